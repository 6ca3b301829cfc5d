import json
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import run

import linersim
from linersim.experiments.studies.history import history_table
from linersim.sim.readers.analyst.template import write_template

TODAY = date(2027, 3, 17)


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    path = tmp_path_factory.mktemp("service") / "true.xlsx"
    write_template(path, weekly=True)
    book = openpyxl.load_workbook(path)
    del book["schedule"], book["index"]
    for setting, value, *_ in book["service"].iter_rows():
        if setting.value == "max_move":  # these tests are of how far rates move without the guard
            value.value = None
    book.save(path)
    return path


@pytest.fixture(scope="module")
def comparison(workbook):
    return linersim.compare(workbook, ["adaptive", "tariff"], sailings=12, replications=2, jobs=1)


@pytest.fixture(scope="module")
def history(comparison):
    return history_table(comparison.job, "adaptive")


def test_a_written_history_is_the_season_as_far_as_its_last_day_knows(comparison):
    history, events = history_table(comparison.job, "tariff"), comparison.events("tariff")
    asked = events[events.event.isin(["booked", "walked away", "closed", "no room"])]
    assert len(history) == (asked.sailing >= events.sailing[events.measured].min()).sum()
    assert asked.waited.any()
    assert history.date.max() == TODAY - timedelta(1)
    assert (history.date <= history.departure).all()
    ahead = history.departure >= TODAY
    assert set(history.status[ahead]) <= {"booked", "lost", "refused", "cancelled"}
    assert set(history.status[~ahead]) == {"shipped", "lost", "refused", "cancelled", "no-show"}
    moved = events[events.sailing >= events.sailing[events.measured].min()].groupby("event").boxes
    for status in ("cancelled", "no-show"):
        assert history.boxes[history.status == status].sum() == moved.sum()[status]
    assert history.rate.isna().equals(history.status == "refused")
    assert set(history.cost) == {120, 150, 235, 420}  # before the charge for empties


def test_a_history_under_the_tariff_gives_the_workbook_back_but_for_elasticity(
    comparison, workbook, tmp_path
):
    comparison.write_history(tmp_path / "past.csv", "tariff")
    fit = linersim.fit(tmp_path / "past.csv", workbook)
    assert not fit.elasticity_fitted and not fit.history.set_aside
    for true in comparison.scenario.products:
        found = fit.scenario.product(true.name)
        assert (found.tariff, found.uses, found.contract) == (true.tariff, true.uses, true.contract)
    with pytest.raises(linersim.InputError, match="exists already"):
        comparison.write_history(tmp_path / "past.csv")


def test_the_rates_are_those_that_adaptive_went_on_to_quote(comparison):
    """A longer season starts as the shorter did, and so shows the next day."""
    errors, changes = [], []
    for seed in range(4):
        job = replace(comparison.job, seed=seed)
        table = linersim.rates(comparison.scenario, history_table(job, "adaptive")).rates
        later = history_table(replace(job, sailings=13), "adaptive").query("contract == 'no'")
        later = later[later.date == TODAY - timedelta(7)]
        later["departure"] += timedelta(7)
        both = later.merge(table, on=["origin", "destination", "box", "class", "departure"])
        assert len(both) == len(later) > 30
        errors += (both.price / both.rate - 1).dropna().tolist()
        tariff = both["product"].map({p.name: p.tariff for p in comparison.scenario.products})
        changes += (tariff / both.rate - 1).dropna().tolist()
    assert abs(np.mean(errors)) < 0.015
    assert np.abs(errors).mean() < 0.035 < np.abs(changes).mean() / 2


