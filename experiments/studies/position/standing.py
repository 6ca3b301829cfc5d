"""`adaptive` at work for a real carrier, on the real calendar."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from linersim.experiments.studies.position.dates import Dates, sailings_around
from linersim.policies.adaptive import Adaptive
from linersim.sim.base.arrays import Floats
from linersim.sim.market.index_paths import Publication
from linersim.sim.model.changes import Change
from linersim.sim.model.moving_ladders import published_levels
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.pricing.carrier import Carrier, Planner, tick_of

RECALLED = 8  # sailings before the oldest on sale; older ones are as good as forgotten


@dataclass(eq=False)
class Position:
    carrier: Carrier
    listed: int
    """The workbook's products. Any after them only hold the room of cargo that has no row."""
    number_of: Callable[[int], str] = str
    """From a booking's `id` in the book to its number for people; "" if it has none."""
    moved: Floats | float = 1.0
    """By product: the multiple of the workbook's rates that the carrier's scenario states."""

    @property
    def scenario(self) -> Scenario:
        return self.carrier.scenario

    @property
    def dates(self) -> Dates:
        return Dates(self.scenario, self.carrier.schedule)

    @property
    def today(self) -> int:
        return self.dates.day(self.carrier.now)

    @property
    def planner(self) -> Planner:
        return self.carrier.planner

    @property
    def spot_products(self) -> list[Product]:
        return [own for own in self.scenario.products[: self.listed] if not own.contract]

    @property
    def on_sale(self) -> range:
        """A shipper may wait for the sailing after the newest, which then is on sale too."""
        open_now = self.carrier.on_sale
        queued = self.carrier.book.queues["first"][open_now.stop] >= 0
        return range(open_now.start, open_now.stop + bool(queued.any()))

    def market_levels(self) -> Floats:
        """By product: what shippers are believed to pay, over the workbook's rates as the
        published index has moved them."""
        ladders = self.carrier.ladders
        by_trade = [self.planner.believed_rates(at) for at in range(len(ladders.published))]
        levels: Floats = np.array(by_trade)[ladders.rows["trade"]] * self.moved
        return levels

    def advance(self, tick: int) -> None:
        """Let time pass: ships leave, indices are published and premiums lapse.

        Call it too, with `carrier.now`, after `carrier.reschedule` or `carrier.restore`. It takes
        up any value of an index that was entered late.
        """
        carrier, dates = self.carrier, self.dates
        news = [each for each in dates.publications() if carrier.now < tick_of(each) <= tick]
        for moment in sorted(set(map(tick_of, news))):
            carrier.run_to(moment - 1)
            self._lapse_premiums(dates.day(moment + 1))
            carrier.run_to(moment, news)
        carrier.run_to(tick)
        today = dates.day(tick + 1)
        self._lapse_premiums(today)
        levels = published_levels(self.scenario, today)
        if late := np.flatnonzero(~np.isclose(levels, carrier.ladders.published)).tolist():
            yesterday = max(today - 1 - dates.first_day, 0)
            carrier.review(tick, [Publication(yesterday, trade, levels[trade]) for trade in late])

    def start_empty(self, today: int) -> None:
        """Take a new carrier to that morning. See `empty_position`."""
        carrier, morning = self.carrier, self.dates.tick(today)
        carrier.set_index_levels(published_levels(self.scenario, self.dates.first_day))
        opens = carrier.week * np.arange(len(carrier.schedule.leaves))
        self.planner.trust_requests(opens[:, None] >= morning - 1)
        self.advance(morning)
        carrier.replan()

    def lapsed(self, today: int | None = None) -> list[Change]:
        """The run's rows whose premium no longer counts. It is the excess over the index, and the
        index has by now been published for their departure."""
        scenario, first = self.scenario, self.carrier.schedule.first
        stated = [change for change in scenario.schedule if change.premium != 1]
        if not (stated and scenario.indices):
            return []
        today = self.today if today is None else today
        covered = min(max((d for d in i.days if d < today), default=-inf) for i in scenario.indices)
        leaves = self.dates.leaves
        return [
            change
            for change in stated
            if 0 <= change.sailing - first < len(leaves)
            and leaves[change.sailing - first, change.call or 0] <= covered
        ]

    def _lapse_premiums(self, today: int) -> None:
        carrier = self.carrier
        premium, rows = carrier.schedule.premium.copy(), carrier.ladders.rows
        # Where no cargo follows an index, no index can have taken the increase in.
        follows = np.isin(np.arange(premium.shape[1]), rows["call"][rows["trade"] > 0])
        for change in self.lapsed(today):
            calls = follows if change.call is None else np.arange(len(follows)) == change.call
            premium[change.sailing - carrier.schedule.first, calls & follows] /= change.premium
        carrier.set_premiums(premium)


def run_around(scenario: Scenario, today: int, ahead: int = 0) -> range:
    """The sailings that matter today, and so many more, numbered as in `Change`."""
    assert scenario.service
    around = sailings_around(scenario, today)
    return range(around.start - max(RECALLED, scenario.service.ships), around.stop + 1 + ahead)


def new_position(policy: Adaptive, sailings: range, listed: int | None = None) -> Position:
    """At tick 0, with nothing booked or learnt. `carrier.restore` can take it from there."""
    scenario = policy.scenario
    carrier = Carrier(scenario, sailings, policy.rule, policy.overbooking or 1.0)
    position = Position(carrier, len(scenario.products) if listed is None else listed)
    carrier.set_index_levels(published_levels(scenario, position.dates.first_day))
    return position


def empty_position(policy: Adaptive, today: int, ahead: int = 0) -> Position:
    """For a book that starts this morning, and can be kept for `ahead` more sailings.

    Nothing is learnt of the demand for sailings that went on sale earlier.
    """
    position = new_position(policy, run_around(policy.scenario, today, ahead))
    position.start_empty(today)
    return position
