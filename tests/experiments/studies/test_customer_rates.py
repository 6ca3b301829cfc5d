"""`rates` and `quote` for a desk that knows its customers, and what they say of a doubtful fit."""

import json
import logging
from dataclasses import replace
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from mondays import DEMAND, MONDAY, ROUTE, sailing, service, year_of_quotes

import linersim
from linersim.experiments.views.weekly_rates import show_booking_quote, show_rates
from linersim.sim.model.customers import Customer, Customers

FACTORS = {"Big & Co": 0.8, "007": 1.0, "Small": 1.2}
CUSTOMERS = {
    "customer": [*FACTORS, "(any other)"],
    "tier": ["Key", "Regular", "Spot", ""],
    "rate_factor": [*FACTORS.values(), 1.1],
}
CARGO = "A-B 40HC"


@pytest.fixture(scope="module")
def history():
    """Each row is an enquiry of its own, and nobody has a discount."""
    rows = year_of_quotes(seed=0, weeks=10)
    names = np.random.default_rng(0).choice(list(FACTORS), len(rows), p=[0.6, 0.3, 0.1])
    return rows.assign(customer=names, enquiry=[f"E{at}" for at in rows.index])


@pytest.fixture(scope="module")
def discounted(history):
    return history.assign(rate=history.rate * history.customer.map(FACTORS))


@pytest.fixture(scope="module")
def workbook():
    return service(customers=CUSTOMERS, max_move=0.1)


@pytest.fixture(scope="module")
def usual(workbook, discounted):
    return linersim.rates(workbook, discounted)


def test_the_factors_are_divided_out_of_what_is_learnt(history, usual):
    alike = linersim.rates(service(max_move=0.1), history)
    assert usual.rate_level == pytest.approx(alike.rate_level, abs=0.003)
    assert usual.rates.last_quoted.to_numpy() == pytest.approx(alike.rates.last_quoted, abs=0.02)
    assert usual.rates.price.equals(alike.rates.price)


def test_a_second_ask_is_the_same_enquiry_and_counts_at_its_first_price(workbook, discounted):
    won = discounted.status != "lost"
    rang_back = discounted[~won].assign(
        rate=discounted.rate * 0.9, booking="A" + discounted.booking
    )
    twice = linersim.rates(workbook, pd.concat([discounted, rang_back]))
    once = linersim.rates(workbook, discounted)
    assert twice.rate_level == pytest.approx(once.rate_level)
    assert twice.demand_levels.to_numpy() == pytest.approx(once.demand_levels)
    assert any(f"{len(rang_back):,} rows are a second ask" in note for note in twice.notes)
    # Those who book at the second price have still turned the first one down.
    shipped = rang_back[rang_back.departure < MONDAY].assign(status="shipped")
    later = linersim.rates(workbook, pd.concat([discounted, shipped]))
    assert later.rate_level == pytest.approx(once.rate_level)


@pytest.mark.parametrize("caller", ["Small", "A stranger", ""])
def test_one_callers_unbooked_quotes_move_no_rate_by_more_than_a_step(
    workbook, discounted, usual, caller
):
    flood = discounted[discounted.box == "40HC"].head(300).assign(customer=caller, status="lost")
    flood = flood.assign(date=MONDAY - timedelta(1), departure=sailing(2), rate=2100)
    flood = flood.assign(enquiry="F" + flood.enquiry, booking="F" + flood.booking)
    result = linersim.rates(workbook, pd.concat([discounted, flood]))
    step = 0.05 * result.rates.box.map({"20DC": 1200, "40HC": 2000})
    assert ((result.rates.price - usual.rates.price).abs().fillna(0) <= step).all()
    assert result.rates.status.equals(usual.rates.status)
    assert any("far more often than usual" in note for note in result.notes)


def test_a_customers_quote_has_the_factor_among_its_reasons(workbook, discounted, capsys):
    def quoted(**who):
        return linersim.quote(
            workbook, "adaptive", CARGO, history=discounted, departure=sailing(5), **who
        )

    listed, big = quoted(), quoted(customer=" big & co")
    assert (listed.customer_factor, big.customer_factor) == (1, 0.8)
    assert big.todays_rate == 0.8 * listed.todays_rate and big.break_even == listed.break_even
    assert big.price == 0.8 * listed.price
    assert big.reasons["customer"] == pytest.approx(big.price - big.price / 0.8)
    assert sum(big.reasons.values()) == pytest.approx(big.price)
    assert big.break_even == pytest.approx(sum(big.reasons[n] for n in ("cost", "empties", "room")))
    show_booking_quote(big, "USD")
    said = capsys.readouterr().out
    assert "The customer's factor, 0.8" in said and "breaks even" in said


