"""Quoting from a rate card, which changes nothing, and observing what came of it."""

import math
from typing import Any, NamedTuple

from linersim.sim.base.arrays import Floats, wide
from linersim.sim.base.jit import inlined, out_of_line
from linersim.sim.book.loads import has_room
from linersim.sim.book.records import Book
from linersim.sim.market.choice import Outcome
from linersim.sim.model.clock import period_at
from linersim.sim.model.itineraries import (
    NO_SAILING,
    Itineraries,
    as_booked,
    fallback_of,
    is_open,
    itinerary_of,
    routings,
    unsigned,
)
from linersim.sim.model.ladder import CLOSED, TIE
from linersim.sim.model.moving_ladders import (
    Ladders,
    best_rung,
    covering_cost,
    lowest_covering,
    multiple,
    price_of,
    rungs_within_limits,
)
from linersim.sim.pricing.card import Ask, Method, RateCard
from linersim.sim.pricing.evidence import level_place, weigh_answer
from linersim.sim.pricing.guard import allowed_test, guarded, is_guarded
from linersim.sim.pricing.kalman import level_of
from linersim.sim.pricing.room import cost_up_to, opportunity_cost
from linersim.sim.pricing.tripwire import watch_answer

# An offer with a price. It is recorded as WALKED_AWAY unless the shipper books.
PRICED = Outcome.WALKED_AWAY.value
OPEN = PRICED  # of `availability`: the request can be given a price
DUAL_TOLERANCE = 1e-7  # HiGHS's own; within it a price ties with the next, and the lower wins
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Offer(NamedTuple):
    outcome: int  # PRICED, or why there is no price
    rung: int
    price: float  # NaN if there is none
    opportunity_cost: float  # with the routing's extra cost; NaN if the card has none
    routing: int = 0


@inlined
def by_routing(ask: Ask, routing: int) -> Ask:
    return Ask(ask.tick, ask.first_asked, ask.sailing, ask.product, ask.boxes, ask.factor, routing)


@inlined
def itinerary(itineraries: Itineraries, ask: Ask) -> int:
    return itinerary_of(itineraries, ask.product, ask.routing)


@inlined
def ladder_level_for(ladders: Ladders, ask: Ask) -> float:
    """The multiple of its base at which the ladder stands for this request's customer."""
    factor = ask.factor if ladders.rows[unsigned(ask.product)]["is_spot"] else 1.0
    return multiple(ladders, ask.sailing, ask.product) * factor


@inlined
def make_offer(
    book: Book, ladders: Ladders, card: RateCard, ask: Ask, price_test: int, left: Floats
) -> Offer:
    """Pick a routing and a price. A contract always gets its price. `left` is scratch."""
    if routings(book.itineraries, ask.product) > 1:
        routing, outcome = choose_routing(book, ladders, card, ask, left)
        if outcome != OPEN:
            return Offer(outcome, CLOSED, math.nan, math.nan, 0)
        ask = by_routing(ask, routing)
    outcome, rung, cost = availability(book, ask, left), 0, math.nan
    if outcome != OPEN:
        return Offer(outcome, CLOSED, math.nan, cost, 0)
    if not book.terms[unsigned(ask.product)]["contract"]:
        rung, cost = quote(card, book, ladders, ask, left)
        price_test = allowed_test(card.guard, ask.product, rung, price_test)
    return offer_at(ladders, ask, rung, price_test, cost)


@out_of_line
def choose_routing(
    book: Book, ladders: Ladders, card: RateCard, ask: Ask, left: Floats
) -> tuple[int, int]:
    """Return the open routing that the card prefers and OPEN, or else why there is none.

    A contract that has room on no routing takes the first that runs.
    """
    itineraries, routes = book.itineraries, card.routes
    chosen, least, first_running, any_has_room = -1, math.inf, -1, False
    # This spreads requests over the shares as a random number would, but alike in each engine.
    draw = (ask.tick % 1_000_003 + ask.product) * _GOLDEN_RATIO % 1
    for routing in range(routings(itineraries, ask.product)):
        way = itinerary_of(itineraries, ask.product, routing)
        share = routes.shares[way] if len(routes.shares) else 0.0
        is_drawn, draw = 0 <= draw < share, draw - share
        if not is_open(itineraries, ask.sailing, way, ask.tick):
            continue
        first_running = routing if first_running < 0 else first_running
        if card.method != Method.LIST.value:
            cost = cost_up_to(card, book, ladders, by_routing(ask, routing), least, left)
        elif not has_room(book, (ask.sailing, way, ask.boxes), ask.tick, left):
            continue
        else:
            any_has_room = True
            rows = len(routes.costs)
            cost = routes.costs[min(ask.sailing, rows - 1), way] if rows else 0.0
            misses = as_booked(itineraries, ask.sailing, way)["misses"]
            if is_drawn and cost < math.inf and not misses:
                return routing, OPEN
        if cost < least - TIE:
            chosen, least = routing, cost
    if first_running < 0:
        return 0, Outcome.NO_SAILING.value
    if chosen >= 0 or book.terms[ask.product]["contract"]:
        return (chosen if chosen >= 0 else first_running), OPEN
    return 0, Outcome.CLOSED.value if any_has_room else Outcome.NO_ROOM.value


