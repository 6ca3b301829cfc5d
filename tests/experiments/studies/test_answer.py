"""An analyst's answer and the proposed rates, checked by playing them in other ways."""

import json
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import ferry, outside

import linersim
from linersim.experiments.results.changes import direction_changes, product_changes
from linersim.experiments.results.estimates import estimate_from_few
from linersim.experiments.results.gain import Gain, GainBridge
from linersim.experiments.results.proposal import rounded
from linersim.experiments.runs.lineup import NOT_NEEDED, by_reason, select
from linersim.experiments.studies.answer import propose
from linersim.experiments.views.briefing import Briefing
from linersim.experiments.views.proposed_rates import proposal_in_words, write_proposed_rates
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.pricing.kalman import level_of
from linersim.solver.dated.desk import WeeklyDesk
from linersim.solver.dated.rate_list import RateList

POLICIES = "adaptive,fixed,desk,tariff"
SEASONS = {"replications": 4, "sailings": 20, "jobs": 1}
PRODUCT = linersim.read("paper-1").products[0]
LIMIT = {"overbooking": 1.0}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    return linersim.compare(ferry(tmp_path_factory.mktemp("ferry"), LIMIT), POLICIES, **SEASONS)


@pytest.fixture(scope="module")
def voyage(tmp_path_factory):
    scenario = ferry(tmp_path_factory.mktemp("ferry"))
    return linersim.compare(scenario, POLICIES, replications=100, jobs=1)


@pytest.fixture(params=["voyage", "service"])
def either(request):
    return request.getfixturevalue(request.param)


def amount(text):
    return float(re.sub(r"[^-\d.]", "", text))


def rates_sheet(result, folder):
    write_proposed_rates(result, propose(result), folder / "rates.xlsx")
    table = pd.read_excel(folder / "rates.xlsx", engine="openpyxl").dropna(how="all")
    return table[:-1], table.iloc[-1]


def test_the_parts_the_lanes_and_the_directions_each_sum_to_the_gain(either):
    printed = json.loads(json.dumps(either.to_dict(), allow_nan=False))
    answer, gain = printed["answer"], pytest.approx(either.summary["difference"]["adaptive"])
    assert answer["policy"] == printed["gain_over_tariff"]["policy"] == "adaptive"
    assert sum(part["difference"] for part in answer["parts"].values()) == gain
    assert sum(lane["change"] for lane in answer["lanes"]) == gain
    assert sum(direction["change"] for direction in answer["directions"]) == gain
    over_desk = printed["gain_over_desk"]["total"]["difference"]
    assert over_desk == either.difference("adaptive", "desk").mean


def test_they_still_sum_as_they_are_rounded_for_a_reader(either):
    briefing = Briefing(either, either.answer)
    total = amount(briefing.total()[0])
    assert total == pytest.approx(either.answer.lead.gain.amount.mean, rel=0.02)
    assert sum(amount(part.amount) for part in briefing.parts()) == pytest.approx(total)
    assert sum(amount(lane[-1]) for lane in briefing.lanes()) == pytest.approx(total)


def test_the_part_of_empties_is_the_fall_in_their_cost(service, voyage):
    costs = service.summary["empties"]
    saved = service.answer.parts["empties"].amount.mean
    assert saved == pytest.approx(costs["tariff"] - costs["adaptive"])
    boxes = voyage.products.pivot(index="product", columns="policy", values="boxes")
    charges = [voyage.scenario.product(name).empties_charge for name in boxes.index]
    saved = voyage.answer.parts["empties"].amount.mean
    assert saved == pytest.approx((boxes["tariff"] - boxes["adaptive"]) @ charges)
    assert saved != 0


def test_the_part_of_overbooking_is_what_fixed_loses_at_todays_limit(service):
    class Held:
        quote = staticmethod(service.job.policies["fixed"].quote)

    held = linersim.compare(service.scenario, Held(), **SEASONS).summary.iloc[0]
    fixed = service.summary.loc["fixed"]
    assert fixed["overbooking"] > held["overbooking"] == 1
    before_empties = fixed["mean"] + fixed["empties"] - held["mean"] - held["empties"]
    assert service.answer.parts["overbooking"].amount.mean == pytest.approx(before_empties)


