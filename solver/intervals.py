"""The width of a 95% interval on a mean."""

import math
from typing import Any

import numpy as np


def critical_value(count: int) -> float:
    """Student's t for a two-sided 95% interval on the mean of `count` figures."""
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(count - 1, 0.975)) if count > 1 else math.nan


def half_widths(total: Any, squares: Any, count: int) -> Any:
    """Of the 95% intervals of means, from sums and sums of squares; numbers or arrays."""
    scatter = np.maximum(np.asarray(squares, float) - np.asarray(total, float) ** 2 / count, 0)
    return critical_value(count) * np.sqrt(scatter / (max(count - 1, 1) * count))
