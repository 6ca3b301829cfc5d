"""Fitting a desk that gives discounts and second prices."""

import tarfile

import histories
import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import outside

import linersim

TRUTH = histories.truth(lanes=2, scatter=0)
DRAWN = histories.draw(TRUTH, weeks=20)
TRUE_ELASTICITY = np.average(TRUTH["elasticity"], weights=TRUTH["requests"])


def with_customers(count=40, spread=0.08, seed=0):
    """Each customer is quoted its factor times the usual price, and would pay that much more."""
    random = np.random.default_rng(seed)
    who = random.integers(count, size=len(DRAWN))
    tier = np.arange(count) % 2
    factors = np.exp(0.1 * tier + random.normal(0, spread, count))
    table = histories.export(DRAWN).assign(
        customer=[f"C{number}" for number in who], tier=np.array(["A", "B"])[tier[who]]
    )
    table["rate"] *= factors[who]
    booked = (DRAWN["status"] != "lost") * DRAWN["boxes"]
    factors /= np.average(factors[who], weights=booked)
    return table, pd.Series(factors, [f"C{number}" for number in range(count)])


def fit_of(table):
    return linersim.fit(table, histories.route())


def elasticity(fit):
    spot = fit.rows[fit.rows["contract"] == "no"]
    return np.average(spot["elasticity"], weights=spot["requests"])


def says(remarks, words):
    return any(words in remark for remark in remarks)


def test_discounts_are_found_and_do_not_bend_the_elasticity():
    table, factors = with_customers()
    fit = fit_of(table)
    assert elasticity(fit) == pytest.approx(TRUE_ELASTICITY, rel=0.12)
    found = fit.customers.set_index("customer")["rate_factor"]
    assert found[factors.index].to_numpy() == pytest.approx(factors.to_numpy(), abs=0.015)
    assert (fit.service["max_move"], fit.service["fit_doubt"]) == (0.1, None)
    assert fit.scenario.customers.factor("C7") == found["C7"]
    assert not says(fit.warnings, "customer")

    blind = fit_of(table.drop(columns=["customer", "tier"]))
    assert elasticity(blind) < 0.5 * TRUE_ELASTICITY
    assert says(blind.warnings, "Export it with a column customer")
    assert "every rise in rates would pay" in blind.scenario.service.fit_doubt
    assert blind.customers.empty


def test_a_second_ask_counts_once_and_its_discount_is_not_in_the_win_rate():
    table = histories.export(DRAWN).assign(customer=[f"C{n % 500}" for n in range(len(DRAWN))])
    rings_back = (DRAWN["status"] == "lost") & (DRAWN["rate"] < 1.12 * DRAWN["willing"])
    again = table[rings_back].assign(rate=0.94 * table["rate"])
    again["status"] = np.where(again["rate"] <= DRAWN["willing"][rings_back], "shipped", "lost")
    once, twice = fit_of(table), fit_of(pd.concat([table, again]))
    assert twice.to_dict()["merged_rows"] == pytest.approx(len(again), rel=0.03)
    assert says(twice.notes, "booked at their first price")
    assert [fit.service["second_ask_discount"] for fit in (once, twice)] == [None, 0.06]
    for name in ("requests", "win_rate", "rate"):
        assert twice.rows[name].mean() == pytest.approx(once.rows[name].mean(), rel=0.02)


def test_a_discount_that_was_negotiated_again_is_taken_as_it_stands_today():
    table, factors = with_customers()
    since = DRAWN["date"] > DRAWN["date"].max() - 91
    table.loc[since & (table["customer"] == "C3"), "rate"] *= 0.9
    found = fit_of(table).scenario.customers
    assert found.factor("C3") == pytest.approx(0.9 * factors["C3"], abs=0.02)


def test_one_customer_says_what_that_means():
    fit = fit_of(histories.export(DRAWN).assign(customer="Acme", enquiry=range(len(DRAWN))))
    assert says(fit.notes, "Every spot quote is for one customer, Acme")
    assert fit.scenario.customers.factor("Acme") == 1
    assert elasticity(fit) == pytest.approx(TRUE_ELASTICITY, rel=0.12)


def test_quotes_with_a_blank_customer_do_not_bend_the_elasticity():
    table, _ = with_customers()
    table.loc[::2, ["customer", "tier"]] = ""
    fit = fit_of(table)
    assert says(fit.warnings, "50% name no customer")
    assert elasticity(fit) == pytest.approx(TRUE_ELASTICITY, rel=0.15)


def test_customers_who_ask_about_once_each_are_compared_with_themselves_or_their_tier():
    fit = fit_of(with_customers(count=len(DRAWN))[0])
    assert says(fit.warnings, "asked only once. Customers get different discounts")
    assert elasticity(fit) == pytest.approx(TRUE_ELASTICITY, rel=0.25)

    table, _ = with_customers(spread=0)
    fit = fit_of(table.assign(customer=[f"C{n}" for n in range(len(table))]))
    assert says(fit.warnings, "100% are from customers who asked only once")
    assert elasticity(fit) == pytest.approx(TRUE_ELASTICITY, rel=0.12)
    tiers = [fit.scenario.customers.factor("Unlisted", tier) for tier in "AB"]
    assert tiers[1] / tiers[0] == pytest.approx(np.exp(0.1), abs=0.01)


def test_names_stay_text_and_a_second_fit_names_the_factors_that_it_replaces(tmp_path):
    names = ["007", "1E5", "=SUM(A1)", "NA", "TRUE", "<b>Müller</b>", "2027-01-04"]
    table = with_customers(count=len(names))[0]
    table["customer"] = [names[int(name[1:])] for name in table["customer"]]
    table.to_csv(tmp_path / "past.csv", index=False)
    fit_of(tmp_path / "past.csv").save(tmp_path / "service.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "service.xlsx")
    cells = {row[0].value: row for row in workbook["customers"].iter_rows(min_row=2)}
    assert [cells[name][0].data_type for name in names] == ["s"] * len(names)
    assert "&lt;b&gt;Müller" in (tmp_path / "service.html").read_text("utf-8")

    cells["007"][2].value, cells["NA"][0].value = 0.5, "Not in the history"
    workbook.save(tmp_path / "service.xlsx")
    again = linersim.fit(tmp_path / "past.csv", tmp_path / "service.xlsx")
    assert says(again.warnings, "007 (0.50 there")
    assert again.scenario.customers.factor("Not in the history") == cells["NA"][2].value


@pytest.mark.parametrize(("name", "truth"), [("everything", 2.3), ("full-ship", 2.6)])
def test_the_exports_of_another_market(name, truth, tmp_path):
    with tarfile.open(outside("faults/accounts.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    files = {n: tmp_path / f"accounts/{n}.csv" for n in ("route", "schedule", "index")}
    fit = linersim.fit(tmp_path / f"accounts/{name}.csv", **files)
    assert elasticity(fit) == pytest.approx(truth, rel=0.25)
