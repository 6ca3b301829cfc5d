"""A market that moves, and the shippers of a season."""

from itertools import islice, repeat

import numpy as np
import pandas as pd
import pytest
from services import one_leg, product, toml_of
from support import ferry, from_text

import linersim
from linersim.sim.market import Market, SeasonDemand, VoyageDemand
from linersim.sim.market.arrivals import FAILS_TO_SHOW
from linersim.sim.market.levels import Level
from linersim.sim.model.willingness import purchase_probabilities

NOISY = Market(demand_scale=1.2, demand_noise=0.3, lane_noise=0.4, rate_noise=0.15)


def two_lanes(**service):
    products = [product("out", arrivals=[0.2, 0.4]), product("back", "BA", arrivals=[0.3, 0.1])]
    route = {"ports": ["A", "B"], "capacity": {"teu": 40}}
    return from_text(toml_of([100, 50], route, service and service | {"ships": 1}, products))


def requests_in(weeks):
    columns = (week.requests._asdict() for week in weeks)
    return pd.concat(pd.DataFrame({k: v.ravel() for k, v in own.items()}) for own in columns)


@pytest.mark.parametrize("persistence", [None, 0.0, 0.8])
def test_each_multiplier_has_its_mean_spread_and_persistence(tmp_path, persistence):
    if persistence is None:
        levels = map(VoyageDemand(ferry(tmp_path), NOISY).level, range(4000))
    else:
        season = SeasonDemand(ferry(tmp_path, {"persistence": persistence}), NOISY, 0, range(1))
        levels = islice(season.levels(0), 20_000)
    drawn = np.array([(level.demand / 1.2, level.rate, *level.lanes) for level in levels])
    assert drawn.mean(axis=0) == pytest.approx(1, abs=0.02)
    assert drawn.std(axis=0) == pytest.approx([0.3, 0.15, 0.4, 0.4], rel=0.05)
    logs, kept = np.log(drawn), persistence or 0
    correlation = np.corrcoef(logs[1:].T, logs[:-1].T)
    assert correlation[:4, :4] == pytest.approx(np.eye(4), abs=0.05)
    assert correlation[:4, 4:] == pytest.approx(np.diag([kept, kept, 0, 0]), abs=0.05)


def test_a_seasons_first_draw_is_as_spread_as_any():
    season = SeasonDemand(two_lanes(headway=1), Market(demand_noise=0.3), 0, range(1))
    first = [next(season.levels(replication)).demand for replication in range(1500)]
    assert np.std(first) == pytest.approx(0.3, rel=0.08)


@pytest.mark.parametrize("headway", [None, 1, 3])
def test_requests_follow_their_sailings_and_lanes_multipliers(headway):
    market, count = Market(demand_scale=1.5, demand_noise=0.8, lane_noise=0.6), 300
    if headway:
        season = SeasonDemand(two_lanes(headway=headway), market, 0, range(count))
        levels, asked = islice(season.levels(0), count), requests_in(season.weeks(0))
        seen = pd.crosstab(asked["sailing"].to_numpy(), asked["product"].to_numpy())
    else:
        demand = VoyageDemand(two_lanes(), market)
        levels, asked = map(demand.level, range(count)), demand.draw(range(count))
        seen = pd.crosstab(np.repeat(range(count), np.diff(asked.starts)), asked.product)
    due = np.array([level.demand * level.lanes for level in levels]) * [40, 35]
    surprise = (seen.reindex(range(count), fill_value=0).to_numpy() - due) / np.sqrt(due)
    assert abs(surprise.mean()) < 0.14 and 0.7 < surprise.std() < 1.05


def test_a_shippers_luck_is_as_stated_and_independent():
    terms = {"boxes": [0.5, 0, 0.5], "cancel_rate": 0.2, "no_show_rate": 0.1, "arrivals": [0.8]}
    scenario = one_leg(9, product("box", **terms), lengths=[2000], waits=0.4)
    asked = requests_in(SeasonDemand(scenario, Market(), 0, range(25)).weeks(0))
    fate = asked["fate"]
    luck = [asked["boxes"] == 3, asked["waits"], asked["willingness"] >= 130, fate >= 0]
    assert set(asked["boxes"]) == {1, 3}
    assert np.mean([*luck, fate == FAILS_TO_SHOW], axis=1) == pytest.approx(
        [0.5, 0.4, 0.3, 0.2, 0.1], abs=0.01
    )
    assert np.corrcoef(luck) == pytest.approx(np.eye(4), abs=0.02)
    assert fate[fate >= 0].quantile([0.1, 0.9]).tolist() == pytest.approx([0.1, 0.9], abs=0.02)


def test_the_level_of_rates_multiplies_willingness_to_pay(tmp_path):
    scenario = ferry(tmp_path, {"waits": 0})
    season = SeasonDemand(scenario, Market(rate_scale=1.1, rate_noise=0.1), 0, range(100))
    asked = requests_in(season.weeks(0, repeat(Level(1.0, 0.75, np.ones(2)))))
    for sold in scenario.products:
        willingness = asked.loc[asked["product"] == sold.index, "willingness"].to_numpy()
        books = willingness[:, None] >= sold.prices
        truth = 1
        if not sold.contract:
            paid = np.array(sold.prices) / (1.1 * 0.75)
            truth = purchase_probabilities(paid, sold.tariff, 0.6, sold.elasticity)
        assert books.mean(axis=0) == pytest.approx(truth, abs=2 / np.sqrt(len(books)))


def test_a_flag_overrides_the_scenario_for_the_shippers_only():
    calm = two_lanes(headway=1, overbooking=1)
    noisy = two_lanes(headway=1, overbooking=1, demand_noise=0.5, lane_noise=0.4)

    def earned(scenario, **flags):
        options = {"replications": 2, "sailings": 6, "jobs": 1, "demand_scale": 2}
        return linersim.compare(scenario, "tariff,adaptive", **options, **flags).summary["mean"]

    stated, flagged = earned(noisy), earned(calm, demand_noise=0.5, lane_noise=0.4)
    assert stated["tariff"] == flagged["tariff"] != earned(calm)["tariff"]
    assert stated["adaptive"] != flagged["adaptive"]
    assert earned(noisy, demand_noise=0, lane_noise=0)["tariff"] == earned(calm)["tariff"]


@pytest.mark.parametrize("name", ["shuttle", "paper-1"])
@pytest.mark.parametrize("study", [linersim.compare, linersim.bounds, linersim.gap])
@pytest.mark.parametrize("option", [{"rate_scale": 1.1}, {"rate_noise": 0.1}])
def test_rates_move_only_in_an_analysts_tables(name, study, option):
    with pytest.raises(linersim.InputError, match="analyst's tables"):
        study(name, **option)


def test_a_seasons_early_sailings_do_not_depend_on_its_length():
    def before_empties(sailings):
        options = {"replications": 2, "demand_noise": 0.5, "lane_noise": 0.3, "jobs": 1}
        table = linersim.compare(
            "shuttle", "tariff,adaptive", sailings=sailings, **options
        ).sailings
        return table.query("sailing < 15").eval("revenue + empties").tolist()

    assert before_empties(3) == pytest.approx(before_empties(10), rel=1e-12)
