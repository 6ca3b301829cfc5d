"""A desk's weekly rule for a service: a surcharge on the legs that are over-subscribed.

It forecasts each leg's final load at the tariff, from the bookings on hand and the pace of the
requests so far. A leg's *excess* is the share of the spot cargo still to come that would not fit,
and is negative where there is room to spare. Each ride goes by its tightest leg:

    where all have room      tariff * (1 + markup + gain * excess)
    where one has not        tariff * (1 + markup) + gain * excess * the usual freight for its room

It quotes the rung nearest to that, but takes no more than `discount` off the tariff.

On a network it adds up the surcharges of a routing's rides, and picks the routing that is cheapest
with them. Moving all of a lane's cargo each week would only move the crowding, so among routings
that are nearly as cheap it keeps to the best flow at today's rates. Its forecast follows that flow
too. It also has a least rate for each routing:

    (cost of the box + the routing's extra cost) * (1 + least_margin) + its room in that flow
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, inlined, repeated
from linersim.sim.book.loads import expected
from linersim.sim.book.records import Book
from linersim.sim.flows.programme import plan_at
from linersim.sim.model.itineraries import (
    Itineraries,
    as_booked,
    dated,
    entries,
    extra_cost,
    itinerary_of,
    routings,
)
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.moving_ladders import Ladders, multiple, price_of
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import Scenario, is_network, network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.pricing.card import Routes, listed_card
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import Planner
from linersim.solver.dated.demand import (
    BookingCurve,
    Demand,
    Window,
    along,
    booking_curve,
    boxes_to_come,
    calendar_demand,
    requests_to_come,
    set_time,
    window_of,
)

_TRUST = 0.2  # the forecast weighs as much as this share of a sailing's requests
_LEAST_TO_COME = 0.01  # of capacity; it keeps the excess finite when a sale is nearly over
_WEEKS_LOST = 8  # by missed connections; the loads of so many more sailings are kept up to date
_SOME_SHARE = 1e-9
_NEARLY_AS_CHEAP = 0.12  # of the tariff: a routing within this of the cheapest keeps its cargo


class Markups(NamedTuple):
    markup: float
    gain: float
    discount: float


class Usual(NamedTuple):
    """What the desk knows of the usual week."""

    tariff: Ints  # by product: its rung
    chance: Floats  # by itinerary: of a booking at the price that the forecast assumes
    freight: Floats  # by resource: what a step of it earns from spot cargo, at the tariff
    requests: Floats  # see `requests_to_come`
    shares: Floats  # by itinerary: the part of its product's cargo that is expected to go this way
    cost: Floats  # by itinerary: of a box without its routing; minus infinity sets no least rate
    room: Floats  # by itinerary: what the best flow earns from the room of one box
    earliest: int  # the lowest and the highest lag of any leg
    latest: int


class _Outlook(NamedTuple):
    """The working arrays of a review."""

    final: Floats  # by dated resource: the load at departure, in steps
    spot_to_come: Floats  # by dated resource: the part of that which is spot cargo yet to book
    calendar: Floats  # by sailing and lane: the demand that the schedule states, over the usual


@dataclass(frozen=True, eq=False)
class WeeklyDesk:
    markups: Markups
    usual: Usual
    curve: BookingCurve
    least_margin: float = 0.0

    @classmethod
    def of(
        cls, scenario: Scenario, tariff: Ints, markups: Markups, least_margin: float = 0.0
    ) -> "WeeklyDesk":
        network, curve = network_of(scenario), booking_curve(scenario)
        chance = network.at_offers(network.probability, tariff)
        terms, table, plan = terms_of(scenario), routing_table(scenario), plan_at(scenario, tariff)
        rows, usage = table.itineraries, table.usage(len(network.capacity))
        product, rides = rows["product"], rows["last_ride"] - rows["first_ride"] + 1
        spot = np.where(terms.contract, 0.0, chance * curve.to_come[0])[product] * plan.shares
        price = network.at_offers(network.price, tariff)[product]
        paid = (spot * price / rides) @ (usage > 0)
        cost = network.price[:, 0] - network.margin[:, 0] + plan.empties - terms.empties_charge
        usual = Usual(
            tariff=tariff,
            chance=chance[product],
            freight=paid / np.maximum(spot @ usage, 1e-300),
            requests=requests_to_come(scenario),
            shares=plan.shares,
            cost=cost[product] if is_network(scenario) else np.full(len(product), -np.inf),
            room=usage @ plan.duals,
            earliest=int(table.lag.min(initial=0)),
            latest=int(table.lag.max(initial=0)),
        )
        return cls(markups, usual, curve, least_margin)

    def planner(self, carrier: Carrier) -> Planner:
        return _DeskPlanner(self, carrier)


class _DeskPlanner(Planner):
    reviews_a_week = 1

    def __init__(self, desk: WeeklyDesk, carrier: Carrier) -> None:
        sailings, lanes = carrier.book.itineraries.runs.shape
        rungs = np.tile(desk.usual.tariff[carrier.book.itineraries.rows["product"]], (sailings, 1))
        card = listed_card(rungs)._replace(routes=Routes(desk.usual.shares, np.zeros(rungs.shape)))
        # It counts the requests, and learns nothing from the answers.
        counting = card.learned._replace(requests=np.zeros((sailings, lanes)))
        no_evidence = np.zeros((*carrier.ladders.price.shape, 2))
        super().__init__(card._replace(learned=counting, probit=no_evidence))
        self._desk, self._review = desk, repeated(_review)
        self._usual = desk.usual._replace(chance=_chances(desk, carrier))
        self._has_routings = len(desk.usual.shares) > len(desk.usual.tariff)

    def replan(self, carrier: Carrier) -> None:
        self._demand = calendar_demand(self._desk.curve, carrier)
        final, spot_to_come = np.zeros((2, len(carrier.book.loads)))
        self._outlook = _Outlook(final, spot_to_come, self._demand.level.copy())
        self.review(carrier)

    def review(self, carrier: Carrier) -> None:
        desk, card = self._desk, self.card
        self._review(
            carrier.book,
            carrier.ladders,
            self._usual,
            (desk.markups, desk.least_margin),
            window_of(carrier),
            card.learned.requests,
            self._demand,
            self._outlook,
            card.rungs,
            card.routes.costs,
        )

    def state(self) -> dict[str, Any]:
        return {
            "rungs": self.card.rungs,
            "requests": self.card.learned.requests,
            "demand": self._demand.level,
            "place": self._demand.place,
        } | ({"costs": self.card.routes.costs} if self._has_routings else {})


def _chances(desk: WeeklyDesk, carrier: Carrier) -> Floats:
    """Return each itinerary's chance of a booking at the tariff, or at its least rate if higher."""
    usual, rows, network = desk.usual, carrier.book.itineraries.rows, network_of(carrier.scenario)
    product = rows["product"]
    least = _least_rate(usual.cost + rows["extra_cost"], desk.least_margin, usual.room)
    may_quote = (network.price[product] >= least[:, None]) | terms_of(carrier.scenario).contract[
        product, None
    ]
    chances: Floats = (network.probability[product] * may_quote).max(axis=1)
    return np.minimum(usual.chance, chances)


