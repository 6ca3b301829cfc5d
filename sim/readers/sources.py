"""Telling what kind of input a file is, by its content first. Each reader loads when needed."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from linersim.sim.base.errors import InputError
from linersim.sim.base.limits import Size
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers.topaloglu import is_topaloglu, read_topaloglu
from linersim.sim.sheets.delimited import read_delimited
from linersim.sim.sheets.frames import read_frame
from linersim.sim.sheets.sheet import Sheet
from linersim.sim.sheets.text import Decoded, decode, read_bytes

if TYPE_CHECKING:
    from pandas import DataFrame

    from linersim.sim.readers.analyst.columns import Columns
    from linersim.sim.sheets.spreadsheet import Workbook

Source: TypeAlias = "str | os.PathLike[str] | DataFrame"

_WORKBOOK_MARKS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")  # zip, empty zip, .xls
_TOML_LINE = re.compile(r"^[ \t]*(?:format[ \t]*=|\[route\]|\[\[products\]\])", re.MULTILINE)


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What the user says of the input. See `read`."""

    weekly: bool = False
    columns: Mapping[str, str] | None = None
    encoding: str | None = None


def read_file(path: str, hints: Hints) -> Scenario:
    """A file that holds a whole scenario."""
    content = _open(path, hints.encoding)
    if not isinstance(content, Decoded):
        return _read_tables(content, content, Path(path).stem, hints)
    if _is_toml(content, path):
        from linersim.sim.readers.toml.convert import read_toml

        scenario = read_toml(content.text, path)
        scenario = replace(scenario, reading=replace(scenario.reading, notes=content.notes))
    elif is_topaloglu(content.text) or Path(path).match("rm_*.txt"):
        scenario = read_topaloglu(content.text, path)
    else:
        raise InputError(f"{path}: {_why_not_whole(read_delimited(content, path))}")
    if hints.columns:
        raise InputError(f"{path}: --columns is for an analyst's tables, and this has no columns")
    if hints.weekly and scenario.service is None:
        raise InputError(
            f"{path}: --weekly is for an analyst's tables; a scenario file becomes a service with"
            " format = 2 and a [service] table"
        )
    return scenario


def read_pair(
    demand: Source, route: "Source | None", hints: Hints, settings: Path | None = None
) -> Scenario:
    """A demand table and a route table, each from its own file or DataFrame."""
    opened = open_table(demand, "demand", hints.encoding)
    if route is None:
        assert isinstance(opened, Sheet)
        raise InputError(f"{opened.source}: {_why_not_whole(opened)}")
    name = Path(demand).stem if isinstance(demand, str | os.PathLike) else "service"
    sheet = None if settings is None else read_sheet(settings, "service", {})
    return _read_tables(opened, open_table(route, "route", hints.encoding), name, hints, sheet)


def read_sheet(
    source: Source, role: str, tables: "Mapping[str, Columns]", encoding: str | None = None
) -> Sheet:
    """One table from a file or a DataFrame. In a workbook it is told from the other `tables`."""
    from linersim.sim.readers.analyst.finding import find_sheet

    opened = open_table(source, role, encoding)
    return opened if isinstance(opened, Sheet) else find_sheet(opened, role, tables, alone=True)


def _read_tables(
    demand: "Workbook | Sheet",
    route: "Workbook | Sheet",
    name: str,
    hints: Hints,
    settings: Sheet | None = None,
) -> Scenario:
    from linersim.sim.readers.analyst.choices import with_choices
    from linersim.sim.readers.analyst.columns import TABLES
    from linersim.sim.readers.analyst.convert import Sheets, read_tables
    from linersim.sim.readers.analyst.finding import find_sheet, named_sheet

    tables = with_choices(TABLES, hints.columns)
    sheets = {}
    for role, opened in (("demand", demand), ("route", route)):
        if isinstance(opened, Sheet):
            sheets[role] = opened
        else:
            sheets[role] = find_sheet(opened, role, tables, alone=demand is not route)
            settings = settings or named_sheet(opened, "service")
    return read_tables(Sheets(**sheets, service=settings), name, weekly=hints.weekly, tables=tables)


def _open(path: str, encoding: str | None, size: Size | None = None) -> "Workbook | Decoded":
    data = read_bytes(path, size)
    if data.startswith(_WORKBOOK_MARKS):
        from linersim.sim.sheets.spreadsheet import Workbook

        return Workbook(data, path, size)
    return decode(data, path, encoding)


def open_table(
    source: Source, role: str, encoding: str | None, size: Size | None = None
) -> "Workbook | Sheet":
    if not isinstance(source, str | os.PathLike):
        return read_frame(source, role, size)
    path = os.fspath(source)
    content = _open(path, encoding, size)
    if not isinstance(content, Decoded):
        return content
    if _is_toml(content, path) or is_topaloglu(content.text):
        raise InputError(
            f"{path}: this is a whole scenario with its own route, not a {role} table;"
            " give it alone, without --route"
        )
    return read_delimited(content, path, size)


def _is_toml(content: Decoded, path: str) -> bool:
    return path.lower().endswith(".toml") or _TOML_LINE.search(content.text) is not None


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
