"""A scenario as plain data, to be stored beside a solved policy.

This is part of a stored format: a field may be added with a default, and none may change.
"""

from dataclasses import asdict, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from linersim.sim.base import limits
from linersim.sim.base.arrays import Floats
from linersim.sim.model.changes import Change
from linersim.sim.model.customers import NO_CUSTOMERS, RATE_FACTORS, Customers
from linersim.sim.model.days import Calendar
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.rival import POLICIES, Rival
from linersim.sim.model.route import Route
from linersim.sim.model.scenario import Product, Reading, Scenario
from linersim.sim.model.service import BOOKING_LIMITS, MOST_MOVE, Service, schedule_problems
from linersim.sim.model.timetable import timetable_of

_ADDED_TO_PRODUCTS = (
    *("elasticity_range", "equipment", "empty_cost", "empties_charge", "boxes", "contract"),
    *("cancel_rate", "no_show_rate", "cancel_fee", "no_show_fee", "roll_cost"),
)
_DATED_PRODUCT = ("follows", "min_rate", "max_rate", "roll_cost_is_default", "market_elasticity")
_DATED_SERVICE = (
    *("booking_limit", "rolls", "rates_as_of", "rate_step"),
    *("round_to", "price_test", "quote_minutes"),
)
_DATED_SCENARIO = ("schedule", "indices", "rivals")
_GUARDED_SERVICE = ("max_move", "pilot_share", "second_ask_discount", "fit_doubt")
_NETWORK_ROUTE = ("rotations", "days_in_port", "hubs")
_NETWORK_PRODUCT = ("routings", "day_cost")
_ADDED_IN_FORMAT_4 = (*_GUARDED_SERVICE, "customers", "surcharges")


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    name: str
    legs: tuple[str, ...]
    capacity: dict[str, tuple[int | float, ...]]
    products: tuple[Product, ...]
    bands: tuple[tuple[int, int], ...]
    route: Route | None
    calendar: Calendar | None
    steps_per_unit: dict[str, int]
    reading: Reading
    service: Service | None = None
    currency: str = ""
    schedule: tuple[Change, ...] = ()
    indices: tuple[FreightIndex, ...] = ()
    rivals: tuple[Rival, ...] = ()
    customers: Customers = NO_CUSTOMERS


def to_record(scenario: Scenario) -> dict[str, Any]:
    """Return all of the scenario but its arrival rates, which are better stored as an array."""
    record = _without_defaults(
        asdict(scenario), Scenario, ("service", "currency", *_DATED_SCENARIO)
    )
    del record["arrivals"]
    if not scenario.customers:
        del record["customers"]
    if scenario.schedule:
        record["schedule"] = tuple(change.as_record() for change in scenario.schedule)
    if scenario.route:
        record["route"] = _without_defaults(record["route"], Route, _NETWORK_ROUTE)
    if scenario.service:
        later = (*_DATED_SERVICE, *_GUARDED_SERVICE)
        record["service"] = _without_defaults(record["service"], Service, later)
    added = (*_ADDED_TO_PRODUCTS, *_DATED_PRODUCT, "surcharges", *_NETWORK_PRODUCT)
    products = (_without_defaults(product, Product, added) for product in record["products"])
    return record | {"products": tuple(products)}


def deciding_record(scenario: Scenario) -> dict[str, Any]:
    """Return only what decides its results.

    A scenario that format 2 could hold then has the same record as it had in that format, and is
    recognised.
    """
    rates_move = scenario.indices or scenario.schedule or scenario.rivals
    unused = () if rates_move else ("min_rate", "max_rate", "roll_cost_is_default")
    record = to_record(scenario)
    products = ({k: v for k, v in row.items() if k not in unused} for row in record["products"])
    return record | {"products": tuple(products), "reading": None}


def format_of(record: dict[str, Any]) -> Literal[1, 2, 3, 4, 5]:
    """Return the earliest format that can hold the record."""
    parts = (record, record.get("service", ()), *record["products"])
    names = {name for part in parts for name in part}
    if not names.isdisjoint(_NETWORK_PRODUCT):
        return 5
    if not names.isdisjoint(_ADDED_IN_FORMAT_4):
        return 4
    if not names.isdisjoint({*_DATED_SCENARIO, *_DATED_SERVICE, *_DATED_PRODUCT}):
        return 3
    return 1 if names.isdisjoint({"service", "currency", *_ADDED_TO_PRODUCTS}) else 2


def _without_defaults(values: dict[str, Any], kind: type, names: tuple[str, ...]) -> dict[str, Any]:
    """Leave out later fields that have their defaults, so that an old scenario keeps its record."""
    return {k: v for k, v in values.items() if k not in names or v != getattr(kind, k)}


