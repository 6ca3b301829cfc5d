"""Planning over the dated legs ahead.

The slopes say what room is worth in the usual week. Three figures fit them to each dated resource:

- its *stretch*, for the demand that it faces;
- its *scale*, for what it would cost to roll a box from it;
- what is *incoming*: the cargo that the sailing before will leave ashore.

Each depends on the costs of room that the others give, so a review takes a step towards all three,
for each sailing in turn. Where they settle, every resource is expected to fill just to capacity,
unless room is free or rolling is cheaper: the conditions for the best plan of the fluid LP.

That reasoning fails on a resource that a few requests fill, where the slopes are mostly the value
of waiting for a better one. There the plan judges demand at the usual dual, and so follows only the
market and the calendar.
"""

import math
from typing import NamedTuple

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.book.loads import expected
from linersim.sim.book.records import Book
from linersim.sim.model.clock import period_at
from linersim.sim.model.itineraries import NO_SAILING, dated, entries, fallback_of, unsigned
from linersim.sim.model.moving_ladders import Ladders, multiple, rungs_within_limits
from linersim.sim.pricing.card import RateCard
from linersim.sim.pricing.evidence import level_place
from linersim.sim.pricing.guard import allowed_rungs, is_guarded
from linersim.sim.pricing.kalman import PASSING, level_of
from linersim.sim.pricing.slopes import limited, mean_slope, stretched
from linersim.solver.dated.demand import Demand, along, boxes_to_come, set_time
from linersim.solver.dated.forecast import Forecast

_MOST_SCALE = 30.0  # only a guard: no index has moved nearly so far in a year
_NEGLIGIBLE = 1e-3  # boxes
_NEARLY = 0.8  # of the cost of rolling: from here up, a resource is taken to be overselling
HALF_WAY = 0.5  # the longest step: resources that carry the same cargo would overshoot together
_SLOWEST = 0.05  # pace: any slower, and the plan would lag behind the bookings
_OVERFLOW_PACE = 0.2  # as the overflow grows, its target falls several times as fast
_OVERSHOT = 0.02  # in the log of a stretch; a smaller swing is only the day's luck
_RECOVERY = 1.15  # of a pace, with each step that does not overshoot
_STEPS_IN_A_SALE = 60  # a sailing takes a step whenever this share of its requests has come in


class Plan(NamedTuple):
    """What a review keeps beside the card. By dated resource, unless said otherwise."""

    left: Floats  # capacity less the load expected to show, and less what is incoming
    slope: Floats  # as the plan takes it, before its scale
    overflow: Floats  # the steps that it is expected to leave ashore
    gap: Floats  # at its last step: the log of the stretch that it aimed for, over its own
    pace: Floats  # the share of that gap which a step closes
    last_step: Ints  # by sailing: the tick
    last_place: Floats  # by sailing: on the booking curve, at that tick
    end: Ints  # one figure: the first sailing that has never been planned
    believed: Floats  # scratch, by resource


class World(NamedTuple):
    book: Book
    ladders: Ladders
    card: RateCard
    forecast: Forecast
    demand: Demand
    tick: int
    round_trip: int  # in sailings; 0 if no cargo passes the first port


@in_place
def review(world: World, plan: Plan, first: int, end: int, rounds: int) -> None:
    """Update the price of room on the sailings from `first` up to `end`, in so many `rounds`.

    With `rounds` 0, only the sailings that are due take a step.
    """
    resources, room = world.book.itineraries.resources, world.card.room
    set_time(world.demand, world.book.itineraries.week, world.tick, first - world.round_trip - 1)
    # A sailing that is new to the plan starts where the one before it stands.
    for place in range(max(plan.end[0], 1) * resources, end * resources):
        room[place]["scale"] = room[place - resources]["scale"]
        room[place]["stretch"] = room[place - resources]["stretch"]
    plan.end[0] = end
    for sailing in range(first, end):
        _read_slopes(world, plan, sailing)
    for _ in range(max(rounds, 1)):
        for sailing in range(first, end):
            if rounds or _is_due(world, plan, sailing):
                _step(world, plan, sailing, end)


