import contextlib
import random
from datetime import date

import histories
import numpy as np
import pandas as pd
import pytest

from linersim import InputError
from linersim.sim.base import limits
from linersim.sim.model.history import Status
from linersim.sim.readers.history.sources import read_history, read_with_route
from linersim.sim.readers.sources import Hints
from linersim.sim.sheets.workbook import write_workbook

DRAWN = histories.draw(histories.truth(lanes=2, size=0.3), weeks=5)


@pytest.fixture
def table():
    return histories.export(DRAWN).astype(object)


@pytest.fixture
def read(tmp_path):
    def read(table, columns=None, **csv):
        path = tmp_path / "history.csv"
        if isinstance(table, str):
            path.write_text(table, "utf-8")
        else:
            table.to_csv(path, index=False, **csv)
        return read_with_route(path, histories.route(), Hints(columns=columns))[0]

    return read


def assert_is_the_drawn(history, drawn=DRAWN):
    records = history.records
    assert [history.kinds[product].name for product in records.product] == (
        drawn.origin + "-" + drawn.destination + " " + drawn.box + " " + drawn["class"]
    ).tolist()
    assert [Status(status).word for status in records.status] == drawn.status.tolist()
    assert records.day.tolist() == drawn["date"].tolist()
    for name in ("departure", "boxes", "tonnes", "rate", "cost", "empty_cost"):
        assert getattr(records, name).tolist() == drawn[name].tolist()


def redated(table, form):
    return table.assign(
        **{name: pd.to_datetime(table[name]).dt.strftime(form) for name in ("date", "departure")}
    )


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%y", "%d.%m.%y 09:30", "%b %d, %Y", "%Y%m%d"])
def test_dates_in_any_spelling(read, table, form):
    assert_is_the_drawn(read(redated(table, form)))


def test_a_european_export_with_its_own_headers_and_words(read, table):
    table["rate"] = [f"€ {rate:,.2f}".translate(str.maketrans(",.", ".,")) for rate in table.rate]
    table["tonnes"] = [str(tonnes).replace(".", ",") for tonnes in table.tonnes]
    words = {"lost": "Expired", "booked": "CONFIRMED", "shipped": "COMPLETED", "no-show": "No Show"}
    table["status"] = table.status.replace(words)
    table.loc[100::2, "box"] = table.box[100::2].replace({"40HC": "45G1", "20DC": "20'GP"})
    table.loc[100::3, "origin"] = table.origin[100::3].str.upper()
    table.columns = [
        *("Quote Date", "ETD", "POL", "Discharge Port", "Equipment", "Class", "Qty"),
        *("Weight (t)", "Sell", "Variable cost", "Empty repo", "Booking Status"),
    ]
    history = read(table, {"rate": "Sell"}, sep=";", encoding="utf-16")
    assert_is_the_drawn(history)
    assert (history.currency, history.warnings) == ("EUR", ())


def test_a_workbook_a_frame_and_day_numbers(tmp_path, table):
    ports = tuple(histories.CALLS)
    dated = table.assign(date=pd.to_datetime(table.date) + pd.Timedelta(hours=13))
    rows = [["Quotes of the autumn"], list(table), *dated.to_numpy().tolist(), ["Total", 9]]
    write_workbook(tmp_path / "book.xlsx", {"notes": [["none"]], "Export": rows})
    assert_is_the_drawn(read_history(tmp_path / "book.xlsx", ports, Hints()))
    assert_is_the_drawn(read_history(dated, ports, Hints()))
    days = {name: DRAWN[name] - histories.MONDAY for name in ("date", "departure")}
    numbered = read_history(table.assign(**days), ports, Hints())
    assert_is_the_drawn(numbered, DRAWN.assign(**days))
    assert not numbered.dated


