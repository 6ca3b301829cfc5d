"""Finding a table's header, and the column that each of its cells names."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from linersim.sim.readers.analyst.columns import TABLES
from linersim.sim.readers.analyst.declaration import Column, Columns, listed
from linersim.sim.sheets.currencies import is_currency
from linersim.sim.sheets.numerals import parse_numeral
from linersim.sim.sheets.sheet import Row, Sheet

_ROWS_SEARCHED = 50
_BRACKET = re.compile(r"[(\[]")
_PLAIN_REMARK = re.compile(r"[(\[].*|\b(?:in )?(?:usd|eur|gbp|cny|rmb)$")
PERCENT = re.compile(r"%|\b(?:pct|percent)\b", re.IGNORECASE)
_CURRENCY = {
    "currency",
    "currencies",
    "ccy",
    "cur",
    "curr",
    "währung",
    "devise",
    "moneda",
    "币种",
    "币别",
}
_OF_THE_RATES = {"code", "iso", "of", "rate", "freight", "price", "tariff", "quote", "cost"}
_UNIT = re.compile(r"\D{1,20}")
_NO_NAME = re.compile(r"-|[(\[].*|date|days?|name|code|text|units?", re.IGNORECASE)
# Words that an export puts around a column's name without changing what it holds.
_FILLER = re.compile(
    r"\b(?:all ?in|avg|ave|average|mean|expected|est|estimated|forecast|current|today s|todays?"
    r"|spot|weekly|(?:no|nr|num|number) of|alloc|allocation|allotment|available|capacity|in|the"
    r"|(?:per )?(?:week|wk|voyage|sailing)$|per (?:box|container|cntr|unit)|pct|percent)\b"
)


class HeaderMatch(NamedTuple):
    positions: list[int]
    """More than one if the header is ambiguous."""
    guessed: bool


class Header(NamedTuple):
    row: Row
    body: int
    """The place in `Sheet.rows` of the first row under it."""


def words(header: object) -> list[str]:
    text = unicodedata.normalize("NFKC", str(header))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold())


def word_key(text: str) -> str:
    """Return what two spellings of a word such as "No-show" and "NO_SHOW" share."""
    return "".join(words(text))


def name_and_remark(header: object) -> tuple[str, str]:
    """Split "Rate (USD)" into "Rate " and "USD)"."""
    name, *remark = _BRACKET.split(unicodedata.normalize("NFKC", str(header)), maxsplit=1)
    return name, "".join(remark)


@lru_cache(maxsize=4096)
def fold(header: str) -> str:
    """A header without case, spacing, punctuation, currency or a remark in brackets."""
    name = name_and_remark(header)[0]
    kept = words(name)
    if len(kept) > 1 and is_currency(kept[-1], written_in=name):
        kept = kept[: -2 if kept[-2] == "in" else -1]
    return "".join(kept)


@lru_cache(maxsize=4096)
def _in_any_order(header: str) -> str:
    """Return a key that "Cost (empty)" and "empty cost" share."""
    return " ".join(sorted(w for w in words(header) if not is_currency(w, written_in=header)))


@lru_cache(maxsize=4096)
def _core(header: str) -> str:
    """Return "rate" for "All-in rate (USD)", and "teu" for "Spot allocation (TEU)"."""
    for part in name_and_remark(header):
        text = " ".join(word for word in words(part) if not is_currency(word, written_in=part))
        if core := _FILLER.sub("", re.sub(r" (?:per )?(?:box|cntr)$", "", text)).replace(" ", ""):
            return core
    return ""


@lru_cache(maxsize=4096)
def _plainly(header: str) -> str:
    """Fold a header but keep most currencies, since "Rate SGD" may be a second, local amount."""
    text = unicodedata.normalize("NFKC", header).casefold().replace("_", " ")
    return "".join(filter(str.isalnum, _PLAIN_REMARK.sub("", text)))


def _as_share(header: str) -> str:
    """Read "No-show %" as the no-show rate. Without the sign it may be a count."""
    return _core(header) + "rate" * bool(PERCENT.search(header))


# From the surest to the loosest: how headers are compared, and with which of a column's names.
_TIERS: tuple[tuple[Callable[[str], str], Callable[[Column], tuple[str, ...]]], ...] = (
    (_plainly, lambda column: (column.name,)),
    (_plainly, lambda column: listed(column.aliases)),
    (_in_any_order, lambda column: (column.name,) if "_" in column.name else ()),
    (fold, lambda column: (column.name,)),
    (fold, lambda column: listed(column.aliases)),
    (_core, lambda column: column.names),
    (_as_share, lambda column: column.names if column.unit == "share" else ()),
)


def match(row: Row, columns: Columns) -> dict[str, HeaderMatch]:
    """The cells of `row` that name each column. A cell names one column at most."""
    free = {position: cell for position, cell in enumerate(row.cells) if isinstance(cell, str)}
    matches: dict[str, HeaderMatch] = {}

    def take(name: str, positions: list[int], guessed: bool = False) -> None:
        if positions:
            matches[name] = HeaderMatch(positions, guessed)
        for position in positions:
            del free[position]

    for name, column in columns.items():
        if column.chosen:
            take(name, _chosen(column.chosen, free))
    for key, names_of in _TIERS:
        for name, column in columns.items():
            if name not in matches and column.chosen != "" and column.plain == (key is _plainly):
                wanted = [key(other) for other in names_of(column) if key(other)]
                positions = [at for at, cell in free.items() if key(cell) in wanted]
                if column.ranked and positions:
                    positions = [min((wanted.index(key(free[at])), at) for at in positions)[1]]
                take(name, positions, guessed=key in (_core, _as_share))
    return {name: matches[name] for name in columns if name in matches}


def currency_is_of(header: str) -> str | None:
    """Return "thc" for "THC currency", "" for the rates' currency, and None for other headers."""
    said = words(header)
    if not _CURRENCY.intersection(said):
        return None
    return "".join(word for word in said if word not in _CURRENCY | _OF_THE_RATES)


