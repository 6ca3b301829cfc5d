"""Simulated figures and their 95% intervals."""

import math
from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats


class Estimate(NamedTuple):
    """A simulated mean with its standard error and 95% interval; those are NaN after one voyage."""

    mean: float
    stderr: float
    low: float
    high: float

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2


def critical_value(count: int) -> float:
    """Student's t for a two-sided 95% interval on the mean of `count` figures."""
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(count - 1, 0.975)) if count > 1 else math.nan


def deviation(sample: Floats) -> float:
    return float(sample.std(ddof=1)) if len(sample) > 1 else math.nan


def estimate(sample: Floats) -> Estimate:
    return _around(float(sample.mean()), deviation(sample), len(sample))


def estimate_ratio(top: Floats, bottom: Floats) -> Estimate:
    """The mean of `top` over the size of the mean of `bottom`, by the delta method on pairs."""
    base = float(bottom.mean())
    if not base:
        return Estimate(math.nan, math.nan, math.nan, math.nan)
    spread = deviation(top - top.mean() / base * bottom) / abs(base)
    return _around(float(top.mean()) / abs(base), spread, len(top))


def half_widths(total: Any, squares: Any, count: int) -> Any:
    """Of the 95% intervals of means, from sums and sums of squares; numbers or arrays."""
    scatter = np.maximum(np.asarray(squares, float) - np.asarray(total, float) ** 2 / count, 0)
    return critical_value(count) * np.sqrt(scatter / (max(count - 1, 1) * count))


def _around(mean: float, spread: float, count: int) -> Estimate:
    stderr = spread / math.sqrt(count)
    half = critical_value(count) * stderr
    return Estimate(mean, stderr, mean - half, mean + half)