def test_the_loads_of_a_few_bookings_by_hand():
    route = pd.DataFrame(
        {"port": ["A", "B", "C"], "departure": ["2027-03-01", "2027-03-04", "2027-03-09"]}
    ).assign(teu=100, tonnes=1000)
    demand = pd.DataFrame({"origin": ["A", "C"], "destination": ["C", "B"], "box": "40HC"}).assign(
        tonnes=10, requests=20, rate=900, win_rate=0.5, cost=100, cancel_rate=0.2, no_show_rate=0.1
    )
    history = pd.DataFrame(
        [
            ("2027-02-20", "2027-03-01", "A", "C", "40HQ", 3, 12, 800, "shipped"),
            ("2027-02-26", "2027-03-09", "C", "B", "40HC", 5, 20, 700, "booked"),  # wraps
            ("2027-03-02", "2027-03-08", "A", "B", "20RF", 7, 30, 500, "booked"),  # no product
            ("2027-03-02", "2027-03-08", "A", "C", "40HC", 9, 12, 950, "cancelled"),
            ("2027-03-02", "2027-03-08", "A", "C", "40HC", 9, 12, 1050, "lost"),
            ("2027-03-02", "2027-03-08", "A", "Z", "40HC", 9, 12, 1000, "booked"),  # off the route
        ],
        columns=["date", "departure", "pol", "pod", "box", "boxes", "tonnes", "rate", "status"],
    )
    result = linersim.rates(linersim.read(demand, route, weekly=True), history)
    assert result.date == date(2027, 3, 3)
    loads = result.sailings.query("booked > 0").set_index(["dimension", "departure", "leg"])
    early, late = 0.7 / (1 - 0.2 * 0.5 / 6.5), 0.7 / (1 - 0.2 * 4.5 / 11.5)
    assert loads.xs("teu")[["booked", "expected"]].T.to_dict("list") == {
        (date(2027, 3, 4), "B-C"): [6, 6],
        (date(2027, 3, 9), "C-A"): [10, pytest.approx(10 * late, abs=0.01)],
        (date(2027, 3, 8), "A-B"): [7, pytest.approx(7 * early, abs=0.01)],
        (date(2027, 3, 15), "A-B"): [10, pytest.approx(10 * late, abs=0.01)],
    }
    assert loads.query("dimension == 'tonnes'").booked.tolist() == [36, 100, 210, 100]
    assert result.unmatched[["cargo", "first_row", "load_counted"]].to_numpy().tolist() == [
        ["A-B 20RF", "index 2", True],
        ["A-Z 40HC", "index 5", False],
    ]
    first = result.rates.query("product == 'A-C 40HC'").iloc[0]
    assert (first.departure, first.last_quoted) == (date(2027, 3, 8), 1000)
    assert first.change == first.price / 1000 - 1
    assert any("begins after the open sailings went on sale" in w for w in result.warnings)


def test_rates_answer_to_the_load_and_to_the_market(comparison, history):
    def priced(table):
        result = linersim.rates(comparison.scenario, table)
        rates = result.rates.set_index(["product", "departure"])
        return result, rates.loc["Shanghai-Singapore 40HC general", date(2027, 4, 12)]

    usual, rate = priced(history)
    stranger = history.query("origin == 'Shanghai' and destination == 'Singapore'")[-1:].assign(
        departure=date(2027, 4, 12), box="40OT", status="booked", rate=900, tonnes=10
    )
    loaded, dearer = priced(pd.concat([history, stranger.assign(boxes=80)]))
    assert dearer.opportunity_cost > rate.opportunity_cost + 20
    assert dearer.price > rate.price
    assert "1 row matches no product" in loaded.warnings[0]
    overfull, closed = priced(pd.concat([history, stranger.assign(boxes=500)]))
    assert np.isnan(closed.price)
    assert "than the ship holds on the sailing of 2027-04-12" in overfull.warnings[1]

    recent = history.date >= TODAY - timedelta(14)
    strong, _ = priced(history.assign(rate=history.rate * np.where(recent, 1.1, 1)))
    assert strong.rate_level / usual.rate_level == pytest.approx(1.1, abs=0.02)
    quiet, _ = priced(history[~recent | (history.index % 2 == 0)])
    assert quiet.demand_levels.iloc[2] < 0.8 * usual.demand_levels.iloc[2]


