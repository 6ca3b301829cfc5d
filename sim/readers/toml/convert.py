"""From a scenario file, or a dict in its layout, to a `Scenario`."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Floats
from linersim.sim.base.errors import InputError, raise_problems
from linersim.sim.model.days import Calendar
from linersim.sim.model.document import FORMAT, YEAR_FORMAT
from linersim.sim.model.empties import fill_empty_costs, free_empties_warning, with_empties_charged
from linersim.sim.model.route import Route, Routing, leg_names, span
from linersim.sim.model.scenario import Product, Reading, Scenario
from linersim.sim.model.service import Service, overbooking_notes, schedule_problems
from linersim.sim.model.timetable import timetable_of
from linersim.sim.model.willingness import purchase_probabilities
from linersim.sim.readers.analyst.network_columns import DAY_COST
from linersim.sim.readers.toml.checks import validate
from linersim.sim.readers.toml.network import joined_route, routings_of, with_all_routings
from linersim.sim.readers.toml.schema import LAST_DAY_NUMBER, ScenarioFile, name_periods

if TYPE_CHECKING:
    from linersim.sim.readers.analyst.year import YearSheets

SUM_TOLERANCE = 1e-9
# tomllib needs memory in the square of a dotted key's length.
_DEEP_KEY = re.compile(r"""^[ \t\[]*+(?:[\w"' \t-]++\.){32}""", re.MULTILINE)


def read_toml(text: str, source: str, beside: "YearSheets | None" = None) -> Scenario:
    """Read a scenario file's text. The tables `beside` the file take the place of its own."""
    return _scenario(validate(_parse(text, source), source), source, beside)


def read_dict(document: Mapping[str, Any], beside: "YearSheets | None" = None) -> Scenario:
    """Read a dict that has the file's layout. It may leave out `format`."""
    source = "the scenario dict"
    try:
        plain = {"format": FORMAT} | _as_parsed(document)
    except RecursionError:
        raise InputError(f"{source}: not a scenario: it is nested too deeply") from None
    return _scenario(validate(plain, source), source, beside)


def _as_parsed(value: Any) -> Any:
    """Turn tuples and NumPy's arrays and numbers into what TOML gives. None means left out."""
    if isinstance(value, Mapping):
        return {str(key): _as_parsed(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [item if type(item) is float else _as_parsed(item) for item in value]
    return _as_parsed(value.tolist()) if hasattr(value, "tolist") else value


def _scenario(file: ScenarioFile, source: str, beside: "YearSheets | None") -> Scenario:
    if beside and beside.of_network:
        raise InputError(f"{source}: it states its own hubs and routings; leave out those tables")
    ships = _without_products(file, source)
    route, service = _route(file), ships.service
    routings: list[tuple[Routing, ...]] = [()] * len(file.products)
    if file.route.services:
        routings = routings_of(file, ships)
        ships = replace(ships, legs=timetable_of(ships).leg_names)
    products = tuple(
        _product(file, index, route, ships.dimensions, own) for index, own in enumerate(routings)
    )
    bands, arrivals = _split_at_departures(file, route, products, source)
    raise_problems(
        source,
        [
            f"arrivals: in {name_periods(*band)} they sum to {total:.12g} over the products;"
            " a period's probabilities must sum to at most 1"
            for band, total in zip(bands, arrivals.sum(axis=1), strict=True)
            if total > 1 + SUM_TOLERANCE
        ],
    )
    blank = {
        i for i, table in enumerate(file.products) if "empty_cost" not in table.model_fields_set
    }
    products, free = fill_empty_costs(_with_contract_tariffs(products), blank)
    warnings = (*_warnings(route), *([free_empties_warning(free)] if free else []))
    reading = Reading(source=source, notes=tuple(overbooking_notes(service)), warnings=warnings)
    scenario = with_empties_charged(
        replace(ships, products=products, bands=bands, arrivals=arrivals, reading=reading)
    )
    if file.route.services:
        scenario = with_all_routings(file, scenario)
    if service is None or (file.format < YEAR_FORMAT and beside is None):
        return scenario
    from linersim.sim.readers.toml.year import with_year_of

    return with_year_of(file, scenario, beside)


def _route(file: ScenarioFile) -> Route:
    if file.route.services:
        return joined_route(file.route)
    ports, circular = tuple(file.route.ports), file.route.circular
    legs = file.route.legs or leg_names(ports, circular)
    return Route(ports, circular, tuple(file.route.departures or [1] * len(legs)))


def _without_products(file: ScenarioFile, source: str) -> Scenario:
    """Build the ships and their times, from which a network's routings are then worked out."""
    route = _route(file)
    counts = [rotation.calls for rotation in route.rotations] or [len(route.departures)]
    capacity: dict[str, tuple[float, ...]] = {}
    for table, legs in zip(file.route.loops, counts, strict=True):
        for name, amounts in table.capacity.items():
            by_leg = amounts * legs if len(amounts) == 1 else amounts
            capacity[name] = (*capacity.get(name, ()), *(_in_units(file, name, n) for n in by_leg))
    return Scenario(
        name=file.name,
        legs=tuple(file.route.legs) or leg_names(route.ports, route.circular),
        capacity=capacity,
        products=(),
        bands=tuple((first, last) for first, last in sorted(file.bands)),
        arrivals=np.zeros((len(file.bands), 0)),
        route=route if route.ports else None,
        calendar=_calendar(file),
        steps_per_unit=file.route.steps_per_unit,
        service=_service(file, route, source),
        currency=file.currency or "",
        reading=Reading(source=source),
    )


def _parse(text: str, source: str) -> dict[str, Any]:
    try:
        if _DEEP_KEY.search(text):
            raise RecursionError
        document = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{source}: not a scenario: it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{source}: not valid TOML: {error}") from None
    if not document:
        raise InputError(f"{source}: the file is empty but for comments")
    return document


def _calendar(file: ScenarioFile) -> Calendar | None:
    """A date has become its ordinal, which is far above any day number."""
    return None if (day := file.last_day) is None else Calendar(day, day > LAST_DAY_NUMBER)


def _in_units(file: ScenarioFile, dimension: str, steps: int) -> float:
    per_unit = file.route.steps_per_unit.get(dimension, 1)
    return steps if per_unit == 1 else steps / per_unit


def _product(
    file: ScenarioFile,
    index: int,
    route: Route,
    dimensions: tuple[str, ...],
    routings: tuple[Routing, ...],
) -> Product:
    table = file.products[index]
    legs = routings[0].legs if routings else tuple(map(file.route.legs.index, table.legs))
    legs = legs or span(route.ports, route.circular, table.origin, table.destination) or ()
    shares, ends = table.purchase_probabilities, table.elasticity_range
    if table.tariff and table.win_rate and table.elasticity:
        curve = (table.tariff, table.win_rate, table.elasticity)
        shares = purchase_probabilities(table.prices, *curve).tolist()
    usual_day_cost = DAY_COST * (table.tariff or table.prices[0]) if routings else 0.0
    return Product(
        index=index,
        name=table.name,
        origin=table.origin,
        destination=table.destination,
        legs=legs,
        uses={name: _in_units(file, name, table.uses.get(name, 0)) for name in dimensions},
        cost=float(table.loaded_cost + table.imbalance * table.empty_cost),
        prices=tuple(table.prices),
        purchase_probabilities=tuple(shares),
        tariff=table.tariff,
        last_period=route.departures[legs[0]],
        box=table.box or "",
        cargo_class=table.cargo_class or "",
        elasticity=table.elasticity,
        elasticity_range=(ends[0], ends[1]) if ends else None,
        equipment=table.equipment,
        empty_cost=table.empty_cost if table.equipment else 0.0,
        boxes=tuple(table.boxes),
        cancel_rate=table.cancel_rate,
        no_show_rate=table.no_show_rate,
        cancel_fee=table.cancel_fee,
        no_show_fee=table.no_show_fee,
        roll_cost=table.roll_cost,
        contract=table.contract,
        min_rate=table.min_rate,
        max_rate=table.max_rate,
        roll_cost_is_default=table.roll_cost_follows_index,
        market_elasticity=table.market_elasticity,
        surcharges=table.surcharges,
        routings=routings,
        day_cost=usual_day_cost if table.day_cost is None else table.day_cost,
    )


def _with_contract_tariffs(products: tuple[Product, ...]) -> tuple[Product, ...]:
    """A contract's one price need not be repeated to complete a tariff."""
    if any(product.tariff is None and not product.contract for product in products):
        return products
    return tuple(replace(p, tariff=p.prices[0]) if p.contract else p for p in products)


def _service(file: ScenarioFile, route: Route, source: str) -> Service | None:
    if file.service is None:
        return None
    band_ends = tuple(sorted(last for _, last in file.bands))
    ships = file.service.ships or max(rotation.ships for rotation in route.rotations)
    service = Service(
        band_ends=band_ends, ships=ships, **file.service.model_dump(exclude={"ships"})
    )
    if route.rotations:  # each is checked with the rest of the network
        return service
    raise_problems(
        source,
        [
            ("route." if problem.startswith("departures") else "service.") + problem
            for problem in schedule_problems(service, route.departures)
        ],
    )
    return service


def _split_at_departures(
    file: ScenarioFile, route: Route, products: tuple[Product, ...], source: str
) -> tuple[tuple[tuple[int, int], ...], Floats]:
    """Sort the bands and cut them at each departure. Nothing arrives once its ship has left."""
    given = np.array([first for first, _ in file.bands])
    firsts = np.union1d(given, route.departures)
    if len(firsts) * len(products) > limits.ARRIVAL_RATES:
        raise InputError(
            f"{source}: {len(firsts):,} bands times {len(products):,} products is more than the"
            f" limit of {limits.ARRIVAL_RATES:,} arrival rates"
        )
    order = np.argsort(given)
    within = order[np.searchsorted(given[order], firsts, side="right") - 1]
    arrivals = np.array([table.arrivals for table in file.products]).T[within]
    arrivals[firsts[:, None] < [product.last_period for product in products]] = 0
    edges = [*firsts.tolist(), file.periods + 1]
    return tuple((first, following - 1) for first, following in pairwise(edges)), arrivals


def _warnings(route: Route) -> Iterator[str]:
    if route.rotations:
        return
    if any(later > earlier for earlier, later in pairwise(route.departures)):
        yield "route.departures rise along the route, but periods count down as the ship sails."
    if route.ports and route.circular and route.ports[0] == route.ports[-1]:
        yield "route.ports ends with its first port, but a circular route returns there by itself."