@inlined
def availability(book: Book, ask: Ask, left: Floats) -> int:
    """Return OPEN, or why the request's routing cannot be priced. It sets `left` for `quote`."""
    way = itinerary(book.itineraries, ask)
    if not is_open(book.itineraries, ask.sailing, way, ask.tick):
        return Outcome.NO_SAILING.value
    is_contract = book.terms[unsigned(ask.product)]["contract"]
    if is_contract or has_room(book, (ask.sailing, way, ask.boxes), ask.tick, left):
        return OPEN
    return Outcome.NO_ROOM.value


@inlined
def offer_at(ladders: Ladders, ask: Ask, rung: int, price_test: int, cost: float) -> Offer:
    """Make the offer of a rung that a policy chose, moved by any price test."""
    if rung == CLOSED:
        return Offer(Outcome.CLOSED.value, CLOSED, math.nan, cost, ask.routing)
    ladder_level = ladder_level_for(ladders, ask)
    if price_test or ladder_level != 1:
        lowest, highest = rungs_within_limits(ladders, ask.product, ladder_level)
        rung = min(max(min(max(rung, lowest), highest) + price_test, lowest), highest)
    return Offer(
        PRICED, rung, price_of(ladders, ask.product, rung, ladder_level), cost, ask.routing
    )


@inlined
def quote(
    card: RateCard, book: Book, ladders: Ladders, ask: Ask, left: Floats
) -> tuple[int, float]:
    """Return the rung or CLOSED, and the opportunity cost behind it.

    `left` is the room on the request's resources, as `has_room` sets it. It may be overwritten.
    """
    product, ladder_level = unsigned(ask.product), ladder_level_for(ladders, ask)
    cargo = card.cargo[product]
    if card.method == Method.LIST.value:
        way = itinerary(book.itineraries, ask)
        listed = card.rungs[unsigned(min(ask.sailing, len(card.rungs) - 1))]
        rung = listed[unsigned(way if way < len(listed) else ask.product)]
        return covering_cost(ladders, ask.product, rung, ladder_level), cargo["listed_cost"]
    room = opportunity_cost(card, book, ladders, ask, left)
    return rung_at(card, book, ladders, ask, room, left), room + cargo["empties"]


@inlined
def rung_at(
    card: RateCard, book: Book, ladders: Ladders, ask: Ask, room: float, left: Floats
) -> int:
    """Return the rung or CLOSED, if a box's room is worth so much. `left` is scratch.

    Neither the guard nor a customer's factor can take the price below the box's whole cost.
    """
    cargo = card.cargo[unsigned(ask.product)]
    rung, gain = _best_price(card, book.itineraries, ladders, ask, room)
    gains_little = gain < cargo["least_gain"] - TIE
    if rung == CLOSED or (gains_little and _gains_by_waiting(card, book, ladders, ask, gain, left)):
        return CLOSED
    has_guard = is_guarded(card.guard, ask.product)
    if not has_guard and ask.factor == 1:
        return rung
    ladder_level, cost = ladder_level_for(ladders, ask), room * (1 - DUAL_TOLERANCE) + cargo["cost"]
    if has_guard:
        rung = guarded(card.guard, ladders, ask.product, ladder_level, rung, cost * ask.factor)
    return lowest_covering(ladders, ask.product, rung, ladder_level, cost)


