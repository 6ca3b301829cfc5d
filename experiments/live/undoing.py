"""Taking a change back, as far as that is still possible, and saying what stays as it is."""

import sqlite3
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from linersim.experiments.live import changes, ledger, market
from linersim.experiments.live.booking import why_not_on_hand
from linersim.experiments.live.changes import Proposal, Shift
from linersim.experiments.live.edits import Edit, Rows, taken_back, title_of
from linersim.experiments.live.events import Decision
from linersim.experiments.live.prices import with_box_weight
from linersim.experiments.live.refusals import RefusedError, conflict
from linersim.experiments.live.state import State
from linersim.experiments.live.times import in_words, iso_date, iso_time, ordinal
from linersim.experiments.live.words import at_most, counted, sentence
from linersim.sim.model.scenario import Product
from linersim.sim.pricing.quoting import OPEN, Ask

Change = dict[str, Any]  # as `changes.facts_of` gives it

_OF_THE_CARGO = (
    *("number", "at", "origin", "destination", "box", "class"),
    *("contract", "boxes", "tonnes", "price", "first_sailing"),
)
_SHIP_HAS_LEFT = "the earlier ship has left the port of loading"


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
            if (cause := _why_it_stays(state, sql, earlier)) is None:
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


def undo_of_bookings(state: State, sql: sqlite3.Connection, change: Change) -> Proposal:
    """Decide the undo of a roll, a contract booking, a cancellation or a no-show."""
    if change["kind"] == "roll":
        return _unroll(state, sql, change)
    row = ledger.request(sql, change["number"])
    if change["kind"] == "contract":
        decision = Decision("cancelled", {"number": row["number"]})
        summary = "Booking cancelled."
    else:
        decision = _restored(state, row, row["promised"], row["rolled"])
        leaves = in_words(decision.facts["departure"])
        summary = f"Booked again at its old price, to leave on {leaves}."
    return _as_undo(Proposal(kind="", title="", decisions=[decision], summary=summary), change, [])


def rows_to_restore(state: State, change: Change) -> Rows:
    return _rows_after_undo(state, change)[0]


def undo_of_table(
    state: State, sql: sqlite3.Connection, change: Change, table: market.NewTable
) -> Proposal:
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


def _as_undo(proposal: Proposal, change: Change, not_restored: list[str]) -> Proposal:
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
    now = {number: new for number, _, new in moved_back}
    causes: Counter[str] = Counter()
    for number, old, _ in moved:
        row = ledger.request(sql, number)
        if row["status"] == "booked" and now.get(number, row["departure"]) != old:
            has_left = ordinal(old) < state.today
            causes[_SHIP_HAS_LEFT if has_left else "there has been a later roll or change"] += 1
    return _staying(causes, len(moved))


def _staying(causes: Counter[str], total: int) -> list[str]:
    return [
        f"{count:,} of {counted(total, 'booking')} cannot go back, because {cause}."
        for cause, count in causes.most_common()
    ]


def _unroll(state: State, sql: sqlite3.Connection, change: Change) -> Proposal:
    decisions, shifts = [], []
    causes: Counter[str] = Counter()
    for earlier in change["earlier"]:
        if cause := _why_it_stays(state, sql, earlier):
            causes[cause] += 1
            continue
        row = ledger.request(sql, earlier["number"])
        decisions.append(decision := _restored(state, row, earlier["promised"], earlier["rolled"]))
        shifts.append(Shift(row["number"], row["departure"], decision.facts["departure"]))
    proposal = Proposal(
        kind="",
        title="",
        decisions=decisions,
        summary=f"{counted(len(shifts), 'booking')} moved back.",
        shifts=shifts,
        answer={"moved": dict(Counter(decision.facts["sailing"] for decision in decisions))},
    )
    return _as_undo(proposal, change, _staying(causes, len(change["earlier"])))


def _why_it_stays(state: State, sql: sqlite3.Connection, earlier: dict[str, Any]) -> str | None:
    """Say why a rolled booking cannot go back. `earlier` is what the roll noted of it."""
    row, timetable = ledger.request(sql, earlier["number"]), state.timetable
    if row["status"] != "booked":
        return "the cargo was cancelled or did not show"
    if row["promised"] != earlier["to"]:
        return "there has been a later roll"
    if row["departure"] < iso_date(state.today) or (product := _product(state, row)) is None:
        return _SHIP_HAS_LEFT
    old = timetable.sailing(earlier["promised"])
    if timetable.first_open(old, product, state.today) < timetable.sailing(earlier["to"]):
        return None
    has_left = old < 0 or timetable.leaves[old, row["call"]] < state.today
    return _SHIP_HAS_LEFT if has_left else "the earlier ship no longer makes that call"


def _why_it_stays_out(state: State, row: ledger.Row) -> str | None:
    """Say why a booking that was cancelled, or did not show, cannot be booked again."""
    if row["status"] == "booked":
        return "this booking is in force again already"
    if row["departure"] < iso_date(state.today):
        return "the ship of this booking has left"
    try:
        carrier, product = state.carrier, state.product_of(dict(row))
    except RefusedError:
        return "the service does not sell this cargo any more"
    sailing = _open_sailing(state, product, row["promised"])
    ask = Ask(carrier.now, sailing, sailing, product.index, row["boxes"])
    with with_box_weight(carrier, product, row["tonnes"] or product.uses["tonnes"]):
        has_room = product.contract or carrier.availability(ask) == OPEN
    return None if has_room else "the ship has no room for this booking any more"


def _restored(state: State, row: ledger.Row, promised: str, rolled: int | None) -> Decision:
    """Put a booking on the first ship that runs, from the one that it was `promised`."""
    product = _product(state, row) or state.product_of(dict(row))
    sailing = _open_sailing(state, product, promised)
    facts = {name: row[name] for name in _OF_THE_CARGO} | {
        "sailing": state.timetable.name(sailing),
        "departure": state.timetable.departure(sailing, product.legs[0]),
    }
    return Decision("restored", facts | {"promised": promised, "rolled": rolled})


def _open_sailing(state: State, product: Product, promised: str) -> int:
    return state.timetable.first_open(state.timetable.sailing(promised), product, state.today)


def _product(state: State, row: ledger.Row) -> Product | None:
    """Find a live booking's product in the carrier's book, which also has cargo not on sale."""
    if (place := state.place_of(row["number"])) is None:
        return None
    return state.carrier.scenario.products[int(state.carrier.book.bookings["product"][place])]
