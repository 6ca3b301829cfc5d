"""Telling what kind of input a file is, by its content first. Each reader loads when needed."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers.topaloglu import is_topaloglu, read_topaloglu
from linersim.sim.sheets.delimited import read_delimited
from linersim.sim.sheets.frames import read_frame
from linersim.sim.sheets.sheet import Sheet
from linersim.sim.sheets.text import Decoded, decode, read_bytes

if TYPE_CHECKING:
    from pandas import DataFrame

    from linersim.sim.sheets.spreadsheet import Workbook

Source: TypeAlias = "str | os.PathLike[str] | DataFrame"

_WORKBOOK_MARKS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")  # zip, empty zip, .xls
_TOML_LINE = re.compile(r"^[ \t]*(?:format[ \t]*=|\[route\]|\[\[products\]\])", re.MULTILINE)


def read_file(path: str) -> Scenario:
    """A file that holds a whole scenario."""
    content = _open(path)
    if not isinstance(content, Decoded):
        from linersim.sim.readers.analyst.convert import read_tables

        return read_tables(content.sheet("demand"), content.sheet("route"), Path(path).stem)
    if _is_toml(content, path):
        from linersim.sim.readers.toml.convert import read_toml

        scenario = read_toml(content.text, path)
        return replace(scenario, reading=replace(scenario.reading, notes=content.notes))
    if is_topaloglu(content.text) or Path(path).match("rm_*.txt"):
        return read_topaloglu(content.text, path)
    raise InputError(f"{path}: {_why_not_whole(read_delimited(content, path))}")


def read_pair(demand: "Source", route: "Source | None") -> Scenario:
    """A demand table and a route table, each from its own file or DataFrame."""
    from linersim.sim.readers.analyst.convert import read_tables

    demand_sheet = _sheet(demand, "demand")
    if route is None:
        raise InputError(f"{demand_sheet.source}: {_why_not_whole(demand_sheet)}")
    name = Path(demand).stem if isinstance(demand, str | os.PathLike) else "service"
    return read_tables(demand_sheet, _sheet(route, "route"), name)


def _open(path: str) -> "Workbook | Decoded":
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_MARKS):
        from linersim.sim.sheets.spreadsheet import Workbook

        return Workbook(data, path)
    return decode(data, path)


def _sheet(source: "Source", role: str) -> Sheet:
    if not isinstance(source, str | os.PathLike):
        return read_frame(source, role)
    path = os.fspath(source)
    content = _open(path)
    if not isinstance(content, Decoded):
        return content.sheet(role, or_only=True)
    if _is_toml(content, path) or is_topaloglu(content.text):
        raise InputError(
            f"{path}: this is a whole scenario with its own route, not a {role} table;"
            " give it alone, without --route"
        )
    return read_delimited(content, path)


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