@pytest.mark.parametrize(
    ("column", "cell", "problem"),
    [
        ("status", "shiped", "unknown status 'shiped'; did you mean 'shipped'?"),
        ("departure", "2026-08-01", "quoted after its departure"),
        ("departure", "2062-10-01", "more than 365 days after"),
        ("date", "2026-01-01", "from the rest of the history"),
        ("date", "soon", "'soon' is neither a date"),
        ("rate", "", "it is empty"),
        ("rate", "-5", "must be from 0.01"),
        ("rate", "82000", "differs from its product's usual one"),
        ("boxes", "1.5", "a whole number"),
        ("box", "53XX", "unknown box"),
        ("destination", "Aden", "also the origin"),
        ("destination", "Oslo", "'Oslo' is not a port of the route"),
    ],
)
def test_a_few_bad_rows_are_set_aside_and_many_are_refused(read, table, column, cell, problem):
    table.loc[[3, 700], column] = cell
    history = read(table)
    assert [row.row for row in history.set_aside] == ["row 5", "row 702"]
    assert problem in history.set_aside[0].problem
    assert "set aside 2 of" in history.warnings[0]
    assert "row 5" in history.warnings[1] and problem in history.warnings[1]
    assert len(history.records) == len(table) - 2
    if "rest of" not in problem:
        table.loc[::5, column] = cell
        with pytest.raises(InputError, match="can be set aside") as refusal:
            read(table)
        assert problem in str(refusal.value)


def test_bad_columns_are_refused(read, table):
    euros = table.assign(
        rate=[f"{'€' if at == 650 else '$'}{r}" for at, r in enumerate(table.rate)]
    )
    currencies = table.assign(Currency=np.where(table.index == 650, "EUR", "USD"))
    one_day = table[table.date == "2026-09-08"].assign(date="08/09/2026", departure="09/09/2026")
    for wrong, problem in [
        (table.drop(columns="status"), "'status' is missing"),
        (table.rename(columns={"tonnes": "Weight (kg)"}), "the header says 'kg'"),
        (table.assign(tonnes=table.tonnes * 1000), "looks like kilograms"),
        (euros, "row 652.*use one currency"),
        (currencies, "row 652.*use one currency"),
        (one_day.assign(departure="08/09/2026"), "could be 2026-09-08 or 2026-08-09"),
        (table[:0], "no rows"),
    ]:
        with pytest.raises(InputError, match=problem):
            read(wrong)


def test_only_what_a_row_needs_must_be_there(read, table):
    lost = table.index[table.status == "lost"]
    table.loc[lost, "tonnes"] = ""
    table.loc[lost[:100], ["status", "rate"]] = "no space", 0
    history = read(table.drop(columns=["boxes", "cost", "empty_cost", "class"]))
    assert not history.set_aside
    assert (history.records.status == Status.REFUSED).sum() == 100
    assert set(history.records.boxes) == {1}


def test_rejected_and_declined_are_the_carriers_only_beside_another_word_for_lost(read, table):
    by_shipper = read(table.replace({"lost": "Declined"}))
    assert_is_the_drawn(by_shipper)
    assert "'Declined' as lost" in by_shipper.warnings[0]
    table.loc[:1, "status"] = "REJECTED", "DECLINED"
    assert read(table).records.status[:2].tolist() == [Status.REFUSED, Status.CANCELLED]


def test_a_port_is_known_whatever_its_punctuation(table):
    table.loc[100::2, "origin"] += "."
    assert_is_the_drawn(read_history(table, tuple(histories.CALLS), Hints()))


@pytest.mark.parametrize("column", ["rate", "tonnes", "cost"])
def test_a_whole_bookings_amount_is_divided_by_its_boxes(read, table, column):
    history = read(table.assign(**{column: table[column] * table.boxes}))
    assert getattr(history.records, column) == pytest.approx(DRAWN[column].to_numpy())
    assert f"({column}): it grows with the boxes" in history.warnings[0]


