from linersim.policies.training import best_limit
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.flows.programme import usual_extra_costs
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.pricing.price_list import best_at


class Myopic(RulePolicy, built_in=True):
    """The best price if room were free. It counts the transshipments of the usual routing."""

    def __init__(self, scenario: Scenario) -> None:
        rule = best_at(network_of(scenario), usual_extra_costs(scenario))
        super().__init__(scenario, rule, best_limit(scenario, rule))
