import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from mondays import MONDAY, ROUTE, sailing, service, year_of_quotes

import linersim
from linersim.experiments.runs.settings import Settings
from linersim.experiments.studies.replay import play
from linersim.experiments.studies.replay.staging import stage
from linersim.experiments.views.replayed import show_replay
from linersim.sim.market.seasons import joined
from linersim.sim.model.history import Status
from linersim.sim.readers.history.sources import read_history
from linersim.sim.readers.sources import Hints

RUN = Settings(replications=6, sailings=1, jobs=1)


def staged_from(scenario, history):
    return stage(scenario, read_history(history, scenario, Hints()))


@pytest.fixture(scope="module")
def roomy():
    return service(route=ROUTE.assign(teu=400, tonnes=5000), booking_limit=0.5, overbooking=1)


@pytest.fixture(scope="module")
def history():
    """With a contract whose rate changed, some refusals, and a box that comes only later."""
    table = year_of_quotes(seed=1, weeks=22, markup=1.15)
    contract = (table.index % 10 == 0) & (table.status != "lost")
    table["contract"] = np.where(contract, "yes", "no")
    table.loc[contract, "rate"] = np.where(table.date[contract] < sailing(-7), 1000, 1400)
    table.loc[~contract & (table.index % 25 == 1), ["status", "rate"]] = "refused", np.nan
    table.loc[(table.date > sailing(-5)) & (table.index % 50 == 3), "box"] = "40OT"
    return table


@pytest.fixture(scope="module")
def staged(roomy, history):
    return staged_from(roomy, history)


@pytest.fixture(scope="module")
def result(staged):
    return play(staged, ["adaptive", "tariff"], RUN)


def test_as_quoted_has_the_exports_own_bookings_and_freight_past_any_limit(history, result):
    logged = result.sailings.query("policy == 'as-quoted'")
    assert logged.departure.min() >= history.date.min() + timedelta(56)
    assert logged.departure.max() == sailing(-1)
    shipped = history[history.status == "shipped"].groupby("departure")
    won = history[~history.status.isin(["lost", "refused"])].groupby("departure")
    assert logged.freight.tolist() == logged.departure.map(shipped.rate.sum()).tolist()
    assert logged.booked_boxes.tolist() == logged.departure.map(won.boxes.sum()).tolist()
    assert logged.loaded_boxes.tolist() == logged.departure.map(shipped.boxes.sum()).tolist()
    assert result.summary.loc["as-quoted", "stderr"] == pytest.approx(0, abs=1e-6)


def test_contracts_and_later_cargo_earn_the_same_under_every_policy(result):
    earned = result.sailings.groupby("policy").contract_revenue.sum()
    assert earned["adaptive"] == earned["tariff"] == earned["as-quoted"] > 0
    assert "no request for A-B 40OT" in result.notes[-1]


def test_shippers_are_drawn_given_what_they_did(staged, history):
    log, drawn = staged.job.log, joined(list(staged.job.seasons.weeks(0))).requests
    most, count = drawn.willingness[:, 0], len(drawn.tick)
    won, status, rate = log.won[:count], log.status[:count], log.rate[:count]
    assert (most[won] >= rate[won]).all()
    assert not (most[status == Status.LOST] >= rate[status == Status.LOST]).any()
    assert not drawn.waits[status == Status.REFUSED].any()
    settled = won & (status != Status.BOOKED)
    assert np.array_equal(drawn.fate[settled] >= 0, status[settled] == Status.CANCELLED)
    spot, true = np.isfinite(most), history.set_index("booking").most[log.booking[:count]]
    for share in (10, 50, 90):
        assert np.percentile(most[spot], share) == pytest.approx(
            np.percentile(true[spot], share), rel=0.04
        )


def test_the_gain_is_that_on_the_same_shippers_with_their_true_willingness(staged, history, result):
    log = staged.job.log
    true = history.set_index("booking").most[log.booking].to_numpy()
    known = log._replace(reference=true, steepness=np.full(len(true), np.inf))
    truth = play(staged._replace(job=replace(staged.job, log=known)), result.lineup.policies, RUN)
    found, real = (
        each.difference("adaptive", "as-quoted", relative=True) for each in (result, truth)
    )
    assert real.mean > 0.03
    assert found.low < real.mean < found.high < found.low + real.mean / 2


def test_no_policy_knows_what_came_after_the_first_weeks(roomy, history, staged):
    later = history.date > history.date.min() + timedelta(7 * staged.weeks)
    busier = pd.concat([history, history[later].assign(booking=lambda rows: rows.booking + "x")])
    other = staged_from(roomy, busier.assign(tonnes=busier.tonnes + (busier.date > sailing(-9))))
    assert other.job.scenario.arrivals.sum() == pytest.approx(
        staged.job.scenario.arrivals.sum(), rel=0.02
    )
    assert [p.uses for p in other.job.scenario.products] == [
        p.uses for p in staged.job.scenario.products
    ]


class Dearest:
    stateless, overbooking = True, 1.0

    def quote(self, request):
        return request.product.prices[-1]


def test_quotes_beyond_what_the_history_tried_are_counted(staged):
    result = play(staged, Dearest, replace(RUN, replications=1))
    assert result.summary.share_outside_range.tolist() == [0, 1]
    assert "100% of Dearest's quotes lie outside" in result.warnings[0]


def test_an_overfull_history_rolls_as_quoted_too_and_a_blank_is_shown(history, tmp_path, capsys):
    tight = service({"departure": [sailing(-4)], "status": "blank"}, route=ROUTE.assign(teu=60))
    result = linersim.replay(
        tight, history[history.departure != sailing(-4)], "adaptive", replications=2, jobs=1
    )
    rolled = result.summary.rolled_boxes
    assert rolled["as-quoted"] > rolled["adaptive"]
    assert "more cargo than some ships hold" in result.warnings[0]
    assert result.sailings.peak_load.max() <= 1
    found = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (found["baseline"], list(found["policies"])) == ("as-quoted", ["as-quoted", "adaptive"])
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"{sailing(-4)}</th><td>blank" in page
    assert page.count("<img") == 2
    show_replay(result, saved=True)
    assert f"{found['policies']['adaptive']['relative_difference']:+.1%}" in capsys.readouterr().out


def test_what_cannot_be_replayed_is_refused(roomy, history):
    for table, problem in [
        (history[history.status != "lost"], "has no lost quotes"),
        (history[history.date > MONDAY - timedelta(56)], "too short to replay"),
        (history.assign(box="20TK"), "no row matches a product"),
    ]:
        with pytest.raises(linersim.InputError, match=problem):
            linersim.replay(roomy, table)
