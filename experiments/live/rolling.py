"""Rolling bookings to their next departure, at the prices that were agreed: all, or none."""

import sqlite3
from collections.abc import Sequence
from http import HTTPStatus

from linersim.experiments.live import ledger
from linersim.experiments.live.booking import why_not_on_hand
from linersim.experiments.live.changes import Proposal, Shift, booking_in_words, shippers_to_tell
from linersim.experiments.live.events import Decision
from linersim.experiments.live.forms import RollsForm
from linersim.experiments.live.refusals import RefusedError, conflict, invalid
from linersim.experiments.live.state import State
from linersim.experiments.live.times import in_words
from linersim.experiments.live.words import counted
from linersim.sim.model.itineraries import NO_SAILING, fallback_of


def roll_many(state: State, sql: sqlite3.Connection, form: RollsForm) -> Proposal:
    """Decide the rolls of a list. A refusal names every booking that stands in its way."""
    if len({each.id for each in form.bookings}) < len(form.bookings):
        raise invalid("bookings", "the list has the same booking twice")
    rolls: list[tuple[ledger.Row, int]] = []
    faults = []
    for place, each in enumerate(form.bookings, 1):
        field = f"bookings, row {place}"
        if (row := ledger.find(sql, "booking", each.id)) is None:
            faults.append((field, f"there is no booking {each.id}"))
            continue
        try:
            rolls.append((row, _next_sailing(state, row, each.departure.isoformat())))
        except RefusedError as error:
            faults.append((field, f"{booking_in_words(row)} cannot be rolled: {error.cause}"))
    if faults:
        cause = "nothing was rolled, because the list is out of date; look at it again"
        raise RefusedError(HTTPStatus.CONFLICT, "bookings", cause, faults)
    if (contracts := sum(bool(row["contract"]) for row, _ in rolls)) and not form.contracts:
        cause = f"the list has {counted(contracts, 'contract booking')}, so nothing was rolled"
        raise conflict("contracts", f"{cause}; to roll contracts too, send contracts: true")
    return _proposal(state, sql, rolls)


def roll_one(
    state: State, sql: sqlite3.Connection, row: ledger.Row, departure: str | None
) -> Proposal:
    """Decide the roll of one booking: from that `departure`, or else from wherever it is."""
    return _proposal(state, sql, [(row, _next_sailing(state, row, departure))])


def _next_sailing(state: State, row: ledger.Row, departure: str | None) -> int:
    if cause := why_not_on_hand(state, row):
        raise conflict("id", cause)
    if departure not in (None, row["departure"]):
        cause = f"this booking now leaves on {in_words(row['departure'])}"
        raise conflict("departure", f"{cause}, so it may have been rolled already")
    if (place := state.place_of(row["number"])) is None:
        raise conflict("id", "its cargo is not on this route")
    book = state.carrier.book
    sailing = fallback_of(book.itineraries, *book.bookings[place][["sailing", "product"]].tolist())
    if sailing == NO_SAILING or sailing >= state.carrier.priced_ahead.stop:
        raise conflict("id", "no later sailing is on sale yet")
    return sailing


def _departures(days: set[str]) -> str:
    first, last = in_words(min(days)), in_words(max(days))
    return first if len(days) == 1 else f"the departures between {first} and {last}"


def _proposal(
    state: State, sql: sqlite3.Connection, rolls: Sequence[tuple[ledger.Row, int]]
) -> Proposal:
    """`rolls` pairs each booking with the sailing that it goes to."""
    decisions, shifts, earlier = [], [], []
    for row, sailing in rolls:
        number, name = row["number"], state.timetable.name(sailing)
        departure = state.timetable.departure(sailing, row["call"])
        facts = {"number": number, "sailing": name, "departure": departure}
        decisions.append(Decision("rolled", facts))
        shifts.append(Shift(number, row["departure"], departure))
        earlier.append({key: row[key] for key in ("number", "promised", "rolled")} | {"to": name})
    rows = [row for row, _ in rolls]
    what = booking_in_words(rows[0]) if len(rows) == 1 else counted(len(rows), "booking")
    old_days = _departures({shift.old for shift in shifts})
    new_days = _departures({shift.new for shift in shifts})
    summary = f"{counted(sum(row['boxes'] for row in rows), 'box', 'boxes')} moved to {new_days}."
    if contracts := sum(bool(row["contract"]) for row in rows):
        summary += f" That includes {counted(contracts, 'contract booking')}."
    again = sum(bool(row["rolled"]) for row in rows)
    return Proposal(
        kind="roll",
        title=f"Roll {what} from {old_days}",
        decisions=decisions,
        summary=summary,
        shifts=shifts,
        for_undo={"earlier": earlier},
        warnings=[f"{counted(again, 'booking has', 'bookings have')} been rolled before."]
        * bool(again),
        answer={"moved": shippers_to_tell(sql, shifts)},
    )
