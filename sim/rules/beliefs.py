"""`legwise`, with beliefs about demand and rates that follow the requests and their outcomes.

The slopes were solved for the forecast. If a resource is believed to face m times the forecast's
demand at the present opportunity costs, it is priced as if it had 1 / m of what it has left. Since
those costs then move, m is worked out again and again, in small steps: a *review*.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.network import Network, Takes
from linersim.sim.rules.ask import Ask, entries, index
from linersim.sim.rules.checks import has_layout, within
from linersim.sim.rules.kalman import LASTING, PASSING, Belief, a_week_on, held, hold, informed
from linersim.sim.rules.load_tables import Slopes, dithered, mean_slope

LEVEL_STEP = 0.025  # of the log level of rates, in the tables by level
# The places of `Beliefs.figures`. A variance is of a multiplier, or for rates of its log.
PERSISTENCE, DEMAND, LANE, RATE, LASTING_LEVEL, LASTING_LANE, SHIPS, REVIEW_EVERY = range(8)
NEWEST, WEEK = range(2)  # those of `Memory.clock`
SCALE = 5  # that of the level in `Memory.rates`
SEEN, LEVEL, COUNTED, DUE = range(4)  # those of `Memory.lanes`
_DRIFT = 0.01**2  # of a lasting level, per week
_KEPT = 0.93  # of the evidence on a lane's lasting error, from one sailing to the next


class Forecast(NamedTuple):
    """By product, unless said otherwise."""

    margin: Floats  # and by offer, as is the next
    score: Floats  # of `Willingness`
    dither: Floats  # of `Margins`
    steepness: Floats
    empties: Floats
    show_rate: Floats
    boxes: Floats  # that would show, in a request
    charges: Floats  # the plan's
    cost_scale: Floats  # places of `sells` for one unit of opportunity cost
    lane: Ints
    chance: Floats  # by level of rates, product and offer
    sells: Floats  # by level, product and opportunity cost: the chance at the best price
    to_come: Floats  # by edge of the horizon, round of the ship and product: requests
    lingers: Floats  # the same: how much of this week's passing level of rates they will meet
    place: Floats  # by round and period: among those edges
    week: Ints  # by period
    requests: Floats  # by lane
    leverage: Floats  # by entry of `Takes`: as the slopes were solved with
    duals: Floats  # by resource, as are the next two
    rolling: Floats  # the cost of rolling a step, without its room on the next ship; 0 if none can
    cushion: Floats  # a few boxes, which steady a ratio of small demands


class Memory(NamedTuple):
    """Sailings lie on a ring."""

    clock: Ints
    rates: Floats  # a `Belief` in the log level, and then the level itself
    demand: Floats  # a `Belief` for the oldest sailing on the ring, before its own evidence
    evidence: Floats  # by sailing: the level that its requests show, their weight, and the belief
    unreviewed: Ints  # by sailing: requests
    lanes: Floats  # by sailing and lane
    lasting: Floats  # by lane: requests seen, and expected, over the recent sailings
    slope: Floats  # by sailing and resource, as last quoted
    stretch: Floats  # the same: 1 / m
    premium: Floats  # the same: a multiple of the slopes, for what rolling is now believed to cost
    totals: Floats  # scratch, in two rows


class Beliefs(NamedTuple):
    slopes: Slopes
    forecast: Forecast
    figures: Floats
    memory: Memory

    def price(self, takes: Takes, wraps: Ints, ask: Ask, left: Floats) -> tuple[int, float]:
        forecast, memory, ships = self.forecast, self.memory, int(self.figures[SHIPS])
        if ask.sailing + ships > memory.clock[NEWEST]:
            _open(forecast.duals, self.figures, memory, ask.sailing + ships)
        product, ring = index(ask.product), len(memory.slope) - 1
        cost, shows = 0.0, ask.boxes * forecast.show_rate[product]
        for entry in entries(takes, product):
            resource, amount = index(takes.resource[entry]), takes.amount[entry]
            row = index((ask.sailing + ships * wraps[entry]) & ring)
            as_if = max(left[resource], 0.0) * (memory.stretch[row, resource] - 1) + left[resource]
            slot = self.slopes.slot[index(wraps[entry]), index(ask.period)]
            slope = mean_slope(self.slopes, slot, resource, as_if, amount * shows)
            memory.slope[row, resource] = slope
            cost += amount * slope * memory.premium[row, resource]
        cost *= memory.rates[SCALE]
        level = index(_level(forecast, memory.rates[LASTING] + memory.rates[PASSING]) + 0.5)
        offer, best, judged = CLOSED, 0.0, cost + dithered(forecast.dither, ask)
        for rung in range(forecast.margin.shape[1]):
            gain = forecast.chance[level, product, rung] * (forecast.margin[product, rung] - judged)
            offer, best = (rung, gain) if gain > best else (offer, best)
        return offer, cost + forecast.empties[product]

    def learn(self, takes: Takes, wraps: Ints, ask: Ask, offer: int, booked: bool) -> None:
        forecast, figures, memory = self.forecast, self.figures, self.memory
        product, ring, ships = index(ask.product), len(memory.slope) - 1, int(figures[SHIPS])
        if ask.sailing + ships > memory.clock[NEWEST]:
            _open(forecast.duals, figures, memory, ask.sailing + ships)
        first_asked = index((ask.sailing - ask.waited) & ring)
        memory.lanes[first_asked, index(forecast.lane[product]), SEEN] += 1
        belief, week = held(memory.rates), ask.sailing + forecast.week[index(ask.period)]
        while ships and not ask.waited and memory.clock[WEEK] < week:
            belief = a_week_on(belief, figures[PERSISTENCE], figures[RATE], _DRIFT)
            memory.clock[WEEK] += 1
        if offer >= 0 and forecast.steepness[product] > 0:
            score = forecast.score[product, index(offer)]
            belief = _after_a_quote(belief, score, forecast.steepness[product], booked)
            memory.rates[SCALE] = math.exp(min(max(belief[LASTING] + belief[PASSING], -1.0), 1.0))
        hold(memory.rates, belief)
        # A product's entries rise by resource, so any that wrap come first.
        takes_room = takes.starts[product] < takes.starts[product + 1]
        rounds = 0 if ask.waited else 1 + (takes_room and wraps[takes.starts[product]] > 0)
        for later in range(rounds):
            sailing = ask.sailing + ships * later
            memory.unreviewed[index(sailing & ring)] += 1
            if memory.unreviewed[index(sailing & ring)] >= figures[REVIEW_EVERY]:
                place = forecast.place[later, ask.period]
                review(forecast, figures, memory, takes, wraps, sailing, place)

    def believed_rates(self) -> float:
        """This week's level, as a multiple of the forecast's."""
        return float(self.memory.rates[SCALE])

    def believed_demand(self, sailing: int) -> tuple[float, Floats]:
        """Of a sailing that is on sale, as multiples of the forecast's: overall, and by lane."""
        row = sailing & (len(self.memory.slope) - 1)
        return float(self.memory.evidence[row, 2]), self.memory.lanes[row, :, LEVEL].copy()

    def fresh(self) -> Self:
        return self._replace(memory=Memory._make(part.copy() for part in self.memory))

    def is_valid_for(self, network: Network) -> bool:
        """Whether compiled code, which checks no index, can safely play this on the network."""
        forecast, ladders, by_period = self.forecast, network.price.shape, (network.periods + 1,)
        products, lanes, ring = ladders[:1], len(forecast.requests), len(self.memory.slope)
        levels, edges = len(forecast.chance), len(forecast.to_come)
        blank = blank_memory(forecast, self.figures, ring)
        return (
            self.slopes.is_valid_for(network)
            and has_layout(
                (*forecast, self.figures),
                *[(np.float64, ladders)] * 2,
                (np.float64, (*products, 2)),
                *[(np.float64, products)] * 6,
                (np.int64, products),
                (np.float32, (levels, *ladders)),
                (np.float32, (levels, *products, forecast.sells.shape[-1])),
                *[(np.float32, (edges, 2, *products))] * 2,
                (np.float64, (2, *by_period)),
                (np.int32, by_period),
                (np.float64, (lanes,)),
                (np.float64, network.takes.amount.shape),
                *[(np.float64, network.capacity.shape)] * 3,
                (np.float64, (REVIEW_EVERY + 1,)),
            )
            and has_layout(self.memory, *((part.dtype.type, part.shape) for part in blank))
            and all(map(np.array_equal, self.memory, blank))
            and math.log2(ring).is_integer()
            and min(levels, edges, forecast.sells.shape[-1]) >= 2
            and within(forecast.lane, 0, lanes - 1)
            and within(forecast.place, 0, edges - 1)
            and within(self.figures[SHIPS], 0, ring - 1)
        )


