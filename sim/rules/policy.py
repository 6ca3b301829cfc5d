"""A policy that quotes from a rule, and so runs in either engine."""

import math
from typing import Any, Self

import numpy as np

from linersim.sim.base.arrays import Bools
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.policy import Request, scenario_of, steps_left, visit_of
from linersim.sim.policy.request import seen_from
from linersim.sim.rules import (
    AnyRule,
    PriceList,
    Resolved,
    ValueTables,
    decide_compiled,
    fresh,
    price_compiled,
    sees_expected_load,
)
from linersim.sim.rules.ask import Ask
from linersim.sim.rules.sailing_duals import STALE

_QUOTING = ("quote", "opportunity_cost", "start", "observe")


class RulePolicy:
    """Base of the built-in policies."""

    stateless = True
    overbooking: float | None = None
    """In a service, its limit on the booked load, as a multiple of capacity."""

    def __init__(self, scenario: Scenario, rule: AnyRule, overbooking: float | None = None) -> None:
        self.scenario = scenario
        self.rule = rule
        self.playing = fresh(rule)
        """The rule with what it remembers of the requests that came through Python."""
        if scenario.service and type(self).overbooking is None:
            self.overbooking = overbooking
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
    def from_rule(cls, scenario: Scenario, rule: AnyRule, overbooking: float | None = None) -> Self:
        """The policy from a stored rule, without solving."""
        policy = cls.__new__(cls)
        RulePolicy.__init__(policy, scenario, rule, overbooking)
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
        """What each of the box's legs adds to the opportunity cost of those before it."""
        network, legs = network_of(self.scenario), request.product.legs
        leg_of = np.arange(len(network.capacity)) // network.dimensions
        taken = (np.isin(leg_of, legs[:count]) for count in range(len(legs) + 1))
        return np.diff([self._decide(request, some)[1] for some in taken]).tolist()  # type: ignore[no-any-return]

    def rule_for(self, request: Request) -> Any:
        return self.playing

    def _decide(self, request: Request, taken: Bools | None = None) -> tuple[int, float]:
        """`taken` leaves out of the box the resources that it does not mark."""
        rule, product = self.rule_for(request), request.product.index
        if isinstance(rule, PriceList):  # a call into compiled code would cost more than it saves
            return rule.offers.item(product), rule.opportunity_costs.item(product)
        if scenario_of(request) is not self.scenario:
            self._check_scenario(scenario_of(request))
        network = network_of(self.scenario)
        takes, left = network.takes, np.array(steps_left(request), np.int64)
        if taken is not None:
            takes = takes._replace(amount=takes.amount * taken[takes.resource])
            takes.amount.flags.writeable = False  # like the network's, or numba compiles again
            if isinstance(rule, ValueTables):
                rule = rule._replace(sizes=rule.sizes * taken[rule.resource])
        if hasattr(rule, "decide"):
            return decide_compiled(rule, takes, network.envelope, request.period, product, left)
        ask, wraps, visit = ask_of(request), terms_of(self.scenario).wraps, visit_of(request)
        shown = left.astype(np.float64)
        if visit and sees_expected_load(rule):
            shown = seen_from(self.scenario, request.product, visit.expected())
        if isinstance(rule, Resolved):
            if price_compiled(rule.rule, takes, wraps, ask, shown)[0] == STALE:
                rule.refresh(
                    ask.sailing, ask.period, visit.expected() if visit else np.tile(shown, (2, 1))
                )
            rule = rule.rule
        return price_compiled(rule, takes, wraps, ask, shown)

    def _check_scenario(self, scenario: Scenario) -> None:
        """Compiled code checks no index, so refuse a ship that the tables do not cover."""
        own, other = network_of(self.scenario), network_of(scenario)
        same_kind = (scenario.service is None) == (self.scenario.service is None)
        if other.periods > own.periods or not (
            same_kind and np.array_equal(own.usage, other.usage)
        ):
            raise ValueError(f"it was solved for {self.scenario!r}, not for {scenario!r}")


def ask_of(request: Request) -> Ask:
    """From the visit, so that a subclass is not taken to have read `request.sailing` itself."""
    boxes, sailing, waited = (visit_of(request) or (1, 0, False))[:3]
    return Ask(int(request.period), request.product.index, int(boxes), int(sailing), bool(waited))


def rule_of(policy: object) -> AnyRule | None:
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
