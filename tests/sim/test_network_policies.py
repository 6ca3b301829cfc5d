"""A network in a scenario file, and in the hands of a policy in Python."""

import json
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from networks import random_network, with_stated_routings
from support import ROOT, assert_same_voyages

import linersim
from linersim.policies import BUILT_IN
from linersim.sim.book.records import Move
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.model.record import deciding_record
from linersim.sim.model.scenario import network_of
from linersim.sim.pricing.price_list import listed

FILE, TABLES = ROOT / "tests/data/format-5/scenario.toml", ROOT / "tests/data/network"
SHORT = {"replications": 1, "sailings": 6, "jobs": 1}


@pytest.fixture(scope="module")
def network():
    return linersim.read(FILE)


def test_a_stored_network_opens_whole(network):
    stated, found, local = network.products
    assert network.legs[2:5] == ("MAIN G-A", "FEED H-C", "FEED C-H")
    assert network.capacity["teu"] == (14, 14, 14, 4, 6, 5, 5)
    # FEED leaves H on day 6, a day after MAIN. SIDE leaves G on day 8, two days after it.
    figures = [(r.name, r.transship_cost, r.transit_days, r.days_later) for r in stated.routings]
    assert figures == [("MAIN > H > FEED", 50, 4, 0), ("MAIN > G > SIDE", 70, 6, 2)]
    assert (stated.day_cost, found.day_cost, local.legs) == (4, 3.5, (3,))
    assert {routing.stated for routing in found.routings} == {False}
    assert [(c.service, c.sailing, c.status) for c in network.schedule] == [(1, 2, "blank")]


def test_every_kind_of_network_comes_back_from_its_dict(network):
    sheets = {name: TABLES / f"{name}.csv" for name in ("route", "ports", "routings", "service")}
    day = pd.read_csv(sheets["route"]).query("port == 'Chittagong'")["departure"].item()
    omitted = {"service": "BAY", "departure": day, "port": "Chittagong", "status": "omit"}
    sample = linersim.read(TABLES / "demand.csv", **sheets, schedule=[omitted])
    # Without its calendar, a random network need not have an analyst's boxes.
    drawn = [replace(random_network(seed), calendar=None) for seed in range(10)]
    for scenario in (network, sample, *drawn):
        again = linersim.read(json.loads(json.dumps(scenario.to_dict())))
        assert deciding_record(again) == deciding_record(scenario)
        assert np.array_equal(again.arrivals, scenario.arrivals)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 5", "format = 4", "a file with services needs format = 5"),
        ('"MAIN > G > SIDE"', '"MAIN > G > FEED"', "'A-C', routings: it does not connect"),
        ('"MAIN > G > SIDE"', '"MAIN > G > SID"', "did you mean 'SIDE'"),
        ('port = "G"', 'port = "X"', "route.hubs: unknown port 'X'"),
        ('ports = ["G", "C"]', 'ports = ["G"]', "route.services, item 3, ports: needs at least 2"),
        ("[31, 11]", "[31]", "item 3, departures: needs one per port (2), not 1"),
        ("[31, 11]", "[71, 61]", "first departures must lie within one headway"),
        ("[31, 11]", "[11, 31]", "'SIDE', departures: periods count down"),
        ("teu = 5", "slots = 5", "every service needs the same dimensions: teu"),
        ("days_in_port", "days_in_prot", "did you mean 'days_in_port'"),
        ('name = "SIDE"', 'name = "FEED"', "'FEED' is given twice"),
        ("headway = 4", "headway = 4, ships = 2", "with a headway and without ships"),
        ("roll_cost = 300", "max_days = 1", "'A-C contract': no routing serves it"),
    ],
)
def test_a_wrong_network_is_refused_by_its_place(old, new, message):
    with pytest.raises(linersim.InputError) as refusal:
        linersim.read(tomllib.loads(FILE.read_text().replace(old, new)))
    assert message in str(refusal.value)


class Cheapest:
    def quote(self, request):
        return request.product.prices[0]


