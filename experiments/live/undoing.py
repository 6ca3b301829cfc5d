"""Taking a change back, as far as that is still possible, and saying what stays as it is."""

import sqlite3
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import starmap
from typing import Any

from linersim.experiments.live import changes, ledger, market
from linersim.experiments.live.booking import why_not_on_hand
from linersim.experiments.live.changes import PlannedChange, Shift
from linersim.experiments.live.edits import Edit, Rows, taken_back, title_of
from linersim.experiments.live.events import Decision
from linersim.experiments.live.prices import with_box_weight
from linersim.experiments.live.refusals import RefusedError, conflict
from linersim.experiments.live.rides import first_ride
from linersim.experiments.live.rolling import where_it_boards
from linersim.experiments.live.state import State
from linersim.experiments.live.times import in_words, iso_date, iso_time, ordinal
from linersim.experiments.live.words import at_most, counted, sentence
from linersim.sim.model.itineraries import is_open, itinerary_of
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.quoting import OPEN

Change = dict[str, Any]  # as `changes.facts_of` gives it

_OF_THE_CARGO = (
    *("number", "at", "origin", "destination", "box", "class"),
    *("contract", "boxes", "tonnes", "price", "first_sailing"),
)
_SHIP_HAS_LEFT = "the earlier ship has left the port of loading"
_ROLLED_AGAIN = "there has been a later roll"
_NO_LONGER_CALLS = "the earlier ship no longer makes that call"


def as_answer(state: State, sql: sqlite3.Connection, change: Change) -> dict[str, Any]:
    """Describe a change for the list, with whether it can still be undone."""
    obstacle = why_not(state, sql, change)
    return {
        **{name: change[name] for name in ("id", "kind", "title", "effect", "undoes", "undone_by")},
        "at": iso_time(change["at"]),
        "shippers": len(change["shifts"]),
        "can_undo": obstacle is None,
        "why_not": obstacle and sentence(obstacle),
    }


def why_not(state: State, sql: sqlite3.Connection, change: Change) -> str | None:
    """Say why no part of a change can be undone. Return None if some part can."""
    kind = change["kind"]
    if change["undone_by"]:
        return "this change has been undone already"
    if kind == "undo":
        return "an undo cannot be undone; make the change again"
    if kind in market.TABLES:
        _, kept = _rows_after_undo(state, change)
        return next(iter(kept.values())) if len(kept) == len(change["edits"]) else None
    if kind == "roll":
        causes = []
        for earlier in change["earlier"]:
            if not isinstance(cause := _way_back(state, sql, earlier), str):
                return None
            causes.append(cause)
        return f"no booking can go back, because {Counter(causes).most_common(1)[0][0]}"
    row = ledger.request(sql, change["number"])
    return why_not_on_hand(state, row) if kind == "contract" else _why_it_stays_out(state, row)


def undoable(state: State, sql: sqlite3.Connection, number: int) -> Change:
    """Return the change with that id, or refuse if none of it can be undone."""
    change = changes.facts_of(sql, number)
    if cause := why_not(state, sql, change):
        raise conflict("id", cause)
    return change


def undo_of_bookings(state: State, sql: sqlite3.Connection, change: Change) -> PlannedChange:
    """Decide the undo of a roll, a contract booking, a cancellation or a no-show."""
    if change["kind"] == "roll":
        return _unroll(state, sql, change)
    row = ledger.request(sql, change["number"])
    if change["kind"] == "contract":
        decision = Decision("cancelled", {"number": row["number"]})
        summary = "Booking cancelled."
    else:
        decision = _restored(state, row, _as_promised(state, row), row["promised"], row["rolled"])
        leaves = in_words(decision.facts["departure"])
        summary = f"Booked again at its old price, to leave on {leaves}."
    return _as_undo(
        PlannedChange(kind="", title="", decisions=[decision], summary=summary), change, []
    )


def rows_to_restore(state: State, change: Change) -> Rows:
    return _rows_after_undo(state, change)[0]


