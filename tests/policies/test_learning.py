"""The two policies that react to the market: `adaptive` and `desk`."""

from itertools import chain, repeat

import numpy as np
import pytest
from services import product, toml_of
from support import ferry, from_text

import linersim
from linersim.experiments.runs.job import Job
from linersim.policies.desk import pace_rule
from linersim.policies.stepping_desk import SteppingDesk
from linersim.sim.market import Market
from linersim.sim.market.arrivals import FAILS_TO_SHOW
from linersim.sim.market.levels import Level
from linersim.sim.market.seasons import Requests
from linersim.sim.voyage.desk_rule import Habits

LANES = ("AB", "BC", "CA")


@pytest.fixture(scope="module")
def adaptive(tmp_path_factory):
    noises = {"demand_noise": 0.15, "lane_noise": 0.1, "rate_noise": 0.1, "waits": 0.3}
    return linersim.Adaptive(ferry(tmp_path_factory.mktemp("ferry"), noises))


def job_of(policy, sailings, market=None, engine="auto"):
    market = market or Market(rate_noise=0.1)
    return Job(policy.scenario, {"it": policy}, market, 0, engine, sailings, warm_up=0)


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_a_quote_depends_on_nothing_that_was_not_observed(adaptive, engine):
    """The twin market has other levels and other shippers, who have merely acted alike so far."""
    job, rng = job_of(adaptive, 6, engine=engine), np.random.default_rng(0)
    weeks = list(job.seasons.weeks(0))[:5]
    first = [record for _, record in job.play_season("it", 0, weeks)]
    other, twins = job_of(adaptive, 6, Market(demand_scale=3, rate_noise=0.9), engine), []
    for week, record in zip(weeks, first, strict=True):
        asked, price = week.requests, record.answers["price"]
        quoted, luck = ~np.isnan(price), 1.001 + rng.random(len(price))
        booked, waited = asked.willingness[:, 0] >= price, record.answers["sailing"] > asked.sailing
        pays = np.where(booked, price * luck, np.where(quoted, price / luck, 100 * luck))
        unknown = ~booked | ((asked.sailing >= len(weeks)) & (asked.fate < 0))
        asked = asked._replace(
            willingness=pays[:, None],
            fate=np.where(unknown, FAILS_TO_SHOW, asked.fate),
            waits=asked.waits & (waited | ~quoted),
        )
        twins.append(week._replace(requests=asked, level=Level(9.0, 9.0, np.ones(2))))
    cut = len(twins[-1].requests.tick) // 2
    twins[-1] = twins[-1]._replace(requests=Requests._make(c[:cut] for c in twins[-1].requests))
    twins[-1].requests.willingness[-1] = 0 if booked[cut - 1] else np.inf
    second = np.concatenate([r.answers["price"] for _, r in other.play_season("it", 7, twins)])
    prices = np.concatenate([record.answers["price"] for record in first])
    np.testing.assert_array_equal(second, prices[: len(second)])
    assert len(np.unique(second)) > 8


def beliefs_in(policy, levels, weeks, market=None):
    """After each week: the demand of the sailing that opened the week before, rates, and lanes."""
    job = job_of(policy, weeks, market)
    season, beliefs = job.season("it", 0), []
    planner = season.carriers[0].planner
    for number, week in zip(range(weeks), job.seasons.weeks(0, levels), strict=False):
        season.play(week)
        demand, lanes = planner.believed_demand(max(number - lag_of(policy.scenario), 0))
        beliefs.append((demand, planner.believed_rates(), *lanes))
    return np.array(beliefs)


def lag_of(scenario):
    """The weeks after its opening in which a sailing is still on sale."""
    return len(scenario.service.band_ends) // scenario.service.headway - 1


@pytest.mark.parametrize(("demand", "rate"), [(0.7, 1.15), (1.4, 0.85), (1.0, 1.0)])
def test_beliefs_settle_on_the_truth(adaptive, demand, rate):
    settled = beliefs_in(adaptive, repeat(Level(demand, rate, np.ones(2))), 80)[40:]
    assert settled.mean(axis=0) == pytest.approx([demand, rate, demand, demand], rel=0.05)
    assert settled[:, :2].std(axis=0).max() < 0.1


