"""What a policy is asked."""

import datetime
from collections.abc import Mapping
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from linersim.sim.base.arrays import Floats, Records
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.moving_ladders import price_of
from linersim.sim.model.scenario import Product, Scenario, network_of
from linersim.sim.policy.routings import OpenRouting, room_left
from linersim.sim.policy.unsold import Unsold, units_of
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.quoting import ladder_level_for


class Visit(NamedTuple):
    """What a request to a service has beyond one for a single voyage."""

    carrier: Carrier
    ask: Ask
    loads: Records  # by resource, as they were then
    noticed: set[str]  # gains "sailing" once a policy has looked at that
    day: int  # as `Calendar` counts days
    index_level: float
    routings: tuple[OpenRouting, ...] | None = None  # those that are open; None on one service

    def room_left(self) -> Floats:
        """Return each resource's capacity less the load that is expected to show."""
        return room_left(self.loads, self.ask.tick / self.carrier.week)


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
        """`unsold` may be a plain tuple, with the steps that are left of each resource."""
        if type(unsold) is tuple:
            unsold = Unsold(units_of(scenario), unsold)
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
        product = property(attrgetter("_product"), doc="What is asked for, with today's prices.")
        remaining = property(
            attrgetter("_unsold"),
            doc="""Per dimension, each leg's capacity less its booked load.

            In a service that can be negative, and the legs before the box's origin are those of
            the same ship's next round. On a network, the legs of `routing` are those of the ships
            that the box would take.""",
        )

    @property
    def boxes(self) -> int:
        """How many boxes are asked for. The shipper books all of them or none."""
        return self._visit.ask.boxes if self._visit else 1

    @property
    def sailing(self) -> int:
        """The sailing that is asked for. It counts up from 0 in each season."""
        if self._visit is None:
            return 0
        self._visit.noticed.add("sailing")
        return self._visit.ask.sailing

    @property
    def waited(self) -> bool:
        """Whether the shipper was just given no price for an earlier sailing."""
        return self._visit is not None and self._visit.ask.sailing != self._visit.ask.first_asked

    @property
    def date(self) -> datetime.date | int | None:
        """The day of the request. It is a day number if the scenario has no dates.

        It is None on one voyage whose scenario file counts only periods.
        """
        calendar = self._scenario.calendar
        if self._visit:
            return calendar.when(self._visit.day) if calendar else int(self._visit.day)
        if calendar is None:
            return None
        return calendar.when(calendar.day(network_of(self._scenario).band(self._period)))

    @property
    def index_level(self) -> float:
        """The last published value of the product's freight index, as a multiple of its base.

        It is 1 if the product follows no index.
        """
        return self._visit.index_level if self._visit else 1.0

    @property
    def routings(self) -> tuple[OpenRouting, ...]:
        """The routings that run and have room, in the order of `Product.routings`.

        One service has one, and one voyage has none.
        """
        if (visit := self._visit) is None:
            return ()
        if visit.routings is not None:
            return visit.routings
        (only,) = visit.carrier.timetable.routings_of(self._product)
        weeks, units = visit.ask.tick / visit.carrier.week, units_of(self._scenario)
        return (OpenRouting(0, only, 0.0, visit.loads, weeks, units),)

    @property
    def routing(self) -> OpenRouting | None:
        """The routing that `remaining` is of: the one that the policy chose, or else the first."""
        chosen = self._visit.ask.routing if self._visit else 0
        return next((routing for routing in self.routings if routing.index == chosen), None)

    @property
    def capacity(self) -> Mapping[str, tuple[float, ...]]:
        """The capacity of the legs in `remaining`. A schedule can change it from the usual."""
        if self._visit is None:
            return self._scenario.capacity
        return Unsold(units_of(self._scenario), tuple(self._visit.loads["capacity"].tolist()))

    @property
    def expected_remaining(self) -> Mapping[str, tuple[float, ...]]:
        """Like `remaining`, but it subtracts only the load that is expected to show."""
        if self._visit is None:
            return self.remaining
        return Unsold(units_of(self._scenario), tuple(self._visit.room_left().round(6).tolist()))

    def __repr__(self) -> str:
        return f"<Request for {self.product.name!r} in period {self.period}: {self.remaining}>"


def steps_left(request: Request) -> tuple[int, ...]:
    """The remaining capacity by resource, as `Network` counts it."""
    unsold: Unsold = request._unsold
    return unsold.steps


def price_at(request: Request, rung: int) -> float | None:
    """Return today's price at a rung of the product's whole ladder, or None for CLOSED."""
    if rung == CLOSED:
        return None
    if visit := request._visit:
        ladders, ask = visit.carrier.ladders, visit.ask
        return price_of(ladders, ask.product, rung, ladder_level_for(ladders, ask))
    return request.product.prices[rung]


def scenario_of(request: Request) -> Scenario:
    return request._scenario


def visit_of(request: Request) -> Visit | None:
    return request._visit
