"""The ledger as a history, which `fit` and `rates` read as it is."""

import csv
import io
import sqlite3
from collections.abc import Iterator

from linersim.experiments.live.times import day_of, iso_date
from linersim.experiments.views.outputs import as_text

# A shipper who leaves the quote for the next sailing may only not want to wait. That says nothing
# of its price, so the row is the refusal of the sailing that was asked for.
_NEVER_WAITED = "booking IS NULL AND sailing != first_sailing"
_COLUMNS = {
    "date": "date(at / 1000000, 'unixepoch')",
    "departure": f"iif({_NEVER_WAITED}, first_departure, departure)",
    **{name: name for name in ("origin", "destination", "box", "class")},
    "contract": "iif(contract, 'yes', 'no')",
    **{name: name for name in ("boxes", "tonnes")},
    "rate": f"iif(status IN ('void', 'accepted') OR {_NEVER_WAITED}, NULL, price)",
    **{name: name for name in ("cost", "empty_cost")},
    "status": f"""CASE
        WHEN status IN ('void', 'accepted') OR {_NEVER_WAITED} THEN 'refused'
        WHEN status = 'quoted' THEN 'lost'
        WHEN status = 'booked' AND departure < :today THEN 'shipped'
        ELSE status END""",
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
        f"SELECT {', '.join(columns.values())} FROM requests"
        " WHERE status != 'replaced' AND (booking IS NOT NULL OR expires <= :now)"
        " ORDER BY number",
        {"now": now, "today": iso_date(day_of(now)), "currency": currency},
    )
    yield ",".join(columns) + "\r\n"
    while some := rows.fetchmany(_AT_A_TIME):
        text = io.StringIO()
        csv.writer(text).writerows(map(as_text, row) for row in some)
        yield text.getvalue()