@inlined
def _least_rate(cost: Any, margin: float, room: Any) -> Any:
    return cost + margin * np.maximum(cost, 0.0) + room


@in_place
def _review(
    book: Book,
    ladders: Ladders,
    usual: Usual,
    settings: tuple[Markups, float],
    window: Window,
    requests: Floats,
    demand: Demand,
    outlook: _Outlook,
    rungs: Ints,
    costs: Floats,
) -> None:
    """Set the rung and the cost of each itinerary, on each sailing that is on sale."""
    itineraries = book.itineraries
    # The cargo of these later sailings takes some of the same legs.
    rivals_end = min(window.end + usual.latest - usual.earliest, len(rungs))
    sailings = max(window.first - usual.latest, 0), rivals_end
    set_time(demand, itineraries.week, window.tick, sailings[0] - 1)
    _follow_the_pace(itineraries, usual, window, rivals_end, requests, outlook.calendar, demand)
    _forecast_loads(book, ladders, usual, window.tick, sailings, demand, outlook)
    for sailing in range(window.first, window.end):
        for product in range(len(usual.tariff)):
            cheapest = np.inf
            for routing in range(routings(itineraries, product)):
                way = itinerary_of(itineraries, product, routing)
                rung, cost = _rate(book, ladders, usual, settings, outlook, sailing, way)
                rungs[sailing, way], costs[sailing, way] = rung, cost
                cheapest = min(cheapest, cost)
            tariff = price_of(
                ladders, product, usual.tariff[product], multiple(ladders, sailing, product)
            )
            for routing in range(
                routings(itineraries, product) if ladders.rows[product]["is_spot"] else 0
            ):
                way = itinerary_of(itineraries, product, routing)
                if costs[sailing, way] > cheapest + _NEARLY_AS_CHEAP * tariff:
                    costs[sailing, way] = np.inf