def blank_memory(forecast: Forecast, figures: Floats, ring: int) -> Memory:
    """Before the first request."""
    lanes, resources = len(forecast.requests), len(forecast.duals)
    rates = np.array([0, 0, figures[LASTING_LEVEL] / 2, figures[RATE], 0, 1])
    return Memory(
        clock=np.array([figures[SHIPS], 0], np.int64),
        rates=rates,
        demand=np.array([1, 0, figures[LASTING_LEVEL], figures[DEMAND], 0]),
        evidence=np.tile([1.0, 0.0, 1.0], (ring, 1)),
        unreviewed=np.zeros(ring, np.int64),
        lanes=np.tile([0.0, 1.0, 0.0, 0.0], (ring, lanes, 1)),
        lasting=np.zeros((lanes, 2)),
        slope=np.tile(forecast.duals, (ring, 1)),
        stretch=np.ones((ring, resources)),
        premium=np.ones((ring, resources)),
        totals=np.zeros((2, max(lanes, resources))),
    )


@inlined
def _after_a_quote(belief: Belief, score: float, steepness: float, booked: bool) -> Belief:
    """Whether a shipper books is a probit in the level of rates."""
    score = min(max(score + steepness * (belief[LASTING] + belief[PASSING]), -4.0), 4.0)
    chance = 0.5 * math.erfc(-score * math.sqrt(0.5))
    rise = steepness * math.exp(-0.5 * score * score) / math.sqrt(2 * math.pi)
    weight = rise / (chance * (1 - chance))
    return informed(belief, weight * (booked - chance), weight * rise)


