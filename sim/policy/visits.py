"""A request to a service, as a policy in Python is shown it."""

import math
from dataclasses import replace

import numpy as np

from linersim.sim.base.arrays import Floats, Ints, Records
from linersim.sim.base.jit import in_place
from linersim.sim.book.loads import has_room
from linersim.sim.book.records import Book
from linersim.sim.market.choice import Outcome
from linersim.sim.model.clock import TICKS_PER_DAY, period_at, period_ends
from linersim.sim.model.itineraries import as_seen_from, extra_cost, is_open, itinerary_of
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.moving_ladders import Ladders, price_of, rungs_within_limits, trades_of
from linersim.sim.model.scenario import Product, is_network, opening_day
from linersim.sim.policy.quoter import Quoter
from linersim.sim.policy.request import Request, Visit
from linersim.sim.policy.routings import OpenRouting, unsold_of
from linersim.sim.policy.unsold import units_of
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.quoting import OPEN, Offer, ladder_level_for

_REMEMBERED = 20_000  # ladders; an index that moves every day would fill memory with them


class Visits:
    """Makes one carrier's requests. `noticed` gains what of them a policy has looked at."""

    def __init__(
        self, carrier: Carrier, noticed: set[str] | None = None, first_day: int | None = None
    ) -> None:
        """`first_day` is the day of tick 0. By default it is that of the carrier's schedule."""
        self._carrier, self._noticed = carrier, set() if noticed is None else noticed
        scenario = carrier.scenario
        assert scenario.service
        if first_day is None:
            first_day = opening_day(scenario) + carrier.schedule.first * scenario.service.headway
        self._first_day, self._trades = first_day, trades_of(scenario).tolist()
        self._ends, self._units = period_ends(scenario), units_of(scenario)
        self._seen: list[Ints] = [as_seen_from(scenario, 0, c) for c in range(len(scenario.legs))]
        self._moved: dict[tuple[int, float], tuple[Product, int]] = {}
        self._legs: dict[tuple[int, int], Ints] = {}
        self._is_network = is_network(scenario)
        self._left = np.zeros(carrier.book.itineraries.resources)

    def request(self, ask: Ask, routings: tuple[OpenRouting, ...] | None = None) -> Request:
        """Show the request on its own routing. `routings` are the open ones, if they are known."""
        carrier, (product, _) = self._carrier, self._product(ask)
        if self._is_network and routings is None:
            routings, _ = self._open_routings(ask)
        own = (routing.loads for routing in routings or () if routing.index == ask.routing)
        if (loads := next(own, None)) is None:
            loads = self._loads(ask)
        period = period_at(self._ends, ask.tick - ask.sailing * carrier.week)
        day = self._first_day + ask.tick // TICKS_PER_DAY
        index_level = carrier.ladders.published.item(self._trades[ask.product])
        visit = Visit(carrier, ask, loads, self._noticed, day, index_level, routings)
        return Request(carrier.scenario, period, product, unsold_of(loads, self._units), visit)

    def answer(
        self, quoter: Quoter, ask: Ask, price_test: int, replication: int | None = None
    ) -> tuple[Request, Offer]:
        """Ask a policy for a routing and a price. A contract always gets its own price."""
        if self._is_network:
            ask, request, outcome = self._routed(quoter, ask, replication)
        else:
            request, outcome = self.request(ask), self._carrier.availability(ask)
        if outcome != OPEN:
            return request, Offer(outcome, CLOSED, math.nan, math.nan)
        rung = 0
        if not request.product.contract:
            offer, routing = quoter.offer_and_routing(request, replication)
            if routing is not None and routing.index != ask.routing:
                ask = ask._replace(routing=routing.index)
                request = self.request(ask, request.routings)
            rung = self.rung(ask, offer)
        return request, self._carrier.offer_at(ask, rung, price_test)

    def _routed(
        self, quoter: Quoter, ask: Ask, replication: int | None
    ) -> tuple[Ask, Request, int]:
        """Put the request on the routing that the policy chooses. Say OPEN, or why it is not."""
        routings, running = self._open_routings(ask)
        first = routings[0].index if routings else next(iter(running), 0)
        request = self.request(ask._replace(routing=first), routings)
        if not running:
            return ask, request, Outcome.NO_SAILING
        chosen = routings[0] if routings else None
        if routings and len(request.product.routings) > 1:
            chosen = quoter.routing(request, replication)
        if chosen is None and not request.product.contract:
            return ask, request, Outcome.CLOSED if routings else Outcome.NO_ROOM
        taken = chosen.index if chosen else running[0]  # a contract is booked even with no room
        ask = ask._replace(routing=taken)
        return ask, request if taken == first else self.request(ask, routings), OPEN

    def _open_routings(self, ask: Ask) -> tuple[tuple[OpenRouting, ...], list[int]]:
        """Return the routings that have room, and the places of all those that run."""
        carrier, listed = self._carrier, self._carrier.scenario.products[ask.product].routings
        runs, fits, costs = np.zeros((3, len(listed)))
        _look_at_routings(carrier.book, ask, self._left, runs, fits, costs)
        weeks = ask.tick / carrier.week
        routings = tuple(
            OpenRouting(
                at,
                listed[at],
                costs.item(at),
                self._loads(ask._replace(routing=at)),
                weeks,
                self._units,
            )
            for at in np.flatnonzero(fits).tolist()
        )
        return routings, np.flatnonzero(runs).tolist()

    def _loads(self, ask: Ask) -> Records:
        """Copy one load for each resource. Those of the routing are on the ships that it takes."""
        book, product = self._carrier.book, self._carrier.scenario.products[ask.product]
        itineraries = book.itineraries
        places = self._seen[product.legs[0]] + ask.sailing * itineraries.resources
        if self._is_network:
            rides, offsets = self._legs_of(product, ask.routing)
            boarded = itineraries.dated_rides["boarded"][ask.sailing, rides].astype(np.int64)
            places[offsets % itineraries.resources] = boarded * itineraries.resources + offsets
        return book.loads.take(places)

    def _legs_of(self, product: Product, routing: int) -> Ints:
        """Return each resource's ride, and its place from the first of the sailing that boards."""
        if (key := (product.index, routing)) not in self._legs:
            itineraries, timetable = self._carrier.book.itineraries, self._carrier.timetable
            way, dimensions = itinerary_of(itineraries, *key), len(product.uses)
            rides = enumerate(product.routings[routing].rides, itineraries.rows[way]["first_ride"])
            rows = [
                (number, weeks * itineraries.resources + leg * dimensions + dimension)
                for number, ride in rides
                for leg in ride.legs
                for weeks in [timetable.weeks_after_boarding(ride.legs[0], leg)]
                for dimension in range(dimensions)
            ]
            self._legs[key] = np.array(rows).T
        return self._legs[key]

    def rung(self, ask: Ask, offer: int) -> int:
        """Turn a place among the prices of the request's product into one on the whole ladder."""
        return CLOSED if offer == CLOSED else offer + self._product(ask)[1]

    def _product(self, ask: Ask) -> tuple[Product, int]:
        """Return the product with its ladder as it stands today, and its first price's rung."""
        carrier = self._carrier
        product = carrier.scenario.products[ask.product]
        ladder_level = ladder_level_for(carrier.ladders, ask)
        if ladder_level == 1:
            return product, 0
        if (key := (ask.product, ladder_level)) not in self._moved:
            if len(self._moved) > _REMEMBERED:
                self._moved.clear()
            self._moved[key] = _moved(product, carrier.ladders, ladder_level)
        return self._moved[key]


