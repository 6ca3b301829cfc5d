"""A season's `Tally`, entered a week at a time."""

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.jit import in_place
from linersim.sim.engines import (
    BOXES,
    CANCELLED,
    KIND,
    LOADED,
    LOADED_LATE,
    NO_ROOM,
    NO_SHOW,
    OFFER,
    PRODUCT,
    ROLLED,
    SAILING,
    TURNED_AWAY,
    WeekRecord,
)
from linersim.sim.engines.tally import (
    BOOKED,
    MOVED,
    SOLD,
    Control,
    Tally,
    Worth,
    blank_tally,
    close,
)
from linersim.sim.market.seasons import FAILS_TO_SHOW, SHOWS, Requests, SeasonDemand, Week
from linersim.sim.model.empties import cost_of_empties, pools_in
from linersim.sim.model.terms import terms_of

FIGURES = (
    *("revenue", "freight", "booked_boxes", "loaded_boxes", "cancelled_boxes", "no_show_boxes"),
    *("rolled_boxes", "turned_away_boxes", "fees", "roll_costs", "empties"),
    *("contract_boxes", "spot_boxes", "contract_revenue", "spot_revenue", "peak_load"),
)
_KINDS = LOADED + 1
_BOXES, _MONEY = 0, 1


class SeasonAccounts:
    """A request counts for the sailing that it first asked for, and a box for the one it is on."""

    def __init__(self, demand: SeasonDemand, worth: Worth) -> None:
        self._demand, self._worth = demand, worth
        self._terms, sailings = terms_of(demand.scenario), len(demand.measured)
        self._counts: Ints = np.zeros(worth.by_column.shape, np.int64)
        self._moved = np.zeros((sailings, 2, _KINDS, 2))  # spot or contract; boxes or money
        self._booked, self._freight, self._peak = np.zeros((3, sailings))
        self._aboard = np.zeros((demand.network.legs, demand.network.dimensions))
        self._capacity = np.maximum(demand.network.capacity, 1).reshape(self._aboard.shape)

    def add(self, week: Week, record: WeekRecord) -> None:
        first = self._demand.measured.start
        _enter(
            *(self._worth, self._demand.network.probability, self._terms.contract, first),
            *(week.requests, record, self._counts, self._moved),
            (self._booked, self._freight),
        )
        place = week.departures.sailing - first
        measured = (place >= 0) & (place < len(self._peak))
        calls, aboard = week.departures.call[measured], record.aboard[measured]
        self._aboard[calls] += aboard
        np.maximum.at(self._peak, place[measured], (aboard / self._capacity[calls]).max(axis=1))

    def close(self, luck: float = 0.0) -> Tally:
        sailings = self._sailings()
        accounts = blank_tally(self._worth, sailings[None], self._loads().reshape(1, -1))
        accounts.revenue[0], accounts.freight[0] = sailings[:, :2].mean(axis=0)
        accounts.luck[0], accounts.empties[0] = luck, sailings[0, FIGURES.index("empties")]
        close(self._worth, self._counts, accounts, 0, False)
        return accounts

    def _sailings(self) -> Floats:
        boxes, money = self._moved.sum(axis=1).T
        spot, contract = self._moved.transpose(1, 3, 2, 0)
        loaded = self._counts[:, SOLD:].sum(axis=1)
        empties = cost_of_empties(pools_in(self._demand.scenario), loaded) / len(self._peak)
        figures = {
            "revenue": money.sum(axis=0) - empties,
            "freight": self._freight,
            "booked_boxes": self._booked,
            "loaded_boxes": boxes[LOADED] + boxes[LOADED_LATE],
            "cancelled_boxes": boxes[CANCELLED],
            "no_show_boxes": boxes[NO_SHOW],
            "rolled_boxes": boxes[ROLLED] + boxes[TURNED_AWAY],
            "turned_away_boxes": boxes[TURNED_AWAY],
            "fees": money[CANCELLED] + money[NO_SHOW],
            "roll_costs": 0 - money[ROLLED] - money[TURNED_AWAY],
            "empties": np.full(len(self._peak), empties),
            "peak_load": self._peak,
        }
        for name, own in (("contract", contract), ("spot", spot)):
            figures[f"{name}_boxes"] = own[_BOXES, LOADED] + own[_BOXES, LOADED_LATE]
            figures[f"{name}_revenue"] = own[_MONEY].sum(axis=0)
        return np.column_stack([figures[name] for name in FIGURES])

    def _loads(self) -> Floats:
        """Each leg as it sails, and what was booked and expected on it a moment before."""
        network, terms, moved = self._demand.network, self._terms, self._counts[:, MOVED:].T
        loaded_new = self._counts[:, SOLD:].sum(axis=1) - moved[LOADED_LATE]
        new = loaded_new + moved[NO_SHOW] + moved[ROLLED]
        beyond_loaded = (
            moved[NO_SHOW] + moved[ROLLED] + moved[TURNED_AWAY],
            new * terms.show_rate / (1 - terms.cancel_rate) - loaded_new + moved[TURNED_AWAY],
        )
        sizes = network.usage.reshape(-1, *self._aboard.shape)[np.arange(len(new)), terms.call]
        loads = np.array([self._aboard] * 3)
        for load, boxes in zip(loads[1:], beyond_loaded, strict=True):
            np.add.at(load, terms.call, boxes[:, None] * sizes)
        shares: Floats = loads / self._capacity / len(self._peak)
        return shares


