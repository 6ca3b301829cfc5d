"""Rolling bookings to their next ships, at the prices that were agreed: all of them, or none."""

import json
import sqlite3
from collections.abc import Sequence
from http import HTTPStatus
from typing import Any, NamedTuple

from linersim.experiments.live import ledger
from linersim.experiments.live.booking import why_not_on_hand
from linersim.experiments.live.changes import (
    PlannedChange,
    Shift,
    booking_in_words,
    shippers_to_tell,
)
from linersim.experiments.live.events import Decision
from linersim.experiments.live.forms import RollsForm
from linersim.experiments.live.refusals import RefusedError, conflict, invalid
from linersim.experiments.live.rides import first_ride, routing_name
from linersim.experiments.live.state import State
from linersim.experiments.live.times import in_words, iso_date
from linersim.experiments.live.words import counted, listed
from linersim.sim.book.bookings import next_sailing
from linersim.sim.book.loads import is_at_origin
from linersim.sim.model.itineraries import is_open, itinerary_of
from linersim.sim.pricing.card import Ask


class _Roll(NamedTuple):
    row: ledger.Row
    decision: Decision
    shift: Shift
    earlier: dict[str, Any]  # what its undo needs
    is_repeated: bool  # a ship has left it at this port before


def roll_many(state: State, sql: sqlite3.Connection, form: RollsForm) -> PlannedChange:
    """Decide the rolls of a list. A refusal names every booking that stands in its way."""
    if len({each.id for each in form.bookings}) < len(form.bookings):
        raise invalid("bookings", "the list has the same booking twice")
    rolls, faults = [], []
    for place, each in enumerate(form.bookings, 1):
        field = f"bookings, row {place}"
        if (row := ledger.find(sql, "booking", each.id)) is None:
            faults.append((field, f"there is no booking {each.id}"))
            continue
        try:
            rolls.append(_roll(state, row, each.departure.isoformat(), each.routing))
        except RefusedError as error:
            faults.append((field, f"{booking_in_words(row)} cannot be rolled: {error.cause}"))
    if faults:
        cause = "nothing was rolled, because the list is out of date; look at it again"
        raise RefusedError(HTTPStatus.CONFLICT, "bookings", cause, faults)
    if (contracts := sum(bool(roll.row["contract"]) for roll in rolls)) and not form.contracts:
        cause = f"the list has {counted(contracts, 'contract booking')}, so nothing was rolled"
        raise conflict("contracts", f"{cause}; to roll contracts too, send contracts: true")
    return _proposal(sql, rolls)


def roll_one(
    state: State, sql: sqlite3.Connection, row: ledger.Row, departure: str | None
) -> PlannedChange:
    """Decide the roll of one booking: from that `departure`, or else from wherever it is."""
    return _proposal(sql, [_roll(state, row, departure, None)])


def _roll(state: State, row: ledger.Row, departure: str | None, routing: str | None) -> _Roll:
    """Decide one roll, from the port where the booking waits for its next ship."""
    book, place = state.carrier.book, state.place_of(row["number"])
    if place is None:
        raise conflict("id", why_not_on_hand(state, row) or "its cargo is not on this route")
    booking = book.bookings[place]
    call = int(book.itineraries.rides["boards"][booking["ride"]])
    leaves = state.timetable.departure(booking["boards"], call)
    if departure not in (None, leaves):
        port = state.carrier.timetable.ports[call]
        cause = f"this booking now leaves {port} on {in_words(leaves)}"
        raise conflict("departure", f"{cause}, so it may have been rolled already")
    if not is_at_origin(book, booking):
        if routing:
            raise conflict("routing", "this booking has shipped, so it must keep its routing")
        return _roll_at_hub(state, row, booking, call)
    now = int(book.itineraries.rows["routing"][booking["itinerary"]])
    ask = Ask(state.carrier.now, 0, int(booking["sailing"]), int(booking["product"]), 1, 1.0, now)
    ask = (
        _rerouted(state, ask, routing)
        if routing
        else ask._replace(sailing=next_sailing(book, booking))
    )
    if not routing and not booking["sailing"] < ask.sailing < state.carrier.priced_ahead.stop:
        raise conflict("id", "no later sailing is on sale yet")
    facts = {"number": row["number"]} | where_it_boards(state, ask)
    earlier = {key: row[key] for key in ("number", "promised", "rolled")} | {"to": facts["sailing"]}
    if routing:
        earlier |= {"routing": row["routing"], "to_routing": routing}
    shift = Shift(row["number"], leaves, facts["departure"], routing=routing or "")
    return _Roll(
        row, Decision("rolled", facts), shift, earlier, bool(row["rolled"] and not routing)
    )


