"""A look at a sheet's stored cells, for what calamine does not tell.

It allocates a sheet's whole rectangle unasked. It shows an error such as #N/A as an empty cell,
which an optional column would then fill with its default. And it knows nothing of hidden cells,
number formats, or formulas that were never worked out. The XML formats are in `raw_xml`.
"""

import io
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import xlrd

from linersim.sim.base import limits
from linersim.sim.sheets.number_formats import BUILT_IN, sign_of_format
from linersim.sim.sheets.sheet import Area, Position

ANY_ERROR = "#ERROR"
# Types of record in [MS-XLSB].
_ROW, _FILLED, _ERRORS, _NUMBER_FORMULA, _SHEET = 0, range(2, 12), (3, 11), 9, 156
_FORMAT, _STYLE, _CELL_STYLES = 44, 47, 617
_COLUMNS, _MERGED, _BOOK_SETTINGS = 60, 176, 153
_ZERO_HEIGHT = 0x10  # in the twelfth byte of a row


@dataclass
class Survey:
    rows: int = 0
    columns: int = 0
    unshown: dict[Position, str] = field(default_factory=dict)
    """Errors, and "=" for a formula with no saved value."""
    hidden: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    """Where calamine may not know them: in .ods and .xlsb."""
    signs: dict[Position, str] = field(default_factory=dict)
    """What a number format shows beside the number."""
    from_1904: bool = False
    zero_formulas: list[Position] = field(default_factory=list)
    calculated_columns: set[int] = field(default_factory=set)

    def reach(self, rows: int, columns: int) -> None:
        if rows > self.rows or columns > self.columns:
            self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)

    def hide_columns(self, first: int, stop: int) -> None:
        self.hidden_columns.update(range(first, min(stop, limits.COLUMNS)))

    def note_formula(self, position: Position, is_zero: bool) -> None:
        if is_zero:
            self.zero_formulas.append(position)
        else:
            self.calculated_columns.add(position[1])

    def columns_of_zeros(self) -> set[int]:
        """Where every formula gives 0, which is what stands in for a value never worked out."""
        return {column for _, column in self.zero_formulas} - self.calculated_columns


def survey_xlsb(records: bytes, signs: Sequence[str]) -> Survey:
    survey, row = Survey(), 0
    for kind, body in _records(records):
        position = int.from_bytes(body[:4], "little")
        if kind == _ROW:
            row = position
            if int.from_bytes(body[11:12]) & _ZERO_HEIGHT:
                survey.hidden.add(row)
        elif kind == _COLUMNS:
            first, last, width, _, flags = struct.unpack_from("<4IH", body)
            if flags & 1 or not width:
                survey.hide_columns(first, last + 1)
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            survey.merged.append(((top, left), (bottom, right)))
        elif kind in _FILLED:
            survey.reach(row + 1, position + 1)
            style = int.from_bytes(body[4:7], "little")
            if style < len(signs) and signs[style]:
                survey.signs[row, position] = signs[style]
            if kind in _ERRORS:
                survey.unshown[row, position] = xlrd.error_text_from_code.get(body[8], ANY_ERROR)
            elif kind == _NUMBER_FORMULA:
                survey.note_formula((row, position), is_zero=not any(body[8:16]))
    return survey


def xlsb_signs(styles: bytes) -> list[str]:
    """Return the currency sign that each cell style shows, or "" if it shows none."""
    formats = {key.to_bytes(2, "little"): sign for key, sign in BUILT_IN.items()}
    signs: list[str] = []
    for kind, body in _records(styles):
        if kind == _FORMAT:
            formats[body[:2]] = sign_of_format(_wide_text(io.BytesIO(body[2:])))
        elif kind == _CELL_STYLES:  # those before it are the named styles
            signs.clear()
        elif kind == _STYLE:
            signs.append(formats.get(body[2:4], ""))
    return signs


def xlsb_from_1904(workbook: bytes) -> bool:
    return any(kind == _BOOK_SETTINGS and body[0] & 1 for kind, body in _records(workbook))


def xlsb_sheet_links(workbook: bytes) -> dict[str, str]:
    """Map each sheet's name to the id of the link to its part."""
    links = {}
    for kind, body in _records(workbook):
        if kind == _SHEET:
            stream = io.BytesIO(body[8:])
            link, name = _wide_text(stream), _wide_text(stream)
            links[name] = link
    return links


def survey_xls(data: bytes, name: str) -> Survey:
    with xlrd.open_workbook(
        file_contents=data,
        on_demand=True,
        ragged_rows=True,
        formatting_info=True,
        logfile=io.StringIO(),
    ) as book:
        sheet = book.sheet_by_name(name)
    formats = {key: sign_of_format(f.format_str or "") for key, f in book.format_map.items()}
    signs = [formats.get(style.format_key, "") for style in book.xf_list]
    survey = Survey(hidden={row for row, info in sheet.rowinfo_map.items() if info.hidden})
    survey.hidden_columns = {at for at, c in sheet.colinfo_map.items() if c.hidden or not c.width}
    survey.from_1904 = bool(book.datemode)
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                survey.reach(row + 1, column + 1)
            if kind == xlrd.XL_CELL_ERROR:
                code = sheet.cell_value(row, column)
                survey.unshown[row, column] = xlrd.error_text_from_code.get(code, ANY_ERROR)
            elif kind == xlrd.XL_CELL_NUMBER and (shown := signs[sheet.cell_xf_index(row, column)]):
                survey.signs[row, column] = shown
    return survey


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
