"""Simulated figures and their 95% intervals."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.solver.intervals import critical_value

_FEWEST_FOR_A_SLOPE = 8  # with fewer, the slope's own error would undo what it gains


class Estimate(NamedTuple):
    """A simulated mean with its standard error and 95% interval; those are NaN after one voyage."""

    mean: float
    stderr: float
    low: float
    high: float

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2


def deviation(sample: Floats) -> float:
    return float(sample.std(ddof=1)) if len(sample) > 1 else math.nan


def estimate(sample: Floats) -> Estimate:
    return _around(float(sample.mean()), deviation(sample), len(sample))


def estimate_controlled(sample: Floats, control_variate: Floats) -> Estimate:
    """The mean of `sample`, less what is explained by `control_variate`, whose true mean is zero.

    Each replication is corrected with the slope that the others give. That does not depend on its
    own control, so the estimate is unbiased. Too few to give a slope, they stay as they are.
    """
    count = len(sample)
    if count < _FEWEST_FOR_A_SLOPE:
        return estimate(sample)
    own, other = control_variate - control_variate.mean(), sample - sample.mean()
    left_out = count / (count - 1) * own
    scatter, joint = (own**2).sum() - left_out * own, (own * other).sum() - left_out * other
    known = scatter > 1e-9 * (own**2).sum() + 1e-18 * (sample**2).sum()
    return estimate(sample - control_variate * joint * known / np.where(known, scatter, 1))


def estimate_ratio(top: Floats, bottom: Floats) -> Estimate:
    """The mean of `top` over the size of the mean of `bottom`, by the delta method on pairs."""
    base = float(bottom.mean())
    if not base:
        return Estimate(math.nan, math.nan, math.nan, math.nan)
    spread = deviation(top - top.mean() / base * bottom) / abs(base)
    return _around(float(top.mean()) / abs(base), spread, len(top))


def estimate_from_few(few: Floats, alike: Floats) -> Estimate:
    """The mean that `few` would have over all the replications of `alike`, whose first they share.

    It takes out the luck that they share, as in two-phase sampling.
    """
    change, count = few - alike[: len(few)], len(few)
    variance = deviation(few) ** 2 / len(alike) + deviation(change) ** 2 * (
        1 / count - 1 / len(alike)
    )
    return _around(float(alike.mean() + change.mean()), math.sqrt(variance * count), count)


def _around(mean: float, spread: float, count: int) -> Estimate:
    stderr = spread / math.sqrt(count)
    half = critical_value(count) * stderr
    return Estimate(mean, stderr, mean - half, mean + half)


def figure_in(row: Mapping[str, Any], name: str) -> Estimate:
    """A figure of a summary's row with its interval; the mean revenue is "mean"."""
    prefix = "" if name == "mean" else f"{name}_"
    return Estimate(row[name], row[f"{prefix}stderr"], row[f"{prefix}low"], row[f"{prefix}high"])
