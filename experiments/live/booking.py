"""Making, finding and cancelling bookings."""

import sqlite3
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

from linersim.experiments.live import ledger
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.forms import BookingForm, ContractForm
from linersim.experiments.live.ids import NEXT, new_id
from linersim.experiments.live.open_quotes import size_of
from linersim.experiments.live.overbooking import Load, Overbooking, overbooking_warnings
from linersim.experiments.live.prices import with_box_weight
from linersim.experiments.live.quoting import cargo_of, following, request_facts, routed
from linersim.experiments.live.refusals import RefusedError, conflict, unknown
from linersim.experiments.live.rides import journey
from linersim.experiments.live.ships import dated_legs_of
from linersim.experiments.live.state import State
from linersim.experiments.live.times import in_words, iso_date, iso_time, time_in_words
from linersim.experiments.live.words import figure, sentence
from linersim.sim.model.scenario import Product
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.quoting import OPEN

_AS_STORED = ("origin", "destination", "box", "class", "boxes", "tonnes", "customer", "reference")
_SAME_CONTRACT = ("contract", "origin", "destination", "box", "class", "boxes", "tonnes")
_LARGE = 10  # times a contract's usual number of boxes


class UnbookableError(RefusedError):
    """A price was accepted too late. That it was accepted is recorded, and must be kept."""


def book(desk: LiveDesk, form: BookingForm) -> tuple[ledger.Row, bool]:
    """Book a quote. Return the booking, and whether it is new."""
    state, sql, reference = desk.catch_up(), desk.file.sql, form.reference or None
    if (request := ledger.find(sql, "quote", form.quote.removesuffix(NEXT))) is None:
        raise unknown("quote", "there is no such quote")
    is_later = request["sailing"] != request["first_sailing"]
    if request["booking"]:
        if reference not in (None, request["reference"]):
            raise conflict("quote", "this quote is booked already, under another reference")
        return request, False
    if request["price"] is None or is_later != form.quote.endswith(NEXT):
        raise conflict("quote", "this quote has no price")
    if reference and (other := ledger.with_reference(sql, reference, request["customer"])):
        raise _reference_is_taken(other)
    if request["expires"] <= state.now:
        cause = f"this quote expired at {time_in_words(request['expires'])}; ask for a new one"
        raise RefusedError(HTTPStatus.GONE, "quote", cause)
    number = request["number"]
    if obstacle := _obstacle(state, number):
        if (quote := state.quotes.by_number.get(number)) and not quote.accepted:
            desk.record("accepted", {"number": number})
        raise UnbookableError(HTTPStatus.CONFLICT, "quote", f"{obstacle}; ask for a new quote")
    desk.record("booking", {"number": number, "booking": (new := new_id()), "reference": reference})
    return find(desk, new), True


def _obstacle(state: State, number: int) -> str | None:
    carrier, quote = state.carrier, state.quotes.by_number.get(number)
    if quote is None or quote.void:
        return "this quote is void: its departure was blanked or closed, or it was quoted again"
    product = carrier.scenario.products[quote.product]
    if not state.timetable.is_open(quote.sailing, product, state.today):
        return "this quote is void, because its ship has left"
    with with_box_weight(carrier, product, quote.tonnes):
        has_room = carrier.availability(quote.ask(carrier.now)) == OPEN
    return None if has_room else "there is no room for this cargo any more"


def _reference_is_taken(other: ledger.Row) -> RefusedError:
    whose = f"{other['customer']} has" if other["customer"] else "there is"
    return conflict(
        "reference",
        f"{whose} already a different booking with the reference {other['reference']}, from"
        f" {other['origin']} on {in_words(other['departure'])}; use another reference",
    )


def book_contract(desk: LiveDesk, form: ContractForm) -> tuple[ledger.Row, bool]:
    """Book cargo at its contract's rate, whatever the load. Return it, and whether it is new."""
    state = desk.catch_up()
    if earlier := _booked_already(state, desk.file.sql, form):
        return earlier, False
    new = new_id()
    desk.record("request", _contract_facts(state, form) | {"booking": new, "status": "booked"})
    return find(desk, new), True


def preview_contract(
    state: State, sql: sqlite3.Connection, form: ContractForm, loads: Overbooking
) -> dict[str, Any]:
    """Show what `book_contract` would book, and how full the ship would then be."""
    earlier = _booked_already(state, sql, form)
    facts = dict(earlier) if earlier else _contract_facts(state, form)
    product = state.product_of(facts)
    load = _fullest_leg(state, loads, product, facts | ({"boxes": 0} if earlier else {}))
    if earlier:
        cause = why_not_on_hand(state, earlier) or "this cargo is booked already"
        warnings = [f"{sentence(cause)} Sending the same reference again books nothing."]
    else:
        warnings = [*_doubts_about(product, facts), *overbooking_warnings([load])]
    shown = ("price", "departure", "first_departure", "sailing", *_AS_STORED)
    return {name: facts[name] for name in shown} | {
        "currency": state.workbook.currency,
        "contract": True,
        **journey(state, facts),
        "load": load,
        "warnings": warnings,
        "preview": True,
    }


