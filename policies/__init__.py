"""The built-in policies: each is a solver's result, turned into quotes."""

from importlib import import_module

from linersim.policies.adaptive import Adaptive
from linersim.policies.bid_price import BidPrice
from linersim.policies.decomposition import Decomposition
from linersim.policies.desk import Desk
from linersim.policies.exact import Exact
from linersim.policies.first_come import FirstCome
from linersim.policies.fixed import Fixed
from linersim.policies.legwise import Legwise
from linersim.policies.myopic import Myopic
from linersim.policies.tariff import Tariff
from linersim.sim.base.registry import REGISTRY
from linersim.sim.engines.rule_policy import RulePolicy

__all__ = [
    "BUILT_IN",
    "Adaptive",
    "BidPrice",
    "Decomposition",
    "Desk",
    "Exact",
    "FirstCome",
    "Fixed",
    "Legwise",
    "Myopic",
    "Tariff",
    "built_in_name",
]


def _class_of(name: str) -> type[RulePolicy]:
    module = import_module(f"{__name__}.{name.replace('-', '_')}")
    kind: type[RulePolicy] = getattr(module, name.title().replace("-", ""))
    return kind


BUILT_IN = {name: _class_of(name) for name in REGISTRY}


def built_in_name(kind: object) -> str | None:
    """Return the name of a built-in class. A subclass of one has none."""
    return next((name for name, known in BUILT_IN.items() if known is kind), None)
