"""The real calendar, laid on a run of sailings."""

from dataclasses import replace
from datetime import date

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.base.memo import once_each
from linersim.sim.market.index_paths import Publication
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.scenario import Scenario, base_day, departure_day, opening_day
from linersim.sim.model.schedule import Schedule, schedule_of, voyage_names, weeks_late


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
        found = []
        for trade, index in enumerate(self._scenario.indices, 1):
            base = float(index.published_by(base_day(self._scenario)))
            found += [
                Publication(day - self.first_day, trade, value / base)
                for day, value in zip(index.days, index.values, strict=True)
                if day >= self.first_day
            ]
        return sorted(found)


def sailings_of(scenario: Scenario, calls: Ints, days: Ints) -> Ints:
    """Numbered as in `Change`: the nearest by the timetable, unless a late ship leaves that day."""
    assert scenario.service
    headway = scenario.service.headway
    sailings: Ints = (days - _usual_days(scenario)[calls] + (headway - 1) // 2) // headway
    for (call, day), late in _late_departures(scenario).items():
        sailings[(calls == call) & (days == day)] = late
    return sailings


@once_each
def _usual_days(scenario: Scenario) -> Ints:
    """By call, of sailing 0."""
    return np.array([departure_day(scenario, 0, call) for call in range(len(scenario.legs))])


@once_each
def _late_departures(scenario: Scenario) -> dict[tuple[int, int], int]:
    """The sailing that leaves late, by its call and real day. If two ships load there that day, the
    date means the later sailing, and the other goes by its usual date."""
    found = {}
    for late in sorted({change.sailing for change in scenario.schedule if change.late}):
        schedule = schedule_of(scenario, range(late, late + weeks_late(scenario) + 1))
        leaves = Dates(scenario, schedule).leaves
        shares_its_day = ((leaves[1:] == leaves[0]) & schedule.loads[1:]).any(axis=0)
        for call in np.flatnonzero(~shares_its_day).tolist():
            if leaves[0, call] != departure_day(scenario, late, call):
                found[call, int(leaves[0, call])] = late
    return found


def sailings_around(scenario: Scenario, day: int) -> range:
    """Numbered as in `Change`: from the oldest that may yet have a call to make, to the newest
    that is on sale."""
    assert scenario.service
    headway, ends = scenario.service.headway, departure_day(scenario, 0, len(scenario.legs) - 1)
    oldest = -((ends - day) // headway) - weeks_late(scenario)
    return range(oldest, (day - opening_day(scenario)) // headway + 1)


def shifted(scenario: Scenario, days: int) -> Scenario:
    """With every departure so many days later, and its rates still those of the same day."""
    assert scenario.calendar and scenario.service
    if not days:
        return scenario
    return replace(
        scenario,
        calendar=replace(scenario.calendar, last_day=scenario.calendar.last_day + days),
        service=replace(scenario.service, rates_as_of=base_day(scenario)),
    )
