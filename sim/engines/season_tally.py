"""A season's `Tally`, entered a week at a time."""

from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints, Records
from linersim.sim.base.jit import in_place, inlined, repeated
from linersim.sim.book.bookings import roll_cost
from linersim.sim.book.quay import REPORTED
from linersim.sim.book.records import Move, booking_terms
from linersim.sim.engines import WeekRecord
from linersim.sim.engines.tally import (
    CARRIED,
    EARNED,
    MONEY_STEPS,
    OUTCOMES,
    SOLD,
    Control,
    Margins,
    Tally,
    blank_tally,
)
from linersim.sim.market.arrivals import FAILS_TO_SHOW, SHOWS
from linersim.sim.market.choice import Outcome
from linersim.sim.market.seasons import Requests, SeasonDemand, Week
from linersim.sim.model.empties import cost_of_empties, pools_in
from linersim.sim.model.itineraries import unsigned
from linersim.sim.model.schedule import Schedule

NETWORK_FIGURES = (
    *("routing_costs", "transshipped_boxes", "left_at_hub_boxes", "sent_on_boxes"),
    "missed_connection_boxes",
)
FIGURES = (
    *("revenue", "freight", "booked_boxes", "loaded_boxes", "cancelled_boxes", "no_show_boxes"),
    *("rolled_boxes", "turned_away_boxes", "fees", "roll_costs", "empties"),
    *("contract_boxes", "spot_boxes", "contract_revenue", "spot_revenue", "peak_load"),
    *("contract_rolled_boxes", "contract_turned_away_boxes", "spot_freight"),
    *NETWORK_FIGURES,
)
_SPOT, _CONTRACT = range(2)
_LEFT_ASHORE = [Move.ROLLED, Move.TURNED_AWAY, Move.LEFT_AT_HUB, Move.SENT_ON]


class _Sums(NamedTuple):
    """The running totals of the measured sailings."""

    counts: Ints  # by product, and column of `Tally.by_product`
    money: Floats  # by product: freight, and earnings
    booked: Floats  # boxes, by sailing
    boxes: Floats  # by sailing, spot or contract, and `Move`
    earned: Floats  # the money of those same moves
    freight: Floats  # by sailing, and spot or contract
    routing_costs: Floats  # by sailing
    by_call: Ints  # boxes, by call and `Move`
    by_itinerary: Ints  # the boxes that loaded at their origin


