"""A scenario file's schedule, indices, rivals and customers, read as an analyst's tables are."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from linersim.sim.model.days import Calendar
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers.analyst.following import Wish
from linersim.sim.readers.analyst.year import YearSheets, with_year
from linersim.sim.readers.analyst.year_columns import capacity_column
from linersim.sim.readers.records import read_records
from linersim.sim.readers.toml.schema import ScenarioFile, ScheduleTable

Labelled = list[tuple[str, dict[str, Any]]]


def with_year_of(file: ScenarioFile, scenario: Scenario, beside: YearSheets | None) -> Scenario:
    beside, source = beside or YearSheets(), scenario.reading.source
    own = {
        role: read_records([row for _, row in rows], source, [label for label, _ in rows])
        for role, rows in _tables(file, scenario.calendar or Calendar(0, dated=False)).items()
        if rows
    }
    wishes = [Wish(f"product {table.name!r}, index", table.index or "") for table in file.products]
    dated = with_year(scenario, replace(beside, given={**own, **beside.given}), wishes)
    columns = tuple(column for column in dated.reading.columns if column[0] in beside.given)
    return replace(dated, reading=replace(dated.reading, columns=columns))


def _tables(file: ScenarioFile, calendar: Calendar) -> dict[str, Labelled]:
    def numbered(name: str, rows: Iterable[dict[str, Any]]) -> Labelled:
        return [(f"{name}, item {number}", row) for number, row in enumerate(rows, 1)]

    return {
        "schedule": numbered("schedule", (_flat(row, calendar) for row in file.schedule)),
        "index": [
            (f"index {own.name!r}, item {n}", {"date": day, "index": own.name, "value": value})
            for own in file.index
            for n, (day, value) in enumerate(
                zip(map(calendar.when, own.days), own.values, strict=True), 1
            )
        ],
        "rivals": numbered("rivals", (row.model_dump() for row in file.rivals)),
        "customers": numbered("customers", (row.model_dump() for row in file.customers)),
    }


def _flat(table: ScheduleTable, calendar: Calendar) -> dict[str, Any]:
    row = table.model_dump(exclude={"capacity"} if table.service else {"capacity", "service"})
    days = {key: calendar.when(row[key]) for key in ("departure", "expected") if row[key]}
    return row | days | {capacity_column(name): size for name, size in table.capacity.items()}
