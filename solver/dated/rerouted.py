"""One rule's rates on another rule's routings, which tells what routing alone is worth."""

from dataclasses import dataclass

from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import DAILY, Planner, ServiceRule, review_ticks
from linersim.solver.dated.rate_list import RateList


@dataclass(frozen=True, eq=False)
class Rerouted:
    rates: ServiceRule
    """Its card must list its prices, as a desk's does."""
    routings: ServiceRule
    """Cargo takes the routing that this rule found cheapest that morning."""

    def planner(self, carrier: Carrier) -> Planner:
        return _ReroutingPlanner(self, carrier)


class _ReroutingPlanner(Planner):
    reviews_a_week = DAILY

    def __init__(self, rule: Rerouted, carrier: Carrier) -> None:
        self._rates = rule.rates.planner(carrier)
        self._routings = RateList(rule.routings, DAILY).planner(carrier)
        self._has_news = False
        super().__init__(self._rates.card._replace(routes=self._routings.card.routes))

    def published(self, trade: int, move: float) -> None:
        self._rates.published(trade, move)
        self._routings.published(trade, move)
        self._has_news = True

    def review(self, carrier: Carrier) -> None:
        just_now = range(carrier.now - 1, carrier.now)
        if self._has_news or review_ticks(carrier.week, self._rates.reviews_a_week, just_now):
            self._rates.review(carrier)
        self._has_news = False
        self._routings.set_requests(self.requests)
        self._routings.review(carrier)

    def replan(self, carrier: Carrier) -> None:
        self._rates.replan(carrier)
        self._routings.replan(carrier)
