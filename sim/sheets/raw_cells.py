"""A look at a sheet's stored cells, for what calamine does not tell.

It allocates a sheet's whole rectangle unasked, and it shows an error such as #N/A as an empty cell,
which an optional column would then fill with its default.
"""

import html
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import xlrd

Unshown = dict[tuple[int, int], str]
"""Errors, and formulas with no saved value, by row and column from 0."""

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_UNSHOWN_CELL = re.compile(
    rb'<c r="(?P<column>[A-Z]+)(?P<row>[1-9]\d*)"(?: s="\d+")?'
    rb'(?: t="e"[^<>]*>(?:<f[^<>]*>[^<]*(?:</f>)?)?<v>(?P<error>[^<]+)</v>'
    rb'|(?: t="n")?><f[^<>]*>(?P<formula>[^<]*)</f>(?:<v ?/>|<v></v>)?</c>)'
)
_ODS_TAG = re.compile(
    rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?/?>(?:\s*<text:p>([^<]*))?"
)
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d+)""")
_ODS_NAME = re.compile(rb"""table:name=(["'])(.*?)\1""")
_ODS_ERROR = re.compile(rb"""value-type=["']error""")
_ANY_ERROR = "#ERROR"
# Types of record in [MS-XLSB].
_ROW, _FILLED, _ERRORS, _SHEET = 0, range(2, 12), (3, 11), 156


@dataclass
class Survey:
    rows: int = 0
    columns: int = 0
    unshown: Unshown = field(default_factory=dict)

    def reach(self, rows: int, columns: int) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)


def survey_xlsx(xml: bytes) -> Survey:
    rows, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    survey = Survey(rows, max(map(_column_number, letters), default=0))
    for cell in _UNSHOWN_CELL.finditer(xml):
        position = int(cell["row"]) - 1, _column_number(cell["column"]) - 1
        survey.unshown[position] = _text(cell["error"] or b"=" + cell["formula"])
    return survey


def survey_xlsb(records: bytes) -> Survey:
    survey, row = Survey(), 0
    for kind, body in _records(records):
        position = int.from_bytes(body[:4], "little")
        if kind == _ROW:
            row = position
        elif kind in _FILLED:
            survey.reach(row + 1, position + 1)
            if kind in _ERRORS:
                survey.unshown[row, position] = xlrd.error_text_from_code.get(body[8], _ANY_ERROR)
    return survey


def xlsb_sheet_links(workbook: bytes) -> dict[str, str]:
    """By a sheet's name, the id of the link to its part."""
    links = {}
    for kind, body in _records(workbook):
        if kind == _SHEET:
            stream = io.BytesIO(body[8:])
            link, name = _wide_text(stream), _wide_text(stream)
            links[name] = link
    return links


def survey_ods(xml: bytes) -> dict[str, Survey]:
    """Of every sheet, by name. A row or a cell may stand for many; an error is put at the first."""
    surveys: dict[str, Survey] = {}
    survey, top, row, column = Survey(), 0, 0, 0
    for tag in _ODS_TAG.finditer(xml):
        attributes = tag[2] or b""
        repeat = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
        if tag[1] == b"table":
            name = _text(found[2]) if (found := _ODS_NAME.search(attributes)) else ""
            survey, row = surveys.setdefault(name, Survey()), 0
        elif tag[1] == b"table-row":
            top, row, column = row, row + repeat, 0
        else:
            if b"value" in attributes:
                survey.reach(row, column + repeat)
                if _ODS_ERROR.search(attributes):
                    survey.unshown[top, column] = _text(tag[3] or b"") or _ANY_ERROR
            column += repeat
    return surveys


def survey_xls(data: bytes, name: str) -> Survey:
    with xlrd.open_workbook(
        file_contents=data, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    ) as book:
        sheet = book.sheet_by_name(name)
    errors = {
        (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), _ANY_ERROR)
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }
    return Survey(sheet.nrows, sheet.ncols, errors)


def _text(xml: bytes) -> str:
    return html.unescape(xml.decode(errors="replace"))


def _column_number(letters: bytes) -> int:
    """1 for A, 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """A record is a type, a size and a body."""
    stream = io.BytesIO(part)
    while stream.tell() < len(part):
        kind, size = _varint(stream), _varint(stream)
        yield kind, stream.read(size)


def _varint(stream: io.BytesIO) -> int:
    number = 0
    for shift in range(0, 28, 7):
        (byte,) = stream.read(1)
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number


def _wide_text(stream: io.BytesIO) -> str:
    letters = int.from_bytes(stream.read(4), "little", signed=True)  # -1 for none
    return stream.read(2 * max(letters, 0)).decode("utf-16-le")
