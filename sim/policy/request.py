"""What a policy is asked."""

from collections.abc import Callable
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.policy.unsold import ByDimension, packing_of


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
        unsold: tuple[int, ...] | list[Any],
        visit: Visit | None = None,
    ) -> None:
        """`unsold` is in steps by resource, or from an engine ``[None, packed, packing]``.

        The requests between two bookings share that list, whose first place keeps `remaining`.
        """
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

    else:  # every quote reads these, and attrgetter is twice as quick as a method
        period = property(attrgetter("_period"), doc="Counts down from `Scenario.periods` to 1.")
        product = property(attrgetter("_product"))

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
    def remaining(self) -> ByDimension:
        """Per dimension, each leg's capacity less its booked load.

        In a service that can be negative, and the legs before the box's origin are those of the
        same ship's next round.
        """
        unsold = self._unsold
        if type(unsold) is tuple:
            return packing_of(self._scenario).by_dimension(unsold)
        shown: ByDimension | None = unsold[0]
        if shown is None:
            shown = unsold[0] = unsold[2].by_dimension(unsold[2].steps(unsold[1]))
        return shown

    @property
    def expected_remaining(self) -> ByDimension:
        """`remaining`, less only the load that is expected to show."""
        if self._visit is None:
            return self.remaining
        steps = seen_from(self._scenario, self._product, self._visit.expected()).round(6)
        return packing_of(self._scenario).by_dimension(tuple(steps.tolist()))

    def __repr__(self) -> str:
        return f"<Request for {self.product.name!r} in period {self.period}: {self.remaining}>"

    def __reduce__(self) -> tuple[Any, ...]:  # a policy that keeps requests can go to a worker
        return Request, (self._scenario, self._period, self._product, steps_left(self), self._visit)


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
    unsold = request._unsold
    steps: tuple[int, ...] = unsold if type(unsold) is tuple else unsold[2].steps(unsold[1])
    return steps


def scenario_of(request: Request) -> Scenario:
    return request._scenario


def visit_of(request: Request) -> Visit | None:
    return request._visit
