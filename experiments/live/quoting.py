"""Answering a request for a price. The price is the carrier's, but for the desk's overrides."""

import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from http import HTTPStatus
from typing import Any

import numpy as np

from linersim.experiments.live import ledger
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.forms import QuoteForm
from linersim.experiments.live.ids import NEXT, new_quote_id
from linersim.experiments.live.open_quotes import Enquiry, size_of
from linersim.experiments.live.overrides import overridden
from linersim.experiments.live.refusals import RefusedError, invalid
from linersim.experiments.live.state import State
from linersim.experiments.live.times import MINUTE, iso_date, iso_time
from linersim.experiments.studies.position import explain, rounded
from linersim.sim.model.itineraries import NO_SAILING
from linersim.sim.model.scenario import Product
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.quoting import PRICED, Ask

MOST_OPEN_QUOTES = 50_000
_chance = secrets.SystemRandom()


def quote(desk: LiveDesk, form: QuoteForm) -> Mapping[str, Any]:
    """Returns the request's row in the ledger. If the departure that was asked for has no price,
    the row is for the next one that runs."""
    state = desk.catch_up()
    product, tonnes, asked = cargo_of(state, form, contract=False)
    enquiry = Enquiry(form.customer or "", product.index, form.boxes, tonnes, asked)
    earlier = state.quotes.answering(enquiry)
    if earlier and earlier.price is not None and not earlier.void:
        return _again(desk, earlier.number, state.timetable.name(asked))
    rungs = _price_test(state)
    ask = Ask(state.carrier.now, asked, asked, product.index, form.boxes)
    if (price := _price(state, ask, tonnes, rungs)) is None:
        ask = ask._replace(sailing=following(state, product, asked))
        price = _price(state, ask, tonnes, rungs)
    if earlier and earlier.price is None and price is None:
        return _again(desk, earlier.number, state.timetable.name(asked))
    if len(state.quotes.by_number) >= MOST_OPEN_QUOTES:
        cause = f"{MOST_OPEN_QUOTES:,} quotes are open, which is the limit; wait for some to expire"
        raise RefusedError(HTTPStatus.TOO_MANY_REQUESTS, None, cause)
    facts = request_facts(state, form, ask, tonnes, price) | {
        "quote": new_quote_id(state.now),
        "test": bool(rungs and price),
        "status": "refused" if price is None else "quoted",
    }
    desk.record("request", facts | ({"replaces": earlier.number} if earlier else {}))
    return facts


def cargo_of(state: State, form: QuoteForm, contract: bool) -> tuple[Product, float, int]:
    """The product, the weight of a box, and the sailing that is asked for."""
    names = form.origin, form.destination, form.box, form.cargo_class
    product = state.forecast.catalogue.product(*names, contract=contract)
    return product, form.tonnes or product.uses["tonnes"], _sailing(state, product, form.departure)


def following(state: State, product: Product, sailing: int) -> int:
    found = state.timetable.first_open(sailing + 1, product, state.today)
    if found == NO_SAILING:
        raise invalid("departure", f"no later ship takes {product.name}")
    return found


def request_facts(
    state: State, form: QuoteForm, ask: Ask, tonnes: float, price: float | None
) -> dict[str, Any]:
    assert state.workbook.service
    timetable, product = state.timetable, state.carrier.scenario.products[ask.product]
    call = product.legs[0]
    return {
        "number": state.next_number,
        "customer": form.customer or None,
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
        "first_departure": timetable.departure(ask.first_asked, call),
        "sailing": timetable.name(ask.sailing),
        "departure": timetable.departure(ask.sailing, call),
        "expires": state.now + max(round(state.workbook.service.quote_minutes * MINUTE), 1),
    }


@contextmanager
def with_box_weight(carrier: Carrier, product: Product, tonnes: float) -> Iterator[None]:
    """Meanwhile the product's usual box has this weight, both for its room and for its price."""
    book = carrier.book
    if tonnes != product.uses["tonnes"]:
        itineraries, amount = book.itineraries, book.itineraries.amount.copy()
        own = np.arange(*itineraries.starts[product.index : product.index + 2])
        amount[own] = size_of(carrier, product, tonnes)[itineraries.dimension[own]]
        carrier.book = book._replace(itineraries=itineraries._replace(amount=amount))
    try:
        yield
    finally:
        carrier.book = book


