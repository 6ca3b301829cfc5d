"""What the room of a request is worth, according to a rate card."""

import math

import numpy as np

from linersim.sim.base.arrays import Floats, wide
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.book.loads import expected
from linersim.sim.book.records import Book
from linersim.sim.model.clock import period_at
from linersim.sim.model.itineraries import (
    Itineraries,
    dated,
    entries,
    extra_cost,
    itinerary_of,
    unsigned,
)
from linersim.sim.model.moving_ladders import Ladders, multiple
from linersim.sim.pricing.card import Ask, Method, RateCard
from linersim.sim.pricing.guard import is_filling, is_guarded, top_of_band
from linersim.sim.pricing.kalman import level_of
from linersim.sim.pricing.slopes import mean_slope, round_of, stretched


@inlined
def opportunity_cost(card: RateCard, book: Book, ladders: Ladders, ask: Ask, left: Floats) -> float:
    """Return what one box's room is worth, plus the extra cost of its routing."""
    extra = extra_cost(
        book.itineraries, ask.sailing, itinerary_of(book.itineraries, ask.product, ask.routing)
    )
    return _room_of_a_box(card, book, ladders, ask, left) + extra


@inlined
def _room_of_a_box(card: RateCard, book: Book, ladders: Ladders, ask: Ask, left: Floats) -> float:
    """Return what one box's room is worth at the believed level of rates.

    Under a guard, a forecast alone cannot take the cost past the top of the product's band. Only
    the room on legs that are filling can.
    """
    itineraries, cargo = book.itineraries, card.cargo[unsigned(ask.product)]
    period = period_at(card.period_ends, ask.tick - ask.sailing * itineraries.week)
    has_guard, room, filling = is_guarded(card.guard, ask.product), 0.0, 0.0
    way = itinerary_of(itineraries, ask.product, ask.routing)
    for entry in entries(itineraries, way):
        own = _cost_of_room(card, itineraries, ask, period, entry, left)
        room += own
        if has_guard and own > 0:
            load = book.loads[dated(itineraries, ask.sailing, entry)]
            taken = load["capacity"] - left[unsigned(itineraries.resource[entry])]
            filling += own * is_filling(taken, min(load["capacity"], load["limit"]))
    room = _at_believed_level(card, ladders, ask.product, room)
    if has_guard:
        filling = _at_believed_level(card, ladders, ask.product, filling)
    if has_guard and filling < room:
        top = top_of_band(
            card.guard, ladders, ask.product, multiple(ladders, ask.sailing, ask.product)
        )
        within_band = top - cargo["cost"] - extra_cost(itineraries, ask.sailing, way)
        return float(max(filling, min(room, within_band)))
    return room


@inlined
def cost_up_to(
    card: RateCard, book: Book, ladders: Ladders, ask: Ask, most: float, left: Floats
) -> float:
    """Return the cost of a box's room and routing, or infinity if it has no room or passes `most`.

    Most routings are ruled out by their first few legs, so this looks no further than it must.
    """
    itineraries, way = book.itineraries, itinerary_of(book.itineraries, ask.product, ask.routing)
    period = period_at(card.period_ends, ask.tick - ask.sailing * itineraries.week)
    room, weeks = 0.0, ask.tick / itineraries.week
    cost = extra = extra_cost(itineraries, ask.sailing, way)
    for entry in entries(itineraries, way):
        load = book.loads[dated(itineraries, ask.sailing, entry)]
        if cost >= most or load["booked"] + ask.boxes * itineraries.amount[entry] > load["limit"]:
            return math.inf
        left[unsigned(itineraries.resource[entry])] = load["capacity"] - expected(load, weeks)
        own = _cost_of_room(card, itineraries, ask, period, entry, left)
        if own > 0:
            room += own
            cost = extra + _at_believed_level(card, ladders, ask.product, room)
    return cost


@in_place
def split_room(
    card: RateCard, book: Book, ladders: Ladders, ask: Ask, left: Floats, costs: Floats
) -> None:
    """Set `costs`, which are 0, to each resource's part of the cost of a box's room."""
    if card.method == Method.LIST.value:
        return
    itineraries, total = book.itineraries, 0.0
    period = period_at(card.period_ends, ask.tick - ask.sailing * itineraries.week)
    for entry in entries(itineraries, itinerary_of(itineraries, ask.product, ask.routing)):
        own = _cost_of_room(card, itineraries, ask, period, entry, left)
        costs[itineraries.resource[entry]] = own
        total += own
    scale = _room_of_a_box(card, book, ladders, ask, left) / total if total else 0.0
    for resource in range(len(costs)):
        costs[resource] *= scale


@inlined
def is_priced(card: RateCard, itineraries: Itineraries, entry: int) -> bool:
    return card.sees_later_rides or bool(itineraries.rides[itineraries.ride[entry]]["is_first"])


@inlined
def _cost_of_room(
    card: RateCard, itineraries: Itineraries, ask: Ask, period: int, entry: int, left: Floats
) -> float:
    """The cost of the request's room on one resource, for each box that shows."""
    if not is_priced(card, itineraries, entry):
        return 0.0
    resource, amount = unsigned(itineraries.resource[entry]), itineraries.amount[entry]
    place = dated(itineraries, ask.sailing, entry)
    room = card.room[place]
    taken = amount * ask.boxes * card.cargo[unsigned(ask.product)]["show_rate"]
    if card.method == Method.BID_PRICES.value:
        return float(amount * (room["bid_price"] if taken <= left[resource] else room["overflow"]))
    lag = wide(np.uint32(place) // np.uint32(itineraries.resources)) - ask.sailing
    slot = card.slopes.slot[unsigned(round_of(card.rounds, lag)), unsigned(period)]
    as_if = stretched(left[resource] - room["incoming"], room["stretch"])
    if as_if - taken >= card.ample[unsigned(slot), resource]:  # most resources, most of the time
        return 0.0
    return float(amount * room["scale"] * mean_slope(card.slopes, slot, resource, as_if, taken))


@inlined
def _at_believed_level(card: RateCard, ladders: Ladders, product: int, room: float) -> float:
    """Return the cost of room, allowing for what has been learnt of rates since the last review.

    Scarce room is worth the rate of the cargo that it displaces, less that cargo's own cost. So it
    rises by the same share of both. Room that is worth little is seldom scarce, and rises less.
    """
    if not len(card.learned.requests):
        return room
    trade, handling = (
        ladders.rows[unsigned(product)]["trade"],
        card.cargo[unsigned(product)]["cost"],
    )
    rise = level_of(card.learned.rates, trade) - card.learned.planned[unsigned(trade)]
    return float(max(room + rise * (room + min(room, max(handling, 0.0))), 0.0))
