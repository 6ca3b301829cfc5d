"""The routings of each row of a network's demand table: those that are stated, or found."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from linersim.sim.base.errors import InputError
from linersim.sim.flows.search import MAX_TRANSSHIPMENTS, Trip, usual_routings, with_found_routings
from linersim.sim.model.route import Routing
from linersim.sim.model.scenario import Reading, Scenario
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.demand import Cargo
from linersim.sim.readers.analyst.routings import Hubs, Lane, Way, service_named
from linersim.sim.readers.analyst.table import Table, as_name, name_rows, raise_problems_of
from linersim.sim.readers.analyst.terms import StatedTerms
from linersim.sim.readers.analyst.year import YearSheets, joined, read_network_sheet
from linersim.sim.sheets.currencies import common_currency


class CarriedCargo(NamedTuple):
    """The cargo that can be carried, and how."""

    timetable: Timetable
    cargo: list[Cargo]
    routings: list[tuple[Routing, ...]]
    """Those of each row, with the usual one first. One service alone has none."""
    hubs: Hubs = Hubs()
    reading: Reading = Reading()


class StatedNetwork(NamedTuple):
    """What the route and the sheets ports and routings say."""

    timetable: Timetable
    hubs: Hubs
    ways: Mapping[Lane, Sequence[Way]]
    reading: Reading

    @property
    def routings(self) -> dict[Lane, tuple[Routing, ...]]:
        return {lane: _allowed(Trip(*lane), own, self.timetable) for lane, own in self.ways.items()}


def read_network(sheets: YearSheets, timetable: Timetable) -> StatedNetwork:
    hubs, of_hubs = read_network_sheet("ports", sheets, timetable)
    hubs = hubs or Hubs()
    timetable = replace(timetable, hubs=hubs.terms)
    ways, of_routings = read_network_sheet("routings", sheets, timetable)
    return StatedNetwork(timetable, hubs, ways or {}, joined(of_hubs, of_routings))


def on_a_network(
    sheets: YearSheets,
    timetable: Timetable,
    demand: Table,
    cargo: Sequence[Cargo],
    terms: StatedTerms,
    currency: str,
) -> CarriedCargo:
    """Give each row its routings, and leave out the rows that none serves."""
    timetable, hubs, stated, reading = read_network(sheets, timetable)
    if currency and hubs.currency and not common_currency(currency, hubs.currency):
        raise InputError(
            f"{sheets.of_network['ports'].source}: the ports' costs are in {hubs.currency}, but the"
            f" rates are in {currency}; use one currency"
        )
    routings = _route_cargo(demand, cargo, timetable, stated, _max_transshipments(terms))
    raise_problems_of(demand)
    served = [row for row, own in zip(cargo, routings, strict=True) if own]
    return CarriedCargo(timetable, served, list(filter(None, routings)), hubs, reading)


def with_all_routings(scenario: Scenario, sailed: CarriedCargo, terms: StatedTerms) -> Scenario:
    """Find the other routings of the lanes that state none, and warn of hubs that cost nothing."""
    max_days = [_days(row.max_days) for row in sailed.cargo]
    scenario = with_found_routings(scenario, _max_transshipments(terms), max_days)
    routings = {routing for product in scenario.products for routing in product.routings}
    hubs = {ride.origin for routing in routings for ride in routing.rides[1:]}
    if not (free := sorted(hubs - sailed.hubs.costed)):
        return scenario
    warning = (
        f"Cargo changes ships for nothing at {name_rows(free)}, which overstates what through cargo"
        " earns. Give each hub's transship_cost in a sheet named ports, or with --ports FILE."
    )
    return replace(scenario, reading=joined(scenario.reading, Reading(warnings=(warning,))))


def _days(days: float | None) -> int | None:
    return None if days is None else round(days)


def _max_transshipments(terms: StatedTerms) -> int:
    return round(float(terms.stated.get("max_transshipments", MAX_TRANSSHIPMENTS)))


def _route_cargo(
    table: Table,
    cargo: Sequence[Cargo],
    timetable: Timetable,
    stated: Mapping[Lane, Sequence[Way]],
    max_transshipments: int,
) -> list[tuple[Routing, ...]]:
    """Return each row's stated routings, or else its usual one. A row with none gets a warning."""

    def own_name(text: str) -> str:
        return as_name(text) and timetable.rotations[service_named(text, timetable)].name

    trips = [
        Trip(row.origin, row.destination, service or "", _days(row.max_days))
        for row, service in zip(cargo, table.parsed("service", own_name), strict=True)
    ]
    unstated = [
        trip for trip in dict.fromkeys(trips) if (trip.origin, trip.destination) not in stated
    ]
    usual = usual_routings(timetable, unstated, max_transshipments) if unstated else {}
    found: dict[Trip, tuple[Routing, ...]] = {trip: (own,) for trip, own in usual.items()}
    for trip in set(trips).difference(unstated):
        found[trip] = _allowed(trip, stated[trip.origin, trip.destination], timetable)
    routings = [found.get(trip, ()) for trip in trips]
    _warn_of_unserved(table, [row for row, own in zip(cargo, routings, strict=True) if not own])
    if not any(routings):
        table.complain("no routing serves any of its lanes")
    return routings


def _allowed(trip: Trip, ways: Sequence[Way], timetable: Timetable) -> tuple[Routing, ...]:
    """Keep the routings that are quick enough. The first of the service asked for is the usual."""
    quick = {
        way: routing
        for way in ways
        if (routing := timetable.routing(way, stated=True)).transit_days <= (trip.max_days or inf)
    }
    usual = next((r for r in quick.values() if trip.service in ("", r.rides[0].service)), None)
    others = (timetable.routing(way, usual, stated=True) for way in quick if quick[way] != usual)
    return (usual, *others) if usual else ()


def _warn_of_unserved(table: Table, cargo: Sequence[Cargo]) -> None:
    if cargo:
        teu = sum(row.requests * row.win_rate * row.boxes * row.box.teu for row in cargo)
        lanes = list(dict.fromkeys(f"{row.origin}-{row.destination}" for row in cargo))
        table.warn(
            f"no routing serves {name_rows(lanes)}, within max_transshipments and the row's own"
            f" service and max_days. So {teu:,.1f} TEU a week that would book today are left out:"
            f" {name_rows([row.row.label for row in cargo])}"
        )
