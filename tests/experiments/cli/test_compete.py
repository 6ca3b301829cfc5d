"""`compete`, and what the other commands make of rivals."""

import json

import pandas as pd
import pytest
from rivalries import TWO_ALIKE, UNALIKE, YEAR, crossing

import linersim

QUICK = "--replications 2 --sailings 3 --jobs 1"


@pytest.fixture
def shuttle(cli, tmp_path):
    """Runs a command on a bundled service with two rivals."""
    (tmp_path / "rivals.csv").write_text("name,size,policy\nBig,6,legwise\nSmall,0.5,tariff\n")
    return lambda line: cli(line, "shuttle", "--rivals", "rivals.csv")


@pytest.fixture(scope="module")
def competition():
    return linersim.compete(crossing(None, year=YEAR), replications=5, sailings=12, jobs=1)


def test_adaptive_earns_more_than_a_desk_whatever_the_rivals_play(competition):
    payoffs = competition.payoffs.set_index(["policy", "rivals_policy"])
    assert len(payoffs) == 9
    assert (payoffs.loc["adaptive", "difference_low"] > 0).all()
    assert (payoffs.loc["desk", "difference"] == 0).all()


def test_gains_are_differences_of_the_payoffs(competition):
    earned = competition.payoffs.set_index(["policy", "rivals_policy"])["mean"]
    gains = [earned["adaptive", theirs] - earned["desk", theirs] for theirs in competition.policies]
    gains.append(earned["adaptive", "adaptive"] - earned["desk", "desk"])
    assert competition.gains["difference"].tolist() == pytest.approx(gains)
    assert competition.gains["surviving"].tolist() == pytest.approx([g / gains[0] for g in gains])


def test_rates_are_compared_like_for_like(competition):
    payoffs = competition.payoffs.set_index(["policy", "rivals_policy"])
    # On its tariff our cargo changes with the rivals' policy, but only the index moves its rates.
    assert payoffs.loc["tariff", "rate_change"].abs().max() < 0.01
    assert payoffs.loc[("tariff", "adaptive"), "rivals_rate_change_low"] > 0.02
    shares = competition.carriers.groupby(["policy", "rivals_policy"])["spot_share"].sum()
    assert shares.tolist() == pytest.approx([1] * 9)


def test_a_round_is_what_compare_gives_with_those_rivals(competition):
    scenario = crossing(TWO_ALIKE, year=YEAR)
    alone = linersim.compare(
        scenario, "adaptive", rivals_policy="tariff", replications=5, sailings=12, jobs=1
    )
    row = competition.payoffs.set_index(["policy", "rivals_policy"]).loc["adaptive", "tariff"]
    assert row["mean"] == alone.summary.loc["adaptive", "mean"]
    rivals = [rival["mean"] for rival in alone.to_dict()["rivals"]]
    assert row["rivals_mean"] == pytest.approx(sum(rivals) / 2)


def test_the_command_assumes_two_rivals_keeps_the_control_and_writes_its_page(cli, tmp_path):
    status, output, notes = cli(f"compete shuttle --policies myopic,legwise {QUICK} --json --out o")
    result, page = json.loads(output), (tmp_path / "o/report.html").read_text("utf-8")
    assert (status, result["rivals_assumed"]) == (0, True)
    assert "two are assumed" in notes
    assert "Two are assumed" in page
    pairs = {(row["policy"], row["rivals_policy"]) for row in result["payoffs"]}
    assert pairs == {(a, b) for a in ("myopic", "legwise") for b in ("myopic", "legwise")}
    assert result["gains"][0]["rivals_policy"] == "tariff"
    assert {row["carrier"] for row in result["equilibrium"]} == {"us", "Rival A", "Rival B"}
    markets = pd.read_csv(tmp_path / "o/sensitivity.csv").groupby("scale")
    assert markets["market_elasticity"].first().is_monotonic_increasing
    assert markets["difference"].last().nunique() == 3
    for words in (
        "If they keep their tariff",
        "If all move from myopic to legwise",
        "lone deviation",
    ):
        assert words in page


def test_one_policy_alone_has_no_gain_to_tell(shuttle):
    status, output, _ = shuttle(f"compete --policies legwise {QUICK} --out o")
    assert status == 0
    assert "With every carrier on legwise, we earn" in output


def test_one_voyage_has_no_rivals(cli):
    status, _, message = cli("compete transpacific")
    assert status == 2
    assert "is one voyage, and rivals sail a service; add --weekly" in message


def test_compare_plays_the_stated_rivals_and_reports_no_bound(shuttle, tmp_path):
    result = json.loads(shuttle(f"compare --policies legwise,tariff {QUICK} --json")[1])
    assert [result["best_bound"], result["policies"]["legwise"]["share_of_bound"]] == [None, None]
    played = [(rival["carrier"], rival["rivals_policy"]) for rival in result["rivals"][:2]]
    assert played == [("Big", "legwise"), ("Small", "tariff")]
    status, output, _ = shuttle(f"compare --policies legwise,tariff {QUICK} --out o")
    assert status == 0
    for text in output, (tmp_path / "o/report.html").read_text("utf-8"):
        assert "Big on legwise, Small on tariff" in text
        assert "bound holds with rivals" in text
        assert "best bound" not in text.lower()


def test_an_analysts_year_with_rivals_has_its_report_and_its_events(tmp_path):
    scenario = crossing(UNALIKE, year=YEAR)
    result = linersim.compare(
        scenario, "adaptive,tariff", rivals_policy="tariff", replications=2, sailings=4, jobs=1
    )
    result.save(tmp_path)
    assert "Blue on tariff" in (tmp_path / "report.html").read_text("utf-8")
    events = result.events("adaptive").query("measured")
    loaded = result.replications.query("policy == 'adaptive'")["loaded_boxes"].iloc[0]
    assert events.query("event == 'loaded'")["boxes"].sum() == 4 * loaded


def test_bounds_gap_and_sweep_say_that_no_bound_holds(shuttle):
    assert json.loads(shuttle("bounds --json")[1])["bounds"] == {"fluid": None}
    sweep = f"sweep --policies tariff --values 1,2 {QUICK} --out o"
    for line, expected in ("bounds", 0), ("gap", 2), (sweep, 0):
        status, *said = shuttle(line)
        assert status == expected
        assert "bound holds with rivals" in " ".join(said)


def test_solve_ignores_rivals(shuttle, cli):
    shuttle("solve --policy legwise --out with")
    cli("solve shuttle --policy legwise --out without")
    assert linersim.load("with").scenario.products == linersim.load("without").scenario.products


def test_check_gives_each_carriers_elasticity_and_warns_of_a_cartel(shuttle):
    facts = json.loads(shuttle("check --json")[1])
    big, small = facts["rivals"]
    assert big["elasticity"] < big["our_elasticity"] < small["elasticity"]
    (warning,) = (line for line in facts["warnings"] if "several firms" in line)
    assert "'Big'" in warning
