"""The built-in policies: each is a solver's result, turned into quotes."""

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
from linersim.sim.rules.policy import RulePolicy

BUILT_IN: dict[str, type[RulePolicy]] = {
    "exact": Exact,
    "decomposition": Decomposition,
    "adaptive": Adaptive,
    "legwise": Legwise,
    "bid-price": BidPrice,
    "fixed": Fixed,
    "myopic": Myopic,
    "first-come": FirstCome,
    "desk": Desk,
    "tariff": Tariff,
}


def built_in_name(kind: object) -> str | None:
    """The name of a built-in class itself, and not of a subclass."""
    return next((name for name, known in BUILT_IN.items() if known is kind), None)
