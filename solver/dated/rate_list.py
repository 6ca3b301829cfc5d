"""A dynamic policy as a desk without a live quoting system would use it: as a list of rates.

The policy plans and learns as ever, but shippers are quoted from a list that is issued daily or
weekly. Each rate on it is what the policy would ask for one box at that moment. Between two
issues a rate moves only with its index, as the tariff does.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place
from linersim.sim.book.loads import has_room
from linersim.sim.book.records import Book
from linersim.sim.model.moving_ladders import Ladders
from linersim.sim.pricing.card import Method, RateCard
from linersim.sim.pricing.carrier import DAILY, Carrier, Planner, ServiceRule
from linersim.sim.pricing.quoting import Ask, quote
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
        rungs = np.zeros((len(carrier.schedule.blank), len(policy.card.cargo)), np.int16)
        # The rest of the card is the policy's own, which so learns from every answer.
        super().__init__(policy.card._replace(method=int(Method.LIST), rungs=rungs))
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
        return self._policy.state() | {"rungs": self.card.rungs, "due": self._due}

    def _issue(self, carrier: Carrier) -> None:
        card, window, rungs = self._policy.card, window_of(carrier), self.card.rungs
        _list_rates(carrier.book, carrier.ladders, card, window, self._left, rungs)
        rungs[window.end :] = rungs[window.end - 1]
        self._due[_NEXT_ISSUE] = carrier.now + self._holds


@in_place
def _list_rates(
    book: Book,
    ladders: Ladders,
    card: RateCard,
    window: Window,
    left: Floats,
    rungs: Ints,
) -> None:
    tick = window.tick
    for sailing in range(window.first, window.end):
        for product in range(len(card.cargo)):
            itineraries = book.itineraries
            if (
                ladders.rows[product]["is_spot"]
                and itineraries.runs[sailing, itineraries.lane[product]]
            ):
                has_room(book, (sailing, product, 1), tick, left)  # only to set `left`
                ask = Ask(tick, sailing, sailing, product, 1, 1.0, 0)
                rungs[sailing, product] = quote(card, book, ladders, ask, left)[0]
