"""Single quotes, and the rate sheet."""

import datetime

import openpyxl
import pandas as pd
import pytest
from support import ferry

import linersim
from linersim.experiments.views import rate_sheet
from linersim.experiments.views.rate_sheet import write_rate_sheet

LANE = "Shanghai-Laem Chabang 40HC general"


@pytest.fixture(scope="module")
def legwise():
    return linersim.Legwise(linersim.read("intra-asia"))


def ask(policy, **options):
    return linersim.quote(policy.scenario, policy, LANE, **options)


@pytest.mark.parametrize("name", ["exact", "decomposition", "legwise", "bid-price", "myopic"])
def test_the_price_follows_from_an_opportunity_cost_that_sums_over_the_legs(name):
    scenario = linersim.read("paper-3-tight")
    quote = linersim.quote(scenario, name, "A-C 40ft", period=50, remaining={"teu": [9, 7]})
    assert list(quote.opportunity_cost_by_leg) == ["A-B", "B-C"]
    assert sum(quote.opportunity_cost_by_leg.values()) == pytest.approx(quote.opportunity_cost)
    assert quote.price == scenario.product("A-C 40ft").best_price(quote.opportunity_cost)
    assert quote.cost == 143 + 0.2 * 60


def test_an_analyst_asks_by_date_and_in_tonnes(legwise):
    quote = ask(legwise, date="2027-03-08", remaining={"teu": 400, "tonnes": 5000.5})
    assert quote == ask(
        legwise, date=datetime.date(2027, 3, 8), remaining={"TEU": 400, "tonnes": 5000.5}
    )
    assert sum(quote.opportunity_cost_by_leg.values()) == pytest.approx(quote.opportunity_cost)
    assert ask(legwise, date="2027-03-15", remaining={"tonnes": 14.49}).status == "no room"
    assert ask(legwise, date="2027-03-15", remaining={"tonnes": 14.5}).status != "no room"
    assert ask(legwise, date="2026-01-01").period == legwise.scenario.periods
    for late in ("2027-03-16", "2028-01-01"):
        assert (ask(legwise, date=late).status, ask(legwise, date=late).price) == ("departed", None)


@pytest.mark.parametrize(
    "day", ["8 Mar 2027", "March 8th, 2027", "08/03/2027", "3/8/27", "8.3.2027", "20270308"]
)
def test_a_date_is_read_as_the_tables_read_it(legwise, day):
    assert ask(legwise, date=day).date == "2027-03-08"


def test_any_code_for_the_box_finds_the_product_but_never_another_box(legwise):
    def found(name):
        return linersim.quote(legwise.scenario, legwise, name).product

    assert found("shanghai - laem chabang 40HQ general") == LANE
    assert found("Shanghai-Laem Chabang 45R1") == "Shanghai-Laem Chabang 40RH reefer"
    with pytest.raises(linersim.InputError, match=r"could be .* general' or .* urgent'"):
        found("Shanghai-Laem Chabang 40HQ")
    with pytest.raises(linersim.InputError, match="has no product"):
        found("Shanghai-Laem Chabang 40DC general")


def test_another_code_finds_the_spot_product_beside_its_contract(tmp_path):
    scenario = ferry(tmp_path, {"overbooking": 1.1}, **{"class": "fak"})
    for name in ("fak", "fak contract"):
        assert linersim.quote(scenario, "tariff", f"A-B 40HQ {name}").product == f"A-B 40HC {name}"


def test_capacity_by_leg_name_overrides_that_of_all_legs(legwise):
    by_name = ask(legwise, remaining={"hong kong-laem chabang:TEU": 300, "teu": 900})
    assert by_name == ask(legwise, remaining={"teu": [900, 900, 300, 900, 900]})
    assert by_name != ask(legwise, remaining={"teu": 900})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"date": "03/04/2027"}, "write it like 2027-03-28"),
        ({"date": "soon"}, "cannot read the date"),
        ({"date": 12}, "cannot read the date"),
        ({"remaining": {"Shanghai-Nigbo:teu": 5}}, "did you mean 'Shanghai-Ningbo'"),
        ({"remaining": {"Shanghai-Ningbo": 5}}, "write Shanghai-Ningbo:teu"),
        ({"remaining": {"Shanghai-Ningbo:teu": [1, 50]}}, "no thousands separator"),
        ({"date": "2027-03-08", "period": 4}, "not both"),
        ({"period": 0}, "from 1 to"),
        ({"remaining": {"tones": 5}}, "did you mean 'tonnes'"),
        ({"remaining": {"teu": [5, 5]}}, "2 numbers for 5 legs"),
        ({"remaining": {"teu": 1101}}, "its capacity, 1100"),
        ({"remaining": {"teu": float("nan")}}, "its capacity"),
        ({"remaining": {"teu": 2.5}}, "whole number"),
    ],
)
def test_a_bad_question_is_refused(legwise, options, message):
    with pytest.raises(linersim.InputError, match=message):
        ask(legwise, **options)


