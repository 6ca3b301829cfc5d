"""Lognormal willingness to pay, fitted to a win rate and an elasticity at today's rate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.memo import once_each
from linersim.sim.model.scenario import Scenario, network_of


def purchase_probabilities(
    prices: ArrayLike, rate: float, win_rate: float, elasticity: float
) -> Floats:
    """Return the share of shippers who would pay each price. At `rate` it is exactly `win_rate`.

    With θ(p) = Φ(z - ln(p / rate) / s) and Φ(z) = win_rate, the elasticity at `rate` is
    φ(z) / (s * win_rate), which gives the log spread s.
    """
    from scipy.special import ndtr, ndtri  # slow to import

    ratios = np.asarray(prices, dtype=np.float64) / rate
    score = ndtri(win_rate)
    spread = np.exp(-score * score / 2) / np.sqrt(2 * np.pi) / (win_rate * abs(elasticity))
    return np.where(ratios == 1, win_rate, ndtr(score - np.log(ratios) / spread))


class Willingness(NamedTuple):
    """If all would pay e^x times as much, a price sells with chance Φ(score + x * steepness)."""

    score: Floats  # by product and offer; infinite for a contract, and less than any past a ladder
    steepness: Floats  # by product: one over the log spread; 0 for a contract
    today: Floats  # by product: the score of today's rate

    def changed(self, elasticity_scales: Floats, rate_scale: float) -> "Willingness":
        steepness, today = self.steepness * elasticity_scales, self.today[:, None]
        score = today + (self.score - today) * elasticity_scales[:, None]
        rise = np.log(rate_scale) * steepness
        return Willingness(score + rise[:, None], steepness, self.today + rise)

    def probabilities(self, level: float, spread: float = 0.0) -> Floats:
        """Return the chance of a booking by product and offer, at this log level of rates.

        With a `spread`, it is the mean over a level that is normal around that one.
        """
        from scipy.special import ndtr

        steepness = self.steepness[:, None]
        shares: Floats = ndtr((self.score + level * steepness) / np.hypot(1, spread * steepness))
        return shares

    def shifted(self, reluctance: Floats, product: Ints, level: float) -> Floats:
        """Return the reluctance that makes shippers act at level 0 as they do at this log level."""
        from scipy.special import ndtr, ndtri

        moved: Floats = ndtr(ndtri(reluctance) - level * self.steepness[product])
        return moved.clip(max=1 - 1e-16)


@once_each
def willingness_of(scenario: Scenario) -> Willingness | None:
    """Return the scenario's willingness to pay, or None if it states its chances directly."""
    priced = [product for product in scenario.products if not product.contract]
    if not priced or not all(product.elasticity and product.tariff for product in priced):
        return None
    from scipy.special import ndtri

    score = np.full(network_of(scenario).price.shape, -np.inf)
    score[:, 0] = np.inf
    steepness, today = np.zeros((2, len(score)))
    for product in priced:
        at, rate, elasticity = product.index, product.tariff or 1, product.elasticity or 0
        win_rate = product.purchase_probabilities[product.prices.index(rate)]
        today[at] = ndtri(win_rate)
        steepness[at] = win_rate * elasticity * np.sqrt(2 * np.pi) * np.exp(today[at] ** 2 / 2)
        ratios = np.log(np.array(product.prices) / rate)
        score[at, : len(ratios)] = today[at] - steepness[at] * ratios
    return Willingness(score, steepness, today)