@inlined
def _rate(
    book: Book,
    ladders: Ladders,
    usual: Usual,
    settings: tuple[Markups, float],
    outlook: _Outlook,
    sailing: int,
    way: int,
) -> tuple[int, float]:
    """Return an itinerary's rung, and the cost by which it is compared with the other routings."""
    (markups, least_margin), itineraries = settings, book.itineraries
    product = itineraries.rows[way]["product"]
    prices = ladders.price[product, : ladders.rows[product]["top"] + 1]
    tariff = ladders.price[product, usual.tariff[product]]
    surcharge, tightest = _surcharge(book, usual, outlook, sailing, way)
    change = surcharge if tightest > 0 else tariff * max(tightest, -1.0)
    price = tariff * (1 + markups.markup) + markups.gain * change
    rung = _nearest(prices, max(price, tariff * (1 - markups.discount)))

    extra, level = extra_cost(itineraries, sailing, way), multiple(ladders, sailing, product)
    least = _least_rate(usual.cost[way] + extra, least_margin, usual.room[way] * level)
    while (
        ladders.rows[product]["is_spot"]
        and rung != CLOSED
        and price_of(ladders, product, rung, level) < least
    ):
        rung = rung + 1 if rung + 1 < len(prices) else CLOSED
    if rung == CLOSED or not as_booked(itineraries, sailing, way)["runs"]:
        return rung, np.inf
    return rung, extra + (usual.room[way] + markups.gain * surcharge) * level


@inlined
def _follow_the_pace(
    itineraries: Itineraries,
    usual: Usual,
    window: Window,
    end: int,
    requests: Floats,
    calendar: Floats,
    demand: Demand,
) -> None:
    """Scale the demand to come, up to sailing `end`, by the requests seen over those due.

    A sailing starts from the pace of all that are on sale. Its own requests count for more as they
    come in.
    """
    trust = all_seen = all_due = 0.0
    for lane in range(requests.shape[1]):
        trust += _TRUST * usual.requests[0, lane]
    for sailing in range(window.first, window.end):
        seen, due = _seen_and_due(itineraries, usual, requests, calendar, demand, sailing)
        all_seen, all_due = all_seen + seen, all_due + due
    if not all_seen:  # a user's policy that consults this one may never tell it anything
        return
    overall = (all_seen + trust) / (all_due + trust)
    for sailing in range(window.first, end):
        seen, due = _seen_and_due(itineraries, usual, requests, calendar, demand, sailing)
        pace = (seen + trust * overall) / (due + trust)
        for lane in range(requests.shape[1]):
            demand.level[sailing, lane] = pace * calendar[sailing, lane]


