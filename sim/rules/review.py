"""Keeping the beliefs of `adaptive` about demand, and the prices that follow, up to date.

The slopes were solved for the forecast. If a resource is believed to face m times the forecast's
demand at the present opportunity costs, it is priced as if it had 1 / m of what it has left. Since
those costs then move, m is worked out again and again, in small steps: a *review*.
"""

import math

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.model.network import Takes
from linersim.sim.rules.ask import entries
from linersim.sim.rules.belief_state import (
    COUNTED,
    DEMAND,
    DRIFT,
    DUE,
    LANE,
    LASTING_LANE,
    LEVEL,
    NEWEST,
    PERSISTENCE,
    REVIEW_EVERY,
    SCALE,
    SEEN,
    SHIPS,
    Forecast,
    Memory,
    level_place,
)
from linersim.sim.rules.kalman import LASTING, PASSING, Belief, a_week_on, held, hold, informed

_KEPT = 0.93  # of the evidence on a lane's lasting error, from one sailing to the next


@in_place
def open_sailings(duals: Floats, figures: Floats, memory: Memory, newest: int) -> None:
    """Give each new sailing the place of the oldest, whose evidence is kept in the belief."""
    ring = len(memory.slope) - 1
    for sailing in range(memory.clock[NEWEST] + 1, newest + 1):
        row, before = sailing & ring, (sailing - 1) & ring
        belief = _with_evidence(held(memory.demand), memory.evidence[row])
        hold(memory.demand, a_week_on(belief, figures[PERSISTENCE], figures[DEMAND], DRIFT))
        memory.evidence[row, 1], memory.unreviewed[row] = 0.0, figures[REVIEW_EVERY]
        for lane in range(len(memory.lasting)):
            own = memory.lanes[row, lane]
            own[SEEN] = own[COUNTED] = own[DUE] = 0.0
            memory.lasting[lane, 0] *= _KEPT
            memory.lasting[lane, 1] *= _KEPT
        for resource in range(len(duals)):
            memory.slope[row, resource] = duals[resource]
            memory.stretch[row, resource] = memory.stretch[before, resource]
            memory.premium[row, resource] = memory.premium[before, resource]
    memory.clock[NEWEST] = newest


@inlined
def _with_evidence(belief: Belief, evidence: Floats) -> Belief:
    surprise = evidence[0] - belief[LASTING] - belief[PASSING]
    return informed(belief, evidence[1] * surprise, evidence[1])


