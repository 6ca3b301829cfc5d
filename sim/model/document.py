"""A scenario in the layout of the scenario file, as plain lists and dicts.

`Scenario.to_dict` calls this module, which therefore cannot import `Scenario`. The layout is
read back by `sim/readers/toml/`.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from datetime import date
from itertools import accumulate
from typing import Any, TypeAlias

from linersim.sim.model.changes import Change
from linersim.sim.model.customers import ANY_OTHER
from linersim.sim.model.route import Routing
from linersim.sim.model.service import Service

Table: TypeAlias = dict[str, Any]

SERVICE_FORMAT, YEAR_FORMAT, TABLES_FORMAT, FORMAT = 2, 3, 4, 5
# The keys that each format added, newest first, by their table. "" is the top of the file.
NEW_KEYS = {
    FORMAT: {
        "route": "services hubs max_transshipments",
        "products": "routings found_routings day_cost max_days service",
        "schedule": "service",
    },
    TABLES_FORMAT: {
        "": "currency last_day customers",
        "route": "legs steps_per_unit",
        "service": "max_move pilot_share second_ask_discount fit_doubt rate_noise rate_step",
        "products": "legs box class elasticity elasticity_range win_rate surcharges"
        " roll_cost_follows_index",
    },
    YEAR_FORMAT: {
        "": "schedule index rivals",
        "service": "rates_as_of booking_limit rolls round_to price_test quote_minutes",
        "products": "index min_rate max_rate market_elasticity",
    },
    SERVICE_FORMAT: {"": "service"},
}
# A product's keys that have the names of its attributes, and are left out when they are empty.
_OPTIONAL = (
    *("box", "equipment", "empty_cost", "surcharges", "contract", "cancel_rate", "no_show_rate"),
    *("cancel_fee", "no_show_fee", "roll_cost", "min_rate", "max_rate", "market_elasticity"),
)


def newer_keys(document: Mapping[str, Any]) -> Iterator[tuple[int, str]]:
    """Yield each key that format 1 lacks, with the format that added it. The newest is first."""
    for version, keys in NEW_KEYS.items():
        for name, added in keys.items():
            part = document.get(name) if name else document
            for table in part if isinstance(part, list) else [part]:
                if isinstance(table, Mapping):
                    yield from ((version, key) for key in added.split() if key in table)


def document_of(scenario: Any, usual_day: Callable[[int, int], int]) -> Table:
    """Lay out a `Scenario` in the oldest format that can hold it.

    `usual_day(sailing, call)` is the day on which a service usually leaves that call.
    """
    service, calendar = scenario.service, scenario.calendar
    # A service's bands are its days, which `Scenario.bands` cuts again at the departures.
    ends = service.band_ends if service else [last for _, last in scenario.bands]
    rows = {last: row for row, (_, last) in enumerate(scenario.bands)}
    arrivals = scenario.arrivals[[rows[end] for end in ends]].T.tolist()
    document = _stated(
        name=scenario.name,
        currency=scenario.currency,
        periods=scenario.periods,
        bands=[[before + 1, end] for before, end in zip([0, *ends], ends, strict=False)],
        last_day=calendar and _day(scenario, calendar.last_day),
        route=_route(scenario),
        service=service and _service(scenario),
        products=[
            _product(scenario, product) | {"arrivals": arrivals[product.index]}
            for product in scenario.products
        ],
        schedule=[_change(scenario, change, usual_day) for change in scenario.schedule],
        index=[
            {"name": i.name, "days": [_day(scenario, d) for d in i.days], "values": list(i.values)}
            for i in scenario.indices
        ],
        rivals=[asdict(rival) for rival in scenario.rivals],
        customers=[
            _stated(customer=row.name or ANY_OTHER, tier=row.tier, rate_factor=row.rate_factor)
            for row in scenario.customers.rows
        ],
    )
    version, _ = next(newer_keys(document), (1, ""))
    # Older formats refuse equipment on one voyage, and rescale shares that miss 1 by a rounding.
    if any((p.equipment and not service) or math.fsum(p.boxes) != 1 for p in scenario.products):
        version = max(version, TABLES_FORMAT)
    return {"format": version} | document


def _stated(**values: Any) -> Table:
    """Leave out what is empty, since TOML has no null. A zero stays."""
    return {key: value for key, value in values.items() if value not in (None, "", [], {})}


def _day(scenario: Any, day: int) -> str | int:
    dated = scenario.calendar and scenario.calendar.dated
    return date.fromordinal(day).isoformat() if dated else int(day)


def _route(scenario: Any) -> Table:
    route, steps = scenario.route, dict(scenario.steps_per_unit)
    if route and route.rotations:
        hubs = [
            {key.replace("allowed", "hub"): value for key, value in asdict(hub).items()}
            for hub in route.hubs
        ]
        return _stated(services=_services(scenario), hubs=hubs, steps_per_unit=steps)
    table: Table = {"legs": list(scenario.legs)}
    if route:
        table = {
            "ports": list(route.ports),
            "circular": route.circular,
            "departures": list(route.departures),
        }
    capacity = {name: list(amounts) for name, amounts in scenario.capacity.items()}
    return table | _stated(capacity=capacity, steps_per_unit=steps)


def _calls_by_service(scenario: Any) -> dict[str, slice]:
    """One service alone has no name."""
    rotations = scenario.route.rotations
    ends = list(accumulate((rotation.calls for rotation in rotations), initial=0))
    named = {own.name: slice(*ends[at : at + 2]) for at, own in enumerate(rotations)}
    return named or {"": slice(0, len(scenario.legs))}


def _services(scenario: Any) -> list[Table]:
    route = scenario.route
    return [
        _stated(
            name=rotation.name,
            ships=rotation.ships,
            ports=list(route.ports[calls]),
            departures=list(route.departures[calls]),
            days_in_port=list(route.days_in_port[calls]),
            capacity={name: list(amounts[calls]) for name, amounts in scenario.capacity.items()},
        )
        for rotation, calls in zip(
            route.rotations, _calls_by_service(scenario).values(), strict=True
        )
    ]


def _routing(scenario: Any, routing: Routing) -> str:
    """Where a service calls twice at a port, "MAIN [3-5]" says which calls are meant."""
    parts = []
    for ride in routing.rides:
        calls, name = _calls_by_service(scenario)[ride.service], ride.service
        ports = scenario.route.ports[calls]
        if ports.count(ride.origin) + ports.count(ride.destination) > 2:
            boards, lands = ride.legs[0] - calls.start, ride.legs[-1] + 1 - calls.start
            name += f" [{boards + 1}-{lands % len(ports) + 1}]"
        parts += [ride.origin, name]
    return " > ".join(parts[1:])


def _service(scenario: Any) -> Table:
    table = {
        name: value
        for name, value in asdict(scenario.service).items()
        if name != "band_ends" and value != getattr(Service, name, None)
    }
    if scenario.route.rotations:  # each has its own
        del table["ships"]
    if "rates_as_of" in table:
        table["rates_as_of"] = _day(scenario, table["rates_as_of"])
    return table


def _product(scenario: Any, product: Any) -> Table:
    table = _stated(
        name=product.name,
        origin=product.origin,
        destination=product.destination,
        legs=None if scenario.route else [scenario.legs[leg] for leg in product.legs],
        uses=dict(product.uses),
        loaded_cost=_before_empties(product.cost, product.empties_charge),
        prices=list(product.prices),
        tariff=product.tariff,
    )
    if product.elasticity:
        table["win_rate"] = product.purchase_probabilities[product.prices.index(product.tariff)]
        table["elasticity"] = product.elasticity
    else:
        table["purchase_probabilities"] = list(product.purchase_probabilities)
    table |= {key: getattr(product, key) for key in _OPTIONAL if getattr(product, key)}
    if product.routings:
        key = "routings" if product.routings[0].stated else "found_routings"
        table[key] = [_routing(scenario, routing) for routing in product.routings]
        table["day_cost"] = product.day_cost
    if product.equipment:  # left out, it would be taken from another product of the lane
        table["empty_cost"] = product.empty_cost
    return table | _stated(
        **{"class": product.cargo_class},
        elasticity_range=list(product.elasticity_range or ()),
        boxes=None if product.boxes == (1.0,) else list(product.boxes),
        index=(product.follows or "none") if scenario.indices and not product.contract else None,
        roll_cost_follows_index=product.roll_cost_is_default or None,
    )


def _before_empties(cost: float, charge: float) -> float:
    """Return the cost less the charge, without the subtraction's noise where that is possible."""
    tidy = round(cost - charge, 8)
    return tidy if tidy + charge == cost else max(cost - charge, 0.0)


def _change(scenario: Any, change: Change, usual_day: Callable[[int, int], int]) -> Table:
    service, calls = list(_calls_by_service(scenario).items())[change.service]
    usual = usual_day(change.sailing, calls.start if change.call is None else change.call)
    ports = scenario.route.ports
    port = "" if change.call is None else ports[change.call]
    if change.call is not None and ports[calls].count(port) > 1:
        port += f" ({ports[calls.start : change.call + 1].count(port)})"
    return _stated(
        service=service,
        sailing=None if scenario.calendar else change.sailing,
        departure=_day(scenario, usual) if scenario.calendar else None,
        port=port,
        voyage=change.voyage,
        status=change.status,
        capacity=dict(change.capacity),
        demand=None if change.demand == 1 else change.demand,
        premium=None if change.premium == 1 else change.premium,
        expected=_day(scenario, usual + int(change.late)) if change.late else None,
    )
