"""A copy of a user's policy that can be played without changing the original."""

import pickle
from typing import Any, TypeVar

from linersim.experiments.runs.snapshot.pickler import OwnCodePickler
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.model.scenario import Product, Scenario

Thing = TypeVar("Thing")


def separate_copy(thing: Thing) -> Thing:
    """Unlike `deepcopy`, it also copies what the user's classes, closures and modules hold.

    Scenarios and solved rules never change, so they are shared. It raises whatever the pickling of
    some part raises.
    """
    shared: dict[int, object] = {}

    class Pickler(OwnCodePickler):
        def persistent_id(self, part: Any) -> int | None:
            if type(part) in (Scenario, Product):
                shared[id(part)] = part
            elif isinstance(part, RulePolicy) and hasattr(part, "rule"):
                shared[id(part.rule)] = part.rule
            return id(part) if id(part) in shared else None

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, key: int) -> object:
            return shared[key]

    copy: Thing = Pickler.take(thing).with_own_buffers().load(Unpickler)[0]
    return copy
