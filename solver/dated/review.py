"""Planning over the dated legs ahead.

The slopes say what room is worth in the usual week. Three figures fit them to each dated resource:

- its *stretch*, for the demand that it faces;
- its *scale*, for what it would cost to roll a box from it;
- what is *incoming*: the cargo that the sailing before will leave ashore.

`to_come` says what demand each one faces, on every routing that takes it.

Each figure depends on the costs of room that the others give, so a review takes a step towards all
three, for each sailing in turn. Where they settle, every resource is expected to fill just to
capacity, unless room is free or rolling is cheaper. Those are the conditions for the best plan of
the fluid LP.

That reasoning fails on a resource that a few requests fill, where the slopes are mostly the value
of waiting for a better one. There the plan judges demand at the usual dual, and so follows only the
market and the calendar.
"""

import math
from typing import NamedTuple

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, inlined, out_of_line
from linersim.sim.book.loads import expected
from linersim.sim.model.clock import period_at
from linersim.sim.model.itineraries import unsigned
from linersim.sim.model.moving_ladders import multiple
from linersim.sim.pricing.slopes import limited, mean_slope, round_of, stretched
from linersim.solver.dated.demand import along, set_time
from linersim.solver.dated.to_come import ToCome, World, forget_before, judge_cargo

_MOST_SCALE = 30.0  # only a guard: no index has moved nearly so far in a year
_NEARLY = 0.8  # of the cost of rolling: from here up, a resource is taken to be overselling
HALF_WAY = 0.5  # the longest step: resources that carry the same cargo would overshoot together
_SLOWEST = 0.05  # pace: any slower, and the plan would lag behind the bookings
_OVERFLOW_PACE = 0.2  # as the overflow grows, its target falls several times as fast
_OVERSHOT = 0.02  # in the log of a stretch; a smaller swing is only the day's luck
_RECOVERY = 1.15  # of a pace, with each step that does not overshoot
_STEPS_IN_A_SALE = 60  # a sailing takes a step whenever this share of its requests has come in


class LegPlan(NamedTuple):
    """What a review keeps beside the card. Arrays are by dated resource, unless they say not."""

    left: Floats  # capacity less the load expected to show, and less what is incoming
    slope: Floats  # as the plan takes it, before its scale
    overflow: Floats  # the steps that it is expected to leave ashore
    gap: Floats  # at its last step: the log of the stretch that it aimed for, over its own
    pace: Floats  # the share of that gap which a step closes
    last_step: Ints  # by sailing: the tick
    last_place: Floats  # by sailing: on the booking curve, at that tick
    end: Ints  # one figure: the first sailing that has never been planned
    to_come: ToCome


@in_place
def review(world: World, plan: LegPlan, first: int, end: int, rounds: int) -> None:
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
    forget_before(world.book.itineraries, plan.to_come, first)
    if not world.forecast.is_one_service:
        _price_beyond(world, plan, end)
    for sailing in range(first, end):
        _read_slopes(world, plan, sailing)
    for _ in range(max(rounds, 1)):
        for sailing in range(first, end):
            if rounds or _is_due(world, plan, sailing):
                _step(world, plan, sailing, end)


@inlined
def _price_beyond(world: World, plan: LegPlan, end: int) -> None:
    """Give the legs after the plan's end their usual price, at the scale of its last sailing.

    On a network, much cargo goes on to such legs. If they were free, it would seem to crowd out
    the cargo of the planned ones.
    """
    resources, room = world.book.itineraries.resources, world.card.room
    for place in range(end * resources, min((end + world.round_trip + 1) * resources, len(room))):
        resource = place % resources
        scale = room[(end - 1) * resources + resource]["scale"]
        plan.slope[place] = world.forecast.resources[resource]["dual"] * scale


@inlined
def _is_due(world: World, plan: LegPlan, sailing: int) -> bool:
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


