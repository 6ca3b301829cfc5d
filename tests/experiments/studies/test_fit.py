import json
from datetime import date

import histories
import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import outside, run

import linersim
from linersim.experiments.studies.fit import fit_history
from linersim.sim.model.scenario import departure_day, same_market
from linersim.sim.readers.analyst.template import write_template
from linersim.sim.readers.history.sources import read_history
from linersim.sim.readers.opening import Hints

KEYS = ["origin", "destination", "box", "class"]
TRUTH = histories.truth(lanes=3)
DRAWN = histories.draw(TRUTH, weeks=12)


def fit_of(drawn, **columns):
    return linersim.fit(histories.export(drawn).assign(**columns), histories.route())


def test_the_command_writes_a_workbook_that_reads_as_the_fit_and_a_page(tmp_path):
    table = histories.export(DRAWN).replace({"urgent": "<b>=1+1</b> $x$"})
    table.loc[7, "status"] = "perhaps"
    table.rename(columns={"rate": "Sell (USD)"}).to_csv(tmp_path / "past.csv", index=False)
    histories.route().to_csv(tmp_path / "route.csv", index=False)
    given = ("fit", "past.csv", "--route", "route.csv", "--columns", "rate=Sell")
    done = run(*given, "--out", "new/service.xlsx", "--json", cwd=tmp_path)
    result = json.loads(done.stdout)
    assert result["elasticity_fitted"] is True
    assert result["set_aside"][0]["row"] == "row 9"
    assert "unknown status 'perhaps'" in done.stderr

    scenario = linersim.read(tmp_path / "new/service.xlsx")
    assert (scenario.currency, scenario.reading.warnings) == ("USD", ())
    assert scenario.service.rate_noise == result["service"]["rate_noise"] > 0
    for row, product in zip(result["rows"], scenario.products, strict=True):
        assert (product.tariff, product.cancel_rate) == (row["rate"], row["cancel_rate"])
        assert product.elasticity_range == (row["elasticity_low"], row["elasticity_high"])
    fit = linersim.fit(tmp_path / "past.csv", tmp_path / "route.csv", columns={"rate": "Sell"})
    assert same_market(fit.scenario, scenario)
    assert "set aside" in openpyxl.load_workbook(tmp_path / "new/service.xlsx").sheetnames

    page = (tmp_path / "new/service.html").read_text("utf-8")
    assert page.count("<img") == 7
    assert f"{result['backtest']['naive_error']:.1%}" in page
    assert "&lt;b&gt;=1+1" in page and "<b>" not in page
    with pytest.raises(linersim.InputError, match="must end in"):
        fit.save(tmp_path / "past.csv")


def test_the_rows_are_the_truth_of_each_product():
    fit = fit_of(DRAWN)
    both = fit.rows.merge(TRUTH, on=KEYS, suffixes=("", "_true"), validate="1:1")
    assert len(both) == len(TRUTH)
    recent = DRAWN[DRAWN.date >= DRAWN.date.max() - 6]  # the base of the index
    level = (recent.rate / TRUTH.rate[recent["product"]].to_numpy()).mean()
    for name, times, within in [
        ("requests", DRAWN.attrs["demand"], 0.15),
        ("rate", level, 0.03),
        ("win_rate", 1, 0.12),
        ("lead_days", 1, 0.08),
        ("tonnes", 1, 0.03),
        ("cost", 1, 0),
        ("empty_cost", 1, 0),
    ]:
        assert both[name].tolist() == pytest.approx((times * both[f"{name}_true"]).tolist(), within)


@pytest.mark.parametrize(
    ("drawn", "why"),
    [
        (DRAWN[DRAWN.status != "lost"], "no lost quotes"),
        (histories.draw(TRUTH, weeks=12, spread=0, follows=0), "no product's rate varies"),
    ],
)
def test_where_it_cannot_tell_it_says_what_would(drawn, why, tmp_path):
    fit = fit_of(drawn)
    assert not fit.elasticity_fitted
    assert set(fit.rows.elasticity) == {2.5} and fit.rows.elasticity_low.isna().all()
    assert why in fit.warnings[0]
    assert f"{fit.price_test['quotes']:,} quotes" in fit.warnings[0]
    assert "10% above or below" in fit.warnings[0]
    fit.save(tmp_path / "service.xlsx")
    assert linersim.read(tmp_path / "service.xlsx").products[0].elasticity == 2.5


