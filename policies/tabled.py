"""The solution of a recursion as arrays that a researcher can index."""

import math
from functools import reduce

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.base.errors import InputError
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.scenario import Product, network_of
from linersim.sim.policy.unsold import resources_of
from linersim.sim.voyage.rules import ValueTables
from linersim.solver.budget import DEFAULT_BUDGET, Budget, Cost


class TabledPolicy(RulePolicy):
    """Base of the policies that keep a table of values for every period and state."""

    rule: ValueTables

    @property
    def resources(self) -> tuple[tuple[str, str], ...]:
        """The dimension and the leg of each axis of a table, after the first."""
        return tuple(resources_of(self.scenario))

    def value_table(self, *, budget: Budget = DEFAULT_BUDGET) -> Floats:
        """Return the revenue that the policy expects still to earn, in each state.

        The first index is the number of periods left, from 0. Then comes what remains of each of
        `resources`, so ``table[t, *remaining["teu"], *remaining["weight"]]`` is one state. A
        dimension that is kept in fractions, such as tonnes, is indexed in hundredths. The array is
        read-only. It raises OutOfReachError if it would pass the `budget`.
        """
        axes = list(resources_of(self.scenario).values())
        tables = [self._table(number, axes, budget) for number in range(len(self.rule.tables()))]
        return np.broadcast_to(reduce(np.minimum, tables), self._shape(axes, budget))

    def price_table(self, product: Product | str, *, budget: Budget = DEFAULT_BUDGET) -> Floats:
        """Return the price that is quoted for a product, laid out as `value_table` is.

        It is NaN where the sale is closed, the box does not fit, or the ship has left.
        """
        if not isinstance(product, Product | str):
            raise InputError(f"give a product or its name, not {product!r:.60}")
        product = self.scenario.product(product if isinstance(product, str) else product.name)
        network, values = network_of(self.scenario), self.value_table(budget=budget)
        sizes = network.usage[product.index, list(resources_of(self.scenario).values())]
        prices = np.full(values.shape, np.nan)
        fits = tuple(slice(size, None) for size in sizes)
        after = tuple(
            slice(max(n - size, 0)) for n, size in zip(values.shape[1:], sizes, strict=True)
        )
        offers = network.envelope.offer[product.index]
        by_place = np.where(offers == CLOSED, np.nan, network.price[product.index, offers])
        for period in range(product.last_period, len(values)):
            costs = values[period - 1][fits] - values[period - 1][after]
            places = np.searchsorted(network.envelope.limit[product.index], costs)
            prices[period][fits] = by_place[places]
        return prices

    def _shape(self, axes: list[int], budget: Budget) -> tuple[int, ...]:
        network = network_of(self.scenario)
        shape = (network.periods + 1, *(int(network.capacity[axis]) + 1 for axis in axes))
        Cost(math.prod(shape[1:]), 8 * math.prod(shape), 0).require(budget)
        return shape

    def _table(self, number: int, axes: list[int], budget: Budget) -> Floats:
        """Unpack one of the rule's tables, with an axis for each of these resources.

        The rule counts a resource in the greatest common divisor of its boxes, and only up to what
        could be sold. An axis that it does not count at all gets the length 1.
        """
        rule, lengths = self.rule, dict(zip(axes, self._shape(axes, budget)[1:], strict=True))
        columns, own = rule.tables()[number]
        table = rule.values[:, columns].reshape(-1, *(rule.top[own] + 1))
        counted = rule.resource[own].tolist()
        for axis, (resource, unit, top) in enumerate(
            zip(counted, rule.unit[own], rule.top[own], strict=True), 1
        ):
            if lengths[resource] != top + 1:
                table = table.take(np.minimum(np.arange(lengths[resource]) // unit, top), axis)
        table = table.transpose(0, *(1 + counted.index(axis) for axis in axes if axis in counted))
        return np.expand_dims(table, [n for n, axis in enumerate(axes, 1) if axis not in counted])