@in_place
def review(
    forecast: Forecast,
    figures: Floats,
    memory: Memory,
    takes: Takes,
    wraps: Ints,
    sailing: int,
    place: float,
) -> None:
    """Bring a sailing's demand up to date, and take a step towards its resources' m."""
    ring, ships = len(memory.slope) - 1, int(figures[SHIPS])
    row, edge = sailing & ring, min(int(place), len(forecast.to_come) - 2)
    memory.unreviewed[row] = 0
    _review_demand(forecast, figures, memory, sailing, place)
    believed, stated = memory.totals[0], memory.totals[1]
    for resource, cushion in enumerate(forecast.cushion):
        believed[resource] = stated[resource] = cushion
    for wrapped in range(2 if ships else 1):
        own = (sailing - ships * wrapped) & ring
        for product in range(len(forecast.lane)):
            boxes = forecast.boxes[product] * _to_come(forecast, place, wrapped, product)
            if boxes <= 0:
                continue
            cost = 0.0
            for entry in entries(takes, product):
                at = (own + ships * wraps[entry]) & ring, takes.resource[entry]
                cost += takes.amount[entry] * memory.slope[at] * memory.premium[at]
            passing = memory.rates[PASSING] * forecast.lingers[edge + 1, wrapped, product]
            level = level_place(forecast, memory.rates[LASTING] + passing)
            low = _sells(forecast, int(level), product, cost * memory.rates[SCALE])
            high = _sells(forecast, int(level) + 1, product, cost * memory.rates[SCALE])
            sells = low + (level - int(level)) * (high - low)
            sells *= memory.lanes[own, forecast.lane[product], LEVEL]
            for entry in entries(takes, product):
                resource, amount = takes.resource[entry], takes.amount[entry]
                if wraps[entry] == wrapped:
                    beyond_plan = amount * (memory.slope[row, resource] - forecast.duals[resource])
                    cost = forecast.charges[product] + beyond_plan * forecast.leverage[entry]
                    as_forecast = _sells(forecast, (len(forecast.chance) - 1) // 2, product, cost)
                    believed[resource] += amount * boxes * sells
                    stated[resource] += amount * boxes * as_forecast
    for resource in range(len(forecast.duals)):
        target = min(max(stated[resource] / believed[resource], 0.1), 10.0)
        # Only half way, or resources that carry the same cargo would overshoot together.
        memory.stretch[row, resource] *= math.sqrt(target / memory.stretch[row, resource])
    if sailing < memory.clock[NEWEST]:
        _review_premium(forecast, memory, row, (sailing + 1) & ring)


@inlined
def _review_premium(forecast: Forecast, memory: Memory, row: int, following: int) -> None:
    """The slopes stop rising at the cost of rolling a box onto a sailing that goes to plan.

    In a strong market the next sailing's room is dearer, so they are scaled up to reach that.
    """
    for resource, rolling in enumerate(forecast.rolling):
        if rolling > 0:
            displaced = memory.slope[following, resource] * memory.premium[following, resource]
            believed = rolling / memory.rates[SCALE] + displaced
            target = min(believed / (rolling + forecast.duals[resource]), 10.0)
            memory.premium[row, resource] *= math.sqrt(target / memory.premium[row, resource])


@inlined
def _to_come(forecast: Forecast, place: float, wrapped: int, product: int) -> float:
    edge = min(int(place), len(forecast.to_come) - 2)
    low = forecast.to_come[edge, wrapped, product]
    high = forecast.to_come[edge + 1, wrapped, product]
    return low + (place - edge) * (high - low)


@inlined
def _sells(forecast: Forecast, level: int, product: int, cost: float) -> float:
    curve = forecast.sells[level, product]
    place = min(max(cost * forecast.cost_scale[product], 0.0), len(curve) - 1.000001)
    low, high = curve[int(place)], curve[int(place) + 1]
    return low + (place - int(place)) * (high - low)


@inlined
def _review_demand(
    forecast: Forecast, figures: Floats, memory: Memory, sailing: int, place: float
) -> None:
    """A lane's level is the sailing's, times its own lasting error, times its luck this time.

    Each is believed as far as its evidence outweighs its prior, so a thin lane follows the rest.
    """
    ring = len(memory.slope) - 1
    lanes, evidence = memory.lanes[sailing & ring], memory.evidence[sailing & ring]
    due, lasting = memory.totals[0], memory.totals[1]
    for lane, requests in enumerate(forecast.requests):
        due[lane] = requests
    for product, lane in enumerate(forecast.lane):
        due[lane] -= _to_come(forecast, place, 0, product)
    level, shown, weight = evidence[2], 0.0, 1e-12
    for lane in range(len(lanes)):
        due[lane] = max(due[lane], 0.0)
        lasting[lane] = lasting_error(forecast, figures, memory, lane)
        trust = 1 / (level * (1 + figures[LANE] * level * lasting[lane] * due[lane]))
        shown += trust * lanes[lane, SEEN]
        weight += trust * lasting[lane] * due[lane]
    evidence[0], evidence[1] = shown / weight, weight
    belief = held(memory.demand)
    for earlier in range(memory.clock[NEWEST] - ring, sailing):
        belief = _with_evidence(belief, memory.evidence[earlier & ring])
        belief = a_week_on(belief, figures[PERSISTENCE], figures[DEMAND], DRIFT)
    belief = _with_evidence(belief, evidence)
    level = evidence[2] = max(belief[LASTING] + belief[PASSING], 0.05)
    for lane in range(len(lanes)):
        own, usual = lanes[lane], level * lasting[lane]
        luck = (1 + figures[LANE] * own[SEEN]) / (1 + figures[LANE] * usual * due[lane])
        memory.lasting[lane, 0] += own[SEEN] - own[COUNTED]
        memory.lasting[lane, 1] += level * (due[lane] - own[DUE])
        own[LEVEL], own[COUNTED], own[DUE] = usual * luck, own[SEEN], due[lane]


@inlined
def lasting_error(forecast: Forecast, figures: Floats, memory: Memory, lane: int) -> float:
    """A multiple of the lane's forecast. One voyage cannot tell it from luck."""
    prior = (figures[LANE] * forecast.requests[lane] + 1) / figures[LASTING_LANE]
    seen, expected = memory.lasting[lane, 0], memory.lasting[lane, 1]
    return (prior + seen) / (prior + expected) if len(memory.slope) > 1 else 1.0
