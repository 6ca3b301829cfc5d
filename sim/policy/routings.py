"""The routings among which a policy may choose for one request."""

from collections.abc import Mapping

from linersim.sim.base.arrays import Floats, Records
from linersim.sim.book.loads import expected
from linersim.sim.model.route import Ride, Routing
from linersim.sim.policy.unsold import Units, Unsold


class OpenRouting:
    """A routing that runs and has room, with its ships' loads at the time of the request."""

    __slots__ = ("_routing", "_units", "_weeks", "extra_cost", "index", "loads")

    def __init__(
        self,
        index: int,
        routing: Routing,
        extra_cost: float,
        loads: Records,
        weeks: float,
        units: Units,
    ) -> None:
        self.index = index
        """Its place in `Product.routings`."""
        self.extra_cost = extra_cost
        """What one box pays for its transshipments, and for arriving after the usual routing."""
        self.loads, self._routing, self._weeks, self._units = loads, routing, weeks, units

    @property
    def name(self) -> str:
        return self._routing.name

    @property
    def rides(self) -> tuple[Ride, ...]:
        return self._routing.rides

    @property
    def legs(self) -> tuple[int, ...]:
        """The legs of all its rides, as places in `Scenario.legs`."""
        return self._routing.legs

    @property
    def remaining(self) -> Mapping[str, tuple[float, ...]]:
        """Like `Request.remaining`. Each of its own legs is that of the ship that it would take."""
        return unsold_of(self.loads, self._units)

    @property
    def expected_remaining(self) -> Mapping[str, tuple[float, ...]]:
        """Like `remaining`, but it subtracts only the load that is expected to show."""
        return Unsold(self._units, tuple(room_left(self.loads, self._weeks).round(6).tolist()))

    def __repr__(self) -> str:
        return f"<Routing {self.name}, at {self.extra_cost:g} extra>"


def unsold_of(loads: Records, units: Units) -> Unsold:
    return Unsold(units, tuple((loads["capacity"] - loads["booked"]).tolist()))


def room_left(loads: Records, weeks: float) -> Floats:
    """Return each resource's capacity less the load that is expected to show, at that time."""
    left: Floats = loads["capacity"] - expected(loads, weeks)
    return left
