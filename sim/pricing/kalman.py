"""A belief about a level that is a sum of parts, each of them normal.

One part lasts, and one passes: it fades from week to week. For rates there is also one part for
each freight index: its move this week, which is not yet published.
"""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.base.jit import inlined

LASTING, PASSING = 0, 1  # an index's part is at ``PASSING + trade``
_DRIFT = 0.01**2  # the variance that the lasting part gains in a week


class Belief(NamedTuple):
    mean: Floats  # by part
    covariance: Floats
    with_level: Floats  # scratch: each part's covariance with the level that is being judged


def first_belief(lasting_mean: float, variances: list[float]) -> Belief:
    mean = np.zeros(len(variances))
    mean[LASTING] = lasting_mean
    return Belief(mean, np.diag(variances), np.zeros(len(mean)))


@inlined
def level_of(belief: Belief, trade: int) -> float:
    own = belief.mean[PASSING + trade] if trade else 0.0
    return float(belief.mean[LASTING] + belief.mean[PASSING] + own)


@inlined
def inform(belief: Belief, trade: int, score: float, information: float) -> None:
    """Take in evidence whose log likelihood has this slope and curvature at the believed level."""
    mean, covariance, with_level = belief
    for part in range(len(mean)):
        own = covariance[part, PASSING + trade] if trade else 0.0
        with_level[part] = covariance[part, LASTING] + covariance[part, PASSING] + own
    own = with_level[PASSING + trade] if trade else 0.0
    damping = 1 / (1 + information * (with_level[LASTING] + with_level[PASSING] + own))
    for part in range(len(mean)):
        mean[part] += with_level[part] * score * damping
        for other in range(len(mean)):
            covariance[part, other] -= with_level[part] * with_level[other] * information * damping


@inlined
def pass_a_week(belief: Belief, persistence: float, variance: float) -> None:
    """`variance` is the passing part's in the long run."""
    mean, covariance, _ = belief
    mean[PASSING] *= persistence
    for part in range(len(mean)):
        covariance[part, PASSING] *= persistence
        covariance[PASSING, part] *= persistence
    covariance[PASSING, PASSING] += variance * (1 - persistence**2)
    covariance[LASTING, LASTING] += _DRIFT


@inlined
def copy_belief(source: Belief, target: Belief) -> None:
    for part in range(len(source.mean)):
        target.mean[part] = source.mean[part]
        for other in range(len(source.mean)):
            target.covariance[part, other] = source.covariance[part, other]


def reveal(belief: Belief, trade: int, move: float, next_variance: float) -> None:
    """An index is published. Whatever it does not explain was the other parts' doing, and its
    next move is unknown again."""
    mean, covariance, _ = belief
    part = PASSING + trade
    slope = covariance[part] / max(covariance[part, part], 1e-12)
    mean += slope * (move - mean[part])
    covariance -= np.outer(slope, covariance[part])
    mean[part], covariance[part], covariance[:, part] = 0.0, 0.0, 0.0
    covariance[part, part] = next_variance
