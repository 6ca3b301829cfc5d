"""A network's services, hubs and routings as they were understood, for `linersim check`."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from linersim.experiments.studies.check_year import as_json_day
from linersim.sim.base.arrays import Floats
from linersim.sim.model.route import Routing
from linersim.sim.model.scenario import Scenario, is_network
from linersim.sim.model.timetable import Timetable, timetable_of
from linersim.sim.readers.analyst.routings import routing_text
from linersim.sim.readers.analyst.year_rows import routing_rows
from linersim.sim.sheets.workbook import write_workbook

ROUTINGS_FILE = "routings.xlsx"


def describe_network(scenario: Scenario, boxes: Floats) -> dict[str, Any] | None:
    """Return None unless it is a network. `boxes` are each product's boxes that show in a week."""
    if not is_network(scenario):
        return None
    week = timetable_of(scenario)
    lanes: dict[tuple[str, str], dict[Routing, float]] = defaultdict(lambda: defaultdict(float))
    changing: dict[str, float] = defaultdict(float)
    for product, count in zip(scenario.products, boxes.tolist(), strict=True):
        for place, routing in enumerate(product.routings):
            lanes[product.origin, product.destination][routing] += 0 if place else count
            for ride in routing.rides[1:]:
                changing[ride.origin] += 0 if place else count
    through = [len(product.routings[0].rides) > 1 for product in scenario.products]
    return {
        "services": [_service(scenario, week, place) for place in range(len(week.rotations))],
        "hubs": [
            {
                "port": port,
                "transship_cost": week.hub(port).transship_cost,
                "connect_days": week.hub(port).connect_days,
                "boxes": changing[port],
            }
            for port in sorted(changing, key=changing.__getitem__, reverse=True)
        ],
        "transshipped_share": float(boxes[through].sum() / (boxes.sum() or 1)),
        "routings": [
            {
                "origin": origin,
                "destination": destination,
                "routing": routing_text(routing, week),
                "stated": routing.stated,
                "transit_days": routing.transit_days,
                "days_later": routing.days_later,
                "transship_cost": routing.transship_cost,
                "boxes": count,
            }
            for (origin, destination), routings in lanes.items()
            for routing, count in routings.items()
        ],
    }


def _service(scenario: Scenario, week: Timetable, place: int) -> dict[str, Any]:
    rotation, calls = week.rotations[place], week.calls[place]
    return {
        "name": rotation.name,
        "ships": rotation.ships,
        "first_departure": as_json_day(scenario, week.days[calls.start]),
        "ports": [week.ports[call] for call in calls],
    }


def write_routings(scenario: Scenario, path: Path) -> None:
    """Write the sheet routings, for the user to edit and give back."""
    rows = routing_rows(scenario.products, timetable_of(scenario))
    write_workbook(path, {"routings": rows}, title=scenario.name)
