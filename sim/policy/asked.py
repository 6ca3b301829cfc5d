"""A policy in Python as a rule, so that a `Carrier` can work for it outside an engine."""

from dataclasses import dataclass

import numpy as np

from linersim.sim.model.ladder import CLOSED
from linersim.sim.policy.quoter import Policy, Quoter
from linersim.sim.policy.visits import Visits
from linersim.sim.pricing.card import Ask, listed_card
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import DAILY, Planner
from linersim.sim.pricing.quoting import Offer


@dataclass(frozen=True, eq=False)
class AskedPolicy:
    """The policy is started anew for each carrier. What it remembers is in no `Carrier.state`."""

    name: str
    policy: Policy

    def planner(self, carrier: Carrier) -> Planner:
        return _AskingPlanner(self, carrier)


class _AskingPlanner(Planner):
    reviews_a_week = DAILY  # for any built-in policy that this one consults

    def __init__(self, rule: AskedPolicy, carrier: Carrier) -> None:
        super().__init__(listed_card(np.full((1, len(carrier.scenario.products)), CLOSED)))
        self._quoter, self._visits = (
            Quoter(carrier.scenario, rule.name, rule.policy),
            Visits(carrier),
        )
        self._quoter.start(seed=0, replication=0)

    def offer(self, carrier: Carrier, ask: Ask, price_test: int) -> Offer:
        return self._visits.answer(self._quoter, ask, price_test)[1]

    def observe(self, carrier: Carrier, ask: Ask, price: float | None, booked: bool) -> None:
        if self._quoter.observes:
            self._quoter.tell(self._visits.request(ask), price, booked, replication=0)
