"""A scenario file's network: its services, its hubs and each product's routings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from linersim.sim.base import limits
from linersim.sim.base.errors import raise_problems, suggest
from linersim.sim.flows.search import Trip, usual_routings, with_found_routings
from linersim.sim.model.route import Hub, Rotation, Route, Routing
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.service import schedule_problems
from linersim.sim.model.timetable import Timetable, timetable_of
from linersim.sim.readers.analyst.routings import parse_routing, service_named
from linersim.sim.readers.toml.schema import ProductTable, RouteTable, ScenarioFile


def joined_route(table: RouteTable) -> Route:
    """List the calls of all the services, one service after another."""
    loops = table.services
    in_port = [days for loop in loops for days in loop.days_in_port or [0] * len(loop.ports)]
    return Route(
        tuple(port for loop in loops for port in loop.ports),
        circular=True,
        departures=tuple(period for loop in loops for period in loop.departures),
        rotations=tuple(Rotation(name=s.name, calls=len(s.ports), ships=s.ships) for s in loops),
        days_in_port=tuple(in_port) if any(loop.days_in_port for loop in loops) else (),
        hubs=tuple(
            Hub(**hub.model_dump(exclude={"hub"}), allowed=hub.hub)  # the sheet's word is `hub`
            for hub in table.hubs
        ),
    )


def routings_of(file: ScenarioFile, ships: Scenario) -> list[tuple[Routing, ...]]:
    """Return each product's listed routings, or else its usual one. `ships` has no products yet."""
    source, timetable = ships.reading.source, timetable_of(ships)
    raise_problems(source, list(_problems_of_services(ships, timetable)))
    problems, listed, trips = [], {}, {}
    for place, table in enumerate(file.products):
        try:
            if texts := table.routings or table.found_routings:
                listed[place] = _listed(table, texts, timetable)
            else:
                asked = (
                    table.service
                    and timetable.rotations[service_named(table.service, timetable)].name
                )
                trips[place] = Trip(table.origin, table.destination, asked or "", table.max_days)
        except ValueError as problem:
            problems.append(
                f"product {table.name!r}, {'routings' if texts else 'service'}: {problem}"
            )
    limit = file.route.max_transshipments
    usual = usual_routings(timetable, list(trips.values()), limit) if trips else {}
    problems += [
        f"product {file.products[place].name!r}: no routing serves it, within max_transshipments"
        " and its own service and max_days"
        for place, trip in trips.items()
        if trip not in usual
    ]
    raise_problems(source, problems)
    return [listed.get(place) or (usual[trips[place]],) for place in range(len(file.products))]


def with_all_routings(file: ScenarioFile, scenario: Scenario) -> Scenario:
    """Find the other routings, if some product lists none."""
    if not all(table.routings or table.found_routings for table in file.products):
        max_days = [table.max_days for table in file.products]
        scenario = with_found_routings(scenario, file.route.max_transshipments, max_days)
    rides = (ride for p in scenario.products for way in p.routings for ride in way.rides[1:])
    free = sorted({ride.origin for ride in rides} - {hub.port for hub in file.route.hubs})
    if not free:
        return scenario
    warning = f"route.hubs lacks {', '.join(free)}, so cargo changes ships there for nothing."
    reading = replace(scenario.reading, warnings=(*scenario.reading.warnings, warning))
    return replace(scenario, reading=reading)


def _listed(table: ProductTable, texts: Sequence[str], timetable: Timetable) -> tuple[Routing, ...]:
    ways = [parse_routing(text, table.origin, table.destination, timetable) for text in texts]
    first, *others = dict.fromkeys(ways)
    usual = timetable.routing(first, stated=bool(table.routings))
    return usual, *(timetable.routing(way, usual, usual.stated) for way in others)


def _problems_of_services(ships: Scenario, timetable: Timetable) -> Iterator[str]:
    service, route = ships.service, ships.route
    assert service and route
    for rotation, calls in zip(timetable.rotations, timetable.calls, strict=True):
        place, own = f"route.services, {rotation.name!r}", slice(calls.start, calls.stop)
        for problem in schedule_problems(
            replace(service, ships=rotation.ships), route.departures[own]
        ):
            yield f"{place}, {problem}"
        if max(route.days_in_port[own], default=0) > rotation.ships * service.headway:
            yield f"{place}, days_in_port: a call cannot last longer than the round trip"
    if len(route.ports) > limits.NETWORK_CALLS:
        yield f"route.services: they have more calls than the limit of {limits.NETWORK_CALLS:,}"
    firsts = [timetable.days[calls.start] for calls in timetable.calls]
    if max(firsts) - min(firsts) >= service.headway:
        yield (
            "route.services: their first departures must lie within one headway, since they share"
            " their sailings' numbers; move a service by whole headways"
        )
    names, hubs = [r.name for r in timetable.rotations], [hub.port for hub in route.hubs]
    for what, given in (("route.services", names), ("route.hubs", hubs)):
        yield from (
            f"{what}: {name!r} is given twice" for name in set(given) if given.count(name) > 1
        )
    for port in (port for port in hubs if port not in route.ports):
        yield f"route.hubs: unknown port {port!r}; {suggest(port, route.ports)}"
