"""The parts of a scenario as rows of their tables, which read back as the same."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import date

from linersim.sim.model.changes import Change
from linersim.sim.model.days import Calendar
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.rival import Rival
from linersim.sim.model.scenario import Product
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.network_columns import PORTS, ROUTINGS
from linersim.sim.readers.analyst.routings import routing_text
from linersim.sim.readers.analyst.year_columns import RIVALS, capacity_column
from linersim.sim.sheets.workbook import Rows


def route_rows(week: Timetable) -> Rows:
    """Return a network's calls. Each service ends with its return, which gives its round trip."""
    rows: list[Sequence[object]] = [("service", "port", "arrival", "departure", *week.capacity)]
    for rotation, calls in zip(week.rotations, week.calls, strict=True):
        for sailing, call in [*((0, call) for call in calls), (rotation.ships, calls.start)]:
            day, stay = week.day(sailing, call), week.days_in_port[call] if week.days_in_port else 0
            room = (amounts[call] for amounts in week.capacity.values())
            rows.append(
                (rotation.name, week.ports[call], week.when(day - stay), week.when(day), *room)
            )
    return rows


def hub_rows(week: Timetable) -> Rows:
    terms = (
        (h.port, h.transship_cost, h.connect_days, "yes" if h.allowed else "no") for h in week.hubs
    )
    return [tuple(PORTS), *terms]


def routing_rows(products: Iterable[Product], week: Timetable) -> Rows:
    """List each lane's routings once, with the usual one of its first product first."""
    lanes: dict[tuple[str, str], dict[str, None]] = {}
    for product in products:
        texts = (routing_text(routing, week) for routing in product.routings)
        lanes.setdefault((product.origin, product.destination), {}).update(dict.fromkeys(texts))
    return [tuple(ROUTINGS), *((*lane, text) for lane, texts in lanes.items() for text in texts)]


def schedule_rows(schedule: Sequence[Change], week: Timetable) -> Rows:
    """Return the header and the rows of a schedule. A default is an empty cell."""
    capacities = map(capacity_column, week.capacity)
    header = ("departure", "port", "voyage", "status", *capacities, "demand", "premium", "expected")
    network = len(week.rotations) > 1
    rows: list[Sequence[object]] = [("service", *header) if network else header]
    for change in schedule:
        call = week.calls[change.service].start if change.call is None else change.call
        day = week.day(change.sailing, call)
        rows.append(
            (
                *([week.rotations[change.service].name] if network else []),
                week.when(day),
                None if change.call is None else week.call_name(change.call),
                change.voyage or None,
                change.status or None,
                *map(change.capacity.get, week.capacity),
                *(None if times == 1 else times for times in (change.demand, change.premium)),
                week.when(day + change.late) if change.late else None,
            )
        )
    return rows


def index_rows(indices: Sequence[FreightIndex], dated: bool) -> Rows:
    """Return one row for each value, so that any name will do and a new value is one more row."""
    when = Calendar(0, dated).when
    return [
        ("date", "index", "value"),
        *(
            (when(day), index.name, value)
            for index in indices
            for day, value in zip(index.days, index.values, strict=True)
        ),
    ]


def rival_rows(rivals: Sequence[Rival]) -> Rows:
    return [tuple(RIVALS), *([asdict(rival)[name] for name in RIVALS] for rival in rivals)]


def as_records(rows: Rows) -> list[dict[str, object]]:
    """Return an object for each row, for JSON: dates are text, and empty cells are left out."""
    header, *body = rows
    return [
        {
            str(name): cell.isoformat() if isinstance(cell, date) else cell
            for name, cell in zip(header, row, strict=True)
            if cell is not None
        }
        for row in body
    ]
