"""How spot shippers choose among carriers: a logit, set so that today's rates give today's volumes.

A shipper takes the greatest of ``a_c - b * price_c + e_c``, by carrier, and of ``e_0``, which is
not shipping. The ``e`` are independent Gumbel draws. With our elasticity E, the market's M, and
our part f of today's volume,

    S = (E - M) / (E - M * f)           the share of the market's shippers who ship today
    b = M / ((1 - S) * rate)
    a_c = ln(S * f * size_c / (1 - S)) + b * today's price of c

Carriers are numbered from 0, which is us, and then as in `Scenario.rivals`.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats
from linersim.sim.base.errors import InputError
from linersim.sim.base.memo import once_each
from linersim.sim.model.response import Response
from linersim.sim.model.scenario import Product, Scenario

USUAL_MARKET_ELASTICITY = 0.5
_MOST_OF_OURS = 0.9  # of our elasticity: the most to which the market's is raised
_SMALL_CHANGE = 0.01  # of a rate


class Logit(NamedTuple):
    """The logit at the base level of rates. Of a contract's figures, only `requests` is used."""

    sensitivity: Floats  # by product: b
    today: Floats  # by product and carrier: its price
    shares: Floats  # by product and carrier: of the market's shippers, at today's prices
    requests: Floats  # by product: those in the market, as a multiple of ours without rivals
    spot: Bools  # by product
    sizes: Floats  # by carrier: its volume today, as a multiple of ours

    @property
    def attraction(self) -> Floats:
        """The `a` of the formula, by product and carrier."""
        not_shipping = 1 - self.shares.sum(axis=1, keepdims=True)
        log_odds: Floats = np.log(self.shares / not_shipping)
        return log_odds + self.sensitivity[:, None] * self.today

    @property
    def elasticities(self) -> Floats:
        """The elasticity of each product's volume, if only that carrier changes its price."""
        return self.sensitivity[:, None] * self.today * (1 - self.shares)

    def advantage(self, carrier: int, prices: Floats) -> Floats:
        """Return for each product the log odds that the carrier would win if it shipped for
        nothing.

        `prices` are by product and carrier, and infinite where one gives none.
        """
        others = np.delete(self.attraction - self.sensitivity[:, None] * prices, carrier, axis=1)
        best_other = np.logaddexp.reduce(others, axis=1, initial=0.0)
        advantage: Floats = self.attraction[:, carrier] - best_other
        return advantage


@once_each
def logit_of(scenario: Scenario) -> Logit:
    products = scenario.products
    sizes = np.array([1.0, *(rival.size for rival in scenario.rivals)])
    rates = np.array([1.0, *(rival.rate for rival in scenario.rivals)])
    tariff = np.array([_todays_rate(scenario, product) for product in products])
    win_rate = np.array([_win_rate(product) for product in products])
    spot = np.array([not product.contract for product in products])
    ours, markets = our_elasticities(scenario), market_elasticities(scenario)
    our_part = 1 / sizes.sum()
    shipping = (ours - markets) / (ours - markets * our_part)
    return Logit(
        sensitivity=markets / ((1 - shipping) * np.where(spot, tariff, 1.0)),
        today=np.outer(tariff, rates),
        shares=np.outer(shipping * our_part, sizes),
        requests=np.where(spot, win_rate / (shipping * our_part), sizes.sum()),
        spot=spot,
        sizes=sizes,
    )


@once_each
def our_elasticities(scenario: Scenario) -> Floats:
    """Return each product's stated elasticity, or else that of its chances at the tariff."""
    tariff = np.array([_todays_rate(scenario, product) for product in scenario.products])
    around = np.outer(tariff, [1 - _SMALL_CHANGE, 1, 1 + _SMALL_CHANGE])
    cheaper, today, dearer = Response(scenario, None).chance(around).T
    slopes = (cheaper - dearer) / (2 * _SMALL_CHANGE * np.maximum(today, 1e-300))
    elasticities = np.ones(len(tariff))  # any will do where no shipper chooses
    for product in scenario.products:
        if not product.contract and _win_rate(product):
            elasticities[product.index] = product.elasticity or slopes[product.index]
            _check_elasticities(scenario, product, elasticities[product.index])
    return elasticities


def market_elasticities(scenario: Scenario) -> Floats:
    """Return each product's stated market elasticity.

    Without one, it is the usual figure or half of our own elasticity, whichever is less.
    """
    markets = np.minimum(USUAL_MARKET_ELASTICITY, our_elasticities(scenario) / 2)
    for product in scenario.products:
        if product.market_elasticity and not product.contract and _win_rate(product):
            markets[product.index] = product.market_elasticity
    return markets


def with_market_elasticity(scenario: Scenario, scale: float) -> Scenario:
    """Multiply every market elasticity by `scale`, but keep it well below our own elasticity."""
    stated = market_elasticities(scenario)
    most = np.maximum(_MOST_OF_OURS * our_elasticities(scenario), stated)
    scaled = np.minimum(scale * stated, most).tolist()
    products = (replace(p, market_elasticity=scaled[p.index]) for p in scenario.products)
    return replace(scenario, products=tuple(products))


def _todays_rate(scenario: Scenario, product: Product) -> float:
    if product.contract:
        return product.prices[0]
    if not product.tariff:
        raise InputError(
            f"{scenario.name}: rivals are stated by today's rates, so every spot product needs a "
            f"tariff above 0, and {product.name!r} has none"
        )
    return product.tariff


def _win_rate(product: Product) -> float:
    rung = 0 if product.contract else product.prices.index(product.tariff or 0.0)
    return product.purchase_probabilities[rung]


def _check_elasticities(scenario: Scenario, product: Product, ours: float) -> None:
    if ours < 1e-6:
        raise InputError(
            f"{scenario.name}: the purchase probabilities of {product.name!r} do not fall around "
            "its tariff, so they do not say how its shippers would choose among carriers"
        )
    if product.market_elasticity and product.market_elasticity >= ours:
        raise InputError(
            f"{scenario.name}: the market_elasticity of {product.name!r}, "
            f"{product.market_elasticity:g}, must be below its own elasticity at the tariff, "
            f"{ours:.3g}: shippers leave one carrier more readily than they leave the sea"
        )
