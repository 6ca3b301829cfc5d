"""A desk's weekly rule for a service: a surcharge on the legs that are over-subscribed.

It forecasts each leg's final load at the tariff, from the bookings on hand and the pace of the
requests so far. A leg's *excess* is the share of the spot cargo still to come that would not fit,
and is negative where there is room to spare. Each product goes by its tightest leg:

    where all have room      tariff * (1 + markup + gain * excess)
    where one has not        tariff * (1 + markup) + gain * excess * the usual freight for its room

It quotes the rung nearest to that, but takes no more than `discount` off the tariff.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, inlined, repeated
from linersim.sim.book.loads import expected
from linersim.sim.book.records import Book
from linersim.sim.model.itineraries import Itineraries, dated, entries
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.moving_ladders import Ladders
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.pricing.card import listed_card
from linersim.sim.pricing.carrier import Carrier, Planner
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


class Markups(NamedTuple):
    markup: float
    gain: float
    discount: float


class Usual(NamedTuple):
    """What the desk knows of the usual week."""

    tariff: Ints  # by product: its rung
    chance: Floats  # by product: of a booking at the tariff
    freight: Floats  # by resource: what a step of it earns from spot cargo, at the tariff
    requests: Floats  # see `requests_to_come`


class _Outlook(NamedTuple):
    """Scratch: by dated resource, in steps; and by sailing and lane."""

    final: Floats
    spot_to_come: Floats
    calendar: Floats  # the demand that the schedule states, as a multiple of the usual


@dataclass(frozen=True, eq=False)
class WeeklyDesk:
    markups: Markups
    usual: Usual
    curve: BookingCurve

    @classmethod
    def of(cls, scenario: Scenario, tariff: Ints, markups: Markups) -> "WeeklyDesk":
        network, curve = network_of(scenario), booking_curve(scenario)
        chance = network.at_offers(network.probability, tariff)
        spot = np.where(terms_of(scenario).contract, 0.0, chance * curve.to_come[0])
        paid = (spot * network.at_offers(network.price, tariff)) @ (network.usage > 0)
        freight = paid / np.maximum(spot @ network.usage, 1e-300)
        return cls(markups, Usual(tariff, chance, freight, requests_to_come(scenario)), curve)

    def planner(self, carrier: Carrier) -> Planner:
        return _DeskPlanner(self, carrier)


class _DeskPlanner(Planner):
    reviews_a_week = 1

    def __init__(self, desk: WeeklyDesk, carrier: Carrier) -> None:
        sailings, lanes = carrier.book.itineraries.runs.shape
        card = listed_card(np.tile(desk.usual.tariff, (sailings, 1)))
        # It counts the requests, and learns nothing from the answers.
        counting = card.learned._replace(requests=np.zeros((sailings, lanes)))
        no_evidence = np.zeros((*carrier.ladders.price.shape, 2))
        super().__init__(card._replace(learned=counting, probit=no_evidence))
        self._desk, self._review = desk, repeated(_review)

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
            desk.usual,
            desk.markups,
            window_of(carrier),
            card.learned.requests,
            self._demand,
            self._outlook,
            card.rungs,
        )

    def state(self) -> dict[str, Any]:
        return {
            "rungs": self.card.rungs,
            "requests": self.card.learned.requests,
            "demand": self._demand.level,
            "place": self._demand.place,
        }


@in_place
def _review(
    book: Book,
    ladders: Ladders,
    usual: Usual,
    markups: Markups,
    window: Window,
    requests: Floats,
    demand: Demand,
    outlook: _Outlook,
    rungs: Ints,
) -> None:
    set_time(demand, book.itineraries.week, window.tick, window.first - window.round_trip - 1)
    _follow_the_pace(book.itineraries, usual, window, requests, outlook.calendar, demand)
    _forecast_loads(book, ladders, usual, window, demand, outlook)
    for sailing in range(window.first, window.end):
        for product in range(len(usual.tariff)):
            prices = ladders.price[product, : ladders.rows[product]["top"] + 1]
            tariff = ladders.price[product, usual.tariff[product]]
            change = _change_for_the_load(book, usual, outlook, sailing, product, tariff)
            price = tariff * (1 + markups.markup) + markups.gain * change
            rungs[sailing, product] = _nearest(prices, max(price, tariff * (1 - markups.discount)))


@inlined
def _follow_the_pace(
    itineraries: Itineraries,
    usual: Usual,
    window: Window,
    requests: Floats,
    calendar: Floats,
    demand: Demand,
) -> None:
    """Scale the demand to come by the requests seen over those due. A sailing starts from the pace
    of all that are on sale, and its own requests count for more as they come in."""
    trust = all_seen = all_due = 0.0
    for lane in range(requests.shape[1]):
        trust += _TRUST * usual.requests[0, lane]
    for sailing in range(window.first, window.end):
        seen, due = _seen_and_due(itineraries, usual, requests, calendar, demand, sailing)
        all_seen, all_due = all_seen + seen, all_due + due
    if not all_seen:  # a user's policy that consults this one may never tell it anything
        return
    overall = (all_seen + trust) / (all_due + trust)
    for sailing in range(window.first, window.end + window.round_trip):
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
    """The sailing's requests so far, and those that the calendar expects by now."""
    seen = due = 0.0
    for lane in range(requests.shape[1]):
        if itineraries.runs[sailing, lane]:
            so_far = usual.requests[0, lane] - along(usual.requests, demand.place[sailing], lane)
            seen, due = seen + requests[sailing, lane], due + so_far * calendar[sailing, lane]
    return seen, due