def test_a_count_of_boxes_under_another_name_is_not_dropped_in_silence(read, table):
    history = read(table.rename(columns={"boxes": "Volume"}).assign(Currency="EUR"))
    assert "'Volume' is ignored; if it is boxes" in history.warnings[0]
    assert history.currency == "EUR" and "Currency" not in " ".join(history.notes)


def test_a_mistyped_month_does_not_end_the_history_but_work_after_a_holiday_does(read, table):
    def later(rows):
        moved = {name: DRAWN[name] + 21 * (DRAWN.index >= rows) for name in ("date", "departure")}
        return read(histories.export(DRAWN.assign(**moved)))

    assert "a lone quote" in later(len(table) - 1).set_aside[0].problem
    assert not later(len(table) - 20).set_aside


@pytest.mark.parametrize("word", ["Open", "pending"])
def test_days_whose_quotes_are_still_open_are_not_fitted(read, table, word):
    last = DRAWN.date.max()
    table.loc[(DRAWN.date > last - 3) & (DRAWN.status == "lost"), "status"] = word
    fitted, on_hand = read(table), read_history(table, tuple(histories.CALLS), Hints())
    assert fitted.records.last_day == on_hand.answered_until == last - 7
    assert on_hand.records.last_day == last
    assert "have no answer yet" in fitted.warnings[-1]


def test_a_duplicated_export_is_named_and_counted_once(read, table):
    earlier = table[:600].replace({"shipped": "booked", "cancelled": "booked"})
    for joined, copies in [
        (pd.concat([table, table]), len(table)),
        (pd.concat([table] * 3).sample(frac=1, random_state=0), 2 * len(table)),
        (pd.concat([earlier, table[415:]]), 185),
        (pd.concat([table, table[300:340]]), 40),
    ]:
        history = read(joined)
        assert f"{copies:,} rows are duplicates" in history.warnings[0]
        assert history.records.rate.sum() == table.rate.sum()
    later = read(pd.concat([earlier, table])).records
    assert (later.status == Status.BOOKED).sum() == (table.status == "booked").sum()


@pytest.mark.parametrize("products", [1, 8])
def test_rows_that_are_alike_by_chance_all_count(read, products):
    rows = histories.truth(size=4)[:products]
    table = histories.export(histories.draw(rows, weeks=4, spread=0, rates=0))
    table = table.assign(tonnes=10, boxes=1)
    assert table.duplicated().mean() > 0.5
    for order in (table, table.sort_values(list(table)), table.sort_values(["departure", "date"])):
        assert len(read(order).records) == len(table)


def test_it_may_be_longer_than_other_tables_up_to_a_limit_of_its_own(read, table, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 100)
    assert read(table).when(histories.MONDAY) == date(2026, 9, 7)
    monkeypatch.setattr(limits, "HISTORY", limits.HISTORY._replace(rows=500))
    with pytest.raises(InputError, match="more rows than the limit of 500"):
        read(table)


def test_damaged_text_is_read_or_refused_but_never_crashes(read, table):
    rng, pieces = random.Random(0), ["", ",", ";", '"', "\n", "-", "0", "1e9", "Total", "é", "/"]
    accepted = 0
    for _ in range(120):
        text = table[: rng.choice([1, 3, 60])].to_csv(index=False)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 9]) :]
        with contextlib.suppress(InputError):
            records = read(text).records
            assert (records.day <= records.departure).all()
            accepted += 1
    assert 0 < accepted < 120


def test_booking_numbers_first_departures_and_price_tests(read, table):
    table = table.assign(booking="", first_departure="", customer="Acme", test="no")
    table.loc[0, ["booking", "first_departure", "test"]] = "0042", table.date[0], "yes"
    history = read(table)
    records = history.records
    assert records.booking[:2].tolist() == ["0042", ""]
    assert records.first_departure[:2].tolist() == [records.day[0], records.departure[1]]
    assert np.flatnonzero(records.test).tolist() == [0]
    assert (history.notes, history.warnings) == ((), ())