def _chosen(header: str, cells: Mapping[int, str]) -> list[int]:
    """Find the cells that have this header, as it is written or else without their remarks."""
    exact = [at for at, cell in cells.items() if words(cell) == words(header)]
    return exact or [
        at for at, cell in cells.items() if words(header) and fold(cell) == "".join(words(header))
    ]


def has_header(row: Row, header: str) -> bool:
    return bool(_chosen(header, {at: str(cell) for at, cell in enumerate(row.cells) if cell}))


def find_header(sheet: Sheet, columns: Columns) -> Header | None:
    """The row that names most columns, if any names two, with a second row that belongs to it."""
    rows = sheet.rows
    counts = [len(match(row, columns)) for row in rows[:_ROWS_SEARCHED]]
    if not any(counts):
        return None
    place = counts.index(max(counts))
    headers = [Header(rows[place], place + 1)] + [
        Header(_joined(rows[top], rows[top + 1], columns), top + 2)
        for top in (place - 1, place)
        if 0 <= top < len(rows) - 1 and _holds_only_words(rows[top + 1])
    ]
    header = max(headers, key=lambda header: len(match(header.row, columns)))
    matches = match(header.row, columns)
    if len(matches) < 2:
        return None
    for below in rows[header.body : header.body + 2]:
        if (row := _continued(header.row, below, columns, matches)) is None:
            break
        header = Header(row, header.body + 1)
    return header


def _holds_only_words(row: Row) -> bool:
    return all(c is None or (isinstance(c, str) and not parse_numeral(c)) for c in row.cells)


def _joined(upper: Row, lower: Row, columns: Columns) -> Row:
    """Join a header of two rows, as when "Rate" stands over "min" and "max"."""

    def cells() -> Iterator[object]:
        group = None
        for position in range(max(len(upper.cells), len(lower.cells))):
            above, below = upper.cell(position), lower.cell(position)
            group = above or group
            if below is None or below == above:
                yield above
                group = None
                continue
            options = [f"{group} {below}", f"{below} {group}"] if group else []
            options += [str(below), *([f"{above} ({below})"] if above else [])]
            yield next((o for o in options if match(Row("", [o]), columns)), options[0])

    return Row(upper.label, list(cells()))


def _continued(
    header: Row, below: Row, columns: Columns, matches: Mapping[str, HeaderMatch]
) -> Row | None:
    """The header with the units or sub-headings of the row below; None if that row is data."""
    named = {found.positions[0]: columns[name] for name, found in matches.items()}
    extra = {
        at: str(cell) for at, cell in enumerate(below.cells) if cell not in (None, header.cell(at))
    }
    merged_down = any(below.cell(at) == header.cell(at) for at in named)
    has_units = any(named[at].allowed for at in extra.keys() & named.keys())
    if not (merged_down or has_units) or not all(
        (_UNIT if named[at].allowed else _NO_NAME).fullmatch(extra[at])
        for at in extra.keys() & named.keys()
    ):
        return None
    cells = [header.cell(at) for at in range(max(len(header.cells), len(below.cells)))]
    for at, text in extra.items():
        if text != "-":  # no unit
            cells[at] = f"{cells[at]} ({text})" if cells[at] else text
    return Row(header.label, cells)


def columns_found(sheet: Sheet, columns: Columns) -> set[str]:
    header = find_header(sheet, columns)
    return set(match(header.row, columns)) if header else set()


def role_of(sheet: Sheet, tables: Mapping[str, Columns] = TABLES) -> str | None:
    """Which of the tables a sheet looks like."""
    counts = {role: len(columns_found(sheet, columns)) for role, columns in tables.items()}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None
