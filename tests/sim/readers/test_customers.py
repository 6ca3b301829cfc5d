"""Customers, enquiries and a pilot's columns in a history; the sheet customers and its settings."""

import histories
import numpy as np
import pandas as pd
import pytest

from linersim import InputError
from linersim.experiments.studies.check import inspect
from linersim.sim.model.history import Arm
from linersim.sim.readers import read
from linersim.sim.readers.analyst.template import write_service
from linersim.sim.readers.history.sources import read_with_route
from linersim.sim.readers.opening import Hints
from linersim.sim.readers.sources import read_pair
from linersim.sim.sheets.workbook import write_workbook

NAMES = ["007", "1E5", "=SUM(A1)", "NA", "TRUE", "Total", "None", "+44 Freight", "2027-03-15"]
HEADER = ("customer", "tier", "rate_factor")
DRAWN = histories.draw(histories.truth(lanes=2, size=0.3), weeks=5)


@pytest.fixture
def table():
    return histories.export(DRAWN).astype(object)


def history_of(table, **columns):
    return read_with_route(table, histories.route(), Hints(columns=columns))[0]


def workbook(service, settings=None, **year):
    path, tables = service.folder / "service.xlsx", service.sheets()
    write_service(path, tables["route"], tables["demand"], {}, settings or {}, year=year)
    return path


@pytest.mark.parametrize("kind", ["csv", "guarded.csv", "xlsx"])
def test_names_in_a_history_stay_text(table, tmp_path, kind):
    names = np.resize(NAMES, len(table)).tolist()
    written = [f"'{n}" if kind == "guarded.csv" and n[0] in "=+" else n for n in names]
    table, path = table.assign(customer=written, shipper_reference=written), tmp_path / f"h.{kind}"
    if kind == "xlsx":
        write_workbook(path, {"history": [list(table), *table.to_numpy().tolist()]})
    else:
        table.to_csv(path, index=False)
    records = history_of(path).records
    assert records.customer.tolist() == records.reference.tolist() == names


def test_the_trades_names_for_customer_tier_and_enquiry(table):
    rows = range(len(table))
    table["Quote No"] = [f"Q{row}" for row in rows]
    assert set(history_of(table).records.enquiry) == {""}  # a second ask has a new quote number
    table["Shipper"], table["Customer Name"] = "Factory", "Acme Ltd"
    table["Customer Code"] = [[17.0, "NULL", "#N/A", "-", True][row % 5] for row in rows]
    table["Account Tier"], table["RFQ No"] = "A", ["TBA", *(f"R{row // 2}" for row in rows[1:])]
    history = history_of(table)
    assert history.records.customer[:5].tolist() == ["17", "", "", "", "TRUE"]
    assert history.records.enquiry[:4].tolist() == ["", "R0", "R1", "R1"]
    assert set(history.records.tier) == {"A"}
    assert not history.set_aside
    assert "'Customer Code' for customer" in "".join(history.notes)
    assert set(history_of(table, customer="Shipper").records.customer) == {"Factory"}


def test_the_columns_of_a_pilot(table):
    table["arm"] = np.resize(["linersim", "OWN", ""], len(table))
    table["own_price"], table["advised_price"], table["break_even"] = 900, "", -35.5
    table.loc[table.index[-1], "arm"] = "control"
    history = history_of(table)
    records = history.records
    assert records.arm[:3].tolist() == [Arm.LINERSIM, Arm.OWN, Arm.NONE]
    assert (set(records.own_price), set(records.break_even)) == ({900}, {-35.5})
    assert np.isnan(records.advised_price).all()
    (bad,) = history.set_aside
    assert "unknown arm 'control'" in bad.problem


def test_like_requests_and_second_asks_are_no_duplicates(table):
    def rows_read(first, second):
        return len(history_of(pd.concat([first, second], ignore_index=True)).records)

    named = table.assign(customer="Acme")
    assert rows_read(named, named) == len(table)
    assert rows_read(named, named.assign(customer="Zenith")) == 2 * len(table)
    assert rows_read(named, named.assign(rate=named.rate * 0.94)) == 2 * len(table)
    asked, asked_again = (named.assign(date=named.date.astype(str) + t) for t in (" 9:05", " 9:40"))
    assert rows_read(asked, asked) == len(table)
    assert rows_read(asked, asked_again) == 2 * len(table)


