"""Networks built in code: any from a few lines, a seeded random one, and the shared sample."""

from dataclasses import replace
from functools import cache

import numpy as np

from linersim.sim.flows.search import Trip, usual_routings, with_found_routings
from linersim.sim.model.days import Calendar
from linersim.sim.model.empties import with_empties_charged
from linersim.sim.model.route import Hub, Rotation, Route
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.model.service import Service
from linersim.sim.model.timetable import Timetable
from linersim.sim.model.willingness import purchase_probabilities
from linersim.sim.readers.analyst.groups import group_sizes
from linersim.sim.readers.analyst.rates import ladder
from linersim.sim.readers.analyst.timing import spread_requests

WEEK = 7


def loop(name, ports, days, ships, **capacity):
    """One service. Its capacity is the same on every leg, as in ``teu=100``."""
    return {"name": name, "ports": list(ports), "days": days, "ships": ships, "capacity": capacity}


def cargo(origin, destination, requests, rate, *routings, **terms):
    """One product. `routings` are stated, as in "MAIN > H > FEED"; without any they are found.

    `terms` are fields of `Product`, or `lead_days`, `win_rate`, `max_days` and `service`.
    """
    lane = {"origin": origin, "destination": destination, "requests": requests, "tariff": rate}
    return lane | {"routings": routings} | terms


