"""How a service's shippers answer any price, and not only those on the ladder.

An analyst's row has a lognormal willingness to pay. Where a scenario states its purchase
probabilities directly, they are joined by straight lines.
"""

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.willingness import Willingness

_NOBODY_PAYS = 1.25  # times the highest stated price


class Response:
    """Shippers' answers at the base level of rates. At twice that level they pay twice as much."""

    def __init__(self, scenario: Scenario, willingness: Willingness | None) -> None:
        """`willingness` is that of the scenario or of the true market, or None if it has none."""
        products, self._lognormal = scenario.products, willingness
        self._contract = np.array([product.contract for product in products])
        self._tariff = np.array([product.tariff or 1.0 for product in products])
        shape = (len(products), network_of(scenario).price.shape[1] + 2)
        self._prices, self._chances = np.zeros(shape), np.zeros(shape)
        for product in products if willingness is None else ():
            prices, chances = product.prices, product.purchase_probabilities
            slope = (chances[0] - chances[1]) / (prices[1] - prices[0]) if prices[1:] else 0.0
            self._prices[product.index, 1:] = _NOBODY_PAYS * prices[-1] + 1e-9
            self._prices[product.index, 1 : len(prices) + 1] = prices
            if_free = min(chances[0] + slope * prices[0], 1.0)
            self._chances[product.index, : len(prices) + 1] = (if_free, *chances)

    def chance(self, prices: Floats) -> Floats:
        """Return the chance that a shipper would pay each price. The first axis is by product."""
        across = (slice(None), *[None] * (prices.ndim - 1))
        if (lognormal := self._lognormal) is None:
            curves = zip(prices, self._prices, self._chances, strict=True)
            chances = np.array([np.interp(*curve) for curve in curves])
        else:
            from scipy.special import ndtr  # slow to import

            ratios = np.log(np.maximum(prices / self._tariff[across], 1e-300))
            chances = ndtr(lognormal.today[across] - lognormal.steepness[across] * ratios)
        return np.where(self._contract[across], 1.0, chances)

    def most_paid(self, product: Ints, reluctance: Floats) -> Floats:
        """Return the most that each shipper would pay, given a reluctance from 0 to 1.

        This is `chance` in reverse.
        """
        if (lognormal := self._lognormal) is None:
            most = np.empty(len(product))
            _in_reverse(self._prices, self._chances, product, reluctance, most)
        else:
            from scipy.special import ndtri

            spread = 1 / np.maximum(lognormal.steepness, 1e-2)
            logs = (lognormal.today[product] - ndtri(reluctance)) * spread[product]
            most = self._tariff[product] * np.exp(np.minimum(logs, 100))
        most[self._contract[product]] = np.inf
        return most


@in_place
def _in_reverse(
    prices: Floats, chances: Floats, product: Ints, reluctance: Floats, most: Floats
) -> None:
    for at in range(len(product)):
        price, chance = prices[np.uint32(product[at])], chances[np.uint32(product[at])]
        refused = 0  # the first point that is too dear; counting, unlike searching, never branches
        for point in range(len(chance)):
            refused += reluctance[at] < chance[point]
        if refused:
            paid = refused - 1
            part = (chance[paid] - reluctance[at]) / (chance[paid] - chance[refused])
            most[at] = price[paid] + part * (price[refused] - price[paid])
        else:
            most[at] = -np.inf