@out_of_line
def _read_slopes(world: World, plan: LegPlan, sailing: int) -> None:
    card, itineraries = world.card, world.book.itineraries
    since = world.tick - sailing * itineraries.week
    # Until a sailing opens, only the cargo of earlier sailings asks for its legs.
    on_sale = round_of(card.rounds, max(-(since // itineraries.week), 0))
    period = period_at(card.period_ends, since + card.rounds.lags[on_sale] * itineraries.week)
    slot, weeks = card.slopes.slot[on_sale, period], world.tick / itineraries.week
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
def _step(world: World, plan: LegPlan, sailing: int, end: int) -> None:
    plan.last_step[sailing], plan.last_place[sailing] = world.tick, world.demand.place[sailing]
    resources = world.book.itineraries.resources
    # On one service it is cheap to judge afresh the cargo of the ship's round before, too.
    looks_back = world.forecast.is_one_service and (
        0 < world.round_trip <= sailing - plan.to_come.oldest[0]
    )
    for before in range(1 + looks_back):
        judge_cargo(
            world, plan.to_come, plan.slope, sailing - before * world.round_trip, before > 0
        )
    for resource in range(resources):
        place = sailing * resources + resource
        room, cushion = world.card.room[place], world.forecast.resources[resource]["cushion"]
        following = _rolls_onto(world, sailing, resource, end)
        believed = max(plan.to_come.steps[place], 0.0)
        scale, rolling = _scale(world, plan, sailing, resource, following)
        # A new scale is not meant to change the cost of room, so the stretch makes up for it.
        cost = plan.slope[place] * room["scale"]
        before = _usual_demand(world, plan, sailing, resource, plan.slope[place]) + cushion
        usual = _usual_demand(world, plan, sailing, resource, cost / scale) + cushion
        target = _stretch(usual, believed + cushion)
        stretch = room["stretch"] * usual / before
        gap = math.log(limited(target) / stretch)
        room["stretch"] = stretch * math.exp(gap * _pace(plan, place, gap))
        room["scale"] = scale
        if following != place and world.forecast.can_roll:
            target = _overflow(plan.left[place], believed, cost, rolling)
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
def _pace(plan: LegPlan, place: int, gap: float) -> float:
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
    world: World, plan: LegPlan, sailing: int, resource: int, following: int
) -> tuple[float, float]:
    """Slopes rise no higher than the whole cost of rolling a step, which is also returned. They
    were solved for a next sailing that goes to plan, and the real one may be dearer or cheaper:

        scale = (roll cost + the next sailing's cost of room) / (usual roll cost + usual dual)
    """
    own, card = world.forecast.resources[resource], world.card
    product, booked_on = own["rolled"], max(sailing - own["rolled_lag"], 0)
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
    boards, following = sailing - own["rolled_aboard"], end
    if boards >= 0:
        ride = itineraries.dated_rides[boards, own["rolled_ride"]]
        following = ride["following"] + own["rolled_aboard"]
    following = following if sailing < following < end else sailing
    return int(following * itineraries.resources + resource)


@inlined
def _usual_demand(world: World, plan: LegPlan, sailing: int, resource: int, slope: float) -> float:
    """Return the steps that the slopes expect to be booked still, at this slope.

    Each sailing's cargo is taken at the moment when it was last judged, as the believed demand is.
    """
    forecast, own, steps = world.forecast, world.forecast.resources[resource], 0.0
    column = min(slope * own["places_per_slope"], forecast.usual_demand.shape[2] - 1.000001)
    for row in range(own["first_curve"], own["end_curve"]):
        booked_on = sailing - forecast.usual_lag[row]
        if booked_on < plan.to_come.oldest[0]:
            continue
        time = plan.to_come.judged_at[booked_on]
        for later in range(2):
            curve = forecast.usual_demand[row, int(time) + later]
            low, high = curve[int(column)], curve[int(column) + 1]
            weight = abs(1 - later - (time - int(time)))
            steps += weight * (low + (column - int(column)) * (high - low))
    return steps
