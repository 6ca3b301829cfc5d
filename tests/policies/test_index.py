"""A freight index: when it is known, what it moves, and that no policy reads ahead."""

from dataclasses import replace

import numpy as np
import pytest
from services import (
    ENGINES,
    SERVICE_POLICIES,
    answers_and_quay,
    index_of,
    one_price,
    product,
    small_year,
    toml_of,
    untuned,
    use_script,
)
from support import ferry, from_text

import linersim
from linersim.experiments.runs.job import Job
from linersim.policies import BUILT_IN
from linersim.sim.market import Market, SeasonDemand
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier
from linersim.solver.dated.desk import Markups, WeeklyDesk


def weekly(values, *products, teu=9, schedule=()):
    """Sailing v is on sale for two weeks from day 7v, in one period a day: period 1 is day 7v + 13.

    So the base lies on day 96 of a season, the day before sailing 12 leaves.
    """
    route = {"ports": ["A", "B"], "circular": False, "capacity": {"teu": teu}}
    service = {"headway": 7, "ships": 1, "overbooking": 2}
    products = [sold | {"arrivals": [0.2] * 14} for sold in products or [product("box")]]
    index = [{"name": "east", "days": list(values), "values": list(values.values())}]
    year = {"index": index, "schedule": list(schedule)}
    return from_text(toml_of([1] * 14, route, service, products, **year))


def season_of(scenario, sailings=3, **market):
    return SeasonDemand(scenario, Market(**market), 0, range(12, 12 + sailings))


VALUES = {-7: 400, 0: 500, 7: 600, 21: 450, 28: 1000}  # a week is missing


@pytest.mark.parametrize("index_from", ["0", "6"])
def test_shippers_pay_by_the_coming_value_and_a_policy_knows_the_last(index_from):
    path = season_of(weekly(VALUES), 6, index_from=index_from).index_path(0)
    by_day = {  # the true level, and the published one
        0: (0.8, 0.8),  # before the series, the level holds still
        89: (0.8, 0.8),
        90: (1.0, 0.8),
        96: (1.0, 0.8),
        97: (1.2, 1.0),
        103: (1.2, 1.0),
        104: (0.9, 1.2),
        117: (0.9, 1.2),
        118: (2.0, 0.9),
        124: (2.0, 0.9),
        125: (2.0, 2.0),
        130: (2.0, 2.0),
    }
    assert {day: (path.true[day, 1], path.published[day, 1]) for day in by_day} == by_day
    assert (path.true[:, 0] == 1).all() and (path.published[:, 0] == 1).all()


def test_a_later_start_has_its_own_base_and_every_index_shares_it():
    scenario = weekly(VALUES)
    other = index_of({-4: 10, 3: 20, 10: 30}, "west")
    both = replace(scenario, indices=(*scenario.indices, other))
    path = season_of(both, index_from="8").index_path(0)  # the last value by then is of day 7
    assert path.published[[96, 97, 99, 100, 111], 1:].tolist() == [
        *([500 / 600, 1], [1, 1], [1, 1]),
        *([1, 1.5], [0.75, 1.5]),
    ]


def weekly_values(season, replication):
    return season.index_path(replication).true[5::7, 1]  # on the days of its values


def test_the_seed_picks_a_stretch_that_the_series_covers():
    season = season_of(weekly({7 * week: 100 + week for week in range(30)}))
    bases = set()
    for replication in range(60):
        levels = weekly_values(season, replication)
        base = round(1 / (levels[14] - levels[13]))
        assert levels * base == pytest.approx(base - 13 + np.arange(len(levels)))
        bases.add(base)
    # A season takes 13 weeks and 5 days before its base, and 2 weeks and a day after it.
    assert bases == set(range(114, 127)) and not season.mirrors_the_index


def test_a_series_too_short_for_a_season_is_mirrored():
    season = season_of(weekly({0: 100, 7: 110, 14: 130, 21: 170}))
    there_and_back = np.array([100, 110, 130, 170, 130, 110] * 5)
    stretches = [there_and_back[start : start + 16] for start in range(6)]
    for replication in range(8):
        levels = weekly_values(season, replication)
        assert any(levels == pytest.approx(values / values[13]) for values in stretches)
    assert season.mirrors_the_index
    assert not season_of(season.scenario, index_from="7").mirrors_the_index


