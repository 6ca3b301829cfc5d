import numpy as np

from linersim.policies.training import todays_limit
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.flows.programme import usual_extra_costs
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.pricing.price_list import listed


class FirstCome(RulePolicy, built_in=True):
    """The lowest price that covers the cost of the box and its usual routing, while it fits."""

    def __init__(self, scenario: Scenario) -> None:
        network = network_of(scenario)
        costs = np.array([product.cost for product in scenario.products]) + usual_extra_costs(
            scenario
        )
        pays = (network.price > costs[:, None]) & (network.probability > 0)
        offers = np.where(pays.any(axis=1), pays.argmax(axis=1), CLOSED)
        rule = listed(network, offers)
        super().__init__(scenario, rule, todays_limit(scenario, rule))
