"""Opportunity costs from the marginal value of each resource, for ships of real size."""

import math
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import inlined
from linersim.sim.model.ladder import Envelope, best_offer
from linersim.sim.model.network import Network, Usage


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
        self, usage: Usage, envelope: Envelope, period: int, product: int, remaining: Ints
    ) -> tuple[int, float]:
        cost = 0.0
        for entry in range(usage.starts[product], usage.starts[product + 1]):
            resource = usage.resource[entry]
            left = remaining[resource]
            place = place_of(self, resource, left)
            intercept, gradient = chord(self, self.slot[period], resource, place)
            cost += charge(intercept, gradient, left, usage.amount[entry])
        return best_offer(envelope, product, cost), cost

    def is_valid_for(self, network: Network) -> bool:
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


@inlined
def place_of(rule: SlopeTables, resource: int, left: float) -> int:
    """Find the last of the resource's stored slopes that is not above `left`."""
    last = rule.starts[resource + 1] - rule.starts[resource] - 2
    return int(min(math.sqrt(left * rule.scale[resource]), last))


@inlined
def chord(rule: SlopeTables, slot: int, resource: int, place: int) -> tuple[float, float]:
    """Return the intercept and gradient of the line from one stored slope to the next."""
    column = np.uint32(rule.starts[resource] + place)
    below, above = rule.slopes[np.uint32(slot), column], rule.slopes[np.uint32(slot), column + 1]
    rise = (above - below) / (2 * place + 1) * (column + 2 < rule.starts[resource + 1])
    return below - rise * place * place, rise * rule.scale[resource]


@inlined
def charge(intercept: float, gradient: float, left: float, amount: float) -> float:
    return amount * (intercept + gradient * (left - 0.5 * amount))
