"""What a zipped workbook would cost to open, found before calamine allocates it.

Calamine holds a sheet as a full rectangle, so one cell at XFD1048576 would end the process.
"""

import html
import io
import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree
from zipfile import ZipFile

from linersim.sim import limits
from linersim.sim.errors import InputError
from linersim.sim.readers.sheet import column_letters

_ZIP = b"PK"
_OPEN_DOCUMENT = "content.xml"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", _OPEN_DOCUMENT}
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_UNSHOWN_CELL = re.compile(
    rb'<c r="(?P<column>[A-Z]+)(?P<row>[1-9]\d*)"(?: s="\d+")?'
    rb'(?: t="e"[^<>]*>(?:<f[^<>]*>[^<]*(?:</f>)?)?<v>(?P<error>[^<]+)</v>'
    rb'|(?: t="n")?><f[^<>]*>(?P<formula>[^<]*)</f>(?:<v ?/>|<v></v>)?</c>)'
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?>")
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d+)""")


def check_archive(data: bytes, source: str) -> None:
    if not data.startswith(_ZIP):
        return
    with ZipFile(io.BytesIO(data)) as archive:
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
        if _OPEN_DOCUMENT in archive.namelist():  # all its sheets are loaded on opening
            for rows, columns in _ods_extents(archive.read(_OPEN_DOCUMENT)):
                check_extent(rows, columns, source)


def inspect_sheet(data: bytes, name: str, place: str) -> dict[tuple[int, int], str]:
    """Refuse a sheet that is too large, and return what calamine would show as empty cells.

    Those are errors such as #DIV/0!, and formulas with no saved value, by row and column from 0.
    """
    unshown: dict[tuple[int, int], str] = {}
    if data.startswith(_ZIP):
        with ZipFile(io.BytesIO(data)) as archive:
            for part in _parts_of(archive, name):
                content = archive.read(part)
                if part.endswith(".bin"):
                    check_extent(*_xlsb_extent(content), place)
                else:
                    check_extent(*_xlsx_extent(content), place)
                    unshown.update(_xlsx_unshown(content))
    return unshown


def check_extent(rows: int, columns: int, place: str) -> None:
    if rows * columns > limits.CELLS:
        raise InputError(
            f"{place}: its cells reach row {rows:,} and column {column_letters(columns - 1)},"
            f" past the limit of {limits.CELLS:,} cells; delete what lies outside the table"
        )


def _parts_of(archive: ZipFile, name: str) -> list[str]:
    """The part that holds the sheet; those of all sheets where that cannot be told."""
    parts = [part for part in archive.namelist() if re.search(r"sheets.[^/]+\.(xml|bin)$", part)]
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    except KeyError:
        return parts
    sheets = [sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == name]
    ids = {value for sheet in sheets for key, value in sheet.items() if key.endswith("}id")}
    files = {PurePosixPath(link.get("Target", "")).name for link in links if link.get("Id") in ids}
    return [part for part in archive.namelist() if PurePosixPath(part).name in files] or parts


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    return rows, max(map(_column_number, letters), default=0)


def _xlsx_unshown(xml: bytes) -> Iterator[tuple[tuple[int, int], str]]:
    for cell in _UNSHOWN_CELL.finditer(xml):
        text = cell["error"] or b"=" + cell["formula"]
        position = int(cell["row"]) - 1, _column_number(cell["column"]) - 1
        yield position, html.unescape(text.decode(errors="replace"))


def _column_number(letters: bytes) -> int:
    """1 for A, 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _xlsb_extent(records: bytes) -> tuple[int, int]:
    """A record is a type, a size and a body. Type 0 begins a row; 2 to 11 are filled cells."""
    stream = io.BytesIO(records)
    row = rows = columns = 0
    while stream.tell() < len(records):
        kind, size = _varint(stream), _varint(stream)
        position = int.from_bytes(stream.read(size)[:4], "little") + 1
        if kind == 0:
            row = position
        elif 2 <= kind <= 11:
            rows, columns = max(rows, row), max(columns, position)
    return rows, columns


def _varint(stream: io.BytesIO) -> int:
    number = 0
    for shift in range(0, 28, 7):
        (byte,) = stream.read(1)
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number


def _ods_extents(xml: bytes) -> Iterator[tuple[int, int]]:
    """The extent so far, at each filled cell. A row or a cell may stand for many."""
    row = column = columns = 0
    for tag in _ODS_TAG.finditer(xml):
        attributes = tag[2] or b""
        repeat = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
        if tag[1] == b"table":
            row = columns = 0
        elif tag[1] == b"table-row":
            row, column = row + repeat, 0
        else:
            column += repeat
            if b"value" in attributes:
                columns = max(columns, column)
                yield row, columns
