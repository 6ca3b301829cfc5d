"""The figures of a comparison, recomputed from its replications by other means."""

import json

import numpy as np
import pytest
from scipy import stats
from support import ONE_BOX, from_text

import linersim
from linersim.experiments.results.gain import gain_split
from linersim.experiments.views.findings import headline


@pytest.fixture(scope="module")
def result():
    return linersim.compare("paper-3-tight", "myopic,fixed,exact", replications=40)


def test_intervals_are_students_and_differences_are_paired(result):
    revenue = result.replications.pivot(index="replication", columns="policy", values="revenue")
    row = result.summary.loc["exact"]
    assert result.baseline == "fixed"
    assert (row["low"], row["high"]) == pytest.approx(
        stats.ttest_1samp(revenue["exact"], 0).confidence_interval()
    )
    assert (row["difference_low"], row["difference_high"]) == pytest.approx(
        stats.ttest_rel(revenue["exact"], revenue["fixed"]).confidence_interval()
    )
    assert (row["std"], row["p50"]) == pytest.approx(
        (revenue["exact"].std(), revenue["exact"].median())
    )
    assert row["share_of_bound_low"] < result.optimal / result.bounds["G_teu"]
    assert row["share_of_bound_high"] > result.optimal / result.bounds["G_teu"]


def test_loads_and_products_agree_with_the_event_logs(result):
    logs = [result.events("exact", r) for r in range(result.voyages)]
    loads = [1 - log.query("leg == 'A-B'")["teu_left"].item() / 15 for log in logs]
    row = result.loads.query("policy == 'exact' and leg == 'A-B' and dimension == 'teu'").iloc[0]
    interval = stats.ttest_1samp(loads, 0).confidence_interval()
    assert (row["low"], row["high"]) == pytest.approx(interval, abs=1e-5)
    row = result.products.query("policy == 'exact' and product == 'A-C 20ft'").iloc[0]
    events = {
        "bookings": "booked",
        "lost_price": "walked away",
        "lost_closed": "closed",
        "lost_no_room": "no room",
    }
    for column, event in events.items():
        counts = [((log["product"] == "A-C 20ft") & (log["event"] == event)).sum() for log in logs]
        assert row[column] == pytest.approx(np.mean(counts))


def test_intervals_cover_the_truth_about_as_often_as_they_claim():
    scenario = from_text(ONE_BOX)
    policies = {"exact": linersim.Exact(scenario), "tariff": linersim.Tariff(scenario)}
    covered = 0
    for seed in range(200):
        result = linersim.compare(scenario, policies, replications=100, seed=seed)
        share = result.difference("exact", "tariff", relative=True)
        covered += share.low <= 68.8 / 57.6 - 1 <= share.high
    assert 180 <= covered <= 198


def test_precision_stops_at_the_first_batch_that_reaches_it():
    def widest(result):
        summary = result.summary
        return (summary["difference_high"] - summary["difference"]).max() / summary["mean"][
            "myopic"
        ]

    policies = "myopic,exact,first-come"
    result = linersim.compare("paper-3-tight", policies, precision=0.004)
    assert result.precision_reached
    assert result.voyages % 100 == 0
    shorter = linersim.compare("paper-3-tight", policies, replications=result.voyages - 100)
    assert widest(result) <= 0.004 < widest(shorter)
    capped = linersim.compare("paper-3-tight", policies, precision=1e-6, replications=250)
    assert (capped.precision_reached, capped.voyages) == (False, 250)


def test_one_voyage_has_no_interval_and_still_gives_valid_json():
    result = linersim.compare(from_text(ONE_BOX), replications=1)
    assert (
        json.loads(json.dumps(result.to_dict(), allow_nan=False))["policies"]["exact"]["stderr"]
        is None
    )
    assert "cannot tell" in headline(result)


def test_a_gap_without_the_optimum_is_an_upper_limit_with_an_interval():
    gaps = linersim.gap("intra-asia", "tariff", replications=30)
    row = gaps.summary.loc["tariff"]
    assert gaps.optimal is None
    assert gaps.to_dict()["gap_is_upper_limit"]
    assert row["gap"] == pytest.approx(1 - row["expected"] / gaps.bounds.best)
    assert row["gap_low"] < row["gap"] < row["gap_high"]


def test_the_analysts_gain_splits_in_two():
    result = linersim.compare("intra-asia", "tariff,fixed,legwise", replications=60)
    split = gain_split(result)
    assert split.total[0].mean == pytest.approx(result.summary["difference"]["legwise"])
    assert split.total[0].mean == pytest.approx(
        split.fixed_rates[0].mean + split.changing_rates[0].mean
    )
    assert headline(result).startswith("Against today's tariff, legwise adds")


def test_the_analysts_answer_goes_by_what_policies_are_and_not_by_their_names():
    renamed = {"dynamic": "legwise", "today": "tariff", "flat": "fixed"}
    result = linersim.compare("intra-asia", renamed, replications=5)
    assert result.baseline == "today"
    assert gain_split(result).fixed_rates[0] == result.difference("flat", "today")
    assert headline(result).startswith("Against today's tariff, dynamic")
    impostors = {"dynamic": "legwise", "tariff": "first-come", "fixed": "myopic"}
    assert gain_split(linersim.compare("intra-asia", impostors, replications=5)) is None
