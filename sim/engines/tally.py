"""The accounts of replications, kept the same way whichever engine played them."""

from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.market import Shippers
from linersim.sim.market.choice import Outcome
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.voyage import NO_ROOM, Voyages

OUTCOMES = ("bookings", "lost_price", "lost_closed", "lost_no_room")  # by `Outcome`
# The columns of `Tally.by_product`: the outcomes of requests; the boxes carried; the earnings, in
# `Margins.unit`; and on one voyage the boxes sold at each offer.
CARRIED, EARNED, SOLD = range(len(OUTCOMES), len(OUTCOMES) + 3)
# Sums over replications are of whole numbers, so that their order cannot matter.
LOAD_STEPS, _EARNING_STEPS, MONEY_STEPS = 100_000, 20_000, 2**24


class Tally(NamedTuple):
    """The accounts of some replications.

    In a service, money is the mean of the measured sailings, and counts are a season's.
    """

    revenue: Floats  # by replication
    freight: Floats  # by replication: the prices paid, before costs
    empties: Floats  # by replication: the cost of balanced empties that `revenue` bears
    outcomes: Ints  # by replication and outcome
    control_variate: Floats  # by replication: the `Control`, less its mean
    sailings: Floats  # by replication, measured sailing and figure; none for one voyage
    by_product: Ints  # by product and column, summed over the replications
    by_product_squares: Ints
    money: Ints  # of a service, by product: freight and earnings, in MONEY_STEPS to `Margins.unit`
    load: Ints  # in LOAD_STEPS of capacity, by resource; in a service booked and expected follow
    load_squares: Ints
    by_call: Ints  # of a service: the boxes of the measured sailings, by call and `Move`
    by_itinerary: Ints  # of a service: the boxes that loaded at their origin on those sailings


class Control(NamedTuple):
    """The shippers' surplus over the fluid LP's charges, at its prices. No policy moves it."""

    chance: Floats  # by product: of booking at that price
    price: Floats  # by product; infinite if the LP closes it
    surplus: Floats  # by product: on a box that shows
    mean: float  # per voyage or sailing


class Margins(NamedTuple):
    price: Floats  # by product and offer
    margin: Floats  # by product and offer; in a service, before empties
    unit: Floats  # by product
    empties: Floats  # by product: the charge for them in `margin`


def margins_of(scenario: Scenario, sailings: int = 1) -> Margins:
    network, terms = network_of(scenario), terms_of(scenario)
    margin = network.margin
    if scenario.service:
        margin = network.price - [[p.cost - p.empties_charge] for p in scenario.products]
    falls = np.column_stack([terms.cancel_fee, terms.no_show_fee, terms.roll_cost])
    boxes = (network.requests() * sailings + 3) * terms.box_moment()
    unit = boxes * np.abs(np.hstack([margin, falls])).max(axis=1).clip(1e-300) / _EARNING_STEPS
    return Margins(
        network.price, margin.copy(), unit, terms.empties_charge * (not scenario.service)
    )


def blank_tally(margins: Margins, sailings: Floats, loads: Floats) -> Tally:
    """Open the accounts. `loads` has a row for each replication, of shares of capacity."""
    count, load = len(loads), np.rint(LOAD_STEPS * loads).astype(np.int64)
    columns = (len(margins.price), SOLD + margins.price.shape[1] * (not sailings.size))
    return Tally(
        revenue=np.zeros(count),
        freight=np.zeros(count),
        empties=np.zeros(count),
        outcomes=np.zeros((count, len(OUTCOMES)), np.int64),
        control_variate=np.zeros(count),
        sailings=sailings,
        by_product=np.zeros(columns, np.int64),
        by_product_squares=np.zeros(columns, np.int64),
        money=np.zeros((len(margins.price), 2), np.int64),
        load=load.sum(axis=0),
        load_squares=(load * load).sum(axis=0),
        by_call=np.zeros((0, 0), np.int64),
        by_itinerary=np.zeros(0, np.int64),
    )


def tally(
    market: Network, margins: Margins, control: Control, shippers: Shippers, voyages: Voyages
) -> Tally:
    """Enter the accounts of some single voyages."""
    sold = (market.capacity - voyages.remaining) / np.maximum(market.capacity, 1)
    accounts = blank_tally(margins, np.empty((len(sold), 0, 0)), sold)
    counts = np.zeros_like(accounts.by_product)
    _count(margins, market.probability, control, shippers, voyages.offers, accounts, counts)
    return accounts


def no_control(network: Network) -> Control:
    nothing = np.zeros(len(network.price))
    return Control(chance=nothing, price=nothing + np.inf, surplus=nothing, mean=0.0)


class Ledger:
    """Adds up tallies. The fields before `by_product` have a row for each replication, and are
    joined. The rest are summed, so they take no more memory as a run goes on."""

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
    margins: Margins,
    probability: Floats,
    control: Control,
    shippers: Shippers,
    offers: Ints,
    accounts: Tally,
    counts: Ints,
) -> None:
    for voyage in range(len(accounts.revenue)):
        revenue = freight = control_variate = 0.0
        begin, end = np.uint64(shippers.starts[voyage]), np.uint64(shippers.starts[voyage + 1])
        for request in range(begin, end):
            # Arithmetic in place of branches, which would go at random.
            product, offer = np.uint32(shippers.product[request]), offers[request]
            rung, reluctance = np.uint32(max(offer, 0)), shippers.reluctance[request]
            booked = (offer >= 0) & (reluctance < probability[product, rung])
            revenue += booked * margins.margin[product, rung]
            freight += booked * margins.price[product, rung]
            control_variate += (reluctance < control.chance[product]) * control.surplus[product]
            counts[product, np.uint32(outcome_of(offer, booked))] += 1
            counts[product, np.uint32(SOLD + rung)] += booked
        accounts.revenue[voyage], accounts.freight[voyage] = revenue, freight
        accounts.control_variate[voyage] = control_variate - control.mean
        _close(margins, counts, accounts, voyage)


@inlined
def outcome_of(offer: Any, booked: Any) -> Any:
    """Return a request's `Outcome` on one voyage. From Python it takes arrays too."""
    # From WALKED_AWAY, one back is BOOKED, one on is CLOSED and two on is NO_ROOM. Counting so
    # needs no branch in the hot loop.
    return Outcome.WALKED_AWAY.value - booked + (offer < 0) + (offer == NO_ROOM)


@in_place
def _close(margins: Margins, counts: Ints, accounts: Tally, row: int) -> None:
    """Move one voyage's counts, which are by product and column, into the accounts."""
    for product in range(len(counts)):
        own, earned = counts[product], 0.0
        for offer in range(len(own) - SOLD):
            earned += own[SOLD + offer] * margins.margin[product, offer]
        own[CARRIED] = own[Outcome.BOOKED.value]
        accounts.empties[row] += own[CARRIED] * margins.empties[product]
        own[EARNED] = np.rint(earned / margins.unit[product])
        for outcome in range(len(OUTCOMES)):
            accounts.outcomes[row, outcome] += own[outcome]
        for column in range(len(own)):
            accounts.by_product[product, column] += own[column]
            accounts.by_product_squares[product, column] += own[column] * own[column]
            own[column] = 0
