"""How long before its departure a request comes."""

import numpy as np
from scipy.special import gammainc

from linersim.sim.base.arrays import Floats

SHAPE = 4  # of the gamma distribution of lead times
CUT = 4  # times the mean: no request comes earlier


def day_shares(mean: float, window: int) -> Floats:
    """Return the chance of a lead time from k up to k + 1 days, for each k below `window`."""
    if window == 1:
        return np.ones(1)
    cumulative = gammainc(SHAPE, SHAPE * np.minimum(np.arange(window + 1) / mean, CUT))
    shares: Floats = (cumulative[1:] - cumulative[:-1]) / cumulative[-1]
    return shares
