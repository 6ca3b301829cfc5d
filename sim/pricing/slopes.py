"""The value of one more step of room, by the time to go and the load that is expected to show."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import inlined
from linersim.sim.base.layout_checks import has_layout, within
from linersim.sim.model.itineraries import unsigned
from linersim.sim.model.network import Network

_MOST_SAMPLES = 8  # of the slope along a large request; it is smooth, so more would add little
_MOST_STRETCH = 10.0  # keeps a leg with almost no demand to come from a ratio of 0 or infinity
_NEXT_TO_NOTHING = 1e-5  # of money


class Rounds(NamedTuple):
    """A round of a leg's sale is all the cargo that is booked so many sailings before it."""

    lags: Ints  # by round, rising
    by_lag: Ints  # from the lowest lag to the highest: the first round with at least that lag


def rounds_with(lags: Ints) -> Rounds:
    return Rounds(lags, np.searchsorted(lags, np.arange(lags[0], lags[-1] + 1)))


@inlined
def round_of(rounds: Rounds, lag: int) -> int:
    return int(rounds.by_lag[unsigned(min(max(lag - rounds.lags[0], 0), len(rounds.by_lag) - 1))])


class Slopes(NamedTuple):
    """Each resource's marginal value, which serves every sailing.

    Resource r has the columns ``starts[r]:starts[r + 1]``. Its k-th column holds the slope with
    ``k**2 / scale[r] - depth[r]`` steps left.
    """

    values: Floats  # money per step, by column and slot, as a sailing keeps to a column for longer
    slot: Ints  # by round and period; see `Rounds`
    starts: Ints
    scale: Floats
    depth: Floats
    samples: Floats  # by resource: at how many points the slope is taken, per step of a booking

    def ample(self, largest: Ints) -> Floats:
        """Return the room beyond which a box costs next to nothing, by slot and resource."""
        ample = np.empty((self.values.shape[1], len(largest)))
        for resource, (start, end) in enumerate(pairwise(self.starts)):
            costs = self.values[start:end] * largest[resource] > _NEXT_TO_NOTHING
            first_free = (costs * np.arange(1, end - start + 1)[:, None]).max(axis=0)
            room = first_free**2 / max(self.scale[resource], 1e-300) - self.depth[resource]
            ample[:, resource] = np.where(costs[-1], np.inf, room)
        return ample

    def is_valid_for(self, network: Network, rounds: int = 2) -> bool:
        """Return whether compiled code, which checks no index, can safely read these tables."""
        resources = len(network.capacity)
        return has_layout(
            self,
            (np.float32, (int(self.starts[-1]), self.values.shape[-1])),
            (np.int32, (rounds, network.periods + 1)),
            (np.int64, (resources + 1,)),
            *[(np.float64, (resources,))] * 3,
        ) and all(
            (
                within(self.slot, 0, self.values.shape[1] - 1),
                self.starts[0] == 0 and within(np.diff(self.starts), 2, math.inf),
                within(self.scale, 0, 1e300) and within(self.depth, 0, 1e300),
                within(self.samples, 0, 1e6),
            )
        )


@inlined
def stretched(left: float, stretch: float) -> float:
    """Return the room at which to read the slopes, which were solved for the forecast.

    A resource that faces m times that demand is priced as if it had ``stretch = 1 / m`` of the room
    that it has left.
    """
    return max(left, 0.0) * (stretch - 1) + left


@inlined
def limited(stretch: float) -> float:
    return min(max(stretch, 1 / _MOST_STRETCH), _MOST_STRETCH)


@inlined
def mean_slope(slopes: Slopes, slot: int, resource: int, left: float, taken: float) -> float:
    """Return the mean slope over the steps that a booking takes."""
    samples = int(taken * slopes.samples[resource] + 0.5)
    if samples < 2:
        return _slope(slopes, slot, resource, left - 0.5 * taken)
    samples, total = min(samples, _MOST_SAMPLES), 0.0
    for sample in range(samples):
        total += _slope(slopes, slot, resource, left - (sample + 0.5) / samples * taken)
    return total / samples


@inlined
def _slope(slopes: Slopes, slot: int, resource: int, left: float) -> float:
    start, end = slopes.starts[resource], slopes.starts[unsigned(resource + 1)]
    place = math.sqrt(max(left + slopes.depth[resource], 0.0) * slopes.scale[resource])
    whole = min(int(place), end - start - 2)
    below = slopes.values[unsigned(start + whole), unsigned(slot)]
    above = slopes.values[unsigned(start + whole + 1), unsigned(slot)]
    return float(below + (above - below) * min(place - whole, 1.0))