def test_the_steps_from_the_desk_are_what_each_way_of_pricing_earns(service):
    scenario, policies, answer = service.scenario, service.job.policies, service.answer.lead
    own, rates = policies["desk"].rule, np.array(policies["fixed"].rule.offers)
    rule = WeeklyDesk.of(scenario, rates.astype(int), own.markups._replace(markup=0.0))
    limit = policies["fixed"].overbooking
    ways = {
        "desk": policies["desk"],
        "level_of_rates": RulePolicy(scenario, rule, 1.0),
        "overbooking": RulePolicy(scenario, rule, limit),
        "steering": RulePolicy(scenario, RateList(policies["adaptive"].rule, 1), limit),
        "reacting": policies["adaptive"],
    }
    steps = linersim.compare(scenario, ways, **SEASONS).summary["mean"].diff()[1:]
    parts = {name: part.amount.mean for name, part in answer.parts.items()}
    assert answer.baseline == "desk"
    assert parts == pytest.approx(steps.to_dict())
    assert answer.lists["weekly"].gain < answer.lists["daily"].gain


def test_the_range_over_the_desk_is_that_of_runs_against_the_desk(service):
    case, policies = service.answer.lead.cases[-1], service.job.policies
    direct = linersim.compare(service.scenario, policies, demand_scale=1.2, **SEASONS)
    assert case.gain.amount == pytest.approx(direct.difference("adaptive", "desk"))


def test_steps_on_a_few_seasons_shed_their_luck_in_proportion():
    desk = np.array([100.0, 100, 100, 100])
    bridge = GainBridge(
        desk, np.array([130.0, 110, 105, 103]), few=2
    )  # 20 in the first two, and 12 in all
    stop = bridge.stage(np.array([108.0, 102]))
    assert bridge.gain(bridge.start, stop).amount.mean == pytest.approx(12 * 5 / 20)
    assert bridge.gain(stop, bridge.end).share.mean == pytest.approx(12 * 15 / 20 / 100)


def test_a_list_of_a_rule_that_is_a_weekly_list_already_changes_nothing(service):
    desk = service.job.policies["desk"]
    listed = RulePolicy(service.scenario, RateList(desk.rule, 1), desk.overbooking)
    again = linersim.compare(service.scenario, {"listed": listed}, **SEASONS)
    assert list(again.revenues("listed")) == list(service.revenues("desk"))