def surplus_in(week: Week, demand: SeasonDemand, control: Control) -> float:
    """The week's part of the control, over all measured sailings."""
    terms, requests = terms_of(demand.scenario), week.requests
    fees = (terms.cancel_fee, terms.no_show_fee)
    return _surplus(requests, control, *fees, demand.measured.start, demand.measured.stop)


@in_place
def _surplus(
    requests: Requests,
    control: Control,
    cancel_fee: Floats,
    no_show_fee: Floats,
    first: int,
    end: int,
) -> float:
    total = 0.0
    for at in range(len(requests.tick)):
        product, fate = np.uint32(requests.product[at]), requests.fate[at]
        fee = no_show_fee[product] if fate == FAILS_TO_SHOW else cancel_fee[product]
        books = (requests.reluctance[at] < control.chance[product]) & (
            first <= requests.sailing[at] < end
        )
        total += books * requests.boxes[at] * (control.surplus[product] if fate == SHOWS else fee)
    return total


@in_place
def _enter(
    worth: Worth,
    probability: Floats,
    contract: Bools,
    first: int,
    requests: Requests,
    record: WeekRecord,
    counts: Ints,
    moved: Floats,
    by_sailing: tuple[Floats, Floats],
) -> None:
    booked, freight = by_sailing
    for at in range(len(requests.tick)):
        product, offer = np.uint32(requests.product[at]), record.offers[at]
        chance = probability[product, np.uint32(max(offer, 0))]
        books, place = (
            (offer >= 0) & (requests.reluctance[at] < chance),
            requests.sailing[at] - first,
        )
        if 0 <= place < len(booked):
            counts[product, np.uint32(1 - books + (offer < 0) + (offer == NO_ROOM))] += 1
        if 0 <= place + record.waited[at] < len(booked):
            counts[product, BOOKED] += books * requests.boxes[at]
            booked[np.uint32(place + record.waited[at])] += books * requests.boxes[at]
    for move in record.moves:
        kind, product, boxes = np.uint32(move[KIND]), np.uint32(move[PRODUCT]), move[BOXES]
        place = move[SAILING] - first
        if 0 <= place < len(booked):
            loads = kind >= LOADED_LATE
            column = np.uint32(SOLD + move[OFFER] if loads else MOVED + kind)
            counts[product, column] += boxes
            counts[product, MOVED + LOADED_LATE] += boxes * (kind == LOADED_LATE)
            own = moved[place, np.uint32(contract[product]), kind]
            own[_BOXES] += boxes
            own[_MONEY] += boxes * worth.by_column[product, column]
            freight[place] += loads * boxes * worth.price[product, np.uint32(move[OFFER])]
