"""`adaptive` on one voyage: slopes, and beliefs that follow the requests and their outcomes.

If a resource is believed to face m times the forecast's demand at the present opportunity costs, it
is priced as if it had 1 / m of what it has left. Since those costs then move, m is worked out again
and again, in small steps: a *review*.
"""

import math
from copy import deepcopy
from typing import NamedTuple, Self

import numpy as np

from linersim.sim.base.arrays import Floats, Ints, Records, fields
from linersim.sim.base.jit import inlined
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.network import Usage
from linersim.sim.pricing.evidence import Counts, Noises, level_place, weigh_answer, weigh_requests
from linersim.sim.pricing.kalman import Belief, copy_belief, level_of
from linersim.sim.pricing.slopes import Slopes, limited, mean_slope, stretched
from linersim.sim.voyage.indexing import entries, index

_NOW = fields(rate_level=np.float64, demand_level=np.float64, unreviewed=np.int64)


class Forecast(NamedTuple):
    """What the rule expects of the voyage. An array is by product, unless it says otherwise."""

    margin: Floats  # by product and offer
    score: Floats  # by product and offer, as in `Willingness`
    steepness: Floats
    charges: Floats  # the fluid plan's
    lane: Ints
    chance: Floats  # by level of rates, product and offer
    sells: Floats  # by level, product and opportunity cost: the chance at the best price
    cost_scale: Floats  # places of `sells` for one unit of opportunity cost
    to_come: Floats  # by edge of the horizon and product: requests
    place: Floats  # by period: among those edges
    requests: Floats  # by lane
    leverage: Floats  # by entry of `Usage`: as the slopes were solved with
    duals: Floats  # by resource
    cushion: Floats  # by resource: a few boxes, which steady a ratio of small demands
    demand: Belief  # before the first request
    lane_variance: float
    review_every: float  # requests


class Memory(NamedTuple):
    now: Records  # one record; the levels are multiples of the forecast's
    rates: Belief
    demand: Belief
    counts: Counts
    lane_levels: Floats
    slope: Floats  # by resource, as last quoted
    stretch: Floats
    totals: Floats  # scratch, by resource, in two rows


def blank_memory(forecast: Forecast, noises: Noises) -> Memory:
    lanes, resources = len(forecast.requests), len(forecast.duals)
    return Memory(
        now=np.array([(1.0, 1.0, 0)], _NOW),
        rates=noises.first_rate_belief([]),
        demand=noises.first_demand_belief(),
        counts=Counts(np.zeros(lanes), np.zeros(lanes), np.ones(lanes)),
        lane_levels=np.ones(lanes),
        slope=forecast.duals.copy(),
        stretch=np.ones(resources),
        totals=np.zeros((2, resources)),
    )


class Beliefs(NamedTuple):
    slopes: Slopes
    forecast: Forecast
    memory: Memory

    def price(self, usage: Usage, period: int, product: int, remaining: Ints) -> tuple[int, float]:
        forecast, memory, slot = self.forecast, self.memory, self.slopes.slot[0, index(period)]
        cost = 0.0
        for entry in entries(usage, product):
            resource, amount = index(usage.resource[entry]), usage.amount[entry]
            as_if = stretched(float(remaining[resource]), memory.stretch[resource])
            memory.slope[resource] = mean_slope(self.slopes, slot, resource, as_if, float(amount))
            cost += amount * memory.slope[resource]
        cost *= memory.now[0]["rate_level"]
        return believed_best(forecast, memory, product, cost), cost

    def learn(self, usage: Usage, period: int, product: int, offer: int, booked: bool) -> None:
        forecast, memory, now = self.forecast, self.memory, self.memory.now[0]
        memory.counts.seen[index(forecast.lane[product])] += 1
        if offer >= 0 and forecast.steepness[product] > 0:
            score = forecast.score[product, index(offer)]
            weigh_answer(memory.rates, 0, score, forecast.steepness[product], booked)
            now["rate_level"] = math.exp(min(max(level_of(memory.rates, 0), -1.0), 1.0))
        now["unreviewed"] += 1
        if now["unreviewed"] >= forecast.review_every:
            now["unreviewed"] = 0
            _review_demand(forecast, memory, forecast.place[period])
            _review_stretch(forecast, memory, usage, forecast.place[period])

    def fresh(self) -> Self:
        return self._replace(memory=deepcopy(self.memory))


@inlined
def believed_best(forecast: Forecast, memory: Memory, product: int, cost: float) -> int:
    """Return the best offer at this opportunity cost, given what shippers are believed to pay."""
    level = index(level_place(len(forecast.chance), level_of(memory.rates, 0)) + 0.5)
    offer, best = CLOSED, 0.0
    for rung in range(forecast.margin.shape[1]):
        gain = forecast.chance[level, product, rung] * (forecast.margin[product, rung] - cost)
        offer, best = (rung, gain) if gain > best else (offer, best)
    return offer


@inlined
def _review_demand(forecast: Forecast, memory: Memory, place: float) -> None:
    due, now = memory.counts.due, memory.now[0]
    for lane, requests in enumerate(forecast.requests):
        due[lane] = requests
    for product, lane in enumerate(forecast.lane):
        due[lane] = max(due[lane] - _to_come(forecast, place, product), 0.0)
    copy_belief(forecast.demand, memory.demand)
    now["demand_level"] = weigh_requests(
        memory.demand,
        forecast.lane_variance,
        now["demand_level"],
        memory.counts,
        memory.lane_levels,
    )


@inlined
def _review_stretch(forecast: Forecast, memory: Memory, usage: Usage, place: float) -> None:
    believed, stated, levels = memory.totals[0], memory.totals[1], len(forecast.chance)
    level = level_place(levels, level_of(memory.rates, 0))
    for resource, cushion in enumerate(forecast.cushion):
        believed[resource] = stated[resource] = cushion
    for product in range(len(forecast.lane)):
        boxes, cost = _to_come(forecast, place, product), 0.0
        if boxes <= 0:
            continue
        for entry in entries(usage, product):
            cost += usage.amount[entry] * memory.slope[usage.resource[entry]]
        cost *= memory.now[0]["rate_level"]
        low = _sells(forecast, int(level), product, cost)
        high = _sells(forecast, int(level) + 1, product, cost)
        sells = (low + (level - int(level)) * (high - low)) * memory.lane_levels[
            forecast.lane[product]
        ]
        for entry in entries(usage, product):
            resource, amount = usage.resource[entry], usage.amount[entry]
            beyond_plan = amount * (memory.slope[resource] - forecast.duals[resource])
            cost = forecast.charges[product] + beyond_plan * forecast.leverage[entry]
            believed[resource] += amount * boxes * sells
            stated[resource] += amount * boxes * _sells(forecast, (levels - 1) // 2, product, cost)
    for resource in range(len(forecast.duals)):
        ratio = stated[resource] / believed[resource]
        # Half way, in logs. Resources that carry the same cargo would overshoot together.
        memory.stretch[resource] *= math.sqrt(limited(ratio) / memory.stretch[resource])


@inlined
def _to_come(forecast: Forecast, place: float, product: int) -> float:
    edge = min(int(place), len(forecast.to_come) - 2)
    low, high = forecast.to_come[edge, product], forecast.to_come[edge + 1, product]
    return float(low + (place - edge) * (high - low))


@inlined
def _sells(forecast: Forecast, level: int, product: int, cost: float) -> float:
    curve = forecast.sells[level, product]
    place = min(max(cost * forecast.cost_scale[product], 0.0), len(curve) - 1.000001)
    low, high = curve[int(place)], curve[int(place) + 1]
    return float(low + (place - int(place)) * (high - low))
