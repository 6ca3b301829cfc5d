"""Sweeps, and resuming them."""

import pandas as pd
import pytest
from support import ONE_BOX, REFERENCE, from_text

import linersim
from linersim.experiments.studies import sweep as sweeping
from linersim.sim.model.scenario import network_of
from linersim.sim.model.variations import with_demand


def test_a_point_equals_the_comparison_and_the_gap_that_it_stands_for():
    table = linersim.sweep("paper-3-tight", "decomposition", values=[0.5, 1], replications=20)
    reference, row = REFERENCE["small"]["paper-3-tight"], table.iloc[1]
    assert row["gap"] == pytest.approx(1 - reference["decomposition"] / reference["exact"])
    assert row["bound_fluid"] == pytest.approx(reference["fluid"])
    assert table["mean"][0] < table["mean"][1]
    wrong = linersim.sweep(
        "paper-3-tight", "exact", along="forecast-error", values=[1.2], replications=20
    )
    direct = linersim.compare("paper-3-tight", "exact", demand_scale=1.2, replications=20)
    assert wrong["mean"].item() == direct.summary["mean"].item()
    assert wrong["optimal"].isna().all()


def test_capacity_is_swept_one_dimension_at_a_time():
    def optimum(along):
        table = linersim.sweep("paper-3-tight", "myopic", along=along, values=[50], replications=2)
        return table["optimal"].item()

    reference = REFERENCE["small"]["paper-3-tight"]
    assert optimum("weight") == pytest.approx(reference["G_teu"])
    assert optimum("volume") == pytest.approx(reference["G_weight"])


def test_more_demand_than_a_period_holds_splits_the_periods():
    scenario = linersim.read("intra-asia")
    tripled = with_demand(scenario, 3)
    assert tripled.arrivals.sum(axis=1).max() <= 1
    assert network_of(tripled).requests() == pytest.approx(3 * network_of(scenario).requests())
    assert (
        linersim.quote(tripled, "tariff", scenario.products[0].name, date="2027-03-16").status
        == "departed"
    )


def test_an_interrupted_sweep_keeps_its_points_and_resumes(tmp_path, monkeypatch):
    computed, point = [], sweeping._point

    def counted(*arguments):
        computed.append(1)
        if len(computed) == 3:
            raise KeyboardInterrupt
        return point(*arguments)

    def sweep(**options):
        scenario = from_text(ONE_BOX)
        return linersim.sweep(
            scenario, "exact,tariff", values=[0.5, 1, 1.2], replications=9, **options
        )

    whole = sweep()
    monkeypatch.setattr(sweeping, "_point", counted)
    with pytest.raises(KeyboardInterrupt):
        sweep(out=tmp_path)
    assert set(pd.read_csv(tmp_path / "sweep.csv")["value"]) == {0.5, 1}
    resumed = sweep(out=tmp_path, jobs=1)
    assert len(computed) == 4
    timings = ["solve_seconds", "simulate_seconds"]
    pd.testing.assert_frame_equal(resumed.drop(columns=timings), whole.drop(columns=timings))
    assert (tmp_path / "sweep.png").exists()
    sweep(out=tmp_path, seed=1)
    assert len(computed) == 7


def test_an_edited_policy_is_not_resumed(tmp_path):
    means = []
    for price in (70, None):
        (tmp_path / "mine.py").write_text(
            f"class Mine:\n  def quote(self, request): return {price}"
        )
        spec = f"{tmp_path / 'mine.py'}:Mine"
        table = linersim.sweep(from_text(ONE_BOX), spec, values=[1], replications=9, out=tmp_path)
        means.append(table["mean"].item())
    assert means[0] > means[1] == 0


def test_along_an_error_every_point_has_the_same_yardstick():
    table = linersim.sweep("paper-3-tight", "exact", along="forecast-error", values=[0.99, 1, 1.01])
    assert table["best_bound"][1] == pytest.approx(REFERENCE["small"]["paper-3-tight"]["fluid"])
    assert table["gap"].max() - table["gap"].min() < 0.005
