"""From an analyst's tables to a scenario."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from linersim.sim.base.errors import InputError
from linersim.sim.model.days import Calendar
from linersim.sim.model.empties import fill_empty_costs, free_empties_warning, with_empties_charged
from linersim.sim.model.route import Route, Routing, span
from linersim.sim.model.scenario import Product, Reading, Scenario
from linersim.sim.model.service import Service, overbooking_notes
from linersim.sim.model.timetable import Timetable
from linersim.sim.model.willingness import purchase_probabilities
from linersim.sim.readers.analyst.choices import check_choices, plain_if_enough
from linersim.sim.readers.analyst.columns import ROLL_COST, SERVICE_DEMAND, TABLES
from linersim.sim.readers.analyst.declaration import Columns
from linersim.sim.readers.analyst.demand import Cargo, read_demand
from linersim.sim.readers.analyst.doubts import demand_doubts, route_doubts
from linersim.sim.readers.analyst.following import Wish
from linersim.sim.readers.analyst.groups import group_sizes
from linersim.sim.readers.analyst.headers import role_of
from linersim.sim.readers.analyst.money import currency_of
from linersim.sim.readers.analyst.network import CarriedCargo, on_a_network, with_all_routings
from linersim.sim.readers.analyst.network_columns import DAY_COST
from linersim.sim.readers.analyst.rates import ladder, tidy
from linersim.sim.readers.analyst.route import Calls, names_services, read_calls
from linersim.sim.readers.analyst.surcharges import table_with_rates
from linersim.sim.readers.analyst.table import Table, raise_problems_of
from linersim.sim.readers.analyst.terms import (
    build_service,
    check_rates_as_of,
    holds_settings,
    read_terms,
    read_timetable,
)
from linersim.sim.readers.analyst.timing import spread_requests
from linersim.sim.readers.analyst.year import YearSheets, joined, unread_in_one_voyage, with_year
from linersim.sim.sheets.sheet import Sheet

STEPS_PER_TONNE = 100


class Sheets(NamedTuple):
    demand: Sheet
    route: Sheet
    service: Sheet | None = None
    year: YearSheets = YearSheets()


def read_tables(
    sheets: Sheets, name: str, *, weekly: bool, tables: Mapping[str, Columns]
) -> Scenario:
    """Read one voyage, or a service if `weekly` or if there is a sheet that only a service has.

    A route that names several services is a network.
    """
    source = sheets.demand.source
    if (role_of(sheets.demand, tables), role_of(sheets.route, tables)) == ("route", "demand"):
        raise InputError(
            f"{source}: the demand and the route are swapped: the table given as"
            " the demand has the route's columns, and the other has the demand's"
        )
    settings = sheets.service if sheets.service and holds_settings(sheets.service) else None
    network = names_services(sheets.route, tables["route"])
    weekly = weekly or network or settings is not None or bool(sheets.year.given)
    if not network:
        tables = {role: {name: tables[role][name] for name in TABLES[role]} for role in TABLES}
    if not weekly:
        tables = plain_if_enough(
            {"route": sheets.route, "demand": sheets.demand},
            {**tables, "demand": _for_one_voyage(tables["demand"])},
        )
    route = Table(sheets.route, "route", tables["route"])
    demand = table_with_rates(sheets.demand, "demand", tables["demand"])
    check_choices(route, demand)
    calls = read_calls(route, neighbour=demand)
    terms = read_terms(settings, neighbour=demand)
    rate_step = terms.stated.get("rate_step", Service.rate_step)
    cargo, defaults = read_demand(demand, calls.ports, route, rate_step)
    currency = currency_of(demand)
    raise_problems_of(route, demand, *terms.tables.values())
    check_rates_as_of(terms, calls)
    timetable = read_timetable(terms, calls, route) if weekly else calls.timetable(1, [1])
    raise_problems_of(route, *terms.tables.values())
    sailed = CarriedCargo(timetable, cargo, [()] * len(cargo))
    if network:
        sailed = on_a_network(sheets.year, timetable, demand, cargo, terms, currency)
    timetable, cargo = sailed.timetable, sailed.cargo

    calendar = Calendar(last_day=max(timetable.days), dated=calls.dated)
    call_bands = [calendar.band(day) for day in timetable.days]
    lane_legs = cache(partial(span, calls.ports, True))
    legs = [
        routings[0].legs if routings else lane_legs(row.origin, row.destination) or ()
        for row, routings in zip(cargo, sailed.routings, strict=True)
    ]
    timing = spread_requests(
        requests=np.array([row.requests for row in cargo]),
        lead_days=np.array([row.lead_days for row in cargo]),
        boarding_bands=np.array([call_bands[own[0]] for own in legs]),
        voyage_days=max(call_bands) + 1,
        source=source,
    )
    departures = tuple(timing.bands[band][0] for band in call_bands)
    capacity = _capacity(calls)
    rows = zip(cargo, _names(cargo), legs, strict=True)
    products = [
        _product(index, row, label, own, departures, tuple(capacity), rate_step)
        for index, (row, label, own) in enumerate(rows)
    ]
    service = None
    if weekly:
        products = list(map(_with_terms_of_booking, products, cargo, sailed.routings))
        band_ends = tuple(last for _, last in timing.bands)
        service = build_service(terms, timetable, band_ends, departures, source)
        defaults |= terms.defaults(network)
        if "round_trip_days" in defaults:
            defaults["round_trip_days"] = (
                f"{'each service' if network else service.round_trip}, from the route"
            )
    blank = {index for index, row in enumerate(cargo) if row.empty_cost is None}
    filled, free = fill_empty_costs(products, blank)
    scenario = with_empties_charged(
        Scenario(
            name=name,
            legs=timetable.leg_names,
            capacity=capacity,
            products=filled,
            bands=timing.bands,
            arrivals=timing.arrivals,
            route=_route(timetable, departures),
            calendar=calendar,
            steps_per_unit={"tonnes": STEPS_PER_TONNE},
            service=service,
            currency=currency,
        )
    )
    reading = Reading(
        source=source,
        columns=tuple(
            (table.role, table.heading(column), column)
            for table in (route, demand)
            for column in table.positions
        ),
        defaults=defaults,
        notes=(
            *route.notes,
            *demand.notes,
            *_notes(calls, cargo, weekly),
            *overbooking_notes(service),
        ),
        warnings=(
            *route.warnings,
            *route_doubts(route, calls),
            *demand.warnings,
            *demand_doubts(demand, cargo, scenario.products, capacity),
            *([free_empties_warning(free)] if free else []),
            *(warning for table in terms.tables.values() for warning in table.warnings),
            *(() if weekly else _unread_sheets(sheets)),
        ),
    )
    scenario = replace(scenario, reading=joined(reading, sailed.reading))
    if not weekly:
        return scenario
    wishes = [Wish(demand.place(row.row, "index"), row.index) for row in cargo]
    scenario = with_year(scenario, sheets.year, wishes)
    return with_all_routings(scenario, sailed, terms) if network else scenario


def _route(timetable: Timetable, departures: tuple[int, ...]) -> Route:
    rotations = timetable.rotations if len(timetable.rotations) > 1 else ()
    return Route(
        timetable.ports, True, departures, rotations, timetable.days_in_port, timetable.hubs
    )


def _for_one_voyage(demand: Columns) -> Columns:
    why = "only a service uses it; add --weekly, or a sheet named service"
    return {
        name: replace(column, ignored=why) if name in SERVICE_DEMAND else column
        for name, column in demand.items()
        if name != "index"  # which more often holds the numbers of the rows
    }


def _unread_sheets(sheets: Sheets) -> Iterator[str]:
    yield from unread_in_one_voyage(sheets.year)
    if sheets.service and sheets.service.name not in (sheets.demand.name, sheets.route.name):
        yield (
            f"{sheets.service.source}: the sheet {sheets.service.name!r} has no columns setting and"
            " value, so the tables are read as one voyage; add --weekly for a service."
        )


def _capacity(calls: Calls) -> dict[str, tuple[float, ...]]:
    return {
        name: tuple(map(_round_down if name == "tonnes" else round, amounts))
        for name, amounts in calls.capacity.items()
    }


def _round_down(tonnes: float) -> float:
    return math.floor(tidy(tonnes * STEPS_PER_TONNE)) / STEPS_PER_TONNE


def _round_up(tonnes: float) -> float:
    return math.ceil(tidy(tonnes * STEPS_PER_TONNE)) / STEPS_PER_TONNE


def _product(
    index: int,
    row: Cargo,
    name: str,
    legs: tuple[int, ...],
    departures: tuple[int, ...],
    dimensions: tuple[str, ...],
    rate_step: float,
) -> Product:
    prices: tuple[float, ...] = (row.rate,)
    shares = [1.0]
    if not row.contract:
        prices = ladder(row.rate, row.min_rate, row.max_rate, rate_step)
        shares = purchase_probabilities(prices, row.rate, row.win_rate, row.elasticity).tolist()
    sizes = {"teu": row.box.teu, "tonnes": _round_up(row.tonnes), "plugs": row.box.plugs}
    balanced, empty_cost = row.imbalance is None, row.empty_cost or 0.0
    return Product(
        index=index,
        name=name,
        origin=row.origin,
        destination=row.destination,
        legs=legs,
        uses={dimension: sizes[dimension] for dimension in dimensions},
        cost=row.cost + (row.imbalance or 0.0) * empty_cost,
        prices=prices,
        purchase_probabilities=tuple(shares),
        tariff=row.rate,
        last_period=departures[legs[0]],
        box=row.box.label,
        cargo_class=row.cargo_class,
        elasticity=None if row.contract else abs(row.elasticity),
        elasticity_range=row.elasticity_range,
        equipment=row.box.equipment if balanced else None,
        empty_cost=empty_cost if balanced else 0.0,
        surcharges=row.included_surcharges,
    )


def _with_terms_of_booking(product: Product, row: Cargo, routings: tuple[Routing, ...]) -> Product:
    day_cost = tidy(DAY_COST * row.rate) if row.day_cost is None else row.day_cost
    return replace(
        product,
        boxes=group_sizes(row.boxes),
        cancel_rate=row.cancel_rate,
        no_show_rate=row.no_show_rate,
        cancel_fee=row.cancel_fee,
        no_show_fee=row.no_show_fee,
        roll_cost=tidy(ROLL_COST * row.rate) if row.roll_cost is None else row.roll_cost,
        roll_cost_is_default=row.roll_cost is None,
        contract=row.contract,
        min_rate=row.min_rate,
        max_rate=row.max_rate,
        market_elasticity=row.market_elasticity and abs(row.market_elasticity),
        routings=routings,
        day_cost=day_cost if routings else 0.0,
    )


def _names(cargo: Sequence[Cargo]) -> Iterator[str]:
    """Name each row by its lane, box, class and terms. A name that comes again gets a number."""
    uses: dict[str, int] = {}
    for row in cargo:
        plain = f"{row.origin}-{row.destination} {row.box.label} {row.cargo_class}".strip()
        if row.contract and "contract" not in row.cargo_class.casefold():
            plain += " contract"
        name = plain = f"{plain} {row.service}".strip()
        while name in uses:
            uses[plain] += 1
            name = f"{plain} ({uses[plain]})"
        uses[name] = 1
        yield name


def _notes(calls: Calls, cargo: Sequence[Cargo], weekly: bool) -> Iterator[str]:
    if not weekly and any(row.contract for row in cargo):
        yield "A contract with no win rate takes its rate if offered it, but can be turned away."
    weights = [*calls.capacity["tonnes"], *(row.tonnes for row in cargo)]
    if any(_round_up(tonnes) != _round_down(tonnes) for tonnes in weights):
        yield "Weights are kept to 10 kg: those of boxes were rounded up, and capacities down."
    if "plugs" not in calls.capacity and any(row.box.plugs for row in cargo):
        yield "The route gives no plugs, so only slots and weight limit the reefers."
    for feet, teu in sorted({(row.box.feet, row.box.teu) for row in cargo} - {(20, 1), (40, 2)}):
        yield f"A {feet}ft box is counted as {teu} TEU."
