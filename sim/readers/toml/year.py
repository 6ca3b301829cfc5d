"""A scenario file's schedule, indices and rivals, which are read as an analyst's tables are."""

from dataclasses import replace
from typing import Any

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
        for role, rows in _tables(file).items()
        if rows
    }
    wishes = [Wish(f"product {table.name!r}, index", table.index or "") for table in file.products]
    dated = with_year(scenario, replace(beside, given={**own, **beside.given}), wishes)
    columns = tuple(column for column in dated.reading.columns if column[0] in beside.given)
    return replace(dated, reading=replace(dated.reading, columns=columns))


def _tables(file: ScenarioFile) -> dict[str, Labelled]:
    return {
        "schedule": [(f"schedule, item {n}", _flat(t)) for n, t in enumerate(file.schedule, 1)],
        "index": [
            (f"index {table.name!r}, item {n}", {"date": day, "index": table.name, "value": value})
            for table in file.index
            for n, (day, value) in enumerate(zip(table.days, table.values, strict=True), 1)
        ],
        "rivals": [(f"rivals, item {n}", t.model_dump()) for n, t in enumerate(file.rivals, 1)],
    }


def _flat(table: ScheduleTable) -> dict[str, Any]:
    capacity = {capacity_column(name): amount for name, amount in table.capacity.items()}
    return table.model_dump(exclude={"capacity"}) | capacity