def undo_of_table(
    state: State, sql: sqlite3.Connection, change: Change, table: market.NewTable
) -> PlannedChange:
    """Decide the undo of a change to a table. `table` was read from `rows_to_restore`."""
    proposal, currency = market.propose(state, sql, table), state.workbook.currency
    titles = [title_of(table.name, [Edit(*each)], currency) for each in change["edits"]]
    kept = _rows_after_undo(state, change)[1]
    not_restored = at_most([f'"{titles[at]}" stays, because {why}.' for at, why in kept.items()])
    not_restored += _bookings_that_stay(state, sql, change["shifts"], proposal.shifts)
    if voided := sum(map(state.quotes.by_number.__contains__, change["void_quotes"])):
        not_restored.append(f"{counted(voided, 'open quote stays', 'open quotes stay')} void.")
    if since := ledger.spot_bookings_from(sql, change["next_number"]):
        not_restored.append(
            f"{counted(since, 'spot booking has', 'spot bookings have')} been made since the"
            " change. An undo changes no price that was agreed."
        )
    # The old figures were in force before, so they need no question.
    return _as_undo(replace(proposal, warnings=(), for_undo={}), change, not_restored)


def _as_undo(proposal: PlannedChange, change: Change, not_restored: list[str]) -> PlannedChange:
    return replace(
        proposal,
        kind="undo",
        title=f"Undo: {change['title']}",
        summary=" ".join([proposal.summary, *not_restored]).strip(),
        undoes=change["id"],
        answer=proposal.answer | {"not_restored": not_restored},
    )


def _rows_after_undo(state: State, change: Change) -> tuple[Rows, dict[int, str]]:
    """Return a table with a change undone, and why each edit that cannot be undone must stay."""
    table, edits = change["kind"], [Edit(*each) for each in change["edits"]]
    oldest = state.timetable.name(state.carrier.on_sale.start)
    kept = {
        at: "that sailing has left its last port"
        for at, edit in enumerate(edits)
        if table == "schedule" and edit.row["departure"] < oldest
    }
    possible = {at: edit for at, edit in enumerate(edits) if at not in kept}
    rows, replaced = taken_back(table, market.rows_in_force(state, table), possible)
    return rows, kept | dict.fromkeys(replaced, "a later change has replaced it")


def _bookings_that_stay(
    state: State, sql: sqlite3.Connection, moved: Sequence[Shift], moved_back: Sequence[Shift]
) -> list[str]:
    back = {shift.number: shift for shift in moved_back}
    causes: Counter[str] = Counter()
    for shift in starmap(Shift, moved):
        row = ledger.request(sql, shift.number)
        now = back[shift.number].new if shift.number in back else row["departure"]
        if row["status"] != "booked":
            continue
        if shift.routing:
            causes["cargo that was sent by another routing keeps it"] += 1
        elif now != shift.old:
            has_left = ordinal(shift.old) < state.today
            causes[_SHIP_HAS_LEFT if has_left else "there has been a later roll or change"] += 1
    return _staying(causes, len(moved))


def _staying(causes: Counter[str], total: int) -> list[str]:
    return [
        f"{count:,} of {counted(total, 'booking')} cannot go back, because {cause}."
        for cause, count in causes.most_common()
    ]


def _unroll(state: State, sql: sqlite3.Connection, change: Change) -> PlannedChange:
    decisions, shifts = [], []
    causes: Counter[str] = Counter()
    for earlier, shift in zip(change["earlier"], starmap(Shift, change["shifts"]), strict=True):
        if isinstance(back := _way_back(state, sql, earlier), str):
            causes[back] += 1
            continue
        decisions.append(back)
        row = ledger.request(sql, shift.number)
        old, new = (
            (shift.new, shift.old) if shift.hub else (row["departure"], back.facts["departure"])
        )
        shifts.append(Shift(shift.number, old, new, shift.hub, earlier.get("routing", "")))
    sailings = (each.facts.get("boards") or each.facts["sailing"] for each in decisions)
    proposal = PlannedChange(
        kind="",
        title="",
        decisions=decisions,
        summary=f"{counted(len(shifts), 'booking')} moved back.",
        shifts=shifts,
        answer={"moved": dict(Counter(sailings))},
    )
    return _as_undo(proposal, change, _staying(causes, len(change["earlier"])))


