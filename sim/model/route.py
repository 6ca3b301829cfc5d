"""The calls that ships make, and the ways in which a box can travel between them.

One service is a loop of calls. A network lists the calls of all its services, one service after
another. Each call starts one leg, so a call and its leg have the same number.
"""

from dataclasses import dataclass
from itertools import pairwise

CONNECT_DAYS = 2  # unless the table of ports states others


@dataclass(frozen=True, kw_only=True)
class Rotation:
    """One service of a network."""

    name: str
    calls: int
    """How many of the route's calls are its own."""
    ships: int
    """The sailings between two rounds of one ship."""


@dataclass(frozen=True, kw_only=True)
class Hub:
    """The terms on which a box changes ships at one port."""

    port: str
    transship_cost: float = 0.0
    connect_days: int = CONNECT_DAYS
    """The least number of days from one ship's arrival to the next ship's departure."""
    allowed: bool = True


@dataclass(frozen=True)
class Route:
    """The ports in sailing order, and for each leg the last period in which its cargo can book."""

    ports: tuple[str, ...]
    circular: bool
    departures: tuple[int, ...]
    rotations: tuple[Rotation, ...] = ()
    """The services of a network, in the order of their calls. One service alone has none."""
    days_in_port: tuple[int, ...] = ()
    """For each call of a network, the days from the ship's arrival to its departure."""
    hubs: tuple[Hub, ...] = ()
    """The ports that have terms of their own. Any other has those of a plain `Hub`."""


@dataclass(frozen=True, kw_only=True)
class Ride:
    """A stretch on one ship, from the call where a box boards to the call where it lands."""

    service: str
    origin: str
    destination: str
    legs: tuple[int, ...]
    """The legs in sailing order, as places in `Scenario.legs`."""
    lag: int = 0
    """In a usual week, a box that is booked for sailing `s` boards sailing ``s + lag``."""


@dataclass(frozen=True, kw_only=True)
class Routing:
    """The rides that take a box from its origin to its destination, in a usual week."""

    rides: tuple[Ride, ...]
    transship_cost: float = 0.0
    """What all its transshipments cost, for one box."""
    transit_days: int = 0
    """The days from its own departure to its arrival."""
    days_later: int = 0
    """The days by which it arrives after the lane's usual routing. It is negative if earlier."""
    stated: bool = False
    """Whether the user listed it. Otherwise linersim found it."""

    @property
    def name(self) -> str:
        """The services and the hubs between them, as in ``MAIN > Singapore > FEED``."""
        return " > ".join([name for ride in self.rides for name in (ride.origin, ride.service)][1:])

    @property
    def legs(self) -> tuple[int, ...]:
        return tuple(leg for ride in self.rides for leg in ride.legs)

    def extra_cost(self, day_cost: float) -> float:
        """Return what one box pays for the transshipments and for arriving later than usual."""
        return self.transship_cost + day_cost * max(self.days_later, 0)


def leg_names(ports: tuple[str, ...], circular: bool) -> tuple[str, ...]:
    """Return a different name for each leg. A leg that is sailed again gets a number."""
    names = [f"{a}-{b}" for a, b in pairwise(ports + ports[:1] if circular else ports)]
    return tuple(
        f"{name} ({names[:leg].count(name) + 1})" if name in names[:leg] else name
        for leg, name in enumerate(names)
    )


def span(
    ports: tuple[str, ...], circular: bool, origin: str, destination: str
) -> tuple[int, ...] | None:
    """Return the fewest legs of one service from origin to destination, or None if there is no way.

    Of two ways that are equally short, it takes the one that starts first.
    """
    calls = len(ports)
    ends = [call for call, port in enumerate(ports) if port == destination]
    ways = [
        ((end - start) % calls, start)
        for start, port in enumerate(ports)
        if port == origin
        for end in ends
        if end > start or (circular and end != start)
    ]
    if not ways or origin == destination:
        return None
    length, start = min(ways)
    return tuple((start + step) % calls for step in range(length))
