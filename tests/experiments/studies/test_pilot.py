import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pilots
import pytest
from mondays import DEMAND, ROUTE, sailing, service
from pilots import ListDesk, even_split, export, look, play, true_gain, workbook

import linersim
from linersim.experiments.studies.pilot import pilot
from linersim.experiments.views.pilot import show_pilot
from linersim.solver.sequential import Blocks, critical_values, weeks_to_settle

FULL, SLACK = 120, 400  # TEU
WEEKS = 16


def dearer(seed, teu, markup=1.1, share=even_split):
    return play(seed, WEEKS, teu, ListDesk(), ListDesk(markup), share)


@pytest.fixture(scope="module")
def history():
    desks = ListDesk(second_discount=0.06), ListDesk(1.1)
    return export(play(0, WEEKS, FULL, *desks, even_split), WEEKS)


def test_the_interval_is_the_published_one_and_holds_under_weekly_looks():
    weeks, rho2 = np.arange(1, 157), 1.0
    published = np.sqrt(
        2 * (weeks * rho2 + 1) / (weeks**2 * rho2) * np.log(np.sqrt(weeks * rho2 + 1) / 0.05)
    )
    assert critical_values(weeks) / np.sqrt(weeks) == pytest.approx(published)
    assert critical_values(weeks[1:150]).max() < 1.7 * 1.96
    scores = np.random.default_rng(0).normal(size=(4000, 156)).cumsum(axis=1) / np.sqrt(weeks)
    assert (abs(scores) > critical_values(weeks)).any(axis=1).mean() < 0.05
    assert (abs(scores) > 1.96).any(axis=1).mean() > 0.3


def test_the_weeks_that_settle_a_gain_do_so_in_four_cases_of_five():
    weeks = weeks_to_settle(0.1, weekly_noise=0.17)
    estimates = np.random.default_rng(0).normal(0.1, 0.17 / np.sqrt(weeks), 4000)
    settled = estimates > critical_values(weeks) * 0.17 / np.sqrt(weeks)
    assert settled.mean() == pytest.approx(0.8, abs=0.03)
    assert 0 < weeks_to_settle(0.1, 0.17, weeks_so_far=20) < weeks - 20
    assert weeks_to_settle(0.1, 0.17, lasting_error=0.04) is None


def test_a_share_that_changes_with_the_market_makes_no_gain():
    rng, block = np.random.default_rng(0), np.repeat(np.arange(10), 500)
    treated = rng.random(len(block)) < np.where(block < 5, 0.1, 0.6)
    outcome = rng.exponential(np.where(block < 5, 100, 200))
    assert outcome[treated].mean() - outcome[~treated].mean() > 40
    mean, stderr = Blocks(block, treated).effects(outcome)
    assert abs(mean[-1]) < 2.5 * stderr[-1] < 20


def test_equal_arms_seldom_raise_an_alarm_though_the_share_is_raised_midway():
    def raised(week):
        return 0 if week < 0 else 0.1 if week < 6 else 0.5

    desk, alarms = ListDesk(steering=0.4, second_discount=0.06), 0
    for seed in range(12):
        played = play(seed, WEEKS, 160, desk, desk, raised)
        alarms += any(look(played, week, 160).verdict in ("gain", "loss") for week in (2, 7, WEEKS))
    assert alarms <= 1


@pytest.mark.parametrize("markup", [0.9, 1.1])
def test_on_a_full_ship_it_finds_the_gain_of_switching_where_a_plain_difference_misleads(markup):
    truth = true_gain(range(4), WEEKS, FULL, ListDesk, lambda: ListDesk(markup))
    found = [look(dearer(seed, FULL, markup), WEEKS, FULL) for seed in range(8)]
    assert sum(each.relative_gain.low < truth < each.relative_gain.high for each in found) >= 7
    assert np.mean([each.relative_gain.mean for each in found]) == pytest.approx(truth, abs=0.04)
    assert np.mean([each.plain_difference.mean for each in found]) * truth < 0


def test_room_that_sailed_empty_is_free_whatever_break_even_says():
    table = export(dearer(1, SLACK, markup=1.4), WEEKS).assign(break_even=1400)
    result = pilot(workbook(SLACK), table)
    assert result.measured.arms.room.sum() == 0
    assert (result.measured.verdict, result.measured.more_weeks) == ("loss", 0)
    assert "earn less than your own" in result.to_dict()["headline"]


def test_the_plan_from_the_workbook_has_the_noise_that_pilots_then_have():
    found = [look(dearer(seed, SLACK, markup=1), WEEKS, SLACK).weekly_noise for seed in range(3)]
    plan = pilot(workbook(SLACK))
    assert plan.weekly_noise == pytest.approx(np.mean(found), rel=0.25)
    assert (plan.stage, plan.measured, plan.detectable[0.03]) == ("before", None, None)
    assert "catch a disaster" in plan.to_dict()["headline"]
    smaller_arm = pilot(workbook(SLACK, pilot_share=0.1))
    assert smaller_arm.weekly_noise == pytest.approx(plan.weekly_noise * 0.5 / 0.3)


