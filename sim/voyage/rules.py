"""Rules: the forms in which a policy that is solved for one voyage is played by compiled code.

A rule is a named tuple of arrays with methods that numba can compile. Both engines quote by its
code, so they cannot disagree. One that remembers nothing has `decide`. One that remembers has
`price` and `fresh`, and may have `learn`. A service's policies have one form: see `sim.pricing`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from numba.extending import overload

from linersim.sim.base.arrays import Ints
from linersim.sim.base.jit import INLINE, in_place
from linersim.sim.model.ladder import Envelope
from linersim.sim.model.network import Usage
from linersim.sim.pricing.price_list import PriceList
from linersim.sim.voyage.beliefs import Beliefs
from linersim.sim.voyage.desk_rule import DeskRule
from linersim.sim.voyage.slope_tables import SlopeTables
from linersim.sim.voyage.value_tables import ValueTables

Rule: TypeAlias = PriceList | ValueTables | SlopeTables
Learning: TypeAlias = Beliefs | DeskRule


class Revisions(NamedTuple):
    """A price list that is drawn up again, from the remaining capacity, at set periods."""

    periods: tuple[int, ...]  # falling, from the first period of the voyage
    revise: Callable[[int, tuple[int, ...]], PriceList]


def fresh(rule: Any) -> Any:
    """Return the rule with a new memory of its own, as at the start of a replication."""
    return rule.fresh() if hasattr(rule, "fresh") else rule


def decide(
    rule: Rule, usage: Usage, envelope: Envelope, period: int, product: int, remaining: Ints
) -> tuple[int, float]:
    """Return the offer for a box that fits, and its opportunity cost (NaN if it has none)."""
    return rule.decide(usage, envelope, period, product, remaining)


def price(rule: Any, usage: Usage, period: int, product: int, remaining: Ints) -> tuple[int, float]:
    """Return the offer and its opportunity cost, for a rule that remembers."""
    answer: tuple[int, float] = rule.price(usage, period, product, remaining)
    return answer


def learn(rule: Any, usage: Usage, period: int, product: int, offer: int, booked: bool) -> None:
    """Tell the rule what came of a request. It learns no more than `Policy.observe` does."""
    getattr(type(rule), "learn", _ignore)(rule, usage, period, product, offer, booked)


def _ignore(rule: Any, usage: Usage, period: int, product: int, offer: int, booked: bool) -> None:
    pass


def _compile_as_method(function: Callable[..., Any]) -> None:
    @overload(function, strict=False, jit_options=INLINE)  # type: ignore[untyped-decorator]
    def method_of(rule: Any, *_: Any) -> Any:
        return getattr(rule.instance_class, function.__name__, _ignore)


for _function in (decide, price, learn):
    _compile_as_method(_function)


# Python calls `decide`, `price` and `learn` through these.


@in_place
def decide_compiled(
    rule: Rule, usage: Usage, envelope: Envelope, period: int, product: int, remaining: Ints
) -> tuple[int, float]:
    return decide(rule, usage, envelope, period, product, remaining)


@in_place
def price_compiled(
    rule: Any, usage: Usage, period: int, product: int, remaining: Ints
) -> tuple[int, float]:
    return price(rule, usage, period, product, remaining)


@in_place
def learn_compiled(
    rule: Any, usage: Usage, period: int, product: int, offer: int, booked: bool
) -> None:
    learn(rule, usage, period, product, offer, booked)
