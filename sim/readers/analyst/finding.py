"""The sheet that holds a table: the one of that name, else the one with its columns."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from linersim.sim.base.errors import InputError
from linersim.sim.readers.analyst.declaration import Columns, required
from linersim.sim.readers.analyst.headers import columns_found, role_of
from linersim.sim.sheets.sheet import Sheet

if TYPE_CHECKING:
    from linersim.sim.sheets.spreadsheet import Workbook


def named_sheet(book: "Workbook", role: str) -> Sheet | None:
    names = [name for name in book.names if name.strip().casefold() == role]
    if len(names) > 1:
        raise InputError(f"{book.source}: the sheets {names} are both the {role}; keep one")
    return book.sheet(names[0]) if names else None


def find_sheet(book: "Workbook", role: str, tables: Mapping[str, Columns], alone: bool) -> Sheet:
    """`tables` are those that the workbook may hold. If `alone`, its only sheet will do."""
    if sheet := named_sheet(book, role):
        return sheet
    if alone and len(book.names) == 1:
        return book.sheet(book.names[0])
    ranks: dict[tuple[int, bool, bool], list[Sheet]] = {}
    refusals: list[InputError] = []
    needed = required(tables[role])
    for name in book.names:
        try:
            sheet = book.sheet(name)
        except InputError as error:  # which matters only if no other sheet is the table
            refusals.append(error)
            continue
        found = len(columns_found(sheet, tables[role]).intersection(needed))
        if found >= 2 and role_of(sheet, tables) == role:
            rank = (found, name not in book.hidden, name.strip().casefold() != "schedule")
            ranks.setdefault(rank, []).append(sheet)
    if not ranks:
        raise next(iter(refusals), None) or InputError(
            f"{book.source}: no sheet is named {role!r} or has the columns of a {role} table"
            f" ({', '.join(needed)}); its sheets are {', '.join(map(repr, book.names))}"
            + ("; a route in another file is given with --route" if role == "route" else "")
        )
    best, *others = ranks[max(ranks)]
    if others:
        names = ", ".join(repr(sheet.name) for sheet in (best, *others))
        raise InputError(
            f"{book.source}: the sheets {names} could each be the {role} table;"
            f" name the right one {role!r}"
        )
    note = f"{book.source}: took the sheet {best.name!r} for the {role} table."
    return replace(best, notes=(*best.notes, note))
