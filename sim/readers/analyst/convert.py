"""From an analyst's two tables to a scenario."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np

from linersim.sim.base.errors import InputError
from linersim.sim.model.days import Calendar
from linersim.sim.model.route import Route, leg_names, span
from linersim.sim.model.scenario import Product, Reading, Scenario
from linersim.sim.model.willingness import purchase_probabilities
from linersim.sim.readers.analyst.demand import Cargo, read_demand
from linersim.sim.readers.analyst.doubts import demand_doubts, route_doubts
from linersim.sim.readers.analyst.headers import role_of
from linersim.sim.readers.analyst.imbalance import imbalances
from linersim.sim.readers.analyst.rates import ladder, tidy
from linersim.sim.readers.analyst.schedule import Schedule, read_schedule
from linersim.sim.readers.analyst.table import Table, raise_problems_of
from linersim.sim.readers.analyst.timing import spread_requests
from linersim.sim.sheets.sheet import Sheet

STEPS_PER_TONNE = 100


def read_tables(demand_sheet: Sheet, route_sheet: Sheet, name: str) -> Scenario:
    if (role_of(demand_sheet), role_of(route_sheet)) == ("route", "demand"):
        raise InputError(
            f"{demand_sheet.source}: the demand and the route are swapped: the table given as"
            " the demand has the route's columns, and the other has the demand's"
        )
    route, demand = Table(route_sheet, "route"), Table(demand_sheet, "demand")
    schedule = read_schedule(route, neighbour=demand)
    cargo, defaults = read_demand(demand, schedule.ports, neighbour=route)
    raise_problems_of(route, demand)

    calendar = Calendar(last_day=schedule.days[-1], dated=schedule.dated)
    call_bands = [calendar.band(day) for day in schedule.days]
    lane_legs = cache(partial(span, schedule.ports, True))
    legs = [lane_legs(row.origin, row.destination) or () for row in cargo]
    timing = spread_requests(
        requests=np.array([row.requests for row in cargo]),
        lead_days=np.array([row.lead_days for row in cargo]),
        boarding_bands=np.array([call_bands[sailed[0]] for sailed in legs]),
        voyage_days=call_bands[0] + 1,
        source=demand_sheet.source,
    )
    departures = tuple(timing.bands[band][0] for band in call_bands)
    capacity = _capacity(schedule)
    products = tuple(_products(cargo, legs, departures, tuple(capacity)))
    return Scenario(
        name=name,
        legs=leg_names(schedule.ports, circular=True),
        capacity=capacity,
        products=products,
        bands=timing.bands,
        arrivals=timing.arrivals,
        route=Route(schedule.ports, circular=True, departures=departures),
        calendar=calendar,
        steps_per_unit={"tonnes": STEPS_PER_TONNE},
        reading=Reading(
            source=demand_sheet.source,
            columns=tuple(
                (table.role, table.heading(column), column)
                for table in (route, demand)
                for column in table.positions
            ),
            defaults=defaults,
            notes=(*route.notes, *demand.notes, *_notes(schedule, cargo)),
            warnings=(
                *route.warnings,
                *route_doubts(route, schedule),
                *demand.warnings,
                *demand_doubts(demand, cargo, products, capacity),
            ),
        ),
    )


def _capacity(schedule: Schedule) -> dict[str, tuple[float, ...]]:
    return {
        name: tuple(map(_round_down if name == "tonnes" else round, amounts))
        for name, amounts in schedule.capacity.items()
    }


def _round_down(tonnes: float) -> float:
    return math.floor(tidy(tonnes * STEPS_PER_TONNE)) / STEPS_PER_TONNE


def _round_up(tonnes: float) -> float:
    return math.ceil(tidy(tonnes * STEPS_PER_TONNE)) / STEPS_PER_TONNE


def _products(
    cargo: Sequence[Cargo],
    legs: Sequence[tuple[int, ...]],
    departures: tuple[int, ...],
    dimensions: tuple[str, ...],
) -> Iterator[Product]:
    rows = zip(cargo, _names(cargo), legs, imbalances(cargo), strict=True)
    for index, (row, name, sailed, imbalance) in enumerate(rows):
        prices = ladder(row.rate, row.min_rate, row.max_rate)
        shares = purchase_probabilities(prices, row.rate, row.win_rate, row.elasticity)
        sizes = {"teu": row.box.teu, "tonnes": _round_up(row.tonnes), "plugs": row.box.plugs}
        yield Product(
            index=index,
            name=name,
            origin=row.origin,
            destination=row.destination,
            legs=sailed,
            uses={dimension: sizes[dimension] for dimension in dimensions},
            cost=row.cost + imbalance * row.empty_cost,
            prices=prices,
            purchase_probabilities=tuple(shares.tolist()),
            tariff=row.rate,
            last_period=departures[sailed[0]],
            box=row.box.label,
            cargo_class=row.cargo_class,
            elasticity=abs(row.elasticity),
        )


def _names(cargo: Sequence[Cargo]) -> Iterator[str]:
    """Lane, box and class; a name that comes again gets a number."""
    uses: dict[str, int] = {}
    for row in cargo:
        name = plain = f"{row.origin}-{row.destination} {row.box.label} {row.cargo_class}".strip()
        while name in uses:
            uses[plain] += 1
            name = f"{plain} ({uses[plain]})"
        uses[name] = 1
        yield name


def _notes(schedule: Schedule, cargo: Sequence[Cargo]) -> Iterator[str]:
    weights = [*schedule.capacity["tonnes"], *(row.tonnes for row in cargo)]
    if any(_round_up(tonnes) != _round_down(tonnes) for tonnes in weights):
        yield "Weights are kept to 10 kg: those of boxes were rounded up, and capacities down."
    if "plugs" not in schedule.capacity and any(row.box.plugs for row in cargo):
        yield "The route gives no plugs, so only slots and weight limit the reefers."
    if any(row.box.feet == 45 for row in cargo):
        yield "A 45ft box is counted as 2 TEU."
