"""The real calendar, laid on a run of sailings."""

from dataclasses import replace
from datetime import date

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.market.index_paths import Publication
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.scenario import Scenario, base_day, opening_day
from linersim.sim.model.schedule import Schedule, voyage_names, weeks_late
from linersim.sim.model.timetable import timetable_of


class Dates:
    """Days are counted as `Calendar` counts them; sailings and ticks as a `Carrier` does."""

    def __init__(self, scenario: Scenario, schedule: Schedule) -> None:
        assert scenario.service and scenario.calendar
        self._scenario, self._first = scenario, schedule.first
        self._calendar, self.headway = scenario.calendar, scenario.service.headway
        self.first_day = opening_day(scenario) + self.headway * schedule.first
        """It begins at tick 0."""
        self.leaves: Ints = self.first_day + (schedule.leaves - 1) // TICKS_PER_DAY
        """By sailing and call: the real day. A ship leaves as its day ends."""

    def tick(self, day: int, part: float = 0.0) -> int:
        """When that part of the day has passed. By its first tick, yesterday's ships have left."""
        return (day - self.first_day) * TICKS_PER_DAY + max(int(part * TICKS_PER_DAY), 1)

    def day(self, tick: int) -> int:
        return self.first_day + (tick - 1) // TICKS_PER_DAY

    def when(self, day: int) -> date | int:
        return self._calendar.when(int(day))

    def departure(self, sailing: int, call: int = 0) -> date | int:
        """A sailing goes by the date on which it leaves its first port."""
        return self.when(self.leaves[sailing, call])

    def voyage(self, sailing: int) -> str:
        return voyage_names(self._scenario).get(sailing + self._first, "")

    def sailing(self, call: int, day: int) -> int:
        """The one that leaves the call on that day, or nearest to it. It may be outside the run."""
        return int(sailings_of(self._scenario, np.array([call]), np.array([day]))[0]) - self._first

    def publications(self) -> list[Publication]:
        """Every index's values from the first day on, in order."""
        return publications_from(self._scenario, self.first_day)


def sailings_of(scenario: Scenario, calls: Ints, days: Ints) -> Ints:
    return timetable_of(scenario).sailings_on(calls, days)


def publications_from(scenario: Scenario, first_day: int) -> list[Publication]:
    """Return every index's values from that day on, in order, with their days counted from it."""
    found = []
    for trade, index in enumerate(scenario.indices, 1):
        base = float(index.published_by(base_day(scenario)))
        found += [
            Publication(day - first_day, trade, value / base)
            for day, value in zip(index.days, index.values, strict=True)
            if day >= first_day
        ]
    return sorted(found)


def days_of_leaving(first_day: int, schedule: Schedule) -> Ints:
    """Return the real day of each sailing and call of a run. A ship leaves as its day ends."""
    return first_day + (schedule.leaves - 1) // TICKS_PER_DAY


def sailings_around(scenario: Scenario, day: int) -> range:
    """Return the sailings from the oldest that may yet have a call to make, to the newest on sale.

    They are numbered as in `Change`.
    """
    timetable = timetable_of(scenario)
    oldest = -((max(timetable.days) - day) // timetable.headway) - weeks_late(scenario)
    return range(oldest, (day - timetable.first_day) // timetable.headway + 1)


def shifted(scenario: Scenario, days: int) -> Scenario:
    """Move every departure so many days later. The rates stay those of the same day."""
    assert scenario.calendar and scenario.service
    if not days:
        return scenario
    return replace(
        scenario,
        calendar=replace(scenario.calendar, last_day=scenario.calendar.last_day + days),
        service=replace(scenario.service, rates_as_of=base_day(scenario)),
    )
