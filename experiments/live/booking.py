"""Making, finding, cancelling and rolling bookings."""

from http import HTTPStatus
from typing import Any

from linersim.experiments.live import ledger
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.forms import BookingForm, ContractForm
from linersim.experiments.live.ids import NEXT, new_id
from linersim.experiments.live.quoting import cargo_of, following, request_facts, with_box_weight
from linersim.experiments.live.refusals import RefusedError, conflict, unknown
from linersim.experiments.live.state import State
from linersim.experiments.live.times import iso_date, iso_time
from linersim.sim.model.itineraries import NO_SAILING, fallback_of
from linersim.sim.pricing.quoting import OPEN, Ask

_AS_STORED = ("origin", "destination", "box", "class", "boxes", "tonnes", "customer", "reference")
_SAME_CONTRACT = (
    "contract",
    "origin",
    "destination",
    "box",
    "class",
    "boxes",
    "tonnes",
    "customer",
)


def book(desk: LiveDesk, form: BookingForm) -> tuple[ledger.Row, bool]:
    """The booking, and whether it is new."""
    state, sql, reference = desk.catch_up(), desk.file.sql, form.reference or None
    if (request := ledger.find(sql, "quote", form.quote.removesuffix(NEXT))) is None:
        raise unknown("quote", "there is no such quote")
    is_later = request["sailing"] != request["first_sailing"]
    if request["booking"]:
        if reference not in (None, request["reference"]):
            raise conflict("quote", "it is booked already, and not under this reference")
        return request, False
    if request["price"] is None or is_later != form.quote.endswith(NEXT):
        raise conflict("quote", "it has no price")
    if reference and ledger.find(sql, "reference", reference):
        raise conflict("reference", "it belongs to another booking")
    if request["expires"] <= state.now:
        cause = f"it expired at {iso_time(request['expires'])}; ask for a new one"
        raise RefusedError(HTTPStatus.GONE, "quote", cause)
    number = request["number"]
    if obstacle := _obstacle(state, number):
        if (quote := state.quotes.by_number.get(number)) and not quote.accepted:
            desk.record("accepted", {"number": number})
        raise conflict("quote", f"{obstacle}; ask for a new one")
    desk.record("booking", {"number": number, "booking": (new := new_id()), "reference": reference})
    return find(desk, new), True


def _obstacle(state: State, number: int) -> str | None:
    carrier, quote = state.carrier, state.quotes.by_number.get(number)
    if quote is None or quote.void:
        return "it is void, as its departure was blanked or closed, or it was quoted again"
    product = carrier.scenario.products[quote.product]
    if not state.timetable.is_open(quote.sailing, product, state.today):
        return "it is void, as its ship has left"
    with with_box_weight(carrier, product, quote.tonnes):
        has_room = carrier.availability(quote.ask(carrier.now)) == OPEN
    return None if has_room else "there is no room for it any more"


def book_contract(desk: LiveDesk, form: ContractForm) -> tuple[ledger.Row, bool]:
    """A contract has its agreed rate, passes any limit, and waits for a ship that runs."""
    state, reference = desk.catch_up(), form.reference or None
    earlier = ledger.find(desk.file.sql, "reference", reference) if reference else None
    if earlier:
        if not _is_the_same(state, earlier, form):
            raise conflict("reference", "it belongs to another booking")
        return earlier, False
    product, tonnes, asked = cargo_of(state, form, contract=True)
    sailing = following(state, product, asked - 1)
    ask = Ask(state.carrier.now, asked, sailing, product.index, form.boxes)
    facts = request_facts(state, form, ask, tonnes, state.carrier.offer(ask).price)
    new = new_id()
    desk.record("request", facts | {"booking": new, "reference": reference, "status": "booked"})
    return find(desk, new), True


def _is_the_same(state: State, earlier: ledger.Row, form: ContractForm) -> bool:
    names = form.origin, form.destination, form.box, form.cargo_class
    product = state.forecast.catalogue.product(*names, contract=True)
    cargo = True, product.origin, product.destination, product.box, product.cargo_class
    asked = *cargo, form.boxes, form.tonnes or product.uses["tonnes"], form.customer or None
    if asked != tuple(earlier[name] for name in _SAME_CONTRACT):
        return False
    first, call = state.timetable.sailing(earlier["first_sailing"]), product.legs[0]
    day = form.departure
    return day is None or state.timetable.dates.sailing(call, day.toordinal()) == first


def find(desk: LiveDesk, booking: str) -> ledger.Row:
    if (row := ledger.find(desk.file.sql, "booking", booking)) is None:
        raise unknown("id", "there is no such booking")
    return row


def end(desk: LiveDesk, booking: str, how: str) -> ledger.Row:
    """`how` is cancelled or no-show. Twice is once."""
    state, row = desk.catch_up(), find(desk, booking)
    if row["status"] != how:
        _require_on_hand(state, row)
        desk.record(how, {"number": row["number"]})
    return find(desk, booking)


def roll(desk: LiveDesk, booking: str) -> ledger.Row:
    """To the next sailing that runs, at the price that was agreed."""
    state, row = desk.catch_up(), find(desk, booking)
    _require_on_hand(state, row)
    if (place := state.place_of(row["number"])) is None:
        raise conflict("id", "its cargo is not on this route")
    book, timetable = state.carrier.book, state.timetable
    sailing = fallback_of(book.itineraries, *book.bookings[place][["sailing", "product"]].tolist())
    if sailing == NO_SAILING or sailing >= state.carrier.priced_ahead.stop:
        raise conflict("id", "no later sailing is on sale yet")
    name, departure = timetable.name(sailing), timetable.departure(sailing, row["call"])
    desk.record("rolled", {"number": row["number"], "sailing": name, "departure": departure})
    return find(desk, booking)


def _require_on_hand(state: State, row: ledger.Row) -> None:
    if (status := _status(row, iso_date(state.today))) != "booked":
        words = {"shipped": "has shipped", "cancelled": "was cancelled", "no-show": "was a no-show"}
        raise conflict("id", f"this booking {words[status]}")


def _status(row: ledger.Row, today: str) -> str:
    return "shipped" if row["status"] == "booked" and row["departure"] < today else row["status"]


def as_answer(row: ledger.Row, today: int, currency: str) -> dict[str, Any]:
    """It tells nothing of costs or loads."""
    return {
        "id": row["booking"],
        "status": _status(row, iso_date(today)),
        "price": row["price"],
        "currency": currency,
        **{name: row[name] for name in ("departure", "first_departure", "sailing", *_AS_STORED)},
        "contract": bool(row["contract"]),
        "asked": iso_time(row["at"]),
    }