@in_place
def _look_at_routings(
    book: Book, ask: Ask, left: Floats, runs: Floats, fits: Floats, costs: Floats
) -> None:
    for routing in range(len(runs)):
        way = itinerary_of(book.itineraries, ask.product, routing)
        if is_open(book.itineraries, ask.sailing, way, ask.tick):
            runs[routing], costs[routing] = 1, extra_cost(book.itineraries, ask.sailing, way)
            fits[routing] = has_room(book, (ask.sailing, way, ask.boxes), ask.tick, left)


def _moved(product: Product, ladders: Ladders, ladder_level: float) -> tuple[Product, int]:
    lowest, highest = rungs_within_limits(ladders, product.index, ladder_level)
    rungs, tariff = range(lowest, highest + 1), product.tariff
    prices = {rung: price_of(ladders, product.index, rung, ladder_level) for rung in rungs}
    if not prices:
        return product, 0
    if tariff is not None:
        tariff = prices[min(max(product.prices.index(tariff), lowest), highest)]
    follows_price = product.follows and product.roll_cost_is_default
    moved = replace(
        product,
        prices=tuple(prices.values()),
        purchase_probabilities=product.purchase_probabilities[lowest : highest + 1],
        tariff=tariff,
        roll_cost=product.roll_cost * (ladder_level if follows_price else 1),
    )
    return moved, lowest