@inlined
def _is_due(world: World, plan: Plan, sailing: int) -> bool:
    itineraries, requests = world.book.itineraries, world.forecast.requests
    if world.tick - plan.last_step[sailing] >= itineraries.week:
        return True
    come_in = in_all = 0.0
    for lane in range(requests.shape[1]):
        in_all += requests[0, lane]
        come_in += along(requests, plan.last_place[sailing], lane)
        come_in -= along(requests, world.demand.place[sailing], lane)
    for place in range(sailing * itineraries.resources, (sailing + 1) * itineraries.resources):
        if plan.overflow[place] > 0:
            return True
    return come_in * _STEPS_IN_A_SALE >= in_all


@in_place
def _read_slopes(world: World, plan: Plan, sailing: int) -> None:
    card, itineraries = world.card, world.book.itineraries
    since = world.tick - sailing * itineraries.week
    # Until a sailing opens, only the cargo of the ship's round before asks for its legs.
    next_round = int(since < 0)
    period = period_at(card.period_ends, since + next_round * world.round_trip * itineraries.week)
    slot, weeks = card.slopes.slot[next_round, period], world.tick / itineraries.week
    for resource in range(itineraries.resources):
        place = unsigned(sailing * itineraries.resources + resource)
        load, room = world.book.loads[place], card.room[place]
        # A real ship may have taken more than was on sale, and what is aboard will not be rolled.
        held = max(load["capacity"], load["aboard"])
        plan.left[place] = held - expected(load, weeks) - room["incoming"]
        as_if = stretched(plan.left[place], room["stretch"])
        own = world.forecast.resources[resource]
        a_box, slope = own["cushion"] / 2, 0.0
        if as_if - a_box < card.ample[slot, resource]:
            slope = mean_slope(card.slopes, slot, resource, as_if, a_box)
        plan.slope[place] = own["smooth"] * slope + (1 - own["smooth"]) * own["dual"]


@inlined
def _step(world: World, plan: Plan, sailing: int, end: int) -> None:
    plan.last_step[sailing], plan.last_place[sailing] = world.tick, world.demand.place[sailing]
    resources = world.book.itineraries.resources
    for resource in range(resources):
        plan.believed[resource] = 0.0
    for next_round in range(2 if 0 < world.round_trip <= sailing else 1):
        _add_believed_demand(world, plan, sailing - next_round * world.round_trip, next_round)
    for resource in range(resources):
        place = sailing * resources + resource
        room, cushion = world.card.room[place], world.forecast.resources[resource]["cushion"]
        following = _rolls_onto(world, sailing, resource, end)
        scale, rolling = _scale(world, plan, sailing, resource, following)
        # A new scale is not meant to change the cost of room, so the stretch makes up for it.
        cost = plan.slope[place] * room["scale"]
        before = _usual_demand(world, sailing, resource, plan.slope[place]) + cushion
        usual = _usual_demand(world, sailing, resource, cost / scale) + cushion
        target = _stretch(usual, plan.believed[resource] + cushion)
        stretch = room["stretch"] * usual / before
        gap = math.log(limited(target) / stretch)
        room["stretch"] = stretch * math.exp(gap * _pace(plan, place, gap))
        room["scale"] = scale
        if following != place and world.forecast.can_roll:
            target = _overflow(plan.left[place], plan.believed[resource], cost, rolling)
            overflow = _approach(target, plan.overflow[place], -plan.left[place], cushion)
            world.card.room[following]["incoming"] += overflow - plan.overflow[place]
            plan.left[following] -= overflow - plan.overflow[place]
            plan.overflow[place] = overflow
    _read_slopes(world, plan, sailing)


@inlined
def _stretch(usual: float, believed: float) -> float:
    """A resource that faces m times the usual demand, at today's cost of room, has the slope that
    the usual one has with 1 / m of its room:

        stretch = usual demand to come / believed demand to come
    """
    return usual / believed


@inlined
def _pace(plan: Plan, place: int, gap: float) -> float:
    """Where demand answers a cost strongly, even half a step can overshoot, and the cost would
    swing for ever. So an overshoot cuts the pace towards the one that would have hit the mark."""
    last = plan.gap[place]
    if gap * last < 0 and min(abs(gap), abs(last)) > _OVERSHOT:
        plan.pace[place] = max(plan.pace[place] * max(last / (last - gap), HALF_WAY), _SLOWEST)
    else:
        plan.pace[place] = min(plan.pace[place] * _RECOVERY, HALF_WAY)
    plan.gap[place] = gap
    return float(plan.pace[place])


