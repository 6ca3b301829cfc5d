"""The optimal values and quotes of a small scenario, at every period and state."""

from functools import cached_property

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Product, Scenario, network_of
from linersim.solver.budget import DEFAULT_BUDGET
from linersim.solver.exact import solve_tables
from linersim.solver.space import Space


class Optimum:
    """Arrays are indexed by the periods left, and then by what is left of each resource."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.network = scenario, network_of(scenario)
        self.values = values_of(self.network, np.arange(len(self.network.capacity)))
        self.value = float(self.values.flat[-1])

    @cached_property
    def quotes(self) -> list[Floats]:
        """Each product's quotes: infinite if closed, and NaN with no room or no period left."""
        return [self._quotes(product.index) for product in self.scenario.products]

    def axes(self, along: str, product: Product) -> list[int]:
        """Return the axis of "time", or a dimension's axes on the legs that the product sails.

        Other legs are left out, since it is no surprise that a quote rises with the room there.
        """
        if along == "time":
            return [0]
        resources = self.network.dimension_resources(self.scenario.dimensions.index(along))
        return [1 + int(resources[leg]) for leg in product.legs]

    def _quotes(self, product: int) -> Floats:
        sizes, envelope = self.network.usage[product], self.network.envelope
        fitting = [slice(size, None) for size in sizes]
        after = [slice(-size or None) for size in sizes]
        costs = self.values[:-1, *fitting] - self.values[:-1, *after]
        offers = envelope.offer[product, np.searchsorted(envelope.limit[product], costs)]
        quotes = np.full(self.values.shape, np.nan)
        prices = self.network.price[product, offers]
        quotes[1:, *fitting] = np.where(offers == CLOSED, np.inf, prices)
        return quotes


def values_of(network: Network, resources: Ints) -> Floats:
    """The recursion on these resources alone. The axes of the others have length 1."""
    top = network.capacity[resources]
    space = Space(resources, np.ones_like(top), top, network.usage[:, resources])
    rule, _ = solve_tables(network, [space], DEFAULT_BUDGET)
    shape = np.ones_like(network.capacity)
    shape[resources] = space.shape
    return rule.values.reshape(-1, *shape)
