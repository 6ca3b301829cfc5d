"""The width of a 95% interval on a mean."""

import math
from typing import Any

import numpy as np


def critical_value(count: int) -> float:
    """Return Student's t for a two-sided 95% interval on the mean of `count` figures."""
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(count - 1, 0.975)) if count > 1 else math.nan


def half_widths(total: Any, squares: Any, count: int) -> Any:
    """Return half the width of a mean's 95% interval, from a sum and a sum of squares.

    They may be numbers or arrays.
    """
    scatter = np.maximum(np.asarray(squares, float) - np.asarray(total, float) ** 2 / count, 0)
    return critical_value(count) * np.sqrt(scatter / (max(count - 1, 1) * count))
