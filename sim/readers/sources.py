"""Telling which reader an input is for. Each reader loads when needed."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers.opening import Hints, Source, is_toml, open_file, open_table
from linersim.sim.readers.topaloglu import is_topaloglu, read_topaloglu
from linersim.sim.sheets.delimited import read_delimited
from linersim.sim.sheets.sheet import Sheet
from linersim.sim.sheets.text import Decoded

if TYPE_CHECKING:
    from linersim.sim.readers.analyst.year import YearSheets
    from linersim.sim.sheets.spreadsheet import Workbook


def read_file(path: str, hints: Hints) -> Scenario:
    """A file that holds a whole scenario."""
    content = open_file(path, hints.encoding)
    if not isinstance(content, Decoded):
        return _read_tables(content, content, Path(path).stem, hints)
    if hints.service is not None:
        raise InputError(f"{path}: --service is for an analyst's tables, and this has its own keys")
    year = _year_beside(hints)
    if is_toml(content, path):
        from linersim.sim.readers.toml.convert import read_toml

        scenario = read_toml(content.text, path, year)
        notes = content.notes + scenario.reading.notes
        scenario = replace(scenario, reading=replace(scenario.reading, notes=notes))
    elif is_topaloglu(content.text) or Path(path).match("rm_*.txt"):
        scenario = read_topaloglu(content.text, path)
    else:
        raise InputError(f"{path}: {_why_not_whole(read_delimited(content, path))}")
    if hints.columns and hints.columns != (year and year.choices):
        raise InputError(f"{path}: --columns is for an analyst's tables, and this has no columns")
    if (hints.weekly or year) and scenario.service is None:
        why = "--weekly is for an analyst's tables"
        if year:
            why = f"--{next(iter(year.given))} is for a service, and this is one voyage"
        raise InputError(
            f"{path}: {why}; a scenario file becomes a service with format = 2 and a"
            " [service] table"
        )
    return scenario


def _year_beside(hints: Hints) -> "YearSheets | None":
    if not hints.tables:
        return None
    from linersim.sim.readers.year_sources import open_year

    return open_year(hints)


def read_pair(
    demand: Source, route: "Source | None", hints: Hints, settings: Path | None = None
) -> Scenario:
    """A demand table and a route table, each from its own file or DataFrame."""
    opened = open_table(demand, "demand", hints.encoding)
    if route is None:
        assert isinstance(opened, Sheet)
        raise InputError(f"{opened.source}: {_why_not_whole(opened)}")
    name = Path(demand).stem if isinstance(demand, str | os.PathLike) else "service"
    if hints.service is None:
        hints = replace(hints, service=settings)
    return _read_tables(opened, open_table(route, "route", hints.encoding), name, hints)


def _read_tables(
    demand: "Workbook | Sheet",
    route: "Workbook | Sheet",
    name: str,
    hints: Hints,
) -> Scenario:
    from linersim.sim.readers.analyst.choices import with_choices
    from linersim.sim.readers.analyst.convert import Sheets, read_tables
    from linersim.sim.readers.analyst.finding import find_sheet, named_sheet
    from linersim.sim.readers.analyst.network_columns import NETWORK_TABLES
    from linersim.sim.readers.analyst.route import names_services
    from linersim.sim.readers.year_sources import open_settings, open_year, without_year

    tables = with_choices(NETWORK_TABLES, without_year(hints.columns))
    settings = None if hints.service is None else open_settings(hints.service, hints.encoding)
    sheets = {}
    for role, opened in (("demand", demand), ("route", route)):
        if isinstance(opened, Sheet):
            sheets[role] = opened
        else:
            sheets[role] = find_sheet(opened, role, tables, alone=demand is not route)
            settings = settings or named_sheet(opened, "service")
    books = [opened for opened in (demand, route) if not isinstance(opened, Sheet)]
    network = names_services(sheets["route"], tables["route"])
    year = open_year(hints, books, taken=sheets.values(), network=network)
    weekly = hints.weekly or hints.service is not None
    return read_tables(
        Sheets(**sheets, service=settings, year=year), name, weekly=weekly, tables=tables
    )


def _why_not_whole(sheet: Sheet) -> str:
    from linersim.sim.readers.analyst.headers import role_of

    how = "--route route.csv, or read(demand, route) in Python"
    if sheet.rows and "FFEPerWeek" in sheet.rows[0].cells:
        return "this is LINERLIB demand; make a workbook of it with `linersim import-linerlib`"
    match role_of(sheet):
        case "demand":
            return f"a demand table needs its route table too: {how}"
        case "route":
            return f"this is a route table; give the demand table first, and then {how}"
    return (
        "not a scenario (.toml), a workbook, a Topaloglu network, or a demand table"
        " with a header such as origin, destination, box"
    )
