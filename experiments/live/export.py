"""The ledger as a history, which `fit`, `rates` and `pilot` read as it is."""

import re
import sqlite3
from collections.abc import Iterator
from tempfile import TemporaryFile
from typing import IO

from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.ledger import AS_A_HISTORY
from linersim.experiments.views.outputs import as_text
from linersim.sim.model.scenario import Scenario

_COLUMNS = {
    "date": "date(at / 1000000, 'unixepoch')",
    **{name: name for name in ("departure", "origin", "destination", "box", "class")},
    "contract": "CASE WHEN contract THEN 'yes' ELSE 'no' END",
    **{name: name for name in ("boxes", "tonnes")},
    "rate": "CASE WHEN status != 'refused' THEN price END",
    **{name: name for name in ("cost", "empty_cost", "status")},
    "currency": ":currency",
    "booking": "booking",
    "first_departure": "first_departure",
    "test": "CASE WHEN test THEN 'yes' ELSE 'no' END",
    "customer": "customer",
    "shipper_reference": "reference",
}
_OF_A_PILOT = "advised_price", "break_even", "arm", "own_price"
_AT_A_TIME = 2000  # rows
_NEEDS_QUOTES = re.compile('[",;\t\r\n]')  # some programs split a line at semicolons or tabs
_FORMULA_INSIDE = re.compile(r"(?<=;)( *)(?=[-=+@])")


def history_file(book: BookFile, now: int, workbook: Scenario, for_excel: bool) -> IO[bytes]:
    """Write the history to a temporary file, which is deleted when it is closed.

    A download that read the book as it went would hold it open for as long as the caller liked.
    """
    assert workbook.service
    is_a_pilot = workbook.service.pilot_share is not None
    file = TemporaryFile()  # noqa: SIM115
    try:
        with book.reading() as sql:
            pieces = history_csv(sql, now, workbook.currency, is_a_pilot, for_excel)
            file.writelines(piece.encode() for piece in pieces)
    except BaseException:
        file.close()
        raise
    file.seek(0)
    return file


def history_csv(
    sql: sqlite3.Connection,
    now: int,
    currency: str,
    is_a_pilot: bool = False,
    for_excel: bool = False,
) -> Iterator[str]:
    """Give the history in pieces. Open quotes are left out, since they are not lost yet."""
    columns = _columns_of(sql, currency, is_a_pilot)
    rows = sql.execute(
        f"SELECT {', '.join(columns.values())} FROM {AS_A_HISTORY} ORDER BY number",
        {"now": now, "currency": currency},
    )
    yield ",".join(columns) + "\r\n"
    while some := rows.fetchmany(_AT_A_TIME):
        # Most texts come again and again, so each is made safe only once.
        texts = {cell for row in some for cell in row if isinstance(cell, str)}
        cells = {text: csv_cell(text, for_excel) for text in texts} | {None: ""}
        lines = (",".join([cells[c] if c in cells else str(c) for c in row]) for row in some)
        yield "\r\n".join(lines) + "\r\n"


def csv_cell(text: str, for_excel: bool = False) -> str:
    """Return a text as a cell that no spreadsheet runs as a formula.

    Where Excel splits lines at semicolons, it does so inside quotes too. So `for_excel` also puts
    an apostrophe before a formula that follows one.
    """
    text = str(as_text(text))
    if for_excel:
        text = _FORMULA_INSIDE.sub(r"\1'", text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _columns_of(sql: sqlite3.Connection, currency: str, is_a_pilot: bool) -> dict[str, str]:
    """Return each column's name and its SQL. Those that the book has no use for are left out."""
    columns = {n: value for n, value in _COLUMNS.items() if currency or n != "currency"}
    query = "SELECT count(routing), count(tier), count(enquiry), count(arm) FROM requests"
    routings, tiers, enquiries, arms = sql.execute(query).fetchone()
    is_a_pilot |= arms > 0
    names = ["service", "routing"] if routings else []
    names += ["tier"] if tiers else []
    names += ["enquiry"] if enquiries or is_a_pilot else []
    names += _OF_A_PILOT if is_a_pilot else ()
    return columns | {name: name for name in names}
