"""The recursion, against brute force and a case worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ONE_BOX, brute_force, from_text, random_scenario

import linersim
from linersim.policies import BUILT_IN
from linersim.sim.model.scenario import network_of
from linersim.solver import layout, recursion
from linersim.solver.exact import best_value

STATELESS = ["exact", "decomposition", "legwise", "fixed", "myopic", "first-come", "tariff"]


def test_a_case_worked_by_hand():
    # Last period: 70 earns 60 and 110 earns 50, so g_1 = 0.8 * 60 = 48.
    # First period: 70 gains 12 and 110 gains 26, so g_2 = 48 + 0.8 * 26 = 68.8.
    scenario = from_text(ONE_BOX)
    gaps = linersim.gap(scenario, "exact,tariff")
    assert gaps.optimal == pytest.approx(68.8)
    assert gaps.summary.loc["tariff", "expected"] == pytest.approx(60 * (1 - 0.2**2))
    assert gaps.summary.loc["tariff", "gap"] == pytest.approx(1 - 57.6 / 68.8)
    # The LP sells all 1.6 requests at 110, and the 0.2 of a box still free at (60 - 50) / 0.5.
    assert gaps.bounds["fluid"] == pytest.approx(0.8 * 100 + 0.2 * 20)
    first = linersim.quote(scenario, "exact", "box", period=2)
    assert (first.price, first.opportunity_cost) == (110, pytest.approx(48))
    assert linersim.quote(scenario, "exact", "box", period=1).price == 70


@pytest.mark.parametrize("seed", range(40))
def test_optimum_and_every_g_equal_brute_force(seed):
    scenario = random_scenario(seed)
    gaps = linersim.gap(scenario, "myopic")
    assert gaps.optimal == pytest.approx(brute_force(scenario), abs=1e-9)
    for name in scenario.dimensions:
        alone = brute_force(scenario, dimensions=[name])
        assert gaps.bounds[f"G_{name}"] == pytest.approx(alone, abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_exact_evaluation_equals_brute_force_on_the_policys_own_quotes(seed):
    scenario = random_scenario(seed)
    policies = {name: BUILT_IN[name](scenario) for name in STATELESS}
    expected = linersim.gap(scenario, policies).summary["expected"]
    for name, policy in policies.items():

        def quote(period, product, remaining, policy=policy):
            return linersim.quote(
                scenario, policy, product.name, period=period, remaining=remaining
            ).price

        assert expected[name] == pytest.approx(brute_force(scenario, quote), abs=1e-7), name


@pytest.mark.parametrize("seed", range(12))
def test_a_users_stateless_policy_is_evaluated_exactly(seed):
    def erratic(period, product, remaining):
        pick = period + int(sum(map(sum, remaining.values())))
        return (None, *product.prices)[pick % (len(product.prices) + 1)]

    class Erratic:
        stateless = True

        def quote(self, request):
            return erratic(request.period, request.product, request.remaining)

    scenario = random_scenario(seed)
    row = linersim.gap(scenario, Erratic).summary.loc["Erratic"]
    assert row["method"] == "exact"
    assert row["expected"] == pytest.approx(brute_force(scenario, erratic), abs=1e-9)


@pytest.mark.parametrize("chunk", [1, 3, 7, 40])
def test_no_layout_of_chunks_and_threads_changes_a_value(chunk, monkeypatch):
    monkeypatch.setattr(layout, "CHUNK", chunk)
    monkeypatch.setattr(recursion, "_WORK_PER_THREAD", 1)
    monkeypatch.setattr(recursion, "cores", lambda: 3)
    for seed in range(15):
        scenario = random_scenario(seed)
        found = best_value(network_of(scenario), linersim.Budget())
        assert found == pytest.approx(brute_force(scenario), abs=1e-9)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.integers(1, 9), st.integers(0, 8)), min_size=1, max_size=6),
    st.integers(0, 20),
    st.integers(0, 100),
)
def test_best_price_is_the_lowest_that_reaches_the_best_gain(rungs, cost, half_costs):
    # Whole prices and eighths are exact in binary, so ties are true ties.
    prices = np.cumsum([step for step, _ in rungs]).tolist()
    shares = sorted((eighths / 8 for _, eighths in rungs), reverse=True)
    product = replace(
        from_text(ONE_BOX).products[0], prices=prices, purchase_probabilities=shares, cost=cost
    )
    gains = {p: s * (p - cost - half_costs / 2) for p, s in zip(prices, shares, strict=True) if s}
    best = max([0, *gains.values()])
    lowest = min((price for price, gain in gains.items() if gain == best), default=None)
    assert product.best_price(half_costs / 2) == lowest


def test_what_is_out_of_reach_is_known_and_the_budget_can_be_raised():
    small = linersim.Budget(gigabytes=0.001)
    with pytest.raises(linersim.OutOfReachError, match=r"30,976 states.*legwise.*--max-memory"):
        linersim.compare("paper-3-tight", "exact", budget=small)
    result = linersim.compare("paper-3-tight", budget=small, replications=2)
    assert set(result.left_out) == {"exact", "tariff"}
    assert linersim.bounds("paper-3-tight", budget=linersim.Budget(seconds=1e-6))["G_teu"] is None


def test_a_real_ship_is_refused_with_its_number_of_states():
    with pytest.raises(linersim.OutOfReachError, match=r"\de\d+ states"):
        linersim.Decomposition(linersim.read("transpacific"))
