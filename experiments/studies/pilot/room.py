"""The price of room on each departure of a history, judged by how that departure really filled.

Both arms of a pilot sell the same ship, so a booking must pay for the cargo that it kept out. The
`break_even` of a quote is not fit for this. linersim's prices are the best ones at its own price of
room, so that measure would favour linersim even where its price of room is wrong.

| How the leg left         | One more box would have                 | So its room was worth       |
| With room to spare       | kept nothing out                        | nothing                     |
| Full, and nobody refused | raised the prices until another left    | the marginal revenue        |
| Full, with refusals      | had one more shipper refused            | what an average box earned  |
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linersim.experiments.position.dates import days_of_leaving
from linersim.experiments.position.placed import Placed
from linersim.experiments.studies.pilot.sales import Sales
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.itineraries import dated_legs, dated_resources
from linersim.sim.model.scenario import Scenario, departure_day, is_network, network_of, opening_day
from linersim.sim.model.terms import terms_of
from linersim.sim.model.timetable import timetable_of

_FULL = (0.8, 0.92)  # between these loads, a leg goes from having room to spare to being full
_MAY_SELL_OUT = (0.6, 0.75)  # below these loads, a refusal had another cause than room
# A leg that refused this share of the spot cargo that it carried lies halfway between the last two
# cases. A few refusals may be only of large requests, or have been made good by cancellations.
_HALF_SOLD_OUT = 0.1
_MOST = 0.9  # of a sailing's requests, which the history must hold for its load to be known
_RECENT = 6  # sailings, whose price of room stands for that of a departure that is still filling


class Room(NamedTuple):
    """The price of room for one box of each enquiry."""

    asked_for: Floats  # on the sailing that the enquiry first asked for
    taken: Floats  # on the sailing that it booked
    judged: bool  # False if no departure has both filled and left within the history


def price_room(sales: Sales) -> Room:
    """If no departure can be judged yet, the quotes' own `break_even` is used, or else nothing."""
    legs = _Legs(sales)
    if not legs.is_known[legs.booked][sales.spot].any():
        asked, taken = (
            np.nan_to_num(rows.records.break_even - cost).clip(0)
            for rows, cost in ((sales.asked, sales.cost), (sales.ended, sales.full_cost))
        )
        return Room(asked, taken, False)
    prices = _with_recent_prices(legs.prices(), legs.is_known)
    return Room(prices[legs.as_asked(sales.asked)], prices[legs.booked], True)


