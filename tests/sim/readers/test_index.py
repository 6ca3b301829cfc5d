import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from linersim.experiments.results.service_doubts import service_doubts
from linersim.sim.base.errors import InputError
from linersim.sim.model.index import FreightIndex
from linersim.sim.readers import read
from linersim.sim.readers.analyst.year_rows import as_records, index_rows

DAYS = tuple(date(2027, *day).toordinal() for day in ((2, 19), (3, 5), (3, 12)))
SOUTH = FreightIndex(name="South", days=DAYS, values=(1500, 1250.5, 1310))
NORTH = FreightIndex(name="North", days=DAYS[1:], values=(700, 720))
ONE = "date,South\n2027-02-19,1500\n2027-03-05,1250.5\n2027-03-12,1310\n"
WIDE = "date,South,North\n2027-03-12,1310,720\n2027-02-19,1500,\n2027-03-05,1250.5,700\n"
LONG = """\
Trade,Week ending,Level
South,05/03/2027,"1,250.5"
North,05/03/2027,700
south,19/02/2027,"1,500"
North,12/03/2027,720
South,12/03/2027,"1,310"
North,12/03/2027,720
"""


@pytest.fixture
def with_index(service):
    def read_it(index, follows=None):
        if isinstance(index, str):
            (service.folder / "index.csv").write_text(index, encoding="utf-8")
            index = service.folder / "index.csv"
        demand = service.with_column("index", *follows) if follows else service.demand
        return read(*service.files(demand), index=index, weekly=index is None)

    return read_it


def followed(scenario):
    return [product.follows for product in scenario.products]


@pytest.mark.parametrize("text", [WIDE, LONG], ids=["wide", "long"])
def test_several_trades_in_any_order_with_gaps(with_index, text):
    scenario = with_index(text, ["south", "North", "none"])
    assert scenario.indices == (SOUTH, NORTH)
    assert followed(scenario) == ["South", "North", None]
    assert scenario.reading.warnings == ()
    rows = json.loads(json.dumps(as_records(index_rows(scenario.indices, dated=True))))
    assert with_index(rows, ["South", "North", "none"]).indices == (SOUTH, NORTH)


@pytest.mark.parametrize(
    "text",
    [
        "Week,Date,South,Change %,Source\n7,2027-02-19,1500,,web\n9,2027-03-05,1250.5,-17%,web\n"
        "10,2027-03-12,1310,5%,web\n",
        ",index,date,South\n0,0,2027-02-19,1500\n1,1,2027-03-05,1250.5\n2,2,2027-03-12,1310\n",
        "Rates;as of 2027-03-13\n\nStichtag;South\n19.02.2027;$1.500\n26.02.2027;n/a\n"
        "05.03.2027;$1.250,5\n12.03.2027;$1.310\n",
        ONE.replace("South\n", "South\n,USD/FEU\n") + "Average,1353.5\nSource: our own quotes\n",
    ],
    ids=["other columns", "numbered rows", "european", "units and footnotes"],
)
def test_the_shapes_that_people_keep(with_index, text):
    scenario = with_index(text)
    assert (scenario.indices, scenario.reading.warnings) == ((SOUTH,), ())


def test_a_series_and_a_unit_in_the_header(with_index):
    series = pd.Series(SOUTH.values, pd.to_datetime([date.fromordinal(d) for d in DAYS]))
    assert with_index(series.rename("South")).indices == (SOUTH,)
    scenario = with_index(series.rename("South (USD/FEU)"), ["South", "none", "none"])
    assert (followed(scenario), scenario.reading.warnings) == (["South (USD/FEU)", None, None], ())


def test_the_only_index_is_followed_by_spot_rows_and_never_by_a_contract(service, with_index):
    assert "3 of the 3 spot rows name no index" in with_index(ONE).reading.notes[-1]
    demand = service.with_column("contract", "no", "yes", "no")
    scenario = read(*service.files(demand), index=service.folder / "index.csv")
    assert followed(scenario) == ["South", None, "South"]