def test_the_true_level_and_the_premium_multiply_what_spot_shippers_will_pay():
    rows = product("box"), product("still", index="none")
    premium = [{"sailing": 1, "premium": 1.25}]
    moving, still = (
        next(season_of(scenario, index_from="0").stretches(0)).requests
        for scenario in (weekly(VALUES, *rows, schedule=premium), weekly({0: 1, 7: 1}, *rows))
    )
    day = moving.tick // TICKS_PER_DAY
    level = np.select(
        [moving.product == 1, day <= 89, day <= 96, day <= 103], [1, 0.8, 1, 1.2], 0.9
    )
    times = level * np.where(moving.sailing == 13, 1.25, 1)
    assert moving.willingness[:, 0] == pytest.approx(still.willingness[:, 0] * times)
    assert len(set(times)) > 5


def log_of(scenario, policy, engine, index_from=0):
    options = {"replications": 1, "sailings": 5, "index_from": index_from, "engine": engine}
    result = linersim.compare(scenario, {"it": policy}, **options)
    return *answers_and_quay(result.events("it")), result.sailings


@pytest.mark.parametrize("engine", ENGINES)
def test_the_tariff_follows_what_is_published_but_never_below_cost(monkeypatch, engine):
    rows = [
        product("box", loaded_cost=45),  # 80, on a ladder of 60, 80, 100, 130 and 170
        product("still", loaded_cost=90, index="none"),
        product("held", min_rate=50, max_rate=170),
        product("deal", **one_price(70), contract=True),
    ]
    scenario = weekly({0: 100, 7: 250, 14: 50, 21: 25, 28: 25}, *rows, teu=99)
    # Period 2 is the day of a value, which is published as that day ends.
    moments = [(13, 2), (13, 1), (14, 2), (14, 1), (15, 1)]
    use_script(monkeypatch, [(*at, sold["name"], 1, {}) for at in moments for sold in rows])
    asked, quay, sailings = log_of(scenario, "tariff", engine)
    assert asked["price"].fillna(0).groupby(asked["product"]).agg(list).to_dict() == {
        "box": [80, 200, 200, 50, 0],  # 40 is below cost, and then even 42.5 is
        "still": [80] * 5,
        "held": [80, 170, 170, 50, 50],
        "deal": [70] * 5,
    }
    assert quay.query("product == 'box'")["price"].tolist() == [80, 200, 200, 50]
    assert sailings["freight"].tolist() == [0, 280 + 250 + 300, 250 + 220 + 300, 50 + 150, 0]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("stated", [None, 70])
def test_only_a_default_roll_cost_follows_the_booked_price(monkeypatch, tmp_path, stated, engine):
    ferry(tmp_path, {"overbooking": 2}, roll_cost=[stated, 70, 70, 70], boxes=1)
    values = [{"date": day, "value": value} for day, value in {0: 10, 7: 15, 14: 18}.items()]
    scenario = linersim.read(tmp_path / "ferry.xlsx", index=values)
    sold = scenario.products[0]  # 20 tonnes, so that the ship holds 70
    use_script(monkeypatch, [(14, sold.last_period + 1, sold.name, 73, {})])
    _, quay, sailings = log_of(scenario, "tariff", engine)
    assert quay["price"].tolist() == pytest.approx([1.8 * 393] * 3)
    each = stated or 1.8 * sold.roll_cost
    assert sailings["roll_costs"].tolist() == pytest.approx([0, 0, 3 * each, 0, 0])


