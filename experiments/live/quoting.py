"""Answering a request for a price, and recording the quote."""

import secrets
from collections.abc import Mapping
from datetime import date
from http import HTTPStatus
from typing import Any

from linersim.experiments.live import ledger
from linersim.experiments.live.callers import caller_of
from linersim.experiments.live.cargo import usual_service
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.enquiries import Enquiry, Shipment
from linersim.experiments.live.forms import CargoForm, QuoteForm
from linersim.experiments.live.ids import NEXT, new_quote_id
from linersim.experiments.live.learning import index_level
from linersim.experiments.live.open_quotes import OpenQuote
from linersim.experiments.live.overrides import overridden
from linersim.experiments.live.prices import Circumstances, Prices, prices_for, with_box_weight
from linersim.experiments.live.refusals import RefusedError, invalid
from linersim.experiments.live.rides import first_ride, routing_name
from linersim.experiments.live.state import State
from linersim.experiments.live.times import MINUTE, in_words
from linersim.sim.model.history import Arm
from linersim.sim.model.itineraries import NO_SAILING
from linersim.sim.model.scenario import Product
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.quoting import OPEN

MOST_OPEN_QUOTES = 50_000
_chance = secrets.SystemRandom()


def quote(desk: LiveDesk, form: QuoteForm, from_portal: bool = False) -> Mapping[str, Any]:
    """Return the request's row in the ledger, with any `warnings` for its caller.

    If the departure that was asked for has no price, the row is for the next one that runs.
    """
    state = desk.catch_up()
    product, tonnes, asked = cargo_of(state, form, contract=False)
    caller = caller_of(form.customer, from_portal)
    factor = float(state.workbook.customers.factor(form.customer, form.tier))
    ask = Ask(state.carrier.now, asked, asked, product.index, form.boxes, factor)
    shipment = Shipment(caller, product.index, form.boxes, tonnes, asked)
    enquiry = state.learning.enquiries.find(shipment, form.enquiry, state.today)
    earlier = _earlier_quote(desk, form, caller, ask, tonnes, enquiry)
    # A quote keeps the draws of one that it replaces, even if its cargo has been corrected.
    drawn = enquiry or (earlier and state.learning.enquiries.by_number.get(earlier.enquiry))
    arm, price_test = _draws(state, drawn)
    without = (earlier.number,) if earlier else ()
    terms = Circumstances(caller, tonnes, without, arm, price_test, form.own_price, enquiry)
    if arm and from_portal:
        _require_a_usual_price(state, ask, form.own_price)
    if (prices := prices_for(state, ask, terms)).given is None:
        ask = ask._replace(sailing=following(state, product, asked))
        prices = prices_for(state, ask, terms)
    ask = ask._replace(routing=prices.routing if prices.given else 0)
    remarks = {"warnings": _warnings(state, form, product, asked), "discount": prices.discount}
    is_the_same = earlier is not None and _is_for(earlier, caller, ask, tonnes)
    if earlier and is_the_same and _still_holds(state, earlier, ask, prices, arm):
        return _again(desk, earlier.number, state.timetable.name(asked)) | remarks
    if len(state.quotes.by_number) >= MOST_OPEN_QUOTES:
        cause = f"{MOST_OPEN_QUOTES:,} quotes are open, which is the limit; wait for some to expire"
        raise RefusedError(HTTPStatus.TOO_MANY_REQUESTS, None, cause)

    facts = request_facts(state, form, ask, tonnes, prices.given) | {
        "quote": (quote_id := new_quote_id(state.now)),
        "test": price_test if prices.given else 0,
        "status": "refused" if prices.given is None else "quoted",
    }
    stated = {
        "factor": None if factor == 1 else factor,
        "from_portal": from_portal,
        "enquiry": form.enquiry or (drawn and drawn.id) or (quote_id if arm else None),
        "index": index_level(state.position, ask) if prices.follows_the_index else None,
    }
    if arm:
        stated |= {"arm": arm.word, "advised_price": prices.advised, "own_price": prices.own}
        stated["break_even"] = prices.break_even
    # The carrier's own second price is a row of its own, so that the history keeps its first.
    is_second_price = arm == Arm.OWN and form.own_price and earlier and earlier.is_bookable
    if earlier and (form.replaces or not is_second_price):
        stated["replaces"] = earlier.number
    facts |= {name: value for name, value in stated.items() if value}
    desk.record("request", facts)
    return facts | remarks | {"at": state.now, "without": without}


