"""Rules: the forms in which a solved policy can be played by compiled code, and stored.

A rule is a named tuple of arrays with a `decide` method that numba can compile. Both engines quote
by its code, so they cannot disagree.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from numba.extending import overload

from linersim.sim.base.arrays import Ints
from linersim.sim.base.jit import in_place
from linersim.sim.model.ladder import Envelope
from linersim.sim.model.network import Takes
from linersim.sim.rules.price_list import PriceList
from linersim.sim.rules.slope_tables import SlopeTables
from linersim.sim.rules.value_tables import ValueTables

Rule: TypeAlias = PriceList | ValueTables | SlopeTables


class Revisions(NamedTuple):
    """A price list that is drawn up again, from the remaining capacity, at set periods."""

    periods: tuple[int, ...]  # falling, from the first period of the voyage
    revise: Callable[[int, tuple[int, ...]], PriceList]


def decide(
    rule: Rule, takes: Takes, envelope: Envelope, period: int, product: int, remaining: Ints
) -> tuple[int, float]:
    """The offer for a box that fits, and the opportunity cost behind it (NaN if there is none)."""
    return rule.decide(takes, envelope, period, product, remaining)


@overload(decide, strict=False, jit_options={"forceinline": True, "_nrt": False})  # type: ignore[untyped-decorator]
def _method_of(rule: Any, *_: Any) -> Any:
    return rule.instance_class.decide


@in_place
def decide_compiled(
    rule: Rule, takes: Takes, envelope: Envelope, period: int, product: int, remaining: Ints
) -> tuple[int, float]:
    """`decide`, for callers in Python."""
    return decide(rule, takes, envelope, period, product, remaining)