@inlined
def _best_price(
    card: RateCard, itineraries: Itineraries, ladders: Ladders, ask: Ask, room: float
) -> tuple[int, float]:
    """Return the best rung and its gain, as `best_rung` does, or CLOSED if none covers the cost.

    It is the rung of the listed rate, since a customer's factor is the carrier's own decision.
    """
    product, ladder_level = unsigned(ask.product), ladder_level_for(ladders, ask)
    cargo, row = card.cargo[product], ladders.rows[product]
    level = level_of(card.learned.rates, row["trade"]) if len(card.learned.requests) else 0.0
    if ask.first_asked != ask.sailing:  # what the shipper will pay is still the first sailing's
        first = multiple(ladders, ask.first_asked, ask.product)
        level += math.log(first / multiple(ladders, ask.sailing, ask.product))
    chances = card.chance[unsigned(level_place(len(card.chance), level) + 0.5), product]
    period = period_at(card.period_ends, ask.tick - ask.sailing * itineraries.week)
    cost = room * (1 - DUAL_TOLERANCE) + mix_two_prices(cargo, period) + cargo["cost"]
    rung, gain = best_rung(ladders, ask.product, ladder_level, chances, cost * ask.factor)
    return CLOSED if gain < -TIE or row["max_rate"] < cost else rung, gain


@out_of_line
def _gains_by_waiting(
    card: RateCard, book: Book, ladders: Ladders, ask: Ask, gain: float, left: Floats
) -> bool:
    """Whether to close a sale that gains little, so that its shipper asks for the next sailing.

    That sailing must be open itself, and promise more. A shipper waits only once.
    """
    itineraries, cargo = book.itineraries, card.cargo[unsigned(ask.product)]
    following = wide(fallback_of(itineraries, ask.sailing, ask.product))
    if ask.first_asked != ask.sailing or following == NO_SAILING:
        return False
    later = Ask(ask.tick, ask.sailing, following, ask.product, ask.boxes, ask.factor, ask.routing)
    if availability(book, later, left) != OPEN:
        return False
    room = opportunity_cost(card, book, ladders, later, left)
    rung, later_gain = _best_price(card, itineraries, ladders, later, room)
    if rung == CLOSED or later_gain < cargo["least_gain"]:
        return False
    by_waiting = cargo["waits"] * later_gain * ladder_level_for(ladders, later)
    return bool(by_waiting > gain * ladder_level_for(ladders, ask))


@inlined
def mix_two_prices(cargo: Any, period: int) -> float:
    """Where a plan balances empties by selling a price in part, no load steers that part. So the
    cost is nudged down in that share of the periods and up in the rest, evenly spread."""
    spread_evenly = period * _GOLDEN_RATIO
    return float(cargo["mix_width"] * (spread_evenly - int(spread_evenly) - cargo["mix_share"]))


@inlined
def observe(
    card: RateCard,
    itineraries: Itineraries,
    ladders: Ladders,
    ask: Ask,
    offer: Offer,
    booked: bool,
    weight: float,
) -> None:
    """Learn from one request, which counts as `weight` requests.

    The price may lie off the ladder, near the offer's rung. The customer's factor is divided out.
    """
    learned, product = card.learned, unsigned(ask.product)
    if not len(learned.requests):
        return
    learned.requests[unsigned(ask.first_asked), unsigned(itineraries.lane[product])] += weight
    if offer.rung == CLOSED:
        return
    score, steepness = card.probit[product, offer.rung, 0], card.probit[product, offer.rung, 1]
    if steepness > 0:
        trade = ladders.rows[product]["trade"]
        ladder_level = multiple(ladders, ask.first_asked, ask.product) * ask.factor
        usual = ladders.price[product, offer.rung] * ladder_level
        if offer.price != usual:
            score -= steepness * math.log(offer.price / usual)
        weigh_answer(learned.rates, trade, score, steepness, booked, weight, 0.0)
        if is_guarded(card.guard, ask.product):
            above_today = math.log(offer.price / (card.guard.bands[product]["rate"] * ladder_level))
            watch_answer(card.tripwire, trade, (score, steepness), above_today, booked, weight)


@inlined
def observe_price(
    card: RateCard,
    itineraries: Itineraries,
    ladders: Ladders,
    ask: Ask,
    price: float,
    booked: bool,
    weight: float,
) -> None:
    """`observe`, at the rung that is nearest to the price. That is NaN if none was given."""
    ladder_level = ladder_level_for(ladders, ask)
    lowest, highest = rungs_within_limits(ladders, ask.product, ladder_level)
    nearest, least = CLOSED, math.inf
    for rung in range(lowest, highest + 1):
        distance = abs(price_of(ladders, ask.product, rung, ladder_level) - price)
        if distance < least:
            nearest, least = rung, distance
    offer = Offer(PRICED, nearest, price, math.nan, ask.routing)
    observe(card, itineraries, ladders, ask, offer, booked, weight)
