"""Each fault in a table is named with its file, row, column and remedy."""

import contextlib
import random

import pytest

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.readers import read


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Hong Kong", "Hong Kng", "row 4, column A (origin): 'Hong Kng' is not a port"),
        ("Hong Kong", "Hong Kng", "did you mean 'Hong Kong'?"),
        ("Hong Kong", "Singapore", "column B (destination): 'Singapore' is also the origin"),
        ("20RF", "20RX", "column C (box): unknown box '20RX'; did you mean '20RF'?"),
        ("20RF", "45GP", "40ft high cube in ISO 6346 but 45ft in the trade"),
        ("0.62", "62", "not 62; did you mean 62%?"),
        ("0.62", "-0.1", "(win_rate): must be from 0 to 1"),
        ("21.25", "0", "(tonnes): must be above 0"),
        ("21.25", "21250 kg", "'21250 kg' is not a number"),
        (",10,", ",-10,", "(requests): must be from 0"),
        (",10,", ",1e9,", "the limit is 5,000,000"),
        ("150", "", "row 4, column I (cost): it is empty"),
        ("150", "NaN", "'NaN' is not a number"),
        ("490", "1e999", "(rate): must be from 0.01"),
        ("490", "49%", "a unit that does not belong"),
        ("490,0.62,150", "€490,0.62,$150", "it is in $, but other amounts are in EUR"),
        ("rate,win_rate,cost", "rate (EUR),win_rate,cost_usd", "use one currency"),
        ("1250", "1,250", "row 2: it has more cells than the header"),
        ("general,14.5", '"general,14.5', 'row 2: a quote (") is never closed'),
        ("reefer", "x" * 201, "longer than 200 characters"),
        ("requests", "reqests", "the column 'requests' is missing; if 'reqests' is meant"),
        ("empty_cost", "Cost", "columns I and J both give 'cost'"),
        ("tonnes", "weight (kg)", "the header says 'kg'"),
        ("requests", "Requests (per month)", "the header says 'month'"),
        ("rate,win", "rate (per TEU),win", "the header says 'TEU'"),
    ],
)
def test_faults_in_the_demand(service, old, new, message):
    refusal = service.refusal(service.demand.replace(old, new))
    assert refusal.startswith(str(service.folder / "demand.csv"))
    assert message in refusal


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("elasticity", 0, "not 0"),
        ("imbalance", -0.1, "from 0 to 1"),
        ("lead_days", 400, "from 0 to 365"),
        ("min_rate", 500, "500 is above the rate, 490"),
        ("max_rate", 480, "480 is below the rate, 490"),
        ("max_rate", 49000, "limit of 200 rates; write at most 5194"),
    ],
)
def test_faults_in_optional_columns(service, column, cell, message):
    refusal = service.refusal(service.with_column(column, "", "n/a", cell))
    assert f"demand.csv: row 4, column K ({column})" in refusal
    assert message in refusal


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("03-17", "03-14", "row 3, column B (departure): 2027-03-14 is before the previous"),
        ("03-17", "02-30", "'2027-02-30' is neither a date"),
        ("2027-03-17", "17 March", "is neither a date"),
        ("2027-03-17", "3", "dates and day numbers are mixed"),
        ("2027-03-22", "2072-03-22", "the limit is 2,000"),
        ("1000", "1000.5", "did you mean 1000?"),
        ("11500", "-1", "(tonnes): must be from 0"),
        ("11500,90", "11500,", "give plugs for every call or for none"),
        ("port,departure,teu,tonnes,plugs\n", "", "no header row found"),
    ],
)
def test_faults_in_the_route(service, old, new, message):
    assert message in service.refusal(route=service.route.replace(old, new))


def test_all_faults_of_both_files_come_at_once(service):
    demand = service.demand.replace("40HC", "40XX").replace("0.62", "x").replace("Hong", "King")
    lines = service.refusal(demand, service.route.replace("1000", "many")).splitlines()
    assert lines[0].endswith("route.csv: row 4, column C (teu): 'many' is not a number")
    assert lines[1].endswith("demand.csv: 3 problems")
    assert "unknown box '40XX'" in lines[3]
    assert lines[3].endswith("(also row 3)")


def test_tables_with_nothing_to_sell(service):
    header = service.demand.splitlines()[0]
    assert "no rows under the header" in service.refusal(header)
    assert "no row has any requests" in service.refusal(
        f"{header}\nShanghai,Singapore,40,,9,0,9,.5,1"
    )
    assert "at least two ports" in service.refusal(route="\n".join(service.route.split("\n")[:2]))


@pytest.mark.parametrize(
    "limit", ["FILE_BYTES", "CELLS", "ROWS", "COLUMNS", "PRODUCTS", "CALLS", "ARRIVAL_RATES"]
)
def test_each_limit_is_enforced(service, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    assert "limit" in service.refusal()


def test_damaged_text_is_read_or_refused_but_never_crashes(service):
    rng = random.Random(0)
    pieces = ["", ",", ";", '"', "\n", "-", "0", "1e9", ".", "%", "Total", "\x00", "é", "/", "#"]
    accepted = 0
    for _ in range(150):
        tables = [service.demand, service.route]
        for _ in range(rng.randint(1, 3)):
            which = rng.randrange(2)
            text, at = tables[which], rng.randrange(len(tables[which]))
            tables[which] = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 9]) :]
        with contextlib.suppress(InputError):
            assert service.read(*tables).arrivals.sum(axis=1).max() <= 0.5 + 1e-12
            accepted += 1
    assert 0 < accepted < 150


def test_a_currency_column_must_name_one_currency(service, refusal):
    def with_currencies(last):
        header, *rows = service.demand.strip().splitlines()
        names = ["Currency", *["USD"] * (len(rows) - 1), last]
        return "\n".join(map(",".join, zip([header, *rows], names, strict=True)))

    assert len(read(*service.files(with_currencies("usd"))).products) > 1
    assert "use one currency" in refusal(*service.files(with_currencies("EUR")))


def test_a_lowest_rate_that_looks_like_a_share_gets_a_warning(service):
    header, *rows = service.demand.strip().splitlines()
    text = "\n".join([f"{header},min_rate", *(f"{row},0.8" for row in rows)])
    assert "looks like a share" in " ".join(read(*service.files(text)).reading.warnings)
