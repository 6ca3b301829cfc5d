from collections.abc import Sequence

import numpy as np

from linersim.policies.training import likely_market, pricing_limit
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.policy import Request
from linersim.sim.rules import fresh, learn_compiled
from linersim.sim.rules.belief_state import SHIPS
from linersim.sim.rules.policy import RulePolicy, ask_of
from linersim.sim.rules.review import review
from linersim.solver.steady.forecast import first_beliefs

_SETTLING_ROUNDS = 12


class Adaptive(RulePolicy):
    """`legwise`, with beliefs about demand and rates that it learns from what it is asked.

    Its prior is the scenario's noise figures, or usual ones where it states none. Without a model
    of rates, as in a TOML file, it learns demand alone.
    """

    stateless = False

    def __init__(self, scenario: Scenario) -> None:
        network_of(scenario)
        prior = likely_market(scenario)
        rule = first_beliefs(scenario, prior.demand_noise, prior.lane_noise, prior.rate_noise)
        super().__init__(scenario, rule, pricing_limit(scenario))

    def start(self, rng: np.random.Generator | None = None) -> None:
        """Go back to the prior."""
        self.playing = fresh(self.rule)

    def observe(self, request: Request, price: float | None, booked: bool) -> None:
        """Requests must come in order of time. What remains of the ship is not looked at."""
        prices = request.product.prices
        offer = -1 if price is None else int(np.abs(np.subtract(prices, price)).argmin())
        takes, wraps = network_of(self.scenario).takes, terms_of(self.scenario).wraps
        learn_compiled(self.playing, takes, wraps, ask_of(request), offer, bool(booked))


def settle(policy: Adaptive, requests: Sequence[Request]) -> None:
    """Bring a policy that has only observed into line with the loads on hand, ready to quote.

    `requests` are those of `service_request`, one for each open product and sailing, all at the
    present moment. In a simulation the same happens bit by bit, between quotes.
    """
    rule, scenario = policy.playing, policy.scenario
    takes, wraps = network_of(scenario).takes, terms_of(scenario).wraps
    ships = int(rule.figures[SHIPS])
    places = {
        request.sailing + later * ships: rule.forecast.place[later, request.period]
        for later in ((1, 0) if wraps.any() else (0,))
        for request in requests
    }
    for _ in range(_SETTLING_ROUNDS):
        for request in requests:
            policy.quote(request)
        for sailing in sorted(places):
            review(rule.forecast, rule.figures, rule.memory, takes, wraps, sailing, places[sailing])