def test_contracts_keep_their_own_rows_and_stay_out_of_the_price_response():
    signed = histories.draw(TRUTH[:1], seed=1, weeks=12).query("status != 'lost'").assign(rate=300)
    contract = np.repeat(["no", "yes"], [len(DRAWN), len(signed)])
    fit = fit_of(pd.concat([DRAWN, signed]), contract=contract)
    (row,) = fit.rows[fit.rows.contract == "yes"].itertuples()
    assert (row.rate, row.requests) == (300, pytest.approx(len(signed) / 12, rel=0.01))
    assert sum(product.contract for product in fit.scenario.products) == 1
    spot = fit.rows.elasticity.dropna().tolist()
    assert spot == pytest.approx(fit_of(DRAWN).rows.elasticity.tolist(), abs=0.02)


def test_a_route_in_a_workbook_keeps_what_no_history_shows(tmp_path):
    write_template(tmp_path / "old.xlsx", weekly=True)
    rows = TRUTH[1:2].assign(origin="Aden")
    table = histories.export(histories.draw(rows, weeks=4)).drop(columns="cost")
    fit = linersim.fit(
        table.assign(origin="Shanghai", destination="Singapore"), tmp_path / "old.xlsx"
    )
    old = linersim.read(tmp_path / "old.xlsx")
    was, (now,) = old.product("Shanghai-Singapore 40HC general"), fit.scenario.products
    assert (now.roll_cost, now.no_show_fee, fit.rows.cost[0]) == (
        was.roll_cost,
        was.no_show_fee,
        235,
    )
    assert (fit.service["waits"], fit.scenario.service.ships) == (0.5, old.service.ships)
    with pytest.raises(linersim.InputError, match="an input"):
        fit.save(tmp_path / "old.xlsx")


def test_the_fees_are_kept_from_a_demand_table_of_any_name(tmp_path):
    with pd.ExcelWriter(tmp_path / "kept.xlsx") as book:
        histories.route().to_excel(book, sheet_name="Proforma", index=False)
        lanes = TRUTH[[*KEYS, "tonnes", "requests", "rate", "win_rate", "cost"]]
        lanes.assign(roll_cost=77).to_excel(book, sheet_name="Forecast", index=False)
    fit = linersim.fit(histories.export(DRAWN[:500]), tmp_path / "kept.xlsx")
    assert set(fit.rows.roll_cost) == {77}


