"""Putting a booking back on a sailing, when its roll, cancellation or no-show is undone."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from linersim.experiments.live.open_quotes import size_of
from linersim.experiments.live.rides import routing_number
from linersim.sim.pricing.quoting import Ask

if TYPE_CHECKING:
    from linersim.experiments.live.state import State


def put_back(state: "State", facts: Mapping[str, Any]) -> None:
    """Apply the event `restored`. It teaches the policy nothing, since no shipper has asked."""
    carrier, number = state.carrier, facts["number"]
    if (place := state.place_of(number)) is None:
        product = state.product_of(facts)
        tick = min(state.timetable.tick(facts["at"]), carrier.now)
        size = size_of(carrier, product, facts["tonnes"] or product.uses["tonnes"])
        at, price = product.index, facts["price"] or 0.0
    else:
        at, tick, price = carrier.book.bookings[place][["product", "tick", "price"]].tolist()
        size = carrier.book.sizes[place].copy()
        carrier.cancel(place, carrier.now)
    sailing = state.timetable.sailing(facts["sailing"])
    routing = routing_number(state, carrier.scenario.products[at], facts.get("routing"))
    ask = Ask(tick, sailing, sailing, at, facts["boxes"], 1.0, routing)
    place = carrier.add_booking(ask, price, number, size)
    if facts["rolled"]:  # only a roll marks a booking as sure to show
        carrier.roll(place, carrier.now)
        carrier.rebook(place, sailing)