def test_a_price_that_was_turned_down_is_no_earlier_state_of_the_booking(table):
    table = table.assign(booking=[f"B{row}" for row in range(len(table))], customer="Acme")
    won = table[table.status == "shipped"].head(1)
    earlier = [won.assign(status=word, rate=won.rate + 50) for word in ("quoted", "expired")]
    log = pd.concat([*earlier, won.assign(status="quoted"), table], ignore_index=True)
    records = history_of(log).records
    own = records[records.booking == won.booking.item()]
    assert own.won.tolist() == [False, True]
    assert own.rate.tolist() == [won.rate.item() + 50, won.rate.item()]
    assert len(history_of(log.drop(columns="customer")).records) == len(table)


def test_a_total_and_a_footnote_are_no_customers(service):
    rows = [
        HEADER,
        ("Total", "A", 0.9),
        ("Note: from the CRM",),
        ("Acme", "B", 1),
        ("Total", None, 1.9),
    ]
    customers = read(workbook(service, customers=rows)).customers
    assert [(row.name, row.rate_factor) for row in customers.rows] == [("Total", 0.9), ("Acme", 1)]


def test_customers_under_an_unknown_header_are_not_taken_for_tiers(service, refusal):
    path = workbook(service, customers=[("Kunde", "tier", "rate_factor"), ("Acme", "A", 0.9)])
    assert '--columns customers.customer="HEADER"' in refusal(path)
    assert read(path, columns={"customers.customer": "Kunde"}).customers.factor("Acme") == 0.9


def test_check_shows_the_customers(service):
    rows = [HEADER, ("Acme", "A", 0.9), (None, None, 1.05)]
    assert inspect(read(workbook(service, customers=rows)))["customers"] == {
        "listed": 1,
        "tiers": ["A"],
        "lowest_factor": 0.9,
        "highest_factor": 1.05,
        "new_customers_factor": 1.05,
    }


def test_a_workbook_keeps_its_customers_and_settings(service):
    rows = [(name, "007", 0.9 + at / 100) for at, name in enumerate(NAMES)]
    rows += [("(any other)", "B", 1.02), (None, None, 1.05)]
    settings = {
        "max_move": 0.1,
        "pilot_share": 0,
        "second_ask_discount": 0.06,
        "fit_doubt": "Too few lost quotes. " * 20 + ".",
    }
    scenario = read(workbook(service, settings, customers=[HEADER, *rows]))
    assert [(c.name, c.tier, c.rate_factor) for c in scenario.customers.rows[:-2]] == rows[:-2]
    assert scenario.customers.factor("Stranger", "b") == 1.02
    assert scenario.customers.factor("Stranger") == 1.05
    assert {name: getattr(scenario.service, name) for name in settings} == settings
    assert not scenario.reading.warnings


def test_50_000_customers_from_a_file(service):
    path = service.folder / "customers.csv"
    path.write_text(
        "Account;Segment;rate_factor\n" + "".join(f"{n:06};C;0,97\n" for n in range(50_000))
    )
    customers = read_pair(*service.files(), Hints(customers=path)).customers
    assert len(customers.rows) == 50_000
    assert (customers.factor("000007"), customers.factor("7")) == (0.97, 1)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("Acme", "A", 95)], "row 2, column C (rate_factor): must be a multiplier from 0.2 to 5"),
        ([("Acme", "A", None)], "row 2, column C (rate_factor): it is empty"),
        ([("Acme", "A", "-5%")], "such as 0.95 for a discount of 5%, not -0.05"),
        ([("Acme", "A", 0.9), ("ACME", "A", 1)], "row 3: 'ACME' has other terms in row 2"),
        ([(None, "A", 0.9), ("(Any other)", "a", 1)], "row 3: the tier 'a' has other terms"),
        ([("#REF!", "A", 0.9)], "'#REF!' is a formula's error"),
    ],
)
def test_a_wrong_customer_is_named(service, refusal, rows, message):
    assert message in refusal(workbook(service, customers=[HEADER, *rows]))


def test_an_address_list_named_customers_is_left_out(service):
    scenario = read(workbook(service, customers=[("customer", "city"), ("Acme", "Oslo")]))
    assert not scenario.customers
    assert "the sheet 'customers' is left out" in scenario.reading.warnings[0]


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("max_move", 10, "must be from 0 to 1, such as 0.1 or 10%, not 10; did you mean 10%?"),
        ("max_move", "tight", "'tight' is not a number"),
        ("pilot_share", -0.5, "must be from 0 to 1, such as 0.4 or 40%, not -0.5"),
    ],
)
def test_a_wrong_setting_is_named(service, setting, value, message):
    with pytest.raises(InputError, match="sheet 'service', row") as caught:
        read(workbook(service, {setting: value}))
    assert message in str(caught.value)
