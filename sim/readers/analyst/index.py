"""The index table: a column for each index, or long, with a column that names it."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import pairwise
from numbers import Real
from typing import NamedTuple

from linersim.sim.base import limits
from linersim.sim.model.days import Calendar
from linersim.sim.model.index import FreightIndex
from linersim.sim.readers.analyst.days import Clue, read_days
from linersim.sim.readers.analyst.declaration import Columns
from linersim.sim.readers.analyst.headers import match, words
from linersim.sim.readers.analyst.numbers import read_column
from linersim.sim.readers.analyst.route import name_key
from linersim.sim.readers.analyst.table import Table, is_blank, name_rows
from linersim.sim.sheets.dates import parse_departure
from linersim.sim.sheets.numerals import parse_numeral
from linersim.sim.sheets.sheet import Row, Sheet

UNNAMED = "index"
"""The name of an index whose column is only headed "value"."""
LONG_GAP = 56  # days
_JUMP = 2  # times the value before. The wildest week of a real index was 1.8

_ROWS_SEARCHED = 50
_WEEK = re.compile(
    r"(?P<year>\d{4})\W*(?:w|wk|week)\W*(?P<week>\d\d?)"
    r"|(?:w|wk|week)\W*(?P<first>\d\d?)\W+(?P<last>\d{4})",
    re.IGNORECASE,
)
_NO_INDEX = re.compile(
    r"%|^(?:week|wk|year|month|quarter|day|no|nr|id|row|page|unnamed)(?: (?:no|nr|number|\d+))?$"
    r"|\b(?:change|chg|diff|difference|growth|wow|mom|yoy|pct|percent|previous|prev)\b"
)


class _Value(NamedTuple):
    day: int
    value: float
    row: Row
    column: str


def index_layout(sheet: Sheet, columns: Columns) -> tuple[Sheet, Columns]:
    """Turn weeks such as 2027-W01 into dates, and find which columns hold indices."""
    rows = [Row(row.label, list(map(_friday_of, row.cells))) for row in sheet.rows]
    if rows != sheet.rows:
        note = f"{sheet.source}: each week's value is taken to be published on its Friday."
        sheet = replace(sheet, rows=rows, notes=(*sheet.notes, note))
    return sheet, _index_columns(sheet, columns)


def _friday_of(cell: object) -> object:
    if isinstance(cell, str) and (week := _WEEK.fullmatch(cell)):
        with suppress(ValueError):  # not every year has a week 53
            year, number = week["year"] or week["last"], week["week"] or week["first"]
            return date.fromisocalendar(int(year), int(number), 5)
    return cell


def _index_columns(sheet: Sheet, columns: Columns) -> Columns:
    """Return this sheet's columns: date, index and value, or a date and one for each index."""
    header, body = _header(sheet, columns)
    if header is None:
        return columns
    found = {name: own.positions[0] for name, own in match(header, columns).items()}
    date_at = found.get("date", next((at for at in _filled(header) if _holds_dates(body, at)), -1))
    if date_at < 0:
        return columns
    numeric = {
        at: str(header.cells[at])
        for at in _filled(header)
        if at != date_at and _holds_values(body, at) and not _is_no_index(str(header.cells[at]))
    }
    own = {"date": replace(columns["date"], chosen=str(header.cells[date_at]))}
    names_at = found.get("index")
    if names_at is not None and _holds_names(body, names_at):
        only = next(iter(numeric.values())) if len(numeric) == 1 else None
        value = replace(columns["value"], chosen=columns["value"].chosen or only)
        return own | {"index": columns["index"], "value": value}
    if columns["value"].chosen:
        return own | {"value": columns["value"]}
    # With no values at all, it is a table that is yet to be filled in.
    empty = {at: str(header.cells[at]) for at in _filled(header) if not _cells(body, at)}
    numeric = numeric or {at: text for at, text in empty.items() if at != date_at}
    if not numeric:
        return own | {"value": columns["value"]}
    return own | {
        text: replace(columns["value"], name=text, chosen=text, aliases="", guesses="")
        for text in numeric.values()
    }


def holds_an_index(sheet: Sheet, columns: Columns) -> bool:
    """Whether a sheet named `index` is this one, and not a table of contents."""
    header, body = _header(index_layout(sheet, columns)[0], columns)
    found = {} if header is None else match(header, columns)
    if header is None or "date" not in found:
        return False
    date_at = found["date"].positions[0]
    is_long = {"index", "value"} <= found.keys()
    names_before_it = any(_holds_names(body, at) for at in _filled(header) if at < date_at)
    has_values = any(_holds_values(body, at) for at in _filled(header) if at != date_at)
    return is_long or not body or (has_values and not names_before_it)


def _header(sheet: Sheet, columns: Columns) -> tuple[Row | None, Sequence[Row]]:
    """Return the header, which is the last row above the dates that names them, and the body."""
    rows = sheet.rows[:_ROWS_SEARCHED]
    first = next((at for at, row in enumerate(rows) if _is_dated(row)), len(rows))
    above = [at for at in range(first) if len(_filled(rows[at])) > 1]
    named = [at for at in above if "date" in match(rows[at], columns)]
    undated = [at for at in above if not any(map(_is_a_date, rows[at].cells))]
    if not (places := named or undated or above):
        return None, ()
    return rows[places[-1]], sheet.rows[places[-1] + 1 :]


def _is_dated(row: Row) -> bool:
    """Whether it has a date and a number, as a title with a date in it has not."""
    return any(map(_is_a_date, row.cells)) and any(map(_is_a_number, row.cells))


