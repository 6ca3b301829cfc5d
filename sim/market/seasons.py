"""The shippers of a season, drawn a week at a time so that a long one takes little more memory.

A *week* is one headway. A season's sailings count from 0, and its ticks from the opening of that
one. Events happen in order of time, and at one instant those of the earlier sailing come first.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.market import index_paths
from linersim.sim.market.arrivals import Arrivals
from linersim.sim.market.conditions import AsDated, Market, index_day, true_network, true_response
from linersim.sim.market.index_paths import IndexPath, Publication
from linersim.sim.market.levels import Level, level_at, shocks
from linersim.sim.market.rivalry import Rivalry
from linersim.sim.market.streams import Stream, generator
from linersim.sim.model.clock import TICKS_PER_DAY, sailings_on_sale, week_of
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.itineraries import dated_legs
from linersim.sim.model.moving_ladders import trades_of
from linersim.sim.model.scenario import Scenario, departure_day, is_dated, is_network, opening_day
from linersim.sim.model.schedule import weeks_late
from linersim.sim.model.terms import terms_of

_REQUESTS_AT_ONCE = 15_000  # few enough to stay in the cache


class Requests(NamedTuple):
    """Requests in order of arrival, each with all that chance decides about its shipper."""

    tick: Ints
    sailing: Ints
    period: Ints
    product: Ints
    boxes: Ints
    waits: Bools  # whether, given no price, it asks for the next sailing that runs
    fate: Floats  # see `arrivals`
    willingness: Floats  # by request and carrier: the most that it would pay; NaN if not asked
    price_test: Ints  # the rungs by which its quote is moved at random: -1, 0 or 1
    factor: Floats  # the customer's, which multiplies the rate that it is quoted
    second_ask: Floats  # multiplies our price if it turns that down and rings back; else 1


class Departures(NamedTuple):
    tick: Ints
    sailing: Ints
    call: Ints


class Week(NamedTuple):
    """What happens from one tick up to another: as a rule, in one week."""

    ticks: range  # an event at `ticks.stop` belongs to this week, and not to the next
    requests: Requests
    departures: Departures
    publications: list[Publication]
    level: Level


def joined(weeks: Sequence[Week]) -> Week:
    """Join weeks into one stretch of time, which an engine plays with less overhead."""
    return Week(
        ticks=range(weeks[0].ticks.start, weeks[-1].ticks.stop),
        requests=Requests._make(
            map(np.concatenate, zip(*(w.requests for w in weeks), strict=True))
        ),
        departures=Departures._make(np.hstack([np.array(week.departures) for week in weeks])),
        publications=[publication for week in weeks for publication in week.publications],
        level=weeks[0].level,
    )


class SeasonDemand:
    """Draws seasons. The first measured sailing is the route's own, which the schedule calls 0."""

    def __init__(
        self,
        scenario: Scenario,
        market: Market,
        seed: int,
        measured: range,
        stream: Stream = Stream.SHIPPERS,
        with_rivals: bool = False,
    ) -> None:
        """`with_rivals` draws the whole market's shippers, who then choose among carriers."""
        self.scenario, self.market, self.seed, self.stream = scenario, market, seed, stream
        self.measured = measured
        self.network = true_network(scenario, replace(market, rate_noise=0.0))
        self.response = true_response(scenario, market)
        self._week, self._terms = week_of(scenario), terms_of(scenario)
        self._rivalry = rivalry = Rivalry(scenario, market) if with_rivals else None
        self._arrivals = Arrivals(scenario, rivalry.requests if rivalry else 1.0)
        self._trades = trades_of(scenario)
        on_sale = sailings_on_sale(scenario) + weeks_late(scenario) + is_network(scenario)
        self.sailings = range(-measured.start, len(measured) + on_sale)
        """The sailings that go on sale, as the schedule numbers them."""
        self.schedule, self.itineraries = dated_legs(scenario, self.sailings)
        self.end = int(self.schedule.leaves[: measured.stop].max())
        """The tick of the last measured departure."""
        if is_network(scenario):  # cargo may take a routing that leaves days after the usual one
            self.end += self._week
        self.base_day = departure_day(scenario, measured.start) - 1 - opening_day(scenario)
        """The day on which the index stands at its base, counted from the season's start."""

    @property
    def first_day(self) -> int:
        """The day on which the season starts, as `Calendar` counts days.

        The dates of a schedule or an index are real, and there the route's own sailing is the
        first that is measured. Otherwise it is the first of the warm-up.
        """
        assert self.scenario.service
        warm_up = self.measured.start * self.scenario.service.headway
        return opening_day(self.scenario) - (warm_up if is_dated(self.scenario) else 0)

    def levels(self, replication: int) -> Iterator[Level]:
        drawn = shocks(self.scenario, self.seed, self.stream, replication)
        return (level_at(self.market, week) for week in drawn)

    def weeks(self, replication: int, levels: Iterable[Level] | None = None) -> Iterator[Week]:
        rng, path = generator(self.seed, self.stream, replication), self.index_path(replication)
        testing = generator(self.seed, Stream.PRICE_TEST, replication)
        # By the weeks since a sailing opened, and lane: its demand, as a multiple of the usual.
        scales = np.zeros((sailings_on_sale(self.scenario), self._terms.lanes))
        for number, level in enumerate(levels or self.levels(replication)):
            season = self.schedule.demand[number, self._terms.lane_call]
            scales = np.vstack([level.demand * level.lanes * season, scales[:-1]])
            ticks = range(number * self._week, min((number + 1) * self._week, self.end))
            *drawn, reluctance = self._arrivals.draw(rng, number, scales, self.end)
            tick, sailing, _, product = drawn[:4]
            willingness = self._most_paid(rng, product, reluctance) * level.rate
            if self.scenario.indices:
                willingness *= path.true[tick // TICKS_PER_DAY, self._trades[product], None]
            if self.scenario.schedule:
                willingness *= self.schedule.premium[sailing, self._terms.call[product], None]
            tests, factors = self._price_tests(testing, len(tick)), np.ones(len(tick))
            requests = Requests._make([*drawn, willingness, tests, factors, factors])
            first_day = ticks.start // TICKS_PER_DAY if number else -1
            days = range(first_day, ticks.stop // TICKS_PER_DAY)
            publications = [each for each in path.publications if each.day in days]
            yield Week(ticks, requests, self._departures_in(ticks), publications, level)
            if ticks.stop == self.end:
                return

    def stretches(self, replication: int) -> Iterator[Week]:
        """Yield the weeks, joined where they have too few requests to be worth a call each."""
        together = max(int(_REQUESTS_AT_ONCE // max(self.network.requests().sum(), 1)), 1)
        weeks = self.weeks(replication)
        while some := list(islice(weeks, together)):
            yield joined(some) if some[1:] else some[0]

    def index_path(self, replication: int) -> IndexPath:
        scenario, base, days = self.scenario, self.base_day, self._days
        rng = generator(self.seed, Stream.INDEX, replication)
        if not scenario.indices:
            return index_paths.path_from((), 0, base, days)
        if self.stream == Stream.TRAINING:
            return index_paths.made_up(len(scenario.indices), rng, base, days)
        if isinstance(self.market, AsDated):
            return index_paths.path_from(scenario.indices, departure_day(scenario) - 1, base, days)
        if self.market.index_from is not None:
            start = index_paths.last_value_by(scenario, index_day(scenario, self.market.index_from))
            return index_paths.path_from(scenario.indices, start, base, days)
        indices, starts = self._replayable
        return index_paths.path_from(indices, int(rng.choice(starts)), base, days)

    @property
    def mirrors_the_index(self) -> bool:
        """Whether the index is too short for a season, and so is also run backwards."""
        picked = self.scenario.indices and self.market.index_from is None
        return bool(picked) and self._replayable[0] is not self.scenario.indices

    @property
    def _days(self) -> int:
        return self.end // TICKS_PER_DAY + 1

    @cached_property
    def _replayable(self) -> tuple[tuple[FreightIndex, ...], Ints]:
        """The indices that seasons replay, and the days on which one may start."""
        indices = self.scenario.indices
        starts = index_paths.possible_starts(indices, self.base_day, self._days)
        if not len(starts):
            span = max(i.days[-1] for i in indices) - min(i.days[0] for i in indices)
            indices = index_paths.mirrored(indices, self._days + span)
            starts = index_paths.possible_starts(indices, self.base_day, self._days)
        return indices, starts

    def _most_paid(self, rng: np.random.Generator, product: Ints, reluctance: Floats) -> Floats:
        """Return the most that each shipper would pay each carrier, at the base level."""
        if self._rivalry:
            return self._rivalry.most_paid(rng, product, reluctance)
        return self.response.most_paid(product, reluctance)[:, None]

    def _price_tests(self, rng: np.random.Generator, count: int) -> Ints:
        assert self.scenario.service
        if not (share := self.scenario.service.price_test):
            return np.zeros(count, np.int8)
        return rng.choice(np.array([-1, 0, 1], np.int8), count, p=[share / 2, 1 - share, share / 2])

    def _departures_in(self, ticks: range) -> Departures:
        first, end = np.searchsorted(self._departures.tick, [ticks.start, ticks.stop], side="right")
        return Departures._make(column[first:end] for column in self._departures)

    @cached_property
    def _departures(self) -> Departures:
        """The season's departures. Later sailings that are due at its last tick are left out."""
        sailing, call = np.indices(self.schedule.leaves.shape).reshape(2, -1)
        tick = self.schedule.leaves.ravel()
        order = np.lexsort((call, sailing, tick))
        order = order[((tick < self.end) | (sailing < self.measured.stop))[order]]
        return Departures(tick[order], sailing[order], call[order])
