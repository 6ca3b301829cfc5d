"""The ledger as a history, which `fit` and `rates` read as it is."""

import csv
import io
import sqlite3
from collections.abc import Iterator

from linersim.experiments.live.ledger import AS_A_HISTORY
from linersim.experiments.views.outputs import as_text

_COLUMNS = {
    "date": "date(at / 1000000, 'unixepoch')",
    **{name: name for name in ("departure", "origin", "destination", "box", "class")},
    "contract": "iif(contract, 'yes', 'no')",
    **{name: name for name in ("boxes", "tonnes")},
    "rate": "iif(status = 'refused', NULL, price)",
    **{name: name for name in ("cost", "empty_cost", "status")},
    "currency": ":currency",
    "booking": "booking",
    "first_departure": "first_departure",
    "test": "iif(test, 'yes', 'no')",
    "customer": "customer",
    "shipper_reference": "reference",
}
_AT_A_TIME = 2000  # rows


def history_csv(sql: sqlite3.Connection, now: int, currency: str) -> Iterator[str]:
    """In pieces. Open quotes are left out, since they are not lost yet."""
    columns = {name: value for name, value in _COLUMNS.items() if currency or name != "currency"}
    rows = sql.execute(
        f"SELECT {', '.join(columns.values())} FROM {AS_A_HISTORY} ORDER BY number",
        {"now": now, "currency": currency},
    )
    yield ",".join(columns) + "\r\n"
    while some := rows.fetchmany(_AT_A_TIME):
        text = io.StringIO()
        csv.writer(text).writerows(map(as_text, row) for row in some)
        yield text.getvalue()
