"""How the true market differs from the forecast that policies are solved on."""

import math
import numbers
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Floats
from linersim.sim.base.errors import InputError
from linersim.sim.model.ladder import build_envelope
from linersim.sim.model.network import Network
from linersim.sim.model.response import Response
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.willingness import Willingness, purchase_probabilities, willingness_of

MOST_SCALE = 100.0
MOST_NOISE = 2.0


@dataclass(frozen=True, kw_only=True)
class Market:
    """A noise is the coefficient of variation of a lognormal multiplier whose mean is 1."""

    demand_scale: float = 1.0
    """Multiplies every arrival rate."""
    demand_noise: float = 0.0
    """The noise in all arrival rates together, which is drawn for each sailing."""
    elasticity_scale: float = 1.0
    """Multiplies every elasticity, keeping the win rate at today's rate."""
    rate_scale: float = 1.0
    """Multiplies every shipper's willingness to pay."""
    rate_noise: float = 0.0
    """The noise in what shippers pay. It is drawn for each voyage, or each week of a service."""
    lane_noise: float = 0.0
    """The noise in one lane's arrival rates, which is drawn for each sailing and lane."""
    index_from: str | None = None
    """The ISO date, or the day number, from which every season replays the freight index."""

    def __post_init__(self) -> None:
        for name, figure in vars(self).items():
            if name == "index_from":
                continue
            words = name.replace("_", " ")
            if not isinstance(figure, numbers.Real):
                raise InputError(f"the {words} must be a number, not {figure!r}")
            object.__setattr__(self, name, figure := float(figure))
            if name.endswith("scale") and not 0 < figure <= MOST_SCALE:
                raise InputError(
                    f"the {words} must be above 0 and at most {MOST_SCALE:g}, not {figure}"
                )
            if name.endswith("noise") and not 0 <= figure <= MOST_NOISE:
                raise InputError(f"the {words} must be from 0 to {MOST_NOISE:g}, not {figure}")

    def elasticity_scales(self, scenario: Scenario) -> Floats:
        """Return what multiplies each product's elasticity."""
        return np.full(len(scenario.products), self.elasticity_scale)


@dataclass(frozen=True, kw_only=True)
class AsDated(Market):
    """Each value of the freight index holds on its own date."""


FORECAST = Market()


def forecast_of(scenario: Scenario) -> Market:
    """Return the market that the scenario itself describes."""
    if (service := scenario.service) is None:
        return FORECAST
    return Market(
        demand_noise=service.demand_noise,
        lane_noise=service.lane_noise,
        rate_noise=service.rate_noise,
    )


class Lognormal(NamedTuple):
    """The mean and the spread of a multiplier's log."""

    mean: float
    spread: float

    @classmethod
    def of(cls, noise: float) -> "Lognormal":
        variance = math.log1p(noise**2)
        return cls(-variance / 2, math.sqrt(variance))

    def at(self, shocks: Floats) -> Floats:
        """Return the multipliers at these standard normal draws."""
        return np.exp(self.mean + self.spread * shocks)


def true_network(scenario: Scenario, market: Market) -> Network:
    """Return the scenario's arrays with the market's purchase probabilities, before any noise."""
    if scenario.periods * market.demand_scale > limits.PERIODS:
        raise InputError(
            f"{scenario.name}: {scenario.periods:,} periods at a demand scale of "
            f"{market.demand_scale:g} pass the limit of {limits.PERIODS:,} periods"
        )
    network, elasticity_scales = network_of(scenario), market.elasticity_scales(scenario)
    for what, differs in (
        ("an elasticity scale", market.elasticity_scale != 1),
        ("a rate scale", market.rate_scale != 1),
        ("rate noise", market.rate_noise > 0),
    ):
        if differs and willingness_of(scenario) is None:
            raise InputError(
                f"{scenario.name}: {what} needs a scenario made from an analyst's tables; "
                "this one states its purchase probabilities directly"
            )
    if (elasticity_scales == 1).all() and market.rate_scale == 1:
        return network
    probability = network.probability.copy()
    for product in scenario.products:
        if product.elasticity and product.tariff:
            probability[product.index, : len(product.prices)] = purchase_probabilities(
                product.prices,
                product.tariff * market.rate_scale,
                product.purchase_probabilities[product.prices.index(product.tariff)],
                product.elasticity * elasticity_scales[product.index],
            )
    envelope = build_envelope(network.margin, probability)
    for array in (probability, *envelope):  # as every network's are, or numba compiles again
        array.flags.writeable = False
    return network._replace(probability=probability, envelope=envelope)


def true_willingness(scenario: Scenario, market: Market) -> Willingness:
    """Return what shippers really pay. The scenario must state elasticities."""
    stated = willingness_of(scenario)
    assert stated is not None
    return stated.changed(market.elasticity_scales(scenario), market.rate_scale)


def true_response(scenario: Scenario, market: Market) -> Response:
    has_model = willingness_of(scenario) is not None
    return Response(scenario, true_willingness(scenario, market) if has_model else None)


def index_day(scenario: Scenario, label: str) -> int:
    """Turn `Market.index_from` into a day, as the indices count days."""
    dated = scenario.calendar and scenario.calendar.dated
    return date.fromisoformat(label).toordinal() if dated else int(label)
