"""The desk's names for the carrier's sailings and ticks."""

from datetime import date

from linersim.experiments.live.times import DAY, iso_date, ordinal, start_of
from linersim.experiments.studies.position import Dates
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.itineraries import NO_SAILING, Itineraries
from linersim.sim.model.scenario import Product, Scenario, departure_day
from linersim.sim.model.schedule import Schedule


class SailingNames:
    """Of one schedule. A sailing's *name* is the usual date on which it leaves the first port, so
    it stays the same when the ship is late, and from one workbook to the next."""

    def __init__(self, scenario: Scenario, schedule: Schedule, itineraries: Itineraries) -> None:
        self.dates, self.itineraries = Dates(scenario, schedule), itineraries
        self._first_leaves = departure_day(scenario, schedule.first)
        self._start = start_of(self.dates.first_day)

    def tick(self, moment: int) -> int:
        """At midnight, yesterday's ships have left."""
        days, part = divmod(moment - self._start, DAY)
        return days * TICKS_PER_DAY + max(part * TICKS_PER_DAY // DAY, 1)

    def name(self, sailing: int) -> str:
        return iso_date(self._first_leaves + sailing * self.dates.headway)

    def names_by_departure(self, sailings: range) -> dict[date | int, str]:
        """The tables of `rates` know a late sailing by its real date."""
        return {self.dates.departure(sailing): self.name(sailing) for sailing in sailings}

    def sailing(self, name: str) -> int:
        return (ordinal(name) - self._first_leaves) // self.dates.headway

    def departure(self, sailing: int, call: int) -> str:
        return iso_date(int(self.dates.leaves[sailing, call]))

    def runs(self, sailing: int, product: Product) -> bool:
        return bool(self.itineraries.runs[sailing, self.itineraries.lane[product.index]])

    def is_open(self, sailing: int, product: Product, today: int) -> bool:
        has_left = self.dates.leaves.item(sailing, product.legs[0]) < today
        return not has_left and self.runs(sailing, product)

    def first_open(self, sailing: int, product: Product, today: int) -> int:
        """That sailing, or the next that can still take the product; else NO_SAILING."""
        later = range(max(sailing, 0), len(self.dates.leaves))
        return next((each for each in later if self.is_open(each, product, today)), NO_SAILING)
