"""A table's columns of numbers, in the unit that their headers give.

A cell such as 1,250 is settled by the cells around it, or else refused.
"""

import math
import re
import reprlib
from collections.abc import Iterator, Sequence
from decimal import Decimal
from numbers import Real

from linersim.sim.readers.analyst.declaration import Column, Range, listed
from linersim.sim.readers.analyst.headers import PERCENT, name_and_remark, words
from linersim.sim.readers.analyst.money import currency_of
from linersim.sim.readers.analyst.table import Table, is_blank
from linersim.sim.sheets.currencies import is_currency
from linersim.sim.sheets.numerals import UNIT, Numeral, parse_numeral
from linersim.sim.sheets.sheet import Percentage, Row

Numbers = dict[str, list[float | None]]
"""By column and row: None where a cell is blank, and NaN where it is wrong."""

_RECALCULATE = (
    "open the workbook, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and"
    " save it again"
)
_TINY = 100
_MARK_NAMES = {".": "point", ",": "comma"}
_SCALES = r"kgs?|kilo\w*|lbs?|000s?|1,?000|k|thousands?|millions?|ffe|feu"
_FOREIGN = {"teu": _SCALES, "days": r"weeks?|hours?"}
_OTHER_PERIODS = r"days?|daily|months?|monthly|quarters?|quarterly|years?|yearly|annual"
COUNTS = ("requests", "bookings")

_ALWAYS_HARMLESS = (
    r"avg|average|mean|expected|est|estimated?|forecast|current|today|spot|optional|in"
)
_EACH_BOX = r"per|each|box|container|cntr|unit"
_HARMLESS = {
    "money": rf"{_EACH_BOX}|all|variable|loaded|laden|empty|min|max|(?:us|hk|s|r|cn|nt|a|c|nz)",
    "tonnes": rf"{_EACH_BOX}|t|mt|metric|tons?|tonnes?|gross|vgm|吨",
    "teu": r"teus?|slots",
    "days": r"d|days?|天",
    "share": r"share|fraction|ratio|percent|pct|of|bookings|0|1|100",
    "": r"no|nr|of|number|count|units|boxes|containers|plugs|per|week|weekly|wk|voyage|sailing"
    r"|won|and|or|lost|requests?|low|high",
}


def read_numbers(table: Table, neighbour: Table) -> Numbers:
    """Read every numeric column. The `neighbour` table may show what the decimal mark is."""
    currency_of(table)
    return {
        name: read_column(table, name, neighbour)
        for name, column in table.columns.items()
        if column.allowed
    }


def read_column(
    table: Table, name: str, neighbour: Table, wanted: Sequence[bool] | None = None
) -> list[float | None]:
    """Read one numeric column. A row that is not `wanted` is not looked at, and gives None."""
    if name not in table.positions:
        return [None] * len(table.rows)
    reader = _ColumnReader(table, table.columns[name], neighbour)
    return reader.read([True] * len(table.rows) if wanted is None else wanted)


