"""Where a schedule, an index and rivals come from: files, frames, rows or a workbook's sheets."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING

from linersim.sim.base.errors import InputError
from linersim.sim.readers.analyst.choices import table_named
from linersim.sim.readers.analyst.columns import SETTINGS_TABLE, TABLES
from linersim.sim.readers.analyst.finding import find_sheet, named_sheet
from linersim.sim.readers.analyst.year import (
    NETWORK_SHEETS,
    SIDE_TABLES,
    YEAR_TABLES,
    YearSheets,
    is_plainly,
)
from linersim.sim.readers.opening import Hints, YearSource, is_toml, open_file, open_table
from linersim.sim.readers.records import read_records
from linersim.sim.sheets.delimited import read_delimited
from linersim.sim.sheets.frames import read_frame
from linersim.sim.sheets.sheet import Sheet
from linersim.sim.sheets.text import Decoded

if TYPE_CHECKING:
    from linersim.sim.sheets.spreadsheet import Workbook


def open_year(
    hints: Hints,
    books: "Sequence[Workbook]" = (),
    taken: Iterable[Sheet] = (),
    *,
    network: bool = False,
) -> YearSheets:
    """The tables that `hints` gives, else the sheets of those names that are not `taken`."""
    given = {role: _open(source, role, hints.encoding) for role, source in hints.tables.items()}
    of_network = {role: given.pop(role) for role in NETWORK_SHEETS if role in given}
    if of_network and not network:
        raise InputError(
            f"--{next(iter(of_network))} is for a network's tables, whose route has a column"
            " service with two or more names"
        )
    for book, role in product(books, NETWORK_SHEETS if network else ()):
        if role not in of_network and (sheet := named_sheet(book, role)):
            of_network[role] = sheet
    namesakes: dict[str, Sheet] = {}
    warnings = []
    in_use = {(sheet.source, sheet.name) for sheet in taken}
    for book, role in product(books, YEAR_TABLES):
        try:
            sheet = None if role in given else named_sheet(book, role)
        except InputError as error:  # a workbook that opened without it goes on opening
            warnings.append(f"{error}. It is left out.")
            continue
        if sheet and sheet.rows and (sheet.source, sheet.name) not in in_use:
            (given if is_plainly(role, sheet) else namesakes)[role] = sheet
    columns = hints.columns if isinstance(hints.columns, Mapping) else {}
    choices = {key: header for key, header in columns.items() if table_named(key, SIDE_TABLES)}
    for key in choices:
        if (named := str(table_named(key, SIDE_TABLES))) in namesakes:
            given[named] = namesakes.pop(named)
        elif named not in given | of_network:
            raise InputError(f"columns: {key} is of the {named} table, and there is none")
    return YearSheets(given, namesakes, choices, tuple(dict.fromkeys(warnings)), of_network)


def open_settings(source: "YearSource | Mapping[str, object]", encoding: str | None) -> Sheet:
    """Open the sheet service where it is given apart: as a table, or as a dict of settings."""
    if isinstance(source, Mapping):
        source = [{"setting": name, "value": value} for name, value in source.items()]
    if isinstance(source, list | tuple):
        return read_records(source, "the settings")
    opened = open_table(source, "service", encoding)
    tables = {"service": SETTINGS_TABLE}
    return (
        opened if isinstance(opened, Sheet) else find_sheet(opened, "service", tables, alone=True)
    )


def without_year(columns: Mapping[str, str] | None) -> Mapping[str, str] | None:
    """The choices of headers that are for the other tables."""
    if not isinstance(columns, Mapping):
        return columns
    return {key: header for key, header in columns.items() if not table_named(key, SIDE_TABLES)}


def _open(source: YearSource, role: str, encoding: str | None) -> Sheet:
    if isinstance(source, list | tuple):
        return _open_rows(source, f"the {role} rows", role)
    if not isinstance(source, str | os.PathLike):
        return _open_frame(source, role)
    path = os.fspath(source)
    content = open_file(path, encoding)
    if not isinstance(content, Decoded):
        return _sheet_of(content, role)
    if is_toml(content, path):
        raise InputError(f"{path}: this is a scenario file, not a {role} table")
    if path.lower().endswith(".json") or content.text.lstrip()[:1] in "[{":
        return _open_json(content.text, path, role)
    return read_delimited(content, path)


def _open_frame(frame: object, role: str) -> Sheet:
    """An index is often kept as a Series, or with its dates as the frame's own index."""
    import pandas as pd

    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or "value")
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"{role}: expected a path, a pandas DataFrame or a list of dicts,"
            f" not {type(frame).__name__}"
        )
    if frame.index.name is None and frame.index.inferred_type in ("datetime64", "date"):
        frame = frame.rename_axis(next(iter(SIDE_TABLES[role].columns)))
    return read_frame(frame, role)


def _sheet_of(book: "Workbook", role: str) -> Sheet:
    if named_sheet(book, role) is None:
        plain = [sheet for sheet in map(book.sheet, book.names) if is_plainly(role, sheet)]
        if len(plain) == 1:
            return plain[0]
        if len(book.names) > 1 and role != "schedule":
            raise InputError(
                f"{book.source}: name the sheet that holds the {role} table {role!r};"
                f" its sheets are {', '.join(map(repr, book.names))}"
            )
    return find_sheet(
        book, role, {role: SIDE_TABLES[role].columns, "demand": TABLES["demand"]}, alone=True
    )


def _open_json(text: str, path: str, role: str) -> Sheet:
    try:
        document = json.loads(text)
    except RecursionError:
        raise InputError(f"{path}: not a {role} table: it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    return _open_rows(document, path, role)


def _open_rows(document: object, source: str, role: str) -> Sheet:
    from linersim.sim.readers.dcsa import is_dcsa, read_dcsa

    if role == "schedule" and is_dcsa(document):
        return read_dcsa(document, source)
    if not isinstance(document, list | tuple):
        also = ", or DCSA's list of services with their vesselSchedules" * (role == "schedule")
        raise InputError(f"{source}: expected a list with an object for each row{also}")
    return read_records(document, source)
