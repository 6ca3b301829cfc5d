"""Writing a workbook in which text stays text."""

import io
import math
import os
import unicodedata
from collections.abc import Mapping, Sequence
from datetime import date
from numbers import Real
from typing import Any

import xlsxwriter

from linersim.sim.base.errors import InputError
from linersim.sim.base.files import replacing

Rows = Sequence[Sequence[object]]

_WIDTHS = (9, 90)  # characters; longer text wraps
_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384  # of the file format


def write_workbook(
    path: str | os.PathLike[str],
    sheets: Mapping[str, Rows],
    *,
    number_formats: Mapping[str, str] | None = None,
    header_notes: Mapping[str, Mapping[str, str]] | None = None,
    frozen_columns: int = 0,
) -> None:
    """Write an .xlsx file, whole or not at all.

    Args:
        sheets: Each sheet's rows, the header first. None and NaN are empty cells, numbers and
            dates keep their type, and anything else is text, never a formula or a link.
        number_formats: By header, the Excel format of that column's numbers, such as "#,##0".
        header_notes: By sheet and header, a note that shows when the pointer rests there.
        frozen_columns: How many stay in view when a sheet scrolls, as the header does.
    """
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        for name, rows in sheets.items():
            if len(rows) > _MOST_ROWS or max(map(len, rows), default=0) > _MOST_COLUMNS:
                raise InputError(f"{path}: the sheet {name!r} is larger than a workbook allows")
            sheet = book.add_worksheet(name)
            if rows:
                _write_header(book, sheet, rows[0], (header_notes or {}).get(name, {}))
                _write_body(book, sheet, rows, number_formats or {})
                sheet.freeze_panes(1, frozen_columns)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _write_header(
    book: Any, sheet: Any, header: Sequence[object], notes: Mapping[str, str]
) -> None:
    bold = book.add_format({"bold": True, "bottom": 1, "bg_color": "#DDE6F0"})
    for column, cell in enumerate(header):
        _write_cell(sheet, 0, column, cell, bold)
        if note := notes.get(str(cell)):
            sheet.write_comment(0, column, note, {"x_scale": 2.2, "y_scale": 1.3})


def _write_body(book: Any, sheet: Any, rows: Rows, number_formats: Mapping[str, str]) -> None:
    narrowest, widest = _WIDTHS
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    dated = book.add_format({"num_format": "yyyy-mm-dd"})
    numeric = {
        column: book.add_format({"num_format": number_formats[str(cell)]})
        for column, cell in enumerate(rows[0])
        if str(cell) in number_formats
    }
    widths = {column: _width(cell) for column, cell in enumerate(rows[0])}
    for row, cells in enumerate(rows[1:], 1):
        for column, cell in enumerate(cells):
            width = _width(cell)
            widths[column] = max(widths.get(column, 0), width)
            style = dated if isinstance(cell, date) else numeric.get(column)
            _write_cell(sheet, row, column, cell, wrapped if width > widest else style)
    for column, width in widths.items():
        sheet.set_column(column, column, min(max(width, narrowest), widest) + 2)


def _write_cell(sheet: Any, row: int, column: int, cell: object, style: Any) -> None:
    if cell is None or (isinstance(cell, Real) and math.isnan(cell)):
        sheet.write_blank(row, column, None, style)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell, style)
    elif isinstance(cell, date):
        sheet.write_datetime(row, column, cell, style)
    elif isinstance(cell, Real) and math.isfinite(cell):
        sheet.write_number(row, column, float(cell), style)
    elif (text := str(cell)).startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup; in pieces it is escaped.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text, style)


def _width(cell: object) -> int:
    text = f"{cell:,.2f}" if isinstance(cell, float) else str(cell)
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)
