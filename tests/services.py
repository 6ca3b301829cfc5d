"""Small services, and shippers written out by hand, to test the engines by."""

import json
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
from support import assert_same_voyages, from_text

import linersim
from linersim.policies import BUILT_IN
from linersim.policies.tariff import tariff_offers
from linersim.sim.market import SeasonDemand
from linersim.sim.market.arrivals import SHOWS
from linersim.sim.market.seasons import Requests
from linersim.sim.model.changes import Change
from linersim.sim.model.clock import request_ticks, week_of
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.scenario import network_of
from linersim.sim.pricing.price_list import best_at
from linersim.solver.dated.desk import Markups, WeeklyDesk

ENGINES = ("simpy", "compiled")
BOXES = ("booked", "loaded", "cancelled", "no_show", "rolled", "turned_away")
SERVICE_POLICIES = [name for name in BUILT_IN if name not in ("exact", "decomposition")]


def toml_of(lengths, route, service, products, **year):
    """`lengths` are the bands' numbers of periods, from the last band to the first."""

    def written(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {written(v)}" for key, v in value.items()) + "}"
        if isinstance(value, list | tuple):
            return "[" + ", ".join(map(written, value)) + "]"
        return json.dumps(value.tolist() if hasattr(value, "tolist") else value)

    ends = np.cumsum([0, *lengths])
    bands = [[low + 1, high] for low, high in pairwise(ends)]
    file = {"format": 2, "name": "test", "periods": ends[-1], "bands": bands, "route": route}
    file |= {"products": products} | ({"service": service} if service else {})
    file |= {"format": 3, **year} if year or any("market_elasticity" in p for p in products) else {}
    return "\n".join(f"{key} = {written(value)}" for key, value in file.items())


def product(name, lane="AB", teu=1, **terms):
    return {
        "name": name,
        "origin": lane[0],
        "destination": lane[1],
        "uses": {"teu": teu},
        "loaded_cost": 10,
        "prices": [60, 80, 100, 130, 170],
        "purchase_probabilities": [0.9, 0.75, 0.55, 0.3, 0.1],
        "tariff": 80,
        "arrivals": [0.3],
    } | terms


def one_price(price, chance=1.0):
    return {"prices": [price], "purchase_probabilities": [chance], "tariff": price}


def one_leg(capacity, *products, lengths=(20,), **service):
    route = {"ports": ["A", "B"], "circular": False, "capacity": {"teu": capacity}}
    return from_text(toml_of(lengths, route, {"headway": 1, "ships": 1} | service, products))


