"""Each carrier's own scenario: the service as it finds it while the others keep today's rates.

That is an ordinary scenario, with no rivals and with stated purchase probabilities. So any policy
can be solved on it, and then takes that carrier's seat.
"""

from dataclasses import replace

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.base.memo import once_each
from linersim.sim.model.logit import logit_of
from linersim.sim.model.rival import Rival
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.model.variations import with_capacity, with_demand

NO_BOUND_WITH_RIVALS = "no bound holds with rivals, since what we can earn depends on their answer"
US = Rival(name="us")
# A carrier sees its rivals' prices only in what shippers will pay it. So every policy is told that
# this moves by at least so much, and one that learns then watches for it.
_LEAST_RATE_NOISE = 0.05


def carriers_of(scenario: Scenario) -> tuple[Rival, ...]:
    """Return our own carrier, and then the rivals."""
    taken = any(rival.name == US.name for rival in scenario.rivals)
    return (replace(US, name="we ourselves") if taken else US, *scenario.rivals)


def seats_of(scenario: Scenario) -> tuple[Scenario, ...]:
    """Return each carrier's own scenario.

    Carriers that are alike share one, and a service without rivals is its own.
    """
    return _seats(scenario) if scenario.rivals else (scenario,)


@once_each
def _seats(scenario: Scenario) -> tuple[Scenario, ...]:
    kinds = [(each.size, each.rate, each.ship) for each in carriers_of(scenario)]
    seats = {kind: _seat(scenario, kinds.index(kind)) for kind in dict.fromkeys(kinds)}
    return tuple(seats[kind] for kind in kinds)


def _seat(scenario: Scenario, place: int) -> Scenario:
    from scipy.special import expit  # slow to import

    assert scenario.service
    carrier, logit = carriers_of(scenario)[place], logit_of(scenario)
    advantage, products = logit.advantage(place, logit.today), []
    for product in scenario.products:
        priced = _at_rate(product, carrier.rate)
        if not product.contract:
            at = product.index
            wins = expit(advantage[at] - logit.sensitivity[at] * np.array(priced.prices))
            priced = replace(priced, purchase_probabilities=tuple(wins.tolist()))
        products.append(priced)
    noise = max(scenario.service.rate_noise, _LEAST_RATE_NOISE)
    service = replace(scenario.service, rate_noise=noise)
    seat = replace(scenario, products=tuple(products), service=service, rivals=())
    # It is asked by every spot shipper in the market, but only by its own contracts.
    requests: Floats = np.where(logit.spot, logit.requests, carrier.size)
    seat = with_demand(replace(seat, arrivals=seat.arrivals * requests), 1)  # splits the periods
    for dimension in seat.dimensions:
        seat = with_capacity(seat, dimension, carrier.ship)
    return seat


def _at_rate(product: Product, rate: float) -> Product:
    """Scale a product's prices.

    It loses its `elasticity`, which would stand for a lognormal willingness to pay.
    """
    rolling_follows_price = product.follows and product.roll_cost_is_default
    return replace(
        product,
        prices=tuple(price * rate for price in product.prices),
        tariff=product.tariff and product.tariff * rate,
        min_rate=product.min_rate and product.min_rate * rate,
        max_rate=product.max_rate and product.max_rate * rate,
        roll_cost=product.roll_cost * (rate if rolling_follows_price else 1),
        elasticity=None,
        elasticity_range=None,
    )
