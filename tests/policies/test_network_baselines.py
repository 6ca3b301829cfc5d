"""The baselines on a network: how they route, that they are fair, and that they can be stored."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from networks import cargo, loop, network, sample_network, two_ways, with_stated_routings
from support import REFERENCE

import linersim
from linersim.policies import BUILT_IN
from linersim.policies.training import thinned
from linersim.sim.flows.programme import week_plan
from linersim.sim.model.changes import Change
from linersim.sim.model.route import Hub
from linersim.sim.model.scenario import network_of
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier

BY_H, BY_G = "MAIN > H > FEED", "MAIN > G > SIDE"
BASELINES = ("tariff", "desk", "fixed", "myopic", "first-come", "bid-price")


@cache
def crowded(scale=1):
    """Local cargo pays best on the feeder from H and fills it, so A-C ought to go by G."""
    loops = [
        loop("MAIN", "AHG", [0, 3, 5], 2, teu=200 * scale),
        loop("FEED", "HC", [6, 8], 1, teu=40 * scale),
        loop("SIDE", "GC", [0, 3], 1, teu=60 * scale),
    ]
    rows = [
        cargo("A", "C", 80 * scale, 1000, cost=100.0, lead_days=10),
        cargo("H", "C", 80 * scale, 900, cost=100.0, lead_days=2, max_days=3),
        cargo("A", "H", 40 * scale, 200, cost=230.0),
    ]
    hubs = [Hub(port="H", transship_cost=50), Hub(port="G", transship_cost=70)]
    return network(loops, rows, hubs)


@cache
def solved(name):
    return BUILT_IN[name](crowded())


def routings_booked(result, policy, product):
    events = result.events(policy).query("event == 'booked' and product == @product")
    return events["routing"].value_counts(normalize=True)


def test_tariff_agrees_with_a_plain_simulation_of_the_sample():
    known = REFERENCE["networks"]["sample"]
    row = linersim.compare(sample_network(), "tariff", replications=40, jobs=1).summary.loc[
        "tariff"
    ]
    assert abs(row["mean"] - known["tariff"]) < 3 * np.hypot(row["stderr"], known["tariff_stderr"])
    names = {"loaded": "loaded_boxes", "rolled": "left_at_origin", "left_at_hub": "left_at_hub"}
    for ours, theirs in names.items():
        assert abs(row[f"{ours}_boxes"] - known[theirs]) < 3 * row[f"{ours}_boxes_stderr"]


def test_tariff_follows_the_best_flow_unless_the_routings_are_stated():
    found = crowded()
    options = {"replications": 2, "sailings": 8, "jobs": 1}
    planned = linersim.compare(found, "tariff", **options)
    first_open = linersim.compare(with_stated_routings(found), "tariff", **options)
    assert routings_booked(planned, "tariff", "A-C 0")[BY_G] > 0.95
    assert routings_booked(first_open, "tariff", "A-C 0")[BY_H] > 0.8
    # The third lane's rate does not pay for its handling, so the best flow leaves it out.
    assert routings_booked(planned, "tariff", "A-H 2").empty
    assert not routings_booked(first_open, "tariff", "A-H 2").empty
    assert planned.expected("tariff").mean > 1.4 * first_open.expected("tariff").mean


@pytest.mark.parametrize("name", ["tariff", "desk", "bid-price"])
def test_a_baseline_goes_round_a_blank_feeder(name):
    """With a large feeder from H and a slow way by G, it takes G only for the blank sailing."""
    loops = [
        loop("MAIN", "AHG", [0, 3, 5], 2, teu=200),
        loop("FEED", "HC", [6, 8], 1, teu=44),
        loop("SIDE", "GC", [0, 3], 1, teu=60),
    ]
    hubs = [Hub(port="H", transship_cost=50), Hub(port="G", transship_cost=70)]
    usual = network(loops, [cargo("A", "C", 70, 1000, day_cost=20.0)], hubs)
    scenario = replace(usual, schedule=(Change(sailing=2, service=1, status="blank"),))
    carrier = Carrier(scenario, range(-2, 8), BUILT_IN[name](scenario).rule, 1.0)
    routings = scenario.products[0].routings
    carrier.run_to(3 * carrier.week + 1)
    chosen = {
        at: routings[carrier.offer(Ask(carrier.now, at, at, 0, 1)).routing].name for at in (3, 4)
    }
    assert chosen == {3: BY_H, 4: BY_G}


def test_the_baselines_that_plan_come_near_the_bound_and_none_passes_it():
    policies = {name: solved(name) for name in BASELINES}
    result = linersim.compare(crowded(), policies, replications=3, sailings=12, jobs=1)
    shares = {name: result.expected(name).mean / result.bounds.best for name in BASELINES}
    assert max(shares.values()) < 1
    assert min(shares["desk"], shares["fixed"], shares["bid-price"]) > max(0.9, shares["tariff"])


@pytest.mark.parametrize("name", BASELINES)
def test_a_stored_baseline_earns_the_same(name, tmp_path):
    linersim.save(solved(name), tmp_path / "policy")
    policies = {"solved": solved(name), "stored": linersim.load(tmp_path / "policy")}
    result = linersim.compare(crowded(), policies, replications=1, sailings=4, jobs=1)
    assert result.revenues("stored") == result.revenues("solved")


def test_the_control_variate_narrows_a_networks_interval():
    result = linersim.compare(two_ways(), "legwise", replications=30, sailings=10, jobs=1)
    revenues, expected = result.revenues("legwise"), result.expected("legwise")
    plain = np.std(revenues, ddof=1) / np.sqrt(len(revenues))
    assert expected.stderr < 0.75 * plain
    assert abs(expected.mean - np.mean(revenues)) < 3 * plain


def test_a_thinned_network_has_the_same_prices_of_room():
    large = crowded(scale=100)
    small = thinned(large)
    assert network_of(small).requests().sum() < network_of(large).requests().sum() / 3
    assert week_plan(small).duals == pytest.approx(week_plan(large).duals, rel=1e-3)
    assert thinned(crowded()) is crowded()