def from_record(record: object, arrivals: Floats) -> Scenario:
    """Return the scenario, or raise ValueError if its parts do not agree with each other."""
    scenario = Scenario(**dict(_Record.model_validate(record)), arrivals=arrivals)
    legs, bands = len(scenario.legs), ((0, 0), *scenario.bands)
    consistent = (
        legs
        and scenario.capacity
        and scenario.products
        and scenario.bands
        and all(first == before + 1 <= last for (_, before), (first, last) in pairwise(bands))
        and scenario.periods <= limits.PERIODS
        and arrivals.shape == (len(scenario.bands), len(scenario.products))
        and bool(np.all((arrivals >= 0) & (arrivals <= 1 + 1e-9)))
        and all(len(row) == legs and _are_amounts(row) for row in scenario.capacity.values())
        and all(1 <= steps <= 1000 for steps in scenario.steps_per_unit.values())
        and all(
            product.index == index
            and all(0 <= leg < legs for leg in product.legs)
            and product.uses.keys() == scenario.capacity.keys()
            and _are_amounts(tuple(product.uses.values()))
            and len(product.prices) == len(product.purchase_probabilities) > 0
            and product.show_rate > 0
            and 0 < len(product.boxes) <= limits.BOXES
            for index, product in enumerate(scenario.products)
        )
        and _keeps_its_timetable(scenario)
        and _has_a_sound_year(scenario)
    )
    if not consistent:
        raise ValueError("its scenario does not hold together")
    return scenario


def _keeps_its_timetable(scenario: Scenario) -> bool:
    service, route = scenario.service, scenario.route
    if service is None:
        return True
    if route is None or len(route.departures) != len(scenario.legs):
        return False
    ends = (0, *service.band_ends)
    return (
        min(service.headway, service.ships) >= 1
        and all(before < end for before, end in pairwise(ends))
        and ends[-1] == scenario.periods
        and all(1 <= period <= scenario.periods for period in route.departures)
        and (_is_a_sound_network(scenario) if route.rotations else _is_one_service(scenario))
    )


def _is_one_service(scenario: Scenario) -> bool:
    assert scenario.service and scenario.route
    has_routings = any(product.routings for product in scenario.products)
    return not (has_routings or any(schedule_problems(scenario.service, scenario.route.departures)))


def _is_a_sound_network(scenario: Scenario) -> bool:
    service, route = scenario.service, scenario.route
    assert service and route
    calls = len(scenario.legs)
    if not (
        route.circular
        and sum(rotation.calls for rotation in route.rotations) == len(route.ports) == calls
        and all(rotation.calls > 1 and rotation.ships > 0 for rotation in route.rotations)
        and len(route.days_in_port) in (0, calls)
        and all(0 <= days <= service.round_trip for days in route.days_in_port)
        and all(1 <= hub.connect_days <= limits.LEAD_DAYS for hub in route.hubs)
        and all(change.service in range(len(route.rotations)) for change in scenario.schedule)
    ):
        return False
    timetable = timetable_of(replace(scenario, schedule=()))
    fleets = (replace(service, ships=rotation.ships) for rotation in route.rotations)
    return (
        service.ships == timetable.ships
        and not any(
            any(schedule_problems(fleet, route.departures[own.start : own.stop]))
            for fleet, own in zip(fleets, timetable.calls, strict=True)
        )
        and all(p.routings and p.legs == p.routings[0].legs for p in scenario.products)
        and all(map(timetable.can_sail, {product.routings for product in scenario.products}))
    )


def _has_a_sound_year(scenario: Scenario) -> bool:
    service, names = scenario.service, [index.name for index in scenario.indices]
    if service is None:
        without_surcharges = tuple(replace(p, surcharges=0.0) for p in scenario.products)
        return format_of(to_record(replace(scenario, products=without_surcharges))) < 3
    places = [(change.service, change.sailing, change.call) for change in scenario.schedule]
    return (
        len(set(places)) == len(places)
        and all(_is_a_change(change, scenario) for change in scenario.schedule)
        and len(set(names)) == len(names) <= limits.INDICES
        and all(
            len(index.days) == len(index.values) > 0
            and all(day < later for day, later in pairwise(index.days))
            and _are_positive(*index.values)
            for index in scenario.indices
        )
        and len(scenario.rivals) <= limits.RIVALS
        # A stored file holds no code, and names none.
        and all(
            _are_positive(r.size, r.rate, r.ship) and r.policy in POLICIES for r in scenario.rivals
        )
        and all(
            product.follows in (None, *(() if product.contract else names))
            and _are_positive(product.min_rate, product.max_rate, product.market_elasticity)
            for product in scenario.products
        )
        and _are_positive(service.rate_step, service.round_to, service.quote_minutes)
        and 0 <= service.price_test <= 1
        and 0 <= (service.max_move or 0) <= MOST_MOVE
        and 0 <= (service.pilot_share or 0) <= 1
        and 0 <= service.second_ask_discount < 1
        and all(
            RATE_FACTORS[0] <= row.rate_factor <= RATE_FACTORS[1] for row in scenario.customers.rows
        )
        and (
            service.booking_limit is None
            or BOOKING_LIMITS[0] <= service.booking_limit <= BOOKING_LIMITS[1]
        )
    )


def _is_a_change(change: Change, scenario: Scenario) -> bool:
    assert scenario.service
    return (
        change.call in (None, *range(len(scenario.legs)))
        and change.status != ("omit" if change.call is None else "blank")
        and change.capacity.keys() <= scenario.capacity.keys()
        and _are_amounts((*change.capacity.values(), change.demand))
        and _are_positive(change.premium)
        and 0 <= change.late < scenario.service.round_trip
    )


def _are_positive(*amounts: float | None) -> bool:
    return all(amount is None or 0 < amount <= limits.MONEY for amount in amounts)


def _are_amounts(amounts: tuple[float, ...]) -> bool:
    return all(0 <= amount <= limits.QUANTITY for amount in amounts)
