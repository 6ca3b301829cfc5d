"""Opportunity costs from the marginal value of each resource, for ships of real size."""

import math
from typing import NamedTuple

import numpy as np

from linersim.sim.arrays import Floats, Ints
from linersim.sim.ladder import Envelope, best_offer
from linersim.sim.network import Network, Takes


class SlopeTables(NamedTuple):
    """A box costs, for each resource, its size times the slope at the middle of what it takes.

    Resource r has the columns ``starts[r]:starts[r + 1]``. Its k-th column holds the slope with
    ``k**2 / scale[r]`` steps left: demand varies as the square root of its mean, so the slope
    changes more slowly where more is left.
    """

    slopes: Floats  # money per step, by slot and column; single precision
    slot: Ints  # by period
    starts: Ints
    scale: Floats

    def decide(
        self, takes: Takes, envelope: Envelope, period: int, product: int, remaining: Ints
    ) -> tuple[int, float]:
        slopes = self.slopes[np.uint32(self.slot[np.uint32(period)])]
        cost = 0.0
        for entry in range(np.uint64(takes.starts[product]), np.uint64(takes.starts[product + 1])):
            resource, amount = np.uint32(takes.resource[entry]), takes.amount[entry]
            place = math.sqrt((remaining[resource] - 0.5 * amount) * self.scale[resource])
            place = min(self.starts[resource] + place, self.starts[resource + 1] - 2.0)
            column = np.uint32(place)
            below, above = slopes[column], slopes[column + 1]
            cost += amount * (below + (above - below) * (place - column))
        return best_offer(envelope, product, cost), cost

    def suits(self, network: Network) -> bool:
        """Whether compiled code, which checks no index, can safely play this on the network."""
        resources = len(network.capacity)
        return (
            [array.dtype for array in self] == [np.float32, np.int32, np.int64, np.float64]
            and self.slopes.ndim == 2
            and [a.shape for a in self[1:]]
            == [(network.periods + 1,), (resources + 1,), (resources,)]
            and bool(((self.slot >= 0) & (self.slot < len(self.slopes))).all())
            and (self.starts[0], self.starts[-1]) == (0, self.slopes.shape[1])
            and bool((self.starts >= 0).all() and (np.diff(self.starts) >= 2).all())
            and bool((np.isfinite(self.scale) & (self.scale >= 0)).all())
        )