def test_the_rate_sheet_gives_ladder_rates_that_rise_as_the_ship_fills(legwise, tmp_path):
    scenario = legwise.scenario
    write_rate_sheet(scenario, "legwise", legwise, tmp_path / "rates.xlsx")
    book = openpyxl.load_workbook(tmp_path / "rates.xlsx")
    header, *rows = book["rates"].values
    first = header.index("0% full")
    assert {row[0] for row in rows} == {product.name for product in scenario.products}
    for row in rows:
        order = [*scenario.product(row[0]).prices, "closed", "no room"]
        places = [order.index(rate) for rate in row[first:]]
        assert places == sorted(places)
    week = next(
        row for row in rows if row[0] == LANE and row[header.index("days to departure")] == 7
    )
    assert week[header.index("date")].date() == datetime.date(2027, 3, 8)
    assert week[first] != week[-1]
    assert book.sheetnames == ["on plan", "rates", "method"]
    assert book["on plan"].page_setup.fitToHeight in (None, 1)  # one page is the default
    assert "How full" in [row[0] for row in book["method"].values]


@pytest.fixture
def tight_in_weight():
    """The second leg has tonnes for 20 of the 60 boxes that would book; all else is ample."""
    route = {"port": list("ABC"), "departure": [1, 3, 5], "teu": 900, "tonnes": [9000, 400, 9000]}
    demand = {"origin": ["A"], "destination": "C", "box": "20DC", "tonnes": 20, "requests": 120}
    demand |= {"rate": 500, "win_rate": 0.5, "cost": 100, "lead_days": 5, "max_rate": 1000}
    return linersim.read(pd.DataFrame(demand), pd.DataFrame(route))


def test_a_rate_is_the_quote_at_that_fullness_of_the_scarce_capacity(tight_in_weight, tmp_path):
    scenario, policy = tight_in_weight, linersim.Legwise(tight_in_weight)
    write_rate_sheet(scenario, "legwise", policy, tmp_path / "rates.xlsx")
    rates = pd.read_excel(tmp_path / "rates.xlsx", "rates", engine="openpyxl")
    rates = rates.set_index("days to departure")
    assert set(rates["leg to watch"] + " " + rates["capacity to watch"]) == {"B-C tonnes"}
    assert list(rates.index) == list(range(len(rates)))[::-1]
    assert rates["planned fullness"].is_monotonic_increasing
    first, last = scenario.bands[4 + 3]  # the ship leaves A four days before it leaves C
    for percent in (0, 50, 80, 98):
        remaining = {"tonnes": [9000, 400 - 4 * percent, 9000]}
        quote = linersim.quote(
            scenario,
            policy,
            scenario.products[0].name,
            period=(first + last + 1) // 2,
            remaining=remaining,
        )
        assert rates.loc[3, f"{percent}% full"] == (quote.price or quote.status)


def test_the_first_sheet_gives_the_quotes_on_plan_and_off_it(tight_in_weight, tmp_path):
    scenario, policy = tight_in_weight, linersim.Legwise(tight_in_weight)
    write_rate_sheet(scenario, "legwise", policy, tmp_path / "rates.xlsx")
    row = pd.read_excel(tmp_path / "rates.xlsx", engine="openpyxl").iloc[0]
    assert list(row[["lane", "cargo", "watch"]]) == ["A-C", "20DC", "B-C tonnes"]
    first, last = scenario.bands[4 + 7]
    for column, off in (("5 points behind", -0.05), ("7 days out", 0), ("5 points ahead", 0.05)):
        remaining = {"B-C:tonnes": 400 * (1 - row["planned fullness"] - off)}
        period = (first + last + 1) // 2
        quote = linersim.quote(scenario, policy, "A-C 20DC", period=period, remaining=remaining)
        assert row[column] == quote.price


def test_a_long_rate_sheet_is_thinned_and_says_so(tight_in_weight, tmp_path, monkeypatch):
    monkeypatch.setattr(rate_sheet, "_MOST_ROWS", 5)
    policy = linersim.Myopic(tight_in_weight)
    write_rate_sheet(tight_in_weight, "myopic", policy, tmp_path / "rates.xlsx")
    sheets = pd.read_excel(tmp_path / "rates.xlsx", None, engine="openpyxl")
    assert list(sheets["rates"]["days to departure"]) == [12, 9, 6, 3, 0]
    assert "one row in 3" in sheets["method"].set_index("topic")["method"]["Rows"]
