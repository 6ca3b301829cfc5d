from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario, one_voyage
from linersim.sim.rules.policy import RulePolicy
from linersim.solver.budget import DEFAULT_BUDGET, Budget
from linersim.solver.exact import solve_tables, tables_cost
from linersim.solver.space import Space, space_of


class Decomposition(RulePolicy, built_in=True):
    """The heuristic of Li (2012): a state is worth the least of its G, one for each dimension."""

    def __init__(self, scenario: Scenario, *, budget: Budget = DEFAULT_BUDGET) -> None:
        network = one_voyage(scenario)
        rule, bounds = solve_tables(network, _spaces(network), budget)
        super().__init__(scenario, rule)
        self.proved = {f"G_{name}": g for name, g in zip(scenario.dimensions, bounds, strict=True)}

    @classmethod
    def check_applies(cls, scenario: Scenario, budget: Budget) -> None:
        network = one_voyage(scenario)
        tables_cost(network, _spaces(network)).require(budget)


def _spaces(network: Network) -> list[Space]:
    return [space_of(network, network.dimension_resources(d)) for d in range(network.dimensions)]
