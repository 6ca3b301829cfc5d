"""The desk's names for the carrier's sailings and ticks."""

from linersim.experiments.live.times import DAY, iso_date, ordinal, start_of
from linersim.experiments.studies.position import Dates
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.itineraries import NO_SAILING, Itineraries
from linersim.sim.model.scenario import Product, Scenario, departure_day
from linersim.sim.model.schedule import Schedule


class SailingNames:
    """A sailing's *name* is the usual date on which it leaves the first port. So it stays the same
    when the ship is late, and from one workbook to the next."""

    def __init__(self, scenario: Scenario, schedule: Schedule, itineraries: Itineraries) -> None:
        self.dates, self.itineraries = Dates(scenario, schedule), itineraries
        calls = range(len(scenario.legs))
        self._usual_days = [departure_day(scenario, schedule.first, call) for call in calls]
        self._first_leaves = self._usual_days[0]
        self._start = start_of(self.dates.first_day)

    def tick(self, moment: int) -> int:
        """Return the carrier's tick at a moment. By midnight, that day's ships have left."""
        days, part = divmod(moment - self._start, DAY)
        return days * TICKS_PER_DAY + max(part * TICKS_PER_DAY // DAY, 1)

    def name(self, sailing: int) -> str:
        return iso_date(self._first_leaves + sailing * self.dates.headway)

    def sailing(self, name: str) -> int:
        return (ordinal(name) - self._first_leaves) // self.dates.headway

    def departure(self, sailing: int, call: int) -> str:
        return iso_date(int(self.dates.leaves[sailing, call]))

    def usual_day(self, sailing: int, call: int) -> int:
        return self._usual_days[call] + sailing * self.dates.headway

    def days_late(self, sailing: int, call: int) -> int:
        return int(self.dates.leaves[sailing, call]) - self.usual_day(sailing, call)

    def runs(self, sailing: int, product: Product) -> bool:
        return bool(self.itineraries.runs[sailing, self.itineraries.lane[product.index]])

    def is_open(self, sailing: int, product: Product, today: int) -> bool:
        has_left = self.dates.leaves.item(sailing, product.legs[0]) < today
        return not has_left and self.runs(sailing, product)

    def first_open(self, sailing: int, product: Product, today: int) -> int:
        """Find the first sailing from this one on that can take the product, or NO_SAILING."""
        later = range(max(sailing, 0), len(self.dates.leaves))
        return next((each for each in later if self.is_open(each, product, today)), NO_SAILING)
