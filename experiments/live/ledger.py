"""The tables that are made from the journal: every request with its outcome, and the changes.

Old requests are looked up here, so that memory holds only what has yet to sail.
"""

import json
import re
import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any

from linersim.experiments.live.events import Event
from linersim.experiments.live.times import day_of, iso_date
from linersim.sim.model.customers import customer_key

_COLUMNS = {
    "number": "INTEGER PRIMARY KEY",
    "at": "INTEGER",  # when it was asked
    "customer": "TEXT",
    "origin": "TEXT",
    "destination": "TEXT",
    "box": "TEXT",
    "class": "TEXT",
    "contract": "INTEGER",
    "boxes": "INTEGER",
    "tonnes": "REAL",  # of one box, as are the three amounts of money
    "cost": "REAL",
    "empty_cost": "REAL",
    "price": "REAL",
    "test": "INTEGER",  # the rungs by which a price test moved it: -1, 0 or 1
    "call": "INTEGER",  # where it boards; NULL for a history's cargo that is off the route
    "first_sailing": "TEXT",  # as it was asked for, before any wait, roll or move
    "first_departure": "TEXT",
    "sailing": "TEXT",
    "departure": "TEXT",
    "promised": "TEXT",  # the sailing that it was booked on, or last rolled to
    "quote": "TEXT",
    "expires": "INTEGER",
    "booking": "TEXT",
    "reference": "TEXT",
    # quoted, refused, void, replaced; booked, cancelled, no-show. Time does the rest: a quote that
    # has expired is lost, and a booking whose ship has left has shipped.
    "status": "TEXT",
    "accepted": "INTEGER",  # its price was taken, but it could not be booked then
    "rolled": "INTEGER",  # NULL where a history did not say
    "tier": "TEXT",
    "enquiry": "TEXT",  # the caller's id for the shipment, or in a pilot the desk's own
    "factor": "REAL",  # the customer's rate factor
    "from_portal": "INTEGER",
    "arm": "TEXT",  # in a pilot: whose price was given
    "advised_price": "REAL",
    "break_even": "REAL",
    "own_price": "REAL",
    # Only a network has the next three.
    "service": "TEXT",  # of the product's usual routing, which tells two products apart
    "routing": "TEXT",  # how it travels, as "MAIN > Singapore > FEED"
    "hub_sailings": "TEXT",  # JSON: by ride, the sailing that it was rolled to at a hub
}
_INDICES = (
    "UNIQUE INDEX by_quote ON requests (quote) WHERE quote IS NOT NULL",
    "UNIQUE INDEX by_booking ON requests (booking) WHERE booking IS NOT NULL",
    "INDEX by_reference ON requests (reference) WHERE reference IS NOT NULL",
    "INDEX by_sailing ON requests (sailing)",
    "INDEX moved ON requests (sailing, promised) WHERE sailing != promised",
)
_CHANGES = """CREATE TABLE changes (
    id INTEGER PRIMARY KEY, at INTEGER, kind TEXT, undone_by INTEGER, facts TEXT)"""
# The answers to requests with an Idempotency-Key. The journal cannot make them again.
_ANSWERS = """CREATE TABLE IF NOT EXISTS answers (
    key TEXT PRIMARY KEY, request TEXT, desk_time INTEGER, machine_time INTEGER,
    status INTEGER, headers TEXT, body BLOB)"""
_INSERT = f"INSERT INTO requests VALUES ({', '.join('?' * len(_COLUMNS))})"
_JOIN_A_NETWORK = """UPDATE requests
    SET service = :service, routing = :service, call = call + :calls,
    first_sailing = date(first_sailing, :days || ' days'),
    promised = date(promised, :days || ' days'), sailing = date(sailing, :days || ' days')"""
_FILTERS = {
    "sailing": "sailing = :sailing",
    "departure": "departure = :departure",
    "service": """instr(' > ' || replace(routing, ' [', ' > ') || ' > ',
        ' > ' || :service || ' > ')""",
    "origin": "origin = :origin",
    "destination": "destination = :destination",
    "customer": "customer = :customer",
    "reference": "reference = :reference",
    "status": """:status = CASE
        WHEN status = 'booked' AND departure < :today THEN 'shipped' ELSE status END""",
}
_SEARCHED = """lower(
    printf('%s %s %s %s-%s %s', booking, reference, customer, origin, destination, box))"""
