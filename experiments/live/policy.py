"""Which policy gives a book's prices.

A book records only the policy's name. So opening one never runs code that the command line did not
name: a built-in policy is found by its name, and the user's own must be named again.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

from linersim.experiments.position.chosen import ADAPTIVE, Choice, Chosen, choose_policy
from linersim.policies import BUILT_IN
from linersim.sim.base.errors import InputError
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.model.scenario import Scenario
from linersim.sim.policy.asked import AskedPolicy


def policy_facts(policy: Choice) -> dict[str, Any]:
    """Return what a forecast's `about` records of the policy."""
    return {"policy": policy.name, "own_policy": BUILT_IN.get(policy.name) is not policy.maker}


def is_recorded(policy: Choice, about: Mapping[str, Any]) -> bool:
    recorded = policy_facts(ADAPTIVE) | dict(about)  # an older book had no other
    return policy_facts(policy).items() <= recorded.items()


def recorded_policy(about: Mapping[str, Any], path: str) -> Choice:
    """Return the book's built-in policy, or say how to name one that is the user's own."""
    name = about.get("policy", ADAPTIVE.name)
    if about.get("own_policy") or name not in BUILT_IN:
        raise InputError(
            f"{path} is priced by {name!r}, which is not built in. Name it again, as in --policy"
            f" file.py:{name}, or change to another, as with --policy adaptive."
        )
    return choose_policy(name)


def for_one_carrier(chosen: Chosen | None, scenario: Scenario) -> Chosen | None:
    """Copy a policy in Python, so that a view of the desk cannot change the live one's memory."""
    if chosen is None or not isinstance(chosen.rule, AskedPolicy):
        return chosen
    policy = chosen.rule.policy
    parts = policy, *getattr(policy, "__dict__", {}).values()
    solved = [part.rule for part in parts if isinstance(part, RulePolicy)]
    try:  # what is solved never changes, and is too large to copy for every view
        copy = deepcopy(policy, {id(shared): shared for shared in (scenario, *solved)})
    except Exception as error:
        cause = f"the desk needs copies of it, and it cannot be copied: {error}"
        raise InputError(f"policy {chosen.name!r}: {cause}") from error
    return chosen._replace(rule=replace(chosen.rule, policy=copy))
