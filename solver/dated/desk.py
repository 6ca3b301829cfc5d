"""A desk's weekly rule for a service: mark the tariff up as far as the ship is over-subscribed.

For each product and sailing it finds the fullest resource: the load expected to show, plus what is
still forecast at the tariff, over capacity. It quotes the rung nearest to

    tariff * (1 + markup + gain * max(fullest - 1, -slack))
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, inlined, repeated
from linersim.sim.book.loads import expected
from linersim.sim.book.records import Book
from linersim.sim.model.itineraries import dated, entries
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.moving_ladders import Ladders
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.pricing.card import listed_card
from linersim.sim.pricing.carrier import Carrier, Planner
from linersim.solver.dated.demand import (
    BookingCurve,
    Demand,
    booking_curve,
    boxes_to_come,
    calendar_demand,
    set_time,
)


class Markups(NamedTuple):
    markup: float
    gain: float
    slack: float  # a ship that is emptier than this share is priced no lower


@dataclass(frozen=True, eq=False)
class WeeklyDesk:
    markups: Markups
    tariff: Ints  # by product: its rung
    chance: Floats  # by product: of a booking at the tariff
    curve: BookingCurve

    @classmethod
    def of(cls, scenario: Scenario, tariff: Ints, markups: Markups) -> "WeeklyDesk":
        network = network_of(scenario)
        chance = network.at_offers(network.probability, tariff)
        return cls(markups, tariff, chance, booking_curve(scenario))

    def planner(self, carrier: Carrier) -> Planner:
        return _DeskPlanner(self, carrier)


class _DeskPlanner(Planner):
    reviews_a_week = 1

    def __init__(self, desk: WeeklyDesk, carrier: Carrier) -> None:
        super().__init__(listed_card(np.tile(desk.tariff, (len(carrier.schedule.blank), 1))))
        self._desk, self._final = desk, np.zeros(len(carrier.book.loads))
        self._review = repeated(_review)

    def replan(self, carrier: Carrier) -> None:
        self._demand = calendar_demand(self._desk.curve, carrier)
        self.review(carrier)

    def review(self, carrier: Carrier) -> None:
        desk, priced = self._desk, carrier.priced_ahead
        rule = (desk.tariff, desk.chance, desk.markups)
        now = (carrier.now, priced.start, priced.stop, carrier.round_trip)
        self._review(
            carrier.book, carrier.ladders, self._demand, rule, now, self._final, self.card.rungs
        )

    def state(self) -> dict[str, Any]:
        return {"rungs": self.card.rungs}


@in_place
def _review(
    book: Book,
    ladders: Ladders,
    demand: Demand,
    rule: tuple[Ints, Floats, Markups],
    now: tuple[int, int, int, int],
    final: Floats,
    rungs: Ints,
) -> None:
    (tariff, chance, markups), (tick, first, end, round_trip) = rule, now
    set_time(demand, book.itineraries.week, tick, first - round_trip - 1)
    _forecast_loads(
        book, demand, chance, tick, (max(first - round_trip, 0), end + round_trip), final
    )
    _set_rates(book, ladders, final, tariff, markups, (first, end), rungs)


@inlined
def _forecast_loads(
    book: Book, demand: Demand, chance: Floats, tick: int, sailings: tuple[int, int], final: Floats
) -> None:
    """By dated resource of these sailings: its load at departure, if the tariff were quoted."""
    itineraries, (first, end) = book.itineraries, sailings
    for place in range(first * itineraries.resources, end * itineraries.resources):
        final[place] = expected(book.loads[place], tick / itineraries.week)
    for sailing in range(first, end):
        for product in range(len(chance)):
            boxes = chance[product] * boxes_to_come(demand, itineraries, sailing, product)
            if boxes:
                for entry in entries(itineraries, product):
                    final[dated(itineraries, sailing, entry)] += boxes * itineraries.amount[entry]


@inlined
def _set_rates(
    book: Book,
    ladders: Ladders,
    final: Floats,
    tariff: Ints,
    markups: Markups,
    sailings: tuple[int, int],
    rungs: Ints,
) -> None:
    itineraries = book.itineraries
    for sailing in range(sailings[0], sailings[1]):
        for product in range(len(tariff)):
            fullest = 0.0
            for entry in entries(itineraries, product):
                place = dated(itineraries, sailing, entry)
                fullest = max(fullest, final[place] / max(book.loads[place]["capacity"], 1))
            times = 1 + markups.markup + markups.gain * max(fullest - 1, -markups.slack)
            prices = ladders.price[product, : ladders.rows[product]["top"] + 1]
            rungs[sailing, product] = _nearest(
                prices, ladders.price[product, tariff[product]] * times
            )


@inlined
def _nearest(prices: Floats, price: float) -> int:
    """Its rung among rising prices."""
    rung = 0 if len(prices) else CLOSED
    while rung + 1 < len(prices) and prices[rung + 1] - price < price - prices[rung]:
        rung += 1
    return rung
