"""What requests and their answers say about the market, on one voyage or in a service."""

import math
from typing import NamedTuple

from linersim.sim.base.arrays import Floats
from linersim.sim.base.jit import inlined
from linersim.sim.pricing.kalman import Belief, first_belief, inform, level_of

LEVEL_STEP = 0.025  # of the log level of rates, between two rows of a table by level
LEVELS = 24  # rows on each side of the forecast's
# How far a forecast is taken to be off for good, as coefficients of variation: overall, and for
# one lane. They are about the errors of a forecast that was fitted to a few months of quotes.
_LASTING_ERROR, LASTING_LANE_ERROR = 0.15, 0.1


class Noises(NamedTuple):
    """How the market is taken to move. A variance is of a multiplier, or for rates of its log."""

    demand_variance: float
    lane_variance: float
    rate_variance: float
    persistence: float

    def first_demand_belief(self) -> Belief:
        return first_belief(1.0, [_LASTING_ERROR**2, self.demand_variance])

    def first_rate_belief(self, index_variances: list[float]) -> Belief:
        """There is one variance for each index. Trade 0 follows none."""
        common = [_LASTING_ERROR**2 / 2, self.rate_variance]
        by_trade = [[*common, variance] for variance in (0.0, *index_variances)]
        return first_belief(0.0, by_trade if index_variances else common)


@inlined
def level_place(levels: int, log_level: float) -> float:
    """The row of a log level, with its fraction, in a table of so many levels."""
    return min(max((levels - 1) // 2 + log_level / LEVEL_STEP, 0.0), levels - 1.000001)


@inlined
def weigh_answer(
    rates: Belief,
    trade: int,
    score: float,
    steepness: float,
    booked: bool,
    weight: float = 1.0,
    slope_weight: float = 0.0,
) -> None:
    """Learn from a shipper who books with the chance ``Φ(score + steepness * level)``.

    The answer counts as `weight` answers. See `inform` for `slope_weight`.
    """
    score = min(max(score + steepness * level_of(rates, trade), -4.0), 4.0)
    chance = 0.5 * math.erfc(-score * math.sqrt(0.5))
    rise = steepness * math.exp(-0.5 * score * score) / math.sqrt(2 * math.pi)
    pull = weight * rise / (chance * (1 - chance))
    inform(rates, trade, pull * (booked - chance), pull * rise, slope_weight)


class Counts(NamedTuple):
    """One sailing's requests so far, by lane."""

    seen: Floats
    due: Floats  # by the forecast
    lasting: Floats  # the lane's lasting error, as a multiple of its forecast


@inlined
def weigh_requests(
    demand: Belief, lane_variance: float, before: float, counts: Counts, levels: Floats
) -> float:
    """Returns the sailing's level of demand, and sets its lanes' `levels`.

    A lane's level is the sailing's, times its own lasting error, times its noise this time. Each is
    believed as far as its evidence outweighs its prior, so a thin lane follows the rest. `before`
    is the last estimate of the sailing's level, which sets how far each lane is trusted.
    """
    seen, due, lasting = counts
    shown, weight = 0.0, 1e-12
    for lane in range(len(seen)):
        trust = 1 / (before * (1 + lane_variance * before * lasting[lane] * due[lane]))
        shown += trust * seen[lane]
        weight += trust * lasting[lane] * due[lane]
    inform(demand, 0, shown - weight * level_of(demand, 0), weight, 0.0)
    level = max(level_of(demand, 0), 0.05)
    for lane in range(len(seen)):
        usual = level * lasting[lane]
        noise = (1 + lane_variance * seen[lane]) / (1 + lane_variance * usual * due[lane])
        levels[lane] = usual * noise
    return level