@pytest.mark.parametrize("days", [1, 7])
def test_a_list_holds_between_issues_and_its_policy_still_learns(service, days):
    rule = RateList(service.job.policies["adaptive"].rule, 7 // days)
    run = {"replications": 1, "sailings": 6, "rate_scale": 1.3, "jobs": 1}
    result = linersim.compare(
        service.scenario, {"list": RulePolicy(service.scenario, rule, 1.2)}, **run
    )
    quotes = result.events("list").query("event in ('booked', 'walked away')")

    def most_rates_within(span):
        issue = np.ceil(quotes["time"] / span)
        return quotes.groupby([issue, "sailing", "product"])["price"].nunique().max()

    assert most_rates_within(days) == 1 < most_rates_within(3 * days)
    season = result.job.season("list", 0)
    for week in result.job.seasons.weeks(0):
        season.play(week)
    believed = np.exp(level_of(season.carriers[0].planner.card.learned.rates, 0))
    assert believed == pytest.approx(1.3, abs=0.12)


def test_an_analysts_default_run_plays_only_what_the_answer_needs(service):
    selection = select(service.scenario, None, linersim.Budget(), only_needed=True)
    assert set(selection.makers) == set(POLICIES.split(","))
    assert by_reason(selection.left_out)[NOT_NEEDED] == "legwise, bid-price, myopic, first-come"
    assert len(select(service.scenario, None, linersim.Budget()).makers) == 8


def test_a_year_is_52_sailings_in_the_users_currency(service):
    (sailing, _, _), (year, per, _) = Briefing(service, service.answer).figures()
    assert (sailing[:5], per) == ("+EUR ", "a year")
    assert amount(year) == pytest.approx(52 * amount(sailing), rel=0.01)


def test_the_range_is_that_of_runs_in_markets_that_differ(voyage):
    policies, gains = voyage.job.policies, []
    for case in voyage.answer.cases:
        market = {f"{case.input}_scale": case.scale}
        direct = linersim.compare(voyage.scenario, policies, replications=100, jobs=1, **market)
        assert case.gain.amount == pytest.approx(direct.difference("adaptive", "tariff"))
        assert case.fixed.amount == pytest.approx(direct.difference("fixed", "tariff"))
        gains.append(case.gain.amount.mean)
    assert [case.scale for case in voyage.answer.cases] == [0.6, 1.6, 0.8, 1.2]
    assert [end.amount.mean for end in voyage.answer.range] == [min(gains), max(gains)]


def test_each_row_is_tried_at_the_ends_of_its_own_range(tmp_path):
    ranges = {"elasticity_low": [0.5, 2.5, 1, None], "elasticity_high": [1.2, 4, 3, None]}
    result = linersim.compare(ferry(tmp_path, **ranges), "fixed,tariff", replications=50, jobs=1)

    class Same:
        def quote(self, request):
            return request.product.prices[
                result.job.policies["fixed"].rule.offers[request.product.index]
            ]

    for case, truth in zip(
        result.answer.cases, ([0.5, 2.5, 1, 1.2], [1.2, 4, 3, 3.2]), strict=False
    ):
        direct = linersim.compare(
            ferry(tmp_path, elasticity=truth), [Same(), "tariff"], replications=50, jobs=1
        )
        assert case.gain.amount.mean == pytest.approx(direct.difference("Same", "tariff").mean)


def test_an_estimate_from_a_few_replications_covers_the_truth_and_sheds_their_luck():
    rng, covered, errors = np.random.default_rng(0), 0, []
    for _ in range(400):
        luck = rng.normal(0, 3, 40)
        figure = estimate_from_few(5 + luck[:10] + rng.normal(0, 1, 10), luck)
        covered += figure.low <= 5 <= figure.high
        errors.append(figure.mean - 5)
    assert 370 <= covered <= 398
    assert np.std(errors) < 0.7  # that of the ten alone is 1


def test_the_directions_are_the_two_crossings_whichever_port_is_first():
    ports = ["Asia 2", "Europe 1", "Europe 2", "Asia 1"]
    route = {"port": ports, "departure": [1, 22, 25, 47], "teu": 99, "tonnes": 999}
    ends = [(3, 1), (0, 2), (1, 3), (2, 3), (3, 0)]
    demand = {"origin": [ports[a] for a, _ in ends], "destination": [ports[b] for _, b in ends]}
    demand |= {"box": "40HC", "tonnes": 9, "requests": 9, "rate": 500, "win_rate": 0.5, "cost": 1}
    scenario = linersim.read(pd.DataFrame(demand), pd.DataFrame(route))
    before = pd.DataFrame({"boxes": [10, 10, 8, 8, 3], "mean_rate": 100.0, "contribution": 0.0})
    after = before.assign(boxes=[10, 10, 4, 4, 3], mean_rate=[110, 110, 150, 150, 100])
    table = direction_changes(scenario, product_changes(scenario, before, after))
    assert list(table["leg"]) == ["Asia 2-Europe 1", "Europe 2-Asia 1", None]
    assert list(table["volume_before"]) == [40, 32, 6]
    assert list(table["volume_after"]) == [40, 16, 6]
    assert list(table["rate_change"]) == pytest.approx([0.1, 0.5, 0])


@pytest.mark.parametrize("coastal", [0, 3])
def test_with_no_back_haul_all_that_crosses_the_ocean_is_head_haul(coastal):
    ports = ["Asia 1", "Asia 2", "America 1", "America 2"]
    route = {"port": ports, "departure": [1, 3, 19, 22], "teu": 99, "tonnes": 999}
    ends = [(0, 2), (1, 2), (0, 3), (0, 1)][: 3 + bool(coastal)]
    demand = {"origin": [ports[a] for a, _ in ends], "destination": [ports[b] for _, b in ends]}
    demand |= {"box": "40HC", "tonnes": 9, "requests": 9, "rate": 500, "win_rate": 0.5, "cost": 1}
    scenario = linersim.read(pd.DataFrame(demand), pd.DataFrame(route))
    sold = pd.DataFrame({"boxes": [10, 8, 5, coastal], "mean_rate": 100.0, "contribution": 0.0})
    table = direction_changes(scenario, product_changes(scenario, *[sold[: len(ends)]] * 2))
    volumes = dict(zip(table["direction"], table["volume_before"], strict=True))
    assert volumes == {"head-haul": 46} | ({"other lanes": 6} if coastal else {})


@pytest.mark.parametrize("terms", [None, LIMIT])
def test_the_rounded_rates_put_back_as_the_tariff_earn_what_is_said(tmp_path, terms):
    """The market is stated again around the new rates, and other shippers are drawn."""
    runs = {"replications": 8, "sailings": 150} if terms else {"replications": 4000}
    fixed_charge = {} if terms else {"imbalance": 0.3}
    scenario = ferry(tmp_path, terms, **fixed_charge)
    result = linersim.compare(scenario, "tariff", jobs=1, **runs)
    rows, total = rates_sheet(result, tmp_path)
    old, new = rows["today's rate"].to_numpy(), rows["proposed rate"].to_numpy()
    assert (new != old).sum() >= 2
    assert all(new[new != old] % 5 == 0)
    spread = stats.norm.pdf(stats.norm.isf(0.6)) / (0.6 * np.array([1.2, 2.5, 2, 2]))
    willing = stats.lognorm(spread, scale=old * np.exp(-spread * stats.norm.isf(0.6)))
    market = {"win_rate": willing.sf(new), "elasticity": new * willing.pdf(new) / willing.sf(new)}
    restated = ferry(tmp_path, terms, **fixed_charge, **market, **{"rate (EUR)": new})
    earned = linersim.compare(restated, "tariff", seed=1, jobs=1, **runs).summary["mean"].item()
    assert earned == pytest.approx(total["contribution proposed"], rel=0.005)


def test_the_workbook_has_totals_flags_and_no_change_to_a_contract(service, tmp_path):
    rows, total = rates_sheet(service, tmp_path)
    assert total["contribution today"] == pytest.approx(service.summary["mean"]["tariff"])
    for column in ("change in boxes", "change in contribution"):
        assert rows[column].sum() == pytest.approx(total[column])
    said = proposal_in_words(service, propose(service))
    assert f"earn EUR {total['contribution proposed']:,.0f} ±" in said
    assert list(rows.loc[2, ["proposed rate", "check"]]) == [381, "contract: unchanged"]
    assert rows["proposed rate"][0] > rows["proposed rate"][1]
    assert rows["check"][0] == "dearer than the larger 40HC"
    assert "EUR" in openpyxl.load_workbook(tmp_path / "rates.xlsx")["rates"]["F2"].number_format


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.floats(0.01, 1e9), st.floats(0.7, 1.5))
def test_a_rounded_rate_is_near_and_within_its_ladder(today, factor):
    product = replace(PRODUCT, tariff=today, prices=(0.7 * today, today, 1.5 * today))
    rate = rounded(product, factor * today)
    assert product.prices[0] <= rate <= product.prices[-1]
    assert rate == pytest.approx(factor * today, rel=0.05)
    assert rate == today or rate == float(f"{rate:.4g}")


