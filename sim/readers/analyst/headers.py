"""Finding a table's header row, and the column that each header names."""

import re
import unicodedata

from linersim.sim.readers.analyst.columns import TABLES, Column
from linersim.sim.sheets.sheet import Row, Sheet

_ROWS_SEARCHED = 50
_REMARK = re.compile(r"[(\[].*|\b(?:in )?(?:usd|eur|gbp|cny|rmb)$")

_SCALES = r"kgs?|kilo\w*|lbs?|000s?|1,?000|k|thousands?|ffe|feu"
_FOREIGN_UNITS = {"teu": _SCALES, "days": r"weeks?|hours?"}
_UNIT = re.compile(r"\D{1,20}")
_NO_NAME = re.compile(r"-|[(\[].*|date|days?|name|code|text|units?", re.IGNORECASE)


def fold(header: object) -> str:
    """A header without case, spacing, punctuation, currency or a remark in brackets."""
    text = unicodedata.normalize("NFKC", str(header)).casefold().replace("_", " ")
    return "".join(filter(str.isalnum, _REMARK.sub("", text)))


def match(row: Row, role: str) -> dict[str, list[int]]:
    """The positions in `row` that name each column. Its own name goes before an alias."""
    positions: dict[str, list[int]] = {}
    for position, cell in enumerate(row.cells):
        if isinstance(cell, str):
            positions.setdefault(fold(cell), []).append(position)
    matches = {
        name: positions.get(fold(name))
        or [position for alias in column.aliases for position in positions.get(fold(alias), [])]
        for name, column in TABLES[role].items()
    }
    return {name: found for name, found in matches.items() if found}


def find_header(sheet: Sheet, role: str) -> int | None:
    """The place in `sheet.rows` of the row that names most columns, if any names two."""
    counts = [len(match(row, role)) for row in sheet.rows[:_ROWS_SEARCHED]]
    return counts.index(max(counts)) if max(counts, default=0) >= 2 else None


def role_of(sheet: Sheet) -> str | None:
    """Which of the two tables a sheet looks like."""
    counts = {
        role: len(match(sheet.rows[place], role))
        for role in TABLES
        if (place := find_header(sheet, role)) is not None
    }
    return max(counts, key=counts.__getitem__, default=None)


def with_units(header: Row, below: Row, role: str) -> Row | None:
    """The header with the units that the row below gives it; None if that row is not units."""
    numeric = {at[0] for name, at in match(header, role).items() if TABLES[role][name].allowed}
    units = {position: str(cell) for position, cell in enumerate(below.cells) if cell is not None}
    if not numeric & units.keys() or not all(
        (_UNIT if position in numeric else _NO_NAME).fullmatch(unit)
        for position, unit in units.items()
    ):
        return None
    cells = [
        f"{cell} ({units[position]})" if cell and position in units else cell
        for position, cell in enumerate(header.cells)
    ]
    return Row(header.label, cells)


def foreign_unit(header: str, column: Column) -> str | None:
    """A unit in a header, as in "weight (kg)", that the column's numbers cannot be in."""
    units = _FOREIGN_UNITS.get(column.unit, _SCALES + "|teus?")
    if column.name == "requests":
        units += r"|days?|daily|months?|monthly|quarters?|quarterly|years?|yearly|annual"
    found = re.search(rf"\b(?:{units})\b", header, re.IGNORECASE)
    return found[0] if found and column.allowed else None