@inlined
def _scale(
    world: World, plan: Plan, sailing: int, resource: int, following: int
) -> tuple[float, float]:
    """Slopes rise no higher than the whole cost of rolling a step, which is also returned. They
    were solved for a next sailing that goes to plan, and the real one may be dearer or cheaper:

        scale = (roll cost + the next sailing's cost of room) / (usual roll cost + usual dual)
    """
    own, card = world.forecast.resources[resource], world.card
    product, booked_on = own["rolled"], max(sailing - own["rolled_from"], 0)
    level = math.exp(card.learned.planned[world.ladders.rows[product]["trade"]])
    level *= multiple(world.ladders, booked_on, product)
    rolling = own["rolling"] * (level if own["rolling_moves"] else 1.0)
    rolling += plan.slope[following] * card.room[following]["scale"]
    if not (world.forecast.can_roll and own["rolling"] > 0):
        return level, rolling
    scale = rolling / (own["rolling"] + own["dual"])
    scale = own["smooth"] * scale + (1 - own["smooth"]) * level
    return min(max(scale, 1 / _MOST_SCALE), _MOST_SCALE), rolling


@inlined
def _overflow(left: float, to_come: float, cost: float, rolling: float) -> float:
    """While room costs less than rolling, prices will rise to keep what is to come within it."""
    overselling = min(max((cost / max(rolling, 1e-12) - _NEARLY) / (1 - _NEARLY), 0.0), 1.0)
    return max(overselling * to_come - left, 0.0)


@inlined
def _approach(overflow: float, before: float, booked_already: float, cushion: float) -> float:
    """What is booked already counts at once. The rest is approached slowly, since more overflow
    makes rolling dearer, and that would take it all away again."""
    if abs(overflow - before) < cushion / 4:  # half a box
        return overflow
    return max(before + _OVERFLOW_PACE * (overflow - before), booked_already)


@inlined
def _rolls_onto(world: World, sailing: int, resource: int, end: int) -> int:
    """The dated resource that takes this one's overflow. At the plan's end that is itself."""
    own, itineraries = world.forecast.resources[resource], world.book.itineraries
    booked_on, following = sailing - own["rolled_from"], NO_SAILING
    if booked_on >= 0:
        following = fallback_of(itineraries, booked_on, own["rolled"])
    following = following + own["rolled_from"] if following != NO_SAILING else end
    return int((following if following < end else sailing) * itineraries.resources + resource)


@inlined
def _add_believed_demand(world: World, plan: Plan, sailing: int, next_round: int) -> None:
    """What the sailing's cargo will still book of its own legs, or of the ship's next round."""
    itineraries, card = world.book.itineraries, world.card
    for product in range(len(card.cargo)):
        own = entries(itineraries, product)
        if next_round and not (len(own) and itineraries.next_round[own.start]):  # those come first
            continue
        boxes, cost = boxes_to_come(world.demand, itineraries, sailing, product), 0.0
        if boxes <= _NEGLIGIBLE:
            continue
        for entry in own:
            place = dated(itineraries, sailing, entry)
            cost += itineraries.amount[entry] * plan.slope[place] * card.room[place]["scale"]
        sells, closed = _sells(world, sailing, product, cost)
        world.demand.closed[sailing, product] = closed
        for entry in own:
            if itineraries.next_round[entry] == next_round:
                resource = unsigned(itineraries.resource[entry])
                plan.believed[resource] += itineraries.amount[entry] * boxes * sells


@inlined
def _sells(world: World, sailing: int, product: int, room: float) -> tuple[float, float]:
    """The chance that a request books, at this cost of room, and that it gets no price."""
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


@inlined
def _usual_demand(world: World, sailing: int, resource: int, slope: float) -> float:
    """The steps that the slopes expect to be booked still, at this slope."""
    table, steps = world.forecast.usual_demand, 0.0
    column = slope * world.forecast.resources[resource]["places_per_slope"]
    column = min(column, table.shape[3] - 1.000001)
    for next_round in range(2 if 0 < world.round_trip <= sailing else 1):
        time = world.demand.place[sailing - next_round * world.round_trip]
        for later in range(2):
            curve = table[next_round, int(time) + later, resource]
            low, high = curve[int(column)], curve[int(column) + 1]
            steps += abs(1 - later - (time - int(time))) * (
                low + (column - int(column)) * (high - low)
            )
    return steps
