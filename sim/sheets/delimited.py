"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from operator import itemgetter

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.sheets.sheet import Sheet, check_rows, filled_rows
from linersim.sim.sheets.text import Decoded
from linersim.sim.sheets.web_page import is_markup, read_web_page

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?\s*\n', re.IGNORECASE)  # Excel's first line
_QUOTED = re.compile(r'(?<!\w)"[^"]*"')  # but not the inch mark of 40"


def read_delimited(decoded: Decoded, source: str, size: limits.Size | None = None) -> Sheet:
    size = size or limits.table()
    if is_markup(decoded.text):
        return read_web_page(decoded, source, size)
    declared = _DECLARED.match(decoded.text)
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _sniff(decoded.text)
    if decoded.text.count(delimiter) + decoded.text.count("\n") > size.cells:
        raise InputError(f"{source}: more cells than the limit of {size.cells:,}")
    if decoded.text.count("\n") > size.rows:
        check_rows(_count_rows(decoded.text) - bool(declared), source, size)
    rows = filled_rows(_records(decoded.text, delimiter, source), source, size)
    return Sheet(
        source=source, rows=rows[bool(declared) :], delimiter=delimiter, notes=decoded.notes
    )


def _count_rows(text: str) -> int:
    """Count the filled rows without keeping them, so that a file with too many is refused early."""
    rows, in_quotes = 0, False
    for line in map(itemgetter(0), re.finditer(".+", text)):
        rows += not in_quotes and bool(line.strip(_DELIMITERS + ' "'))
        in_quotes ^= line.count('"') % 2 == 1
    return rows


def _sniff(text: str) -> str:
    """The delimiter that cuts most cells out of lines of equal length.

    `csv.Sniffer` is misled by titles and by decimal commas.
    """
    lines = [_QUOTED.sub("", line) for line in text[:100_000].split("\n")]

    def score(delimiter: str) -> tuple[int, int]:
        lengths = Counter(line.count(delimiter) for line in lines)
        regular = sum(length * count for length, count in lengths.items() if count > 1)
        return regular, max(lengths)

    return max(_DELIMITERS, key=score)


def _records(text: str, delimiter: str, source: str) -> Iterator[tuple[str, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # An open quote swallows the rows below it, which a cell of several lines never does.
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error
            if cells:
                yield f"row {line}", cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{source}: row {line}: a quote (") is never closed, or a cell is far too long'
        ) from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    number = re.compile(re.escape(delimiter) + r" ?\d")
    return any(len(number.findall(line)) >= 3 for line in cell.split("\n")[1:])
