"""A ship's calls, and the legs that a lane takes between them."""

from dataclasses import dataclass
from itertools import pairwise


@dataclass(frozen=True)
class Route:
    """Ports in sailing order, and per leg the last period in which cargo boarding there books."""

    ports: tuple[str, ...]
    circular: bool
    departures: tuple[int, ...]


def leg_names(ports: tuple[str, ...], circular: bool) -> tuple[str, ...]:
    """One unique name per leg; a leg that is sailed again gets a number."""
    names = [f"{a}-{b}" for a, b in pairwise(ports + ports[:1] if circular else ports)]
    return tuple(
        f"{name} ({names[:leg].count(name) + 1})" if name in names[:leg] else name
        for leg, name in enumerate(names)
    )


def span(
    ports: tuple[str, ...], circular: bool, origin: str, destination: str
) -> tuple[int, ...] | None:
    """The fewest legs from origin to destination, the first on a tie; None if there is no way."""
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
