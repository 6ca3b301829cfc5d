import numpy as np

from linersim.policies.tabled import TabledPolicy
from linersim.sim.base.arrays import Floats
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario, network_of, one_voyage
from linersim.solver.budget import DEFAULT_BUDGET, Budget
from linersim.solver.exact import solve_tables, tables_cost
from linersim.solver.space import Space, space_of


class Decomposition(TabledPolicy, built_in=True):
    """The heuristic of Li (2012): a state is worth the least of its G, one for each dimension."""

    def __init__(self, scenario: Scenario, *, budget: Budget = DEFAULT_BUDGET) -> None:
        network = one_voyage(scenario)
        rule, bounds = solve_tables(network, _spaces(network), budget)
        super().__init__(scenario, rule)
        self.proved = {f"G_{name}": g for name, g in zip(scenario.dimensions, bounds, strict=True)}

    def g_tables(self, *, budget: Budget = DEFAULT_BUDGET) -> dict[str, Floats]:
        """Return each dimension's G: the best revenue to come, if only that one were limited.

        A table is indexed by the periods left, from 0, and then by what remains on each leg.
        `value_table` is the least of them.
        """
        tables = {}
        for place, name in enumerate(self.scenario.dimensions):
            axes = network_of(self.scenario).dimension_resources(place).tolist()
            tables[name] = np.broadcast_to(
                self._table(place, axes, budget), self._shape(axes, budget)
            )
        return tables

    @classmethod
    def check_applies(cls, scenario: Scenario, budget: Budget) -> None:
        network = one_voyage(scenario)
        tables_cost(network, _spaces(network)).require(budget)


def _spaces(network: Network) -> list[Space]:
    return [space_of(network, network.dimension_resources(d)) for d in range(network.dimensions)]