@pytest.mark.parametrize("times", [0.5, 2])
def test_rates_follow_lanes_that_have_left_their_ladders(comparison, history, times):
    moved = (history.origin == "Shanghai") & (history.contract == "no")
    usual, result = (
        linersim.rates(
            comparison.scenario, history.assign(rate=history.rate * np.where(moved, k, 1))
        )
        for k in (1, times)
    )
    assert "Its rates were moved with them" in result.warnings[0]
    expected = np.where(result.rates.origin == "Shanghai", times, 1)
    assert (result.rates.market / usual.rates.market / expected).mean() == pytest.approx(
        1, abs=0.05
    )
    quoted = (result.rates.price / usual.rates.price)[expected == times]
    assert quoted.median() == pytest.approx(times, rel=0.2)


def test_a_stated_floor_holds_in_a_market_that_has_fallen_below_it(comparison, history):
    late = (history.date >= TODAY - timedelta(14)) & (history.contract == "no")
    shunned = history.assign(status=history.status.mask(late & (history.index % 30 > 0), "lost"))
    stated = replace(comparison.scenario, reading=replace(comparison.scenario.reading, defaults={}))
    result = linersim.rates(stated, shunned.dropna(subset="rate"))
    floors = {product.name: product.prices[0] for product in comparison.scenario.products}
    assert "Its rates were moved with them" in result.warnings[0]
    assert not (result.rates.price < result.rates["product"].map(floors)).any()


def test_what_an_export_leaves_out_is_not_taken_for_a_slump(workbook):
    calm = {"demand_noise": 0, "lane_noise": 0, "rate_noise": 0, "replications": 2, "jobs": 1}
    history = history_table(linersim.compare(workbook, "tariff", sailings=9, **calm).job, "tariff")
    whole, won = (linersim.rates(workbook, h) for h in (history, history[history.status != "lost"]))
    assert won.demand_levels[:4].mean() == pytest.approx(whole.demand_levels[:4].mean(), abs=0.08)
    assert "has no lost quotes" in won.warnings[0]
    for kept, warning in [
        (history.date > date(2027, 3, 6), "missing from their loads"),
        (history.departure < TODAY, "no request for a departure after"),
        (history.origin != "Shanghai", "no row that matches Shanghai-"),
    ]:
        result = linersim.rates(workbook, history[kept])
        assert result.demand_levels[:4].mean() == pytest.approx(1, abs=0.08)
        assert warning in result.warnings[0]


def test_the_commands(workbook, tmp_path):
    options = ("--policies", "tariff", "--sailings", 3, "--replications", 2, "--jobs", 1)
    run("compare", workbook, *options, "--write-history", "past.xlsx", cwd=tmp_path)
    given = ("rates", workbook, "--history", "past.xlsx", "--out")
    result = json.loads(run(*given, "rates.xlsx", "--json", cwd=tmp_path).stdout)
    assert (result["date"], result["unmatched_rows"]) == ("2027-03-17", 0)
    assert min(rate["departure"] for rate in result["rates"]) == "2027-03-18"
    header, *rows = openpyxl.load_workbook(tmp_path / "rates.xlsx")["rates"].values
    shown = [row[header.index("Rate")] for row in rows[: len(result["rates"])]]
    rates = sorted(result["rates"], key=lambda rate: rate["departure"])
    assert shown == [rate["price"] or "closed" for rate in rates]
    with pytest.raises(linersim.InputError, match="an input"):
        linersim.rates(workbook, tmp_path / "past.xlsx").save(tmp_path / "past.xlsx")


def test_what_it_cannot_price_is_refused(comparison, history):
    for scenario, table, problem in [
        ("shuttle", history, "made from an analyst's tables"),
        ("intra-asia", history, "add --weekly"),
        (comparison.scenario, history.assign(box="20TK"), "no row matches a product"),
        (replace(comparison.scenario, currency="USD"), history.assign(currency="EUR"), "in EUR"),
    ]:
        with pytest.raises(linersim.InputError, match=problem):
            linersim.rates(scenario, table)
