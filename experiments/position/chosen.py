"""The policy that gives a real carrier's prices: any built-in one, or the user's own."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from linersim.experiments.runs.conduct import overbooking_of
from linersim.experiments.runs.lineup import select
from linersim.experiments.runs.naming import PolicySpec, name_policies
from linersim.policies.adaptive import Adaptive
from linersim.sim.base.errors import InputError
from linersim.sim.engines.rule_policy import rule_of
from linersim.sim.model.scenario import Scenario
from linersim.sim.policy.asked import AskedPolicy
from linersim.sim.pricing.planning import ServiceRule
from linersim.solver.budget import DEFAULT_BUDGET


class Chosen(NamedTuple):
    """A policy that is solved for one scenario. Any number of positions may share it."""

    name: str
    rule: ServiceRule
    overbooking: float


@dataclass(frozen=True)
class Choice:
    """A policy that is not solved yet, since a history may change the scenario that it is for."""

    name: str
    maker: Any

    def solve(self, scenario: Scenario) -> Chosen | None:
        """Return None for `adaptive`, which every position has already."""
        if self.maker is Adaptive or type(self.maker) is Adaptive:
            return None
        selection = select(scenario, {self.name: self.maker}, DEFAULT_BUDGET)
        policy = selection.solve(scenario, DEFAULT_BUDGET).policies[self.name]
        rule = rule_of(policy) or AskedPolicy(self.name, policy)
        return Chosen(self.name, rule, overbooking_of(scenario, self.name, policy))


ADAPTIVE = Choice("adaptive", Adaptive)


def choose_policy(spec: PolicySpec | None) -> Choice:
    """A user's code is imported only if `spec` names it, as ``file.py:Name`` does."""
    if spec is None:
        return ADAPTIVE
    (name, maker), *others = name_policies(spec).items()
    if others:
        raise InputError(f"only one policy can give the prices, but {spec!r} names several")
    return Choice(name, maker)
