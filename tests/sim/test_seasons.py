"""A service's seasons: one worked by hand, and what holds on any."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from literal_season import LiteralSeason, LiteralYear, moment
from services import (
    BOXES,
    ENGINES,
    SERVICE_POLICIES,
    answers_and_quay,
    assert_engines_agree,
    one_price,
    product,
    random_service,
    random_year,
    toml_of,
    use_script,
    with_limit,
)
from support import assert_same_voyages, ferry, from_text

import linersim
from linersim.experiments.results.estimates import estimate
from linersim.experiments.runs.job import Job
from linersim.policies import BUILT_IN
from linersim.sim.market import FORECAST
from linersim.sim.market.arrivals import FAILS_TO_SHOW
from linersim.sim.model.clock import period_at, period_ends, request_ticks, week_of


def by_hand():
    """Sailing v opens at time v, and leaves A at v + 2, B at v + 2.5 and C at v + 3."""
    route = {"ports": list("ABC"), "departures": [5, 3, 1], "capacity": {"teu": 4}}
    service = {"headway": 1, "ships": 2, "overbooking": 1.5, "waits": 0.5}
    falls = {"cancel_rate": 0.1, "no_show_rate": 0.1, "cancel_fee": 7, "no_show_fee": 11}
    dry, paper = {"equipment": "dry", "empty_cost": 8}, {"imbalance": 0.5, "empty_cost": 20}
    products = [
        product("small", **one_price(100, 0.5), **falls, **dry, roll_cost=20),
        product("big", teu=2, **one_price(210), **falls, **paper, roll_cost=30),
        product("deal", **one_price(60), contract=True, roll_cost=5),
        product("wraps", "CB", **one_price(150), roll_cost=25),
        product("back", "BA", **one_price(50), equipment="dry", empty_cost=6),
        product("shut", **one_price(70, 0.0)),
    ]
    products = [sold | {"arrivals": [0.1] * 3} for sold in products]
    return from_text(toml_of([4, 4, 4], route, service, products))


# Sailing, period, product, boxes, luck, and what comes of it. Comments give the booked TEU on A-B.
SCRIPT = [
    (10, 12, "wraps", 1, {}, "booked on 10"),  # 1 on sailing 12
    (12, 12, "small", 2, {"fate": 0.5}, "booked on 12"),  # 3, until it cancels at 13.06
    (12, 11, "small", 1, {"pays": 99, "waits": True}, "walked away on 12"),
    (12, 10, "big", 2, {}, "no room on 12"),  # one of the two would fit
    (12, 9, "small", 2, {}, "booked on 12"),  # 5, and then 3
    (11, 4, "wraps", 3, {}, "booked on 11"),  # 3 on sailing 13
    (12, 8, "big", 1, {}, "booked on 12"),  # 5
    (13, 12, "big", 1, {"fate": 0.35}, "booked on 13"),  # 5 on 13, until it cancels at 13.78
    (12, 7, "small", 1, {"fate": FAILS_TO_SHOW}, "booked on 12"),  # 6, which is the limit
    (12, 6, "small", 1, {"waits": True}, "booked on 13"),  # 6 on 13
    (13, 10, "small", 1, {}, "no room on 13"),  # at the same instant, but of a later sailing
    (12, 5, "deal", 2, {}, "booked on 12"),  # 8
    (13, 8, "small", 1, {"waits": True}, "booked on 14"),  # 4 booked on 13, and 3 rolled to it
    (14, 12, "wraps", 1, {}, "booked on 14"),  # 1 on sailing 16
    (14, 11, "shut", 1, {"waits": True}, "closed on 15"),  # before 15 opens, and only once
    (13, 3, "back", 1, {}, "booked on 13"),
    (15, 10, "small", 1, {}, "booked on 15"),  # still open: 15 leaves A just as 14 leaves C
    (16, 12, "big", 3, {}, "no room on 16"),
]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_season_worked_by_hand(monkeypatch, engine):
    use_script(monkeypatch, SCRIPT)
    result = linersim.compare(by_hand(), "tariff", replications=1, sailings=3, engine=engine)
    log = result.events("tariff")
    asked, quay = answers_and_quay(log)
    assert [f"{row.event} on {row.sailing}" for row in asked.itertuples()] == [
        line[-1] for line in SCRIPT
    ]
    assert quay[["sailing", "event", "product", "boxes", "revenue"]].to_numpy().tolist() == [
        [10, "loaded", "wraps", 1, 140],
        [12, "cancelled", "small", 2, 14],
        [13, "cancelled", "big", 1, 7],
        [11, "loaded", "wraps", 3, 420],
        [12, "loaded", "small", 2, 180],
        [12, "rolled", "big", 1, -30],  # 1 TEU is free, and goes to a box behind it
        [12, "no-show", "small", 1, 11],
        [12, "loaded", "deal", 1, 50],
        [12, "rolled", "deal", 1, -5],
        [13, "turned away", "big", 1, -30],
        [13, "loaded", "deal", 1, 50],
        [13, "rolled", "small", 1, -20],
        [13, "loaded", "back", 1, 40],
        [14, "loaded", "small", 1, 90],
        [14, "loaded", "small", 1, 90],
        [14, "loaded", "wraps", 1, 140],
    ]
    assert quay.query("event == 'cancelled'")["time"].tolist() == pytest.approx([13.0625, 13.78125])
    assert log.iloc[-1][["sailing", "leg"]].tolist() == [14, "C-A"]

    # Four dry boxes went to B and one came back, so three empties cost 24 in the three sailings.
    sailings = result.sailings.set_index("sailing")
    assert sailings["revenue"].to_dict() == pytest.approx({12: 212, 13: 39, 14: 312})
    assert sailings[[f"{name}_boxes" for name in BOXES]].to_numpy().tolist() == [
        [8, 3, 2, 1, 2, 0],
        [3, 2, 1, 0, 2, 1],
        [2, 3, 0, 0, 0, 0],
    ]
    assert sailings[["fees", "roll_costs", "empties", "contract_revenue"]].to_numpy() == (
        pytest.approx(np.array([[25, 35, 8, 45], [7, 50, 8, 50], [0, 0, 8, 0]]))
    )
    assert result.summary.loc["tariff", "mean"] == pytest.approx(563 / 3)
    assert result.loads["load_factor"].tolist() == pytest.approx([10 / 12, 1 / 12, 2 / 12], 1e-3)
    outcomes = ["requests", "bookings", "lost_price", "lost_closed", "lost_no_room"]
    assert (3 * result.replications.loc[0, outcomes]).tolist() == pytest.approx([14, 10, 1, 1, 2])


class Fickle:
    """Any slip in what it is shown changes its quotes."""

    overbooking = 1.6

    def __init__(self):
        self.asked = []

    def price(self, sold, ladder, sailing, boxes, waited, remaining):
        self.asked.append((sold.name, sailing, boxes, waited, dict(remaining), sorted(set(ladder))))
        choices = (*sorted(set(ladder)), None)
        return choices[(sum(remaining["teu"]) + sailing + boxes) % len(choices)]

    def quote(self, r):
        ladder = dict(zip(r.product.prices, r.product.purchase_probabilities, strict=True))
        selling = [price for price, chance in ladder.items() if chance]
        price = self.price(r.product, selling, r.sailing, r.boxes, r.waited, r.remaining)
        null_prices = [price for price in ladder if price not in selling]  # these close it too
        return price or [None, *null_prices][-1]


def todays_rate(sold, ladder, *_):
    """On a row that follows an index, the lowest rung from there that covers its cost."""
    rungs = ladder[sold.prices.index(sold.tariff) :]
    return next((price for price in rungs if price >= sold.cost or not sold.follows), None)


def assert_follows_the_rules(scenario, seed):
    fickle, twin, index_from = Fickle(), Fickle(), seed * 7 % 90 - 30
    policies = {"fickle": fickle, "tariff": with_limit(linersim.Tariff, scenario, 1 + seed % 5 / 4)}
    options = {"index_from": index_from} if scenario.indices else {}
    result = linersim.compare(
        scenario, policies, replications=1, sailings=8, seed=seed, jobs=1, **options
    )
    no_premiums = tuple(replace(row, premium=1) for row in scenario.schedule)
    level = replace(scenario, schedule=no_premiums, indices=())
    demand = Job(level, {}, replace(result.job.market, index_from=None), seed, sailings=8).seasons
    for name, quote in {"fickle": twin.price, "tariff": todays_rate}.items():
        limit, measured = policies[name].overbooking, demand.measured
        year = LiteralYear(scenario, measured[0], index_from)
        literal = LiteralSeason(year, demand.weeks(0), measured[-1], limit, quote)
        own = result.sailings[result.sailings["policy"] == name]
        money = [literal.money[sailing] for sailing in measured]
        assert fickle.asked[: len(twin.asked)] == twin.asked
        assert (own["revenue"] + own["empties"]).tolist() == pytest.approx(money, abs=1e-6)
        for kind in BOXES:
            assert own[f"{kind}_boxes"].tolist() == [literal.boxes[kind][v] for v in measured]
        boxes = result.events(name).groupby("event")["boxes"].sum()
        ended = sum(boxes.get(end, 0) for end in ("loaded", "cancelled", "no-show", "turned away"))
        assert boxes.get("booked", 0) == ended + literal.still_open()


@pytest.mark.parametrize("seed", range(30))
def test_the_engines_follow_the_rules_to_the_letter(seed):
    assert_follows_the_rules(random_service(seed), seed)


@pytest.mark.parametrize("seed", range(30))
def test_the_engines_follow_a_schedule_and_an_index_to_the_letter(seed):
    terms = [{}, {"price_test": 0.3}, {"booking_limit": 0.8}, {"booking_limit": 1.2}][seed % 4]
    assert_follows_the_rules(random_year(seed, **terms), seed)


@pytest.mark.parametrize("seed", range(30))
def test_one_who_waits_sees_the_next_sailing_as_it_is_at_that_moment(seed):
    scenario = random_service(seed)
    for period in range(1, scenario.periods + 1):
        since_it_opened = request_ticks(scenario)[period] - week_of(scenario)
        later = period_at(period_ends(scenario), since_it_opened)
        now = max(moment(scenario, 0, period, 0.5), moment(scenario, 1, scenario.periods, 0))
        assert moment(scenario, 1, later, 0) <= now <= moment(scenario, 1, later, 1)


@cache
def solved(seed):
    return {name: BUILT_IN[name](random_service(seed)) for name in SERVICE_POLICIES}


@cache
def played(seed):
    return linersim.compare(random_service(seed), solved(seed), replications=8, sailings=20, jobs=1)


SOLVED = range(4)


@pytest.mark.parametrize("seed", SOLVED)
def test_both_engines_give_the_same_seasons(seed):
    market = [{}, {"demand_scale": 2.5}, {"demand_noise": 2, "lane_noise": 0.5}][seed % 3]
    options = {"replications": 2, "sailings": 1 + seed % 7, "jobs": 1}
    assert_engines_agree(random_service(seed), solved(seed), **options, **market)


@pytest.mark.parametrize("weekly", [False, True])
def test_both_engines_agree_where_rates_move(tmp_path, weekly):
    scenario = ferry(tmp_path, {"waits": 0.3, "overbooking": 1.1} if weekly else None)
    policies = {name: BUILT_IN[name](scenario) for name in ("adaptive", "desk", "bid-price")}
    market = {"demand_noise": 0.3, "lane_noise": 0.3, "rate_noise": 0.2, "rate_scale": 1.1}
    season = {"sailings": 2} if weekly else {}
    assert_engines_agree(scenario, policies, replications=2, jobs=1, **market, **season)


def test_workers_change_nothing():
    policies = solved(0) | {"fickle": Fickle()}
    one, two = (
        linersim.compare(random_service(0), policies, replications=4, sailings=3, jobs=jobs)
        for jobs in (1, 2)
    )
    assert_same_voyages(one, two)
    pd.testing.assert_frame_equal(one.sailings, two.sailings, check_exact=True)


@pytest.mark.parametrize("seed", SOLVED)
def test_no_leg_is_overloaded_and_no_mean_passes_the_bound(seed):
    result = played(seed)
    assert result.sailings["peak_load"].max() <= 1
    for name in SERVICE_POLICIES:
        expected = result.expected(name)
        assert expected.mean - 4 * expected.stderr <= result.bounds.best + 1e-6
        left = result.events(name).query("event == 'departure'")[["teu_left", "weight_left"]]
        assert (left >= 0).all(axis=None)


@pytest.mark.parametrize("seed", SOLVED)
def test_the_accounts_add_up(seed):
    result = played(seed)
    sailings, summary = result.sailings, result.summary
    means = sailings.groupby("policy", sort=False).mean()
    products = result.products.groupby("policy", sort=False).sum(numeric_only=True)
    seasons = result.replications.groupby("policy", sort=False).mean()
    for one, other in [
        (summary["mean"], means["revenue"]),
        (summary["mean"], seasons["revenue"]),
        (summary["mean"], products["contribution"]),
        (summary["mean"], means.eval("contract_revenue + spot_revenue - empties")),
        (summary["std"], sailings.groupby("policy", sort=False)["revenue"].std()),
        (summary["rolled_boxes"], means["rolled_boxes"]),
        (means["loaded_boxes"], products["boxes"]),
        (means["loaded_boxes"], means.eval("contract_boxes + spot_boxes")),
        (seasons["bookings"], products["bookings"]),
        (seasons["requests"], [seasons["requests"].iloc[0]] * len(seasons)),
    ]:
        assert list(one) == pytest.approx(list(other), abs=1e-6)
    for name in ("adaptive", "first-come"):
        logged = result.events(name, 3).query("measured").groupby("sailing")["revenue"].sum()
        own = sailings[(sailings["policy"] == name) & (sailings["replication"] == 3)]
        assert logged.tolist() == pytest.approx((own["revenue"] + own["empties"]).tolist())


@pytest.mark.parametrize("name", ["tariff", "myopic", "legwise"])
def test_a_plain_service_earns_what_its_voyage_does(name):
    route = {"ports": list("ABC"), "departures": [15, 8, 1], "capacity": {"teu": [6, 5, 7]}}
    sizes = {"AB": 1, "AC": 2, "BC": 1, "BA": 2, "CA": 1}
    products = [product(k, k, teu, arrivals=[0.19, 0.15, 0.1]) for k, teu in sizes.items()]
    voyage, service = (
        from_text(toml_of([10, 20, 10], route, terms, products))
        for terms in (None, {"headway": 1, "ships": 2})
    )
    exact = linersim.gap(voyage, name).summary.loc[name, "expected"]
    earned = linersim.compare(service, name, replications=16, sailings=100, jobs=1).expected(name)
    solved_otherwise = 0.01 * exact * (name == "legwise")
    assert abs(earned.mean - exact) < 3.5 * earned.stderr + solved_otherwise < 0.04 * exact


def test_a_longer_warm_up_moves_no_mean():
    scenario = linersim.read("shuttle")
    policies = {name: BUILT_IN[name](scenario) for name in ("tariff", "legwise", "adaptive")}
    usual, longer = (
        Job(scenario, policies, FORECAST, seed, sailings=6, warm_up=warm_up).run(range(40)).tallies
        for seed, warm_up in enumerate([None, 24])
    )
    for name in policies:
        change = estimate(longer[name].revenue - usual[name].revenue)
        assert abs(change.mean) < 3 * change.stderr