_ARROW = re.compile(r"\s*(?:→|->)\s*")
# A shipper who leaves the quote for the next sailing may only not want to wait. That says nothing
# of its price, so in a history it is the refusal of the sailing that was asked for.
_NEVER_WAITED = "booking IS NULL AND sailing != first_sailing"
_IN_A_HISTORY = {
    "sailing": f"CASE WHEN {_NEVER_WAITED} THEN first_sailing ELSE sailing END",
    "departure": f"CASE WHEN {_NEVER_WAITED} THEN first_departure ELSE departure END",
    # A history has no word for a price that was accepted and then found no room. As a booking that
    # was cancelled, it still counts as a win, and takes no room.
    "status": f"""CASE
        WHEN {_NEVER_WAITED} THEN 'refused'
        WHEN accepted AND booking IS NULL THEN 'cancelled'
        WHEN status = 'void' THEN 'refused'
        WHEN status = 'quoted' THEN 'lost'
        WHEN status = 'booked' AND departure < date(:now / 1000000, 'unixepoch') THEN 'shipped'
        ELSE status END""",
}
AS_A_HISTORY = f"""(
    SELECT {", ".join(f"{_IN_A_HISTORY.get(name, name)} AS {name}" for name in _COLUMNS)}
    FROM requests WHERE status != 'replaced' AND (booking IS NOT NULL OR expires <= :now))"""
"""A subquery that gives the requests as a history would, without the quotes open at `:now`."""

Row = sqlite3.Row


def make_empty(sql: sqlite3.Connection) -> None:
    columns = ", ".join(f"{name} {kind}" for name, kind in _COLUMNS.items())
    sql.execute("DROP TABLE IF EXISTS requests")
    sql.execute(f"CREATE TABLE requests ({columns})")
    for index in _INDICES:
        sql.execute(f"CREATE {index}")
    sql.execute("DROP TABLE IF EXISTS changes")
    sql.execute(_CHANGES)
    sql.execute(_ANSWERS)


def enter(sql: sqlite3.Connection, event: Event) -> None:
    facts = event.facts
    match event.kind:
        case "request":
            row = facts | {"at": event.at, "promised": facts["sailing"], "rolled": False}
            sql.execute(_INSERT, list(map(row.get, _COLUMNS)))
            if "replaces" in facts:
                _update(sql, facts["replaces"], status="replaced")
        case "history":
            columns = facts["columns"] | {"promised": facts["columns"]["sailing"]}
            blank = [None] * len(columns["number"])
            sql.executemany(_INSERT, zip(*(columns.get(n, blank) for n in _COLUMNS), strict=True))
        case "booking":
            _update(sql, status="booked", **facts)
        case "accepted":
            _update(sql, facts["number"], accepted=True)
        case "cancelled" | "no-show":
            _update(sql, facts["number"], status=event.kind)
        case "rolled":
            is_later = facts["sailing"] != request(sql, facts["number"])["sailing"]
            _update(sql, promised=facts["sailing"], **facts, **{"rolled": True} if is_later else {})
        case "restored":
            where = {name: facts[name] for name in ("sailing", "departure", "promised", "rolled")}
            where |= {name: facts[name] for name in ("routing", "call") if name in facts}
            _update(sql, facts["number"], status="booked", **where)
        case "left_at_hub":
            _update(sql, facts["number"], hub_sailings=json.dumps(facts["hub_sailings"]))
        case "change":
            entry = facts["id"], event.at, facts["kind"], json.dumps(facts)
            sql.execute("INSERT INTO changes VALUES (?, ?, ?, NULL, ?)", entry)
            undone = facts["id"], facts["undoes"]
            sql.execute("UPDATE changes SET undone_by = ? WHERE id = ?", undone)
        case "schedule":
            _follow_schedule(sql, event)
        case "forecast" if "joins_a_network" in facts:
            sql.execute(_JOIN_A_NETWORK, facts["joins_a_network"])
    for number in facts.get("voided", ()):
        _update(sql, number, status="void")


def _update(sql: sqlite3.Connection, number: int, **columns: Any) -> None:
    settings = ", ".join(f"{name} = ?" for name in columns)
    sql.execute(f"UPDATE requests SET {settings} WHERE number = ?", (*columns.values(), number))


def _follow_schedule(sql: sqlite3.Connection, event: Event) -> None:
    today = iso_date(day_of(event.at))
    for sailing, call, departure in event.facts["departures"]:
        for first in ("", "first_"):
            sql.execute(
                f"UPDATE requests SET {first}departure = ?"
                f" WHERE {first}sailing = ? AND call = ? AND {first}departure >= ?",
                (departure, sailing, call, today),
            )
    for number, *where in event.facts["moved"]:
        columns = zip(("sailing", "departure", "routing", "call"), where, strict=False)
        _update(sql, number, **dict(columns))


def find(sql: sqlite3.Connection, column: str, value: str | int) -> Row | None:
    query = f"SELECT * FROM requests WHERE {column} = ?"
    row: Row | None = sql.execute(query, (value,)).fetchone()
    return row


def request(sql: sqlite3.Connection, number: int) -> Row:
    row = find(sql, "number", number)
    assert row
    return row


def with_reference(sql: sqlite3.Connection, reference: str, customer: str | None) -> Row | None:
    """Find a customer's booking by their own reference. Unnamed customers count as one."""
    rows: list[Row] = sql.execute(
        "SELECT * FROM requests WHERE reference = ? AND booking IS NOT NULL", (reference,)
    ).fetchall()
    wanted = customer_key(customer or "")
    return next((row for row in rows if customer_key(row["customer"] or "") == wanted), None)