def test_an_unknown_customer_gets_the_factor_of_the_tier_or_of_new_customers():
    roomy = service(route=ROUTE.assign(teu=2000, tonnes=26_000), customers=CUSTOMERS, max_move=0.1)
    policy = linersim.Legwise(roomy)
    listed = linersim.quote(roomy, policy, CARGO)
    assert listed.break_even == pytest.approx(500, abs=1)
    for who, factor in [({}, 1.1), ({"tier": "key"}, 0.8)]:
        quote = linersim.quote(roomy, policy, CARGO, customer="Newco", **who)
        assert (quote.customer_factor, quote.price) == (
            factor,
            pytest.approx(factor * listed.price),
        )
    with pytest.raises(linersim.InputError, match=r"has no tier 'Keys'.*Key"):
        linersim.quote(roomy, policy, CARGO, tier="Keys")


def test_the_rate_list_has_the_break_even_the_base_freight_and_the_factors(
    history, tmp_path, capsys
):
    rows = (Customer(name="=1+1", rate_factor=0.9), Customer(name="007"), Customer(name=""))
    workbook = service(demand=DEMAND.assign(included_surcharges=[150, 300]))
    result = linersim.rates(replace(workbook, customers=Customers(rows)), history)
    rates = result.rates.dropna(subset="price")
    assert (rates.price - rates.base_freight == rates.box.map({"20DC": 150, "40HC": 300})).all()
    cost = rates.box.map({"20DC": 300, "40HC": 500})
    assert rates.break_even.to_numpy() == pytest.approx(cost + rates.opportunity_cost)
    assert json.loads(json.dumps(result.to_dict()))["customers"][0]["rate_factor"] == 0.9

    show_rates(result, saved=True)
    assert "Break-even" in capsys.readouterr().out
    result.save(tmp_path / "rates.xlsx")
    book = openpyxl.load_workbook(tmp_path / "rates.xlsx")
    assert {"Break-even", "Base freight"} <= {c.value for row in book["rates"] for c in row}
    kinds = {row[0].value: row[0].data_type for row in book["customers"]}
    assert kinds.items() >= {"=1+1": "s", "007": "s", "(any other)": "s"}.items()


def test_a_distrusted_fit_is_said_first_and_nobody_is_told_to_raise_max_rate(history, caplog):
    demand = DEMAND.assign(elasticity=0.3)
    with caplog.at_level(logging.INFO, "linersim"):
        result = linersim.rates(service(demand=demand, fit_doubt="its prices hardly vary"), history)
    assert "its prices hardly vary" in result.warnings[0]
    assert (
        caplog.messages[0] == result.warnings[0] and caplog.messages.count(result.warnings[0]) == 1
    )
    said = " ".join(result.warnings)
    assert "held down by max_rate; keep" in said and "raise it" not in said
    assert "over 20% from today's" in said


def test_a_history_that_belies_the_elasticity_trips_the_wire(history, usual):
    result = linersim.rates(service(demand=DEMAND.assign(elasticity=0.7), max_move=0.1), history)
    assert result.tripped and not usual.tripped
    assert "tripwire" in result.warnings[0] and result.to_dict()["tripped"]
    rates = result.rates.dropna(subset="price")
    assert ((rates.price == rates.todays_rate) | (rates.break_even > rates.todays_rate)).all()


def test_the_report_says_what_the_guard_costs(tmp_path):
    scenario = service(demand=DEMAND.assign(elasticity=1.0), max_move=0.1)
    result = linersim.compare(scenario, "adaptive,desk,tariff", replications=4, sailings=8)
    free = replace(scenario, service=replace(scenario.service, max_move=None))
    unguarded = linersim.compare(free, "adaptive", replications=4, sailings=8)
    forgone = (unguarded.revenues("adaptive") - result.revenues("adaptive")).mean()
    cost = result.to_dict()["answer"]["over_desk"]["guard_cost"]["difference"]
    assert cost == pytest.approx(forgone) and cost > 0
    result.save(tmp_path)
    assert "The gain is with the guard" in (tmp_path / "report.html").read_text("utf-8")
