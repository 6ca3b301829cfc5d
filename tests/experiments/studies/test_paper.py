"""The paper's claims hold, its counter-examples are real, and the checks are able to fail."""

import copy
import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from support import REFERENCE

import linersim
from linersim.experiments.studies.paper import EXAMPLES, checks, write_paper
from linersim.experiments.studies.paper.figures import draw_figure
from linersim.experiments.studies.paper.optimum import Optimum
from linersim.sim.policy import Request

STATE = r"(\w+) in period (\d+) with teu=([\d,]+) weight=([\d,]*\d)"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("paper")


@pytest.fixture(scope="module")
def paper(folder):
    return write_paper(folder)


@pytest.fixture(scope="module")
def optima():
    return {name: Optimum(linersim.read(name)) for name in EXAMPLES}


def ask(policy, product, period, remaining):
    """The policy's own quote, infinite if closed."""
    price = policy.quote(Request(policy.scenario, period, product, tuple(remaining)))
    return math.inf if price is None else price


@pytest.mark.parametrize(
    ("claim", "examples"),
    [
        ("f(b) >= 0 does not rise with b; f(b) + b does not fall", EXAMPLES[:3]),
        ("The quote does not fall with the opportunity cost", EXAMPLES[:3]),
        ("g does not fall with time left or with any capacity", EXAMPLES),
        ("g <= G for every dimension", EXAMPLES),
        ("The quote does not rise with volume left", ["paper-1"]),
        ("The quote does not rise with weight left", ["paper-1"]),
        ("Critical capacities or periods give the policy", ["paper-1"]),
        ("A two-leg loop is two independent single legs", ["paper-2 as a loop"]),
        ("The 20ft quote does not rise with weight left", ["paper-2"]),
        ("The 40ft quote does not rise with volume left", ["paper-2"]),
        ("The quote does not fall with time left", EXAMPLES[:3]),
    ],
)
def test_claim_holds(paper, claim, examples):
    rows = paper.claims[paper.claims["claim"] == claim]
    assert dict(zip(rows["example"], rows["holds"], strict=True)) == dict.fromkeys(examples, True)


@pytest.mark.parametrize(
    ("claim", "box", "along"),
    [
        ("The 20ft quote is not monotone in volume", "20ft", "teu"),
        ("The 40ft quote is not monotone in weight", "40ft", "weight"),
        ("Quotes are not monotone in volume", "", "teu"),
        ("Quotes are not monotone in weight", "", "weight"),
        ("Beyond the paper: quotes can fall with time left", "", "time"),
    ],
)
def test_the_policy_itself_confirms_the_counter_example(paper, claim, box, along):
    row = paper.claims.set_index("claim").loc[claim]
    assert row["holds"]
    policy = linersim.Exact(linersim.read(row["example"]))
    product = policy.scenario.product(row["evidence"].partition(" is ")[0])
    assert box in product.name
    states, prices = [], []
    for price, period, teu, weight in re.findall(STATE, row["evidence"]):
        remaining = np.array([teu.split(","), weight.split(",")], int).T.ravel().tolist()
        prices.append(ask(policy, product, int(period), remaining))
        assert prices[-1] == float(price.replace("closed", "inf"))
        states.append([int(period), *remaining])
    step = np.subtract(states[1], states[0])
    changes = ["time", *["teu", "weight"] * len(policy.scenario.legs)]
    assert [(changes[at], step[at]) for at in np.flatnonzero(step)] == [(along, 1)]
    assert prices[1] < prices[0] if along == "time" else prices[1] > prices[0]


def test_the_arrays_of_quotes_are_the_policys(optima):
    optimum, rng = optima["paper-3-tight"], np.random.default_rng(0)
    policy = linersim.Exact(optimum.scenario)
    for product, quotes in zip(optimum.scenario.products, optimum.quotes, strict=True):
        for period, *remaining in rng.choice(np.argwhere(~np.isnan(quotes)), 200).tolist():
            assert quotes[period, *remaining] == ask(policy, product, period, remaining)


def test_checks_fail_where_the_property_does(optima):
    assert not checks.quote_is_monotone(optima["paper-3-tight"], "time").holds
    assert not checks.quote_is_monotone(optima["paper-2"], "teu", teu=1).holds
    assert not checks.quote_is_not_monotone(optima["paper-1"], "weight").holds
    assert not checks.quote_is_monotone(optima["paper-1"], "weight", teu=2).holds  # no such box
    assert not checks.tables_give_the_policy(optima["paper-2"]).holds
    assert not checks.legs_are_independent(optima["paper-3-tight"]).holds  # it has through cargo


