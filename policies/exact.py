from linersim.policies.tabled import TabledPolicy
from linersim.sim.model.scenario import Scenario, one_voyage
from linersim.solver.budget import DEFAULT_BUDGET, Budget
from linersim.solver.exact import solve_tables, tables_cost
from linersim.solver.space import space_of


class Exact(TabledPolicy, built_in=True):
    """The optimal policy, by dynamic programming over every resource. For small ships only."""

    def __init__(self, scenario: Scenario, *, budget: Budget = DEFAULT_BUDGET) -> None:
        network = one_voyage(scenario)
        rule, (optimum,) = solve_tables(network, [space_of(network)], budget)
        super().__init__(scenario, rule)
        self.proved = {"exact": optimum}

    @classmethod
    def check_applies(cls, scenario: Scenario, budget: Budget) -> None:
        network = one_voyage(scenario)
        tables_cost(network, [space_of(network)]).require(budget)
