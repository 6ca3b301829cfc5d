"""Opportunity costs from the load that is expected to show, which may pass capacity."""

import math
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import inlined
from linersim.sim.model.ladder import CLOSED, Envelope, best_offer
from linersim.sim.model.network import Network, Takes
from linersim.sim.rules.ask import Ask, entries, index
from linersim.sim.rules.checks import has_layout, within

_MOST_SAMPLES = 8


class Slopes(NamedTuple):
    """Each resource's marginal value, which serves every sailing.

    Resource r has the columns ``starts[r]:starts[r + 1]``. Its k-th column holds the slope with
    ``k**2 / scale[r] - depth[r]`` steps left.
    """

    values: Floats  # money per step, by column and slot, as a sailing keeps to a column for longer
    slot: Ints  # by round of the ship, and period
    starts: Ints
    scale: Floats
    depth: Floats
    samples: Floats  # by resource: at how many points the slope is taken, per step of a booking

    def is_valid_for(self, network: Network) -> bool:
        resources = len(network.capacity)
        return has_layout(
            self,
            (np.float32, (int(self.starts[-1]), self.values.shape[-1])),
            (np.int32, (2, network.periods + 1)),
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


class Margins(NamedTuple):
    """What a box earns if empties cost what the steady-state plan says, not what they do today."""

    envelope: Envelope
    empties: Floats  # by product: the plan's charge, less the one in `Product.cost`
    show_rate: Floats
    # Where the plan balances empties by selling a price in part, no load steers that part. So the
    # cost is dithered over the periods: by product, how widely, and the share in which it falls.
    dither: Floats

    def is_valid_for(self, network: Network) -> bool:
        (products, rungs), shape = network.price.shape, self.envelope.offer.shape
        return (
            shape[0] == products
            and has_layout(self.envelope, (np.int16, shape), *[(np.float64, shape)] * 3)
            and has_layout(self[1:], *[(np.float64, (products,))] * 2, (np.float64, (products, 2)))
            and within(self.envelope.offer, CLOSED, rungs - 1)
            and within(self.show_rate, 0, 1)
        )


class LoadTables(NamedTuple):
    slopes: Slopes
    margins: Margins

    def price(self, takes: Takes, wraps: Ints, ask: Ask, left: Floats) -> tuple[int, float]:
        cost, shows = 0.0, ask.boxes * self.margins.show_rate[ask.product]
        for entry in entries(takes, ask.product):
            resource, amount = index(takes.resource[entry]), takes.amount[entry]
            slot = self.slopes.slot[index(wraps[entry]), index(ask.period)]
            cost += amount * mean_slope(self.slopes, slot, resource, left[resource], amount * shows)
        offer = best_offer(
            self.margins.envelope, ask.product, cost + dithered(self.margins.dither, ask)
        )
        return offer, cost + self.margins.empties[ask.product]

    def is_valid_for(self, network: Network) -> bool:
        """Whether compiled code, which checks no index, can safely play this on the network."""
        return self.slopes.is_valid_for(network) and self.margins.is_valid_for(network)


@inlined
def dithered(dither: Floats, ask: Ask) -> float:
    even = (ask.period * 40503 & 0xFFFF) / 0x10000  # multiples of the golden ratio, less whole ones
    return float(dither[index(ask.product), 0] * (even - dither[index(ask.product), 1]))


@inlined
def mean_slope(slopes: Slopes, slot: int, resource: int, left: float, taken: float) -> float:
    """Over the steps that a booking takes."""
    samples = int(taken * slopes.samples[resource] + 0.5)
    if samples < 2:
        return _slope(slopes, slot, resource, left - 0.5 * taken)
    samples, total = min(samples, _MOST_SAMPLES), 0.0
    for sample in range(samples):
        total += _slope(slopes, slot, resource, left - (sample + 0.5) / samples * taken)
    return total / samples


@inlined
def _slope(slopes: Slopes, slot: int, resource: int, left: float) -> float:
    start, end = slopes.starts[resource], slopes.starts[index(resource + 1)]
    place = math.sqrt(max(left + slopes.depth[resource], 0.0) * slopes.scale[resource])
    whole = min(int(place), end - start - 2)
    below = slopes.values[index(start + whole), index(slot)]
    above = slopes.values[index(start + whole + 1), index(slot)]
    return float(below + (above - below) * min(place - whole, 1.0))