def next_number(sql: sqlite3.Connection) -> int:
    return int(sql.execute("SELECT coalesce(max(number), 0) + 1 FROM requests").fetchone()[0])


def open_quotes(sql: sqlite3.Connection, now: int) -> Iterable[Row]:
    where = "expires > ? AND booking IS NULL AND status != 'replaced'"
    return sql.execute(f"SELECT * FROM requests WHERE {where} ORDER BY expires, number", (now,))


def away_from_their_promise(sql: sqlite3.Connection, oldest_sailing: str) -> dict[int, str]:
    """Map each booking that a schedule has moved to the sailing that it was promised."""
    query = "SELECT number, promised FROM requests WHERE sailing >= ? AND sailing != promised"
    return dict(sql.execute(query, (oldest_sailing,)).fetchall())


def spot_bookings_from(sql: sqlite3.Connection, number: int) -> int:
    query = "SELECT count(*) FROM requests WHERE number >= ? AND status = 'booked' AND NOT contract"
    return int(sql.execute(query, (number,)).fetchone()[0])


def sailings_before(sql: sqlite3.Connection, sailing: str) -> list[str]:
    """List the earlier sailings that have bookings, with the latest first."""
    query = """SELECT sailing FROM requests WHERE sailing < ? AND booking IS NOT NULL
        ORDER BY sailing DESC LIMIT 1"""
    found = []
    while row := sql.execute(query, (sailing,)).fetchone():  # DISTINCT would read every request
        found.append(sailing := row[0])
    return found


def booked_by_day(sql: sqlite3.Connection, sailing: str) -> Iterable[Row]:
    """Sum a sailing's boxes and tonnes. A box of unknown weight is taken to be like the rest."""
    return sql.execute(
        "SELECT date(at / 1000000, 'unixepoch') AS day, origin, destination, box, class,"
        " contract, service, routing, sailing, sailing AS first_sailing, sum(boxes) AS boxes,"
        " sum(boxes) * coalesce(sum(boxes * tonnes) / sum(boxes * (tonnes > 0)), 0) AS tonnes"
        " FROM requests WHERE sailing = ? AND status = 'booked' GROUP BY 1, 2, 3, 4, 5, 6, 7, 8",
        (sailing,),
    )


def last_prices(sql: sqlite3.Connection, oldest_sailing: str) -> dict[tuple[str, ...], float]:
    """Give the last spot quote for each origin, destination, box, class and sailing."""
    rows = sql.execute(
        "SELECT origin, destination, box, class, sailing, price, max(number) FROM requests"
        " WHERE sailing >= ? AND price IS NOT NULL AND NOT contract GROUP BY 1, 2, 3, 4, 5",
        (oldest_sailing,),
    )
    return {tuple(row)[:5]: row["price"] for row in rows}


def bookings(
    sql: sqlite3.Connection, filters: dict[str, Any], today: str, limit: int, offset: int
) -> tuple[list[Row], int]:
    """Return one page of the bookings, with the latest first, and how many there are in all."""
    search = filters.get("search", "")
    if not search.isascii():  # SQLite's own is quicker, and knows only ASCII
        sql.create_function("lower", 1, str.casefold, deterministic=True)
    # A lane is searched as "origin-destination", so that it keeps its direction.
    words = {f"word{n}": word for n, word in enumerate(_ARROW.sub("-", search).split())}
    conditions = [_FILTERS[name] for name in filters if name != "search"]
    conditions += [f"instr({_SEARCHED}, lower(:{name}))" for name in words]
    where = " AND ".join(["booking IS NOT NULL", *conditions])
    values = filters | words | {"today": today, "limit": limit, "offset": offset}
    page = f"SELECT * FROM requests WHERE {where} ORDER BY number DESC LIMIT :limit OFFSET :offset"
    total = sql.execute(f"SELECT count(*) FROM requests WHERE {where}", values).fetchone()[0]
    return sql.execute(page, values).fetchall(), total


def next_change(sql: sqlite3.Connection) -> int:
    return int(sql.execute("SELECT coalesce(max(id), 0) + 1 FROM changes").fetchone()[0])


def find_change(sql: sqlite3.Connection, change: int) -> Row | None:
    row: Row | None = sql.execute("SELECT * FROM changes WHERE id = ?", (change,)).fetchone()
    return row


def changes(
    sql: sqlite3.Connection, kinds: Sequence[str], limit: int, offset: int
) -> tuple[list[int], int]:
    """Return one page of the changes' ids, with the latest first, and how many there are in all."""
    kinds = sorted(set(kinds))
    where = f"WHERE kind IN ({', '.join('?' * len(kinds))})" if kinds else ""
    total = sql.execute(f"SELECT count(*) FROM changes {where}", kinds).fetchone()[0]
    page = f"SELECT id FROM changes {where} ORDER BY id DESC LIMIT ? OFFSET ?"
    return [row["id"] for row in sql.execute(page, (*kinds, limit, offset))], total
