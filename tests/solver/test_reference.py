"""Figures that were computed elsewhere, or published."""

import pandas as pd
import pytest
from support import REFERENCE, ROOT, outside

import linersim
from linersim.experiments.studies.check import inspect
from linersim.sim.model.scenario import network_of
from linersim.solver.fluid import solve_fluid

EXAMPLES = ROOT / "sim/readers/examples"


@pytest.mark.parametrize("name", REFERENCE["small"])
def test_small_scenarios(name):
    gaps = linersim.gap(name, ["decomposition", "myopic", "first-come"])
    found = {"exact": gaps.optimal, **gaps.bounds, **gaps.summary["expected"]}
    assert {key: found[key] for key in REFERENCE["small"][name]} == pytest.approx(
        REFERENCE["small"][name], rel=1e-6
    )
    assert linersim.bounds(name) == pytest.approx(dict(gaps.bounds), rel=1e-12)


def test_legwise_is_on_average_nearer_the_optimum_than_the_papers_heuristic():
    total = sum(
        linersim.gap(name, ["legwise", "decomposition"]).summary["gap"]
        for name in ("paper-2-tight", "paper-3-tight", "loop-3")
    )
    assert 0 < total["legwise"] < total["decomposition"]


@pytest.mark.parametrize("name", REFERENCE["services"])
def test_fluid_bound_of_real_services(name):
    network = network_of(linersim.read(outside(f"scenarios/{name}.toml")))
    assert solve_fluid(network).value == pytest.approx(REFERENCE["services"][name]["fluid"], 1e-6)


def test_a_real_service_comes_near_its_bound():
    result = linersim.compare(outside("scenarios/baltic.toml"), "legwise,fixed", replications=8000)
    fluid = result.bounds["fluid"]
    assert result.summary.loc["fixed", "mean"] > 0.99 * fluid
    assert result.summary.loc["legwise", "low"] > 0.994 * fluid
    assert result.summary.loc["legwise", "low"] < result.bounds["legwise"] < fluid
    assert result.bounds["G_teu"] is None


@pytest.mark.parametrize("name", REFERENCE["network_rm"])
def test_topaloglus_networks(name):
    published = REFERENCE["network_rm"][name]
    result = linersim.compare(outside(f"data/network-rm/{name}.txt"), "legwise", replications=3000)
    revenue = result.summary.loc["legwise", "mean"]
    assert round(result.bounds["fluid"]) == published["fluid"]
    assert revenue < result.bounds["legwise"] <= 1.002 * published["lagrangian_bound"]
    assert revenue >= 0.99 * published["lagrangian_revenue"]


def test_the_analysts_sample():
    scenario = linersim.read("intra-asia")
    result = linersim.compare(scenario, "tariff,fixed,legwise", replications=400)
    roomy = inspect(scenario)["revenue_with_room_for_everything"]
    assert roomy == pytest.approx(REFERENCE["samples"]["tariff_with_balanced_empties"], 1e-6)
    assert result.difference("legwise", "fixed").low > 0
    assert result.difference("fixed", "tariff").low > 0


def test_a_stated_imbalance_gives_the_charge_of_release_1():
    demand, route = (pd.read_csv(EXAMPLES / f"intra-asia.{t}.csv") for t in ("demand", "route"))
    lane = ["origin", "destination", "box"]
    flows = (demand["requests"] * demand["win_rate"]).groupby([demand[key] for key in lane]).sum()
    demand["imbalance"] = [
        max(1 - flows.get((to, start, box), 0) / flows[start, to, box], 0)
        for start, to, box in demand[lane].to_numpy()
    ]
    tariff = linersim.compare(linersim.read(demand, route), "tariff", replications=400).summary
    assert tariff.loc["tariff", "mean"] == pytest.approx(REFERENCE["samples"]["tariff"], 0.01)
