"""A policy that quotes from a rule, and so runs in either engine."""

import math
from typing import Any, Self

import numpy as np

from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.policy import Request, scenario_of, steps_left
from linersim.sim.rules import PriceList, Revisions, Rule, ValueTables, decide_compiled

_QUOTING = ("quote", "opportunity_cost", "start")


class RulePolicy:
    """Base of the built-in policies."""

    stateless = True

    def __init__(self, scenario: Scenario, rule: Rule | Revisions) -> None:
        self.scenario = scenario
        self.rule = rule
        self.proved: dict[str, float] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A user's own `quote` has not made the promise that the inherited flag would make for it.
        if "stateless" not in vars(cls) and any(name in vars(cls) for name in _QUOTING):
            cls.stateless = False

    @classmethod
    def check_applies(cls, scenario: Scenario, budget: Any) -> None:
        """Raise at once if the policy cannot be solved on the scenario within the budget."""

    @classmethod
    def from_rule(cls, scenario: Scenario, rule: Rule) -> Self:
        """The policy from a stored rule, without solving."""
        policy = cls.__new__(cls)
        RulePolicy.__init__(policy, scenario, rule)
        return policy

    def quote(self, request: Request) -> float | None:
        """A price from the product's ladder, or None to close."""
        if type(self).opportunity_cost is not RulePolicy.opportunity_cost:
            cost = self.opportunity_cost(request)
            if cost is not None:
                return request.product.best_price(cost)
        offer, _ = self._decide(request)
        return None if offer == CLOSED else request.product.prices[offer]

    def opportunity_cost(self, request: Request) -> float | None:
        """What the booking is expected to displace; None if this policy does not ask."""
        _, cost = self._decide(request)
        return None if math.isnan(cost) else cost

    def costs_by_leg(self, request: Request) -> list[float]:
        """The opportunity cost, as what each of the box's legs adds to those before it."""
        rule, network = self._rule_for(request), network_of(self.scenario)
        product, left = request.product, np.array(steps_left(request), np.int64)
        so_far = [0.0]
        for count in range(1, len(product.legs) + 1):
            taken = np.isin(np.arange(len(left)) // network.dimensions, product.legs[:count])
            amounts = network.takes.amount * taken[network.takes.resource]
            takes, part = network.takes._replace(amount=amounts), rule
            if isinstance(rule, ValueTables):
                part = rule._replace(sizes=rule.sizes * taken[rule.resource])
            so_far.append(
                part.decide(takes, network.envelope, request.period, product.index, left)[1]
            )
        return [float(cost) for cost in np.diff(so_far)]

    def _rule_for(self, request: Request) -> Rule:
        assert not isinstance(self.rule, Revisions)
        return self.rule

    def _decide(self, request: Request) -> tuple[int, float]:
        rule, product = self._rule_for(request), request.product.index
        if isinstance(rule, PriceList):  # a call into compiled code would cost more than it saves
            return rule.offers.item(product), rule.opportunity_costs.item(product)
        if scenario_of(request) is not self.scenario:
            self._check_scenario(scenario_of(request))
        network, left = network_of(self.scenario), np.array(steps_left(request), np.int64)
        return decide_compiled(rule, network.takes, network.envelope, request.period, product, left)

    def _check_scenario(self, scenario: Scenario) -> None:
        """Compiled code checks no index, so refuse a ship that the tables do not cover."""
        own, other = network_of(self.scenario), network_of(scenario)
        if other.periods > own.periods or not np.array_equal(own.usage, other.usage):
            raise ValueError(f"it was solved for {self.scenario!r}, not for {scenario!r}")


def rule_of(policy: object) -> Rule | Revisions | None:
    """The rule that gives all of the policy's quotes, or None if Python code has a say in them."""
    if not isinstance(policy, RulePolicy):
        return None
    for name in _QUOTING:
        method = getattr(policy, name, None)
        own = getattr(method, "__self__", None) is policy
        if method and not (own and method.__module__.startswith("linersim.")):
            return None
    return policy.rule


def proved_by(policy: object) -> dict[str, float]:
    """The bounds, and the optimum under "exact", that came out of solving the policy."""
    return policy.proved if isinstance(policy, RulePolicy) else {}
