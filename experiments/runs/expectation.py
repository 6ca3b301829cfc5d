"""A policy's exact expected revenue, where that can be had."""

import logging
import time

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.base.errors import OutOfReachError, PolicyError
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.policy import Policy, Quoter, Request
from linersim.sim.rules import Rule
from linersim.sim.rules.policy import proved_by, rule_of
from linersim.solver.budget import Budget
from linersim.solver.evaluation import evaluate_offers, evaluate_rule, most_quotes

_FASTEST_QUOTE = 1e-6  # seconds; no Python policy is quicker
_QUOTES_TIMED = 2000


def expected_revenue(scenario: Scenario, name: str, policy: Policy, budget: Budget) -> float | None:
    """None if the policy remembers, or if evaluating it would pass the budget."""
    rule = rule_of(policy)
    if getattr(policy, "stateless", False) is not True or not isinstance(rule, Rule | None):
        return None
    try:
        if rule is None:
            return _evaluate_python(scenario, name, policy, budget)
        if "exact" in proved_by(policy):
            return proved_by(policy)["exact"]
        return evaluate_rule(network_of(scenario), rule, budget)
    except OutOfReachError as error:
        logging.getLogger("linersim").info(
            "Simulating %s: to evaluate it exactly, %s.", name, error
        )
        return None


def _evaluate_python(scenario: Scenario, name: str, policy: Policy, budget: Budget) -> float:
    network, quoter = network_of(scenario), Quoter(scenario, name, policy)
    quotes = most_quotes(network, budget, enough=budget.seconds / _FASTEST_QUOTE)
    asked, spent = 0, 0.0

    def offers(period: int, product: int, remaining: Ints) -> Ints:
        nonlocal asked, spent
        started, sold = time.perf_counter(), scenario.products[product]
        chosen = [
            quoter.offer(Request(scenario, period, sold, tuple(left)))
            for left in remaining.tolist()
        ]
        again = Request(scenario, period, sold, tuple(remaining[0].tolist()))
        if quoter.offer(again) != chosen[0]:
            raise PolicyError(
                f"policy {name!r} says stateless = True, but gave two quotes for {again}; "
                "remove that line, and it will be simulated"
            )
        asked, spent = asked + len(chosen), spent + time.perf_counter() - started
        # Only the policy's own pace can say what the rest will take.
        timed = asked >= _QUOTES_TIMED or spent > 1
        if quotes * (spent / asked if timed else _FASTEST_QUOTE) > budget.seconds:
            raise OutOfReachError(
                f"about {quotes:,} quotes would take more than the budget of {budget.seconds:g} s"
            )
        return np.array(chosen)

    quoter.start(seed=0, replication=0)
    return evaluate_offers(network, offers, budget)
