"""The tables of a web page, which many systems export under the name of a workbook."""

import re
from html.parser import HTMLParser

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.sheets.sheet import Area, Sheet, fill_merged, filled_rows, labelled, row_label
from linersim.sim.sheets.text import Decoded

_MARKUP = re.compile(
    r"\s*(?:<[!?]|<(?:html|head|meta|style|body|div|span|table|h\d|p|b|workbook)\b|mime-version:)",
    re.IGNORECASE,
)
_OTHER_KINDS = {
    "a web archive": re.compile(r"\A\s*mime-version:", re.IGNORECASE),
    "an XML spreadsheet of Excel 2003": re.compile(r"<(?:ss:)?Workbook\b"),
    "a flat OpenDocument file": re.compile(r"<office:document\b"),
}
_HEAD = 5_000  # characters in which a file says what it is
_CELLS, _BREAKS, _UNSHOWN = ("td", "th"), ("br", "p", "div"), ("style", "script")


def is_markup(text: str) -> bool:
    return _MARKUP.match(text) is not None


def read_web_page(decoded: Decoded, source: str, size: limits.Size) -> Sheet:
    """Read the page's tables one after another, as a spreadsheet does when it opens the page."""
    kind = next((k for k, sign in _OTHER_KINDS.items() if sign.search(decoded.text, 0, _HEAD)), "")
    page = _Page(source, size)
    if not kind:
        page.feed(decoded.text)
        page.close()
    if not page.rows:
        raise InputError(
            f"{source}: it is {kind or 'a web page or XML with no table'}, whatever its name;"
            " open it in a spreadsheet, and save it as .xlsx or CSV"
        )
    merged = set(fill_merged(page.rows, page.merged))
    return Sheet(
        source=source,
        rows=filled_rows(labelled(page.rows), source, size),
        notes=decoded.notes,
        merged=frozenset((row_label(row), at) for row, at in merged),
    )


class _Page(HTMLParser):
    def __init__(self, source: str, size: limits.Size) -> None:
        super().__init__()
        self.rows: list[list[object]] = []
        self.merged: list[Area] = []
        self._source, self._most, self._cells = source, size.cells, 0
        self._covered_until: dict[int, int] = {}  # by column, the last row that a span takes
        self._in_cell = self._unshown = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr" or (tag in _CELLS and not self.rows):
            self.rows.append([])
            self._in_cell = False
        if tag in _CELLS:
            self._start_cell(dict(attrs))
        elif tag in _BREAKS:
            self.handle_data(" ")
        self._unshown = tag in _UNSHOWN

    def handle_endtag(self, tag: str) -> None:
        self._in_cell &= tag not in (*_CELLS, "tr", "table")
        self._unshown = False
        if tag == "table":
            self._covered_until.clear()

    def handle_data(self, data: str) -> None:
        if self._in_cell and not self._unshown:
            self.rows[-1][-1] = f"{self.rows[-1][-1]}{data}"

    def _start_cell(self, attributes: dict[str, str | None]) -> None:
        row, top = self.rows[-1], len(self.rows) - 1
        left = len(row)
        while self._covered_until.get(left, -1) >= top:
            left += 1
        down, across = (_span(attributes.get(name)) for name in ("rowspan", "colspan"))
        self._cells += left - len(row) + down * across
        if self._cells > self._most:
            raise InputError(f"{self._source}: more cells than the limit of {self._most:,}")
        row += [""] * (left + 1 - len(row))
        self._in_cell = True
        if down * across > 1:
            self.merged.append(((top, left), (top + down - 1, left + across - 1)))
            self._covered_until |= dict.fromkeys(range(left, left + across), top + down - 1)


def _span(written: str | None) -> int:
    return max(int(written), 1) if written and written.isdecimal() and len(written) < 7 else 1