@pytest.mark.parametrize(
    ("text", "follows", "message"),
    [
        (ONE.replace("1310", "0"), None, "row 4, column B (South): must be above 0"),
        (ONE.replace("1310", "13l0"), None, "row 4, column B (South): '13l0' is not a number"),
        (ONE + "2027-03-05,1260\n", None, "row 5, column B (South): 2027-03-05 has another value"),
        (ONE + ",1260\n", None, "row 5, column A (date): it is empty"),
        ("date,value\n01/02/2027,5\n01/03/2027,6\n", None, "could be 2027-02-01 or 2027-01-02"),
        ("date,value\n1,5\n8,6\n", None, "the route has dates"),
        ("date,value\n2027-03-05,\n", None, "it has no values"),
        (WIDE, None, "row 2, column 'index': there are several indices"),
        (WIDE, ["South", "", "none"], "row 3, column K (index): there are several indices"),
        (WIDE, ["South", "Nord", "none"], "there is no index 'Nord'; did you mean 'North'?"),
        (ONE, ["South", "North", "none"], "row 3, column K (index): there is no index 'North'"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_what_is_refused(with_index, text, follows, message):
    with pytest.raises(InputError) as caught:
        with_index(text, follows)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "follows", "warning"),
    [
        (ONE.replace("1250.5", "12505"), None, "row 3, column B (South): 12,505 is a jump from"),
        (ONE.replace("1500", "150"), None, "row 2, column B (South): 150 is a jump from"),
        (ONE.replace("2027-02", "2026-10"), None, "row 3, column B (South): a gap of 137 days"),
        (ONE.replace("2027", "2025"), None, "ends on 2025-03-12, long before the rates held on"),
        (ONE.replace("2027", "2028"), None, "begins on 2028-02-19, after the rates held on"),
        (ONE, ["none"] * 3, "No spot row follows an index"),
        (ONE, ["SCFI", "SCFI", "none"], "it names 'SCFI', and the only index is 'South'"),
        (None, ["SCFI", "", ""], "it names the index 'SCFI', but no index is given"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_what_gets_one_warning(with_index, text, follows, warning):
    scenario = with_index(text, follows)
    (said,) = (*scenario.reading.warnings, *service_doubts(scenario))
    assert warning in said
    assert "also" not in said


@pytest.mark.parametrize("header", ["date,South", "date,index,value"])
def test_a_table_that_is_yet_to_be_filled_in(with_index, header):
    assert with_index(f"{header}\n").indices == ()


def test_one_column_of_several_can_be_chosen(service, tmp_path):
    (tmp_path / "wide.csv").write_text(WIDE)
    chosen = read(*service.files(), index=tmp_path / "wide.csv", columns={"index.value": "North"})
    assert chosen.indices == (NORTH,)


def test_a_daily_index(with_index):
    days = [date(2027, 1, 1) + timedelta(n) for n in range(90)]
    rows = [{"date": day, "value": 100 + n} for n, day in enumerate(days) if day.weekday() < 5]
    (index,) = with_index(rows).indices
    assert index.published_by(date(2027, 1, 10).toordinal()) == 107  # Friday's, on Sunday


def test_a_real_index_raises_no_alarm(with_index, benchmark_data):
    scenario = with_index(benchmark_data / "ncfi-west-coast.csv")
    assert (len(scenario.indices[0].values), scenario.reading.warnings) == (497, ())


def test_the_bundled_year():
    year, week = read("transpacific-year"), read("transpacific-weekly")
    assert [p.prices for p in year.products] == [p.prices for p in week.products]
    for product in year.products:
        head_haul = product.destination in ("Los Angeles", "Oakland") and not product.contract
        assert bool(product.follows) == head_haul
    statuses = [change.status for change in year.schedule]
    assert (statuses.count("blank"), statuses.count("omit")) == (4, 1)
    assert sum(bool(change.capacity) for change in year.schedule) == 3
    assert (year.reading.warnings, list(service_doubts(year))) == ((), [])

    (index,) = year.indices
    moves = np.diff(np.log(index.values))
    turns = np.array([date.fromordinal(day).day <= 7 for day in index.days[1:]])
    assert moves.std() == pytest.approx(0.105, abs=0.005)
    assert np.corrcoef(moves[1:], moves[:-1])[0, 1] == pytest.approx(0, abs=0.05)
    assert (moves[turns].mean(), moves[~turns].mean()) == pytest.approx((0.052, -0.013), abs=0.005)
    assert index.days[0] + 4 * 365 < year.service.rates_as_of < index.days[-1] - 450
