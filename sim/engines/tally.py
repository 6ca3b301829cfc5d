"""The accounts of replications, kept the same way whichever engine played them."""

from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place
from linersim.sim.engines import LOADED, NO_ROOM, Voyages
from linersim.sim.market import Shippers
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of

OUTCOMES = ("bookings", "lost_price", "lost_closed", "lost_no_room")
# The columns of `Tally.by_product`: the outcomes of requests; boxes by the kind of their move, but
# for LOADED; boxes booked; boxes loaded; earnings in `Worth.unit`; and boxes loaded by offer.
MOVED = len(OUTCOMES)
BOOKED, CARRIED, EARNED, SOLD = range(MOVED + LOADED, MOVED + LOADED + 4)
# Sums over replications are of whole numbers, so that their order cannot matter.
LOAD_STEPS, _EARNING_STEPS = 100_000, 20_000


class Tally(NamedTuple):
    """In a service, money is the mean per measured sailing, and counts are a season's."""

    revenue: Floats  # by replication
    freight: Floats  # by replication: the prices paid, before costs
    empties: Floats  # by replication: the cost of balanced empties that `revenue` bears
    outcomes: Ints  # by replication and outcome
    luck: Floats  # by replication: the `Control`, less its mean
    sailings: Floats  # by replication, measured sailing and figure; none for one voyage
    by_product: Ints  # by product and column, summed over the replications
    by_product_squares: Ints
    load: Ints  # in LOAD_STEPS of capacity, by resource; in a service booked and expected follow
    load_squares: Ints


class Control(NamedTuple):
    """The shippers' surplus over the fluid LP's charges, at its prices. No policy moves it."""

    chance: Floats  # by product: of booking at that price
    surplus: Floats  # by product: on a box that shows
    mean: float  # per voyage or sailing


class Worth(NamedTuple):
    price: Floats  # by product and offer
    margin: Floats  # the same; in a service, before empties
    by_column: Floats  # by product and column of the tally: what each earns
    unit: Floats  # by product
    empties: Floats  # by product: the charge for them in `margin`


def worth_of(scenario: Scenario, sailings: int = 1) -> Worth:
    network, terms = network_of(scenario), terms_of(scenario)
    margin = network.margin
    if scenario.service:
        margin = network.price - [[p.cost - p.empties_charge] for p in scenario.products]
    by_column = np.pad(margin, ((0, 0), (SOLD, 0)))
    falls = (terms.cancel_fee, terms.no_show_fee, -terms.roll_cost, -terms.roll_cost)
    by_column[:, MOVED : MOVED + len(falls)] = np.column_stack(falls)
    boxes = (network.requests() * sailings + 3) * terms.box_moment()
    unit = boxes * np.abs(by_column).max(axis=1).clip(1e-300) / _EARNING_STEPS
    return Worth(
        network.price, margin.copy(), by_column, unit, terms.empties_charge * (not scenario.service)
    )


def blank_tally(worth: Worth, sailings: Floats, loads: Floats) -> Tally:
    """`loads` are shares of capacity, by replication first."""
    count, load = len(loads), np.rint(LOAD_STEPS * loads).astype(np.int64)
    return Tally(
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros((count, len(OUTCOMES)), np.int64),
        np.zeros(count),
        sailings,
        np.zeros(worth.by_column.shape, np.int64),
        np.zeros(worth.by_column.shape, np.int64),
        load.sum(axis=0),
        (load * load).sum(axis=0),
    )


def tally(
    market: Network, worth: Worth, control: Control, shippers: Shippers, voyages: Voyages
) -> Tally:
    """Of single voyages."""
    sold = (market.capacity - voyages.remaining) / np.maximum(market.capacity, 1)
    accounts = blank_tally(worth, np.empty((len(sold), 0, 0)), sold)
    counts = np.zeros_like(accounts.by_product)
    _count(worth, market.probability, control, shippers, voyages.offers, accounts, counts)
    return accounts


def no_control(network: Network) -> Control:
    return Control(np.zeros(len(network.price)), np.zeros(len(network.price)), 0.0)


class Ledger:
    """Adds up tallies. Memory grows only by each replication's own rows."""

    _ROWS = Tally._fields.index("by_product")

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
    worth: Worth,
    probability: Floats,
    control: Control,
    shippers: Shippers,
    offers: Ints,
    accounts: Tally,
    counts: Ints,
) -> None:
    for voyage in range(len(accounts.revenue)):
        revenue = freight = luck = 0.0
        begin, end = np.uint64(shippers.starts[voyage]), np.uint64(shippers.starts[voyage + 1])
        for request in range(begin, end):
            # Arithmetic in place of branches, which would go at random.
            product, offer = np.uint32(shippers.product[request]), offers[request]
            rung, reluctance = np.uint32(max(offer, 0)), shippers.reluctance[request]
            booked = (offer >= 0) & (reluctance < probability[product, rung])
            revenue += booked * worth.margin[product, rung]
            freight += booked * worth.price[product, rung]
            luck += (reluctance < control.chance[product]) * control.surplus[product]
            lost = 1 + (offer < 0) + (offer == NO_ROOM)
            counts[product, np.uint32(lost + booked * (SOLD - 1 + offer))] += 1
        accounts.revenue[voyage], accounts.freight[voyage] = revenue, freight
        accounts.luck[voyage] = luck - control.mean
        close(worth, counts, accounts, voyage, True)


@in_place
def close(worth: Worth, counts: Ints, accounts: Tally, row: int, all_load: bool) -> None:
    """Move one replication's counts, which are by product and column, into the accounts."""
    for product in range(len(counts)):
        own, earned = counts[product], 0.0
        for column in range(MOVED, len(own)):
            earned += own[column] * worth.by_column[product, column]
        for column in range(SOLD, len(own)):
            own[CARRIED] += own[column]
        own[0] += own[CARRIED] * all_load
        accounts.empties[row] += own[CARRIED] * worth.empties[product]
        own[EARNED] = np.rint(earned / worth.unit[product])
        for outcome in range(len(OUTCOMES)):
            accounts.outcomes[row, outcome] += own[outcome]
        for column in range(len(own)):
            accounts.by_product[product, column] += own[column]
            accounts.by_product_squares[product, column] += own[column] * own[column]
            own[column] = 0