class _ColumnReader:
    def __init__(self, table: Table, column: Column, neighbour: Table) -> None:
        assert column.allowed
        self.table, self.column, self.neighbour = table, column, neighbour
        self.allowed: Range = column.allowed
        self.cells = table.cells(column.name)
        self.marks: dict[str, str] | None = None
        self.in_percent = self._is_in_percent() if column.unit == "share" else False

    def read(self, wanted: Sequence[bool]) -> list[float | None]:
        rows = zip(self.table.rows, self.cells, wanted, strict=True)
        numbers = [self._read(row, cell) if wants else None for row, cell, wants in rows]
        if any(number is not None for number in numbers):
            self._check_unit()
        table, name = self.table, self.column.name
        if 0 in numbers and table.positions[name] in table.sheet.zero_formulas:
            warning = f"every formula here gives 0; if they should not, {_RECALCULATE}"
            table.warn(warning, column=name)
        return numbers

    def _is_in_percent(self) -> bool | None:
        """Whether a bare 0.5 is 0.5%, as a header with % may mean; None if nothing settles it."""
        table, name = self.table, self.column.name
        if not _says_percent(table, name):
            return False
        if (own := _shown_in_percent(table, name)) is not None:
            return own
        beside = {
            shown: other
            for other in table.positions
            if table.columns[other].unit == "share" and _says_percent(table, other)
            if (shown := _shown_in_percent(table, other)) is not None
        }
        if len(beside) != 1:
            return None
        ((in_percent, other),) = beside.items()
        if bare := _bare(table, name):
            read = f"read {bare[0]:g} as {bare[0] * (1 if in_percent else 100):g}%"
            remark = table.remark(f"{read}, in keeping with {table.heading(other)!r}", column=name)
            (table.notes if in_percent else table.warnings).append(remark)
        return in_percent

    def _check_unit(self) -> None:
        table, name = self.table, self.column.name
        means = f"the column means: {self.column.meaning.partition('. ')[0].rstrip('.')}"
        if unit := foreign_unit(table.heading(name), self.column):
            table.complain(f"the header says {unit!r}, but {means}", table.header, name)
        elif remark := doubtful_remark(table.heading(name), self.column):
            warning = (
                f"the header says {remark!r}, but the figures are taken as they are, and {means}"
            )
            table.warn(warning, table.header, name)

    def _read(self, row: Row, cell: object) -> float | None:
        name = self.column.name
        covered = (row.label, self.table.positions[name]) in self.table.sheet.merged
        if covered and (cell is None or name in COUNTS):
            problem = "a merged figure covers it, and may be a total; give each cell its own"
            self.table.complain(problem, row, name)
            return math.nan
        if self.column.blanks and str(cell).casefold() in listed(self.column.blanks):
            return None
        if cell is None or (self.column.optional and is_blank(cell)):
            self.table.require(row, self.column.name)
            return None
        try:
            return self._number(row, cell)
        except ValueError as problem:
            self.table.complain(str(problem), row, self.column.name)
            return math.nan

    def _number(self, row: Row, cell: object) -> float:
        numeral = _numeral(cell)
        if numeral is None and str(cell).startswith("="):
            raise ValueError(f"a formula with no saved value; {_RECALCULATE}")
        if numeral is None:
            raise ValueError(f"{reprlib.repr(str(cell))} is not a number")
        if isinstance(cell, str) and numeral.sign and UNIT[numeral.sign] != self.column.unit:
            raise ValueError(f"{cell!r} has a unit that does not belong in this column")
        number = min(numeral.values.values())
        if numeral.ambiguous:
            number = self._settle(row, cell, numeral)
        if self.in_percent is None and number and not numeral.sign:
            raise ValueError(
                f"under a header in percent, {number:g} could be {number:g}% or {100 * number:g}%;"
                " write it with its % sign"
            )
        if self.in_percent and not numeral.sign:
            number = float(Decimal(str(number)) / 100)
        if number not in self.allowed:
            raise ValueError(f"must be {self.allowed.rule}, not {number:.12g}{self._hint(number)}")
        return number

    def _hint(self, number: float) -> str:
        if self.column.unit == "share" and number > 1 and number / 100 in self.allowed:
            return f"; did you mean {number:g}%?"
        if self.allowed.whole and math.isfinite(number) and math.floor(number) in self.allowed:
            return f"; did you mean {math.floor(number)}?"
        return ""

    def _settle(self, row: Row, cell: object, numeral: Numeral) -> float:
        first = self.marks is None
        if self.marks is None:
            self.marks = self._nearest_evidence()
        if len(self.marks) != 1:
            low, high = sorted(numeral.values.values(), key=abs)
            raise ValueError(
                f"{cell!r} could be {high:.12g} or {low:.12g}, and the other cells do not settle"
                f" it; write {high:.12g}, or {low:.4f} with four decimals"
            )
        ((mark, witness),) = self.marks.items()
        if first:
            self.table.note(
                f"read {cell!r} as {numeral.values[mark]:.12g}, since {witness} shows that the"
                f" decimal mark is a {_MARK_NAMES[mark]}",
                row,
                self.column.name,
            )
        return numeral.values[mark]

    def _nearest_evidence(self) -> dict[str, str]:
        """The decimal marks in use in this column, else this table, else the other one."""
        table, neighbour = self.table, self.neighbour
        marks = _decimal_marks(table, self.column.name) or _decimal_marks(table, *table.positions)
        if not marks and table.sheet.delimiter and "," not in "".join(map(str, self.cells)):
            if (self.column.unit == "money" or table.role == "route") and self._would_be_tiny():
                # These hardly ever have three decimals, whatever another file does.
                others = _decimal_marks(neighbour, *neighbour.positions)
                return {} if "." in others else others
            if table.sheet.delimiter == ",":
                return {".": "the comma between cells"}
        return marks or _decimal_marks(neighbour, *neighbour.positions)

    def _would_be_tiny(self) -> bool:
        """Whether decimal points would give a rate of 1.250, or 155.000 t for 15,000 TEU."""
        slots = (
            self.table.cells("teu") if self.column.name == "tonnes" else [None] * len(self.cells)
        )
        return any(
            numeral.values.get(".", 0) < max(_TINY, *(teu.values.values() if teu else [0]))
            for numeral, teu in zip(map(_numeral, self.cells), map(_numeral, slots), strict=True)
            if numeral and numeral.ambiguous
        )


