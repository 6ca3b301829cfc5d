"""A service's year: its schedule, its freight indices and its rivals, from their tables."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from linersim.sim.base.errors import InputError
from linersim.sim.model.changes import Change
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.rival import Rival
from linersim.sim.model.scenario import Reading, Scenario
from linersim.sim.readers.analyst.choices import check_choices, with_choices
from linersim.sim.readers.analyst.columns import Columns
from linersim.sim.readers.analyst.following import Wish, wishes_of, with_indices
from linersim.sim.readers.analyst.headers import find_header, fold, match
from linersim.sim.readers.analyst.index import holds_an_index, index_columns, read_indices
from linersim.sim.readers.analyst.rivals import read_rivals
from linersim.sim.readers.analyst.schedule import read_schedule
from linersim.sim.readers.analyst.table import Table, raise_problems_of
from linersim.sim.readers.analyst.usual_week import UsualWeek
from linersim.sim.readers.analyst.year_columns import YEAR_TABLES, schedule_columns
from linersim.sim.sheets.sheet import Row, Sheet

# Columns that show a sheet to be the table that it is named for: the first, and any other.
_TELLING = {
    "schedule": ("departure", "status", "teu", "tonnes", "plugs", "demand", "premium", "expected"),
    "rivals": ("name", "size", "ship", "policy"),
}

_NEEDED = {
    "schedule": "a schedule has a column departure, and another such as status, teu or demand",
    "index": "an index has a column date, and a column of values",
    "rivals": "rivals have a column name, and may have size, rate, ship and policy",
}


@dataclass(frozen=True)
class YearSheets:
    """By role, as in `YEAR_TABLES`."""

    given: Mapping[str, Sheet] = field(default_factory=dict)
    """Plainly those tables. Each makes a service."""
    namesakes: Mapping[str, Sheet] = field(default_factory=dict)
    """A workbook's sheets that have the name, and may be something else of the analyst's."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """The headers that the user named, as in {"schedule.departure": "Sails"}."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Year:
    """None for a table that was not given."""

    schedule: tuple[Change, ...] | None
    indices: tuple[FreightIndex, ...] | None
    rivals: tuple[Rival, ...] | None
    reading: Reading


def read_year(sheets: YearSheets, week: UsualWeek) -> Year:
    """This needs only a route. `with_year` makes it part of a scenario."""
    parts: dict[str, Any] = {}
    reading, errors = Reading(warnings=sheets.warnings), []
    for role, sheet in {**sheets.namesakes, **sheets.given}.items():
        try:
            if role == "index" and role not in sheets.given:  # any dates and numbers would do
                raise InputError("its first column is not headed date, with values beside it")
            parts[role], own = _read_table(role, sheet, week, sheets.choices)
        except InputError as error:
            problem = _with_role(str(error), role)
            if role in sheets.given:
                errors.append(problem)
                continue
            own = Reading(warnings=(_left_out(sheet, role, problem),))
        reading = _joined(reading, own)
    if errors:
        raise InputError("\n".join(errors))
    return Year(parts.get("schedule"), parts.get("index"), parts.get("rivals"), reading)


def with_year(
    scenario: Scenario, sheets: YearSheets, wishes: Sequence[Wish] | None = None
) -> Scenario:
    """A service in which each given table replaces what it had. `wishes` are by product."""
    year = read_year(sheets, UsualWeek.of(scenario))
    scenario = replace(
        scenario,
        schedule=scenario.schedule if year.schedule is None else year.schedule,
        rivals=scenario.rivals if year.rivals is None else year.rivals,
        reading=_joined(scenario.reading, year.reading),
    )
    if year.indices is None and wishes is None:
        return scenario
    indices = scenario.indices if year.indices is None else year.indices
    return with_indices(scenario, indices, wishes or wishes_of(scenario))


def is_plainly(role: str, sheet: Sheet) -> bool:
    """Whether a workbook's sheet of that name is that table, and not a list of contents, say."""
    if role == "index":
        return holds_an_index(sheet, YEAR_TABLES[role])
    key, *others = _TELLING[role]
    headers = ({fold(str(cell)) for cell in row.cells if cell} for row in sheet.rows[:50])
    return any(key in names and not names.isdisjoint(others) for names in headers)


def unread_in_one_voyage(sheets: YearSheets) -> Iterator[str]:
    yield from sheets.warnings
    for role, sheet in sheets.namesakes.items():
        yield (
            f"{sheet.source}: the sheet {sheet.name!r} is left out, as it is not plainly a"
            f" service's {role} table. If it is, add --weekly."
        )


def _read_table(
    role: str, sheet: Sheet, week: UsualWeek, choices: Mapping[str, str]
) -> tuple[tuple[Any, ...], Reading]:
    if not sheet.rows:
        return (), Reading()
    columns = YEAR_TABLES[role]
    if role == "schedule":
        columns = schedule_columns(tuple(week.capacity), week.numbered)
    own = {key: header for key, header in choices.items() if role_named(key) == role}
    columns = with_choices({role: columns}, own)[role]
    if role == "index":
        columns = index_columns(sheet, columns)
    elif role == "rivals":
        sheet = _with_two_columns(sheet, columns)
    if find_header(sheet, columns) is None:
        begins = ", ".join(str(cell) for cell in sheet.rows[0].cells if cell is not None)
        place = sheet.source + (f": sheet {sheet.name!r}" if sheet.name else "")
        raise InputError(
            f"{place}: no header row found; {_NEEDED[role]}. This begins {begins!r:.150}"
        )
    table = Table(sheet, role, columns, may_be_empty=True)
    check_choices(table)
    raise_problems_of(table)
    part: tuple[Any, ...]
    if role == "schedule":
        part = read_schedule(table, week)
    else:
        part = read_indices(table, week.dated) if role == "index" else read_rivals(table)
    raise_problems_of(table)
    return part, Reading(
        columns=tuple(
            (role, table.heading(name), name if name in YEAR_TABLES[role] else _kind(role, name))
            for name in table.positions
        ),
        notes=tuple(_with_role(note, role) for note in table.notes),
        warnings=tuple(_with_role(warning, role) for warning in table.warnings),
    )


def _kind(role: str, column: str) -> str:
    return "value" if role == "index" else column


def role_named(choice: str) -> str | None:
    """ "schedule" for "schedule.departure"; None unless it names one of these tables."""
    role = str(choice).strip().casefold().rpartition(".")[0]
    return role if role in YEAR_TABLES else None


def _with_role(message: str, role: str) -> str:
    return re.sub(r"--columns (\w+)=", rf"--columns {role}.\1=", message)


def _with_two_columns(sheet: Sheet, columns: Columns) -> Sheet:
    """A list of names is enough for rivals, but one column is too few to be found as a header."""
    first, *others = sheet.rows
    if find_header(sheet, columns) or "name" not in match(first, columns):
        return sheet
    return replace(sheet, rows=[Row(first.label, [*first.cells, "size"]), *others])


def _left_out(sheet: Sheet, role: str, problem: str) -> str:
    lines = problem.removeprefix(f"{sheet.source}: ").split("\n  - ")
    first = lines[len(lines) > 1].removeprefix(f"sheet {sheet.name!r}").lstrip(",: ")
    return (
        f"{sheet.source}: the sheet {sheet.name!r} is left out, as it does not read as a service's"
        f" {role} table: {first.rstrip('.')}."
    )


def _joined(reading: Reading, more: Reading) -> Reading:
    return replace(
        reading,
        columns=reading.columns + more.columns,
        notes=reading.notes + more.notes,
        warnings=reading.warnings + more.warnings,
    )
