"""What a policy is asked."""

from collections.abc import Callable, Mapping
from operator import attrgetter
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.policy.unsold import Unsold, packing_of


class Visit(NamedTuple):
    """What a request to a service has beyond one for a single voyage."""

    boxes: int
    sailing: int
    waited: bool
    expected: Callable[[], Floats]  # capacity less the load expected, by round and resource
    noticed: set[str]  # gains "sailing" once a policy has looked at that


class Request:
    """One shipper asking for space. Read-only, and made only by linersim."""

    __slots__ = ("_period", "_product", "_scenario", "_unsold", "_visit")

    def __init__(
        self,
        scenario: Scenario,
        period: int,
        product: Product,
        unsold: tuple[int, ...] | Unsold,
        visit: Visit | None = None,
    ) -> None:
        """A tuple is of steps, by resource."""
        if type(unsold) is tuple:
            unsold = Unsold(packing := packing_of(scenario), packing.pack(unsold))
        self._scenario = scenario
        self._period = period
        self._product = product
        self._unsold: Any = unsold
        self._visit = visit

    if TYPE_CHECKING:

        @property
        def period(self) -> int: ...

        @property
        def product(self) -> Product: ...

        @property
        def remaining(self) -> Mapping[str, tuple[float, ...]]: ...

    else:  # every quote reads these, and attrgetter is twice as quick as a method
        period = property(attrgetter("_period"), doc="Counts down from `Scenario.periods` to 1.")
        product = property(attrgetter("_product"))
        remaining = property(
            attrgetter("_unsold"),
            doc="""Per dimension, each leg's capacity less its booked load.

            In a service that can be negative, and the legs before the box's origin are those of
            the same ship's next round.""",
        )

    @property
    def boxes(self) -> int:
        """The shipper books all of them or none."""
        return self._visit.boxes if self._visit else 1

    @property
    def sailing(self) -> int:
        """Counts up from 0 in each season."""
        if self._visit is None:
            return 0
        self._visit.noticed.add("sailing")
        return self._visit.sailing

    @property
    def waited(self) -> bool:
        """Whether the shipper was just given no price for the sailing before."""
        return self._visit.waited if self._visit else False

    @property
    def expected_remaining(self) -> Mapping[str, tuple[float, ...]]:
        """`remaining`, less only the load that is expected to show."""
        if self._visit is None:
            return self.remaining
        scenario = self._scenario
        steps = seen_from(scenario, self._product, self._visit.expected()).round(6)
        by_dimension = zip(scenario.capacity, steps.reshape(len(scenario.legs), -1).T, strict=True)
        return MappingProxyType(
            {
                name: tuple((legs / scenario.steps_per_unit.get(name, 1)).tolist())
                for name, legs in by_dimension
            }
        )

    def __repr__(self) -> str:
        return f"<Request for {self.product.name!r} in period {self.period}: {self.remaining}>"


def service_request(
    scenario: Scenario,
    period: int,
    product: Product,
    remaining: Ints,
    expected: Floats | None = None,
    *,
    boxes: int = 1,
    sailing: int = 0,
    waited: bool = False,
) -> Request:
    """A request outside an engine.

    `remaining` is capacity less the booked load, and `expected` less the load expected to show.
    Both are in steps, by resource: a row for the sailing, and one for the same ship's next round.
    """
    rounds = np.array(remaining if expected is None else expected, np.float64)
    steps = tuple(seen_from(scenario, product, remaining).tolist())
    return Request(
        scenario, period, product, steps, Visit(boxes, sailing, waited, rounds.copy, set())
    )


def seen_from(scenario: Scenario, product: Product, rounds: Any) -> Any:
    """One row from two: the ship's next round up to the product's origin, and then this one."""
    boards = product.legs[0] * len(scenario.capacity)
    return np.concatenate([rounds[1][:boards], rounds[0][boards:]])


def steps_left(request: Request) -> tuple[int, ...]:
    """The remaining capacity by resource, as `Network` counts it."""
    unsold: Unsold = request._unsold
    return unsold.packing.steps(unsold.packed)


def scenario_of(request: Request) -> Scenario:
    return request._scenario


def visit_of(request: Request) -> Visit | None:
    return request._visit
