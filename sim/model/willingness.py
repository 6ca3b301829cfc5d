"""Lognormal willingness to pay, fitted to a win rate and an elasticity at today's rate."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from linersim.sim.base.arrays import Floats


def purchase_probabilities(
    prices: ArrayLike, rate: float, win_rate: float, elasticity: float
) -> Floats:
    """The share of shippers who would pay each price; exactly `win_rate` at `rate`.

    With θ(p) = Φ(z - ln(p / rate) / s) and Φ(z) = win_rate, the elasticity at `rate` is
    φ(z) / (s * win_rate), which gives the log spread s.
    """
    ratios = np.asarray(prices, dtype=np.float64) / rate
    score = ndtri(win_rate)
    spread = np.exp(-score * score / 2) / np.sqrt(2 * np.pi) / (win_rate * abs(elasticity))
    return np.where(ratios == 1, win_rate, ndtr(score - np.log(ratios) / spread))