class SeasonAccounts:
    """A request counts for the sailing that it first asked for, and a box for the one it is on."""

    def __init__(
        self, demand: SeasonDemand, margins: Margins, schedule: Schedule | None = None
    ) -> None:
        """`schedule` is the carrier's, if that is not the one that the shippers were drawn for."""
        self._demand, self._margins, self._schedule = demand, margins, schedule or demand.schedule
        sailings, network = len(demand.measured), demand.network
        self._sums = _Sums(
            np.zeros((len(margins.price), SOLD), np.int64),
            np.zeros((len(margins.price), 2)),
            np.zeros(sailings),
            np.zeros((sailings, 2, len(Move))),
            np.zeros((sailings, 2, len(Move))),
            np.zeros((sailings, 2)),
            np.zeros(sailings),
            np.zeros((network.legs, len(Move)), np.int64),
            np.zeros(len(demand.itineraries.rows), np.int64),
        )
        self._sailed = np.zeros((sailings, network.legs, REPORTED, network.dimensions))
        self._enter = repeated(_enter)

    def add(self, week: Week, record: WeekRecord) -> None:
        first, terms = self._demand.measured.start, booking_terms(self._demand.scenario)
        self._enter(terms, first, week.requests, record, self._sums)
        place = week.departures.sailing - first
        measured = (place >= 0) & (place < len(self._sailed))
        self._sailed[place[measured], week.departures.call[measured]] = record.sailed[measured]

    def revenues(self) -> Floats:
        """Return the revenue of each measured sailing."""
        revenues: Floats = self._sums.earned.sum(axis=(1, 2)) - self._empties()
        return revenues

    def close(self, control_variate: float = 0.0) -> Tally:
        sailings, (counts, money), unit = self._sailings(), self._sums[:2], self._margins.unit
        accounts = blank_tally(self._margins, sailings[None], self._loads().reshape(1, -1))
        accounts.revenue[0], accounts.freight[0] = sailings[:, :2].mean(axis=0)
        accounts.control_variate[0], accounts.empties[0] = (
            control_variate,
            sailings[0, FIGURES.index("empties")],
        )
        counts[:, EARNED] = np.rint(money[:, 1] / unit)
        accounts.outcomes[0] = counts[:, : len(OUTCOMES)].sum(axis=0)
        accounts.by_product[:], accounts.by_product_squares[:] = counts, counts * counts
        accounts.money[:] = np.rint(money / money_step(self._margins, len(sailings))[:, None])
        return accounts._replace(by_call=self._sums.by_call, by_itinerary=self._sums.by_itinerary)

    def _empties(self) -> float:
        """Return each sailing's share of the season's cost of empties."""
        pools, loaded = pools_in(self._demand.scenario), 1.0 * self._sums.counts[:, CARRIED]
        return cost_of_empties(pools, loaded) / len(self._sailed)

    def _sailings(self) -> Floats:
        sums, empties = self._sums, self._empties()
        boxes, earned = sums.boxes.sum(axis=1).T, sums.earned.sum(axis=1).T
        spot, contract = sums.boxes.transpose(1, 2, 0)
        figures = {
            "revenue": earned.sum(axis=0) - empties,
            "freight": sums.freight.sum(axis=1),
            "booked_boxes": sums.booked,
            "loaded_boxes": boxes[Move.LOADED],
            "cancelled_boxes": boxes[Move.CANCELLED],
            "no_show_boxes": boxes[Move.NO_SHOW],
            "rolled_boxes": boxes[Move.ROLLED] + boxes[Move.TURNED_AWAY],
            "turned_away_boxes": boxes[Move.TURNED_AWAY],
            "fees": earned[Move.CANCELLED] + earned[Move.NO_SHOW],
            "roll_costs": 0 - earned[_LEFT_ASHORE].sum(axis=0),
            "empties": np.full(len(sums.booked), empties),
            "contract_boxes": contract[Move.LOADED],
            "spot_boxes": spot[Move.LOADED],
            "contract_revenue": sums.earned[:, _CONTRACT].sum(axis=1),
            "spot_revenue": sums.earned[:, _SPOT].sum(axis=1),
            "peak_load": (self._sailed[:, :, 0] / self._capacity().clip(1)).max(axis=(1, 2)),
            "contract_rolled_boxes": contract[Move.ROLLED] + contract[Move.TURNED_AWAY],
            "contract_turned_away_boxes": contract[Move.TURNED_AWAY],
            "spot_freight": sums.freight[:, _SPOT],
            "routing_costs": sums.routing_costs,
            "transshipped_boxes": boxes[Move.TRANSSHIPPED],
            "left_at_hub_boxes": boxes[Move.LEFT_AT_HUB] + boxes[Move.SENT_ON],
            "sent_on_boxes": boxes[Move.SENT_ON],
            "missed_connection_boxes": boxes[Move.MISSED_CONNECTION],
        }
        return np.column_stack([figures[name] for name in FIGURES])

    def _capacity(self) -> Ints:
        """Return the capacity of each measured sailing, leg and dimension."""
        measured = self._demand.measured
        return self._schedule.capacity[measured.start : measured.stop].reshape(
            len(measured), self._sailed.shape[1], -1
        )

    def _loads(self) -> Floats:
        """Return `quay`'s reports as shares of the capacity of the sailings that ran."""
        measured = self._demand.measured
        ran = ~self._schedule.blanked[measured.start : measured.stop, :, None]
        loads = (self._sailed * ran[..., None]).sum(axis=0).swapaxes(0, 1)
        shares: Floats = loads / (self._capacity() * ran).sum(axis=0).clip(1)
        return shares


