"""Properties that the paper claims, each checked at every period and state of a scenario."""

from typing import NamedTuple

import numpy as np

from linersim.experiments.studies.paper.critical import misquoted
from linersim.experiments.studies.paper.optimum import Optimum, values_of
from linersim.experiments.studies.paper.reversals import QuoteSteps, steps_along
from linersim.sim.base.arrays import Floats
from linersim.sim.model.ladder import best_gains, best_offers
from linersim.sim.model.network import Network

_ROUNDING = 1e-7  # in money, on values of some thousands
_COSTS_TRIED = 500


class Verdict(NamedTuple):
    holds: bool
    evidence: str


def gain_is_regular(optimum: Optimum) -> Verdict:
    """f(b) is never negative and does not rise with b, and f(b) + b does not fall."""
    network = optimum.network
    costs = _opportunity_costs(network)
    gains = np.array([best_gains(network.envelope, at) for at in costs])
    margins = [gains, -np.diff(gains, axis=0), np.diff(gains + costs, axis=0)]
    return _never_negative(*margins)


def quote_rises_with_cost(optimum: Optimum) -> Verdict:
    network = optimum.network
    offers = np.array([best_offers(network.envelope, at) for at in _opportunity_costs(network)])
    prices = np.array([network.at_offers(network.price, row) for row in offers])
    return _never_negative(np.diff(np.where(offers < 0, network.price.max() + 1, prices), axis=0))


def value_is_monotone(optimum: Optimum) -> Verdict:
    values = optimum.values
    return _never_negative(*(np.diff(values, axis=axis) for axis in range(values.ndim)))


def value_is_bounded(optimum: Optimum) -> Verdict:
    network = optimum.network
    bounds = (values_of(network, network.dimension_resources(d)) for d in range(network.dimensions))
    return _never_negative(*(bound - optimum.values for bound in bounds))


def legs_are_independent(optimum: Optimum) -> Verdict:
    """g is the sum of each leg's own value, solved with only the cargo that sails it."""
    network, apart = optimum.network, np.zeros(optimum.values.shape)
    for leg in range(network.legs):
        resources = network.leg_resources(leg)
        sails = network.usage[:, resources].any(axis=1)
        apart += values_of(network._replace(arrivals=network.arrivals * sails), resources)
    error = float(np.abs(apart - optimum.values).max())
    return Verdict(
        error <= _ROUNDING,
        f"g and the sum of the legs' values differ by at most {error:.2g} in {apart.size:,} states",
    )


def tables_give_the_policy(optimum: Optimum) -> Verdict:
    wrong, total = misquoted(optimum)
    return Verdict(not wrong, f"{wrong:,} of {total:,} quotes read from the tables are not optimal")


def quote_is_monotone(optimum: Optimum, along: str, teu: int | None = None) -> Verdict:
    """Along "time" or a dimension, for the boxes of one size or for all."""
    steps = _steps(optimum, along, teu)
    return Verdict(steps.expected > 0 and not steps.reversed, _describe(optimum, steps))


def quote_is_not_monotone(optimum: Optimum, along: str, teu: int | None = None) -> Verdict:
    """Check that the quote moves both up and down."""
    steps = _steps(optimum, along, teu)
    return Verdict(steps.expected > 0 and steps.reversed > 0, _describe(optimum, steps))


def _steps(optimum: Optimum, along: str, teu: int | None) -> QuoteSteps:
    products = [p for p in optimum.scenario.products if teu in (None, p.uses["teu"])]
    return steps_along(optimum, along, products)


def _describe(optimum: Optimum, steps: QuoteSteps) -> str:
    counts = (
        f"the quote changes in {steps.expected + steps.reversed:,} of {steps.pairs:,} pairs of "
        f"neighbouring states, {steps.reversed:,} of them against monotonicity"
    )
    return f"{steps.example.describe(optimum.scenario)}; {counts}" if steps.example else counts


def _opportunity_costs(network: Network) -> Floats:
    """List costs to try for each product: an even grid, and every change of its price."""
    grid = np.linspace(0, 1.1 * network.margin.max(axis=1), _COSTS_TRIED)
    return np.sort(np.concatenate([grid, network.envelope.knot.T.clip(0)]), axis=0)


def _never_negative(*margins: Floats) -> Verdict:
    broken = sum(int((~(margin >= -_ROUNDING)).sum()) for margin in margins)  # NaN breaks it too
    tried = sum(margin.size for margin in margins)
    return Verdict(not broken, f"{tried - broken:,} of {tried:,} inequalities hold")
