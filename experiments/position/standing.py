"""A policy at work for a real carrier, on the real calendar."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from math import inf

import numpy as np

from linersim.experiments.position.chosen import Chosen
from linersim.experiments.position.dates import (
    days_of_leaving,
    publications_from,
    sailings_around,
)
from linersim.policies.adaptive import Adaptive
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.market.index_paths import Publication
from linersim.sim.model.changes import Change
from linersim.sim.model.moving_ladders import published_levels
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.model.timetable import Timetable
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import Planner, tick_of
from linersim.sim.pricing.quoting import Offer

RECALLED = 8  # sailings before the oldest on sale; older ones are as good as forgotten


@dataclass(eq=False)
class Position:
    """A carrier with its bookings and what it has learnt, on some day.

    The carrier's own rule is always `adaptive`, which says what is believed of the market and what
    room is worth. Another policy may be `chosen` to give the prices.
    """

    carrier: Carrier
    listed: int
    """The number of the workbook's products. Later ones hold the room of cargo with no row."""
    number_of: Callable[[int], str] = str
    """It turns a booking's `id` in the book into its number for people, or "" if it has none."""
    moved: Floats | float = 1.0
    """By product: the multiple of the workbook's rates that the carrier's scenario states."""
    chosen: Chosen | None = None

    def __post_init__(self) -> None:
        if self.chosen:  # a planner follows the carrier only from when it is first asked for
            self.carrier.planner_of(self.chosen.rule)

    @property
    def scenario(self) -> Scenario:
        return self.carrier.scenario

    @property
    def timetable(self) -> Timetable:
        return self.carrier.timetable

    @property
    def today(self) -> int:
        return self.timetable.day_of(self.carrier.now)

    @property
    def leaves(self) -> Ints:
        """The real day on which each sailing leaves each call."""
        return days_of_leaving(self.timetable.first_day, self.carrier.schedule)

    def departure(self, sailing: int, call: int = 0) -> date | int:
        """Return the date of a departure. A sailing goes by that of its first port."""
        return self.timetable.when(self.timetable.leaves(int(sailing), int(call)))

    @property
    def planner(self) -> Planner:
        return self.carrier.planner

    @property
    def chosen_planner(self) -> Planner:
        """The planner of the policy that gives the prices."""
        return self.carrier.planner_of(self.chosen.rule) if self.chosen else self.planner

    @property
    def planners(self) -> list[Planner]:
        return [self.planner, self.chosen_planner] if self.chosen else [self.planner]

    @property
    def policy_name(self) -> str:
        return self.chosen.name if self.chosen else "adaptive"

    def offer(self, ask: Ask, price_test: int = 0) -> Offer:
        return self.carrier.offer(ask, price_test, self.chosen.rule if self.chosen else None)

    def observe(self, ask: Ask, price: float | None, booked: bool, weight: float = 1.0) -> None:
        """Teach a request both to `adaptive` and to the chosen policy. See `Carrier.observe`."""
        assert self.carrier.rule
        self.carrier.observe(self.carrier.rule, ask, price, booked, weight)
        if self.chosen:
            self.carrier.observe(self.chosen.rule, ask, price, booked, weight)

    @property
    def spot_products(self) -> list[Product]:
        return [own for own in self.scenario.products[: self.listed] if not own.contract]

    @property
    def on_sale(self) -> range:
        """The open sailings. The one after the newest counts too, once a shipper has booked it."""
        open_now = self.carrier.on_sale
        queued = self.carrier.book.queues["first"][open_now.stop] >= 0
        return range(open_now.start, open_now.stop + bool(queued.any()))

    def market_levels(self) -> Floats:
        """Return what shippers are believed to pay for each product.

        It is a multiple of the workbook's rate, as the published index has moved that.
        """
        ladders = self.carrier.ladders
        by_trade = [self.planner.believed_rates(at) for at in range(len(ladders.published))]
        levels: Floats = np.array(by_trade)[ladders.rows["trade"]] * self.moved
        return levels

    def advance(self, tick: int) -> None:
        """Let time pass: ships leave, indices are published and premiums lapse.

        Call it too, with `carrier.now`, after `carrier.reschedule` or `carrier.restore`. It takes
        up any value of an index that was entered late.
        """
        carrier, timetable = self.carrier, self.timetable
        published = publications_from(self.scenario, timetable.first_day)
        news = [each for each in published if carrier.now < tick_of(each) <= tick]
        for moment in sorted(set(map(tick_of, news))):
            carrier.run_to(moment - 1)
            self._lapse_premiums(timetable.day_of(moment + 1))
            carrier.run_to(moment, news)
        carrier.run_to(tick)
        today = timetable.day_of(tick + 1)
        self._lapse_premiums(today)
        levels = published_levels(self.scenario, today)
        if late := np.flatnonzero(~np.isclose(levels, carrier.ladders.published)).tolist():
            yesterday = max(today - 1 - timetable.first_day, 0)
            carrier.review(tick, [Publication(yesterday, trade, levels[trade]) for trade in late])

    def start_empty(self, today: int) -> None:
        """Take a new carrier to that morning. See `empty_position`."""
        carrier, morning = self.carrier, self.timetable.tick(today)
        carrier.set_index_levels(published_levels(self.scenario, self.timetable.first_day))
        opens = carrier.week * np.arange(len(carrier.schedule.leaves))
        for planner in self.planners:
            planner.trust_requests(opens[:, None] >= morning - 1)
        self.advance(morning)
        carrier.replan()

    def lapsed(self, today: int | None = None) -> list[Change]:
        """Return the schedule's rows whose premium no longer counts.

        A premium is the excess over the index, so it lapses once the index covers its departure.
        """
        scenario, first = self.scenario, self.carrier.schedule.first
        stated = [change for change in scenario.schedule if change.premium != 1]
        if not (stated and scenario.indices):
            return []
        today = self.today if today is None else today
        covered = min(max((d for d in i.days if d < today), default=-inf) for i in scenario.indices)
        leaves = self.leaves
        return [
            change
            for change in stated
            if 0 <= change.sailing - first < len(leaves)
            and leaves[change.sailing - first, self._calls_of(change)[0]] <= covered
        ]

    def _calls_of(self, change: Change) -> Sequence[int]:
        return self.timetable.calls[change.service] if change.call is None else [change.call]

    def _lapse_premiums(self, today: int) -> None:
        carrier = self.carrier
        premium, rows = carrier.schedule.premium.copy(), carrier.ladders.rows
        # Where no cargo follows an index, no index can have taken the increase in.
        follows = np.isin(np.arange(premium.shape[1]), rows["call"][rows["trade"] > 0])
        for change in self.lapsed(today):
            calls = np.isin(np.arange(len(follows)), self._calls_of(change))
            premium[change.sailing - carrier.schedule.first, calls & follows] /= change.premium
        carrier.set_premiums(premium)


