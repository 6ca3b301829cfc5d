"""`legwise` and `adaptive` on a network: routings, through rates, the guard and rate lists."""

from dataclasses import replace

import numpy as np
import pytest
from networks import cargo, loop, network, random_network

import linersim
from linersim.experiments.runs.job import Job
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.flows.programme import week_plan
from linersim.sim.market import forecast_of
from linersim.sim.model.changes import Change
from linersim.sim.model.route import Hub
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import DAILY
from linersim.solver.dated.rate_list import RateList

THROUGH, LOCAL = 0, 1
FEED = 1  # its place among the services


def two_feeders(side=200, **service):
    """A to C goes by the hub H, three weeks away, on a small feeder; or for 20 more by G."""
    loops = [
        loop("MAIN", "AHG", [0, 20, 22], 6, teu=900),
        loop("FEED", "HC", [23, 25], 1, teu=100),
        loop("SIDE", "GC", [24, 26], 1, teu=side),
    ]
    ways = ["MAIN > H > FEED", *["MAIN > G > SIDE"] * bool(side)]
    terms = {"no_show_rate": 0.05, "cost": 400.0}
    rows = [
        cargo("A", "C", 500 if side else 170, 1000, *ways, **terms),
        cargo("A", "H", 400, 700, "MAIN", **terms),
        cargo("H", "C", 60, 600, "FEED", **terms),
    ]
    hubs = [Hub(port="H", transship_cost=50), Hub(port="G", transship_cost=70)]
    return network(loops, rows, hubs, **service)


def carrier_of(scenario, kind=linersim.Legwise, week=12):
    """An empty book at the start of a week, and the requests of the sailing that opens then."""
    carrier = Carrier(scenario, range(-week, 20), kind(scenario).rule, 2.0)
    carrier.set_time(week * carrier.week)
    carrier.replan()
    return carrier, [Ask(carrier.now, week, week, product, 1) for product in range(3)]


def earned(scenario, policy, seasons=3):
    job = Job(scenario, {"": policy}, forecast_of(scenario), 0, sailings=20)
    return job.run(range(seasons)).tallies[""].revenue.mean()


@pytest.fixture(scope="module")
def plain():
    return two_feeders()


@pytest.mark.parametrize("kind", [linersim.Legwise, linersim.Adaptive])
def test_it_earns_nearly_the_bound_which_needs_both_routings(plain, kind):
    bound = week_plan(plain).value
    assert week_plan(plain).shares[THROUGH] < 0.5
    assert 0.97 * bound < earned(plain, kind(plain)) < 1.01 * bound


def test_pricing_the_first_ship_alone_earns_less(plain):
    policy = linersim.Adaptive(plain)
    blind = RulePolicy(plain, replace(policy.rule, sees_later_rides=False), 1.1)
    assert earned(plain, blind) < 0.95 * earned(plain, policy)


def test_a_rate_list_routes_by_the_costs_of_its_day(plain):
    policy = linersim.Adaptive(plain)
    listed = RulePolicy(plain, RateList(policy.rule, DAILY), 1.1)
    assert earned(plain, listed) > 0.95 * earned(plain, policy)


def test_cargo_turns_to_the_dearer_routing_as_the_feeder_fills(plain):
    carrier, asks = carrier_of(plain)
    taken = []
    for number in range(250):
        offer = carrier.offer(asks[THROUGH])
        costs = [carrier.break_even(asks[THROUGH]._replace(routing=at)) for at in range(2)]
        assert costs[offer.routing] == pytest.approx(min(costs))
        carrier.add_booking(asks[THROUGH]._replace(routing=offer.routing), 1000, number)
        taken.append(offer.routing)
    assert 60 < taken.count(0) < 110


def test_a_blank_feeder_raises_the_through_rate_weeks_earlier():
    usual = two_feeders(side=0)
    lag = usual.products[THROUGH].routings[0].rides[1].lag
    blank = Change(sailing=lag, service=FEED, status="blank")
    prices = []
    for scenario in (usual, replace(usual, schedule=(blank,))):
        carrier, asks = carrier_of(scenario, linersim.Adaptive)
        # This is the next sailing, whose feeder must also take the cargo of the blank one.
        later = [ask._replace(first_asked=13, sailing=13) for ask in asks]
        prices.append([carrier.offer(ask).price for ask in later])
    assert lag >= 3
    assert not prices[1][THROUGH] <= prices[0][THROUGH] and prices[1][LOCAL] == prices[0][LOCAL]


def test_the_guard_holds_a_through_rate_until_its_feeder_fills():
    carrier, asks = carrier_of(two_feeders(side=0, max_move=0.05))
    prices = []
    for number in range(85):
        price, floor = carrier.offer(asks[THROUGH]).price, carrier.break_even(asks[THROUGH])
        assert not price < floor and not price > max(1050, floor + 50)
        carrier.add_booking(asks[THROUGH], 1000, number)
        prices.append(price)
    assert prices[0] <= 1050 < np.nanmax(prices)


def test_a_feeder_is_not_oversold_because_its_own_cargo_is_free_to_roll(plain):
    free = replace(plain, products=tuple(replace(own, roll_cost=0.0) for own in plain.products))
    assert earned(free, linersim.Legwise(free)) > 0.97 * week_plan(free).value


def test_a_saved_policy_earns_the_same(plain, tmp_path):
    linersim.save(policy := linersim.Adaptive(plain), tmp_path / "network.policy")
    loaded = linersim.load(tmp_path / "network.policy")
    assert earned(loaded.scenario, loaded, 1) == earned(plain, policy, 1)


@pytest.mark.parametrize("seed", range(4))
def test_on_a_crowded_random_network_it_beats_todays_rates(seed):
    scenario = random_network(seed)
    assert earned(scenario, linersim.Adaptive(scenario)) > earned(
        scenario, linersim.Tariff(scenario)
    )
