"""What `adaptive` was told beforehand, and what it remembers."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import inlined

LEVEL_STEP = 0.025  # of the log level of rates, in the tables by level
# The places of `Beliefs.figures`. A variance is of a multiplier, or for rates of its log.
PERSISTENCE, DEMAND, LANE, RATE, LASTING_LEVEL, LASTING_LANE, SHIPS, REVIEW_EVERY = range(8)
NEWEST, WEEK = range(2)  # those of `Memory.clock`
SCALE = 5  # that of the level in `Memory.rates`
SEEN, LEVEL, COUNTED, DUE = range(4)  # those of `Memory.lanes`
DRIFT = 0.01**2  # of a lasting level, per week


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
def level_place(forecast: Forecast, log_level: float) -> float:
    """Its place in the tables by level."""
    last = len(forecast.chance) - 1
    return min(max(last // 2 + log_level / LEVEL_STEP, 0.0), last - 1e-6)