class ByTheLast(Cheapest):
    def choose_routing(self, request):
        return request.routings[-1]

    def quote(self, request):
        assert request.routing is request.routings[-1]
        assert request.remaining == request.routing.remaining
        return super().quote(request)


class NamesTheLast:
    def quote(self, request):
        return request.product.prices[0], request.routings[-1]


def test_a_price_alone_takes_the_first_open_routing_in_both_engines():
    for seed in range(4):
        scenario = with_stated_routings(random_network(seed))
        lowest = listed(network_of(scenario), np.zeros(len(scenario.products), np.int64))
        policies = {"python": Cheapest, "compiled": RulePolicy(scenario, lowest)}
        result = linersim.compare(scenario, policies, **SHORT)
        assert list(result.summary["engine"]) == ["simpy", "compiled"]
        assert result.revenues("python") == pytest.approx(result.revenues("compiled"))


def test_a_policy_chooses_its_routing_before_its_price_or_with_it(network):
    spot = network.to_dict()
    del spot["products"][1]
    result = linersim.compare(spot, [Cheapest, ByTheLast, NamesTheLast], **SHORT)
    assert result.revenues("ByTheLast") == result.revenues("NamesTheLast")
    first, last = (
        result.events(name).query("event == 'booked' and product == 'A-C'")["routing"].iloc[0]
        for name in ("Cheapest", "ByTheLast")
    )
    assert (first, last) == ("MAIN > H > FEED", "MAIN > G > SIDE")


def test_a_routing_shows_the_room_of_the_ships_that_it_takes(network):
    class Watching(Cheapest):
        overbooking, last_slots = 1, 0

        def observe(self, request, price, booked):
            for routing in request.routings:  # they are as they were before any booking
                assert min(routing.remaining["teu"][leg] for leg in routing.legs) >= request.boxes
            if booked and request.product.name == "A-C":
                (feeder,) = request.routing.rides[1].legs
                left = request.remaining["teu"][feeder]
                self.last_slots += left == 1

    linersim.compare(network, policy := Watching(), **SHORT)
    assert policy.last_slots > 5


def test_a_routing_that_is_not_open_is_refused(network):
    class Wrong:
        def quote(self, request):
            return request.product.prices[0], "MAIN"

    with pytest.raises(linersim.PolicyError, match=r"chose 'MAIN' .* not one of request.routings"):
        linersim.compare(network, Wrong, **SHORT)


@pytest.mark.parametrize("name", ["tariff", "desk", "bid-price", "legwise", "adaptive"])
def test_a_built_in_policy_plays_a_network_alike_in_both_engines(network, name):
    policy = BUILT_IN[name](network)
    assert_same_voyages(
        *(linersim.compare(network, policy, engine=e, **SHORT) for e in ("compiled", "simpy"))
    )


def test_the_accounts_count_boxes_by_call_and_by_routing(network):
    result = linersim.compare(network, Cheapest, **SHORT)
    tally, events = (
        result.simulation.tallies["Cheapest"],
        result.events("Cheapest").query("measured"),
    )
    through = events.query("event == 'loaded' and product == 'A-C'").groupby("routing")["boxes"]
    assert [tally.by_itinerary[0], tally.by_itinerary[3]] == list(through.sum()[::-1])
    at_the_hub = events.query("event == 'transshipped' and leg == 'FEED H-C'")["boxes"].sum()
    assert tally.by_call[3, Move.TRANSSHIPPED] == at_the_hub > 0


@pytest.mark.parametrize("name", ["adaptive", "desk", "tariff"])
def test_a_stored_policy_of_a_network_opens_whole(network, name):
    stored = json.loads(FILE.with_name("quotes.json").read_text())[name]
    policy = linersim.load(FILE.with_name(f"{name}.policy"))
    assert (policy.scenario.route, policy.scenario.schedule) == (network.route, network.schedule)
    assert policy.scenario.products[0] == network.products[0]
    assert linersim.quote(policy.scenario, policy, **stored["ask"]).price == stored["price"]
    assert policy.overbooking == stored["overbooking"]
