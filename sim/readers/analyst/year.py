"""The tables that only a service has: its schedule, freight indices, rivals and customers."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from linersim.sim.base.errors import InputError
from linersim.sim.model.changes import Change
from linersim.sim.model.customers import Customers
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.rival import Rival
from linersim.sim.model.scenario import Reading, Scenario
from linersim.sim.model.timetable import Timetable, timetable_of
from linersim.sim.readers.analyst.choices import check_choices, table_named, with_choices
from linersim.sim.readers.analyst.customers import read_customers
from linersim.sim.readers.analyst.declaration import Columns, listed
from linersim.sim.readers.analyst.following import Wish, wishes_of, with_indices
from linersim.sim.readers.analyst.headers import fold
from linersim.sim.readers.analyst.index import holds_an_index, index_layout, read_indices
from linersim.sim.readers.analyst.network_columns import PORTS, ROUTINGS
from linersim.sim.readers.analyst.rivals import read_rivals, with_two_columns
from linersim.sim.readers.analyst.routings import read_hubs, read_routings
from linersim.sim.readers.analyst.schedule import read_schedule
from linersim.sim.readers.analyst.table import Table, raise_problems_of
from linersim.sim.readers.analyst.year_columns import (
    CUSTOMERS,
    INDEX,
    RIVALS,
    SCHEDULE,
    schedule_columns,
)
from linersim.sim.sheets.sheet import Sheet


@dataclass(frozen=True, kw_only=True)
class YearTable:
    """All that is needed to find one of these tables in a workbook, read it and explain it."""

    field: str = ""
    """The field of `Scenario` that it fills, if it fills one by itself."""
    columns: Columns
    read: Callable[[Table, Timetable], object]
    needs: str
    """What a user is told when its header cannot be found."""
    telling: str = ""
    """The columns that show a sheet of its name to be this table: the first, and any other."""
    prepare: Callable[[Sheet, Columns], tuple[Sheet, Columns]] | None = None
    """Adapts the sheet or the columns, where the table may come in several layouts."""


YEAR_TABLES = {
    "schedule": YearTable(
        field="schedule",
        columns=SCHEDULE,
        read=read_schedule,
        needs="a schedule has a column departure, and another such as status, teu or demand",
        telling="departure, status, teu, tonnes, plugs, demand, premium, expected",
    ),
    "index": YearTable(
        field="indices",
        columns=INDEX,
        read=lambda table, week: read_indices(table, week.dated),
        needs="an index has a column date, with dates or weeks such as 2027-W01, and a column of"
        ' values. To name their headers, add --columns date="HEADER" --columns value="HEADER"',
        prepare=index_layout,
    ),
    "rivals": YearTable(
        field="rivals",
        columns=RIVALS,
        read=read_rivals,
        needs="rivals have a column name, and may have size, rate, ship and policy",
        telling="name, size, ship, policy",
        prepare=with_two_columns,
    ),
    "customers": YearTable(
        field="customers",
        columns=CUSTOMERS,
        read=lambda table, _: read_customers(table),
        needs="customers have the columns customer and rate_factor, and may have a tier",
        telling="rate_factor, customer, tier",
    ),
}


NETWORK_SHEETS = {
    "ports": YearTable(
        columns=PORTS,
        read=read_hubs,
        needs="ports have a column port, and one of transship_cost, connect_days and hub",
        telling="port, transship_cost, connect_days, hub",
    ),
    "routings": YearTable(
        columns=ROUTINGS,
        read=read_routings,
        needs="routings have the columns origin, destination and routing",
        telling="routing, origin",
    ),
}
"""These are read before there is a scenario, since its products depend on them."""
SIDE_TABLES = YEAR_TABLES | NETWORK_SHEETS


@dataclass(frozen=True)
class YearSheets:
    """The sheets that were found for these tables, under their names in `YEAR_TABLES`."""

    given: Mapping[str, Sheet] = field(default_factory=dict)
    """Plainly those tables. Each makes a service."""
    namesakes: Mapping[str, Sheet] = field(default_factory=dict)
    """A workbook's sheets that have the name, and may be something else of the analyst's."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """The headers that the user named, as in {"schedule.departure": "Sails"}."""
    warnings: tuple[str, ...] = ()
    of_network: Mapping[str, Sheet] = field(default_factory=dict)
    """Those of `NETWORK_SHEETS`."""


@dataclass(frozen=True)
class YearTables:
    """What the tables hold. One that was not given is None."""

    reading: Reading
    schedule: tuple[Change, ...] | None = None
    indices: tuple[FreightIndex, ...] | None = None
    rivals: tuple[Rival, ...] | None = None
    customers: Customers | None = None


def read_year(sheets: YearSheets, week: Timetable) -> YearTables:
    """Read the tables against a route alone. `with_year` makes them part of a scenario."""
    parts: dict[str, Any] = {}
    reading, errors = Reading(warnings=sheets.warnings), []
    for role, sheet in {**sheets.namesakes, **sheets.given}.items():
        try:
            if role == "index" and role not in sheets.given:  # any dates and numbers would do
                raise InputError("its first column is not headed date, with values beside it")
            parts[YEAR_TABLES[role].field], own = _read_table(role, sheet, week, sheets.choices)
        except InputError as error:
            problem = _with_role(str(error), role)
            if role in sheets.given:
                errors.append(problem)
                continue
            own = Reading(warnings=(_left_out(sheet, role, problem),))
        reading = joined(reading, own)
    if errors:
        raise InputError("\n".join(errors))
    return YearTables(reading, **parts)


def with_year(
    scenario: Scenario, sheets: YearSheets, wishes: Sequence[Wish] | None = None
) -> Scenario:
    """Let each given table replace the service's own. `wishes` has one for each product."""
    year = read_year(sheets, timetable_of(scenario))
    given = {name: part for name, part in vars(year).items() if part is not None}
    given.pop("indices", None)  # the products must be told which of them they follow
    given["reading"] = joined(scenario.reading, year.reading)
    scenario = replace(scenario, **given)
    if year.indices is None and wishes is None:
        return scenario
    indices = scenario.indices if year.indices is None else year.indices
    return with_indices(scenario, indices, wishes or wishes_of(scenario))


