import numpy as np

from linersim.policies.training import todays_limit
from linersim.sim.base.arrays import Ints
from linersim.sim.base.errors import InputError
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.flows.programme import has_found_routings, plan_at
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.pricing.price_list import listed


class Tariff(RulePolicy, built_in=True):
    """Today's rate, while the box fits.

    On a network it takes the first stated routing that is open. Where the routings were found, it
    follows the best flow at today's rates, and does not sell what that flow leaves out altogether.
    """

    def __init__(self, scenario: Scenario) -> None:
        rule = listed(network_of(scenario), worth_carrying(scenario, tariff_offers(scenario)))
        super().__init__(scenario, rule, todays_limit(scenario, rule))

    @classmethod
    def check_applies(cls, scenario: Scenario, budget: object) -> None:
        tariff_offers(scenario)


def tariff_offers(scenario: Scenario) -> Ints:
    offers = [p.prices.index(p.tariff) for p in scenario.products if p.tariff is not None]
    if not offers:
        raise InputError("the scenario gives no tariff")
    if len(offers) < len(scenario.products):
        lacking = next(product for product in scenario.products if product.tariff is None)
        raise InputError(f"every product needs a tariff, and {lacking.name!r} has none")
    return np.array(offers)


def worth_carrying(scenario: Scenario, offers: Ints) -> Ints:
    """Close the spot cargo with found routings that the best flow at these offers leaves out."""
    may_close = has_found_routings(scenario) & ~terms_of(scenario).contract
    if not may_close.any():
        return offers
    is_asked_for = network_of(scenario).requests() > 0
    return np.where(
        may_close & is_asked_for & (plan_at(scenario, offers).sold < 1e-9), CLOSED, offers
    )
