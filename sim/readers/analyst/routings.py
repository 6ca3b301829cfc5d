"""A network's hubs and routings, as the sheets ports and routings state them."""

import re
from functools import partial
from typing import NamedTuple

from linersim.sim.base import limits
from linersim.sim.base.errors import suggest
from linersim.sim.model.route import CONNECT_DAYS, Hub, Routing, span
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.demand import read_ports
from linersim.sim.readers.analyst.money import currency_of
from linersim.sim.readers.analyst.numbers import read_column
from linersim.sim.readers.analyst.port_codes import find_port
from linersim.sim.readers.analyst.route import name_key
from linersim.sim.readers.analyst.table import Table, is_blank
from linersim.sim.readers.analyst.wins import yes_or_no

_BETWEEN = re.compile(r"\s*(?:[-=]?>+|→)\s*")
_WITH_CALLS = re.compile(r"(.*?) ?\[(\d{1,3}) ?- ?(\d{1,3})\]")

Lane = tuple[str, str]
Way = tuple[tuple[int, int], ...]
"""The calls at which each ride of a routing boards and lands."""


class Hubs(NamedTuple):
    terms: tuple[Hub, ...] = ()
    costed: frozenset[str] = frozenset()
    """The ports whose cost of transshipment is stated, even as 0."""
    currency: str = ""


def read_hubs(table: Table, timetable: Timetable) -> Hubs:
    """Read the sheet ports. Use the result only if the table has no problems."""
    ports = read_ports(table, "port", timetable.ports, advice="Leave out its row")
    costs, days = (read_column(table, name, table) for name in ("transship_cost", "connect_days"))
    hubs: dict[str, Hub] = {}
    for at, (row, cell) in enumerate(zip(table.rows, table.cells("hub"), strict=True)):
        allowed = is_blank(cell) or yes_or_no(cell)
        if allowed is None:
            table.complain(f"must be yes or no, not {str(cell)!r:.60}", row, "hub")
        if ports[at] and ports[at] in hubs:
            table.complain(f"{ports[at]} has an earlier row too; keep one", row, "port")
        connect_days = round(day) if (day := days[at]) and day > 0 else CONNECT_DAYS
        hubs[ports[at]] = Hub(
            port=ports[at],
            transship_cost=costs[at] or 0.0,
            connect_days=connect_days,
            allowed=bool(allowed),
        )
    costed = frozenset(port for port, cost in zip(ports, costs, strict=True) if cost is not None)
    return Hubs(tuple(hubs.values()), costed, currency_of(table))


def read_routings(table: Table, timetable: Timetable) -> dict[Lane, list[Way]]:
    """Read the sheet routings. Use the result only if the table has no problems."""
    ends = (read_ports(table, n, timetable.ports, advice="") for n in ("origin", "destination"))
    ways: dict[Lane, list[Way]] = {}
    for row, origin, destination, text in zip(
        table.rows, *ends, table.texts("routing"), strict=True
    ):
        if not (origin and destination and text):
            continue
        try:
            way = parse_routing(text, origin, destination, timetable)
        except ValueError as problem:
            table.complain(str(problem), row, "routing")
            continue
        known = ways.setdefault((origin, destination), [])
        if way not in known:
            known.append(way)
        if len(known) > limits.ROUTINGS:
            table.complain(f"a lane may have at most {limits.ROUTINGS} routings", row)
    return ways


def way_of(routing: Routing, timetable: Timetable) -> Way:
    return tuple((ride.legs[0], timetable.lands(ride)) for ride in routing.rides)


def parse_routing(
    text: str, origin: str, destination: str, timetable: Timetable, *, any_hub: bool = False
) -> Way:
    """Read a routing such as "MAIN > Singapore > FEED", or raise a ValueError that says why not.

    Where a service calls twice at a port, the ride with the fewest legs is meant. "MAIN [3-5]"
    names another one, from the service's third call to its fifth. A history may use `any_hub`.
    """
    parts = _BETWEEN.split(text.strip())
    if len(parts) % 2 == 0 or not all(parts):
        raise ValueError(
            f"{text!r} must name services with a hub between each two, as in"
            " MAIN > Singapore > FEED"
        )
    if origin == destination:
        raise ValueError(f"{origin} is both the origin and the destination")
    services = parts[::2]
    ports = [origin, *(_hub_named(name, timetable) for name in parts[1::2]), destination]
    for port in ports[1:-1]:
        if not (any_hub or timetable.hub(port).allowed):
            raise ValueError(f"{port} is marked as no hub, so boxes may not change ships there")
    way = tuple(map(partial(_ride_named, timetable), services, ports, ports[1:]))
    legs = timetable.routing(way).legs
    if len(set(legs)) < len(legs):
        raise ValueError(f"{text!r} sails one leg twice")
    return way


def routing_text(routing: Routing, timetable: Timetable) -> str:
    """Write a routing so that `parse_routing` reads it back as the same rides."""
    parts = []
    for ride in routing.rides:
        calls, name = (ride.legs[0], timetable.lands(ride)), ride.service
        if calls != _ride_named(timetable, name, ride.origin, ride.destination):
            first = timetable.calls[timetable.service_of[calls[0]]].start
            name += " [{}-{}]".format(*(call - first + 1 for call in calls))
        parts += [ride.origin, name]
    return " > ".join(parts[1:])


def service_named(name: str, timetable: Timetable) -> int:
    """Return the place of a service, or raise a ValueError that suggests one."""
    names = [rotation.name for rotation in timetable.rotations]
    keys = list(map(name_key, names))
    if name_key(name) not in keys:
        raise ValueError(f"the route has no service {name!r}; {suggest(name, names)}")
    return keys.index(name_key(name))


def _hub_named(name: str, timetable: Timetable) -> str:
    if not (port := find_port(name, timetable.ports)):
        raise ValueError(
            f"the hub {name!r} is no port of the route; {suggest(name, timetable.ports)}"
        )
    return port


def _ride_named(timetable: Timetable, text: str, origin: str, destination: str) -> tuple[int, int]:
    numbered = _WITH_CALLS.fullmatch(text)
    service = service_named(numbered[1] if numbered else text, timetable)
    calls, name = timetable.calls[service], timetable.rotations[service].name
    ports = timetable.ports[calls.start : calls.stop]
    for port in (origin, destination):
        if port not in ports:
            raise ValueError(f"it does not connect: {name} does not call at {port}")
    if not (legs := span(ports, True, origin, destination)):
        raise ValueError(f"it does not connect: {name} would go from {origin} to {origin}")
    boards, lands = legs[0], (legs[-1] + 1) % len(ports)
    if numbered:
        boards, lands = int(numbered[2]) - 1, int(numbered[3]) - 1
        if (ports[boards : boards + 1], ports[lands : lands + 1]) != ((origin,), (destination,)):
            raise ValueError(f"in {text!r}, those calls are not at {origin} and {destination}")
    return calls[boards], calls[lands]