def money_step(margins: Margins, sailings: int) -> Floats:
    """Return each product's unit of `Tally.money`. Its freight can far exceed what it earns."""
    step: Floats = (
        np.maximum(margins.unit, 1e-6 * sailings * margins.price.max(axis=1)) / MONEY_STEPS
    )
    return step


@inlined
def earned_by(terms: Any, move: Any) -> float:
    """Return what a move earns for one box, on its product's terms, before balanced empties."""
    kind, price = move["kind"], move["price"]
    if kind == Move.LOADED.value:
        return float(price - terms["cost"] - move["extra_cost"])
    if kind == Move.CANCELLED.value:
        return float(terms["cancel_fee"])
    if kind == Move.NO_SHOW.value:
        return float(terms["no_show_fee"])
    if kind == Move.SENT_ON.value:  # the other carrier is paid the whole freight
        return float(-roll_cost(terms, price) - price)
    if kind in (Move.ROLLED.value, Move.TURNED_AWAY.value, Move.LEFT_AT_HUB.value):
        return float(-roll_cost(terms, price))
    return 0.0


def surplus_in(week: Week, demand: SeasonDemand, control: Control) -> float:
    """Return this week's part of the control variate.

    That is what its shippers would earn us on the measured sailings, at the control's prices.
    """
    terms, measured = booking_terms(demand.scenario), demand.measured
    return _surplus(week.requests, control, terms, measured.start, measured.stop)


@in_place
def _surplus(requests: Requests, control: Control, terms: Records, first: int, end: int) -> float:
    total = 0.0
    for at in range(len(requests.tick)):
        product, fate = unsigned(requests.product[at]), requests.fate[at]
        fee = (
            terms[product]["no_show_fee"] if fate == FAILS_TO_SHOW else terms[product]["cancel_fee"]
        )
        counts = (requests.willingness[at, 0] >= control.price[product]) & (
            first <= requests.sailing[at] < end
        )
        total += counts * requests.boxes[at] * (control.surplus[product] if fate == SHOWS else fee)
    return total


@in_place
def _enter(terms: Records, first: int, requests: Requests, record: WeekRecord, sums: _Sums) -> None:
    measured = len(sums.booked)
    for at, answer in enumerate(record.answers):
        outcome, product = answer["outcome"], unsigned(requests.product[at])
        if outcome != Outcome.NOT_ASKED.value and 0 <= requests.sailing[at] - first < measured:
            # Where no ship sails there is no room.
            sums.counts[product, unsigned(min(outcome, Outcome.NO_ROOM.value))] += 1
        place = answer["sailing"] - first
        if 0 <= place < measured:
            sums.booked[unsigned(place)] += (outcome == Outcome.BOOKED.value) * requests.boxes[at]
    for move in record.moves:
        place = move["sailing"] - first
        if 0 <= place < measured:
            kind, product, boxes = move["kind"], unsigned(move["product"]), move["boxes"]
            earned = boxes * earned_by(terms[product], move)
            loaded = boxes * (kind == Move.LOADED.value)
            row, is_contract = unsigned(place), unsigned(terms[product]["contract"])
            sums.boxes[row, is_contract, unsigned(kind)] += boxes
            sums.earned[row, is_contract, unsigned(kind)] += earned
            sums.freight[row, is_contract] += loaded * move["price"]
            sums.routing_costs[row] += loaded * move["extra_cost"]
            sums.by_call[unsigned(move["call"]), unsigned(kind)] += boxes
            sums.by_itinerary[unsigned(move["itinerary"])] += loaded
            sums.counts[product, CARRIED] += loaded
            sums.money[product, 0] += loaded * move["price"]
            sums.money[product, 1] += earned
