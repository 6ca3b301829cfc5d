"""A period's demand in the form that the recursion sums.

By `sim.ladder`, the expected gain from a period's request is a sum of *hinges*,

    Σ weight * max(0, knot - b)

where b is the opportunity cost of the box. Boxes of the same size on every axis have the same b,
so their hinges form a *group*.
"""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.network import Network
from linersim.solver.space import Space

WIDTH = 4  # hinges per pass over the states; a group is padded to whole passes


class Hinges(NamedTuple):
    product: Ints
    drop: Floats
    knot: Floats
    limit: Floats  # a guided hinge sells while the guide's opportunity cost is at most this

    def where(self, chosen: Ints) -> "Hinges":
        return Hinges._make(column[chosen] for column in self)


def envelope_hinges(network: Network) -> Hinges:
    """The hinges of a seller who picks the best price, of the products that have demand."""
    envelope = network.envelope
    product, place = np.nonzero((envelope.offer >= 0) & (network.requests() > 0)[:, None])
    columns = (envelope.drop, envelope.knot, envelope.limit)
    return Hinges(product, *(column[product, place] for column in columns))


def listed_hinges(network: Network, offers: Ints) -> Hinges:
    """The hinges of a seller who keeps to a price list, whatever the opportunity cost."""
    product = np.flatnonzero(offers >= 0)
    at = (product, offers[product])
    return Hinges(
        product, network.probability[at], network.margin[at], np.full(len(product), np.inf)
    )


class Groups(NamedTuple):
    """Hinges arranged in slots by box size. Group g has the slots ``starts[g]:starts[g + 1]``."""

    sizes: Ints  # by group and axis
    starts: Ints
    slot: Ints  # by hinge

    def spread(self, by_hinge: Floats) -> Floats:
        """Move the figures from hinges to slots, on the last axis, and pad them with zeros."""
        by_slot = np.zeros((*by_hinge.shape[:-1], self.starts[-1]))
        by_slot[..., self.slot] = by_hinge
        return by_slot


def group_hinges(space: Space, products: Ints) -> Groups:
    """Arrange hinges, given the product of each."""
    boxes = list(map(tuple, space.sizes[products].tolist()))  # np.unique is slow on rows
    numbers = {box: number for number, box in enumerate(sorted(set(boxes)))}
    sizes = np.array(list(numbers), np.int64).reshape(len(numbers), len(space.top))
    group = np.array([numbers[box] for box in boxes], np.int64)
    counts = np.bincount(group)
    starts = np.cumsum([0, *(-(-counts // WIDTH) * WIDTH)])
    slot = np.empty(len(products), np.int64)
    padding = starts[:-1] - (np.cumsum(counts) - counts)
    slot[np.argsort(group, kind="stable")] = np.arange(len(products)) + padding.repeat(counts)
    return Groups(sizes, starts, slot)


class SlotHinges(NamedTuple):
    """Hinges by slot, for each run of periods that share them."""

    ends: Ints  # the last period of each run, rising
    weight: Floats  # by run and slot
    knot: Floats  # by run and slot
    limit: Floats  # by slot


def band_terms(network: Network, hinges: Hinges, groups: Groups) -> SlotHinges:
    weight = groups.spread(network.arrivals[:, hinges.product] * hinges.drop)
    knot = np.tile(groups.spread(hinges.knot), (len(weight), 1))
    return SlotHinges(network.band_ends.copy(), weight, knot, groups.spread(hinges.limit))


def chance_at_best_price(
    chance: Floats, over_cost: Floats, least_gain: Floats | float = 0.0
) -> Floats:
    """Return the chance of a booking for each product and cost.

    It is 0 where no price gains `least_gain`. `chance` is by product and offer, and `over_cost` by
    product, cost and offer.
    """
    gains = chance[:, None] * over_cost
    best = np.take_along_axis(chance, gains.argmax(axis=2), axis=1)
    sells: Floats = best * (gains.max(axis=2) > least_gain)
    return sells