def cargo_of(state: State, form: CargoForm, contract: bool) -> tuple[Product, float, int]:
    """Return the product, the weight of a box, and the sailing that is asked for."""
    names = form.origin, form.destination, form.box, form.cargo_class
    product = state.forecast.catalogue.product(*names, contract, form.service)
    return product, form.tonnes or product.uses["tonnes"], _sailing(state, product, form.departure)


def following(state: State, product: Product, sailing: int) -> int:
    """Return the first later sailing that can take the product."""
    found = state.timetable.first_open(sailing + 1, product, state.today)
    if found == NO_SAILING:
        raise invalid("departure", f"no later ship takes {product.name}")
    return found


def routed(state: State, ask: Ask) -> Ask:
    """Give a contract's request the routing that the policy prefers."""
    return ask._replace(routing=state.position.offer(ask).routing)


def request_facts(
    state: State, form: CargoForm, ask: Ask, tonnes: float, price: float | None
) -> dict[str, Any]:
    assert state.workbook.service
    timetable, product = state.timetable, state.carrier.scenario.products[ask.product]
    boarded, call = first_ride(state, ask)
    facts = {
        "number": state.next_number,
        "customer": form.customer or None,
        "tier": state.workbook.customers.treatment(form.customer, form.tier).tier or None,
        "origin": product.origin,
        "destination": product.destination,
        "box": product.box,
        "class": product.cargo_class,
        "contract": product.contract,
        "boxes": ask.boxes,
        "tonnes": tonnes,
        "cost": round(product.cost - product.empties_charge, 6),
        "empty_cost": product.empty_cost,
        "price": price,
        "call": call,
        "first_sailing": timetable.name(ask.first_asked),
        "first_departure": timetable.departure(boarded - ask.sailing + ask.first_asked, call),
        "sailing": timetable.name(ask.sailing),
        "departure": timetable.departure(boarded, call),
        "expires": state.now + max(round(state.workbook.service.quote_minutes * MINUTE), 1),
    }
    if routing := routing_name(state, ask):
        facts |= {"service": usual_service(product), "routing": routing}
    return facts


def _earlier_quote(
    desk: LiveDesk, form: QuoteForm, caller: str, ask: Ask, tonnes: float, enquiry: Enquiry | None
) -> OpenQuote | None:
    """Return the open quote that this request asks for again, or that it says it replaces."""
    quotes = desk.state.quotes
    if form.replaces:
        row = ledger.find(desk.file.sql, "quote", form.replaces.removesuffix(NEXT))
        named = quotes.by_number.get(row["number"]) if row else None
        # A quote that was given to another customer is a real one, and stands.
        if row and named and not named.accepted and (named.caller == caller or not row["customer"]):
            return named
    same = quotes.answering(caller, ask, tonnes)
    if not form.enquiry:
        return same
    if enquiry is None:
        return None
    if same is None or same.enquiry != enquiry.number:
        same = quotes.by_number.get(enquiry.number)
    return same if same and not same.accepted and _is_for(same, caller, ask, tonnes) else None


def _is_for(earlier: OpenQuote, caller: str, ask: Ask, tonnes: float) -> bool:
    """Whether the quote is for this caller and this very cargo, on the sailing that is asked."""
    asked = caller, ask.product, ask.boxes, tonnes
    is_same_cargo = asked == (earlier.caller, earlier.product, earlier.boxes, earlier.tonnes)
    return is_same_cargo and ask.first_asked in (earlier.first_asked, earlier.sailing)


def _still_holds(state: State, earlier: OpenQuote, ask: Ask, now: Prices, arm: Arm) -> bool:
    """Whether an open quote is to be given again, in place of a new one.

    It holds against a rise of the rate. It does not hold if the rate has fallen, if the ship has
    filled or closed, or if the desk has since set a floor above it.
    """
    if earlier.price is None or now.given is None:
        return earlier.price is None and now.given is None
    if earlier.void or earlier.sailing != ask.sailing or earlier.factor != ask.factor:
        return False
    if earlier.routing != ask.routing and not _has_room(state, earlier):
        return False
    if arm == Arm.OWN and now.own_was_sent:
        return earlier.price == now.given
    product, sailing = (
        state.carrier.scenario.products[ask.product],
        state.timetable.name(ask.sailing),
    )
    is_allowed = overridden(state.overrides, product, sailing, earlier.price) == earlier.price
    return is_allowed and earlier.price <= now.given


