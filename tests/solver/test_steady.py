"""A service's bound, against its LP written out in full and against the reference figures."""

from collections import defaultdict

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import dok_array
from scipy.stats import norm
from services import one_leg, one_price, product, random_service
from support import REFERENCE, ferry, outside

import linersim
from linersim.sim.model.willingness import purchase_probabilities


def literal_bound(scenario, levels=((1.0, 1.0),), demand_scale=1.0):
    """`levels` are shares of the time, and the multiples of willingness to pay that hold then."""
    gains, most, equal, limits = [], defaultdict(dict), defaultdict(dict), defaultdict(float)

    def variable(gain):
        gains.append(gain)
        return len(gains) - 1

    def carry(sold, column, boxes):
        for name, size in sold.uses.items():
            for leg in sold.legs:
                most[name, leg][column] = boxes * size
                limits[name, leg] = scenario.capacity[name][leg]
        move(sold, column, boxes)

    def move(sold, column, boxes):
        if sold.equipment and scenario.service:
            equal[sold.equipment, sold.origin][column] = -boxes
            equal[sold.equipment, sold.destination][column] = boxes

    requests = np.array([last - first + 1 for first, last in scenario.bands]) @ scenario.arrivals
    for sold in scenario.products:
        shows = 1 - sold.cancel_rate - sold.no_show_rate
        fees = sold.cancel_rate * sold.cancel_fee + sold.no_show_rate * sold.no_show_fee
        cost = sold.cost - sold.empties_charge * bool(scenario.service)
        move(sold, variable(-sold.empty_cost), -1)
        for share, level in levels:
            asked = (sold.name, "at", level)
            limits[asked] = share * demand_scale * requests[sold.index] * sold.mean_boxes
            for price, chance in zip(sold.prices, chances_at(sold, level), strict=True):
                quoted = variable(chance * (shows * (price - cost) + fees))
                (equal if sold.contract else most)[asked][quoted] = 1
                carry(sold, quoted, chance * shows)
                ashore = variable(cost - price - sold.roll_cost)
                most[ashore] = {ashore: 1, quoted: -chance * shows}
                carry(sold, ashore, -1)

    def matrix(rows):
        entries = dok_array((len(rows) + 1, len(gains)))
        for place, row in enumerate(rows.values()):
            for column, amount in row.items():
                entries[place, column] = amount
        return entries, [*(limits[name] for name in rows), 0]

    solution = linprog(-np.array(gains), *matrix(most), *matrix(equal))
    assert solution.success
    return -solution.fun


def chances_at(sold, level):
    if level == 1 or sold.contract:
        return sold.purchase_probabilities
    win_rate = sold.purchase_probabilities[sold.prices.index(sold.tariff)]
    return purchase_probabilities(sold.prices, sold.tariff * level, win_rate, sold.elasticity)


@pytest.mark.parametrize("seed", range(60))
def test_the_bound_is_the_literal_lp(seed):
    scenario, scale = random_service(seed), [1, 0.3, 2.5][seed % 3]
    found = linersim.bounds(scenario, demand_scale=scale)
    assert found.best_name == "fluid"
    assert found.best == pytest.approx(literal_bound(scenario, demand_scale=scale), 1e-6, 1e-6)


def test_contracts_that_overfill_can_make_the_bound_negative(caplog):
    deal = product("deal", **one_price(30), contract=True, roll_cost=50, arrivals=[0.5])
    result = linersim.compare(one_leg(2, deal), "tariff,legwise", replications=4, sailings=5)
    assert result.bounds.best == pytest.approx(2 * 20 - 8 * 50)
    assert "contracts alone overfill" in caplog.text
    assert result.summary["share_of_bound"].isna().all()
    assert (linersim.gap(result.scenario, "tariff", replications=8).summary["gap"] > 0).all()


@pytest.mark.parametrize("weekly", [False, True])
def test_the_bound_where_rates_move(tmp_path, weekly):
    scenario, spread = ferry(tmp_path, {"overbooking": 1.1} if weekly else None), 0.3
    levels = np.exp(spread * norm.ppf((np.arange(40) + 0.5) / 40) - spread**2 / 2)
    literal = literal_bound(scenario, [(1 / 40, level) for level in levels])
    options = {"rate_noise": np.sqrt(np.expm1(spread**2))}
    found = linersim.bounds(scenario, **options).best
    assert linersim.bounds(scenario).best < literal < found < 1.02 * literal
    scaled = linersim.bounds(scenario, rate_scale=1.2).best
    assert scaled == pytest.approx(literal_bound(scenario, [(1, 1.2)]))
    count = 10 if weekly else 300
    earned = linersim.compare(scenario, "adaptive", replications=count, jobs=1, **options)
    assert 0.85 * found < earned.expected("adaptive").high < found


@pytest.mark.parametrize("name", REFERENCE["weekly"])
def test_the_reference_figures(name):
    known, small = REFERENCE["weekly"][name], name == "shuttle"
    source = name if small else outside(f"scenarios/{name}.toml")
    seasons = 60 if small else 3 if name.startswith("asia") else 8
    result = linersim.compare(source, "tariff", replications=seasons, jobs=1)
    assert result.bounds["fluid"] == pytest.approx(known["fluid"], rel=1e-6)
    row = result.summary.loc["tariff"]
    reach = 1.6 * (row["high"] - row["mean"]) / row["stderr"]  # standard errors; wider for few
    error = np.hypot(row["stderr"], known["tariff_stderr"])
    assert abs(row["mean"] - known["tariff"]) < reach * error
    error = np.hypot(row["rolled_boxes_stderr"], known["rolled_boxes_stderr"])
    assert abs(row["rolled_boxes"] - known["rolled_boxes"]) <= reach * error + 0.01
