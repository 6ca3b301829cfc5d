"""Requests for the route's own sailing, at a moment and a load that the user states."""

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.jit import in_place
from linersim.sim.book.records import Book
from linersim.sim.model.clock import TICKS_PER_DAY, request_ticks, sailings_on_sale
from linersim.sim.model.itineraries import as_seen_from, dated_resources
from linersim.sim.model.moving_ladders import Ladders, published_levels
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import Product, Scenario, is_dated, network_of, opening_day
from linersim.sim.policy import Request
from linersim.sim.policy.visits import Visits
from linersim.sim.pricing.card import Ask, RateCard
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import ServiceRule
from linersim.sim.pricing.quoting import quote
from linersim.solver.dated.demand import booking_curve
from linersim.solver.steady.horizon import lags_of
from linersim.solver.steady.outlook import outlook_of


class Standstill:
    """A service at one moment, with every other sailing filling as the usual plan does."""

    def __init__(self, scenario: Scenario, factor: float = 1.0) -> None:
        """`factor` is that of the customer who asks."""
        assert scenario.service
        lags, ships = lags_of(scenario), scenario.service.ships
        self._lags = lags if lags.any() else np.array([0, ships])
        # The run begins with the earliest sailing whose cargo shares a leg with the route's own.
        self.sailing = int(max(ships, np.abs(lags).max()))
        self._run = range(-self.sailing, sailings_on_sale(scenario) + 1)
        self.carrier = Carrier(scenario, self._run, None, 1.0)
        self._scenario, self._visits = scenario, Visits(self.carrier)
        self._factor = factor
        self._planned: dict[tuple[int, int], RateCard] = {}

    def capacity(self, product: Product) -> Ints:
        """The capacity of each resource, on the legs as the product's cargo meets them."""
        places = as_seen_from(self._scenario, self.sailing, product.legs[0])
        capacity: Ints = self.carrier.book.loads["capacity"][places]
        return capacity

    def runs(self, product: Product) -> bool:
        itineraries = self.carrier.book.itineraries
        return bool(itineraries.runs[self.sailing, itineraries.lane[product.index]])

    def ask(self, period: int, product: Product) -> Ask:
        tick = self.sailing * self.carrier.week + int(request_ticks(self._scenario)[period])
        return Ask(tick, self.sailing, self.sailing, product.index, 1, self._factor)

    def request(
        self, period: int, product: Product, left: Ints, showing: Floats | float = 1.0
    ) -> Request:
        """Return a request that meets the stated load, in whichever week it reaches each leg.

        `left` is `capacity` less the booked load. `showing` is the share of that load that will
        show, by round and resource.
        """
        scenario, carrier, ask = self._scenario, self.carrier, self.ask(period, product)
        assert scenario.service
        carrier.set_time(ask.tick)
        if is_dated(scenario):
            day = opening_day(scenario) + int(request_ticks(scenario)[period]) // TICKS_PER_DAY
            carrier.set_index_levels(published_levels(scenario, day))
        if is_dated(scenario) or scenario.service.max_move is not None:
            _load_as_planned(carrier)
        rounds = self.sailing + self._lags[:, None]
        booked = self.capacity(product) - left
        carrier.assume_loads(rounds * len(left) + np.arange(len(left)), booked, booked * showing)
        carrier.replan()
        return self._visits.request(ask)

    def rungs(self, rule: ServiceRule, period: int, product: int, remaining: Ints) -> Ints:
        """The rule's rung in the usual week, at each row of room that is left."""
        carrier, rungs = self.carrier, np.empty(len(remaining), np.int64)
        ask = self.ask(period, self._scenario.products[product])
        card = self._card_on_plan(rule, ask.tick)
        _quote_each(card, carrier.book, carrier.ladders, ask, 1.0 * remaining, rungs)
        return rungs

    def _card_on_plan(self, rule: ServiceRule, tick: int) -> RateCard:
        """Under a guard, the price of room comes from a plan that is made for that day."""
        card, key = self.carrier.planner_of(rule).card, (id(rule), tick // TICKS_PER_DAY)
        if len(card.guard.bands) and key not in self._planned:
            carrier = Carrier(self._scenario, self._run, None, 1.0, now=tick)
            _load_as_planned(carrier)
            self._planned[key] = carrier.planner_of(rule).card
        return self._planned.get(key, card)


def _load_as_planned(carrier: Carrier) -> None:
    showing = loads_on_plan(carrier, carrier.book.itineraries.runs)
    carrier.assume_loads(slice(None), np.zeros(len(showing), np.int64), showing)


def loads_on_plan(carrier: Carrier, selling: Bools) -> Floats:
    """Return the load that the usual plan has sold by now on each dated resource.

    It counts only the lanes that are `selling` on each sailing, and is in proportion to the ship.
    """
    curve, outlook = booking_curve(carrier.scenario), outlook_of(carrier.scenario)
    itineraries, loads = carrier.book.itineraries, np.zeros(len(carrier.book.loads))
    owner, product = routing_table(carrier.scenario).owner, itineraries.rows["product"]
    steps = outlook.plan.shares[owner] * itineraries.amount
    for sailing in range(carrier.on_sale.stop):
        edge = np.searchsorted(curve.edges, carrier.now - sailing * carrier.week, "right") - 1
        boxes = (curve.to_come[0] - curve.to_come[edge]) * outlook.plan.sold
        boxes *= selling[sailing, itineraries.lane]
        np.add.at(loads, dated_resources(itineraries, sailing), boxes[product[owner]] * steps)
    ships: Floats = carrier.schedule.capacity / network_of(carrier.scenario).capacity.clip(1)
    return loads * ships.ravel()


@in_place
def _quote_each(
    card: RateCard, book: Book, ladders: Ladders, ask: Ask, left: Floats, rungs: Ints
) -> None:
    for row in range(len(left)):
        rungs[row] = quote(card, book, ladders, ask, left[row])[0]
