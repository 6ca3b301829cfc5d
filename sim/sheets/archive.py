"""What a workbook would cost to open, found before calamine allocates it.

Calamine holds a sheet as a full rectangle, so one cell at XFD1048576 would end the process.
"""

import io
import posixpath
from dataclasses import replace
from xml.etree import ElementTree
from zipfile import ZipFile

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.sheets import raw_cells, raw_xml
from linersim.sim.sheets.sheet import column_letters

_ZIP = b"PK"
_OPEN_DOCUMENT = "content.xml"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", _OPEN_DOCUMENT}


class Inspector:
    """Refuses a workbook that is unfit to open, and then looks at its sheets one by one."""

    def __init__(self, data: bytes, source: str) -> None:
        self._data = data
        self._ods: dict[str, raw_cells.Survey] = {}
        self.finds_merged = False
        """Whether its surveys list the merged cells, as they do for .ods and .xlsb."""
        if data.startswith(_ZIP):
            with ZipFile(io.BytesIO(data)) as archive:
                _check_archive(archive, source)
                self.finds_merged = "xl/workbook.xml" not in _parts(archive)
                if _OPEN_DOCUMENT in archive.namelist():
                    self._ods = raw_xml.survey_ods(archive.read(_OPEN_DOCUMENT))
        for survey in self._ods.values():  # all its sheets are loaded on opening
            check_extent(survey.rows, survey.columns, source)

    def inspect_sheet(self, name: str, place: str) -> raw_cells.Survey:
        """Refuse a sheet that is too large, and return what calamine would not show of it."""
        if self._ods:
            survey = self._ods[name]
        elif self._data.startswith(_ZIP):
            with ZipFile(io.BytesIO(self._data)) as archive:
                survey = _survey_part(archive, name)
        else:
            survey = raw_cells.survey_xls(self._data, name)
        check_extent(survey.rows, survey.columns, place)
        return survey


def check_extent(rows: int, columns: int, place: str) -> None:
    if rows * columns > limits.CELLS:
        raise InputError(
            f"{place}: its cells reach row {rows:,} and column {column_letters(columns - 1)},"
            f" past the limit of {limits.CELLS:,} cells; delete what lies outside the table"
        )


def _check_archive(archive: ZipFile, source: str) -> None:
    if not _WORKBOOK_PARTS & _parts(archive).keys():
        raise InputError(
            f"{source}: a zip archive, but not a workbook. If it is a policy saved by"
            " `linersim solve`, only `linersim quote` opens it"
        )
    if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
        most = f"{limits.UNPACKED_BYTES / 1e6:g} MB"
        raise InputError(f"{source}: it unpacks to more than the limit of {most}")
    if damaged := archive.testzip():  # which also holds each part to its stated size
        raise InputError(f"{source}: the workbook is damaged, in its part {damaged}")


def _parts(archive: ZipFile) -> dict[str, str]:
    """Map the usual spelling of each part's name to the spelling in this archive."""
    return {name.lower().replace("\\", "/"): name for name in archive.namelist()}


def _survey_part(archive: ZipFile, name: str) -> raw_cells.Survey:
    parts = _parts(archive)
    suffix = "bin" if "xl/workbook.bin" in parts else "xml"
    book = archive.read(parts[f"xl/workbook.{suffix}"])
    ids = _link_ids(book, name, binary=suffix == "bin")
    links = ElementTree.fromstring(archive.read(parts[f"xl/_rels/workbook.{suffix}.rels"]))
    target = next(link.get("Target", "") for link in links if link.get("Id") in ids).lower()
    path = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
    sheet = archive.read(parts[path if path in parts else target])
    styles = archive.read(part) if (part := parts.get(f"xl/styles.{suffix}")) else None
    if suffix == "bin":
        survey = raw_cells.survey_xlsb(sheet, raw_cells.xlsb_signs(styles or b""))
        return replace(survey, from_1904=raw_cells.xlsb_from_1904(book))
    signs = raw_xml.xlsx_signs(styles) if styles else []
    survey = raw_xml.survey_xlsx(sheet, signs, raw_xml.awaits_calculation(book))
    return replace(survey, from_1904=raw_xml.xlsx_from_1904(book))


def _link_ids(book: bytes, name: str, *, binary: bool) -> set[str]:
    if binary:
        return {raw_cells.xlsb_sheet_links(book)[name]}
    sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
    named = [sheet for sheet in sheets if sheet.get("name") == name]
    return {value for sheet in named for key, value in sheet.items() if key.endswith("}id")}
