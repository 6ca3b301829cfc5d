import math
from typing import Any

import numpy as np

from linersim.policies.legwise import service_slopes
from linersim.policies.training import likely_market, pricing_limit
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.policy import Request, visit_of
from linersim.sim.pricing.evidence import Noises
from linersim.sim.pricing.slopes import Slopes
from linersim.sim.voyage.rules import fresh, learn_compiled
from linersim.solver.dated.planner import LoadTables
from linersim.solver.steady.values import slopes_of
from linersim.solver.voyage_beliefs import first_beliefs


class Adaptive(RulePolicy, built_in=True):
    """`legwise`, with beliefs about demand and rates that it learns from what it is asked.

    Its prior is the scenario's noise figures, or usual ones where it states none. In a TOML file
    with no index, it learns demand alone.
    """

    stateless = False

    def __init__(self, scenario: Scenario) -> None:
        network_of(scenario)
        slopes = service_slopes(scenario) if scenario.service else slopes_of(scenario)
        super().__init__(scenario, learning_rule(scenario, slopes), pricing_limit(scenario))

    def start(self, rng: np.random.Generator | None = None) -> None:
        """Go back to the prior."""
        self.playing = fresh(self.rule)

    def observe(self, request: Request, price: float | None, booked: bool) -> None:
        """Requests must come in order of time. What remains of the ship is not looked at."""
        if visit := visit_of(request):
            visit.carrier.observe(self.rule, visit.ask, price, booked)
            return
        product, usage = request.product, network_of(self.scenario).sparse_usage
        offer = -1 if price is None else int(np.abs(np.subtract(product.prices, price)).argmin())
        learn_compiled(self.playing, usage, int(request.period), product.index, offer, bool(booked))


def learning_rule(scenario: Scenario, slopes: Slopes) -> Any:
    prior, service = likely_market(scenario), scenario.service
    noises = Noises(
        demand_variance=prior.demand_noise**2,
        lane_variance=prior.lane_noise**2,
        rate_variance=math.log1p(prior.rate_noise**2),
        persistence=float(service.persistence) if service else 0.0,
    )
    if service:
        return LoadTables(scenario, slopes, noises)
    return first_beliefs(scenario, slopes, noises)
