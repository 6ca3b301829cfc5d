"""The stored cells of the workbooks that are XML: .xlsx and .ods.

Elements are known by their local names, since a writer may choose any prefix.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from xml.etree import ElementTree
from xml.parsers import expat

from linersim.sim.base import limits
from linersim.sim.sheets.currencies import currencies_in
from linersim.sim.sheets.number_formats import BUILT_IN, sign_of_format
from linersim.sim.sheets.raw_cells import ANY_ERROR, Survey

_ZERO = re.compile(r"\s*-?0(?:\.0*)?\s*")
_DOCUMENT_TAGS = {
    "null-date", "table", "table-column", "table-row", "table-cell", "covered-table-cell"
}  # fmt: skip
_UNSEEN = ("collapse", "filter")


def xlsx_signs(styles: bytes) -> list[str]:
    """Return the currency sign that each cell style shows, or "" if it shows none."""
    root = ElementTree.fromstring(styles)
    formats = {str(key): sign for key, sign in BUILT_IN.items()} | {
        element.get("numFmtId", ""): sign_of_format(element.get("formatCode", ""))
        for element in root.iterfind("{*}numFmts/{*}numFmt")
    }
    return [
        formats.get(style.get("numFmtId", ""), "") for style in root.iterfind("{*}cellXfs/{*}xf")
    ]


def awaits_calculation(workbook: bytes) -> bool:
    """Programs that write formulas without working them out ask for that on opening."""
    settings = ElementTree.fromstring(workbook).find("{*}calcPr")
    return settings is not None and (
        settings.get("fullCalcOnLoad") in ("1", "true")
        or settings.get("calcCompleted") in ("0", "false")
    )


def xlsx_from_1904(workbook: bytes) -> bool:
    settings = ElementTree.fromstring(workbook).find("{*}workbookPr")
    return settings is not None and settings.get("date1904") in ("1", "true")


def survey_xlsx(xml: bytes, signs: Sequence[str], uncalculated: bool) -> Survey:
    scan = _SheetScan(signs)
    scan.parser.Parse(xml, True)
    survey = scan.survey
    if uncalculated:
        placeholders = survey.columns_of_zeros()
        survey.unshown |= {at: "=" for at in survey.zero_formulas if at[1] in placeholders}
    return survey


class _SheetScan:
    """Text is listened to only inside errors and formulas, which keeps a large sheet quick."""

    def __init__(self, signs: Sequence[str]) -> None:
        self.survey = Survey()
        self.signs = {str(style): name for style, name in enumerate(signs) if name}
        self.row = self.column = -1
        self.previous = ""
        self.cell: dict[str, str] = {}
        self.value: list[str] | None = None
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, previous = _local(tag), self.previous
        self.previous = tag
        if tag == "c":
            self.column += 1
            if place := attributes.get("r"):
                letters = place.rstrip("0123456789")
                self.row, self.column = int(place[len(letters) :]) - 1, _column_of(letters)
            self.cell, self.value = attributes, None
            if attributes.get("t") == "e":
                self.parser.EndElementHandler = self._end
        elif tag in ("v", "is"):
            self.survey.reach(self.row + 1, self.column + 1)
            if self.signs and (sign := self.signs.get(self.cell.get("s", ""))):
                self.survey.signs[self.row, self.column] = sign
            if self.parser.EndElementHandler:
                self.value = []
                self.parser.CharacterDataHandler = self.value.append
        elif tag == "f" and previous == "c":  # a rule of validation may have one too
            self.survey.reach(self.row + 1, self.column + 1)
            self.parser.EndElementHandler = self._end
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true") or attributes.get("ht") == "0":
                self.survey.hidden.add(self.row)
        elif tag == "col" and (
            attributes.get("hidden") in ("1", "true")
            or _ZERO.fullmatch(attributes.get("width", ""))
        ):
            self.survey.hide_columns(int(attributes["min"]) - 1, int(attributes["max"]))

    def _end(self, tag: str) -> None:
        if _local(tag) != "c":
            return
        self.parser.EndElementHandler = self.parser.CharacterDataHandler = None
        position, text = (self.row, self.column), "".join(self.value or ()).strip()
        kind = self.cell.get("t", "n")
        if kind == "e":
            self.survey.reach(self.row + 1, self.column + 1)
            self.survey.unshown[position] = text or ANY_ERROR
        elif self.value is None or (not text and kind == "n"):
            self.survey.unshown[position] = "="
        else:
            self.survey.note_formula(position, is_zero=kind != "s" and bool(_ZERO.fullmatch(text)))


def survey_ods(xml: bytes) -> dict[str, Survey]:
    """Survey every sheet of the document, and key the surveys by the sheets' names."""
    scan = _DocumentScan()
    scan.parser.Parse(xml, True)
    return scan.surveys