@inlined
def _level(forecast: Forecast, log_level: float) -> float:
    """Its place in the tables by level."""
    last = len(forecast.chance) - 1
    return min(max(last // 2 + log_level / LEVEL_STEP, 0.0), last - 1e-6)


@in_place
def _open(duals: Floats, figures: Floats, memory: Memory, newest: int) -> None:
    """Give each new sailing the place of the oldest, whose evidence is kept in the belief."""
    ring = len(memory.slope) - 1
    for sailing in range(memory.clock[NEWEST] + 1, newest + 1):
        row, before = sailing & ring, (sailing - 1) & ring
        belief = _with_evidence(held(memory.demand), memory.evidence[row])
        hold(memory.demand, a_week_on(belief, figures[PERSISTENCE], figures[DEMAND], _DRIFT))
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
            level = _level(forecast, memory.rates[LASTING] + passing)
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
            target = (rolling / memory.rates[SCALE] + displaced) / (
                rolling + forecast.duals[resource]
            )
            memory.premium[row, resource] *= math.sqrt(
                min(target, 10.0) / memory.premium[row, resource]
            )


@inlined
def _to_come(forecast: Forecast, place: float, wrapped: int, product: int) -> float:
    edge = min(int(place), len(forecast.to_come) - 2)
    low, high = (
        forecast.to_come[edge, wrapped, product],
        forecast.to_come[edge + 1, wrapped, product],
    )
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
    for lane, requests in enumerate(forecast.requests):
        due[lane] = max(due[lane], 0.0)
        prior = (figures[LANE] * requests + 1) / figures[LASTING_LANE]
        seen, expected = memory.lasting[lane, 0], memory.lasting[lane, 1]
        lasting[lane] = (prior + seen) / (prior + expected) if ring else 1.0
        trust = 1 / (level * (1 + figures[LANE] * level * lasting[lane] * due[lane]))
        shown += trust * lanes[lane, SEEN]
        weight += trust * lasting[lane] * due[lane]
    evidence[0], evidence[1] = shown / weight, weight
    belief = held(memory.demand)
    for earlier in range(memory.clock[NEWEST] - ring, sailing):
        belief = _with_evidence(belief, memory.evidence[earlier & ring])
        belief = a_week_on(belief, figures[PERSISTENCE], figures[DEMAND], _DRIFT)
    belief = _with_evidence(belief, evidence)
    level = evidence[2] = max(belief[LASTING] + belief[PASSING], 0.05)
    for lane in range(len(lanes)):
        own, usual = lanes[lane], level * lasting[lane]
        luck = (1 + figures[LANE] * own[SEEN]) / (1 + figures[LANE] * usual * due[lane])
        memory.lasting[lane, 0] += own[SEEN] - own[COUNTED]
        memory.lasting[lane, 1] += level * (due[lane] - own[DUE])
        own[LEVEL], own[COUNTED], own[DUE] = usual * luck, own[SEEN], due[lane]