def test_a_gain_that_rests_on_the_top_of_the_ladder_is_called_so(tmp_path, service):
    scenario = ferry(tmp_path, elasticity=0.2)
    result = linersim.compare(scenario, "legwise,tariff", replications=20, jobs=1)
    (warning,) = Briefing(result, result.answer).warnings()
    assert warning.startswith("All of the gain")
    assert "4 at max_rate" in warning
    rows, _ = rates_sheet(result, tmp_path)
    flagged = rows["check"].str.contains("top of its ladder", na=False)
    assert flagged.any()
    assert list(flagged) == list(rows["change in rate"] > 0.475)
    assert not list(Briefing(service, service.answer).warnings())


def test_empties_that_would_cost_far_more_than_their_charge_are_a_warning():
    result = linersim.compare(outside("faults/analyst.xlsx"), "legwise,tariff", replications=5)
    (warning,) = Briefing(result, result.answer).warnings()
    errors = result.summary["empties_error"]
    more = amount(re.search(r"would cost (USD [\d,]+) more", warning)[1])
    assert more == pytest.approx(errors["legwise"] - errors["tariff"], rel=0.01)


def test_a_loss_of_the_fixed_rates_and_luck_wider_than_the_range_are_told(voyage):
    answer = voyage.answer
    gain = answer.gain
    losing = Gain.between(np.array([94.0, 95, 96]), np.full(3, 100.0))
    cases = [answer.cases[-2]._replace(gain=gain, fixed=losing)]
    said = proposal_in_words(voyage, propose(voyage), replace(answer, cases=cases))
    assert said.endswith("If requests are 20% lower, they earn 5.0% less than the tariff.")
    assert "wider than that range" in next(
        Briefing(voyage, replace(answer, cases=cases)).warnings()
    )
