"""Writing a workbook that is fit to pass on and to print, and in which text stays text."""

import hashlib
import io
import math
import os
import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import xlsxwriter

from linersim.sim.base.errors import InputError
from linersim.sim.base.files import replacing

Rows = Sequence[Sequence[object]]

CHANGE, PERCENT_CHANGE = "+#,##0.0;-#,##0.0;0.0", "+0.0%;-0.0%;0.0%"

_NARROWEST, _WIDEST = 6, 80  # characters; longer text wraps
_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384  # of the file format
_UPRIGHT, _ON_ITS_SIDE = 130, 270  # the characters across a page that can still be read
_A4, _LINE = 9, 15  # Excel's number for the paper; points
_HEADER = {"bold": True, "bottom": 1, "bg_color": "#DDE6F0", "text_wrap": True}
_BODY = {"bottom": 1, "bottom_color": "#D9D9D9"}
_TOTAL: dict[str, Any] = {"bold": True, "top": 1}


@dataclass(frozen=True)
class Page:
    """A sheet that has more to it than its rows."""

    rows: Rows
    """The header first."""
    total: Sequence[object] = ()
    """A last row, which sorting and filtering leave in its place."""
    notes: Sequence[str] = ()
    """Lines under the table."""
    frozen_columns: int | None = None
    one_page: bool = False
    """Whether it is shrunk to print on a single page."""
    printed: bool = True
    """False for help that belongs on the screen. Clearing its print area prints it after all."""


def money_format(currency: str = "", decimals: int = 0, *, signed: bool = False) -> str:
    """The Excel format of an amount in this currency, which is a code, a sign or nothing."""
    name = re.sub(r'[\[\]";\-]', "", currency)
    unit = f"[${name}]" + " " * name[-1].isalpha() if name else ""
    amount = f"{unit}#,##0" + f".{'0' * decimals}" * bool(decimals)
    return f"+{amount};-{amount};{amount}" if signed else amount


def check_name(path: str | os.PathLike[str]) -> None:
    if not os.fspath(path).lower().endswith(".xlsx"):
        raise InputError(f"{path}: the workbook's name must end in .xlsx")


def write_workbook(
    path: str | os.PathLike[str],
    sheets: Mapping[str, Rows | Page],
    *,
    title: str = "",
    number_formats: Mapping[str, str] | None = None,
    header_notes: Mapping[str, Mapping[str, str]] | None = None,
    frozen_columns: int = 0,
) -> None:
    """Write an .xlsx file, whole or not at all, with filters, frozen headers and a print set-up.

    A file that is there already is kept beside it, unless it is just as this function wrote it.

    Args:
        sheets: Each sheet's rows, the header first. None and NaN are empty cells, numbers and
            dates keep their type, and anything else is text, never a formula or a link.
        title: Printed at the head of every page.
        number_formats: By header, the Excel format of that column's numbers; see `money_format`.
        header_notes: By sheet and header, a note that shows when the pointer rests there.
        frozen_columns: How many stay in view when a sheet scrolls, as the header does.
    """
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        style = cache(lambda **properties: book.add_format(properties))
        for name, given in sheets.items():
            page = given if isinstance(given, Page) else Page(given)
            height = len(page.rows) + len(page.notes) + 3 * bool(page.total or page.notes)
            if height > _MOST_ROWS or max(map(len, page.rows), default=0) > _MOST_COLUMNS:
                raise InputError(f"{path}: the sheet {name!r} is larger than a workbook allows")
            sheet = book.add_worksheet(name)
            if page.rows:
                frozen = frozen_columns if page.frozen_columns is None else page.frozen_columns
                widths = _write_table(sheet, style, page, number_formats or {})
                _explain_headers(sheet, page.rows[0], (header_notes or {}).get(name, {}))
                sheet.freeze_panes(1, frozen)
                sheet.autofilter(0, 0, len(page.rows) - 1, len(widths) - 1)
                _set_up_printing(sheet, title, sum(widths), frozen, page.one_page)
                if page.printed:
                    sheet.repeat_rows(0)
                else:
                    sheet.print_area(height + 1, 0, height + 1, 0)
    with ZipFile(content, "a") as archive:
        archive.comment = _seal(archive)
    with replacing(path, keep_old=_may_be_edited(path)) as scratch:
        scratch.write_bytes(content.getvalue())


def _seal(archive: ZipFile) -> bytes:
    """Return a mark that fits only these very parts. A spreadsheet drops it when it saves."""
    checksums = repr([(part.filename, part.CRC) for part in archive.infolist()])
    return f"linersim {hashlib.sha256(checksums.encode()).hexdigest()[:16]}".encode()


