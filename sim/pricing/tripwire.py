"""The tripwire: whether shippers answer a change of rate as the workbook says that they will.

`adaptive` trusts the elasticity, and so explains every surprise by the market's level. The tripwire
keeps a second belief that does not. In it, a quote that is x above today's rate, in logs, books
with the chance

    Φ(today's score + steepness * (level - (1 + slope error) * x))

and both the level and the slope error are learnt. A slope error that is large and sure trips the
wire. The level that remains after allowing for it is the one that the guard may follow.
"""

import math
from typing import NamedTuple

import numpy as np

from linersim.sim.base.jit import inlined
from linersim.sim.pricing.evidence import Noises, weigh_answer
from linersim.sim.pricing.guard import Guard
from linersim.sim.pricing.kalman import (
    DRIFT,
    SLOPE_ERROR,
    Belief,
    first_belief,
    level_of,
    pass_a_week,
)

_FIRST_SLOPE_ERROR = 2.0  # its standard deviation before any evidence
_FIRST_LEVEL_ERROR, _LEAST_RATE_NOISE = 0.03, 0.02  # standard deviations of the log level
_STEEPEST = 5.0  # a workbook with steeper demand gets no more allowance for the market's noise
# The shippers' answer to a change of rate, as a multiple of the workbook's: the range outside which
# the wire trips, and that inside which it is released.
_TOLERATED, _RELEASED = (0.55, 2.2), (0.65, 1.8)
_SURE, _STILL_SURE = 3.0, 2.0  # standard errors that trip the wire, and that keep it tripped
_FORGETTING = 0.03  # the share by which the slope error's variance grows in a week


class Tripwire(NamedTuple):
    """A card without a tripwire has a belief with no trades."""

    belief: Belief
    passing_variance: float
    drift: float


def no_tripwire() -> Tripwire:
    return Tripwire(Belief(np.zeros((0, 0)), np.zeros((0, 0, 0)), np.zeros(0)), 0.0, 0.0)


def first_tripwire(noises: Noises, index_variances: list[float], steepness: float) -> Tripwire:
    """There is one variance for each index, and `steepness` is that of the typical request.

    With an elasticity that is far too high, a small move of the market would explain any shortfall
    of bookings. So the allowance for such moves is capped, in terms of the bookings.
    """
    scale = min(_STEEPEST / max(steepness, 1e-9), 1.0) ** 2
    lasting = scale * _FIRST_LEVEL_ERROR**2
    passing = scale * max(noises.rate_variance, _LEAST_RATE_NOISE**2)
    variances = [
        [lasting, passing, index, _FIRST_SLOPE_ERROR**2] for index in (0, *index_variances)
    ]
    return Tripwire(first_belief(0.0, variances), passing, scale * DRIFT)


@inlined
def watch_answer(
    tripwire: Tripwire,
    trade: int,
    probit: tuple[float, float],
    above_today: float,
    booked: bool,
    weight: float,
) -> None:
    """`probit` is the quote's score and steepness, as the workbook has them."""
    score, steepness = probit
    score -= steepness * above_today * tripwire.belief.mean[trade, SLOPE_ERROR]
    weigh_answer(tripwire.belief, trade, score, steepness, booked, weight, -above_today)


@inlined
def age_a_week(tripwire: Tripwire, persistence: float) -> None:
    pass_a_week(tripwire.belief, persistence, tripwire.passing_variance, tripwire.drift)
    for covariance in tripwire.belief.covariance:
        variance = covariance[SLOPE_ERROR, SLOPE_ERROR] * (1 + _FORGETTING)
        covariance[SLOPE_ERROR, SLOPE_ERROR] = min(variance, _FIRST_SLOPE_ERROR**2)


@inlined
def measured_answer(tripwire: Tripwire) -> tuple[float, float]:
    """How strongly shippers answer a change of rate, as a multiple of what the workbook says, and
    the standard error of that. The trades' evidence is pooled."""
    prior = 1 / _FIRST_SLOPE_ERROR**2
    precision, weighted = prior, 0.0
    for trade in range(len(tripwire.belief.mean)):
        own = 1 / tripwire.belief.covariance[trade, SLOPE_ERROR, SLOPE_ERROR]
        precision += own - prior
        weighted += own * tripwire.belief.mean[trade, SLOPE_ERROR]
    return 1 + weighted / precision, 1 / math.sqrt(precision)


@inlined
def judge(tripwire: Tripwire, guard: Guard) -> bool:
    """Set the guard's level, and trip or release it. Returns whether that last has changed."""
    answer, stderr = measured_answer(tripwire)
    was_tripped = guard.tripped[0]
    is_sure = abs(answer - 1) > stderr * (_STILL_SURE if was_tripped else _SURE)
    weakest, strongest = _RELEASED if was_tripped else _TOLERATED
    guard.tripped[0] = is_sure and not weakest < answer < strongest
    for trade in range(len(guard.level)):
        # If shippers answer more strongly than stated, a smaller move explains the same bookings.
        guard.level[trade] = _sure_level(tripwire.belief, trade) / max(answer + stderr, 1.0)
    return bool(guard.tripped[0] != was_tripped)


@inlined
def _sure_level(belief: Belief, trade: int) -> float:
    """The believed level, taken one standard error towards 0."""
    level, variance = level_of(belief, trade), 0.0
    for part in range(SLOPE_ERROR):
        for other in range(SLOPE_ERROR):
            variance += belief.covariance[trade, part, other]
    return math.copysign(max(abs(level) - math.sqrt(max(variance, 0.0)), 0.0), level)
