"""The control variate behind gaps and shares of a bound, and running to a precision."""

import numpy as np
import pytest
from services import one_leg, product
from support import ONE_BOX, REFERENCE, ferry, from_text

import linersim
from linersim.experiments.results.estimates import estimate, estimate_controlled

FIGURES = ("revenue", "control_variate")
MARKETS = [
    {},
    {"demand_scale": 1.7, "demand_noise": 0.3},
    {"lane_noise": 0.4, "elasticity_scale": 1.6},
    {"rate_scale": 0.85, "rate_noise": 0.25},
]


def assert_no_luck_on_average(scenario, within, **options):
    result = linersim.compare(scenario, "tariff", jobs=1, **options)
    luck = estimate(result.simulation.tallies["tariff"].control_variate)
    assert abs(luck.mean) <= 3.7 * luck.stderr + 1e-9
    assert luck.stderr <= within * abs(result.job.control.mean)


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("weekly", [False, True])
def test_the_control_has_mean_zero(tmp_path, weekly, market):
    settings = {"overbooking": 1.1, "waits": 0.4, "persistence": 0.3}
    scenario = ferry(tmp_path, settings if weekly else None, boxes=1 + weekly, no_show_fee=90)
    count = {"replications": 20, "sailings": 60} if weekly else {"replications": 2000}
    assert_no_luck_on_average(scenario, 0.03, **count, **market)


def test_the_control_has_mean_zero_in_a_season_of_one_sailing():
    assert_no_luck_on_average("shuttle", 0.05, replications=150, sailings=1)


def test_no_policy_moves_the_control():
    result = linersim.compare("shuttle", "legwise,tariff", replications=3, sailings=4)
    one, other = result.simulation.tallies.values()
    assert one.control_variate.tolist() == other.control_variate.tolist()
    assert one.revenue.tolist() != other.revenue.tolist()
    assert result.summary["mean"].tolist() == [one.revenue.mean(), other.revenue.mean()]


@pytest.mark.parametrize("count", [10, 20, 100])
@pytest.mark.parametrize("name", ["paper-2-tight", "loop-3"])
def test_the_estimate_is_unbiased_and_its_interval_covers(name, count):
    exact, runs = REFERENCE["small"][name]["myopic"], 200 if count == 100 else 600
    tally = linersim.compare(name, "myopic", replications=runs * count, jobs=1).simulation
    revenue, luck = (getattr(tally.tallies["myopic"], k).reshape(runs, -1) for k in FIGURES)
    means, _, low, high = np.array(list(map(estimate_controlled, revenue, luck))).T
    assert abs(means.mean() - exact) < 3.5 * estimate(means).stderr
    assert ((low < exact) & (exact < high)).mean() == pytest.approx(0.95, abs=0.03)


def test_the_control_narrows_a_gap_on_a_real_ship():
    result = linersim.compare("intra-asia", "legwise", replications=100, jobs=1)
    assert result.expected("legwise").stderr < result.summary.loc["legwise", "stderr"] / 2


def test_a_precision_is_not_reached_just_because_two_policies_have_not_yet_differed():
    class Usual:
        def quote(self, request):
            return 70

    class Rarely:
        def start(self, rng):
            self.price = None if rng.random() < 0.002 else 70

        def quote(self, request):
            return self.price

    options = {"precision": 0.001, "jobs": 1}
    early = linersim.compare(from_text(ONE_BOX), [Usual, Rarely], replications=200, **options)
    assert early.summary.loc["Rarely", "difference_stderr"] == 0
    assert early.precision_reached is False
    whole = linersim.compare(from_text(ONE_BOX), [Usual, Rarely], **options)
    assert whole.precision_reached and whole.voyages >= 3 / 0.001


def test_a_service_runs_to_a_precision():
    scenario = one_leg(6, product("box", no_show_rate=0.2, arrivals=[0.7]), overbooking=1.2)
    options = {"sailings": 10, "precision": 0.025, "jobs": 1}
    result = linersim.compare(scenario, "tariff,legwise", **options)
    assert result.precision_reached and 10 < result.voyages < 200
    wanted = 0.025 * result.summary.loc["tariff", "mean"]
    assert result.difference("legwise", "tariff").half_width <= wanted
    gaps = linersim.gap(scenario, "legwise", **options).summary.loc["legwise"]
    assert gaps["expected_high"] - gaps["expected"] <= 1.1 * 0.025 * gaps["expected"]