@cache
def random_service(seed):
    """Anything that the format allows, however odd."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    ports, circular = list(pick("AB", "ABC", "ABC", "ABCD", "ABCB")), pick(True, True, False)
    legs, headway = len(ports) - (not circular), pick(1, 1, 2, 3)
    lengths = rng.integers(1, 9, rng.integers(1, 6)) if pick(0, 1) else [4] * pick(2, 4, 6)
    departures = np.sort(rng.integers(1, sum(lengths) * 2 // 3 + 2, legs))[::-1]
    departures = departures.clip(max=sum(lengths))
    voyage = np.ptp(np.searchsorted(np.cumsum(lengths), departures)) + 1
    service = {"headway": headway, "ships": -(-voyage // headway) + pick(0, 0, 2)}
    service |= {"waits": pick(0, 0.5, 1)} | pick({}, {"overbooking": pick(1, 1.3, 2)})
    service |= pick({}, {}, {"demand_noise": 0.4, "lane_noise": 0.3}, {"lane_noise": 1})
    capacity = {"teu": rng.integers(pick(0, 2, 2), 8, legs), "weight": rng.integers(3, 20, legs)}
    route = {"ports": ports, "circular": circular, "departures": departures, "capacity": capacity}
    size, contracts, products = rng.integers(1, 7), pick(0, 0.3, 0.3, 0.3, 1), []
    arrivals = rng.dirichlet([*[3] * size, 1], len(lengths)).T * pick(0, *[0.999] * 15)
    for place in range(size):
        ends = rng.choice(sorted(set(ports)), 2, replace=False).tolist()
        prices = np.cumsum(rng.integers(5, 60, rng.integers(1, 6)))
        terms = {
            "uses": {"teu": pick(0, 1, 1, 2, 2), "weight": pick(0, 1, 3)},
            "loaded_cost": rng.integers(40),
            "empty_cost": rng.integers(40),
            "prices": prices,
            "purchase_probabilities": np.sort(rng.random(len(prices)))[::-1].round(1),
            "tariff": pick(*prices),
            "arrivals": arrivals[place],
            "boxes": pick([1], [1], [0.5, 0.3, 0.2], [0.9, *[0] * 28, 0.1]),
            "cancel_rate": pick(0, 0.1, 0.6),
            "no_show_rate": pick(0, 0.1, 0.3),
            "cancel_fee": pick(0, 5, 30),
            "no_show_fee": pick(0, 20),
            "roll_cost": pick(0, 15, 200),
        } | pick({"imbalance": 0.5}, {"equipment": "dry"}, {"equipment": pick("dry", "reefer")})
        if rng.random() < contracts:
            terms |= one_price(prices[-1]) | {"contract": True}
        products.append(product(f"p{place}", ends if circular else sorted(ends), **terms))
    return from_text(toml_of(lengths, route, service, products))


@cache
def random_year(seed, **terms):
    """`random_service`, with any schedule, up to two indices, and `terms` of the service."""
    usual, rng = random_service(seed), np.random.default_rng([seed, 1])
    calls, headway, schedule = len(usual.legs), usual.service.headway, []

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    for sailing in range(-4, 12):
        for call in (None, int(rng.integers(calls))):
            resized = {"teu": int(rng.integers(1, 10))} if usual.capacity["teu"][call or 0] else {}
            differs = pick(
                {"status": "blank" if call is None else "omit"},
                {"capacity": resized},
                {"demand": pick(0, 0.5, 2), "premium": pick(1, 0.8, 1.3)},
                {"premium": 1.5},
                {"late": pick(1, 1, 2 * headway)},
                *[{}] * 3,
            )
            schedule += [Change(sailing=sailing, call=call, **differs)] * bool(differs)
    indices = []
    for name in pick((), ("east",), ("east",), ("east", "west")):
        days = rng.integers(1, 2 * headway + 1, 40).cumsum() - 20
        values = 100 * np.exp(rng.normal(0, 0.4, 40))
        indices += [index_of(dict(zip(days.tolist(), values.tolist(), strict=True)), name)]

    def following(sold):
        return replace(
            sold,
            follows=pick(None, *[index.name for index in indices] * 2),
            min_rate=pick(None, None, 0.9 * sold.prices[0]),
            max_rate=pick(None, None, 1.1 * sold.prices[-1]),
            roll_cost_is_default=pick(True, False),
        )

    return replace(
        usual,
        products=tuple(sold if sold.contract else following(sold) for sold in usual.products),
        service=replace(usual.service, **terms),
        schedule=tuple(schedule),
        indices=tuple(indices),
    )


@cache
def small_year(dated=True):
    """Three ports and 30 TEU, with a sailing every two days. Without `dated`, its usual week."""
    route = {"ports": list("ABC"), "departures": [41, 21, 1], "capacity": {"teu": 30}}
    service = {"headway": 2, "ships": 2, "waits": 0.4, "overbooking": 1.1}
    terms = {"cancel_rate": 0.1, "no_show_rate": 0.05, "roll_cost": 40, "boxes": [0.7, 0.3]}
    terms |= {"equipment": "dry", "empty_cost": 12, "arrivals": [0.16] * 6}
    terms |= {"prices": [55, 65, 80, 95, 115, 140, 170], "no_show_fee": 10}
    terms |= {"purchase_probabilities": [0.9, 0.8, 0.65, 0.5, 0.32, 0.17, 0.07]}
    lanes = {"AB": 1, "AC": 1, "BC": 2, "CB": 1}
    products = [product(lane, lane, teu, **terms) for lane, teu in lanes.items()]
    deal = one_price(70) | {"contract": True, "arrivals": [0.03] * 6}
    products += [product("deal", "AC", **terms | deal)]
    if not dated:
        return from_text(toml_of([20] * 6, route, service, products))
    products[1] |= {"min_rate": 50, "max_rate": 190}
    products[2] |= {"index": "none"}
    schedule = [
        {"sailing": 1, "demand": 1.4, "premium": 1.15},
        {"sailing": 2, "status": "blank"},
        {"sailing": 4, "capacity": {"teu": 20}},
        {"sailing": 5, "port": "B", "status": "omit"},
    ]
    days = range(-41, 81, 2)
    values = [round(100 * np.exp(0.3 * np.sin(day / 5) + 0.05 * np.sin(day))) for day in days]
    index = [{"name": "east", "days": list(days), "values": values}]
    return from_text(toml_of([20] * 6, route, service, products, schedule=schedule, index=index))


@cache
def untuned(name, scenario):
    """A built-in policy, spared any search by simulation."""
    network, tariff = network_of(scenario), tariff_offers(scenario)
    rules = {
        "desk": WeeklyDesk.of(scenario, tariff, Markups(markup=0.05, gain=0.6, discount=0.05)),
        "myopic": best_at(network, np.zeros(len(tariff))),
        "fixed": best_at(network, np.full(len(tariff), 40.0)),
    }
    if name in rules:
        return BUILT_IN[name].from_rule(scenario, rules[name], 1.3)
    if name in ("tariff", "first-come"):
        return with_limit(BUILT_IN[name], scenario, scenario.service.overbooking or 1.3)
    return BUILT_IN[name](scenario)


def index_of(values, name="east"):
    """`values` are by day."""
    return FreightIndex(name=name, days=tuple(values), values=tuple(values.values()))


def with_limit(kind, scenario, limit):
    """`Tariff` or `FirstCome`, at a limit that needs no search."""
    stated = replace(scenario, service=replace(scenario.service, overbooking=limit))
    return kind.from_rule(scenario, kind(stated).rule, limit)


def use_script(monkeypatch, script):
    """Every season's shippers become these: a sailing, period, product, boxes and luck each."""

    def request(scenario, sailing, period, name, boxes, luck, *_):
        tick = sailing * week_of(scenario) + int(request_ticks(scenario)[period])
        sold = scenario.product(name)
        waits, fate = luck.get("waits", sold.contract), luck.get("fate", SHOWS)
        pays = luck.get("pays", 1e6)
        return tick, sailing, period, sold.index, boxes, waits, fate, pays, 0, 1.0, 1.0

    def weeks(demand, replication):
        rows = sorted(request(demand.scenario, *line) for line in script)
        for week in drawn(demand, replication):
            own = [row for row in rows if row[0] in week.ticks]
            columns = (
                np.array([row[place] for row in own], column.dtype).reshape(-1, *column.shape[1:])
                for place, column in enumerate(week.requests)
            )
            yield week._replace(requests=Requests._make(columns))

    drawn = SeasonDemand.weeks
    monkeypatch.setattr(SeasonDemand, "weeks", weeks)


def answers_and_quay(log):
    """A season's requests, and what then became of the boxes."""
    asked = log["event"].isin(["booked", "walked away", "closed", "no room", "no sailing"])
    return log[asked], log[~asked & (log["event"] != "departure")]


def assert_engines_agree(scenario, policies, **options):
    one, other = (linersim.compare(scenario, policies, engine=e, **options) for e in ENGINES)
    assert [set(r.summary["engine"]) for r in (one, other)] == [{engine} for engine in ENGINES]
    assert_same_voyages(one, other)
    if scenario.service:
        pd.testing.assert_frame_equal(one.sailings, other.sailings, check_exact=True)
