"""An export gives what its clean twin gives, however a carrier's system writes it."""

import random
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import histories
import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from linersim import InputError
from linersim.sim.model.history import Status
from linersim.sim.readers.history.sailings import place_history
from linersim.sim.readers.history.sources import read_with_route
from linersim.sim.readers.sources import Hints

DRAWN = histories.draw(histories.truth(lanes=2, size=0.12), weeks=7)
CLEAN = histories.export(DRAWN)
NUMBERED = CLEAN.assign(booking=[f"B{at:05}" for at in range(1, len(CLEAN) + 1)])
WON = CLEAN.status != "lost"


def read(source):
    return read_with_route(source, histories.route(), Hints())[0]


def requests(history):
    """In the clean export's words, and in any order."""
    r, day = history.records, lambda ordinal: date.fromordinal(ordinal).isoformat()
    kinds = [history.kinds[product] for product in r.product]
    words = [(k.origin, k.destination, k.box.label, k.cargo_class) for k in kinds]
    figures = zip(r.boxes, r.tonnes, r.rate, r.cost, r.empty_cost, strict=True)
    rows = zip(r.day, r.departure, words, figures, r.status, strict=True)
    return sorted((day(a), day(b), *w, *f, Status(s).word) for a, b, w, f, s in rows)


def assert_is_clean(history, clean=CLEAN):
    assert requests(history) == sorted(clean.itertuples(index=False, name=None))


def said(history):
    return " ".join(history.notes + history.warnings)


def per_container(table, total, numbered):
    rows = table.loc[table.index.repeat(np.where(table.status == "lost", 1, table.boxes))]
    won, place = rows.status != "lost", rows.groupby(level=0).cumcount()
    if numbered:
        rows = rows.assign(container_no=(rows.booking + "U" + place.astype(str)).where(won))
    return rows.assign(boxes=rows.boxes if total else rows.boxes.where(~won, 1))


def per_status(table, dated=False):
    """A booking is first received, and then has its fate, which may bear the later date."""
    won = table.status != "lost"
    late = (pd.to_datetime(table.departure) + timedelta(1)).astype(str)
    fates = table.assign(date=late.where(table.status == "shipped", table.date)) if dated else table
    return pd.concat([table[won].assign(status="received"), fates]).sort_index(kind="stable")


@pytest.mark.parametrize(
    "table",
    [
        per_container(NUMBERED, total=True, numbered=True),
        per_container(NUMBERED, total=True, numbered=False),
        per_container(NUMBERED, total=False, numbered=True),
        per_container(NUMBERED, total=False, numbered=False),
        per_status(NUMBERED),
        per_status(NUMBERED)[::-1],
        per_status(NUMBERED).sample(frac=1, random_state=0),
        per_status(NUMBERED, dated=True),
        per_status(per_container(NUMBERED, total=False, numbered=True)),
        per_status(per_container(NUMBERED, total=False, numbered=False)),
    ],
)
def test_rows_of_one_booking_count_once_at_its_last_status(table):
    history = read(table)
    assert_is_clean(history)
    assert "each at its last status" in said(history)
    assert history.warnings == ()


@pytest.mark.parametrize("placeholder", ["", "0", "TBA", "999999"])
def test_lost_quotes_that_share_a_placeholder_stay_apart(placeholder):
    assert_is_clean(read(NUMBERED.assign(booking=NUMBERED.booking.where(WON, placeholder))))


def test_a_number_needs_no_digits():
    letters = NUMBERED.booking.str.translate(str.maketrans("0123456789", "ABCDEFGHIJ"))
    assert read(per_status(NUMBERED.assign(booking=letters))).records.booking.tolist() == [*letters]


