"""Opportunity costs from tables of value by period and remaining capacity."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.ladder import Envelope, best_offer
from linersim.sim.model.network import Network, Usage


class ValueTables(NamedTuple):
    """A state's value is the sum, or the least, of what several tables say of it.

    Each table sees some of the resources, one per axis. Table k has the axes
    ``first_axis[k]:first_axis[k + 1]`` and starts at column ``first_column[k]``.
    """

    values: Floats  # by periods still to come, from 0, and column
    first_column: Ints
    first_axis: Ints
    resource: Ints  # the resource of each axis
    unit: Ints  # the steps of the resource in one step of the axis
    top: Ints  # the last place on the axis, which also stands for anything more
    stride: Ints
    sizes: Ints  # by product and axis, in steps of the resource
    least: Bools  # one flag

    def decide(
        self, usage: Usage, envelope: Envelope, period: int, product: int, remaining: Ints
    ) -> tuple[int, float]:
        cost, least_before, least_after = 0.0, np.inf, np.inf
        for table in range(len(self.first_column)):
            before = after = self.first_column[table]
            for axis in range(self.first_axis[table], self.first_axis[table + 1]):
                left, unit, top = remaining[self.resource[axis]], self.unit[axis], self.top[axis]
                before += self.stride[axis] * min(left // unit, top)
                after += self.stride[axis] * min((left - self.sizes[product, axis]) // unit, top)
            value_before, value_after = (
                self.values[period - 1, before],
                self.values[period - 1, after],
            )
            cost += value_before - value_after
            least_before, least_after = (
                min(least_before, value_before),
                min(least_after, value_after),
            )
        if self.least[0]:
            cost = least_before - least_after
        return best_offer(envelope, product, cost), cost

    def tables(self) -> list[tuple[slice, slice]]:
        """Return the columns and the axes of each table."""
        columns = [*self.first_column.tolist(), self.values.shape[1]]
        axes = self.first_axis.tolist()
        return [(slice(*columns[k : k + 2]), slice(*axes[k : k + 2])) for k in range(len(axes) - 1)]

    def is_valid_for(self, network: Network) -> bool:
        """Whether compiled code, which checks no index, can safely play this on the network."""
        by_axis = (self.resource, self.unit, self.top, self.stride)
        return (
            all(
                a.dtype == np.int64
                for a in (self.first_column, self.first_axis, self.sizes, *by_axis)
            )
            and self.values.dtype == np.float64
            and (self.least.dtype.name, self.least.shape) == ("bool", (1,))
            and (self.values.ndim, self.first_column.ndim) == (2, 1)
            and len(self.values) >= network.periods
            and self.first_axis.shape == (len(self.first_column) + 1,)
            and bool((np.diff(self.first_axis, prepend=0) >= 0).all())
            and all(a.shape == (self.first_axis[-1],) and (a >= 0).all() for a in by_axis)
            and bool((self.unit > 0).all() and (self.resource < len(network.capacity)).all())
            and np.array_equal(self.sizes, network.usage[:, self.resource])
            and all(
                columns.start >= 0
                and columns.start + (self.stride[axes] * self.top[axes].astype(object)).sum()
                < self.values.shape[1]
                for columns, axes in self.tables()
            )
        )