class _Legs:
    """Tables are by sailing and itinerary, and are about the fullest leg of any of its rides."""

    def __init__(self, sales: Sales) -> None:
        scenario, rows = sales.scenario, (sales.asked, sales.ended)
        self._sales = sales
        self._first = min(int(min(each.first_asked.min(), each.sailing.min())) for each in rows)
        end = max(int(max(each.first_asked.max(), each.sailing.max())) for each in rows) + 1
        schedule, itineraries = dated_legs(scenario, range(self._first, end))
        self.booked = sales.ended.sailing - self._first, sales.itinerary
        """Where each enquiry lies in the tables, by the sailing and routing that it ended on."""
        self._runs = itineraries.dated_rides["runs"][:, itineraries.rows["first_ride"]]
        self._resources = schedule.capacity.size

        # By sailing and entry, which is one resource that an itinerary takes.
        sailings, starts = np.arange(end - self._first)[:, None], itineraries.starts
        resource = dated_resources(itineraries, sailings[:, 0])
        owner = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        boxes = np.zeros((len(sailings), len(starts) - 1))
        boxes[:, : len(scenario.products)] = _contracts_left_out(sales)
        np.add.at(boxes, self.booked, sales.boxes_shown)
        taken = (boxes[:, owner] * itineraries.amount).ravel()
        loads = np.bincount(resource.ravel(), taken, self._resources)
        loads = loads / schedule.capacity.ravel().clip(1)

        fullest = np.column_stack(
            [
                start + loads[resource[:, start:stop]].argmax(axis=1)
                for start, stop in pairwise(starts)
            ]
        )
        self._resource: Ints = resource[sailings, fullest]
        self._amount: Ints = itineraries.amount[fullest]
        self._load: Floats = loads[self._resource]

        first_day = timetable_of(scenario).for_run(self._first).first_day
        leaves = days_of_leaving(first_day, schedule)
        legs_leave = np.repeat(leaves[:, : len(scenario.legs)], len(scenario.dimensions))
        has_left = np.maximum.reduceat(legs_leave[resource], starts[:-1], axis=1) <= sales.today
        begins = int(sales.asked.records.day.min()) + _days_to_sell(scenario)
        if is_network(scenario):  # a feeder's cargo set out weeks before, on another ship
            begins += timetable_of(scenario).headway * int(itineraries.lag.max(initial=0))
        self.is_known: Bools = has_left & (leaves[sailings, 0] >= begins)
        self.is_known &= self._runs[: len(sailings)]

    def as_asked(self, rows: Placed) -> tuple[Ints, Ints]:
        """Return where the requests lie in the tables, on their first sailing and usual routing."""
        return rows.first_asked - self._first, rows.product

    def prices(self) -> Floats:
        """Return the price of room for one box."""
        sales, records = self._sales, self._sales.ended.records
        booked, wanted = self.booked, self.as_asked(sales.ended)
        shown, rate = sales.boxes_shown * sales.spot, np.nan_to_num(records.rate)
        elasticities = np.array([own.elasticity or np.inf for own in sales.scenario.products])
        carried = self._on_each_leg(booked, shown * self._amount[booked]).clip(1e-9)
        average = self._on_each_leg(booked, shown * (rate - sales.full_cost)) / carried
        price_cuts = self._on_each_leg(booked, shown * rate / elasticities[wanted[1]]) / carried

        kept_out = (~records.quoted | (booked[0] != wanted[0])) & self._runs[wanted]
        refused = self._on_each_leg(wanted, kept_out * records.boxes * self._amount[wanted])
        sold_out = refused / (refused + _HALF_SOLD_OUT * carried)
        sold_out *= np.interp(self._load, _MAY_SELL_OUT, (0, 1))
        marginal = np.interp(self._load, _FULL, (0, 1)) * (average - price_cuts).clip(0)
        prices: Floats = self._amount * (sold_out * average.clip(0) + (1 - sold_out) * marginal)
        return prices

    def _on_each_leg(self, places: tuple[Ints, Ints], amounts: Floats) -> Floats:
        """Add up the amounts of all the requests that have the same fullest leg."""
        totals = np.bincount(self._resource[places], amounts, self._resources)
        return np.asarray(totals[self._resource], np.float64)


def _with_recent_prices(prices: Floats, is_known: Bools) -> Floats:
    """Give a departure that cannot be judged the mean of the nearest ones that can."""
    prices = prices.copy()
    for own, known in zip(prices.T, is_known.T, strict=True):
        if not (judged := np.flatnonzero(known)).size:
            continue  # its own loads so far are all that there is to go by
        for sailing in np.flatnonzero(~known):
            own[sailing] = own[judged[np.abs(judged - sailing).argsort()[:_RECENT]]].mean()
    return prices


def _contracts_left_out(sales: Sales) -> Floats:
    """Return the usual boxes on a sailing of each contract that the history has no row of."""
    scenario = sales.scenario
    terms = terms_of(scenario)
    absent = terms.contract & ~np.isin(np.arange(len(terms.contract)), sales.asked.product)
    boxes: Floats = absent * network_of(scenario).requests() * terms.box_moment() * terms.show_rate
    return boxes


def _days_to_sell(scenario: Scenario) -> int:
    """Return the days before a sailing leaves its first port in which most of its requests come."""
    network = network_of(scenario)
    so_far = (network.arrivals.sum(axis=1) * network.band_lengths())[::-1].cumsum()
    days_on_sale = departure_day(scenario) - opening_day(scenario)
    return days_on_sale - int(np.searchsorted(so_far, (1 - _MOST) * so_far[-1]))
