"""What the cargo still to come will book of each dated leg, at the planned price of room."""

import math
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import inlined
from linersim.sim.book.records import Book
from linersim.sim.model.itineraries import (
    Itineraries,
    as_booked,
    dated,
    entries,
    extra_cost,
    itinerary_of,
    routings,
    unsigned,
)
from linersim.sim.model.moving_ladders import Ladders, multiple, rungs_within_limits
from linersim.sim.pricing.card import RateCard
from linersim.sim.pricing.evidence import level_place
from linersim.sim.pricing.guard import allowed_rungs, is_guarded
from linersim.sim.pricing.kalman import PASSING, level_of
from linersim.sim.pricing.room import is_priced
from linersim.solver.dated.demand import Demand, along, boxes_to_come
from linersim.solver.dated.forecast import ServiceForecast

_NEGLIGIBLE = 1e-3  # boxes
_TOO_DEAR = 6.0  # spreads above the cheapest routing, beyond which a share is not worth counting
_UNUSED_SHARE = 0.02  # the weight of a routing that the usual week does not use, at an equal cost


class World(NamedTuple):
    """What a review looks at."""

    book: Book
    ladders: Ladders
    card: RateCard
    forecast: ServiceForecast
    demand: Demand
    tick: int
    round_trip: int  # the most sailings by which a leg lies after the one that its cargo books


class ToCome(NamedTuple):
    """The cargo of each sailing is judged now and then, and counts until it is judged again."""

    steps: Floats  # by dated resource: what all sailings' cargo will still book of it
    boxes: Floats  # by sailing and itinerary: the boxes behind those steps
    judged_at: Floats  # by sailing: its place on the booking curve when it was last judged
    oldest: Ints  # one figure: the first sailing whose cargo may still count
    costs: Floats  # scratch, by routing
    weights: Floats  # scratch, by routing


def nothing_to_come(itineraries: Itineraries) -> ToCome:
    sailings, most_routings = len(itineraries.leaves), 1 + np.diff(itineraries.others).max()
    return ToCome(
        steps=np.zeros(sailings * itineraries.resources),
        boxes=np.zeros((sailings, len(itineraries.rows))),
        judged_at=np.zeros(sailings),
        oldest=np.zeros(1, np.int64),
        costs=np.zeros(most_routings),
        weights=np.zeros(most_routings),
    )


@inlined
def forget_before(itineraries: Itineraries, to_come: ToCome, first: int) -> None:
    """Take out the cargo of the sailings that have left their last port."""
    for sailing in range(to_come.oldest[0], first):
        for way in range(len(itineraries.rows)):
            _set_boxes(itineraries, to_come, sailing, way, 0.0)
    to_come.oldest[0] = first


@inlined
def judge_cargo(
    world: World, to_come: ToCome, slopes: Floats, sailing: int, only_wrapping: bool
) -> None:
    """Judge what the sailing's cargo will still book, and by which routings.

    `slopes` are by dated resource. `only_wrapping` leaves out cargo that stays within one round.
    """
    itineraries = world.book.itineraries
    to_come.judged_at[sailing] = world.demand.place[sailing]
    for product in range(len(world.card.cargo)):
        own = entries(itineraries, product)
        if only_wrapping and not (len(own) and itineraries.lag[own.start]):  # such legs come first
            continue
        boxes = boxes_to_come(world.demand, itineraries, sailing, product)
        if boxes > _NEGLIGIBLE:
            cost = _weigh_routings(world, to_come, slopes, sailing, product)
            sells, world.demand.closed[sailing, product] = _sells(world, sailing, product, cost)
            boxes *= sells
        else:
            boxes = 0.0
        for routing in range(routings(itineraries, product)):
            way = itinerary_of(itineraries, product, routing)
            _set_boxes(itineraries, to_come, sailing, way, boxes * to_come.weights[routing])


@inlined
def _set_boxes(
    itineraries: Itineraries, to_come: ToCome, sailing: int, way: int, boxes: float
) -> None:
    change = boxes - to_come.boxes[unsigned(sailing), unsigned(way)]
    if change:
        to_come.boxes[unsigned(sailing), unsigned(way)] = boxes
        for entry in entries(itineraries, way):
            to_come.steps[dated(itineraries, sailing, entry)] += itineraries.amount[entry] * change


