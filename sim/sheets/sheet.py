"""Rows of cells, as they come from a CSV file, a workbook or a DataFrame."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, product
from numbers import Real
from typing import NamedTuple

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.sheets.numerals import parse_numeral

Position = tuple[int, int]
"""Row and column, from 0."""
Area = tuple[Position, Position]
"""Its first cell and its last."""


class Percentage(float):
    """A workbook's number that is shown with a percent sign: 0.6 for 60%."""


class From1904(float):
    """A number of a workbook that counts its days from 1904, should it be a date."""


class Row(NamedTuple):
    label: str
    """How its owner would find it: "row 7", or "index 5" in a DataFrame."""
    cells: Sequence[object]
    """Trimmed text, numbers and dates; None where empty."""

    def cell(self, position: int) -> object:
        return self.cells[position] if position < len(self.cells) else None


@dataclass(frozen=True, kw_only=True)
class Sheet:
    source: str
    rows: Sequence[Row]
    """Only those that hold something."""
    name: str = ""
    """Within a workbook."""
    delimiter: str = ""
    """Of a text file."""
    lettered: bool = True
    """Whether its owner knows the columns as A, B, C."""
    notes: tuple[str, ...] = ()
    hidden: frozenset[str] = frozenset()
    """The labels of the rows that its owner does not see."""
    hidden_columns: frozenset[int] = frozenset()
    merged: frozenset[tuple[str, int]] = frozenset()
    """By a row's label and a position, the cells that a merged figure covers, but for its first."""
    currencies: Mapping[tuple[str, int], str] = field(default_factory=dict)
    """By a row's label and a position, the currency that the cell's number format shows."""
    zero_formulas: frozenset[int] = frozenset()
    """The positions of the columns in which every formula gives 0."""
    may_have_new_words: bool = False
    """Whether it follows a standard that grows, so that an unknown status is only warned of."""


def filled_rows(
    rows: Iterable[tuple[str, Sequence[object]]], source: str, size: limits.Size | None = None
) -> list[Row]:
    """Trim labelled rows, drop the empty ones, and stop at the limits."""
    kept: list[Row] = []
    size = size or limits.table()
    trim = lru_cache(maxsize=2**16, typed=True)(_trim)  # so equal cells share their memory, too
    for label, cells in rows:
        if cells.count("") == len(cells):
            continue
        trimmed = list(map(trim, cells))
        while trimmed and trimmed[-1] is None:
            trimmed.pop()
        if len(trimmed) > limits.COLUMNS:
            raise InputError(f"{source}: {label} is past the limit of {limits.COLUMNS:,} columns")
        if trimmed:
            kept.append(Row(label, trimmed))
        if len(kept) > size.rows:
            check_rows(len(kept), source, size)
    return kept


def check_rows(count: int, source: str, size: limits.Size) -> None:
    if count > size.rows + 1:  # one is the header
        raise InputError(f"{source}: more rows than the limit of {size.rows:,}")


def fill_merged(rows: list[list[object]], areas: Iterable[Area]) -> Iterator[Position]:
    """What is merged down over several rows stands in each. Yields the cells that figures cover."""
    for (top, left), (bottom, right) in areas:
        covered = rows[top : bottom + 1]
        value = covered[0][left] if covered and left < len(covered[0]) else ""
        for row in covered if value != "" else ():
            row += [""] * (left + 1 - len(row))
            row[left] = value
        if isinstance(value, Real) or (isinstance(value, str) and parse_numeral(value)):
            columns = range(left, min(right + 1, limits.COLUMNS))
            yield from islice(product(range(top, top + len(covered)), columns), 1, None)


def labelled(rows: Iterable[Sequence[object]]) -> Iterator[tuple[str, Sequence[object]]]:
    return ((row_label(index), row) for index, row in enumerate(rows))


def row_label(index: int) -> str:
    return f"row {index + 1}"


def column_letters(position: int) -> str:
    """A for 0, AA for 26."""
    before, letter = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)


# Zero-width and direction marks, which come along when text is pasted from a web page.
_INVISIBLE = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, 0x202A, 0x202C, 0x2060, 0xFEFF])


def _trim(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    text = cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    return " ".join(text.split()) or None