def test_a_fortnightly_service_is_known_by_its_departures():
    fit = fit_of(DRAWN[(DRAWN.departure - histories.MONDAY) // 7 % 2 == 0])
    assert fit.service["every_days"] == 14
    assert fit.rows.requests.sum() == pytest.approx(fit_of(DRAWN).rows.requests.sum(), rel=0.1)


@pytest.mark.parametrize("seed", range(12))
def test_any_scrap_of_a_history_gives_a_valid_service_or_a_plain_refusal(seed):
    rng = np.random.default_rng(seed)
    days = DRAWN[DRAWN.date < histories.MONDAY + rng.choice([1, 8, 100])]
    scrap = days.sample(rng.choice([1, 2, 5, 40]), random_state=seed)
    scrap.loc[rng.random(len(scrap)) < 0.3, "status"] = "refused"
    if scrap.status.isin(["lost", "refused"]).all():
        with pytest.raises(linersim.InputError, match="nothing to fit"):
            fit_of(scrap)
    else:
        fit = fit_of(scrap)
        assert len(fit.scenario.products) == len(fit.rows) > 0
        assert not json.loads(json.dumps(fit.to_dict(), allow_nan=False))["elasticity_fitted"]


BOTH_WAYS = histories.truth(size=0.2)
YEAR = histories.real_year(0, weeks=34)
REAL = histories.export(histories.draw(BOTH_WAYS, weeks=34, rates=0, year=YEAR))


def changes(scenario, status):
    days = (departure_day(scenario, c.sailing) for c in scenario.schedule if c.status == status)
    return {(day - histories.MONDAY) // 7 for day in days}


def test_what_is_found_is_named_and_written_for_the_weeks_ahead(tmp_path):
    fit = linersim.fit(REAL, histories.route())
    said = " ".join(fit.warnings)
    for sailing in (*YEAR.blanks, *YEAR.late):
        assert str(date.fromordinal(histories.MONDAY + 7 * sailing)) in said
    assert "Taken as omitted, since no cargo boards or lands: Busan on" in said
    assert "depends on which quotes are compared" in said
    assert fit.comparisons.query("used").comparison.tolist() == ["alike"]

    fit.save(tmp_path / "service.xlsx")
    scenario = linersim.read(tmp_path / "service.xlsx")
    assert same_market(scenario, fit.scenario) and not scenario.reading.warnings
    assert changes(scenario, "blank") == set(YEAR.blanks)
    today = histories.MONDAY + 7 * 34
    assert (departure_day(scenario), scenario.service.rates_as_of) == (today, today - 1)
    assert scenario.indices[0].days[-1] == today - 1
    assert "found: please confirm" in (tmp_path / "service.html").read_text("utf-8")

    # Next week, with the workbook as the route: its schedule stands, and its index is made again.
    again = linersim.fit(REAL[REAL.date < "2027-04-20"], tmp_path / "service.xlsx")
    assert "taken as" not in " ".join(again.warnings).lower()
    assert str(again.index.date.max()) == "2027-04-19"


def test_the_command_takes_a_schedule_and_an_index(tmp_path):
    future = {"departure": date.fromordinal(histories.MONDAY + 7 * 40), "status": "blank"}
    tables = {
        "past": REAL,
        "route": histories.route(),
        "schedule": pd.DataFrame([*histories.schedule(YEAR), future]),
        "index": histories.index(YEAR),
    }
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    flags = [part for name in list(tables)[1:] for part in (f"--{name}", f"{name}.csv")]
    result = json.loads(run("fit", "past.csv", *flags, "--json", cwd=tmp_path).stdout)
    assert "taken as" not in " ".join(result["warnings"]).lower()
    assert sum(row.get("status") == "blank" for row in result["schedule"]) == 4
    assert [row["value"] for row in result["index"]] == pytest.approx(tables["index"].SCFI.tolist())
    rows = pd.DataFrame(result["rows"])
    assert (rows["index"] == "SCFI").tolist() == histories.head_haul(rows).tolist()
    assert result["service"]["rate_noise"] < 0.03


def test_the_first_weeks_of_a_history_are_fitted_as_if_it_ended_there():
    scenario = linersim.read(TRUTH.assign(roll_cost=77), histories.route(), weekly=True)
    table = histories.export(DRAWN)
    abroad = table[:50].assign(destination="Oslo")
    history = read_history(pd.concat([abroad, table]), scenario.route.ports, Hints())
    first, alone = (
        fit_history(history, scenario, 8),
        fit_of(DRAWN[DRAWN.date < histories.MONDAY + 56]),
    )
    for name in ("requests", "rate", "win_rate", "elasticity"):
        assert first.rows[name].tolist() == alone.rows[name].tolist()
    assert departure_day(first.scenario) == departure_day(scenario)
    assert {product.roll_cost for product in first.scenario.products} == {77}
    assert len(first.rate_levels()) == len(first.history.records) == len(alone.history.records)


def test_the_sample_history():
    fit = linersim.fit(outside("samples/history.csv"), outside("samples/route.csv"))
    both = fit.rows.merge(pd.read_csv(outside("samples/demand.csv")), on=KEYS)
    errors = abs(both.elasticity_x / both.elasticity_y - 1)
    assert np.average(errors, weights=both.requests_y) < 0.15
    assert both.elasticity_y.between(both.elasticity_low, both.elasticity_high).mean() >= 0.9
    assert both.requests_x @ both.boxes == pytest.approx(both.requests_y.sum(), rel=0.05)
    for name, truth in {"cancel_rate": 0.14, "no_show_rate": 0.05, "boxes": 1.6}.items():
        assert np.average(both[name], weights=both.requests_y) == pytest.approx(truth, rel=0.05)


def test_loans_offered_at_random_rates():
    """Karlan and Zinman (2008). Mixing the classes of risk gives a confounded 0.66."""
    fit = linersim.fit(histories.from_loans(outside("data/loan-offers.csv")), histories.route())
    assert np.average(fit.rows.elasticity, weights=fit.rows.requests) == pytest.approx(
        0.25, abs=0.03
    )
    assert any("every rise in rates would pay" in warning for warning in fit.warnings)