def test_each_booking_earns_by_its_fate_and_an_open_one_by_its_chance():
    scenario = service(demand=DEMAND.assign(cancel_fee=50, no_show_fee=100))
    rows = [
        ("linersim", -3, 2100, "shipped", "a"),
        ("linersim", -3, 2100, "cancelled", "b"),
        ("linersim", -3, 2100, "no-show", "c"),
        ("own", -3, 2000, "lost", "d"),
        ("own", -3, 1900, "shipped", "d"),
        ("own", 1, 2000, "booked", "e"),
    ]
    table = pd.DataFrame(rows, columns=["arm", "departure", "rate", "status", "enquiry"])
    table = table.assign(
        origin="A", destination="B", box="40HC", boxes=2, tonnes=12, date=sailing(-4)
    )
    table["departure"] = table.departure.map(sailing)
    table.loc[len(table)] = table.iloc[3].to_dict() | {
        "date": sailing(-2),
        "departure": sailing(1),
        "enquiry": "f",
    }
    result = pilot(scenario, table)
    arms = result.measured.arms.set_index("arm")
    assert arms.loc["linersim", "contribution"] == 2 * (1600 + 50 + 100)
    # The open booking has lasted 15 of its 36 days, and 10% of all bookings cancel.
    lasted = 1 - 0.1 * 15 / 36
    expected = (0.85 * 1500 + 0.1 * 21 / 36 * 50 + 0.05 * 100) / lasted
    assert arms.loc["own", "contribution"] == pytest.approx(2 * (1400 + expected))
    assert arms.loc["own", ["enquiries", "open_bookings"]].tolist() == [2, 1]
    assert result.measured.verdict == "too early"


def test_arm_and_own_price_are_enough_and_the_order_of_rows_does_not_matter(history):
    whole = pilot(workbook(FULL), history)
    bare = history.drop(columns=["advised_price", "break_even"]).sample(frac=1, random_state=0)
    assert pilot(workbook(FULL), bare).measured.gain == pytest.approx(whole.measured.gain, rel=0.01)
    barest = pilot(workbook(FULL), history.drop(columns=["advised_price", "enquiry", "customer"]))
    assert barest.measured.gain.low < whole.measured.gain.mean < barest.measured.gain.high
    assert barest.prices.median_move[0] == pytest.approx(0.1, abs=0.005)


def test_contracts_that_the_history_leaves_out_still_take_their_room(history):
    scenario = workbook(FULL)
    last = scenario.products[-1]
    contract = replace(last, index=last.index + 1, name="contract", contract=True, elasticity=None)
    contract = replace(contract, prices=(800.0,), tariff=800.0, purchase_probabilities=(1.0,))
    larger = replace(
        workbook(2 * FULL),
        products=(*scenario.products, replace(contract, legs=(0, 1), origin="A")),
        arrivals=np.column_stack([scenario.arrivals, scenario.arrivals[:, 1] * 1.25]),
    )
    room = [
        pilot(each, history).measured.arms.room.sum() for each in (scenario, larger, workbook(240))
    ]
    assert room[1] == pytest.approx(room[0], rel=0.1)
    assert room[2] < 0.05 * room[0]


def test_arms_that_were_not_drawn_for_each_enquiry_are_noticed(history):
    assert not pilot(workbook(FULL), history).warnings
    by_customer = np.where(history.customer.str[1:].astype(int) % 2, "own", "linersim")
    result = pilot(workbook(FULL), history.assign(arm=by_customer))
    assert result.measured.verdict == "not random"
    assert "they follow the customer" in result.warnings[0]
    by_row = np.random.default_rng(0).choice(["own", "linersim"], len(history))
    asked_twice = pd.concat([history.assign(status="lost", rate=1000), history], ignore_index=True)
    result = pilot(workbook(FULL), asked_twice.assign(arm=[*by_row, *by_row[::-1]]))
    assert "have rows in both arms" in result.warnings[0]


def test_a_history_without_its_refusals_is_warned_of(history):
    result = pilot(workbook(FULL), history[history.status != "refused"])
    assert "has no refused request" in result.warnings[0]


def test_a_shadow_run_sets_the_prices_side_by_side_and_claims_no_gain():
    played = play(0, 4, FULL, ListDesk(), pilots.AdaptiveDesk(FULL, 4), 0)
    table = export(played, 4)
    result, quoted = pilot(workbook(FULL), table), table[table.arm.notna() & table.rate.notna()]
    every = result.prices.iloc[0]
    assert (result.stage, result.measured, every.enquiries) == ("shadow", None, len(quoted))
    assert every.higher == (quoted.advised_price / quoted.rate - 1 > 0.02).mean() > 0.5
    stands = quoted.status.isin(["shipped", "booked"])
    assert every.below_break_even == (stands & (quoted.rate < quoted.break_even)).sum() > 0
    assert "cannot measure a gain" in " ".join(result.to_dict()["explanation"])


def test_every_stage_has_the_same_json_and_can_be_shown(history, capsys):
    one_day = history[history.date <= history.date[history.arm.notna()].min()]
    tables = {
        "before": [None, history.drop(columns="arm")],
        "shadow": [history.assign(arm="own"), history.assign(arm="own", advised_price=None)],
        "running": [
            history,
            one_day,
            history.assign(arm="linersim"),
            history.dropna(subset="rate").assign(status="lost"),
        ],
    }
    keys = set()
    for stage, table in ((name, each) for name in tables for each in tables[name]):
        result = pilot(workbook(FULL), table)
        found = json.loads(json.dumps(result.to_dict(), allow_nan=False))
        show_pilot(result)
        assert found["stage"] == stage
        assert found["headline"] in capsys.readouterr().out
        keys.add(tuple(found))
    assert len(keys) == 1


def test_a_history_of_another_service_is_refused(history):
    with pytest.raises(linersim.InputError, match="no row matches a product"):
        pilot(service(route=ROUTE), history.assign(box="20TK"))