@inlined
def _seen_and_due(
    itineraries: Itineraries,
    usual: Usual,
    requests: Floats,
    calendar: Floats,
    demand: Demand,
    sailing: int,
) -> tuple[float, float]:
    """Return the sailing's requests so far, and those that the calendar expects by now."""
    seen = due = 0.0
    for lane in range(requests.shape[1]):
        if itineraries.runs[sailing, lane]:
            so_far = usual.requests[0, lane] - along(usual.requests, demand.place[sailing], lane)
            seen, due = seen + requests[sailing, lane], due + so_far * calendar[sailing, lane]
    return seen, due


@inlined
def _forecast_loads(
    book: Book,
    ladders: Ladders,
    usual: Usual,
    tick: int,
    sailings: tuple[int, int],
    demand: Demand,
    outlook: _Outlook,
) -> None:
    """Forecast the final load at the tariff, from the cargo of the sailings in this range."""
    itineraries, (first, end) = book.itineraries, sailings
    lowest = max(first + usual.earliest, 0) * itineraries.resources
    highest = (end + usual.latest + _WEEKS_LOST) * itineraries.resources
    for resource in range(lowest, min(highest, len(book.loads))):
        outlook.final[resource] = expected(book.loads[resource], tick / itineraries.week)
        outlook.spot_to_come[resource] = 0.0
    for sailing in range(first, end):
        for product in range(len(usual.tariff)):
            boxes = boxes_to_come(demand, itineraries, sailing, product)
            is_spot, running = ladders.rows[product]["is_spot"], 0.0
            every = range(routings(itineraries, product) if boxes else 0)
            for routing in every:
                running += _weight(
                    itineraries, usual, sailing, itinerary_of(itineraries, product, routing)
                )
            for routing in every:
                way = itinerary_of(itineraries, product, routing)
                own = (
                    usual.chance[way]
                    * boxes
                    * (_weight(itineraries, usual, sailing, way) / running)
                )
                if own > _SOME_SHARE:
                    for entry in entries(itineraries, way):
                        resource, steps = (
                            dated(itineraries, sailing, entry),
                            itineraries.amount[entry],
                        )
                        outlook.final[resource] += own * steps
                        outlook.spot_to_come[resource] += own * steps if is_spot else 0.0


@inlined
def _weight(itineraries: Itineraries, usual: Usual, sailing: int, way: int) -> float:
    """Return an itinerary's weight in the forecast. If no planned one runs, the rest share."""
    runs = as_booked(itineraries, sailing, way)["runs"]
    return float(runs * max(usual.shares[way], _SOME_SHARE**2))


@inlined
def _surcharge(
    book: Book, usual: Usual, outlook: _Outlook, sailing: int, way: int
) -> tuple[float, float]:
    """Return the sum of the rides' surcharges, before the `gain`, and the highest excess.

    A surcharge goes by room, so it falls hardest on cheap cargo.
    """
    itineraries, tightest = book.itineraries, -np.inf
    ride, earlier_rides, this_ride = -1, 0.0, 0.0
    for entry in entries(itineraries, way):
        if itineraries.ride[entry] != ride:
            ride, earlier_rides, this_ride = itineraries.ride[entry], earlier_rides + this_ride, 0.0
        resource = dated(itineraries, sailing, entry)
        capacity = book.loads[resource]["capacity"]
        to_come = outlook.spot_to_come[resource] + _LEAST_TO_COME * max(capacity, 1)
        excess = (outlook.final[resource] - capacity) / to_come
        freight = usual.freight[itineraries.resource[entry]] * itineraries.amount[entry]
        tightest, this_ride = max(tightest, excess), max(this_ride, excess * freight)
    return earlier_rides + this_ride, tightest


@inlined
def _nearest(prices: Floats, price: float) -> int:
    """Return the rung whose price is nearest, among rising prices."""
    rung = 0 if len(prices) else CLOSED
    while rung + 1 < len(prices) and prices[rung + 1] - price < price - prices[rung]:
        rung += 1
    return rung