def where_it_boards(state: State, ask: Ask) -> dict[str, Any]:
    """Give the ledger's columns that say on which ship a booking leaves its origin."""
    boarded, call = first_ride(state, ask)
    where: dict[str, Any] = {
        "sailing": state.timetable.name(ask.sailing),
        "departure": state.timetable.departure(boarded, call),
    }
    return where | {"routing": name, "call": call} if (name := routing_name(state, ask)) else where


def _rerouted(state: State, ask: Ask, routing: str) -> Ask:
    names, itineraries = (
        state.forecast.catalogue.routing_names(ask.product),
        state.timetable.itineraries,
    )
    if routing not in names:
        known = f"choose from {listed(names)}" if names else "it has only one way to go"
        raise conflict("routing", f"this cargo has no routing {routing}; {known}")
    if names.index(routing) == ask.routing:
        raise conflict("routing", f"this booking goes by {routing} already")
    itinerary = itinerary_of(itineraries, ask.product, names.index(routing))
    if not is_open(itineraries, ask.sailing, itinerary, ask.tick):
        raise conflict("routing", f"the first ship of {routing} has left, or does not sail")
    return ask._replace(routing=names.index(routing))


def _roll_at_hub(state: State, row: ledger.Row, booking: Any, call: int) -> _Roll:
    book, timetable, number = state.carrier.book, state.carrier.timetable, row["number"]
    old, new = int(booking["boards"]), next_sailing(book, booking)
    if new <= old:
        raise conflict("id", "no later sailing is laid out yet")
    ride = int(booking["ride"] - book.itineraries.rows["first_ride"][booking["itinerary"]])
    before = json.loads(row["hub_sailings"] or "{}")
    boards, to = state.timetable.name(old), state.timetable.name(new)
    facts = {"number": number, "ride": ride, "hub_sailings": before | {str(ride): to}}
    old_day, new_day = (iso_date(timetable.leaves(sailing, call)) for sailing in (old, new))
    return _Roll(
        row=row,
        decision=Decision("left_at_hub", facts | {"boards": to, "rolled": True}),
        shift=Shift(number, old_day, new_day, timetable.ports[call]),
        earlier=facts | {"hub_sailings": before, "boards": boards, "to": to},
        is_repeated=bool(booking["was_rolled"]),
    )


def _departures(days: set[str]) -> str:
    first, last = in_words(min(days)), in_words(max(days))
    return first if len(days) == 1 else f"the departures between {first} and {last}"


def _proposal(sql: sqlite3.Connection, rolls: Sequence[_Roll]) -> PlannedChange:
    rows, shifts = [roll.row for roll in rolls], [roll.shift for roll in rolls]
    what = booking_in_words(rows[0]) if len(rows) == 1 else counted(len(rows), "booking")
    old_days = _departures({shift.old for shift in shifts})
    new_days = _departures({shift.new for shift in shifts})
    summary = f"{counted(sum(row['boxes'] for row in rows), 'box', 'boxes')} moved to {new_days}."
    if contracts := sum(bool(row["contract"]) for row in rows):
        summary += f" That includes {counted(contracts, 'contract booking')}."
    if rerouted := sum(bool(shift.routing) for shift in shifts):
        summary += f" {counted(rerouted, 'booking')} sent by another routing."
    if at_hubs := sum(bool(shift.hub) for shift in shifts):
        summary += f" {counted(at_hubs, 'booking')} left at a hub."
    again = sum(roll.is_repeated for roll in rolls)
    return PlannedChange(
        kind="roll",
        title=f"Roll {what} from {old_days}",
        decisions=[roll.decision for roll in rolls],
        summary=summary,
        shifts=shifts,
        for_undo={"earlier": [roll.earlier for roll in rolls]},
        warnings=[f"{counted(again, 'booking has', 'bookings have')} been rolled before."]
        * bool(again),
        answer={"moved": shippers_to_tell(sql, shifts)},
    )
