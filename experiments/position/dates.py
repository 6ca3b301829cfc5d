"""The real calendar, laid on a run of sailings."""

from dataclasses import replace

from linersim.sim.base.arrays import Ints
from linersim.sim.market.index_paths import Publication
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.scenario import Scenario, base_day
from linersim.sim.model.schedule import Schedule, weeks_late
from linersim.sim.model.timetable import timetable_of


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
