"""How many boxes a request has, from their mean."""

import math
from functools import lru_cache

import numpy as np

_TAIL = 1e-3  # the share of a geometric distribution that is cut off


@lru_cache(maxsize=1024)
def group_sizes(mean: float) -> tuple[float, ...]:
    """The probabilities of 1, 2, 3... boxes: geometric, with the far tail cut and the mean kept."""
    if mean == 1:
        return (1.0,)
    counts = np.arange(1, max(2, math.ceil(math.log(_TAIL) / math.log(1 - 1 / mean))) + 1)
    low, high = 1 - 1 / mean, 1.0  # the cut lowers the mean, so the ratio must rise
    for _ in range(60):
        ratio = (low + high) / 2
        shares = ratio ** (counts - 1.0)
        shares /= shares.sum()
        low, high = (ratio, high) if (shares * counts).sum() < mean else (low, ratio)
    return tuple(shares.tolist())