def test_beliefs_follow_a_sudden_change_within_a_few_weeks(adaptive):
    levels = chain(repeat(Level(1.0, 1.0, np.ones(2)), 40), repeat(Level(0.6, 0.8, np.ones(2))))
    beliefs, lag = beliefs_in(adaptive, levels, 56), lag_of(adaptive.scenario)
    assert beliefs[34:40, :2].mean(axis=0) == pytest.approx([1, 1], abs=0.07)
    assert beliefs[42:46, 1].mean() == pytest.approx(0.8, abs=0.05)
    assert beliefs[42 + lag : 46 + lag, 0].mean() == pytest.approx(0.6, abs=0.08)


def three_lanes(arrivals, teu=60, **service):
    route = {"ports": list("ABC"), "capacity": {"teu": teu}}
    ladder = {"prices": list(range(50, 160, 10)), "tariff": 100}
    ladder["purchase_probabilities"] = np.linspace(0.9, 0.1, 11)
    products = [
        product(lane, lane, **ladder, arrivals=[rate] * 6)
        for lane, rate in zip(LANES, arrivals, strict=True)
    ]
    service |= {"headway": 1, "ships": 1, "overbooking": 1}
    return from_text(toml_of([100] * 6, route, service, products))


def test_a_thin_lane_borrows_from_the_rest_and_a_thick_one_speaks_for_itself():
    policy = linersim.Adaptive(three_lanes([0.3, 0.3, 0.001], lane_noise=0.2, demand_noise=0.2))
    levels = repeat(Level(1.0, 1.0, np.array([1.8, 1.2, 0.0])))
    overall, rates, high, low, thin = beliefs_in(policy, levels, 10, Market())[6:].mean(axis=0)
    assert (high, low) == pytest.approx((1.8, 1.2), rel=0.08)
    assert 1.1 < thin < overall < high
    assert rates == 1


class Watched(linersim.Desk):
    def quote(self, request):
        price = super().quote(request)
        week = (self.scenario.periods - request.period) // 100
        self.rates.setdefault((request.product.name, request.sailing), {}).setdefault(
            week, set()
        ).add(price)
        return price


@pytest.fixture(scope="module")
def desk():
    return linersim.Desk(three_lanes([0.2, 0.2, 0.2], demand_noise=0.3))


def desk_rates(desk, carries):
    """By lane and sailing, each week's rate, where one lane booms and another slumps."""
    stepping = SteppingDesk(pace_rule(desk.scenario, Habits(1, 0.7, 1.3)), bool(carries))
    watched = Watched.from_rule(desk.scenario, stepping, 2)
    watched.rates, job = {}, job_of(watched, 6, Market())
    weeks = job.seasons.weeks(0, repeat(Level(1.0, 1.0, np.array([1.9, 0.4, 1.0]))))
    list(job.play_season("it", 0, weeks))
    assert all(len(week) == 1 for rates in watched.rates.values() for week in rates.values())
    return {key: [min(week) for week in rates.values()] for key, rates in watched.rates.items()}


@pytest.mark.parametrize("carries", [0, 1])
def test_the_stepping_desk_starts_at_the_tariff_and_moves_a_step_a_week(desk, carries):
    rates = desk_rates(desk, carries)
    for (_, sailing), weekly in rates.items():
        assert weekly[0] == 100 or (carries and sailing)
        assert np.abs(np.diff(weekly[2 * carries :])).max(initial=0) <= 10
    boom, slump, usual = (np.mean([rates[lane, v][-1] for v in range(6)]) for lane in LANES)
    assert slump < 85 < usual < 115 < boom


def test_the_tuned_desk_beats_the_tariff_in_a_market_that_moves(desk):
    result = linersim.compare(desk.scenario, [desk, "tariff"], replications=8, sailings=30, jobs=1)
    assert result.difference("desk", "tariff").low > 0
