"""A Kalman filter for a level that is a sum of parts, each of them normal.

One part lasts, and one passes: it fades from week to week. A level of rates that follows a freight
index has a third part, which is the index's move since it was last published.

Each trade has a filter of its own, so that news of one index cannot move the rates of the others.
A belief about demand has just one, as trade 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linersim.sim.base.arrays import Floats
from linersim.sim.base.jit import inlined

# The last is no part of the level, and only the tripwire's belief has it.
LASTING, PASSING, UNPUBLISHED, SLOPE_ERROR = range(4)
DRIFT = 0.01**2  # the variance that the lasting part gains in a week


class Belief(NamedTuple):
    mean: Floats  # by trade and part
    covariance: Floats  # by trade and two parts
    with_level: Floats  # scratch: each part's covariance with the level that is being judged


def first_belief(lasting_mean: float, variances: ArrayLike) -> Belief:
    """`variances` are by trade and part, or just by part if there is one trade."""
    by_trade = np.atleast_2d(variances)
    mean = np.zeros(by_trade.shape)
    mean[:, LASTING] = lasting_mean
    return Belief(mean, np.array([np.diag(own) for own in by_trade]), np.zeros(len(mean[0])))


@inlined
def level_of(belief: Belief, trade: int) -> float:
    return _level(belief.mean[trade], 0.0)


@inlined
def _level(parts: Floats, slope_weight: float) -> float:
    level = parts[LASTING] + parts[PASSING]
    if len(parts) > UNPUBLISHED:
        level += parts[UNPUBLISHED]
    if slope_weight:
        level += slope_weight * parts[SLOPE_ERROR]
    return float(level)


@inlined
def inform(
    belief: Belief, trade: int, score: float, information: float, slope_weight: float
) -> None:
    """Take in evidence whose log likelihood has this slope and curvature at the believed level.

    With a `slope_weight`, the evidence is about the level plus that multiple of SLOPE_ERROR.
    """
    mean, covariance, with_level = belief.mean[trade], belief.covariance[trade], belief.with_level
    for part in range(len(mean)):
        with_level[part] = _level(covariance[part], slope_weight)
    # Evidence that is taken back has negative information, and at most doubles the variance.
    damping = 1 / max(1 + information * _level(with_level, slope_weight), 0.5)
    for part in range(len(mean)):
        mean[part] += with_level[part] * score * damping
        for other in range(len(mean)):
            covariance[part, other] -= with_level[part] * with_level[other] * information * damping


@inlined
def pass_a_week(belief: Belief, persistence: float, variance: float, drift: float) -> None:
    """`variance` is the passing part's in the long run, and the lasting part's gains `drift`."""
    for trade in range(len(belief.mean)):
        mean, covariance = belief.mean[trade], belief.covariance[trade]
        mean[PASSING] *= persistence
        for part in range(len(mean)):
            covariance[part, PASSING] *= persistence
            covariance[PASSING, part] *= persistence
        covariance[PASSING, PASSING] += variance * (1 - persistence**2)
        covariance[LASTING, LASTING] += drift


@inlined
def copy_belief(source: Belief, target: Belief) -> None:
    for trade in range(len(source.mean)):
        for part in range(source.mean.shape[1]):
            target.mean[trade, part] = source.mean[trade, part]
            for other in range(source.mean.shape[1]):
                target.covariance[trade, part, other] = source.covariance[trade, part, other]


def reveal(belief: Belief, trade: int, move: float, next_variance: float) -> None:
    """An index is published. Whatever it does not explain was the other parts' doing, and its
    next move is unknown again."""
    mean, covariance, part = belief.mean[trade], belief.covariance[trade], UNPUBLISHED
    slope = covariance[part] / max(covariance[part, part], 1e-12)
    mean += slope * (move - mean[part])
    covariance -= np.outer(slope, covariance[part])
    mean[part], covariance[part], covariance[:, part] = 0.0, 0.0, 0.0
    covariance[part, part] = next_variance
