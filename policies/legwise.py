from linersim.policies.training import pricing_limit
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.rules.policy import RulePolicy
from linersim.solver.legwise import legwise_rule
from linersim.solver.steady.values import load_tables


class Legwise(RulePolicy):
    """The best price at an opportunity cost summed from per-leg value functions. Any size."""

    def __init__(self, scenario: Scenario) -> None:
        network = network_of(scenario)
        rule = load_tables(scenario) if scenario.service else legwise_rule(network)
        super().__init__(scenario, rule, pricing_limit(scenario))