@pytest.mark.parametrize(
    ("check", "error"), [(checks.value_is_monotone, -1000), (checks.value_is_bounded, 1000)]
)
def test_checks_notice_one_wrong_value(optima, check, error):
    damaged = copy.copy(optima["paper-2"])
    damaged.values = damaged.values.copy()
    damaged.values[30, 10, 10] += error
    assert not check(damaged).holds


def test_checks_notice_a_wrong_choice_of_price(optima):
    damaged = copy.copy(optima["paper-2"])
    envelope = damaged.network.envelope
    wrong = envelope._replace(drop=2 * envelope.drop, offer=envelope.offer[:, ::-1])
    damaged.network = damaged.network._replace(envelope=wrong)
    assert not checks.gain_is_regular(damaged).holds
    assert not checks.quote_rises_with_cost(damaged).holds


def test_the_table_has_the_reference_figures(paper):
    table = paper.table.set_index("example")
    assert list(table.index) == list(EXAMPLES)
    for name, row in table.iterrows():
        known = REFERENCE["small"][name]
        figures = [known[key] for key in ("exact", "G_teu", "G_weight", "decomposition")]
        assert row[["optimum", "G_teu", "G_weight", "heuristic"]].tolist() == pytest.approx(figures)
        assert row["gap"] == pytest.approx(1 - figures[3] / figures[0], abs=1e-8)


def test_the_written_thresholds_are_where_the_quote_changes(paper, folder):
    policy = linersim.Exact(linersim.read("paper-1"))
    capacities = pd.read_csv(folder / "critical-capacities.csv").query("teu > 1")
    periods = pd.read_csv(folder / "critical-periods.csv").query("period < 50")
    assert min(len(capacities), len(periods)) > 20
    for name, price, period, teu, weight in capacities.itertuples(index=False):
        product = policy.scenario.product(name)
        assert ask(policy, product, period, (teu, weight)) <= price
        assert ask(policy, product, period, (teu - 1, 45)) > price
        assert ask(policy, product, period, (50, weight - 1)) > price
    for name, price, room, period in periods.itertuples(index=False):
        product = policy.scenario.product(name)
        assert ask(policy, product, period, (50, room)) <= price
        assert ask(policy, product, period + 1, (50, room)) > price


@pytest.mark.parametrize(
    ("number", "example", "state"),
    [
        (3, "paper-1", lambda left: (30, (35, left))),
        (4, "paper-1", lambda left: (30, (left, 35))),
        (5, "paper-1", lambda left: (left, (15, 6))),
        (8, "paper-2", lambda left: (left, (10, 10))),
    ],
)
def test_a_figure_draws_the_optimal_price_with_the_null_price_for_closed(
    optima, number, example, state
):
    policy = linersim.Exact(optima[example].scenario)
    lines = {line.get_label(): line for line in draw_figure(number, optima).axes[0].lines}
    for product in policy.scenario.products:
        lefts, prices = (values[1:].tolist() for values in lines[product.name].get_data())
        quotes = [ask(policy, product, *state(left)) for left in lefts]
        assert prices == [min(quote, product.prices[-1]) for quote in quotes]


@pytest.mark.parametrize(("number", "box"), [(6, "40ft"), (7, "20ft")])
def test_the_maps_mark_reversals_only_for_the_box_that_the_paper_names(optima, number, box):
    panels = [ax for ax in draw_figure(number, optima).axes if ax.images]
    marked = [ax.get_title("left") for ax in panels if len(ax.lines[0].get_xdata())]
    assert marked == [f"{box} dry", f"{box} reefer"]


def test_files_and_json(paper, folder):
    assert sorted(folder.iterdir()) == sorted(paper.files)
    for number in range(3, 9):
        assert (folder / f"figure-{number}.png").read_bytes().startswith(b"\x89PNG")
    assert pd.read_csv(folder / "claims.csv").equals(paper.claims)
    printed = json.loads(json.dumps(paper.to_dict(), allow_nan=False))
    assert [claim["holds"] for claim in printed["claims"]] == [True] * len(paper.claims)


def test_a_folder_that_cannot_be_written_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(linersim.InputError, match="cannot write"):
        write_paper(tmp_path / "file")
