"""The optimum and the paper's G: the recursion on every resource, and on one dimension's."""

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.model.network import Network
from linersim.sim.voyage.rules import ValueTables
from linersim.solver.budget import Budget, Cost, total_cost
from linersim.solver.layout import aligned_array
from linersim.solver.recursion import recurse, recursion_cost
from linersim.solver.space import Space, can_bind, space_of, value_tables


def best_value(network: Network, budget: Budget, resources: Ints | None = None) -> float:
    """Return the best expected revenue if only these resources (by default, all) are limited."""
    binding = np.flatnonzero(can_bind(network))
    space = space_of(network, binding if resources is None else np.intersect1d(binding, resources))
    recursion_cost(network, space, rows=2).require(budget)
    return recurse(network, space)


def tables_cost(network: Network, spaces: list[Space]) -> Cost:
    return total_cost([recursion_cost(network, space, network.periods + 1) for space in spaces])


def solve_tables(
    network: Network, spaces: list[Space], budget: Budget
) -> tuple[ValueTables, list[float]]:
    """Solve each space. Return the rule that takes their least value, and each one's optimum."""
    tables_cost(network, spaces).require(budget)
    values = aligned_array(network.periods + 1, sum(space.states for space in spaces))
    values[0] = 0  # the recursion writes every other row
    rule = value_tables(network, spaces, values, least=True)
    return rule, [
        recurse(network, space, table=values, column=int(column))
        for space, column in zip(spaces, rule.first_column, strict=True)
    ]
