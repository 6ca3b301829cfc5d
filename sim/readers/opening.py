"""Opening a file, a DataFrame or a list of rows, by its content first."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from linersim.sim.base.errors import InputError
from linersim.sim.base.limits import Size
from linersim.sim.readers.topaloglu import is_topaloglu
from linersim.sim.sheets.delimited import read_delimited
from linersim.sim.sheets.frames import read_frame
from linersim.sim.sheets.sheet import Sheet
from linersim.sim.sheets.text import Decoded, decode, read_bytes

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from linersim.sim.sheets.spreadsheet import Workbook

Source: TypeAlias = "str | os.PathLike[str] | DataFrame"
YearSource: TypeAlias = "Source | Series | Sequence[Mapping[str, object]]"

_WORKBOOK_MARKS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")  # zip, empty zip, .xls
_TOML_LINE = re.compile(r"^[ \t]*(?:format[ \t]*=|\[route\]|\[\[products\]\])", re.MULTILINE)


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What the user says of the input, and gives beside it. See `read`."""

    weekly: bool = False
    columns: Mapping[str, str] | None = None
    encoding: str | None = None
    schedule: "YearSource | None" = None
    index: "YearSource | None" = None
    rivals: "YearSource | None" = None
    customers: "YearSource | None" = None
    ports: "YearSource | None" = None
    routings: "YearSource | None" = None
    service: "YearSource | Mapping[str, object] | None" = None

    @property
    def tables(self) -> "dict[str, YearSource]":
        """The tables that are given apart from the scenario, by name."""
        options = ("weekly", "columns", "encoding", "service")
        return {k: v for k, v in vars(self).items() if k not in options and v is not None}


def open_file(path: str, encoding: str | None, size: Size | None = None) -> "Workbook | Decoded":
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
    content = open_file(path, encoding, size)
    if not isinstance(content, Decoded):
        return content
    if is_toml(content, path) or is_topaloglu(content.text):
        raise InputError(
            f"{path}: this is a whole scenario with its own route, not a {role} table;"
            " give it alone, without --route"
        )
    return read_delimited(content, path, size)


def is_toml(content: Decoded, path: str) -> bool:
    return path.lower().endswith(".toml") or _TOML_LINE.search(content.text) is not None
