"""Changes are questioned, listed and taken back."""

import re
from functools import partial

import desks
import pytest
from desks import (
    CARGO,
    in_process,
    load,
    ok,
    quote,
    rates,
    roll_all,
    set_clock,
    write_service,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from linersim.experiments.live.edits import edits_between, taken_back

BLANK = {"departure": "2027-03-08", "status": "blank"}
LANE = {"origin": "Shanghai", "destination": "Jakarta", "box": "40HC"}

book, book_contract = (
    partial(make, departure="2027-03-08") for make in (desks.book, desks.book_contract)
)


def put(client, table, rows, preview=False):
    return ok(client.put(f"/api/{table}", json=rows, params={"preview": preview}))


def add(client, table, row, preview=False):
    return put(client, table, [*ok(client.get(f"/api/{table}")), row], preview)


def undo(client, change, status=200, preview=False):
    return ok(client.post(f"/api/changes/{change}/undo", params={"preview": preview}), status)


def changes(client):
    return ok(client.get("/api/changes"))["changes"]


def test_the_list_outlasts_a_restart_and_a_rebuild(book_path):
    with in_process(book_path) as client:
        made = book(client, "PO-1", boxes=3, customer="Acme")
        set_clock(client, "2027-02-27T09:30:00Z")
        blank = put(client, "schedule", [BLANK])
        assert put(client, "schedule", [BLANK])["change"] is None
        cancelled = client.delete(f"/api/bookings/{made['id']}").headers["change-id"]
        listed = changes(client)
        client.desk.file.sql.execute("DELETE FROM snapshots")
    assert [(each["id"], each["at"], each["title"]) for each in listed] == [
        (
            int(cancelled),
            "2027-02-27T09:30:00Z",
            "Cancel booking PO-1 of Acme (3 x 40HC, Shanghai-Jakarta)",
        ),
        (blank["change"], "2027-02-27T09:30:00Z", "Blank the sailing of 8 March 2027"),
    ]
    assert listed[1]["effect"].startswith("1 booking moved to the sailing of 15 March 2027. Rates")
    with in_process(book_path) as client:
        assert changes(client) == listed
        assert ok(client.get("/api/changes?kind=schedule&kind=roll"))["changes"] == listed[1:]
        undo(client, cancelled), undo(client, blank["change"])
        assert ok(client.get(f"/api/bookings/{made['id']}")) == made
        assert [each["can_undo"] for each in changes(client)] == [False] * 4


def test_an_undone_roll_leaves_bookings_loads_and_rates_as_they_were(client):
    made = [book(client, boxes=8, departure="2027-03-08") for _ in range(5)]
    set_clock(client, "2027-03-01T12:00:00Z")
    before, loads, export = rates(client), load(client), client.get("/api/history.csv").text
    rolled = ok(roll_all(client, [each | {"booking": each["id"]} for each in made]))
    assert undo(client, rolled["change"], preview=True)["moved"] == {"2027-03-08": 5}
    assert load(client)["booked"] == 0
    assert undo(client, rolled["change"])["not_restored"] == []
    assert (rates(client), load(client)) == (before, loads)
    assert client.get("/api/history.csv").text == export
    assert "undone already" in undo(client, rolled["change"], 409)["detail"]


def test_an_undone_roll_says_which_bookings_cannot_go_back(client):
    later = {"origin": "Singapore", "box": "20DC", "departure": "2027-03-13"}
    made = [book(client), book(client, **later), book(client, **later), book(client, **later)]
    rolled = ok(roll_all(client, [each | {"booking": each["id"]} for each in made]))
    again = client.post(f"/api/bookings/{made[1]['id']}/roll").headers["change-id"]
    ok(client.delete(f"/api/bookings/{made[2]['id']}"))
    set_clock(client, "2027-03-09")
    assert sorted(undo(client, rolled["change"])["not_restored"]) == [
        "1 of 4 bookings cannot go back, because the cargo was cancelled or did not show.",
        "1 of 4 bookings cannot go back, because the earlier ship has left the port of loading.",
        "1 of 4 bookings cannot go back, because there has been a later roll.",
    ]
    assert ok(client.get(f"/api/bookings/{made[3]['id']}")) == made[3]
    undo(client, again)  # it was rolled once before, and so is still sure to show
    assert load(client, "2027-03-15", "Singapore-Jakarta")["expected"] == 2 + 1


def test_an_undone_blank_says_how_many_bookings_stay_moved(client):
    book(client), book(client), book(client, origin="Singapore", box="20DC", departure="2027-03-13")
    blank = put(client, "schedule", [BLANK])
    set_clock(client, "2027-03-10")
    undone = undo(client, blank["change"])
    assert undone["moved"] == {"2027-03-08": 1}
    assert undone["not_restored"] == [
        "2 of 3 bookings cannot go back, because the earlier ship has left the port of loading."
    ]
    assert [each["shippers"] for each in changes(client)] == [1, 3]


def test_a_cancellation_cannot_be_undone_onto_a_full_ship_or_one_that_has_left(client):
    made = book(client, boxes=5)
    cancelled = client.delete(f"/api/bookings/{made['id']}").headers["change-id"]
    large = {"contract": True, "boxes": 120, "departure": "2027-03-08"}
    contract = client.post("/api/bookings", json=CARGO | large)
    assert "no room" in undo(client, cancelled, 409)["detail"]
    undo(client, contract.headers["change-id"])
    assert undo(client, cancelled, preview=True)["effect"].startswith("Booked again")
    set_clock(client, "2027-03-09")
    assert changes(client)[-1]["why_not"] == "The ship of this booking has left."


def test_a_blank_keeps_the_ship_and_the_increase_and_an_undo_keeps_later_changes(client):
    row = {"departure": "2027-03-15", "teu": 150, "premium": 1.1}
    first = put(client, "schedule", [row])
    assert put(client, "schedule", [row | {"status": "blank"}])["warnings"] == []
    (blank,) = ok(client.get("/api/schedule"))
    put(client, "schedule", [blank | {"status": None}])
    assert ok(client.get("/api/schedule")) == [row]
    add(client, "schedule", BLANK)
    smaller = put(client, "schedule", [BLANK, row | {"teu": 120}])
    assert "a later change" in undo(client, first["change"], 409)["detail"]
    undo(client, smaller["change"]), undo(client, first["change"])
    assert ok(client.get("/api/schedule")) == [BLANK]


def test_an_undone_floor_says_that_bookings_keep_their_prices(client):
    floor = add(client, "overrides", LANE | {"floor": 2000})
    assert floor["title"] == "Set a floor of 2,000 USD for 40HC from Shanghai to Jakarta"
    add(client, "overrides", {"origin": "Jakarta", "closed": True})
    assert book(client, departure="2027-03-22")["price"] == 2000
    assert "1 spot booking has been made" in undo(client, floor["change"])["not_restored"][0]
    assert ok(client.get("/api/overrides")) == [{"origin": "Jakarta", "closed": True}]


_CELLS = {"teu": st.integers(1, 3), "premium": st.integers(1, 3)}
_SCHEDULES = st.dictionaries(st.sampled_from("abc"), st.fixed_dictionaries({}, optional=_CELLS))
_OVERRIDES = st.lists(
    st.fixed_dictionaries({"floor": st.integers(1, 3)}, optional={"box": st.just("20DC")}),
    unique_by=lambda row: frozenset(row.items()),
)


@given(_SCHEDULES, _SCHEDULES, _OVERRIDES, _OVERRIDES)
@settings(derandomize=True, database=None, deadline=None)
def test_taking_back_any_edit_gives_the_old_rows(one, other, floors, other_floors):
    schedules = [
        [{"departure": day} | row for day, row in each.items() if row] for each in (one, other)
    ]
    for table, (old, new) in {"schedule": schedules, "overrides": (floors, other_floors)}.items():
        rows, overwritten = taken_back(table, new, dict(enumerate(edits_between(table, old, new))))
        assert sorted(sorted(row.items()) for row in rows) == sorted(sorted(r.items()) for r in old)
        assert overwritten == []


@pytest.mark.parametrize(
    ("table", "row", "said"),
    [
        ("overrides", LANE | {"floor": 15_000}, "15,000 USD is far above the usual rate"),
        ("overrides", LANE | {"floor": 150}, "150 USD is far below the usual rate"),
        ("overrides", LANE | {"ceiling": 210}, "210 USD is far below the usual rate"),
        ("overrides", LANE | {"floor": 1500, "sailing": "2026-03-09"}, "is not on sale"),
        ("schedule", {"departure": "2027-03-15", "premium": 2}, "An increase of 100% is unusually"),
        ("schedule", {"departure": "2027-03-15", "teu": 2000}, "2,000 TEU for the sailing of 15"),
        ("schedule", {"departure": "2026-03-09", "status": "blank"}, "is in the past"),
        ("index", {"date": "2026-02-27", "index": "south", "value": 1000}, "was 365 days ago"),
        ("index", {"date": "2028-02-25", "index": "south", "value": 1000}, "363 days from now"),
        ("index", {"date": "2027-02-27", "index": "south", "value": 101}, "1,000 on 26 February"),
    ],
)
def test_a_figure_far_from_the_usual_gets_one_warning_and_is_accepted(client, table, row, said):
    (warning,) = add(client, table, row)["warnings"]
    assert said in warning and not re.search(r"row \d|\d{4}-\d\d", warning)
    usual = {
        "overrides": {"origin": "Jakarta", "floor": 850},
        "schedule": {"departure": "2027-03-22", "teu": 160, "premium": 1.1},
        "index": {"date": "2027-02-20", "index": "south", "value": 1050},
    }
    assert add(client, table, usual[table], preview=True)["warnings"] == []


def test_a_typo_in_the_index_is_questioned_after_a_long_gap_too(client):
    set_clock(client, "2027-06-04")
    typo = {"date": "2027-06-04", "index": "south", "value": 10_500}
    (warning,) = add(client, "index", typo, preview=True)["warnings"]
    assert "far from the value before it" in warning


def test_a_first_index_value_can_be_corrected_and_removed(tmp_path):
    def index():
        return [(each["base"], each["level"]) for each in ok(client.get("/api/market"))["indices"]]

    workbook = write_service(tmp_path / "service.xlsx", index=())
    with in_process(tmp_path / "desk.db", workbook) as client:
        made, first = book(client), {"date": "2027-02-27", "value": 18_500}
        typo = put(client, "index", [first])
        mended = put(client, "index", [first | {"value": 1850}])
        assert (mended["new_forecast"], index()) == (True, [(1850, 1)])
        set_clock(client, "2027-03-05")
        latest_only = put(client, "index", [{"date": "2027-03-05", "value": 2035}])
        assert (latest_only["new_forecast"], index()) == (False, [(1850, 1.1)])
        put(client, "index", [])
        assert (index(), ok(client.get(f"/api/bookings/{made['id']}"))) == ([], made)
        assert typo["title"] == "Enter 18,500 for the index on 27 February 2027"


def test_a_preview_of_a_blank_says_what_it_overbooks_and_why_other_rates_move(client):
    for day in ("2027-03-08", "2027-03-15"):
        book_contract(client, boxes=70, tonnes=10, departure=day)
    quote(client, departure="2027-03-08")
    effect = put(client, "schedule", [BLANK], preview=True)
    assert effect["warnings"] == [
        "This overbooks the sailing of 15 March 2027. On Shanghai-Singapore, 260 TEU are expected,"
        " and the ship holds 200 TEU."
    ]
    whys = {sailing["sailing"]: sailing["why"] for sailing in effect["sailings"]}
    assert whys["2027-03-15"].startswith("It is the next ship after the sailing of 8 March 2027")
    assert all(whys.values())
    assert all(sailing["price"] != sailing["before"] for sailing in effect["sailings"])
    assert (changes(client)[0]["kind"], ok(client.get("/api/schedule"))) == ("contract", [])
