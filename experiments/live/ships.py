"""One ship's sailing, which is a service and a sailing, as the desk's answers describe it."""

from typing import Any

from linersim.experiments.live.state import State
from linersim.experiments.live.times import in_words, iso_date
from linersim.sim.model.timetable import Timetable
from linersim.sim.pricing.card import Ask


def ship_title(timetable: Timetable, sailing: int, service: int) -> str:
    """Write "the FEED sailing of 2 March 2027". One service alone has no name."""
    kind = f"{timetable.rotations[service].name} sailing".strip()
    return f"the {kind} of {in_words(timetable.day(sailing, timetable.calls[service].start))}"


def about_a_ship(state: State, sailing: int, service: int) -> dict[str, Any]:
    timetable = state.carrier.timetable
    return {
        "sailing": state.timetable.name(sailing),
        "service": timetable.rotations[service].name,
        "title": ship_title(timetable, sailing, service),
        "voyage": timetable.voyage(sailing, service),
    }


def progress_of(state: State, sailing: int, service: int) -> dict[str, Any]:
    """Say when a sailing leaves its first port, and whether it is blank or late."""
    names, calls = state.timetable, state.carrier.timetable.calls[service]
    ahead = (call for call in calls if names.leaves[sailing, call] >= state.today)
    return {
        "usual_departure": iso_date(names.usual_day(sailing, calls.start)),
        "departure": names.departure(sailing, calls.start),
        "days_late": max((names.days_late(sailing, call) for call in ahead), default=0),
        "blank": bool(state.carrier.schedule.blanked[sailing, calls.start]),
    }


def dated_legs_of(state: State, ask: Ask) -> list[tuple[int, int]]:
    """Return the sailing and the leg of each dated leg that a request takes, ride after ride."""
    scenario = state.carrier.scenario
    legs = state.carrier.dated_resources(ask) // len(scenario.dimensions)
    return [divmod(leg, len(scenario.legs)) for leg in dict.fromkeys(legs.tolist())]


def service_number(state: State, name: str) -> int:
    """Find a service by its name, in any spelling that the tables allow."""
    names = [rotation.name for rotation in state.carrier.timetable.rotations]
    return names.index(state.forecast.catalogue.service("service", name))
