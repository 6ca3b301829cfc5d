"""A dynamic policy as a desk without a live quoting system would use it: as a list of rates.

The policy plans and learns as ever, but shippers are quoted from a list that is issued daily or
weekly. Each rate on it is what the policy would ask for one box at that moment, and cargo takes the
routing that was then the cheapest. Between two issues a rate moves only with its index, as the
tariff does.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from linersim.sim.base.arrays import Floats, wide
from linersim.sim.base.jit import in_place
from linersim.sim.book.loads import has_room
from linersim.sim.book.records import Book
from linersim.sim.model.itineraries import as_booked
from linersim.sim.model.moving_ladders import Ladders
from linersim.sim.pricing.card import Ask, Method, RateCard, Routes
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import DAILY, Planner, ServiceRule
from linersim.sim.pricing.quoting import quote
from linersim.solver.dated.demand import Window, window_of

# The ticks at which a list is next due, and from which an index may again bring one forward.
_NEXT_ISSUE, _NEXT_ON_NEWS = range(2)


@dataclass(frozen=True, eq=False)
class RateList:
    rule: ServiceRule
    issues_a_week: int
    """1 or DAILY. A weekly list comes out on the day of the index, if there is one."""

    def planner(self, carrier: Carrier) -> Planner:
        return _ListPlanner(self, carrier)


class _ListPlanner(Planner):
    def __init__(self, rates: RateList, carrier: Carrier) -> None:
        self._policy = policy = rates.rule.planner(carrier)
        shape = len(carrier.schedule.leaves), len(carrier.book.itineraries.rows)
        has_choice = shape[1] > len(policy.card.cargo)
        routes = Routes(np.zeros(0), np.zeros(shape if has_choice else (0, 0)))
        rungs = np.zeros(shape, np.int16)
        # The rest of the card is the policy's own, which so learns from every answer.
        super().__init__(policy.card._replace(method=int(Method.LIST), rungs=rungs, routes=routes))
        self.reviews_a_week = DAILY
        self._holds = carrier.week // rates.issues_a_week
        self._due = np.zeros(2, np.int64)
        self._has_news = False
        self._left = np.zeros(carrier.book.itineraries.resources)

    def published(self, trade: int, move: float) -> None:
        self._policy.published(trade, move)
        self._has_news = True

    def review(self, carrier: Carrier) -> None:
        self._policy.review(carrier)
        on_news = self._has_news and carrier.now >= self._due[_NEXT_ON_NEWS]
        if on_news:
            self._due[_NEXT_ON_NEWS] = carrier.now + self._holds
        if on_news or carrier.now >= self._due[_NEXT_ISSUE]:
            self._issue(carrier)
        self._has_news = False

    def replan(self, carrier: Carrier) -> None:
        self._policy.replan(carrier)
        self._issue(carrier)

    def state(self) -> dict[str, Any]:
        return self._policy.state() | {
            "rungs": self.card.rungs,
            "costs": self.card.routes.costs,
            "due": self._due,
        }

    def _issue(self, carrier: Carrier) -> None:
        card, window, listed = self._policy.card, window_of(carrier), self.card
        _list_rates(carrier.book, carrier.ladders, card, window, self._left, listed)
        for table in filter(len, (listed.rungs, listed.routes.costs)):
            table[window.end :] = table[window.end - 1]
        self._due[_NEXT_ISSUE] = carrier.now + self._holds


@in_place
def _list_rates(
    book: Book, ladders: Ladders, card: RateCard, window: Window, left: Floats, listed: RateCard
) -> None:
    itineraries, costs = book.itineraries, listed.routes.costs
    for sailing in range(window.first, window.end):
        for way in range(len(itineraries.rows)):
            if as_booked(itineraries, sailing, way)["runs"]:
                row = itineraries.rows[way]
                product, routing = wide(row["product"]), wide(row["routing"])
                has_room(book, (sailing, way, 1), window.tick, left)  # only to set `left`
                ask = Ask(window.tick, sailing, sailing, product, 1, 1.0, routing)
                rung, cost = quote(card, book, ladders, ask, left)
                listed.rungs[sailing, way] = rung if ladders.rows[product]["is_spot"] else 0
                if len(costs):
                    costs[sailing, way] = cost