def _is_a_date(cell: object) -> bool:
    when = parse_departure(cell)
    return when is not None and when.dated


def _is_a_number(cell: object) -> bool:
    return isinstance(cell, Real) or (isinstance(cell, str) and parse_numeral(cell) is not None)


def _filled(row: Row) -> list[int]:
    return [at for at, cell in enumerate(row.cells) if cell is not None]


def _cells(body: Sequence[Row], at: int) -> list[object]:
    return [cell for row in body if not is_blank(cell := row.cell(at))]


def _holds_dates(body: Sequence[Row], at: int) -> bool:
    cells = _cells(body[:_ROWS_SEARCHED], at)
    return bool(cells) and sum(map(_is_a_date, cells)) >= len(cells) / 2


def _holds_names(body: Sequence[Row], at: int) -> bool:
    cells = _cells(body, at)
    return sum(not _is_a_number(cell) for cell in cells) > len(cells) / 2


def _holds_values(body: Sequence[Row], at: int) -> bool:
    """Whether the column holds numbers that do not merely count the rows."""
    cells = _cells(body, at)
    texts = [str(cell).removesuffix(".0") for cell in cells]
    counts_rows = len(cells) > 1 and any(
        texts == [str(n) for n in range(first, first + len(cells))] for first in (0, 1)
    )
    return bool(cells) and not counts_rows and not _holds_names(body, at)


def _is_no_index(header: str) -> bool:
    return bool(_NO_INDEX.search(" ".join(words(header)) + " %" * ("%" in header)))


def read_indices(table: Table, dated: bool) -> tuple[FreightIndex, ...]:
    """Read a table that `index_layout` has prepared. Use the result only if it has no problems."""
    (days,) = read_days(table, ["date"], dated, _REGULAR)
    series: dict[str, list[_Value]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for column in (name for name in table.positions if table.columns[name].allowed):
        values = read_column(table, column, table)
        for row, name, day, value in zip(
            table.rows, _names(table, column), days, values, strict=True
        ):
            if value is not None and not name:
                table.complain("it is empty, and needs the index's name", row, "index")
            elif day is not None and value is not None and not math.isnan(value):
                series[spellings.setdefault(name_key(name).rstrip("."), name)].append(
                    _Value(day, value, row, column)
                )
    if len(series) > limits.INDICES:
        table.complain(f"it has {len(series):,} indices; the limit is {limits.INDICES}")
    elif table.rows and not series and not any(table.problems()):
        table.complain("it has no values; give a column of numbers beside the dates")
    calendar = Calendar(0, dated)
    indices = tuple(_index(table, name, values, calendar) for name, values in series.items())
    has_side_columns = table.unused or len(table.positions.keys() - {"date", "index"}) > 1
    if has_side_columns and any(table.problems()):
        table.complain(
            'to use only one column of values, add --columns value="HEADER"; if a column gives the'
            ' name of each row\'s index, add --columns index="HEADER"'
        )
    return indices


_REGULAR = Clue(
    lambda days: all(after - day <= 2 * LONG_GAP for day, after in pairwise(sorted(days))),
    "do they follow each other closely",
)


def _names(table: Table, column: str) -> list[str]:
    if "index" in table.positions and not table.columns["index"].allowed:
        return table.texts("index")
    heading = (table.columns[column].chosen or table.heading(column))[: limits.NAME_LENGTH]
    return [UNNAMED if name_key(heading) in ("value", "index") else heading] * len(table.rows)


def _index(table: Table, name: str, values: list[_Value], calendar: Calendar) -> FreightIndex:
    by_day: dict[int, _Value] = {}
    for value in sorted(values, key=lambda value: value.day):
        first = by_day.setdefault(value.day, value)
        if first.value != value.value:
            problem = (
                f"{calendar.label(value.day)} has another value in {first.row.label}; keep one"
            )
            table.complain(problem, value.row, value.column)
    kept = list(by_day.values())
    for doubts in (list(_gaps(kept, calendar)), list(_jumps(kept))):
        if doubts:
            (value, doubt), *others = doubts
            also = f"; also {name_rows([other.row.label for other, _ in others])}" if others else ""
            table.warn(doubt + also, value.row, value.column)
    return FreightIndex(name=name, days=tuple(by_day), values=tuple(v.value for v in kept))


def _gaps(values: Sequence[_Value], calendar: Calendar) -> Iterator[tuple[_Value, str]]:
    for before, value in pairwise(values):
        if value.day - before.day > LONG_GAP:
            gap = f"a gap of {value.day - before.day:,} days since {calendar.label(before.day)}"
            yield value, f"{gap}, in which no policy sees the market move"


def _jumps(values: Sequence[_Value]) -> Iterator[tuple[_Value, str]]:
    """Yield each value that jumps. A typo jumps there and back, and is named only once."""
    doubted = None
    for at, (before, value) in enumerate(pairwise(values)):
        calm = 1 / _JUMP < value.value / before.value < _JUMP
        if calm or before is doubted or value.day - before.day > LONG_GAP:
            continue
        # The first value has only the one after it to differ from.
        starts_odd = (
            at == 0 and len(values) > 2 and 1 / _JUMP < values[2].value / value.value < _JUMP
        )
        doubted, beside = (before, value) if starts_odd else (value, before)
        jump = (
            f"{doubted.value:,.12g} is a jump from the {beside.value:,.12g} of {beside.row.label}"
        )
        yield doubted, f"{jump}, and looks like a typo; it is used as it stands"
