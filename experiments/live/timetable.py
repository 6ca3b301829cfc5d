"""The timetable in the desk's terms: moments for ticks, and ISO dates for sailings and days."""

from linersim.experiments.live.times import DAY, iso_date, ordinal, start_of
from linersim.sim.base.arrays import Ints
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.itineraries import NO_SAILING, Itineraries
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.model.schedule import Schedule
from linersim.sim.model.timetable import timetable_of


class SailingNames:
    """A sailing's *name* is the usual date on which it leaves the first port.

    So the name stays the same when the ship is late, and from one workbook to the next.
    """

    def __init__(self, scenario: Scenario, schedule: Schedule, itineraries: Itineraries) -> None:
        self.itineraries = itineraries
        self._timetable = timetable = timetable_of(scenario).for_run(schedule.first)
        self.voyage, self.usual_day = timetable.voyage, timetable.day
        self.sailing_on = timetable.sailing_on
        self.leaves: Ints = timetable.first_day + (schedule.leaves - 1) // TICKS_PER_DAY
        """The real day of every departure, by sailing and call."""

    def tick(self, moment: int) -> int:
        """Return the carrier's tick at a moment. By midnight, that day's ships have left."""
        days, part = divmod(moment - start_of(self._timetable.first_day), DAY)
        return days * TICKS_PER_DAY + max(part * TICKS_PER_DAY // DAY, 1)

    def name(self, sailing: int) -> str:
        return iso_date(self.usual_day(sailing))

    def sailing(self, name: str) -> int:
        return (ordinal(name) - self.usual_day(0)) // self._timetable.headway

    def opens(self, sailing: int) -> int:
        """Return the day on which the sailing goes on sale."""
        return self._timetable.first_day + sailing * self._timetable.headway

    def departure(self, sailing: int, call: int) -> str:
        return iso_date(self.leaves.item(sailing, call))

    def days_late(self, sailing: int, call: int) -> int:
        return int(self.leaves[sailing, call]) - self.usual_day(sailing, call)

    def runs(self, sailing: int, product: Product) -> bool:
        return bool(self.itineraries.runs[sailing, self.itineraries.lane[product.index]])

    def is_open(self, sailing: int, product: Product, today: int) -> bool:
        has_left = self.leaves.item(sailing, product.legs[0]) < today
        return not has_left and self.runs(sailing, product)

    def first_open(self, sailing: int, product: Product, today: int) -> int:
        """Find the first sailing from this one on that can take the product, or NO_SAILING."""
        later = range(max(sailing, 0), len(self.leaves))
        return next((each for each in later if self.is_open(each, product, today)), NO_SAILING)
