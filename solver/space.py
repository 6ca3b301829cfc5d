"""The states of a recursion: what can remain of some resources, laid out as one flat array."""

import math
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.network import Network
from linersim.sim.voyage.rules import ValueTables


class Space(NamedTuple):
    """One axis per resource. The last state is the empty ship."""

    resources: Ints
    unit: Ints  # by axis: the steps of the resource in one step of the axis
    top: Ints  # by axis: its last place
    sizes: Ints  # by product and axis

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(top + 1 for top in self.top.tolist())

    @property
    def states(self) -> int:
        return math.prod(self.shape)

    @property
    def strides(self) -> Ints:
        return np.array([math.prod(self.shape[k + 1 :]) for k in range(len(self.top))], np.int64)

    def places(self, states: Ints) -> Ints:
        """Return each state's place on each axis."""
        return states[:, None] // self.strides % (self.top + 1)

    def remaining(self, network: Network, places: Ints) -> Ints:
        """Return the true capacity left at these places, for a ship that started empty."""
        remaining: Ints = network.capacity[self.resources] - self.unit * (self.top - places)
        return remaining


def space_of(network: Network, resources: Ints | None = None) -> Space:
    """Return the smallest space that loses nothing of these resources (by default, all).

    Each is counted in the greatest common divisor of its boxes, up to what could ever be sold.
    """
    chosen = np.arange(len(network.capacity)) if resources is None else resources
    chosen = chosen[network.usage[:, chosen].any(axis=0)]
    usage = network.usage[:, chosen]
    unit = np.gcd.reduce(usage, axis=0)
    sizes = usage // unit
    top = np.minimum(network.capacity[chosen] // unit, sizes.max(axis=0) * network.periods)
    return Space(chosen, unit, top, sizes)


def can_bind(network: Network) -> Bools:
    """Return for each resource whether its largest box in every period would overfill it."""
    binds: Bools = network.capacity < network.usage.max(axis=0) * network.periods
    return binds


def value_tables(network: Network, spaces: list[Space], values: Floats, least: bool) -> ValueTables:
    """Build the rule whose tables are these spaces, side by side in the columns of `values`."""
    resource = np.concatenate([space.resources for space in spaces])
    return ValueTables(
        values=values,
        first_column=np.cumsum([0, *(space.states for space in spaces[:-1])]),
        first_axis=np.cumsum([0, *(len(space.top) for space in spaces)]),
        resource=resource,
        unit=np.concatenate([space.unit for space in spaces]),
        top=np.concatenate([space.top for space in spaces]),
        stride=np.concatenate([space.strides for space in spaces]),
        sizes=np.ascontiguousarray(network.usage[:, resource]),
        least=np.array([least]),
    )
