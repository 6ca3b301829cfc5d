"""Rows under a header that hold no data: totals, remarks, and the header again."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import itemgetter

from linersim.sim.sheets.dates import parse_departure
from linersim.sim.sheets.sheet import Row

_TOTAL = re.compile(
    r"\b(?:(?:sub)?totals?|totale|totaal|sum|summe|gesamt|average)\b|[合总總小][计計]",
    re.IGNORECASE,
)
# A sentence or a comment, unlike the name in a row that was left half typed.
_REMARK = re.compile(r"^(?:[#*(`]|//|--|end\b|notes?\b|source\b)|:|\d rows?\b|(?: \S+){4}", re.I)
_FOOTNOTE = re.compile(r"^(?:[#*(`]|//|--|notes?\b|source\b)|:|(?: \S+){7}", re.IGNORECASE)
_CUT = re.compile(
    r"truncat|exceed|incomplete|partial (?:data|export|result)|cut (?:off|short)|not all"
    r"|too (?:many|large)|(?:row|record|result|export|data)s? limit|limit(?:ed)? (?:of|to) \d"
    r"|(?:first|top|only|max\w*(?: of)?) [\d,. ]+(?:rows|records|results|lines)"
    r"|more (?:rows|records)|(?:rows|records|data)\b.{0,20}\b(?:omitted|missing|left out)",
    re.IGNORECASE,
)
_PART = re.compile(r"(\d[\d,]*) of (\d[\d,]*) (?:rows|records|results|entries)", re.IGNORECASE)
_LAST_ROWS = ("row 65536", "row 1048576")  # of an old and a new workbook


def signs_of_a_cut(asides: Sequence[Row], body: Sequence[Row]) -> Iterator[tuple[Row, str]]:
    """Yield each sign that an export holds only some of its rows, with its place."""
    for row in asides:
        text = " ".join(str(cell) for cell in row.cells if cell is not None)
        if _says_cut(text):
            yield row, f"it says {text[:200]!r}"
    if body and body[-1].label in _LAST_ROWS:
        yield body[-1], "it ends on the last row that a spreadsheet holds"


def _says_cut(text: str) -> bool:
    part = _PART.search(text)
    return part[1] != part[2] if part else _CUT.search(text) is not None


def plainly_data(
    header: Row, positions: Mapping[str, int], naming: Sequence[str]
) -> Callable[[Row], bool]:
    """Return a test that most rows of data pass, and that is quick enough for a million."""
    places = [positions[name] for name in naming if name in positions]
    if len(places) < 2:
        return lambda row: False
    names, last = itemgetter(*places), max(places)
    doubtful = {None, "-", *names(header.cells)}
    return lambda row: len(row.cells) > last and doubtful.isdisjoint(names(row.cells))


def is_aside(
    row: Row, header: Row, positions: Mapping[str, int], naming: Sequence[str], body: Sequence[Row]
) -> bool:
    """Whether `row` can be skipped. `naming` are the columns of text that data must fill."""
    if positions and all(row.cell(at) == header.cell(at) for at in positions.values()):
        return True
    names = [row.cell(positions[name]) for name in naming if name in positions]
    filled = [cell for cell in row.cells if cell is not None]
    first = str(filled[0])
    if not naming:  # a customer may be called Total, so a total must also add up
        is_total = row is body[-1] and _sums_a_column(row, body[:-1])
        return _is_no_name(first, row) and (is_total or len(filled) == 1)
    if all(name not in (None, "-") for name in names):
        return len(naming) == len(names) == 1 and _is_no_name(names[0], row)
    return (
        bool(_TOTAL.search(first))
        or (len(filled) == 1 and (bool(_REMARK.search(first)) or _says_cut(first)))
        or all(row.cell(position) is None for position in positions.values())
        or (row is body[-1] and not any(names) and _sums_a_column(row, body[:-1]))
    )


def _is_no_name(cell: object, row: Row) -> bool:
    """Whether the cell holds a total or a footnote, where a name or a date should be."""
    if not isinstance(cell, str) or parse_departure(cell):
        return False
    alone = sum(other is not None for other in row.cells) == 1
    is_remark = alone and (_FOOTNOTE.search(cell) or _says_cut(cell))
    return bool(_TOTAL.fullmatch(cell.rstrip(":")) or is_remark)


def _sums_a_column(row: Row, above: Sequence[Row]) -> bool:
    return any(
        math.isclose(total, sum(_amount(other.cell(position)) for other in above))
        for position, cell in enumerate(row.cells)
        if (total := _amount(cell))
    )


def _amount(cell: object) -> float:
    try:
        return float(str(cell))
    except ValueError:
        return 0.0
