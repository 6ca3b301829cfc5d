"""A policy's exact expected revenue, where that can be had."""

import logging
import time

from linersim.sim.base.arrays import Ints
from linersim.sim.base.errors import OutOfReachError, PolicyError
from linersim.sim.base.jit import compile_timer
from linersim.sim.engines.rule_policy import proved_by, rule_of
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.policy import Policy, Quoter, Request
from linersim.sim.policy.quoter import QuotesInBulk
from linersim.sim.voyage.rules import Rule
from linersim.solver.budget import Budget
from linersim.solver.evaluation import evaluate_offers, evaluate_rule, most_quotes

_FASTEST_QUOTE = 1e-6  # seconds; no Python policy is quicker
_QUOTES_TIMED = 2000


def expected_revenue(
    scenario: Scenario, name: str, policy: Policy, budget: Budget, forecast: Scenario | None = None
) -> float | None:
    """Return None if the policy remembers, or if evaluating it would pass the budget.

    `forecast` is what the policy was solved on, if that is not `scenario`.
    """
    rule, network = rule_of(policy), network_of(scenario)
    if getattr(policy, "stateless", False) is not True or not isinstance(rule, Rule | None):
        return None
    try:
        if rule is None:
            return _evaluate_python(network, forecast or scenario, name, policy, budget)
        if "exact" in proved_by(policy) and not forecast:
            return proved_by(policy)["exact"]
        believed = network_of(forecast).envelope if forecast else None
        return evaluate_rule(network, rule, budget, believed)
    except OutOfReachError as error:
        logging.getLogger("linersim").info(
            "Simulating %s: to evaluate it exactly, %s.", name, error
        )
        return None


def _evaluate_python(
    network: Network, forecast: Scenario, name: str, policy: Policy, budget: Budget
) -> float:
    quoter = Quoter(forecast, name, policy)
    quotes = most_quotes(network, budget, enough=budget.seconds / _FASTEST_QUOTE)
    asked, spent = 0, 0.0

    def offers(period: int, product: int, remaining: Ints) -> Ints:
        nonlocal asked, spent
        started, sold = time.perf_counter(), forecast.products[product]
        with compile_timer() as compiling:
            chosen = quoter.offers(period, sold, remaining)
        if quoter.offers(period, sold, remaining[:1])[0] != chosen[0]:
            again = Request(forecast, period, sold, tuple(remaining[0].tolist()))
            raise PolicyError(
                f"policy {name!r} says stateless = True, but gave two quotes for {again}; "
                "remove that line, and it will be simulated"
            )
        asked += len(chosen)
        spent += time.perf_counter() - started - sum(compiling)
        # Only the policy's own pace can say what the rest will take. In bulk it quickens as the
        # states grow, so the first few quotes say little.
        timed = spent > 1 or (asked >= _QUOTES_TIMED and not isinstance(policy, QuotesInBulk))
        if quotes * (spent / asked if timed else _FASTEST_QUOTE) > budget.seconds:
            raise OutOfReachError(
                f"about {quotes:,} quotes would take more than the budget of {budget.seconds:g} s"
            )
        return chosen

    quoter.start(seed=0, replication=0)
    return evaluate_offers(network, offers, budget)
