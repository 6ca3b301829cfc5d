from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.rules.policy import RulePolicy
from linersim.solver.legwise import legwise_rule


class Legwise(RulePolicy):
    """The best price at an opportunity cost summed from per-leg value functions. Any size."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, legwise_rule(network_of(scenario)))
