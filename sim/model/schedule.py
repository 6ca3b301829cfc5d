"""Dated legs: a run of sailings, each with its own capacity, calls and times."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.changes import Change
from linersim.sim.model.clock import TICKS_PER_DAY, departure_ticks, week_of
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.timetable import timetable_of


class Schedule(NamedTuple):
    """A run of sailings. They count from the first of the run, which goes on sale at tick 0.

    Nothing loads or lands at an omitted call, so the legs on either side carry the same cargo, and
    act as one. A blank sailing keeps its capacity for what the ship's last round left aboard.
    """

    first: int  # the first sailing's number, where the route's own is 0
    weeks_late: int  # no call is later than this
    capacity: Ints  # by sailing and resource, in steps
    blanked: Bools  # by sailing and call: whether that service's sailing is blank
    omitted: Bools  # by sailing and call
    leaves: Ints  # by sailing and call: the tick of the departure
    demand: Floats  # by sailing and call: multiplies the requests for cargo that boards there
    premium: Floats  # by sailing and call: multiplies that cargo's spot rates

    @property
    def blank(self) -> Bools:
        """Whether each sailing is blank on every service."""
        return np.asarray(self.blanked.all(axis=1))

    @property
    def loads(self) -> Bools:
        """Whether cargo can board, by sailing and call."""
        return ~(self.blanked | self.omitted)


def schedule_of(scenario: Scenario, sailings: range) -> Schedule:
    """Return the schedule of these sailings, which are numbered as in `Change`."""
    count, calls, timetable = len(sailings), len(scenario.legs), timetable_of(scenario)
    schedule = Schedule(
        first=sailings.start,
        weeks_late=weeks_late(scenario),
        capacity=np.tile(network_of(scenario).capacity, (count, 1)),
        blanked=np.zeros((count, calls), bool),
        omitted=np.zeros((count, calls), bool),
        leaves=np.arange(count)[:, None] * week_of(scenario) + departure_ticks(scenario),
        demand=np.ones((count, calls)),
        premium=np.ones((count, calls)),
    )
    late = np.zeros((count, calls), np.int64)
    # Whole sailings come first, so that a row for one call has the last word.
    for change in sorted(scenario.schedule, key=lambda change: change.call is not None):
        if change.sailing in sailings:
            row = change.sailing - sailings.start
            where = timetable.calls_in(change)
            schedule.blanked[row, where] |= change.status == "blank"
            schedule.omitted[row, where] |= change.status == "omit"
            schedule.demand[row, where] *= change.demand
            schedule.premium[row, where] *= change.premium
            if change.late:
                late[row, where] = change.late
            if change.capacity:
                resized = _resized(scenario, change, where[0])
                schedule.capacity[row].reshape(calls, -1)[where] = resized[where]
    # A ship makes its calls in order, so one that is very late delays those behind it.
    schedule.leaves[:] += late * TICKS_PER_DAY
    for own in timetable.calls:
        schedule.leaves[:, own] = np.maximum.accumulate(schedule.leaves[:, own], axis=1)
    return schedule


def weeks_late(scenario: Scenario) -> int:
    """Return the longest delay of any call, rounded up to whole weeks."""
    assert scenario.service
    return -(-max([0, *(change.late for change in scenario.schedule)]) // scenario.service.headway)


def voyage_names(scenario: Scenario) -> dict[int, str]:
    """Return the names of the sailings that the schedule names."""
    return {change.sailing: change.voyage for change in scenario.schedule if change.voyage}


def _resized(scenario: Scenario, change: Change, leg: int) -> Ints:
    """Scale the usual capacities, by leg and dimension, so that `leg` has the stated one."""
    usual = network_of(scenario).capacity.reshape(len(scenario.legs), -1)
    stated = np.array(
        [
            change.capacity.get(name, np.nan) * scenario.steps_per_unit.get(name, 1)
            for name in scenario.dimensions
        ]
    )
    given = ~np.isnan(stated)
    has_proportion = given & (usual[leg] > 0)
    ratios = stated / np.maximum(usual[leg], 1)
    ratios[~has_proportion] = ratios[has_proportion][0] if has_proportion.any() else 1.0
    resized = usual * ratios
    resized[leg, given] = stated[given]
    steps: Ints = np.floor(resized + 1e-6).astype(np.int64)
    return steps
