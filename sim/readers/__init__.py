"""Readers, one per kind of input, and `read`, which picks among them."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from linersim.sim.base.errors import InputError, suggest
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers import examples
from linersim.sim.readers.opening import Hints, Source, YearSource
from linersim.sim.readers.sources import read_file, read_pair


def read(
    source: "Source | Mapping[str, Any]",
    route: "Source | None" = None,
    *,
    weekly: bool = False,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    schedule: "YearSource | None" = None,
    index: "YearSource | None" = None,
    rivals: "YearSource | None" = None,
    customers: "YearSource | None" = None,
    ports: "YearSource | None" = None,
    routings: "YearSource | None" = None,
    service: "YearSource | Mapping[str, object] | None" = None,
) -> Scenario:
    """Read and validate a scenario.

    Args:
        source: A scenario file (.toml), or a dict in its layout, as `Scenario.to_dict` gives; a
            workbook with a route and a demand table; one of Topaloglu's networks (`rm_*.txt`);
            the name of a bundled example; or, with `route`, a demand table. A file goes before
            an example of the same name.
        route: The route table, where `source` is the demand table alone. Either table may be a
            CSV file, a workbook or a pandas DataFrame.
        weekly: Read the tables as a service even if they have no sheet `service`.
        columns: Headers that are not matched by themselves, as in ``{"rate": "Sell"}``. A key may
            name its table, as "route.tonnes" does, and the header "" leaves a column out. "+" adds
            surcharges, as in ``{"rate": "Freight+BAF"}``. ``{"schedule.status.omit": "X"}`` says
            what a word of your own means.
        encoding: Of a text file that is not in Unicode, such as "cp1250"; else it is guessed.
        schedule: What differs from the usual week: blanks, ships, seasons. Like the next three, it
            is a file, a DataFrame or a list of dicts, takes the place of the scenario's own, and
            makes tables a service. An empty list takes the scenario's own away.
        index: The freight indices that spot rates follow: dates, and a column for each.
        rivals: The other carriers, one in each row.
        customers: The customers, each with its tier and the factor on the rates that it is quoted.
        ports: For a network's tables: each hub's cost of transshipment and its connection time.
        routings: For a network's tables: the routings that each lane may take. Else they are found.
        service: The settings of an analyst's tables, as a table or a dict: ``{"waits": 0.5}``.

    Returns:
        The scenario. Its `reading` lists the columns matched, the defaults assumed, and warnings
        for what looks like a mistake.

    Raises:
        InputError: With every problem found, each by file, place and cause.

    Examples:
        >>> read("paper-1")
        <Scenario 'paper-1': 1 legs, 4 products, 50 periods>
        >>> read("demand.csv", route="route.csv")  # doctest: +SKIP
        >>> blank = {"departure": "2027-06-14", "status": "blank"}
        >>> read("transpacific-weekly", schedule=[blank]).schedule[0].sailing
        6
    """
    hints = Hints(
        weekly=weekly,
        columns=columns,
        encoding=encoding,
        schedule=schedule,
        index=index,
        rivals=rivals,
        customers=customers,
        ports=ports,
        routings=routings,
        service=service,
    )
    if isinstance(source, Mapping):
        return _read_dict(source, route, hints)
    if not isinstance(source, str | os.PathLike):
        return read_pair(source, route, hints)
    path = os.fspath(source)
    if path in examples.names() and not os.path.isfile(path):  # noqa: PTH113 - never raises
        if route is not None:
            raise InputError(f"{path}: this example has its own route; leave out the route table")
        return _read_example(path, hints)
    if not os.path.lexists(path):
        hint = f"; {suggest(path, examples.names())}" if path.replace("-", "").isalnum() else ""
        raise InputError(f"{path}: no such file or example{hint}")
    return read_file(path, hints) if route is None else read_pair(path, route, hints)


def _read_dict(document: Mapping[str, Any], route: "Source | None", hints: Hints) -> Scenario:
    from linersim.sim.readers.toml.convert import read_dict
    from linersim.sim.readers.year_sources import open_year

    year = open_year(hints)
    if (
        route is not None
        or hints.weekly
        or hints.service is not None
        or (hints.columns or {}) != year.choices
    ):
        raise InputError(
            "a dict is a whole scenario, so it takes no route, weekly or columns; give an"
            " analyst's demand table as a pandas DataFrame"
        )
    scenario = read_dict(document, year if year.given or year.of_network else None)
    if year.given and scenario.service is None:
        raise InputError(f"{next(iter(year.given))} is for a service, and this dict is one voyage")
    return scenario


def _read_example(name: str, hints: Hints) -> Scenario:
    path, route = examples.locate(name)
    if route is None:
        scenario = read_file(str(path), hints)
    else:
        own = {role: examples.table(name, role) for role in ("schedule", "index", "ports")}
        hints = replace(hints, **(own | hints.tables))  # type: ignore[arg-type]
        scenario = read_pair(path, route, hints, examples.table(name, "service"))
    notes = examples.notes(name) + scenario.reading.notes
    return replace(
        scenario,
        name=scenario.name if route is None else f"{name} (synthetic)",
        reading=replace(scenario.reading, source=name, notes=notes),
    )