def timetable_for(loops, hubs=(), days_in_port=0):
    """Each service is moved by whole weeks, so that all first departures lie in one week."""
    first = loops[0]["days"][0]
    ports = tuple(port for each in loops for port in each["ports"])
    return Timetable(
        ports=ports,
        days=tuple(
            int(day - (each["days"][0] - first) // WEEK * WEEK)
            for each in loops
            for day in each["days"]
        ),
        dated=False,
        capacity={
            name: tuple(each["capacity"][name] for each in loops for _ in each["ports"])
            for name in loops[0]["capacity"]
        },
        headway=WEEK,
        rotations=tuple(
            Rotation(name=each["name"], calls=len(each["ports"]), ships=int(each["ships"]))
            for each in loops
        ),
        days_in_port=(days_in_port,) * len(ports),
        hubs=tuple(hubs),
    )


def stated_routings(timetable, row):
    found = []
    for name in row["routings"]:
        stops = [row["origin"], *name.split(" > "), row["destination"]]
        calls = []
        for origin, service, destination in zip(stops[::2], stops[1::2], stops[2::2], strict=False):
            own = timetable.calls[[r.name for r in timetable.rotations].index(service)]
            ports = timetable.ports[own.start : own.stop]
            calls.append((own[ports.index(origin)], own[ports.index(destination)]))
        found.append(timetable.routing(calls, usual=found[0] if found else None, stated=True))
    return tuple(found)


def network(loops, rows, hubs=(), *, days_in_port=0, max_transshipments=2, name="test", **service):
    """A scenario of these `loop`s and rows of `cargo`. A row that no routing serves is left out."""
    timetable = timetable_for(loops, hubs, days_in_port)
    trips = [
        Trip(row["origin"], row["destination"], row.get("service", ""), row.get("max_days"))
        for row in rows
    ]
    usual = usual_routings(timetable, trips, max_transshipments)
    served = [
        (row, stated_routings(timetable, row) or (usual[trip],))
        for row, trip in zip(rows, trips, strict=True)
        if row["routings"] or trip in usual
    ]
    calendar = Calendar(last_day=max(timetable.days), dated=False)
    call_bands = [calendar.band(day) for day in timetable.days]
    timing = spread_requests(
        requests=np.array([float(row["requests"]) for row, _ in served]),
        lead_days=np.array([float(row.get("lead_days", 7)) for row, _ in served]),
        boarding_bands=np.array([call_bands[routings[0].legs[0]] for _, routings in served]),
        voyage_days=max(call_bands) + 1,
        source=name,
    )
    departures = tuple(timing.bands[band][0] for band in call_bands)
    scenario = Scenario(
        name=name,
        legs=timetable.leg_names,
        capacity=timetable.capacity,
        products=tuple(
            _product(index, row, routings, departures, timetable.capacity)
            for index, (row, routings) in enumerate(served)
        ),
        bands=timing.bands,
        arrivals=timing.arrivals,
        route=Route(
            timetable.ports,
            circular=True,
            departures=departures,
            rotations=timetable.rotations,
            days_in_port=timetable.days_in_port,
            hubs=timetable.hubs,
        ),
        calendar=calendar,
        service=Service(
            headway=WEEK,
            ships=timetable.ships,
            band_ends=tuple(last for _, last in timing.bands),
            **service,
        ),
    )
    max_days = [row.get("max_days") for row, _ in served]
    return with_found_routings(with_empties_charged(scenario), max_transshipments, max_days)


def _product(index, row, routings, departures, dimensions):
    rate, ignored = (
        float(row["tariff"]),
        {"requests", "lead_days", "win_rate", "max_days", "service"},
    )
    if row.get("contract") or row.get("win_rate") == 1:
        terms = {"prices": (rate,), "purchase_probabilities": (1.0,)}
    else:
        prices, elasticity = ladder(rate, None, None), row.get("elasticity", 2.5)
        chances = purchase_probabilities(prices, rate, row.get("win_rate", 0.5), elasticity)
        terms = {"prices": prices, "purchase_probabilities": tuple(chances.tolist())}
        terms["elasticity"] = elasticity
    terms |= {"name": f"{row['origin']}-{row['destination']} {index}", "cost": 0.0}
    terms |= {"uses": dict.fromkeys(dimensions, 1), "roll_cost": rate / 4, "day_cost": rate / 200}
    terms |= {key: value for key, value in row.items() if key not in ignored}
    legs = routings[0].legs
    terms |= {"routings": routings, "legs": legs, "last_period": departures[legs[0]]}
    return Product(index=index, **terms | {"tariff": rate})


@cache
def two_ways(stated=False, **service):
    """A to C goes by the hub H on a small feeder, or for 20 more by the hub G on a larger one."""
    loops = [
        loop("MAIN", "AHG", [0, 3, 5], 2, teu=60),
        loop("FEED", "HC", [6, 8], 1, teu=10),
        loop("SIDE", "GC", [0, 3], 1, teu=20),
    ]
    ways = ("MAIN > H > FEED", "MAIN > G > SIDE") if stated else ()
    terms = {"no_show_rate": 0.1, "cost": 100.0}
    rows = [
        cargo("A", "C", 50, 1000, *ways, **terms),
        cargo("A", "H", 40, 600, *["MAIN"] * stated, **terms),
        cargo("H", "C", 10, 400, *["FEED"] * stated, **terms),
    ]
    hubs = [Hub(port="H", transship_cost=50), Hub(port="G", transship_cost=70)]
    return network(loops, rows, hubs, **service)


@cache
def sample_network():
    """The synthetic network whose bound and simulation are in the reference figures."""
    loops = [
        loop("MAIN", ["Shanghai", "Singapore", "Colombo"], [1, 7, 12], 3, teu=480, tonnes=14400),
        loop("FEED", ["Singapore", "Jakarta", "Semarang"], [2, 4, 6], 1, teu=160, tonnes=4800),
        loop("BAY", ["Colombo", "Chittagong", "Singapore"], [7, 12, 17], 2, teu=200, tonnes=6000),
    ]
    by_main_line = "FEED > Singapore > MAIN > Colombo > BAY"
    lanes = [
        ("Shanghai", "Singapore", 90, 800, 250, "MAIN"),
        ("Shanghai", "Colombo", 70, 1300, 300, "MAIN", "MAIN > Singapore > BAY"),
        ("Shanghai", "Jakarta", 60, 1150, 300, "MAIN > Singapore > FEED"),
        ("Shanghai", "Semarang", 30, 1300, 330, "MAIN > Singapore > FEED"),
        ("Shanghai", "Chittagong", 70, 1800, 380, "MAIN > Colombo > BAY", "MAIN > Singapore > BAY"),
        ("Singapore", "Jakarta", 35, 420, 180, "FEED"),
        ("Colombo", "Chittagong", 40, 600, 220, "BAY"),
        ("Jakarta", "Shanghai", 50, 650, 280, "FEED > Singapore > MAIN"),
        ("Jakarta", "Chittagong", 25, 1400, 360, "FEED > Singapore > BAY", by_main_line),
        ("Chittagong", "Shanghai", 60, 700, 300, "BAY > Singapore > MAIN"),
        ("Colombo", "Shanghai", 80, 500, 260, "MAIN"),
    ]
    terms = {"uses": {"teu": 2, "tonnes": 14}, "lead_days": 12, "boxes": group_sizes(2)}
    terms |= {"no_show_rate": 0.08, "roll_cost": 150.0, "day_cost": 6.0}
    rows = [
        cargo(origin, destination, requests, rate, *routings, cost=float(cost), **terms)
        for origin, destination, requests, rate, cost, *routings in lanes
    ]
    hubs = [Hub(port="Singapore", transship_cost=110), Hub(port="Colombo", transship_cost=80)]
    return network(loops, rows, hubs, name="sample", overbooking=1.12)


def random_loops(rng):
    """Two to four services on six ports, which may call twice at a port; and the ports' terms."""
    loops = []
    for number in range(rng.integers(2, 5)):
        ports = rng.choice(list("BCDEF"), rng.integers(1, 4), replace=False).tolist()
        ports.insert(rng.integers(len(ports) + 1), "A" if rng.random() < 0.7 or not loops else None)
        ports = [port or "G" for port in ports]
        if len(ports) == 4 and rng.random() < 0.3:
            ports[2] = ports[0]
        days = rng.integers(7) + np.cumsum(rng.integers(2, 6, len(ports)))
        ships = (days[-1] - days[0] + 1) // WEEK + 1 + rng.integers(2)
        capacity = {"teu": int(rng.integers(4, 14)), "weight": int(rng.integers(10, 40))}
        loops.append(loop(f"S{number}", ports, days.tolist(), ships, **capacity))
    hubs = [
        Hub(
            port=port,
            transship_cost=float(rng.choice([0, 5, 20])),
            connect_days=int(rng.integers(1, 4)),
            allowed=bool(port == "A" or rng.random() < 0.8),
        )
        for port in sorted({port for each in loops for port in each["ports"]})
    ]
    return loops, hubs


@cache
def random_network(seed, **service):
    """A small and crowded network with found routings, downfall, contracts and empties."""
    rng = np.random.default_rng([seed, 33])

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    loops, hubs = random_loops(rng)
    ports, rows = [hub.port for hub in hubs], []
    lanes = [loops[0]["ports"][:2]]
    lanes += [rng.choice(ports, 2, replace=False).tolist() for _ in range(rng.integers(3, 9))]
    for origin, destination in lanes:
        terms = {
            "uses": {"teu": pick(1, 1, 2), "weight": pick(0, 1, 4)},
            "cost": float(rng.integers(40)),
            "lead_days": pick(2, 5),
            "boxes": pick((1.0,), (0.5, 0.3, 0.2)),
            "cancel_rate": pick(0.0, 0.2),
            "no_show_rate": pick(0.0, 0.1, 0.3),
            "no_show_fee": pick(0.0, 20.0),
            "roll_cost": pick(0.0, 15.0, 100.0),
            "day_cost": pick(0.0, 0.5, 2.0),
            "contract": rng.random() < 0.15,
        } | pick({}, {"equipment": "dry", "empty_cost": float(rng.integers(60))})
        rows.append(cargo(origin, destination, rng.integers(2, 16), pick(100, 160, 240), **terms))
    terms = {"waits": pick(0.0, 0.5)} | pick({}, {"overbooking": pick(1.0, 1.3)})
    return network(loops, rows, hubs, days_in_port=pick(0, 1), **terms | service)


def with_stated_routings(scenario):
    """The same routings, as if the user had listed them."""
    products = (
        replace(p, routings=tuple(replace(routing, stated=True) for routing in p.routings))
        for p in scenario.products
    )
    return replace(scenario, products=tuple(products))
