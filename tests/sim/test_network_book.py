"""The book on small random networks, against a literal simulation and against its own sums."""

from collections import Counter
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from literal_network import LiteralNetwork, LiteralTimetable

from linersim.sim.book.loads import resources_ahead
from linersim.sim.book.records import Move, booking_terms, places_on_hand
from linersim.sim.engines.compiled_season import CompiledSeason
from linersim.sim.engines.season_tally import earned_by
from linersim.sim.market import Market, SeasonDemand
from linersim.sim.model.changes import Change
from linersim.sim.model.record import format_of, from_record, to_record
from linersim.sim.model.route import Hub, Rotation, Route
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.model.service import Service
from linersim.sim.model.timetable import timetable_of
from linersim.sim.pricing.card import Ask, listed_card
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import Planner

DAYS, PERIODS_A_DAY, WARM_UP, OVERBOOKING = 30, 4, 4, 1.6


def empty_network(services, hubs, days_in_port=None):
    """`services` gives each one's calls, as ports and the days on which sailing 0 leaves them."""
    calls = [call for own in services.values() for call in own]
    rotations = tuple(
        Rotation(name=name, calls=len(own), ships=(own[-1][1] - own[0][1] + 1) // 7 + 1)
        for name, own in services.items()
    )
    ends = tuple(range(PERIODS_A_DAY, PERIODS_A_DAY * DAYS + 1, PERIODS_A_DAY))
    departures = tuple(PERIODS_A_DAY * (DAYS - 1 - day) + 1 for _, day in calls)
    ports, in_port = tuple(port for port, _ in calls), days_in_port or (0,) * len(calls)
    return Scenario(
        name="network",
        legs=tuple(f"leg {at}" for at in range(len(calls))),
        capacity={"teu": (6,) * len(calls), "tonnes": (50,) * len(calls)},
        products=(),
        bands=tuple((end - PERIODS_A_DAY + 1, end) for end in ends),
        arrivals=np.zeros((DAYS, 0)),
        route=Route(ports, True, departures, rotations, in_port, hubs),
        service=Service(
            headway=7, ships=max(r.ships for r in rotations), band_ends=ends, waits=0.5
        ),
    )


def with_products(network, lanes, **terms):
    """Each lane is a list of routings, and each routing a list of the calls of its rides."""
    timetable, products = timetable_of(network), []
    for index, (usual, *others) in enumerate(lanes):
        usual = timetable.routing(usual)
        contract = index == 4
        product = Product(
            index=index,
            name=f"cargo {index}",
            origin=usual.rides[0].origin,
            destination=usual.rides[-1].destination,
            legs=usual.legs,
            routings=(usual, *(timetable.routing(calls, usual) for calls in others)),
            uses={"teu": 1 + index % 2, "tonnes": 5 + 3 * (index % 4)},
            last_period=network.route.departures[usual.legs[0]],
            prices=(500.0 + index,),
            purchase_probabilities=(1.0 if contract else 0.8,),
            tariff=500.0 + index,
            contract=contract,
            cost=100.0,
            day_cost=3.0,
            roll_cost=70.0,
        )
        products.append(replace(product, **terms))
    on_sale = [[low >= p.last_period for p in products] for low, _ in network.bands]
    arrivals = 0.3 * np.array(on_sale) / len(products)
    return replace(network, products=tuple(products), arrivals=arrivals)


def random_network(seed):
    random, services = np.random.default_rng(seed), {}
    for name in "XYZ":
        ports = random.permutation(list("ABCDE"))[: random.integers(2, 5)].tolist()
        days = 6 + random.integers(5) + np.cumsum(random.integers(2, 5, len(ports)))
        services[name] = list(zip(ports, days.tolist(), strict=True))
    hubs = tuple(
        Hub(port=port, transship_cost=10.0 * at, connect_days=int(random.integers(1, 4)))
        for at, port in enumerate("ABCDE", 1)
    )
    calls = sum(map(len, services.values()))
    network = empty_network(services, hubs, tuple(random.integers(2, size=calls).tolist()))
    timetable = timetable_of(network)
    rides = [pair for own in timetable.calls for pair in permutations(own, 2)]
    ways, ports, lanes = [[ride] for ride in rides], timetable.ports, {}
    for way in ways:
        if len(way) < 3:
            seen = {ports[call] for ride in way for call in ride}
            onward = [r for r in rides if ports[r[0]] == ports[way[-1][1]] and r[0] != way[-1][1]]
            ways += [[*way, ride] for ride in onward if ports[ride[1]] not in seen]
    for at in random.permutation(len(ways)):
        if timetable.can_sail([timetable.routing(ways[at])]):
            lanes.setdefault((ports[ways[at][0][0]], ports[ways[at][-1][1]]), []).append(ways[at])
    downfall = {"cancel_rate": 0.1, "no_show_rate": 0.1, "cancel_fee": 7.0, "no_show_fee": 11.0}
    chosen = [routings[:3] for routings in lanes.values()][:6]
    network = with_products(network, chosen, boxes=(0.5, 0.3, 0.2), **downfall)
    omitted, late = random.integers(calls, size=2).tolist()
    schedule = (
        Change(sailing=1, service=int(random.integers(3)), status="blank"),
        Change(sailing=3, service=timetable.service_of[omitted], call=omitted, status="omit"),
        Change(sailing=5, service=timetable.service_of[late], call=late, late=4),
    )
    return replace(network, schedule=schedule)


class FirstOpenRouting:
    def planner(self, carrier):
        return Planner(listed_card(np.zeros((1, len(carrier.scenario.products)), int)))


def check_loads(book):
    """Each leg's booked load is what is aboard, plus what waits for it."""
    places = places_on_hand(book)
    owner, entry, resource = resources_ahead(book, places)
    size = book.sizes[places[owner], book.itineraries.dimension[entry]]
    waiting = np.bincount(resource, book.bookings["boxes"][places[owner]] * size, len(book.loads))
    assert (book.loads["booked"] == book.loads["aboard"] + waiting).all()
    assert (book.loads["aboard"] <= book.loads["capacity"]).all()


def test_random_networks_agree_box_by_box_with_a_literal_simulation():
    seen = Counter()
    for seed in range(12):
        network = random_network(seed)
        demand = SeasonDemand(network, Market(), seed, range(WARM_UP, WARM_UP + 8))
        carrier = Carrier(network, demand.sailings, FirstOpenRouting(), OVERBOOKING)
        engine, weeks = CompiledSeason([carrier]), list(demand.weeks(0))
        moves = np.concatenate([engine.play(week)[0].moves for week in weeks])
        fates, terms = Counter(), booking_terms(network)
        for number, kind, call, boxes in moves[["id", "kind", "call", "boxes"]].tolist():
            fates[number, Move(kind).name, call] += boxes
            seen[Move(kind)] += boxes
        money = sum(move["boxes"] * earned_by(terms[move["product"]], move) for move in moves)

        literal = LiteralNetwork(LiteralTimetable(network, WARM_UP), weeks, OVERBOOKING)
        assert fates == literal.fates, seed
        assert money == pytest.approx(float(literal.money))
        assert carrier.book.bookings["boxes"].sum() == sum(map(len, literal.waiting.values()))
        check_loads(carrier.book)
    assert set(seen) == set(Move) - {Move.RESCHEDULED}


def test_a_network_comes_back_from_its_record_and_a_false_routing_does_not():
    network = random_network(0)
    record = to_record(network)
    assert format_of(record) == 5
    assert from_record(record, network.arrivals).products == network.products
    record["products"][0]["routings"][0]["rides"][0]["lag"] += 1
    with pytest.raises(ValueError, match="does not hold together"):
        from_record(record, network.arrivals)


@pytest.fixture
def feeders():
    """MAIN reaches the hub on day 12. FEED leaves it on day 14 and lands on day 16, and SLOW leaves
    on day 15 and lands on day 20."""
    services = {
        "MAIN": [("Origin", 8), ("Hub", 12)],
        "FEED": [("Hub", 7), ("End", 9)],
        "SLOW": [("Hub", 8), ("End", 13)],
    }
    network = empty_network(services, (Hub(port="Hub", transship_cost=40.0),))
    return with_products(network, [[[(0, 1), (2, 3)], [(0, 1), (4, 5)]]])


def test_a_routing_that_is_worked_by_hand(feeders):
    usual, slow = feeders.products[0].routings
    assert (usual.name, [ride.lag for ride in usual.rides]) == ("MAIN > Hub > FEED", [0, 1])
    assert (usual.transit_days, slow.transit_days, slow.days_later) == (8, 12, 4)
    assert (usual.extra_cost(3.0), slow.extra_cost(3.0)) == (40, 52)


def test_a_blank_feeder_moves_the_connections_of_cargo_that_is_booked_or_under_way(feeders):
    carrier = Carrier(feeders, range(6), FirstOpenRouting(), 1.0)
    under_way, booked = (carrier.add_booking(Ask(0, v, v, 0, 2), 500.0, v) for v in (0, 1))
    carrier.run_to(carrier.timetable.tick(10))
    blanks = tuple(Change(sailing=sailing, service=1, status="blank") for sailing in (1, 2))
    carrier.reschedule(replace(feeders, schedule=blanks))
    check_loads(carrier.book)
    assert carrier.book.bookings[under_way]["boards"] == 3
    assert carrier.take_moves()["kind"].tolist() == [Move.LOADED, Move.MISSED_CONNECTION]
    assert carrier.extra_cost(Ask(0, 1, 1, 0, 2)) == 40 + 3 * 7

    assert carrier.sooner_routing(booked, 1) == 1
    carrier.rebook(booked, 1, routing=1)
    check_loads(carrier.book)
    teu = carrier.book.loads["booked"].reshape(-1, 6, 2)[..., 0]
    assert (teu[3, 2], teu[2, 4]) == (2, 2)
