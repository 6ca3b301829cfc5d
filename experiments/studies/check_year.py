"""A service's year as it was understood, for `linersim check`. It is read off the dated legs."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from linersim.experiments.results.rival_doubts import own_elasticities
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.scenario import Scenario, base_day
from linersim.sim.model.schedule import Schedule, schedule_of
from linersim.sim.model.timetable import timetable_of


def as_json_day(scenario: Scenario, day: int) -> str | int:
    calendar = scenario.calendar
    return calendar.label(day) if calendar and calendar.dated else int(day)


def describe_sailings(scenario: Scenario) -> Iterator[dict[str, Any]]:
    """Describe each sailing that the schedule lists, and under it the calls that differ."""
    if not scenario.schedule:
        return
    week = timetable_of(scenario)
    listed = sorted({(change.sailing, change.service) for change in scenario.schedule})
    wholes = tuple(change for change in scenario.schedule if change.call is None)
    usual, whole, actual = (
        schedule_of(replace(scenario, schedule=changes), range(listed[0][0], listed[-1][0] + 1))
        for changes in ((), wholes, scenario.schedule)
    )
    for sailing, service in listed:
        plain, calls = (
            list(_calls(scenario, own, usual, sailing, week.calls[service]))
            for own in (whole, actual)
        )
        yield {
            "sailing": sailing,
            "service": week.rotations[service].name or None,
            "voyage": week.voyage(sailing, service) or None,
            **{key: value for key, value in plain[0].items() if key != "port"},
            "calls": [call for call, same in zip(calls, plain, strict=True) if call != same],
        }


def _calls(
    scenario: Scenario, schedule: Schedule, usual: Schedule, sailing: int, calls: range
) -> Iterator[dict[str, Any]]:
    week, row = timetable_of(scenario), sailing - schedule.first
    steps = [scenario.steps_per_unit.get(name, 1) for name in scenario.dimensions]
    capacity = schedule.capacity[row].reshape(len(week.ports), -1)
    resized = (capacity != usual.capacity[row].reshape(capacity.shape)).any(axis=1)
    delays = np.ceil((schedule.leaves[row] - usual.leaves[row]) / TICKS_PER_DAY).astype(int)
    for call in calls:
        day, omitted, late = week.day(sailing, call), schedule.omitted[row, call], int(delays[call])
        ship = dict(zip(scenario.dimensions, (capacity[call] / steps).tolist(), strict=True))
        yield {
            "port": week.call_name(call),
            "departure": as_json_day(scenario, day),
            "status": "omit" if omitted else "blank" if schedule.blanked[row, call] else "runs",
            "capacity": ship if resized[call] else None,
            "demand": float(schedule.demand[row, call]),
            "premium": float(schedule.premium[row, call]),
            "late": late,
            "expected": as_json_day(scenario, day + late),
        }


def describe_rivals(scenario: Scenario) -> Iterator[dict[str, Any]]:
    """Describe each rival as it is stated, with its own elasticity beside ours."""
    if scenario.rivals:
        ours, *theirs = own_elasticities(scenario).tolist()
        for rival, own in zip(scenario.rivals, theirs, strict=True):
            yield asdict(rival) | {"elasticity": own, "our_elasticity": ours}


def describe_index(scenario: Scenario, index: FreightIndex) -> dict[str, Any]:
    place = max(int(np.searchsorted(index.days, base_day(scenario), side="right")) - 1, 0)
    followers = [product for product in scenario.products if product.follows == index.name]
    return {
        "name": index.name,
        "values": len(index.values),
        "first": as_json_day(scenario, index.days[0]),
        "last": as_json_day(scenario, index.days[-1]),
        "base": index.values[place],
        "base_date": as_json_day(scenario, index.days[place]),
        "lowest_level": min(index.values) / index.values[place],
        "highest_level": max(index.values) / index.values[place],
        "last_level": index.values[-1] / index.values[place],
        "products": [product.name for product in followers],
        "lanes": list(dict.fromkeys(f"{p.origin}-{p.destination}" for p in followers)),
    }