def _numeral(cell: object) -> Numeral | None:
    if isinstance(cell, str):
        return parse_numeral(cell)
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        return Numeral({"": float(cell)}, "%" * isinstance(cell, Percentage))
    return None


def _says_percent(table: Table, name: str) -> bool:
    """Whether the header says percent, or for a setting whether the setting's name does."""
    labels = (table.heading(name), *filter(None, table.cells("setting")))
    return any(PERCENT.search(str(label).replace("_", " ")) for label in labels)


def _bare(table: Table, name: str) -> list[float]:
    """The column's numbers that have no sign, and are not 0."""
    numerals = filter(None, map(_numeral, table.cells(name)))
    return [n for numeral in numerals if not numeral.sign and (n := min(numeral.values.values()))]


def _shown_in_percent(table: Table, name: str) -> bool | None:
    """Whether the numbers are plainly percentages, as 60 is; None if they do not show it."""
    bare, allowed = _bare(table, name), table.columns[name].allowed or ()
    if any(number not in allowed and number / 100 in allowed for number in bare):
        return True
    only_shares = any(number / 100 not in allowed for number in bare)
    return False if only_shares or (bare and name == "win_rate") else None  # nobody wins under 1%


def _written(table: Table, *names: str) -> Iterator[tuple[Row, str, str, Numeral]]:
    """Yield the row, column, text and reading of each number that is held as text."""
    for name in names:
        if table.columns[name].allowed:
            for row, cell in zip(table.rows, table.cells(name), strict=True):
                if isinstance(cell, str) and (numeral := parse_numeral(cell)):
                    yield row, name, cell, numeral


def _decimal_marks(table: Table, *names: str) -> dict[str, str]:
    """Return each decimal mark that a cell such as 0,6 proves, with the first such cell."""
    witnesses: dict[str, str] = {}
    for row, name, text, numeral in _written(table, *names):
        marks = list(numeral.values)
        if numeral.ambiguous:
            marks = [m for m in marks if numeral.values[m] in (table.columns[name].allowed or ())]
        if len(marks) == 1:
            witnesses.setdefault(marks[0], f"{text!r} ({table.role}, {row.label}, {name})")
    return witnesses


def foreign_unit(header: str, column: Column) -> str | None:
    """A unit in a header, as in "weight (kg)", that the column's numbers cannot be in."""
    units = _FOREIGN.get(column.unit, _SCALES + "|teus?")
    if column.name in COUNTS:
        units += f"|{_OTHER_PERIODS}"
    found = re.search(rf"\b(?:{units})\b", header.replace("_", " "), re.IGNORECASE)
    return found[0] if found and column.allowed and not column.any_unit else None


def doubtful_remark(header: str, column: Column) -> str | None:
    """A remark in brackets, unless every word of it is known to leave the unit as it is."""
    remark = name_and_remark(header)[1]
    harmless = re.compile(f"{_ALWAYS_HARMLESS}|{_HARMLESS[column.unit]}")
    known = all(
        harmless.fullmatch(word) or (column.unit == "money" and is_currency(word))
        for word in words(remark)
    )
    return None if known or column.any_unit or not column.allowed else remark.rstrip(")] ")