@inlined
def _weigh_routings(
    world: World, to_come: ToCome, slopes: Floats, sailing: int, product: int
) -> float:
    """Set the share of each routing in `to_come.weights`, and return a box's mean cost on them.

    Each request takes the cheapest routing, but the costs wander during a sale. So routings of
    equal cost share the cargo as in the usual week, and a dearer one loses its share gradually.
    """
    itineraries, forecast, room = world.book.itineraries, world.forecast, world.card.room
    costs, weights, count = to_come.costs, to_come.weights, routings(itineraries, product)
    least, spread = (
        math.inf,
        forecast.cost_spread[product] * multiple(world.ladders, sailing, product),
    )
    for routing in range(count):
        way = itinerary_of(itineraries, product, routing)
        cost = extra_cost(itineraries, sailing, way)
        for entry in entries(itineraries, way):
            if cost > least + _TOO_DEAR * spread:
                break
            if is_priced(world.card, itineraries, entry):
                place = dated(itineraries, sailing, entry)
                cost += itineraries.amount[entry] * slopes[place] * room[place]["scale"]
        costs[routing] = cost if as_booked(itineraries, sailing, way)["runs"] else math.inf
        least = min(least, costs[routing])
    weights[0] = 1.0
    if count == 1:
        return least
    total = mean = 0.0
    for routing in range(count):
        dearer, weights[routing] = (costs[routing] - least) / spread, 0.0
        if dearer < _TOO_DEAR:
            usual = forecast.shares[itinerary_of(itineraries, product, routing)]
            weights[routing] = (usual + _UNUSED_SHARE) * math.exp(-dearer)
            total, mean = total + weights[routing], mean + weights[routing] * costs[routing]
    for routing in range(count):
        weights[routing] /= total
    return mean / total


@inlined
def _sells(world: World, sailing: int, product: int, room: float) -> tuple[float, float]:
    """Return the chance that a request books at this cost of room, and that it gets no price."""
    card, forecast, ladders = world.card, world.forecast, world.ladders
    level, rates, row = 0.0, card.learned.rates, ladders.rows[product]
    if len(card.learned.requests):
        lingers = along(forecast.lingers, world.demand.place[sailing], product)
        level = level_of(rates, row["trade"]) - (1 - lingers) * rates.mean[row["trade"], PASSING]
    ladder_level, cost = multiple(ladders, sailing, product), room + card.cargo[product]["cost"]
    if cost > row["max_rate"]:
        return 0.0, 1.0
    height = level_place(len(forecast.sells), level)
    last = forecast.sells.shape[2] - 1.000001
    column = min(max(cost / ladder_level * forecast.places_per_cost[product], 0.0), last)
    sells = is_open = 0.0  # interpolated between two levels of rates and two costs
    for up in range(2):
        for right in range(2):
            weight = abs(1 - up - (height - int(height))) * abs(1 - right - (column - int(column)))
            corner = forecast.sells[int(height) + up, product, int(column) + right]
            sells, is_open = sells + weight * corner, is_open + weight * (corner > 0)
    if is_open and is_guarded(card.guard, product):
        least, most = _chances_within_guard(world, product, height, ladder_level, cost)
        sells = min(max(sells, is_open * least), is_open * most)
    if row["max_rate"] < math.inf or row["min_rate"] > 0:
        lowest, highest = rungs_within_limits(ladders, product, ladder_level)
        least = _chance_of(world, product, highest, level, ladder_level)
        most = _chance_of(world, product, lowest, level, ladder_level)
        sells = min(max(sells, is_open * least), most)
    return sells, 1 - is_open


@inlined
def _chances_within_guard(
    world: World, product: int, height: float, ladder_level: float, cost: float
) -> tuple[float, float]:
    """The chances of a booking at the highest and at the lowest price that the guard allows.

    `height` is the place of the believed level in the table of chances. A rate that passes the
    guard is the next rung above the cost, and so is on average half a rung above it.
    """
    ladders, chance = world.ladders, world.card.chance
    lowest, highest = allowed_rungs(world.card.guard, ladders, product, ladder_level, cost)
    prices, top, rung = ladders.price[product], ladders.rows[product]["top"], lowest
    while rung < top and prices[rung + 1] * ladder_level < cost:
        rung += 1
    covering = float(rung)
    if rung < top:
        covering += 0.5 + (cost / ladder_level - prices[rung]) / (prices[rung + 1] - prices[rung])
    least = most = 0.0
    for up in range(2):
        weight, by_rung = abs(1 - up - (height - int(height))), chance[int(height) + up, product]
        least += weight * _between_rungs(by_rung, min(max(covering, highest), top))
        most += weight * _between_rungs(by_rung, min(max(covering, lowest), top))
    return least, most


@inlined
def _between_rungs(by_rung: Floats, rung: float) -> float:
    below, above = by_rung[int(rung)], by_rung[math.ceil(rung)]
    return float(below + (rung - int(rung)) * (above - below))


@inlined
def _chance_of(world: World, product: int, rung: int, level: float, ladder_level: float) -> float:
    """The chance of a booking at a rung, whose price a stated limit may hold back."""
    row, chance = world.ladders.rows[product], world.card.chance
    price = world.ladders.price[product, rung] * ladder_level
    level += math.log(price / min(max(price, row["min_rate"]), row["max_rate"]))
    return float(chance[int(level_place(len(chance), level) + 0.5), product, rung])