@inlined
def _forecast_loads(
    book: Book, ladders: Ladders, usual: Usual, window: Window, demand: Demand, outlook: _Outlook
) -> None:
    """Forecast the final load at the tariff, on every leg that the cargo on sale can take."""
    itineraries = book.itineraries
    first, end = max(window.first - window.round_trip, 0), window.end + window.round_trip
    for resource in range(first * itineraries.resources, end * itineraries.resources):
        outlook.final[resource] = expected(book.loads[resource], window.tick / itineraries.week)
        outlook.spot_to_come[resource] = 0.0
    for sailing in range(first, end):
        for product in range(len(usual.chance)):
            boxes = usual.chance[product] * boxes_to_come(demand, itineraries, sailing, product)
            if boxes:
                is_spot = ladders.rows[product]["is_spot"]
                for entry in entries(itineraries, product):
                    resource, steps = dated(itineraries, sailing, entry), itineraries.amount[entry]
                    outlook.final[resource] += boxes * steps
                    outlook.spot_to_come[resource] += boxes * steps if is_spot else 0.0


@inlined
def _change_for_the_load(
    book: Book, usual: Usual, outlook: _Outlook, sailing: int, product: int, tariff: float
) -> float:
    """The change of rate in money, before the `gain`.

    A surcharge goes by room, so it falls hardest on cheap cargo.
    """
    itineraries, tightest, surcharge = book.itineraries, -np.inf, 0.0
    for entry in entries(itineraries, product):
        resource = dated(itineraries, sailing, entry)
        capacity = book.loads[resource]["capacity"]
        to_come = outlook.spot_to_come[resource] + _LEAST_TO_COME * max(capacity, 1)
        excess = (outlook.final[resource] - capacity) / to_come
        freight = usual.freight[itineraries.resource[entry]] * itineraries.amount[entry]
        tightest, surcharge = max(tightest, excess), max(surcharge, excess * freight)
    return surcharge if tightest > 0 else tariff * max(tightest, -1.0)


@inlined
def _nearest(prices: Floats, price: float) -> int:
    """The rung whose price is nearest, among rising prices."""
    rung = 0 if len(prices) else CLOSED
    while rung + 1 < len(prices) and prices[rung + 1] - price < price - prices[rung]:
        rung += 1
    return rung
