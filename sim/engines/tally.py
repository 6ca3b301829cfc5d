"""The accounts of voyages, kept the same way whichever engine played them."""

from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place
from linersim.sim.engines import NO_ROOM, Voyages
from linersim.sim.market import Shippers
from linersim.sim.model.network import Network

OUTCOMES = ("bookings", "lost_price", "lost_closed", "lost_no_room")
LOAD_STEPS = 100_000  # loads are summed as whole numbers, so that the order cannot matter


class Tally(NamedTuple):
    revenue: Floats  # by voyage
    freight: Floats  # by voyage: the prices paid, before costs
    outcomes: Ints  # by voyage and outcome
    by_product: Ints  # by product and outcome, summed over the voyages
    by_product_squares: Ints
    load: Ints  # by resource, in LOAD_STEPS of its capacity, summed over the voyages
    load_squares: Ints


def tally(network: Network, shippers: Shippers, voyages: Voyages) -> Tally:
    count, products = len(voyages.remaining), len(network.usage)
    sold = (network.capacity - voyages.remaining) / np.maximum(network.capacity, 1)
    load = np.rint(LOAD_STEPS * sold).astype(np.int64)
    accounts = Tally(
        np.zeros(count),
        np.zeros(count),
        np.zeros((count, len(OUTCOMES)), np.int64),
        np.zeros((products, len(OUTCOMES)), np.int64),
        np.zeros((products, len(OUTCOMES)), np.int64),
        load.sum(axis=0),
        (load * load).sum(axis=0),
    )
    scratch = np.zeros_like(accounts.by_product)
    _count(
        network.price,
        network.margin,
        network.probability,
        shippers,
        voyages.offers,
        accounts,
        scratch,
    )
    return accounts


class Ledger:
    """Adds up tallies. Memory grows only by each voyage's own row."""

    _ROWS = 3  # the leading fields of a tally, which are by voyage

    def __init__(self) -> None:
        self._rows: list[tuple[Any, ...]] = []
        self._sums: list[Any] = [0] * (len(Tally._fields) - self._ROWS)

    def add(self, accounts: Tally) -> None:
        self._rows.append(accounts[: self._ROWS])
        self._sums = [a + b for a, b in zip(self._sums, accounts[self._ROWS :], strict=True)]

    def total(self) -> Tally:
        return Tally._make([*map(np.concatenate, zip(*self._rows, strict=True)), *self._sums])


@in_place
def _count(
    price: Floats,
    margin: Floats,
    probability: Floats,
    shippers: Shippers,
    offers: Ints,
    accounts: Tally,
    counts: Ints,
) -> None:
    for voyage in range(len(accounts.revenue)):
        revenue = freight = 0.0
        for request in range(shippers.starts[voyage], shippers.starts[voyage + 1]):
            # Arithmetic in place of branches, which would go at random.
            product, offer = np.uint32(shippers.product[request]), offers[request]
            rung = np.uint32(max(offer, 0))
            booked = (offer >= 0) & (shippers.reluctance[request] < probability[product, rung])
            revenue += booked * margin[product, rung]
            freight += booked * price[product, rung]
            counts[product, np.uint32(1 - booked + (offer < 0) + (offer == NO_ROOM))] += 1
        accounts.revenue[voyage], accounts.freight[voyage] = revenue, freight
        for row in range(counts.shape[0]):
            for outcome in range(counts.shape[1]):
                accounts.outcomes[voyage, outcome] += counts[row, outcome]
                accounts.by_product[row, outcome] += counts[row, outcome]
                accounts.by_product_squares[row, outcome] += counts[row, outcome] ** 2
                counts[row, outcome] = 0
