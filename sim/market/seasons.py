"""The shippers of a season, drawn a week at a time so that a long one takes no more memory."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.errors import InputError
from linersim.sim.base.jit import in_place
from linersim.sim.market.alias import alias_tables, pick
from linersim.sim.market.conditions import Market, true_network, true_willingness
from linersim.sim.market.levels import Level, level_at, shocks
from linersim.sim.market.streams import Stream, generator
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import Terms, terms_of
from linersim.sim.model.timetable import Departures, Periods, timetable_of

SHOWS, FAILS_TO_SHOW = -1.0, -2.0  # fates, beside the share of its time after which it cancels


class Requests(NamedTuple):
    """In order of arrival, each with all of its shipper's luck."""

    tick: Ints
    sailing: Ints
    period: Ints
    product: Ints
    boxes: Ints
    next_period: Ints  # in which it would ask for the next sailing; 0 if it would not wait
    reluctance: Floats  # books at any price whose probability is above it
    fate: Floats


class Week(NamedTuple):
    """What falls in one headway of time. Ticks count from the start of the season."""

    requests: Requests
    departures: Departures
    level: Level


class SeasonDemand:
    """Draws seasons. The early weeks of one do not depend on how long it is."""

    def __init__(
        self,
        scenario: Scenario,
        market: Market,
        seed: int,
        measured: range,
        stream: Stream = Stream.SHIPPERS,
    ) -> None:
        self.scenario, self.market, self.seed, self.stream = scenario, market, seed, stream
        self.measured = measured
        self.network = true_network(scenario, market)
        self._terms, self._timetable = terms_of(scenario), timetable_of(scenario)
        self._products = alias_tables(self.network.arrivals)
        self._at_most = self._terms.boxes.cumsum(axis=1)[:, :-1].copy()

    def levels(self, replication: int) -> Iterator[Level]:
        drawn = shocks(self.scenario, self.seed, self.stream, replication)
        return (level_at(self.market, week) for week in drawn)

    def weeks(self, replication: int, levels: Iterable[Level] | None = None) -> Iterator[Week]:
        timetable, rng = self._timetable, generator(self.seed, self.stream, replication)
        end = (self.measured.stop - 1) * timetable.week + timetable.leaves[-1]
        scales = np.zeros((timetable.on_sale, self._terms.lanes))  # by lag and lane
        for week, level in enumerate(levels or self.levels(replication)):
            scales = np.vstack([level.demand * level.lanes, scales[:-1]])
            requests = self._requests(rng, week, scales)
            if self.market.rate_noise:
                requests.reluctance[:] = true_willingness(self.scenario, self.market).shifted(
                    requests.reluctance, requests.product, math.log(level.rate)
                )
            tick, lag, call = timetable.departures
            tick = tick + week * timetable.week
            sails = (lag <= week) & (tick <= end)
            departures = Departures(tick[sails], week - lag[sails], call[sails])
            if end in departures.tick:
                count = np.searchsorted(requests.tick, end)
                yield Week(Requests._make(part[:count] for part in requests), departures, level)
                return
            yield Week(requests, departures, level)

    def _requests(self, rng: np.random.Generator, week: int, scales: Floats) -> Requests:
        assert self.scenario.service is not None
        periods, highest = self._timetable.periods, scales.max(axis=1)
        slots = np.ceil(highest).astype(np.int64)
        most = len(periods.tick) * int(slots.max())
        if most > 10 * limits.PERIODS:
            raise InputError(
                f"{self.scenario.name}: a draw of {highest.max():,.0f} times the demand passes the "
                f"limit of {10 * limits.PERIODS:,} arrivals in a week; lower the noise"
            )
        whole = np.empty((5, most), np.int32)
        requests = Requests(np.empty(most, np.int64), *whole, *np.empty((2, most)))
        count = _arrive(
            rng,
            periods,
            (week, week * self._timetable.week),
            (slots, highest / np.maximum(slots, 1), scales / np.maximum(highest, 1e-300)[:, None]),
            self._products,
            self._at_most,
            self._terms,
            self.scenario.service.waits,
            requests,
        )
        return Requests._make(column[:count] for column in requests)


@in_place
def _arrive(
    rng: np.random.Generator,
    periods: Periods,
    now: tuple[int, int],
    by_lag: tuple[Ints, Floats, Floats],
    by_band: tuple[Floats, Floats, Ints],
    at_most: Floats,
    terms: Terms,
    waits: float,
    requests: Requests,
) -> int:
    """Every lane is drawn at the level of the highest, and then thinned to its own."""
    (week, start), (slots, scale, thinning), (totals, keep, alias) = now, by_lag, by_band
    count = 0
    for at in range(len(periods.tick)):
        lag, band = periods.lag[at], periods.band[at]
        chance = totals[band] * scale[lag]
        for _ in range(slots[lag]):
            arrival = rng.random()
            if arrival >= chance:
                continue
            product = pick(keep[band], alias[band], arrival / chance * keep.shape[1])
            share, stays = thinning[lag, terms.lane[product]], rng.random()
            if stays >= share:
                continue
            size, fate, boxes = rng.random(), rng.random(), 1
            for limit in at_most[product]:
                boxes += size >= limit
            cancels, fails = terms.cancel_rate[product], terms.no_show_rate[product]
            at_the_quay = FAILS_TO_SHOW if fate < cancels + fails else SHOWS
            requests.fate[count] = fate / cancels if fate < cancels else at_the_quay
            requests.next_period[count] = periods.next_period[at] * (stays < share * waits)
            requests.tick[count], requests.sailing[count] = start + periods.tick[at], week - lag
            requests.period[count], requests.product[count] = periods.period[at], product
            requests.boxes[count], requests.reluctance[count] = boxes, rng.random()
            count += 1
    return count
