"""A policy that quotes from a rule, and so runs in either engine."""

import math
from typing import Any, ClassVar, Self

import numpy as np

from linersim.sim.base.arrays import Bools
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.policy import Request, scenario_of, steps_left, visit_of
from linersim.sim.policy.request import price_at
from linersim.sim.policy.routings import OpenRouting
from linersim.sim.pricing.card import Method
from linersim.sim.pricing.quoting import OPEN
from linersim.sim.voyage.beliefs import Beliefs, believed_best
from linersim.sim.voyage.rules import PriceList, ValueTables, decide_compiled, fresh, price_compiled

_QUOTING = ("quote", "opportunity_cost", "choose_routing", "start", "observe")


class RulePolicy:
    """Base of the built-in policies. In a service the rule is a `ServiceRule`, and what it learns
    is kept by the carrier that each request comes to."""

    stateless = True
    overbooking: float | None = None
    """In a service, its limit on the booked load, as a multiple of capacity."""
    _built_in: ClassVar[type]  # the nearest class that linersim itself defines

    def __init__(self, scenario: Scenario, rule: Any, overbooking: float | None = None) -> None:
        self.scenario = scenario
        self.rule = rule
        self.playing = fresh(rule)
        """On one voyage: the rule with what it remembers of the requests that came in Python."""
        if scenario.service and type(self).overbooking is None:
            self.overbooking = overbooking
        self.proved: dict[str, float] = {}

    def __init_subclass__(cls, *, built_in: bool = False, **options: Any) -> None:
        super().__init_subclass__(**options)
        if built_in:
            cls._built_in = cls
        # A user's own `quote` has not made the promise that the inherited flag would make for it.
        if "stateless" not in vars(cls) and any(name in vars(cls) for name in _QUOTING):
            cls.stateless = False

    @classmethod
    def check_applies(cls, scenario: Scenario, budget: Any) -> None:
        """Raise at once if the policy cannot be solved on the scenario within the budget."""

    @classmethod
    def from_rule(cls, scenario: Scenario, rule: Any, overbooking: float | None = None) -> Self:
        """Build the policy from a stored rule, without solving it again."""
        policy = cls.__new__(cls)
        RulePolicy.__init__(policy, scenario, rule, overbooking)
        return policy

    def compiled_rule(self) -> Any:
        """Return the rule that gives all its quotes, or None if a user has replaced a part."""
        for name in _QUOTING:
            inherited = getattr(type(self), name, None) is getattr(self._built_in, name, None)
            if name in vars(self) or not inherited:
                return None
        return self.rule

    def quote(self, request: Request) -> float | None:
        """Return a price from the product's ladder, or None to close the sale."""
        offer, own_cost = self._decide(request)
        if type(self).opportunity_cost is not RulePolicy.opportunity_cost:
            cost = self.opportunity_cost(request)
            if cost is not None and cost != own_cost:
                return self._price_at_cost(request, cost)
        return price_at(request, offer)

    def choose_routing(self, request: Request) -> OpenRouting | None:
        """Return the open routing that the policy prefers, or None if it would take none."""
        if (visit := visit_of(request)) is None:
            return None
        index, outcome = visit.carrier.choose_routing(self.rule, visit.ask)
        return next((r for r in request.routings if r.index == index and outcome == OPEN), None)

    def opportunity_cost(self, request: Request) -> float | None:
        """Return what the booking is expected to displace, or None if the policy has no idea."""
        _, cost = self._decide(request)
        return None if math.isnan(cost) else cost

    def costs_by_leg(self, request: Request) -> list[float]:
        """Return what each of the box's legs adds to the opportunity cost of those before it."""
        network, legs = network_of(self.scenario), request.product.legs
        leg_of = np.arange(len(network.capacity)) // network.dimensions
        if visit := visit_of(request):
            costs = visit.carrier.room_costs(self.rule, visit.ask, visit.room_left())
            legs = request.routing.legs if request.routing else legs
            return np.bincount(leg_of, costs)[list(legs)].tolist()  # type: ignore[no-any-return]
        taken = (np.isin(leg_of, legs[:count]) for count in range(len(legs) + 1))
        return np.diff([self._decide(request, some)[1] for some in taken]).tolist()  # type: ignore[no-any-return]

    def rule_for(self, request: Request) -> Any:
        return self.playing

    def _price_at_cost(self, request: Request, cost: float) -> float | None:
        """Price at a subclass's opportunity cost, with all that the rule has learnt."""
        as_forecast = request.product.best_price(cost)  # which also refuses what is no number
        rule, visit = self.rule_for(request), visit_of(request)
        if visit and visit.carrier.planner_of(rule).card.method != Method.LIST:
            return price_at(request, visit.carrier.rung_at(rule, visit.ask, cost))
        if isinstance(rule, Beliefs):
            offer = believed_best(rule.forecast, rule.memory, request.product.index, max(cost, 0))
            return price_at(request, offer)
        return as_forecast

    def _decide(self, request: Request, taken: Bools | None = None) -> tuple[int, float]:
        """Return the offer and its opportunity cost, on all resources or on those in `taken`."""
        rule, product, visit = self.rule_for(request), request.product.index, visit_of(request)
        if isinstance(rule, PriceList) and not visit:  # quicker than a call into compiled code
            return rule.offers.item(product), rule.opportunity_costs.item(product)
        if scenario_of(request) is not self.scenario:
            self._check_scenario(scenario_of(request))
        if visit:
            return visit.carrier.quote(rule, visit.ask, visit.room_left())
        network = network_of(self.scenario)
        usage, left = network.sparse_usage, np.array(steps_left(request), np.int64)
        if taken is not None:
            usage = usage._replace(amount=usage.amount * taken[usage.resource])
            usage.amount.flags.writeable = False  # like the network's, or numba compiles again
            if isinstance(rule, ValueTables):
                rule = rule._replace(sizes=rule.sizes * taken[rule.resource])
        if hasattr(rule, "decide"):
            return decide_compiled(rule, usage, network.envelope, request.period, product, left)
        return price_compiled(rule, usage, int(request.period), product, left)

    def _check_scenario(self, scenario: Scenario) -> None:
        """Compiled code checks no index, so refuse a ship that the tables do not cover."""
        own, other = network_of(self.scenario), network_of(scenario)
        same_kind = (scenario.service is None) == (self.scenario.service is None)
        if other.periods > own.periods or not (
            same_kind and np.array_equal(own.usage, other.usage)
        ):
            raise ValueError(f"it was solved for {self.scenario!r}, not for {scenario!r}")


RulePolicy._built_in = RulePolicy


def rule_of(policy: object) -> Any:
    """Return the policy's compiled rule, or None if it is Python code."""
    return policy.compiled_rule() if isinstance(policy, RulePolicy) else None


def proved_by(policy: object) -> dict[str, float]:
    """The bounds, and the optimum under "exact", that came out of solving the policy."""
    return policy.proved if isinstance(policy, RulePolicy) else {}