def read_network_sheet(role: str, sheets: YearSheets, week: Timetable) -> tuple[Any, Reading]:
    """Return what one of `NETWORK_SHEETS` holds, or None if it is not given."""
    if role not in sheets.of_network:
        return None, Reading()
    try:
        return _read_table(role, sheets.of_network[role], week, sheets.choices)
    except InputError as error:
        raise InputError(_with_role(str(error), role)) from None


def is_plainly(role: str, sheet: Sheet) -> bool:
    """Whether a workbook's sheet of that name is that table, and not a list of contents, say."""
    if role == "index":
        return holds_an_index(sheet, INDEX)
    key, *others = map(fold, listed(SIDE_TABLES[role].telling))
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
    role: str, sheet: Sheet, week: Timetable, choices: Mapping[str, str]
) -> tuple[object, Reading]:
    declared = SIDE_TABLES[role]
    if not sheet.rows:
        return getattr(Scenario, declared.field, None), Reading()
    columns = declared.columns
    if role == "schedule":
        columns = schedule_columns(tuple(week.capacity), week.numbered)
    own = {key: header for key, header in choices.items() if table_named(key, [role])}
    columns = with_choices({role: columns}, own)[role]
    if declared.prepare:
        sheet, columns = declared.prepare(sheet, columns)
    table = Table(sheet, role, columns, may_be_empty=True, needs=declared.needs)
    check_choices(table)
    raise_problems_of(table)
    part = declared.read(table, week)
    raise_problems_of(table)
    return part, Reading(
        columns=tuple(
            (role, table.heading(name), "value" if _is_an_index(role, name) else name)
            for name in table.positions
        ),
        notes=tuple(_with_role(note, role) for note in table.notes),
        warnings=tuple(_with_role(warning, role) for warning in table.warnings),
    )


def _is_an_index(role: str, column: str) -> bool:
    return role == "index" and column not in INDEX


def _with_role(message: str, role: str) -> str:
    return re.sub(r"--columns ([\w.]+)=", rf"--columns {role}.\1=", message)


def _left_out(sheet: Sheet, role: str, problem: str) -> str:
    lines = problem.removeprefix(f"{sheet.source}: ").split("\n  - ")
    first = lines[len(lines) > 1].removeprefix(f"sheet {sheet.name!r}").lstrip(",: ")
    return (
        f"{sheet.source}: the sheet {sheet.name!r} is left out, as it does not read as a service's"
        f" {role} table: {first.rstrip('.')}."
    )


def joined(reading: Reading, more: Reading) -> Reading:
    return replace(
        reading,
        columns=reading.columns + more.columns,
        notes=reading.notes + more.notes,
        warnings=reading.warnings + more.warnings,
    )
