"""`legwise`, with beliefs about demand and rates that follow the requests and their outcomes."""

import math
from typing import NamedTuple, Self

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import inlined
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.network import Network, Takes
from linersim.sim.rules.ask import Ask, entries, index
from linersim.sim.rules.belief_state import (
    DRIFT,
    LEVEL,
    NEWEST,
    PERSISTENCE,
    RATE,
    REVIEW_EVERY,
    SCALE,
    SEEN,
    SHIPS,
    WEEK,
    Forecast,
    Memory,
    blank_memory,
    level_place,
)
from linersim.sim.rules.checks import has_layout, within
from linersim.sim.rules.kalman import LASTING, PASSING, Belief, a_week_on, held, hold, informed
from linersim.sim.rules.load_tables import Slopes, dithered, mean_slope
from linersim.sim.rules.review import lasting_error, open_sailings, review


class Beliefs(NamedTuple):
    slopes: Slopes
    forecast: Forecast
    figures: Floats
    memory: Memory

    def price(self, takes: Takes, wraps: Ints, ask: Ask, left: Floats) -> tuple[int, float]:
        forecast, memory, ships = self.forecast, self.memory, int(self.figures[SHIPS])
        if ask.sailing + ships > memory.clock[NEWEST]:
            open_sailings(forecast.duals, self.figures, memory, ask.sailing + ships)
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
        level = index(level_place(forecast, memory.rates[LASTING] + memory.rates[PASSING]) + 0.5)
        offer, best, judged = CLOSED, 0.0, cost + dithered(forecast.dither, ask)
        for rung in range(forecast.margin.shape[1]):
            gain = forecast.chance[level, product, rung] * (forecast.margin[product, rung] - judged)
            offer, best = (rung, gain) if gain > best else (offer, best)
        return offer, cost + forecast.empties[product]

    def learn(self, takes: Takes, wraps: Ints, ask: Ask, offer: int, booked: bool) -> None:
        forecast, figures, memory = self.forecast, self.figures, self.memory
        product, ring, ships = index(ask.product), len(memory.slope) - 1, int(figures[SHIPS])
        if ask.sailing + ships > memory.clock[NEWEST]:
            open_sailings(forecast.duals, figures, memory, ask.sailing + ships)
        first_asked = index((ask.sailing - ask.waited) & ring)
        memory.lanes[first_asked, index(forecast.lane[product]), SEEN] += 1
        belief, week = held(memory.rates), ask.sailing + forecast.week[index(ask.period)]
        while ships and not ask.waited and memory.clock[WEEK] < week:
            belief = a_week_on(belief, figures[PERSISTENCE], figures[RATE], DRIFT)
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
        _, forecast, figures, memory = self
        row, lanes = sailing & (len(memory.slope) - 1), range(len(forecast.requests))
        errors = [lasting_error(forecast, figures, memory, lane) for lane in lanes]
        # What the lanes' lasting errors have in common is part of the overall level.
        overall = memory.evidence[row, 2] * np.average(errors, weights=forecast.requests + 1e-300)
        return float(overall), memory.lanes[row, :, LEVEL].copy()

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


@inlined
def _after_a_quote(belief: Belief, score: float, steepness: float, booked: bool) -> Belief:
    """Whether a shipper books is a probit in the level of rates."""
    score = min(max(score + steepness * (belief[LASTING] + belief[PASSING]), -4.0), 4.0)
    chance = 0.5 * math.erfc(-score * math.sqrt(0.5))
    rise = steepness * math.exp(-0.5 * score * score) / math.sqrt(2 * math.pi)
    weight = rise / (chance * (1 - chance))
    return informed(belief, weight * (booked - chance), weight * rise)