def run_around(scenario: Scenario, today: int, ahead: int = 0) -> range:
    """Return the sailings that matter today, and so many more, numbered as in `Change`."""
    assert scenario.service
    around = sailings_around(scenario, today)
    return range(around.start - max(RECALLED, scenario.service.ships), around.stop + 1 + ahead)


def new_position(
    adaptive: Adaptive, sailings: range, listed: int | None = None, chosen: Chosen | None = None
) -> Position:
    """Start at tick 0, with nothing booked or learnt. `carrier.restore` can take it from there."""
    scenario = adaptive.scenario
    limit = chosen.overbooking if chosen else adaptive.overbooking or 1.0
    carrier = Carrier(scenario, sailings, adaptive.rule, limit)
    carrier.set_index_levels(published_levels(scenario, carrier.timetable.first_day))
    return Position(carrier, len(scenario.products) if listed is None else listed, chosen=chosen)


def empty_position(
    adaptive: Adaptive, today: int, ahead: int = 0, chosen: Chosen | None = None
) -> Position:
    """Start a book this morning, which can be kept for `ahead` more sailings.

    Nothing is learnt of the demand for sailings that went on sale earlier.
    """
    position = new_position(adaptive, run_around(adaptive.scenario, today, ahead), chosen=chosen)
    position.start_empty(today)
    return position