def test_the_desks_rate_by_hand():
    """Each sailing expects 14 * 0.2 requests of each kind, and a half of them book at 100."""
    ladder = {"prices": list(range(50, 251, 2)), "tariff": 100}
    ladder["purchase_probabilities"] = np.interp(ladder["prices"], [50, 100, 250], [0.9, 0.5, 0.1])
    rows = [
        product("box", teu=5, **ladder, no_show_rate=0.2, loaded_cost=62),  # 5.6 TEU will show
        product("deal", **one_price(70), contract=True),  # 2.8 TEU
    ]
    schedule = [{"sailing": 1, "capacity": {"teu": 6}}, {"sailing": 2, "demand": 0.5}]
    scenario = weekly(VALUES, *rows, teu=8, schedule=schedule)
    tariff = np.array([ladder["prices"].index(100), 0])
    desk = WeeklyDesk.of(scenario, tariff, Markups(markup=0.08, gain=0.6, discount=0.1))
    carrier = Carrier(scenario, range(6), desk, 9)

    def rates(*sailings):
        return [carrier.offer(Ask(carrier.now, v, v, 0, 1)).price for v in sailings]

    assert rates(0, 1) == [
        112,  # 108 + 0.6 * 100 * (8.4 - 8) / (5.6 + 0.08) is 112.2
        134,  # 108 + 0.6 * 100 * (8.4 - 6) / (5.6 + 0.06) is 133.4
    ]
    carrier.add_booking(Ask(0, 0, 0, 0, 2), 112, number=0)
    carrier.run_to(7 * TICKS_PER_DAY - 1)
    assert rates(0) == [112]  # until the week is over
    carrier.run_to(7 * TICKS_PER_DAY)
    assert rates(0, 1, 2) == [
        196,  # 108 + 0.6 * 100 * (0.8 * 10 + 4.2 - 8) / (2.8 + 0.08) is 195.5
        134,
        90,  # the whole discount, however empty
    ]
    carrier.review(7 * TICKS_PER_DAY + 1, [(7, 1, 0.5)])
    assert rates(0, 1, 2) == [98, 67, 62]  # the last is held up by its cost

    # With 7 requests where 2.8 were due, the pace is (7 + 1.12) / (2.8 + 1.12), or 2.07.
    carrier = Carrier(scenario, range(6), desk, 9)
    for _ in range(7):
        carrier.observe(desk, Ask(0, 0, 0, 0, 1), 112, False)
    carrier.run_to(7 * TICKS_PER_DAY)
    assert rates(1, 2) == [
        166,  # 108 + 0.6 * 100 * (2.07 * 8.4 - 6) / (2.07 * 5.6 + 0.06) is 166.7
        116,  # 108 + 0.6 * 100 * (2.07 * 4.2 - 8) / (2.07 * 2.8 + 0.08) is 115.1
    ]


def test_the_desks_surcharge_is_the_same_for_the_same_room():
    def row(name, tariff, teu):
        prices = list(range(50, 401, 2))
        chances = np.interp(prices, [50, tariff, 400], [0.9, 0.5, 0.1])
        return product(name, teu=teu, prices=prices, purchase_probabilities=chances, tariff=tariff)

    scenario = weekly(
        VALUES, row("cheap", 100, 2), row("dear", 300, 2), row("small", 100, 1), teu=4
    )
    tariff = np.array([own.prices.index(own.tariff) for own in scenario.products])
    carrier = Carrier(scenario, range(6), WeeklyDesk.of(scenario, tariff, Markups(0, 1, 0)), 9)
    # 1.4 boxes of each pay 100 a TEU on average, and (7 - 4) / 7.04 of them would not fit.
    assert [carrier.offer(Ask(0, 0, 0, at, 1)).price for at in range(3)] == [186, 386, 142]


KNOWN_UNTIL = 5  # the day of a value, two after the one that the seasons start from


def with_another_future(scenario):
    (index,) = scenario.indices
    dated = zip(index.days, index.values, strict=True)
    values = {day: value * (1 if day <= KNOWN_UNTIL else 2 + np.sin(day)) for day, value in dated}
    return replace(scenario, indices=(index_of(values),))


@pytest.mark.parametrize("name", SERVICE_POLICIES)
def test_no_policy_reads_ahead(name, monkeypatch):
    """Each is solved on both futures. Their shippers are the same, so that the quotes must be too,
    until the first value that differs has been published."""
    monkeypatch.setattr("linersim.policies.training._SEASON_PERIODS", 1)  # the least it takes
    monkeypatch.setattr("linersim.policies.fixed._SEASON_SEARCH", (200_000, 60))
    jobs = [
        Job(scenario, {name: BUILT_IN[name](scenario)}, Market(index_from="1"), 0, sailings=8)
        for scenario in (small_year(), with_another_future(small_year()))
    ]
    (one,), (other,) = (job.seasons.stretches(0) for job in jobs)
    days = one.requests.tick // TICKS_PER_DAY - jobs[0].seasons.base_day + 1
    differ = one.requests.willingness[:, 0] != other.requests.willingness[:, 0]
    assert days[differ].min() == KNOWN_UNTIL + 1

    first, second = (
        job.season(name, 0).play(week._replace(requests=one.requests))[0].answers["price"]
        for job, week in zip(jobs, (one, other), strict=True)
    )
    assert days[np.nan_to_num(first) != np.nan_to_num(second)].min() == KNOWN_UNTIL + 2 + 1


def test_adaptive_beats_legwise_in_a_market_that_moves():
    scenario = small_year()
    policies = {name: untuned(name, scenario) for name in ("adaptive", "legwise", "tariff")}
    noises = {"demand_noise": 0.3, "lane_noise": 0.2}
    result = linersim.compare(scenario, policies, replications=30, sailings=20, jobs=1, **noises)
    assert result.difference("adaptive", "legwise").low > 0
    assert result.difference("legwise", "tariff").low > 0
