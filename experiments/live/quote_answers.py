"""A quote as its caller is told it, and for the desk its reasons."""

from collections.abc import Mapping
from typing import Any

from linersim.experiments.live.callers import caller_of
from linersim.experiments.live.ids import NEXT
from linersim.experiments.live.overrides import overridden
from linersim.experiments.live.prices import with_box_weight
from linersim.experiments.live.rides import first_ride, journey
from linersim.experiments.live.state import State
from linersim.experiments.live.times import iso_time, ordinal, start_of
from linersim.experiments.position import explain
from linersim.sim.model.history import Arm

_AS_ASKED = ("origin", "destination", "box", "class", "boxes", "tonnes", "customer")


def as_answer(state: State, request: Mapping[str, Any], with_reasons: bool) -> dict[str, Any]:
    """Without its reasons, an answer tells nothing of costs, loads or a pilot's arm."""
    has_left = start_of(ordinal(request["departure"]) + 1)
    answer = {
        "id": request["quote"],
        **{name: request[name] for name in _AS_ASKED},
        "departure": request["first_departure"],
        "price": None,
        "currency": state.workbook.currency,
        "asked": iso_time(request["at"]),
        "expires": iso_time(min(request["expires"], has_left)),
        "next": None,
        "warnings": request["warnings"],
    }
    priced = answer | {"departure": request["departure"], "price": request["price"]}
    if request["price"] is not None:
        priced |= journey(state, request)
    if with_reasons:
        priced["why"] = _why(state, request, request["sailing"], request["price"])
    if request["sailing"] == request["first_sailing"]:
        return priced
    if with_reasons:
        answer["why"] = _why(state, request, request["first_sailing"], None)
    if request.get("routing"):  # the row's dates are those of the next sailing's routing
        first, call = (
            state.timetable.sailing(request["first_sailing"]),
            state.product_of(request).legs[0],
        )
        answer["departure"] = state.timetable.departure(first, call)
    return answer | {"next": priced | {"id": request["quote"] + NEXT, "warnings": []}}


def _why(
    state: State, request: Mapping[str, Any], sailing: str, price: float | None
) -> dict[str, Any]:
    """Explain the rate as things stand now, without the load of this very quote.

    The reasons add up to `price`, even where that is not the rate of this moment.
    """
    product, timetable = state.product_of(request), state.timetable
    ask = state.ask_of({**request, "sailing": sailing})
    caller = caller_of(request["customer"], bool(request.get("from_portal")))
    without = request["number"], *request.get("without", ())
    with with_box_weight(state.carrier, product, request["tonnes"]):
        with state.quotes.seen_by(caller, ask, without):
            found = explain(state.position, ask)
        if price is not None and found.price is None:  # open quotes alone would have closed it
            with state.quotes.seen_by(None, ask, without):
                found = explain(state.position, ask)
    price_now = overridden(state.overrides, product, sailing, found.price)
    reasons = None
    if price is not None and found.reasons and found.price and price_now:
        reasons = dict(found.reasons) | {"override": price_now - found.price}
        if discount := request["discount"]:
            reasons["second_ask"], price_now = -discount, price_now - discount
        if rest := price - price_now:
            cause = _cause_of_the_rest(request)
            reasons[cause] = reasons.get(cause, 0.0) + rest
    treatment = state.workbook.customers.treatment(request["customer"], request["tier"])
    status = "closed by the desk" if found.price and price_now is None else found.status
    boarded, call = first_ride(state, ask)
    why = {
        "status": status if price is None else "open",
        "sailing": sailing,
        "voyage": timetable.voyage(boarded, state.carrier.timetable.service_of[call]),
        "reasons": reasons,
        "room_by_leg": found.opportunity_cost_by_leg,
        "index": found.index,
        "premium": found.premium,
        "market": found.market,
        "break_even": found.break_even,
        "todays_rate": found.todays_rate,
        "factor": ask.factor,
        "factor_of": treatment.source if state.workbook.customers else None,
        "tier": request["tier"],
        "held": bool(request.get("held")),
        "price_now": price_now,
        **{name: request.get(name) for name in ("arm", "advised_price", "own_price")},
    }
    if product.routings:
        legs, room = state.carrier.scenario.legs, found.opportunity_cost_by_leg or {}
        rides = product.routings[ask.routing].rides
        why["room_by_ride"] = [sum(room.get(legs[at], 0.0) for at in own.legs) for own in rides]
    return why


def _cause_of_the_rest(request: Mapping[str, Any]) -> str:
    """Name the reason why a quote's price is not linersim's rate of this moment."""
    if request.get("arm") == Arm.OWN.word:
        return "own_price"
    return "held" if request.get("held") and not request["test"] else "market"