def as_answer(state: State, request: Mapping[str, Any], with_reasons: bool) -> dict[str, Any]:
    """Without its reasons it tells nothing of costs or loads."""
    answer = {
        "id": request["quote"],
        **{name: request[name] for name in _AS_ASKED},
        "departure": request["first_departure"],
        "price": None,
        "currency": state.workbook.currency,
        "expires": iso_time(request["expires"]),
        "next": None,
    }
    priced = answer | {"departure": request["departure"], "price": request["price"]}
    if with_reasons:
        answer["why"] = _why(state, request, request["first_sailing"], None)
        priced["why"] = _why(state, request, request["sailing"], request["price"])
    if request["sailing"] == request["first_sailing"]:
        return priced
    return answer | {"next": priced | {"id": request["quote"] + NEXT}}


_AS_ASKED = ("origin", "destination", "box", "class", "boxes", "tonnes", "customer")


def _why(
    state: State, request: Mapping[str, Any], name: str, price: float | None
) -> dict[str, Any]:
    """As things stand now, without the load of this very quote. The reasons add up to `price`."""
    carrier, product, timetable = state.carrier, state.product_of(request), state.timetable
    first, sailing = timetable.sailing(request["first_sailing"]), timetable.sailing(name)
    ask = Ask(carrier.now, first, sailing, product.index, request["boxes"])
    with (
        state.quotes.without(request["number"]),
        with_box_weight(carrier, product, request["tonnes"]),
    ):
        found = explain(state.position, ask)
    desks_price = overridden(state.overrides, product, name, found.price)
    reasons = None
    if price is not None and found.reasons and found.price:
        reasons = dict(found.reasons)
        reasons["override"] = price - found.price if desks_price == price else 0.0
        reasons["market"] += price - sum(reasons.values())
    return {
        "status": "closed by the desk" if found.price and desks_price is None else found.status,
        "sailing": name,
        "voyage": timetable.dates.voyage(sailing),
        "reasons": reasons,
        "room_by_leg": found.opportunity_cost_by_leg,
        "index": found.index,
        "premium": found.premium,
        "market": found.market,
    }


def _again(desk: LiveDesk, number: int, asked: str) -> dict[str, Any]:
    """The open quote, for a customer who asks again. If they now ask for the `next` departure,
    that quote comes alone, under the id that it had as `next`."""
    request = dict(ledger.find(desk.file.sql, "number", number) or {})
    if asked == request["first_sailing"]:
        return request
    return request | {
        "quote": request["quote"] + NEXT,
        "first_sailing": request["sailing"],
        "first_departure": request["departure"],
    }


def _price(state: State, ask: Ask, tonnes: float, price_test: int) -> float | None:
    carrier = state.carrier
    product = carrier.scenario.products[ask.product]
    with with_box_weight(carrier, product, tonnes):
        offer = carrier.offer(ask, price_test)
    if offer.outcome != PRICED:
        return None
    price = rounded(carrier.scenario, product, offer.price)
    return overridden(state.overrides, product, state.timetable.name(ask.sailing), price)


def _price_test(state: State) -> int:
    assert state.workbook.service
    share = state.workbook.service.price_test
    return _chance.choice((-1, 1)) if share and _chance.random() < share else 0


def _sailing(state: State, product: Product, departure: date | None) -> int:
    carrier, dates, call = state.carrier, state.timetable.dates, product.legs[0]
    if departure is None:
        return following(state, product, carrier.on_sale.start - 1)
    leaves, sailing = dates.leaves[:, call], dates.sailing(call, departure.toordinal())
    # The one after the newest opens before the next review, and is planned already.
    if sailing > (last := carrier.now // carrier.week + 1):
        cause = f"it is not on sale yet; the last that is leaves on {iso_date(int(leaves[last]))}"
        raise invalid("departure", cause)
    if sailing < 0 or leaves[sailing] < state.today:
        first = state.timetable.departure(_sailing(state, product, None), call)
        raise invalid("departure", f"that ship has left {product.origin}; the next is on {first}")
    return sailing
