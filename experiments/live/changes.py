"""The list of changes: what the desk's users did, when, and with what effect.

A change is stored in the same transaction as its events, with all that `undoing` needs.
"""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import starmap
from typing import Any, NamedTuple

from linersim.experiments.live import ledger
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.edits import Rows
from linersim.experiments.live.events import Decision
from linersim.experiments.live.export import csv_cell
from linersim.experiments.live.refusals import unknown
from linersim.experiments.live.times import in_words
from linersim.experiments.live.words import counted

_OF_A_BOOKING = ("customer", "reference", "booking", "origin", "destination", "box", "boxes")
_TITLES = {
    "contract": "Add the contract {}",
    "cancelled": "Cancel {}",
    "no-show": "Record a no-show of {}",
}


class Shift(NamedTuple):
    """A booking gets a new date of departure, of which its shipper must be told."""

    number: int  # in the ledger
    old: str
    new: str
    hub: str = ""  # where it waits for that departure, unless that is its origin
    routing: str = ""  # if it is sent another way


@dataclass(frozen=True, kw_only=True)
class PlannedChange:
    """A change that has been checked and decided, and is not yet recorded."""

    kind: str
    title: str
    """It is empty if nothing would change, and the list then gets no entry."""
    decisions: Sequence[Decision] = ()
    summary: str = ""
    """What happens to bookings and quotes, in whole sentences."""
    shifts: Sequence[Shift] = ()
    for_undo: dict[str, Any] = field(default_factory=dict)
    undoes: int | None = None
    warnings: Sequence[str] = ()
    answer: dict[str, Any] = field(default_factory=dict)
    """Further keys of the API's answer."""
    rows_before: Rows | None = None
    rows: Rows | None = None
    """A change to a table has these two: the rows in force now, and those that it puts in force."""


def record(desk: LiveDesk, proposal: PlannedChange, effect: str) -> int | None:
    """Record a proposal's events and its entry in the list. Return the id of the entry."""
    with desk.action():
        for decision in proposal.decisions:
            desk.record(*decision)
        if not proposal.title:
            return None
        change = ledger.next_change(desk.file.sql)
        facts = {"id": change, "kind": proposal.kind, "title": proposal.title, "effect": effect}
        facts |= {"shifts": proposal.shifts, "undoes": proposal.undoes}
        desk.record("change", facts | proposal.for_undo)
    return change


def record_of_booking(desk: LiveDesk, kind: str, row: ledger.Row) -> int | None:
    """List a contract, a cancellation or a no-show, whose own event has just been recorded."""
    proposal = PlannedChange(
        kind=kind,
        title=_TITLES[kind].format(booking_in_words(row)),
        for_undo={"number": row["number"]},
    )
    how = "put on" if kind == "contract" else "taken off"
    effect = (
        f"{counted(row['boxes'], 'box', 'boxes')} {how} the departure from {row['origin']} on"
        f" {in_words(row['departure'])}."
    )
    return record(desk, proposal, effect)


def booking_in_words(row: ledger.Row) -> str:
    whose = f" of {row['customer']}" if row["customer"] else ""
    cargo = f"{row['boxes']:,} x {row['box']}, {row['origin']}-{row['destination']}"
    return f"booking {row['reference'] or row['booking']}{whose} ({cargo})"


def facts_of(sql: sqlite3.Connection, change: int) -> dict[str, Any]:
    """Return the facts of a change's event, with its time `at` and `undone_by`."""
    if (row := ledger.find_change(sql, change)) is None:
        raise unknown("id", "there is no such change")
    facts: dict[str, Any] = json.loads(row["facts"])
    return facts | {"at": row["at"], "undone_by": row["undone_by"]}


def shippers_to_tell(sql: sqlite3.Connection, shifts: Sequence[Shift]) -> list[dict[str, Any]]:
    """Give a row for each booking that has a new date, with each customer's rows together."""
    rows = []
    for shift in starmap(Shift, shifts):
        booking = ledger.request(sql, shift.number)
        row = {name: booking[name] for name in _OF_A_BOOKING}
        row |= {"contract": bool(booking["contract"]), "from": shift.old, "to": shift.new}
        if booking["routing"]:
            row |= {"port": shift.hub or booking["origin"], "routing": shift.routing or None}
        rows.append(row)
    return sorted(rows, key=lambda row: (row["customer"] or "").casefold())


def shippers_csv(sql: sqlite3.Connection, change: int) -> str:
    rows = shippers_to_tell(sql, facts_of(sql, change)["shifts"])
    lines = [list(max(rows, key=len, default=[*_OF_A_BOOKING, "contract", "from", "to"]))]
    for row in rows:
        row["contract"] = "yes" if row["contract"] else "no"
        lines.append([csv_cell(str(cell or ""), for_excel=True) for cell in row.values()])
    return "".join(",".join(line) + "\r\n" for line in lines)
