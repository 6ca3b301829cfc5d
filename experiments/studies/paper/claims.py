"""What the paper proves or observes, and the examples on which each claim is checked."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from linersim.experiments.studies.paper import checks
from linersim.experiments.studies.paper.optimum import Optimum
from linersim.sim.model.route import Route, leg_names
from linersim.sim.model.scenario import Scenario

Check = Callable[[Optimum], checks.Verdict]

_LOOP = "paper-2 as a loop"
_PRINTED = ("paper-1", "paper-2", "paper-3")
_ALL = (*_PRINTED, "paper-2-tight", "paper-3-tight")


def _monotone(along: str, teu: int | None = None) -> Check:
    return partial(checks.quote_is_monotone, along=along, teu=teu)


def _not_monotone(along: str, teu: int | None = None) -> Check:
    return partial(checks.quote_is_not_monotone, along=along, teu=teu)


_CLAIMS: tuple[tuple[str, Check, tuple[str, ...]], ...] = (
    ("f(b) >= 0 does not rise with b; f(b) + b does not fall", checks.gain_is_regular, _PRINTED),
    ("The quote does not fall with the opportunity cost", checks.quote_rises_with_cost, _PRINTED),
    ("g does not fall with time left or with any capacity", checks.value_is_monotone, _ALL),
    ("g <= G for every dimension", checks.value_is_bounded, _ALL),
    ("The quote does not rise with volume left", _monotone("teu"), ("paper-1",)),
    ("The quote does not rise with weight left", _monotone("weight"), ("paper-1",)),
    ("Critical capacities or periods give the policy", checks.tables_give_the_policy, ("paper-1",)),
    ("A two-leg loop is two independent single legs", checks.legs_are_independent, (_LOOP,)),
    ("The 20ft quote does not rise with weight left", _monotone("weight", teu=1), ("paper-2",)),
    ("The 20ft quote is not monotone in volume", _not_monotone("teu", teu=1), ("paper-2",)),
    ("The 40ft quote does not rise with volume left", _monotone("teu", teu=2), ("paper-2",)),
    ("The 40ft quote is not monotone in weight", _not_monotone("weight", teu=2), ("paper-2",)),
    ("Quotes are not monotone in volume", _not_monotone("teu"), ("paper-3",)),
    ("Quotes are not monotone in weight", _not_monotone("weight"), ("paper-3",)),
    ("The quote does not fall with time left", _monotone("time"), _PRINTED),
    ("Beyond the paper: quotes can fall with time left", _not_monotone("time"), ("paper-3-tight",)),
)


def check_claims(optima: Mapping[str, Optimum]) -> pd.DataFrame:
    optima = {**optima, _LOOP: Optimum(there_and_back(optima["paper-2"].scenario))}
    rows = [
        (claim, example, *check(optima[example]))
        for claim, check, examples in _CLAIMS
        for example in examples
    ]
    return pd.DataFrame(rows, columns=["claim", "example", "holds", "evidence"])


def there_and_back(one_leg: Scenario) -> Scenario:
    """The paper has no example of a loop. Here the way back has the same cargo in less space."""
    assert one_leg.route
    start, end = ports = one_leg.route.ports
    back = tuple(
        replace(
            product,
            index=len(one_leg.products) + product.index,
            name=f"{product.name} back",
            origin=end,
            destination=start,
            legs=(1,),
        )
        for product in one_leg.products
    )
    return replace(
        one_leg,
        name=_LOOP,
        legs=leg_names(ports, circular=True),
        route=Route(ports, circular=True, departures=(1, 1)),
        capacity={name: (out, out // 3) for name, (out,) in one_leg.capacity.items()},
        products=one_leg.products + back,
        arrivals=np.tile(one_leg.arrivals, 2),
    )