def _has_room(state: State, quote: OpenQuote) -> bool:
    carrier = state.carrier
    with with_box_weight(carrier, carrier.scenario.products[quote.product], quote.tonnes):
        return carrier.availability(quote.ask(carrier.now)) == OPEN


def _again(desk: LiveDesk, number: int, asked: str) -> dict[str, Any]:
    """Return an open quote's row. Asked for its `next` departure, that quote comes alone."""
    request: dict[str, Any] = {**ledger.request(desk.file.sql, number), "held": True}
    if asked == request["first_sailing"]:
        return request
    return request | {
        "quote": request["quote"] + NEXT,
        "first_sailing": request["sailing"],
        "first_departure": request["departure"],
    }


def _draws(state: State, enquiry: Enquiry | None) -> tuple[Arm, int]:
    """Return the pilot's arm and the rungs of a price test. An enquiry keeps those that it drew."""
    service = state.workbook.service
    assert service
    arm = Arm.NONE
    if service.pilot_share is not None and enquiry and enquiry.arm:
        arm = Arm[enquiry.arm.upper()]
    elif service.pilot_share is not None:
        arm = Arm.LINERSIM if _chance.random() < service.pilot_share else Arm.OWN
    if arm == Arm.OWN:
        return arm, 0
    if enquiry:
        return arm, enquiry.price_test
    is_tested = service.price_test and _chance.random() < service.price_test
    return arm, _chance.choice((-1, 1)) if is_tested else 0


def _require_a_usual_price(state: State, ask: Ask, own_price: float | None) -> None:
    """A portal may pass the carrier's own price on, but may not sell at whatever it likes."""
    if own_price is None:
        return
    product, sailing = (
        state.carrier.scenario.products[ask.product],
        state.timetable.name(ask.sailing),
    )
    lowest = min(state.carrier.prices(ask.sailing, ask.product).values()) * min(ask.factor, 1)
    if (
        own_price < lowest
        or (overridden(state.overrides, product, sailing, own_price) or 0) > own_price
    ):
        cause = "it is below the lowest rate for this cargo, and only the desk may quote that"
        raise RefusedError(HTTPStatus.FORBIDDEN, "own_price", cause)


def _warnings(state: State, form: QuoteForm, product: Product, sailing: int) -> list[str]:
    assert state.workbook.service
    warnings = []
    leaves = state.timetable.leaves.item(sailing, product.legs[0])
    if form.departure and (days := leaves - form.departure.toordinal()):
        apart = "1 day" if abs(days) == 1 else f"{abs(days)} days"
        warnings.append(
            f"No ship leaves {product.origin} on {in_words(leaves - days)}. The nearest leaves"
            f" {apart} {'later' if days > 0 else 'earlier'}, on {in_words(leaves)}."
        )
    if form.own_price and state.workbook.service.pilot_share is None:
        warnings.append("own_price was not used, since the workbook sets no pilot_share.")
    return warnings


def _sailing(state: State, product: Product, departure: date | None) -> int:
    carrier, timetable, call = state.carrier, state.timetable, product.legs[0]
    if departure is None:
        return following(state, product, state.oldest_on_sale - 1)
    leaves, sailing = timetable.leaves[:, call], timetable.sailing_on(call, departure.toordinal())
    # The one after the newest opens before the next review, and is planned already.
    if sailing > (last := carrier.now // carrier.week + 1):
        cause = (
            f"it is not on sale yet; the last ship on sale leaves on {in_words(int(leaves[last]))}"
        )
        raise invalid("departure", cause)
    if sailing < 0 or leaves[sailing] < state.today:
        first = in_words(int(leaves[_sailing(state, product, None)]))
        raise invalid("departure", f"that ship has left {product.origin}; the next is on {first}")
    return sailing