def _may_be_edited(path: str | os.PathLike[str]) -> bool:
    try:
        if not Path(path).is_file() or not Path(path).stat().st_size:
            return False
        with ZipFile(path) as archive:
            return archive.comment != _seal(archive)
    except (OSError, ValueError, NotImplementedError, BadZipFile):
        return True


def _write_table(sheet: Any, style: Any, page: Page, formats: Mapping[str, str]) -> list[int]:
    """Returns the widths of the columns."""
    header, *body = page.rows
    numbered = [*enumerate(body, 1), *[(len(page.rows) + 1, page.total)] * bool(page.total)]
    widths, lines = [], Counter[int]()
    for column in range(max(1, *map(len, page.rows))):
        name = header[column] if column < len(header) else None
        number_format = formats.get(str(name), "General")
        cells = [(row, own[column]) for row, own in numbered if column < len(own)]
        words = [_width(word) for word in str(name or "").split()]  # a header wraps between them
        shown = {_shown(cell, number_format) for _, cell in cells}
        width = min(max(_NARROWEST, *words, *map(_width, shown), len(str(name)) // 3), _WIDEST)
        lines[0] = max(lines[0], _lines(name, width + 1) + 1)  # the last is for the filter's button
        widths.append(width + 3)
        sheet.set_column(column, column, width + 3)
        side = "right" if any(isinstance(cell, Real | date) for _, cell in cells) else "left"
        placed = {"valign": "top", "align": side, "indent": 1}
        _write_cell(sheet, 0, column, name, style(**placed, **_HEADER))
        wraps = width == _WIDEST
        for row, cell in cells:
            look = placed | (_TOTAL if row > len(body) else _BODY)
            code = "yyyy-mm-dd" if isinstance(cell, date) else number_format
            _write_cell(sheet, row, column, cell, style(num_format=code, text_wrap=wraps, **look))
            if wraps:
                lines[row] = max(lines[row], _lines(cell, width))
    for row, count in lines.items():  # not every program fits a row to its text
        sheet.set_row(row, _LINE * count)
    _write_notes(sheet, style, page, widths)
    return widths


def _write_notes(sheet: Any, style: Any, page: Page, widths: list[int]) -> None:
    wrapped = style(text_wrap=True, valign="top", font_color="#5A5A5A")
    for row, note in enumerate(page.notes, len(page.rows) + 1 + 2 * bool(page.total)):
        if len(widths) > 1:
            sheet.merge_range(row, 0, row, len(widths) - 1, "", wrapped)
        _write_cell(sheet, row, 0, note, wrapped)
        sheet.set_row(row, _LINE * _lines(note, sum(widths)))


def _explain_headers(sheet: Any, header: Sequence[object], notes: Mapping[str, str]) -> None:
    for column, cell in enumerate(header):
        if note := notes.get(str(cell)):
            sheet.write_comment(0, column, note, {"x_scale": 2.2, "y_scale": 1.3})


def _set_up_printing(sheet: Any, title: str, width: int, frozen: int, one_page: bool) -> None:
    sheet.set_paper(_A4)
    if width > _UPRIGHT and not one_page:
        sheet.set_landscape()
    sheet.fit_to_pages(1 if one_page else math.ceil(width / _ON_ITS_SIDE), int(one_page))
    if frozen and width > _ON_ITS_SIDE:
        sheet.repeat_columns(0, frozen - 1)
    sheet.set_margins(left=0.4, right=0.4, top=0.65, bottom=0.65)
    heading = "".join(filter(str.isprintable, title))[:100].replace("&", "&&")  # & starts a code
    sheet.set_header(f"&L {heading}&R&A")
    sheet.set_footer("&L&F&RPage &P of &N")


def _write_cell(sheet: Any, row: int, column: int, cell: object, style: Any) -> None:
    if _is_blank(cell):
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


def _is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, Real | date) and cell != cell)  # NaN, NaT


def _shown(cell: object, number_format: str) -> str:
    """Text as long as what the cell will show."""
    if _is_blank(cell):
        return ""
    if isinstance(cell, date):
        return "yyyy-mm-dd"
    if not isinstance(cell, Real):
        return str(cell)
    if number_format == "General":
        return f"{float(cell):.9g}"
    return f"{float(cell) * (100 if '%' in number_format else 1):,.0f}" + _trimmings(number_format)


@cache
def _trimmings(number_format: str) -> str:
    """What a format adds to the whole part of a number: a sign, a unit and decimals."""
    without_digits = re.sub(r"[#,]*0", "", number_format.split(";")[0], count=1)
    return re.sub(r'\[\$|[]"]', "", without_digits)


def _lines(cell: object, width: int) -> int:
    text = str(cell) or " "
    return max(1, len(textwrap.wrap(text, max(1, width * len(text) // _width(text)))))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)