def _contract_facts(state: State, form: ContractForm) -> dict[str, Any]:
    """If the ship that was asked for does not run, the cargo waits for the next one that does."""
    product, tonnes, asked = cargo_of(state, form, contract=True)
    sailing = following(state, product, asked - 1)
    ask = routed(state, Ask(state.carrier.now, asked, sailing, product.index, form.boxes))
    facts = request_facts(state, form, ask, tonnes, state.carrier.offer(ask).price)
    if form.exact and sailing != asked:
        raise conflict("departure", _does_not_run(facts))
    return facts | {"reference": form.reference or None}


def _does_not_run(facts: dict[str, Any]) -> str:
    asked, following = in_words(facts["first_departure"]), in_words(facts["departure"])
    return f"no ship takes this cargo on {asked}; the next one leaves on {following}"


def _doubts_about(product: Product, facts: dict[str, Any]) -> Iterator[str]:
    if facts["sailing"] != facts["first_sailing"]:
        yield sentence(_does_not_run(facts))
    if facts["boxes"] > _LARGE * product.mean_boxes:
        usual = figure(round(product.mean_boxes, 1))
        yield f"{facts['boxes']:,} boxes is far more than this contract's usual {usual}."


def _fullest_leg(state: State, loads: Overbooking, product: Product, facts: dict[str, Any]) -> Load:
    ask = state.ask_of(facts)
    legs = dated_legs_of(state, ask._replace(sailing=max(ask.sailing, 0)))
    cargo = size_of(state.carrier, product, facts["tonnes"]) * facts["boxes"] * product.show_rate
    return max((loads.load(*leg, cargo) for leg in legs), key=lambda load: load["figure"])


def _booked_already(state: State, sql: sqlite3.Connection, form: ContractForm) -> ledger.Row | None:
    earlier = ledger.with_reference(sql, form.reference, form.customer) if form.reference else None
    if earlier and not _is_the_same(state, earlier, form):
        raise _reference_is_taken(earlier)
    return earlier


def _is_the_same(state: State, earlier: ledger.Row, form: ContractForm) -> bool:
    names = form.origin, form.destination, form.box, form.cargo_class
    product = state.forecast.catalogue.product(*names, True, form.service)
    cargo = True, product.origin, product.destination, product.box, product.cargo_class
    asked = *cargo, form.boxes, form.tonnes or product.uses["tonnes"]
    if asked != tuple(earlier[name] for name in _SAME_CONTRACT):
        return False
    first, call = state.timetable.sailing(earlier["first_sailing"]), product.legs[0]
    day = form.departure
    return day is None or state.timetable.sailing_on(call, day.toordinal()) == first


def find(desk: LiveDesk, booking: str) -> ledger.Row:
    if (row := ledger.find(desk.file.sql, "booking", booking)) is None:
        raise unknown("id", "there is no such booking")
    return row


def end(desk: LiveDesk, booking: str, how: str) -> ledger.Row:
    """Record a booking as "cancelled" or as a "no-show". Doing so again changes nothing."""
    state, row = desk.catch_up(), find(desk, booking)
    if row["status"] != how:
        if cause := why_not_on_hand(state, row):
            raise conflict("id", cause)
        desk.record(how, {"number": row["number"]})
    return find(desk, booking)


def why_not_on_hand(state: State, row: ledger.Row) -> str | None:
    """Say why a booking is no longer waiting for its ship. Return None if it is."""
    words = {"shipped": "has shipped", "cancelled": "was cancelled", "no-show": "was a no-show"}
    status = _status(row, iso_date(state.today))
    return None if status == "booked" else f"this booking {words[status]}"


def _status(row: ledger.Row, today: str) -> str:
    return "shipped" if row["status"] == "booked" and row["departure"] < today else row["status"]


def as_answer(state: State, row: ledger.Row) -> dict[str, Any]:
    """Describe a booking. A portal may see this, so it tells nothing of costs or loads."""
    return {
        "id": row["booking"],
        "status": _status(row, iso_date(state.today)),
        "price": row["price"],
        "currency": state.workbook.currency,
        **{name: row[name] for name in ("departure", "first_departure", "sailing", *_AS_STORED)},
        "contract": bool(row["contract"]),
        "asked": iso_time(row["at"]),
        **journey(state, dict(row)),
    }
