"""A scenario as arrays: resources and products, with no ports, names or units.

A resource is one dimension of one leg, numbered ``leg * dimensions + dimension``, and is counted
in whole steps.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.ladder import Envelope, build_envelope


class Usage(NamedTuple):
    """`Network.usage` without its zeros. Product j has the entries ``starts[j]:starts[j + 1]``."""

    starts: Ints
    resource: Ints
    amount: Ints
    signature: Ints  # by product: bit ``r % 64`` is set for each resource r that it takes
    largest: Ints  # by resource: the most that one box takes


class Network(NamedTuple):
    dimensions: int
    capacity: Ints  # by resource
    usage: Ints  # by product and resource
    sparse_usage: Usage
    price: Floats  # by product and offer, padded with zeros
    margin: Floats  # price less cost; in a service, with the fees, per box that shows
    probability: Floats
    envelope: Envelope
    band_ends: Ints  # the highest period of each band, rising
    arrivals: Floats  # by band and product

    @property
    def periods(self) -> int:
        return int(self.band_ends[-1])

    @property
    def legs(self) -> int:
        return len(self.capacity) // self.dimensions

    def band(self, period: int) -> int:
        return int(np.searchsorted(self.band_ends, period))

    def band_lengths(self, up_to: int | None = None) -> Ints:
        """Return the number of periods in each band, counting only periods 1 to `up_to`."""
        return np.diff(
            np.minimum(self.band_ends, self.periods if up_to is None else up_to), prepend=0
        )

    def requests(self, up_to: int | None = None) -> Floats:
        """Return each product's expected requests in periods 1 to `up_to`."""
        # Not a matrix product: BLAS would round differently with the number of threads.
        requests: Floats = np.einsum("b,bj->j", self.band_lengths(up_to), self.arrivals)
        return requests

    def leg_resources(self, leg: int) -> Ints:
        return leg * self.dimensions + np.arange(self.dimensions)

    def dimension_resources(self, dimension: int) -> Ints:
        return np.arange(dimension, len(self.capacity), self.dimensions)

    def at_offers(self, table: Floats, offers: Ints) -> Floats:
        """Return each product's `price`, `margin` or `probability` at its offer, or 0 if closed."""
        return np.where(offers >= 0, table[np.arange(len(offers)), offers], 0.0)


def build_network(
    capacity: Ints,
    usage: Ints,
    ladders: Sequence[tuple[Sequence[float], Sequence[float]]],
    costs: Sequence[float],
    band_ends: Sequence[int],
    arrivals: Floats,
) -> Network:
    """Build the arrays.

    `capacity` is by leg and dimension, and `usage` by product, leg and dimension.
    """
    shape = (len(ladders), max(len(prices) for prices, _ in ladders))
    price, probability = np.zeros(shape), np.zeros(shape)
    for product, (prices, probabilities) in enumerate(ladders):
        price[product, : len(prices)] = prices
        probability[product, : len(prices)] = probabilities
    margin = price - np.array(costs)[:, None]
    usage = usage.reshape(len(ladders), -1)
    taker, resource = np.nonzero(usage)
    starts = np.searchsorted(taker, np.arange(len(ladders) + 1))
    signature = np.zeros(len(ladders), np.int64)
    np.bitwise_or.at(signature, taker, 1 << resource % 64)
    network = Network(
        dimensions=capacity.shape[1],
        capacity=capacity.flatten(),
        usage=usage,
        sparse_usage=Usage(
            starts, resource.copy(), usage[taker, resource], signature, usage.max(axis=0)
        ),
        price=price,
        margin=margin,
        probability=probability,
        envelope=build_envelope(margin, probability),
        band_ends=np.array(band_ends, np.int64),
        arrivals=arrivals,
    )
    for array in (*network, *network.sparse_usage, *network.envelope):
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
    return network
