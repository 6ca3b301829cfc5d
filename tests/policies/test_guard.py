"""The guard, the doubt of a wide range, the tripwire, and a ship that is for sale when empty."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from mondays import DEMAND, MONDAY, ROUTE, service
from scipy.stats import norm

import linersim
from linersim.experiments.position import Position, empty_position, explain, rate_table
from linersim.experiments.position.alerts import large_moves_warning, tripwire_alert
from linersim.experiments.position.standing import run_around
from linersim.sim.market.index_paths import Publication
from linersim.sim.model.ladder import build_envelope
from linersim.sim.model.scenario import network_of
from linersim.sim.policy.asked import AskedPolicy
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.quoting import PRICED
from linersim.solver.dated.guarding import first_guard, guarded_steps

ROOMY = ROUTE.assign(teu=2000, tonnes=26_000)
FLAT_INDEX = {"date": [MONDAY - timedelta(3 + 7 * weeks) for weeks in range(30)], "value": 1000.0}


def workbook(elasticity=3.0, ends=None, route=ROOMY, demand=DEMAND, max_move=0.1, **settings):
    demand = demand.assign(elasticity=elasticity)
    if ends:
        demand = demand.assign(elasticity_low=ends[0], elasticity_high=ends[1])
    return service(route=route, demand=demand, max_move=max_move, **settings)


def desk_of(scenario, ahead=0):
    return empty_position(linersim.Adaptive(scenario), MONDAY.toordinal(), ahead)


def ask(position, product=1, factor=1.0, later=0):
    sailing = position.carrier.on_sale.stop - 2 + later
    return Ask(position.carrier.now, sailing, sailing, product, 1, factor)


def move(position, **request):
    """The 40HC's rate, as a multiple of the workbook's."""
    return position.carrier.offer(ask(position, **request)).price / 2000


def fill(position, boxes, later=0):
    position.carrier.add_booking(ask(position, later=later)._replace(boxes=boxes), 2000, number=0)


@pytest.mark.parametrize(("elasticity", "edge"), [(0.4, 1.1), (4, 0.9)])
def test_a_wrong_elasticity_moves_a_rate_only_to_the_guard(elasticity, edge):
    free = desk_of(workbook(elasticity, max_move=None))
    assert abs(move(free) - 1) >= 0.15
    assert move(guarded := desk_of(workbook(elasticity))) == pytest.approx(edge)
    assert large_moves_warning(guarded) is None
    assert (large_moves_warning(free) is None) == (abs(move(free) - 1) < 0.201)


@pytest.mark.parametrize("name", ["adaptive", "legwise", "bid-price"])
def test_the_guard_binds_alike_in_both_engines_and_holds_a_price_test(name):
    scenario = workbook(0.5, price_test=0.3, route=ROUTE)
    runs = [
        linersim.compare(scenario, name, replications=1, sailings=3, engine=engine)
        for engine in ("compiled", "simpy")
    ]
    assert runs[0].revenues(name) == pytest.approx(runs[1].revenues(name))
    assert runs[0].products["mean_rate"].between([1200, 2000], [1.1 * 1200, 1.1 * 2000]).all()


def test_the_guard_binds_no_baseline():
    free, guarded = (
        linersim.compare(workbook(0.5, max_move=limit), "myopic,desk", replications=2, sailings=3)
        for limit in (None, 0.02)
    )
    assert free.summary["mean"].equals(guarded.summary["mean"])


@pytest.mark.parametrize("seed", range(3))
def test_a_rate_passes_the_guard_only_upward_and_only_to_cover_its_break_even(seed):
    rng = np.random.default_rng(seed)
    limit, demand = rng.choice([0.05, 0.1, 0.2]), DEMAND.assign(requests=[140, 260])
    position = desk_of(workbook(rng.uniform(0.5, 4), route=ROUTE, demand=demand, max_move=limit))
    passed = 0
    for _ in range(40):
        fill(position, 3)
        quote = explain(position, ask(position, factor=(factor := rng.uniform(0.7, 1.3))))
        if quote.price:
            today, rung = 2000 * factor, 100 * factor
            assert quote.todays_rate == pytest.approx(today, abs=0.5)
            assert quote.price >= max(today * (1 - limit), quote.break_even) - 0.5
            assert quote.price <= max(today * (1 + limit), quote.break_even + rung) + 0.5
            assert sum(quote.reasons.values()) == pytest.approx(quote.price)
            passed += quote.price > today * (1 + limit) + 1
    assert passed


def test_a_forecast_alone_takes_no_rate_past_the_guard():
    position = desk_of(workbook(route=ROUTE, demand=DEMAND.assign(requests=[700, 1300])))
    assert move(position) == pytest.approx(1.1)
    fill(position, 40)
    assert move(position) > 1.2


@pytest.mark.parametrize("max_move", [None, 0.1])
def test_room_that_a_booking_limit_keeps_off_sale_makes_the_rest_dearer(max_move):
    """Half of a ship of 400 TEU is priced much as a ship of 200, which this demand overfills."""
    busy = {"demand": DEMAND.assign(requests=[115, 215]), "max_move": max_move, "waits": 0}
    large = ROUTE.assign(teu=400, tonnes=5200)
    whole, half, small = (
        desk_of(workbook(route=route, booking_limit=limit, **busy))
        for route, limit in ((large, 1.2), (large, 0.5), (ROUTE, 1.2))
    )
    for position in (whole, half, small):
        fill(position, 30)
    assert move(half) > move(whole)
    assert move(half) == pytest.approx(move(small), abs=0.11)


def test_a_rate_rises_to_cover_its_cost():
    assert move(desk_of(workbook(demand=DEMAND.assign(cost=[300, 2450])))) == pytest.approx(1.25)


def test_a_wide_range_moves_a_rate_only_as_far_as_both_ends_agree():
    alone = {e: move(desk_of(workbook(e, max_move=0.4))) for e in (0.5, 1.0, 1.2, 1.6, 3.0, 7.0)}
    assert alone[0.5] > alone[1.2] > 1 > alone[1.6] > alone[7.0]
    for elasticity, ends, agreed in [
        (1.0, (0.5, 1.2), alone[1.2]),
        (3.0, (1.6, 7.0), alone[1.6]),
        (3.0, (1.0, 7.0), 1.0),
        (3.0, (1.6, 3.1), alone[3.0]),  # narrow
    ]:
        assert move(desk_of(workbook(elasticity, ends, max_move=0.4))) == agreed
    assert move(desk_of(workbook(3.0, (1.0, 7.0), max_move=None))) == alone[3.0]
    assert move(desk_of(workbook(0.5, fit_doubt="its prices hardly vary"))) == 1


def test_the_plan_of_bid_price_sells_what_the_guarded_rates_would():
    scenario = workbook()
    network, guard = network_of(scenario), first_guard(scenario, desk_of(scenario).carrier.ladders)
    knot, drop = guarded_steps(guard, network.margin, network.probability)
    margin, chance, prices = network.margin[1], network.probability[1], network.price[1]
    for room in np.linspace(1, 3000, 60):
        best = np.clip(prices[(chance * (margin - room)).argmax()], 1800, 2200)
        sells = chance[(prices >= best - 1e-6) & (margin >= room)].max(initial=0)
        assert drop[1][knot[1] >= room].sum() == pytest.approx(sells)
    assert drop.sum() < build_envelope(network.margin, network.probability).drop.sum()


def sell(position, seed, weeks, true_elasticity=3.0, level=1.0, whim=0.0):
    """Shippers with a lognormal willingness to pay ask each day. Returns each day's rate.

    Each price is moved at random by about `whim`, as a desk's prices are.
    """
    rng, carrier, rates = np.random.default_rng(seed), position.carrier, []
    spread = norm.pdf(0) / (0.5 * true_elasticity)
    for _ in range(7 * weeks):
        rates.append(move(position))
        for most in 2000 * level * rng.lognormal(0, spread, 30):
            price = carrier.offer(request := ask(position)).price * rng.lognormal(0, whim)
            carrier.observe(carrier.rule, request, price, price <= most)
        position.advance(position.timetable.tick(position.today + 1))
    return np.array(rates)


@pytest.mark.parametrize("typed", [0.75, 9.0])
def test_the_tripwire_fires_on_a_wrong_elasticity_and_rates_return_to_todays(typed):
    scenario, fired = workbook(typed), 0
    for seed in range(5):
        rates = sell(position := desk_of(scenario, ahead=8), seed, weeks=6)
        assert np.abs(rates - 1).max() <= 0.151  # the surprise does not drag today's rate along
        if position.planner.tripped:
            fired += 1
            assert rates[-1] == 1 and "tripwire" in tripwire_alert(position)
    assert fired >= 4


def test_the_tripwire_is_quiet_for_a_year_when_the_workbook_is_right():
    rates = sell(position := desk_of(workbook(), ahead=54), seed=0, weeks=52)
    assert tripwire_alert(position) is None and np.mean(rates < 1) > 0.95


@pytest.mark.parametrize("level", [0.8, 1.2])
def test_todays_rate_follows_a_real_move_of_the_market(level):
    sell(position := desk_of(workbook(), ahead=18), seed=0, weeks=8, whim=0.06)
    sell(position, seed=1, weeks=8, level=level)
    today = position.carrier.todays_rate(ask(position)) / 2000
    assert 0.45 <= (today - 1) / (level - 1) <= 1.3


def test_a_tripped_wire_is_saved_and_restored():
    scenario = workbook(0.75)
    sell(position := desk_of(scenario, ahead=8), seed=0, weeks=6)
    restored = desk_of(scenario, ahead=8)
    restored.carrier.restore(position.carrier.state())
    assert restored.planner.tripped and rate_table(restored).equals(rate_table(position))


def test_learning_divides_out_the_factor_and_follows_the_weight():
    plain, discounted, halved = (desk_of(workbook()) for _ in range(3))
    for position, factor, weight in ((plain, 1.0, 1), (discounted, 0.8, 1), (halved, 1.0, 0.5)):
        for _ in range(int(20 / weight)):
            request = ask(position, factor=factor)
            position.carrier.observe(position.carrier.rule, request, 1900 * factor, False, weight)
    believed = [position.planner.believed_rates() for position in (plain, discounted, halved)]
    assert believed[0] < 0.9 and believed[1] == pytest.approx(believed[0])
    assert believed[2] == pytest.approx(believed[0], abs=0.005)
    assert halved.planner.card.learned.requests.sum() == 20


@pytest.mark.parametrize("max_move", [None, 0.1])
@pytest.mark.parametrize("level", [0.3, 0.4, 3])
def test_an_empty_ship_is_for_sale_whatever_the_index(level, max_move):
    position = desk_of(workbook(index=FLAT_INDEX, waits=1, max_move=max_move))
    position.carrier.review(position.carrier.now, [Publication(0, 1, level)])
    position.carrier.replan()
    for sailing in position.on_sale[-3:]:
        for product in range(2):
            request = Ask(position.carrier.now, sailing, sailing, product, 1)
            assert position.carrier.offer(request).outcome == PRICED


def test_a_sale_is_closed_for_the_next_sailing_only_if_that_one_is_open():
    scenario = workbook(route=ROUTE, waits=1, max_move=None, booking_limit=1.2)
    position = desk_of(scenario)
    while not np.isnan(move(position, later=-1)):
        fill(position, 1, later=-1)
    closed = ask(position, later=-1)
    assert explain(position, closed).status == "closed" and move(position) > 0
    # A shipper who has waited once will not wait again.
    assert position.carrier.offer(closed._replace(first_asked=closed.sailing - 1)).price > 0
    fill(position, 120)
    assert np.isnan(move(position)) and move(position, later=-1) > 0


def test_any_policy_can_work_for_a_carrier():
    class Dearest:
        told = ()

        def quote(self, request):
            return request.product.prices[-1]

        def observe(self, request, price, booked):
            self.told += (booked,)

    scenario, own = workbook(), Dearest()
    for rule, price in [(AskedPolicy("own", own), 3000), (linersim.Tariff(scenario).rule, 2000)]:
        position = Position(
            Carrier(scenario, run_around(scenario, MONDAY.toordinal()), rule, 1.0), 2
        )
        position.start_empty(MONDAY.toordinal())
        position.carrier.observe(rule, ask(position), price, True)
        assert rate_table(position).price.max() == explain(position, ask(position)).price == price
        assert explain(position, ask(position)).break_even == 500
    assert own.told == (True,)


def test_news_of_an_index_leaves_the_lanes_that_follow_none():
    demand = pd.concat([DEMAND.assign(index="value"), DEMAND.assign(index="none", origin="B")])
    demand["destination"] = ["B", "B", "A", "A"]
    index = pd.DataFrame(FLAT_INDEX).rename(columns={"value": "east"})
    scenario = workbook(demand=demand.replace({"index": {"value": "east"}}), index=index)
    scenario = replace(scenario, service=replace(scenario.service, max_move=None))
    sell(position := desk_of(scenario, ahead=4), seed=0, weeks=2)
    before = position.market_levels()
    position.carrier.review(position.carrier.now, [Publication(20, 1, 0.85)])
    after = position.market_levels()
    assert (after[2:] == before[2:]).all() and (after[:2] > before[:2] * 1.03).all()
