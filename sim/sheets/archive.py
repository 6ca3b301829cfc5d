"""What a workbook would cost to open, found before calamine allocates it.

Calamine holds a sheet as a full rectangle, so one cell at XFD1048576 would end the process.
"""

import io
import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree
from zipfile import ZipFile

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.sheets import raw_cells
from linersim.sim.sheets.sheet import column_letters

_ZIP = b"PK"
_OPEN_DOCUMENT = "content.xml"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", _OPEN_DOCUMENT}


class Inspector:
    """Refuses a workbook that is unfit to open, and then looks at its sheets one by one."""

    def __init__(self, data: bytes, source: str) -> None:
        self._data = data
        self._ods: dict[str, raw_cells.Survey] = {}
        if data.startswith(_ZIP):
            with ZipFile(io.BytesIO(data)) as archive:
                _check_archive(archive, source)
                if _OPEN_DOCUMENT in archive.namelist():
                    self._ods = raw_cells.survey_ods(archive.read(_OPEN_DOCUMENT))
        for survey in self._ods.values():  # all its sheets are loaded on opening
            check_extent(survey.rows, survey.columns, source)

    def inspect_sheet(self, name: str, place: str) -> raw_cells.Unshown:
        """Refuse a sheet that is too large, and return what calamine would show as empty cells."""
        unshown: raw_cells.Unshown = {}
        for survey in self._surveys(name):
            check_extent(survey.rows, survey.columns, place)
            unshown.update(survey.unshown)
        return unshown

    def _surveys(self, name: str) -> Iterator[raw_cells.Survey]:
        if self._ods:
            yield self._ods[name]
        elif not self._data.startswith(_ZIP):
            yield raw_cells.survey_xls(self._data, name)
        else:
            with ZipFile(io.BytesIO(self._data)) as archive:
                for part in _parts_of(archive, name):
                    scan = raw_cells.survey_xlsb if part.endswith(".bin") else raw_cells.survey_xlsx
                    yield scan(archive.read(part))


def check_extent(rows: int, columns: int, place: str) -> None:
    if rows * columns > limits.CELLS:
        raise InputError(
            f"{place}: its cells reach row {rows:,} and column {column_letters(columns - 1)},"
            f" past the limit of {limits.CELLS:,} cells; delete what lies outside the table"
        )


def _check_archive(archive: ZipFile, source: str) -> None:
    if not _WORKBOOK_PARTS & {name.lower().replace("\\", "/") for name in archive.namelist()}:
        raise InputError(
            f"{source}: a zip archive, but not a workbook. If it is a policy saved by"
            " `linersim solve`, only `linersim quote` opens it"
        )
    if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
        most = f"{limits.UNPACKED_BYTES / 1e6:g} MB"
        raise InputError(f"{source}: it unpacks to more than the limit of {most}")
    if damaged := archive.testzip():  # which also holds each part to its stated size
        raise InputError(f"{source}: the workbook is damaged, in its part {damaged}")


def _parts_of(archive: ZipFile, name: str) -> list[str]:
    """The part that holds the sheet; those of all sheets where that cannot be told."""
    parts = [part for part in archive.namelist() if re.search(r"sheets.[^/]+\.(xml|bin)$", part)]
    book = "workbook.bin" if "xl/workbook.bin" in archive.namelist() else "workbook.xml"
    try:
        ids = _link_ids(archive.read(f"xl/{book}"), name, binary=book.endswith(".bin"))
        links = ElementTree.fromstring(archive.read(f"xl/_rels/{book}.rels"))
    except KeyError:
        return parts
    files = {PurePosixPath(link.get("Target", "")).name for link in links if link.get("Id") in ids}
    return [part for part in archive.namelist() if PurePosixPath(part).name in files] or parts


def _link_ids(book: bytes, name: str, *, binary: bool) -> set[str]:
    if binary:
        return {raw_cells.xlsb_sheet_links(book)[name]}
    sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
    named = [sheet for sheet in sheets if sheet.get("name") == name]
    return {value for sheet in named for key, value in sheet.items() if key.endswith("}id")}
