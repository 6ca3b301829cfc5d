from linersim.policies.training import pricing_limit
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.pricing.slopes import Slopes
from linersim.sim.rules.policy import RulePolicy
from linersim.solver.dated.planner import LoadTables
from linersim.solver.legwise import legwise_rule
from linersim.solver.steady.values import slopes_of


class Legwise(RulePolicy, built_in=True):
    """The best price at an opportunity cost summed from per-leg value functions. Any size.

    In a service with a schedule or an index, it plans over the dated legs ahead.
    """

    def __init__(self, scenario: Scenario) -> None:
        network = network_of(scenario)
        if scenario.service:
            rule = LoadTables(scenario, service_slopes(scenario))
            super().__init__(scenario, rule, pricing_limit(scenario))
        else:
            super().__init__(scenario, legwise_rule(network))


def service_slopes(scenario: Scenario) -> Slopes:
    return slopes_of(scenario)
