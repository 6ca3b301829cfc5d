"""A schedule, indices and rivals as rows of their tables, which read back as the same."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date

from linersim.sim.model.changes import Change
from linersim.sim.model.days import Calendar
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.rival import Rival
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.year_columns import RIVALS, capacity_column
from linersim.sim.sheets.workbook import Rows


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