def rows_of_one(*changes):
    """What is read of a booking with these rows, amid the others: boxes, status and weeks late."""
    base = NUMBERED.iloc[0].to_dict() | {"booking": "X1", "boxes": 3, "status": "booked"}
    leaves = date.fromisoformat(base["departure"])
    rows = [
        base | {"departure": str(leaves + timedelta(7 * change.pop("late", 0)))} | change
        for change in changes
    ]
    history = read(pd.concat([NUMBERED, pd.DataFrame(rows)]))
    r = history.records[history.records.booking == "X1"]
    weeks = ((days - leaves.toordinal()) // 7 for days in (r.departure, r.first_departure))
    return sorted(zip(r.boxes, map(Status, r.status), *weeks, strict=True)), said(history)


def test_a_booking_that_is_rolled_split_or_amended():
    booked, shipped = Status.BOOKED, Status.SHIPPED
    rolled = {"status": "rolled"}, {"status": "shipped", "late": 1}
    assert rows_of_one(*rolled)[0] == [(3, shipped, 1, 0)]
    split = {"status": "shipped", "boxes": 2}, {"status": "shipped", "boxes": 2, "late": 1}
    assert rows_of_one(*split)[0] == [(2, shipped, 0, 0), (2, shipped, 1, 1)]
    assert len(rows_of_one({"box": "20DC"}, {"box": "40HC"})[0]) == 2
    one_left = [{"container_no": f"U{n}", "late": n // 3} for n in (1, 2, 3)]
    assert rows_of_one(*one_left)[0] == [(1, booked, 1, 1), (2, booked, 0, 0)]
    amended, words = rows_of_one({}, {"boxes": 4})
    assert amended == [(4, booked, 0, 0)]
    assert "is taken for an amendment" in words


def test_containers_without_a_booking_number_are_warned_of():
    table = per_container(NUMBERED, total=True, numbered=True).drop(columns="booking")
    assert "add a column booking" in said(read(table))


def test_a_cost_of_0_is_blank_only_where_it_was_never_filled_in():
    free = CLEAN.assign(empty_cost=CLEAN.empty_cost.where(CLEAN.box != "20DC", 0))
    assert_is_clean(read(free), free)
    history = read(free.assign(cost=free.cost * WON, empty_cost=free.empty_cost * WON))
    assert np.isnan(history.records.cost).tolist() == (~WON).tolist()
    assert history.records.empty_cost[WON].tolist() == free.empty_cost[WON].tolist()
    assert f"0 is taken as blank in {(~WON).sum()} rows that are lost" in said(history)


def in_utc(days, hours):
    return (pd.to_datetime(days) + timedelta(hours=hours)).dt.strftime("%Y-%m-%dT%H:%M:%SZ")


@pytest.mark.parametrize(
    ("quoted", "leaves", "moved"), [(4, -8, True), (-8, -8, True), (20, 27, True), (4, 18, False)]
)
def test_departures_in_utc_are_on_the_routes_days(quoted, leaves, moved):
    stamps = {"date": in_utc(CLEAN.date, quoted), "departure": in_utc(CLEAN.departure, leaves)}
    history = read(CLEAN.assign(**stamps))
    assert_is_clean(history)
    assert ("matched to the route's day" in said(history)) == moved


def test_bare_dates_that_are_a_day_off_the_route_are_warned_of():
    history, known = read_with_route(CLEAN, histories.route(), Hints())
    week = known.schedule.timetable(7, [4])
    later = replace(week, days=tuple(day + 1 for day in week.days))
    (warning,) = place_history(history, later).warnings
    assert "its ships leave a day before the route's" in warning


@pytest.mark.parametrize(
    "remark",
    [
        "Exported data exceeded the allowed volume. Some data may have been omitted.",
        "Results truncated",
        "Showing 500 of 12,000 rows",
        "Only the first 500 records are included",
    ],
)
def test_a_remark_that_the_export_was_cut_is_quoted(tmp_path, remark):
    path, text = tmp_path / "history.csv", CLEAN.to_csv(index=False)
    for whole in (f'{text}"{remark}"', f'"{remark}"\n{text}'):
        path.write_text(whole)
        assert repr(remark) in read(path).warnings[0]
    path.write_text(f"{text}Showing 500 of 500 rows")
    assert read(path).warnings == ()


def test_a_dry_code_for_a_reefer():
    table = CLEAN.replace({"40RH": "40HC"})
    assert "a 40HC takes no plug" in read(table).warnings[0]
    flagged = read(table.assign(Reefer=np.where(CLEAN.box == "40RH", "Y", "N")))
    assert_is_clean(flagged)
    assert flagged.warnings == ()


def test_a_slip_or_a_gap_makes_no_class_but_a_rare_class_stays():
    table, rows = CLEAN.copy(), CLEAN.index[(CLEAN.box == "20DC")][:5]
    table.loc[rows, "class"] = "NULL", "genral", "Gneeral", r"\N", "general."
    history = read(table)
    assert_is_clean(history)
    assert "'genral' as 'general'" in history.warnings[0]
    table = CLEAN.replace({"general": "tier 1 cargo"})
    table.loc[rows[:4], "class"] = "tier 2 cargo", "tier 1 cargo DG", "hazardous", "non urgent"
    assert_is_clean(read(table), table)


@pytest.mark.parametrize("columns", [["date"], ["departure"], ["date", "departure"]])
def test_dates_that_a_spreadsheet_swapped_are_refused_for_that(columns):
    def mangled(text):
        day = date.fromisoformat(text)
        return date(day.year, day.day, day.month) if day.day <= 12 else f"{day:%d/%m/%Y}"

    with pytest.raises(InputError, match=r"index \d+, column .*: day and month look swapped"):
        read(CLEAN.assign(**{name: CLEAN[name].map(mangled) for name in columns}))


DATES = [
    *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y %H.%M", "%Y%m%d", "%d%m%y", "%Y%m%d%H%M%S"),
    *("%d-%b-%y %I.%M.%S.000000000 %p", "%d%b%Y:%H:%M:%S", "%Y-%m-%d-%H.%M.%S.000000"),
    *("%Y-%m-%d %H:%M:%S SGT", "%Y-%m-%d %H:%M Asia/Shanghai", "%a %b %d %H:%M:%S CET %Y"),
    *("%Y-%m-%dT%H:%M:%S.123+08:00[Asia/Shanghai]", "%a, %d %b %Y %H:%M:%S +0800"),
    *("%a %b %d %Y %H:%M:%S GMT+0800 (China Standard Time)", "%B %d, %Y at %I %p"),
    *("%H:%M %d/%m/%Y", "%a %d.%m.%Y", "%Y%m%dT%H%M%SZ", "%d-%b-%Y %H%M LT", "%d/%m/%Y %Hh%M"),
]


def stamped(table, form, rng):
    def stamp(text):
        clock = time(rng.randrange(24), rng.randrange(60), rng.randrange(60))
        return datetime.combine(date.fromisoformat(text), clock).strftime(form)

    return table.assign(date=table.date.map(stamp), departure=table.departure.map(stamp))


@pytest.mark.parametrize("form", DATES)
def test_timestamps_as_systems_write_them(form):
    assert_is_clean(read(stamped(CLEAN[::3], form, random.Random(0))), CLEAN[::3])


def as_serials(table, path, from_1904):
    zero = date(1904, 1, 1) if from_1904 else date(1899, 12, 30)
    days = {
        n: [(date.fromisoformat(d) - zero).days + 0.25 for d in table[n]]
        for n in table.columns.intersection(["date", "departure"])
    }
    with xlsxwriter.Workbook(path, {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(
            [list(table), *table.assign(**days).fillna("").to_numpy().tolist()]
        ):
            sheet.write_row(at, 0, row)


@pytest.mark.parametrize("seed", range(16))
def test_a_history_written_in_random_ordinary_ways_reads_back(tmp_path, seed):
    rng, table, path = random.Random(seed), NUMBERED[::2], tmp_path / "history.xls"
    if rng.random() < 0.5:
        table = per_container(table, total=rng.random() < 0.5, numbered=rng.random() < 0.5)
    if rng.random() < 0.5:
        table = per_status(table, dated=rng.random() < 0.5)
    if rng.random() < 0.5:
        table = table.assign(box=table.box.replace({"40RH": "40HC"}), reefer=table.box == "40RH")
    table = table[:: rng.choice([1, -1])][rng.sample(list(table), table.shape[1])]
    if seed % 4 == 0:
        as_serials(table, path, from_1904=seed % 8 == 0)
    else:
        table = stamped(table, rng.choice(DATES), rng).rename(columns=rng.choice([str, str.upper]))
        style = rng.choice([{}, {"sep": ";", "decimal": ","}, {"sep": "\t", "na_rep": "NULL"}])
        text = table.to_html(index=False) if seed % 4 == 1 else table.to_csv(index=False, **style)
        path.write_text(text, rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    assert_is_clean(read(path), CLEAN[::2])
