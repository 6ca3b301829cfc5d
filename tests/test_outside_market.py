"""A small closed loop in the market of benchmarks/outside, which shares no code with linersim."""

import ast

import pytest
from outside.desk import Desk
from outside.market import KINDS
from outside.season import CAPACITY
from outside.trial import Trial
from support import ROOT


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return Trial(KINDS["full-ship"], 0, tmp_path_factory.mktemp("outside"), weeks=26, sailings=5)


def test_the_market_imports_nothing_from_linersim():
    imported = {
        name.partition(".")[0]
        for file in (ROOT / "benchmarks/outside").glob("*.py")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in ([node.module] if hasattr(node, "module") else [n.name for n in node.names])
    }
    assert "numpy" in imported
    assert imported.isdisjoint({"linersim", "sim", "solver", "policies", "experiments"})


def test_both_sellers_meet_the_same_shippers_and_no_ship_is_overloaded(trial):
    season = trial.past.fork()
    assert trial.against_the_desk(Desk(), season).gain == 0
    assert (season.loaded <= CAPACITY).all()
    assert any(quote.rolls for quote in season.quotes)


def test_fit_finds_the_elasticity_and_serve_keeps_the_ship_full_and_its_contribution(trial):
    assert trial.fit()["elasticity"]["mean"] == pytest.approx(trial.true_elasticity, rel=0.2)
    outcome = trial.serve()
    assert outcome.load > 0.9
    assert outcome.gain > -0.02
