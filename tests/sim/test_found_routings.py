"""The search for routings, against every routing that a small network has."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from networks import cargo, loop, network, random_loops, random_network, timetable_for, two_ways

from linersim.sim.flows.programme import todays_plan, week_plan
from linersim.sim.flows.search import Trip, usual_routings, with_found_routings
from linersim.sim.model.route import Hub
from linersim.sim.model.timetable import timetable_of


def every_way(timetable, origin, destination, most_rides):
    """The calls of each way that takes no leg twice and changes ships only at hubs."""
    ports = timetable.ports
    rides = [pair for own in timetable.calls for pair in permutations(own, 2)]
    rides = [ride for ride in rides if ports[ride[1]] != origin]
    ways = [[ride] for ride in rides if ports[ride[0]] == origin]
    for way in ways:
        here, legs = ports[way[-1][1]], timetable.routing(way).legs
        if len(set(legs)) < len(legs):
            continue
        if here == destination:
            yield way
        elif len(way) < most_rides and timetable.hub(here).allowed:
            ways += [[*way, ride] for ride in rides if ports[ride[0]] == here]


@pytest.mark.parametrize("seed", range(25))
def test_the_usual_routing_is_the_cheapest_and_then_the_quickest(seed):
    rng = np.random.default_rng(seed)
    timetable, most = timetable_for(*random_loops(rng), days_in_port=seed % 2), seed % 3
    trips = [
        Trip(*lane, service=rng.choice(["", "", "S0"]), max_days=[None, 12][rng.integers(2)])
        for lane in permutations(sorted(set(timetable.ports)), 2)
    ]
    found = usual_routings(timetable, trips, most)
    assert found
    for trip in trips:
        allowed = [
            routing
            for routing in map(timetable.routing, every_way(timetable, *trip[:2], most + 1))
            if trip.service in ("", routing.rides[0].service)
            and routing.transit_days <= (trip.max_days or np.inf)
        ]
        assert (trip in found) == bool(allowed)
        if allowed:
            assert found[trip] in allowed
            best = min((routing.transship_cost, routing.transit_days) for routing in allowed)
            assert (found[trip].transship_cost, found[trip].transit_days) == best


@pytest.mark.parametrize("seed", range(25))
def test_the_routings_that_are_found_earn_as_much_as_all_of_them(seed):
    scenario = random_network(seed)
    timetable, products = timetable_of(scenario), []
    for product in scenario.products:
        assert timetable.can_sail(product.routings)
        assert len(set(product.routings)) == len(product.routings)
        usual, ways = (
            product.routings[0],
            every_way(timetable, product.origin, product.destination, 3),
        )
        every = [timetable.routing(way, usual) for way in ways]
        assert set(product.routings) <= set(every)
        products.append(replace(product, routings=(usual, *every)))
    complete = replace(scenario, products=tuple(products))
    for plan in (week_plan, todays_plan):
        assert plan(scenario).value == pytest.approx(plan(complete).value, rel=1e-4)


def names(scenario):
    return [routing.name for routing in scenario.products[0].routings]


def test_a_dearer_routing_is_added_only_where_the_usual_one_is_full_and_it_is_allowed():
    def built(feeder=10, side_hub=True, transshipments=2, **terms):
        loops = [
            loop("MAIN", "AHG", [0, 3, 5], 2, teu=60),
            loop("FEED", "HC", [6, 8], 1, teu=feeder),
            loop("SIDE", "GC", [0, 3], 1, teu=20),
        ]
        hubs = [
            Hub(port="H", transship_cost=50),
            Hub(port="G", transship_cost=70, allowed=side_hub),
        ]
        rows = [cargo("A", "C", 50, 1000, **terms), cargo("A", "H", 1, 500)]
        return network(loops, rows, hubs, max_transshipments=transshipments)

    # By H it arrives on day 8, and by G on day 10.
    by_h, by_g = "MAIN > H > FEED", "MAIN > G > SIDE"
    assert names(built()) == names(built(max_days=10)) == [by_h, by_g]
    for scenario in (
        built(feeder=60),
        built(side_hub=False),
        built(max_days=9),
        built(day_cost=700.0),
    ):
        assert names(scenario) == [by_h]
    assert names(built(transshipments=0)) == ["MAIN"]  # only the second row is served


def test_stated_routings_are_left_alone_and_a_second_search_adds_nothing():
    stated, found = two_ways(stated=True), two_ways()
    assert with_found_routings(stated) is stated
    assert with_found_routings(found).products == found.products