class _DocumentScan:
    """A row or a cell may stand for many equal ones."""

    def __init__(self) -> None:
        self.surveys: dict[str, Survey] = {}
        self.survey = Survey()
        self.rows = range(0)
        self.column = 0
        self.is_hidden = self.from_1904 = False
        self.errors: list[tuple[int, int]] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start

    def _start(self, tag: str, written: dict[str, str]) -> None:
        tag = _local(tag)
        if tag not in _DOCUMENT_TAGS:
            return
        self.parser.CharacterDataHandler = None
        attributes = {_local(name): value for name, value in written.items()}
        if tag == "null-date":
            self.from_1904 = attributes.get("date-value", "").startswith("1904")
        elif tag == "table":
            self.survey = self.surveys.setdefault(attributes.get("name", ""), Survey())
            self.survey.from_1904 = self.from_1904
            self.rows, self.column = range(0), 0
        elif tag == "table-column":
            first = self.column
            self.column += int(attributes.get("number-columns-repeated", 1))
            if attributes.get("visibility") in _UNSEEN:
                self.survey.hide_columns(first, self.column)
        elif tag == "table-row":
            count = int(attributes.get("number-rows-repeated", 1))
            self.rows, self.column = range(self.rows.stop, self.rows.stop + count), 0
            self.is_hidden = attributes.get("visibility") in _UNSEEN
        else:
            first = self.column
            self.column += int(attributes.get("number-columns-repeated", 1))
            if "value-type" in attributes or "formula" in attributes:
                is_error = any(
                    _local(k) == "value-type" and v == "error" for k, v in written.items()
                )
                self._cell(attributes, range(first, self.column), is_error)

    def _cell(self, attributes: dict[str, str], columns: range, is_error: bool) -> None:
        survey = self.survey
        survey.reach(self.rows.stop, columns.stop)
        if survey.rows * survey.columns > limits.CELLS:  # it will be refused
            return
        if self.is_hidden:
            survey.hidden.update(self.rows)
        down, across = (int(attributes.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns"))
        if down * across > 1:
            top, left = self.rows.start, columns.start
            survey.merged.append(((top, left), (top + down - 1, left + across - 1)))
        sign = "%" * (attributes.get("value-type") == "percentage")
        if "currency" in attributes:
            sign = next(currencies_in(attributes["currency"]), "")
        if not (is_error or sign or "formula" in attributes):
            return
        positions = [(row, column) for row in self.rows for column in columns]
        if is_error:
            survey.unshown |= dict.fromkeys(positions, ANY_ERROR)
            self.errors = positions
            self.parser.CharacterDataHandler = self._name_error
        elif "formula" in attributes:
            for position in positions:
                survey.note_formula(position, bool(_ZERO.fullmatch(attributes.get("value", ""))))
        if sign:
            survey.signs |= dict.fromkeys(positions, sign)

    def _name_error(self, text: str) -> None:
        if text.strip():
            self.survey.unshown |= dict.fromkeys(self.errors, text.strip())


@lru_cache(maxsize=1024)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


@lru_cache(maxsize=1024)
def _column_of(letters: str) -> int:
    """0 for A, 26 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
