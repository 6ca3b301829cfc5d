"""Per-leg policies and bounds, with the shortcuts for large ships forced on small ones."""

import numpy as np
import pandas as pd
import pytest
from support import coarse_policies, random_scenario

import linersim
from linersim.sim.model.scenario import network_of
from linersim.sim.model.variations import with_capacity
from linersim.solver.exact import best_value
from linersim.solver.legwise.lagrangian import lagrangian_bound
from linersim.solver.legwise.split_bound import split_bound
from linersim.solver.space import space_of

SLACK = 1e-7


@pytest.mark.parametrize("seed", range(60))
def test_every_policy_is_below_the_optimum_and_every_bound_above(seed):
    scenario = random_scenario(seed, scale=1 + seed % 2)
    network = network_of(scenario)
    names = ("decomposition", "legwise", "myopic", "first-come", "tariff")
    gaps = linersim.gap(scenario, {name: name for name in names} | coarse_policies(scenario))
    assert set(gaps.summary["method"]) == {"exact"}
    assert gaps.summary["expected"].max() <= gaps.optimal + SLACK
    shortcuts = [split_bound(network, *how) for how in ((5, 2048), (1, 3), (0.3, 1), (0, 16))]
    shortcuts += [lagrangian_bound(network, rounds) for rounds in (0, 3)]
    assert gaps.optimal <= min(*gaps.bounds.values(), *shortcuts) + SLACK
    assert max(gaps.bounds["legwise"], *shortcuts) <= gaps.bounds["fluid"] + SLACK


def test_the_large_ship_bound_holds_where_its_band_really_cuts_states_off():
    networks = [network_of(random_scenario(seed, scale=12)) for seed in range(150)]
    in_reach = [network for network in networks if space_of(network).states < 20_000]
    assert len(in_reach) > 40
    for network in in_reach:
        optimal = best_value(network, linersim.Budget())
        for deviations in (0.5, 1, 2, 5):
            assert split_bound(network, deviations, chords=64) >= optimal - SLACK


def test_on_one_leg_it_is_the_optimum():
    gaps = linersim.gap("paper-2-tight", "legwise")
    assert gaps.summary.loc["legwise", "gap"] == pytest.approx(0, abs=1e-9)
    assert gaps.bounds["legwise"] == pytest.approx(gaps.optimal)


def test_on_one_resource_the_large_ship_bound_is_the_optimum():
    scenario = with_capacity(linersim.read("paper-2-tight"), "weight", 100)
    optimal = linersim.gap(scenario, "myopic").optimal
    assert split_bound(network_of(scenario), chords=2**16) == pytest.approx(optimal, rel=1e-5)


def test_it_mixes_heavy_and_light_cargo_when_no_higher_rate_can_ration_them():
    # Volume and weight both bind, and each box's margin equals the fluid duals' charge.
    route = {"port": ["A", "B"], "departure": [60, 70], "teu": 2000, "tonnes": 22_000}
    demand = {"origin": "A", "destination": "B", "box": ["20DC", "40HC"], "tonnes": [26.4, 8.3]}
    demand |= {"requests": 3300, "rate": [1500, 1400], "max_rate": [1500, 1400], "win_rate": 0.6}
    demand |= {"cost": [300, 400], "lead_days": [5, 21]}
    scenario = linersim.read(pd.DataFrame(demand), pd.DataFrame(route))
    result = linersim.compare(scenario, "legwise", replications=30)
    assert result.summary.loc["legwise", "mean"] > 0.995 * result.bounds["fluid"]


@pytest.fixture(scope="module")
def real_ship():
    scenario = linersim.read("intra-asia")
    return scenario, {"legwise": linersim.Legwise(scenario), "fixed": linersim.Fixed(scenario)}


@pytest.mark.parametrize("demand", [0.5, 2])
def test_far_from_the_forecast_it_still_earns_most_of_the_bound(real_ship, demand):
    result = linersim.compare(*real_ship, demand_scale=demand, replications=50)
    assert result.difference("legwise", "fixed").low > 0
    assert result.summary.loc["legwise", "share_of_bound"] > 0.85


def test_quotes_rise_as_the_ship_fills_and_fall_to_myopic_when_space_is_free(real_ship):
    scenario, policies = real_ship
    product = scenario.product("Shanghai-Laem Chabang 40HC general")

    def ask(teu, period):
        return linersim.quote(
            scenario, policies["legwise"], product.name, period=period, remaining={"teu": teu}
        )

    costs = [ask(teu, 2500).opportunity_cost for teu in range(2, 1101, 61)]
    assert (np.diff(costs) <= 1e-6).all()
    assert costs[0] > costs[-1] + 500
    assert ask(1100, product.last_period).price == product.best_price(0)