def _way_back(state: State, sql: sqlite3.Connection, earlier: dict[str, Any]) -> Decision | str:
    """Return the event that takes one roll back, or why there is none.

    `earlier` is what the roll noted of the booking.
    """
    row, place = ledger.request(sql, earlier["number"]), state.place_of(earlier["number"])
    if row["status"] != "booked":
        return "the cargo was cancelled or did not show"
    if "ride" in earlier:
        return _SHIP_HAS_LEFT if place is None else _way_back_at_hub(state, place, earlier)
    if (row["promised"], row["routing"]) != (
        earlier["to"],
        earlier.get("to_routing", row["routing"]),
    ):
        return _ROLLED_AGAIN
    if row["departure"] < iso_date(state.today) or place is None:
        return _SHIP_HAS_LEFT
    product = state.carrier.scenario.products[int(state.carrier.book.bookings["product"][place])]
    routing = state.routing_number(product, earlier.get("routing", row["routing"]))
    old, latest = map(state.timetable.sailing, (earlier["promised"], earlier["to"]))
    ask = Ask(state.carrier.now, old, old, product.index, row["boxes"], 1.0, routing)
    # A booking that was sent another way has kept its sailing, and a rolled one has not.
    if (back := _first_open(state, ask)).sailing < latest + ("routing" in earlier):
        return _restored(state, row, back, earlier["promised"], earlier["rolled"])
    has_left = state.carrier.timetable.leaves(*first_ride(state, ask)) < state.today
    return _SHIP_HAS_LEFT if has_left else _NO_LONGER_CALLS


def _way_back_at_hub(state: State, place: int, earlier: dict[str, Any]) -> Decision | str:
    itineraries, booking = state.carrier.book.itineraries, state.carrier.book.bookings[place]
    old, new = map(state.timetable.sailing, (earlier["boards"], earlier["to"]))
    ride = itineraries.rows["first_ride"][booking["itinerary"]] + earlier["ride"]
    if state.carrier.timetable.leaves(old, itineraries.rides["boards"][ride]) < state.today:
        return _SHIP_HAS_LEFT
    if (booking["ride"], booking["boards"]) != (ride, new):
        return _ROLLED_AGAIN
    dated = itineraries.dated_rides[:, ride]
    if dated["following"][old - 1] != old or dated["connects"][booking["came_on"]] > old:
        return "the earlier ship is no longer a connection"
    facts = {name: earlier[name] for name in ("number", "ride", "hub_sailings", "boards")}
    return Decision("left_at_hub", facts | {"rolled": False})


def _why_it_stays_out(state: State, row: ledger.Row) -> str | None:
    """Say why a booking that was cancelled, or did not show, cannot be booked again."""
    if row["status"] == "booked":
        return "this booking is in force again already"
    if row["departure"] < iso_date(state.today):
        return "the ship of this booking has left"
    try:
        carrier, ask = state.carrier, _as_promised(state, row)
    except RefusedError:
        return "the service does not sell this cargo any more"
    product = carrier.scenario.products[ask.product]
    with with_box_weight(carrier, product, row["tonnes"] or product.uses["tonnes"]):
        has_room = product.contract or carrier.availability(ask) == OPEN
    return None if has_room else "the ship has no room for this booking any more"


def _as_promised(state: State, row: ledger.Row) -> Ask:
    return _first_open(state, state.ask_of(dict(row) | {"sailing": row["promised"]}))


def _first_open(state: State, ask: Ask) -> Ask:
    """Give a request the first sailing, from its own on, on which its routing can be sold."""
    itineraries = state.carrier.book.itineraries
    way = itinerary_of(itineraries, ask.product, ask.routing)
    later = range(max(ask.sailing, 0), len(itineraries.leaves))
    found = (sailing for sailing in later if is_open(itineraries, sailing, way, state.carrier.now))
    return ask._replace(sailing=next(found, later.stop - 1))


def _restored(
    state: State, row: ledger.Row, ask: Ask, promised: str, rolled: int | None
) -> Decision:
    facts = {name: row[name] for name in _OF_THE_CARGO} | where_it_boards(state, ask)
    facts |= {"service": row["service"]} if row["service"] else {}
    return Decision("restored", facts | {"promised": promised, "rolled": rolled})
