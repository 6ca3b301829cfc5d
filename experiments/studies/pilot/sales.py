"""What each enquiry of a history has earned, or is expected to earn if its booking is open."""

from functools import cached_property

import numpy as np

from linersim.experiments.position.placed import Matched, Placed
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.enquiries import enquiries_of, numbered_names
from linersim.sim.model.history import Status
from linersim.sim.model.moving_ladders import published_levels, trades_of
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.terms import terms_of

_BORROWED = 10  # enquiries at the usual win rate, which are added to each customer's own


class Sales:
    """Every array has one entry for each enquiry. Money is for all of the enquiry's boxes."""

    def __init__(self, matched: Matched) -> None:
        scenario, rows = matched.scenario, matched.requests
        assert scenario.service
        self.scenario, self._terms = scenario, terms_of(scenario)
        self.today = matched.history.records.last_day
        self.enquiries = enquiries_of(rows.records, scenario.service.headway, self._terms.contract)
        self.asked: Placed = rows[np.unique(self.enquiries.of_row, return_index=True)[1]]
        """The enquiry's first row. What it asks for cannot depend on the arm."""
        self.ended: Placed = rows[self.enquiries.outcome]
        """The row that booked, or else the first that got a price."""
        self.spot: Bools = ~self._terms.contract[self.asked.product]
        self.cost: Floats = np.array([own.cost for own in scenario.products])[self.asked.product]
        """The cost of one box, with its empties."""
        self.itinerary: Ints = self.ended.product.copy()
        """The product and the routing that it ended on, as `RoutingTable` numbers them."""
        table, rerouted = routing_table(scenario), self.ended.routing > 0
        others = table.others[self.ended.product] + self.ended.routing - 1
        self.itinerary[rerouted] = others[rerouted]
        self.full_cost: Floats = self.cost + table.itineraries["extra_cost"][self.itinerary]
        """`cost`, with that routing's extra cost. Unlike `cost`, it may depend on the arm."""
        self.customer, self.customer_names = numbered_names(self.asked.records.customer)

    @cached_property
    def is_open(self) -> Bools:
        records = self.ended.records
        is_open: Bools = (records.status == Status.BOOKED) & (records.departure >= self.today)
        return is_open

    @cached_property
    def boxes_shown(self) -> Floats:
        """The boxes that came to the quay. An open booking counts with its chance of coming."""
        records = self.ended.records
        cancels, fails = self._chances_of_falling_down
        has_shown = np.isin(records.status, (Status.BOOKED, Status.SHIPPED))
        return np.where(self.is_open, 1 - cancels - fails, has_shown) * records.boxes

    @cached_property
    def contribution(self) -> Floats:
        """Freight and fees, less the cost of the boxes, their empties and their routing."""
        records, product = self.ended.records, self.ended.product
        cancels, fails = self._chances_of_falling_down
        cancelled = np.where(self.is_open, cancels, records.status == Status.CANCELLED)
        failed = np.where(self.is_open, fails, records.status == Status.NO_SHOW)
        fees = cancelled * self._terms.cancel_fee[product]
        fees += failed * self._terms.no_show_fee[product]
        earned: Floats = self.boxes_shown * np.nan_to_num(records.rate - self.full_cost)
        return earned + records.boxes * fees

    @cached_property
    def usual_rate(self) -> Floats:
        """The workbook's rate for one box, moved by the index of the enquiry's day."""
        scenario, product = self.scenario, self.asked.product
        days, day = np.unique(self.asked.records.day, return_inverse=True)
        levels = np.array([published_levels(scenario, each) for each in days.tolist()])
        tariffs = np.array([own.tariff or own.prices[0] for own in scenario.products])
        rates: Floats = tariffs[product] * levels[day, trades_of(scenario)[product]]
        return rates

    @cached_property
    def usual_win_rate(self) -> Floats:
        """The share of the customer's other spot enquiries that booked."""
        won, group = self.ended.records.won * self.spot * 1.0, self.customer + 1
        others_won = np.bincount(group, won)[group] - won
        others = np.bincount(group, self.spot)[group] - self.spot
        overall = won.sum() / max(self.spot.sum(), 1)
        rates: Floats = (others_won + _BORROWED * overall) / (others + _BORROWED)
        return rates

    @cached_property
    def _chances_of_falling_down(self) -> tuple[Floats, Floats]:
        """The chances that a booking which has lasted until today is cancelled, or fails to show.

        A cancellation is taken to be as likely on one day before the departure as on any other.
        """
        records, product = self.ended.records, self.ended.product
        passed = (self.today + 1 - records.day) / (records.departure + 1 - records.day).clip(1)
        cancels = self._terms.cancel_rate[product]
        would_have = cancels * passed.clip(0, 1)
        lasted = 1 - would_have
        return (cancels - would_have) / lasted, self._terms.no_show_rate[product] / lasted
