"""Quotes and bookings, through the API."""

import numpy as np
import pytest
from desk_traffic import exported, trade, wait
from desks import (
    CARGO,
    DEMAND,
    book,
    book_contract,
    in_process,
    load,
    ok,
    quote,
    rates,
    set_clock,
    write_service,
)

from linersim.experiments.live import opening, quoting
from linersim.experiments.live.export import history_file

MAIN = "Shanghai-Jakarta 40HC general"


def booking_of(client, quoted, **more):
    return client.post("/api/bookings", json={"quote": quoted["id"], **more})


def requests_learnt(client):
    return client.desk.state.position.planner.card.learned.requests.sum()


def test_a_quote_is_the_listed_rate_and_books_once(client):
    listed = rates(client)[MAIN, "2027-03-01"]
    quoted = quote(client, origin="shanghai", box="40' HQ")
    assert (quoted["price"], quoted["departure"]) == (listed, "2027-03-01")
    assert (quoted["currency"], quoted["expires"]) == ("USD", "2027-02-27T01:00:00Z")
    first = ok(booking_of(client, quoted, reference="A"), 201)
    assert (first["status"], first["price"], first["class"]) == ("booked", listed, "general")
    set_clock(client, "2027-02-28")  # the quote has expired since
    assert ok(booking_of(client, quoted, reference="A"), 200) == first
    assert ok(client.get(f"/api/bookings/{first['id']}")) == first
    assert load(client, "2027-03-01")["booked"] == 2
    assert ok(booking_of(client, quote(client), reference="A"), 409)["field"] == "reference"
    assert ok(booking_of(client, quoted, reference="B"), 409)["field"] == "quote"


def test_a_quote_expires_on_the_minute_and_a_departure_voids_it(client):
    early, late = quote(client), quote(client)
    set_clock(client, "2027-02-27T00:59:59Z")
    ok(booking_of(client, early), 201)
    set_clock(client, "2027-02-27T09:00:00+08:00")
    ok(booking_of(client, late), 410)
    set_clock(client, "2027-03-01T23:30:00Z")
    last = quote(client)
    set_clock(client, "2027-03-02T00:00:00Z")
    assert (last["departure"], last["expires"]) == ("2027-03-01", "2027-03-02T00:00:00Z")
    assert "left" in ok(booking_of(client, last), 409)["detail"]
    assert quote(client)["departure"] == "2027-03-08"


def test_the_reasons_add_up_to_the_rate(client):
    ok(client.put("/api/overrides", json=[{"box": "40HC", "floor": 5000}]))
    for changes in ({}, {"destination": "Singapore", "box": "20DC"}):
        quoted = ok(client.post("/api/quotes?explain=true", json=CARGO | changes))
        reasons = quoted["why"]["reasons"]
        assert sum(reasons.values()) == pytest.approx(quoted["price"])
        assert (reasons["override"] > 0) == (quoted["price"] == 5000) == (not changes)


def test_a_burst_of_quotes_raises_the_rate_and_holds_no_room(client):
    prices = [quote(client, boxes=3, departure="2027-03-08")["price"] for _ in range(40)]
    assert prices == sorted(prices)
    assert prices[-1] > 1.1 * prices[0]
    during = load(client)
    assert during["booked"] == 0
    assert 40 < during["expected"] < 40 * 3 * 2 * 0.86
    set_clock(client, "2027-02-27T01:00:00Z")
    assert load(client)["expected"] == 0


def test_wins_and_losses_are_learnt_together_at_expiry(client):
    def level():
        return ok(client.get("/api/market"))["indices"][0]["believed"]

    before = level()
    for _ in range(10):
        book(client)
    assert (level(), requests_learnt(client)) == (before, 0)
    set_clock(client, "2027-02-27T01:00:00Z")
    assert (level() > before, requests_learnt(client)) == (True, 10)


def test_a_customer_who_asks_again_counts_once_until_it_books(client):
    first = quote(client, customer="Acme")
    assert quote(client, customer="Acme", box="40HQ", departure="2027-03-01") == first
    others = [
        quote(client, customer="Acme", boxes=2),
        quote(client, customer="Bolt"),
        quote(client),
    ]
    ok(booking_of(client, first), 201)
    others.append(quote(client, customer="Acme"))
    assert len({each["id"] for each in [first, *others]}) == 5
    set_clock(client, "2027-02-27T02:00:00Z")
    assert requests_learnt(client) == len(exported(client)) == 5


def test_a_full_ship_offers_the_next_and_that_is_one_request(client):
    book_contract(client, boxes=120, departure="2027-03-08")  # 240 TEU: just the limit
    refused = quote(client, departure="2027-03-08", customer="Acme")
    assert (refused["price"], refused["next"]["departure"]) == (None, "2027-03-15")
    assert quote(client, departure="2027-03-15", customer="Acme") == refused["next"]
    ok(booking_of(client, refused), 409)
    made = ok(booking_of(client, refused["next"]), 201)
    assert (made["departure"], made["price"]) == ("2027-03-15", refused["next"]["price"])
    quote(client, departure="2027-03-08")  # who does not wait
    set_clock(client, "2027-02-27T02:00:00Z")
    assert requests_learnt(client) == 3
    fates = [(row["status"], row["departure"], row["first_departure"]) for row in exported(client)]
    assert fates[1:] == [
        ("booked", "2027-03-15", "2027-03-08"),
        ("refused", "2027-03-08", "2027-03-08"),
    ]


def test_a_booking_refused_for_room_accepted_its_price(book_path, tmp_path):
    levels = []
    for tries in (True, False):
        copy = tmp_path / f"{tries}.db"
        copy.write_bytes(book_path.read_bytes())
        with in_process(copy) as client:
            quoted = quote(client)
            book_contract(client, boxes=120)
            if tries:
                assert "no room" in ok(booking_of(client, quoted), 409)["detail"]
            set_clock(client, "2027-02-27T02:00:00Z")
            levels.append(ok(client.get("/api/market"))["believed"])
            row = exported(client)[0]
            assert row["status"] == ("cancelled" if tries else "lost")
            assert float(row["rate"]) == quoted["price"]
    assert levels[0] > 1 > levels[1]


def test_a_customer_who_was_refused_for_room_gets_a_new_quote(client):
    quoted = quote(client, customer="Acme")
    book_contract(client, boxes=120)
    ok(booking_of(client, quoted), 409)
    again = quote(client, customer="Acme")
    assert again["price"] is None
    ok(booking_of(client, again["next"]), 201)


def test_a_search_ignores_case_in_any_alphabet(client):
    made = book(client, customer="Ørsted")
    assert ok(client.get("/api/bookings?search=ørSTED"))["bookings"] == [made]


def test_a_boxs_own_weight_counts_for_its_room(client):
    book_contract(client, boxes=100, tonnes=31)  # 3,100 of a limit of 3,120 tonnes
    assert load(client, "2027-03-01", dimension="tonnes")["booked"] == 3100
    heavy, light = (
        ok(client.post("/api/quotes?explain=true", json=CARGO | {"tonnes": tonnes}))["why"]
        for tonnes in (20.5, 20)
    )
    assert heavy["status"] == "no room" != light["status"]


def test_a_contract_has_its_rate_and_its_reference_books_once(client):
    body = CARGO | {"contract": True, "boxes": 500, "reference": "C-1"}
    made = ok(client.post("/api/bookings", json=body), 201)
    assert (made["price"], made["contract"]) == (1300, True)
    assert ok(client.post("/api/bookings", json=body), 200) == made
    for other in ({"boxes": 2}, {"departure": "2027-03-15"}):
        assert ok(client.post("/api/bookings", json=body | other), 409)["field"] == "reference"


def test_cancelling_rolling_and_shipping(client):
    cancelled, missing, rolled, shipped = (book(client, boxes=n)["id"] for n in (1, 2, 3, 4))
    for _ in range(2):
        assert ok(client.delete(f"/api/bookings/{cancelled}"))["status"] == "cancelled"
        assert ok(client.post(f"/api/bookings/{missing}/no-show"))["status"] == "no-show"
    assert ok(client.post(f"/api/bookings/{rolled}/roll"))["departure"] == "2027-03-08"
    assert (load(client, "2027-03-01")["booked"], load(client)["booked"]) == (8, 6)
    ok(client.post(f"/api/bookings/{cancelled}/roll"), 409)
    set_clock(client, "2027-03-02")
    assert "shipped" in ok(client.delete(f"/api/bookings/{shipped}"), 409)["detail"]
    for status, only in {"shipped": shipped, "booked": rolled, "no-show": missing}.items():
        found = ok(client.get(f"/api/bookings?status={status}"))["bookings"]
        assert [each["id"] for each in found] == [only]
    pages = [ok(client.get(f"/api/bookings?limit=3&offset={first}")) for first in (0, 3)]
    assert [(len(page["bookings"]), page["next"]) for page in pages] == [(3, 3), (1, None)]


def test_the_roll_list_names_bookings_and_following_it_makes_them_fit(client):
    spot = [book(client, boxes=2, departure="2027-03-08")["id"] for _ in range(8)]
    book_contract(client, boxes=100, departure="2027-03-08")
    rolls = ok(client.get("/api/roll-list"))["roll_list"]
    assert rolls
    assert {roll["booking"] for roll in rolls} < set(spot)
    for roll in rolls:
        ok(client.post(f"/api/bookings/{roll['booking']}/roll"))
    assert 196 < load(client)["expected"] <= 200
    assert ok(client.get("/api/roll-list")) == {"roll_list": []}


def test_reading_and_previews_change_nothing(client):
    book(client), quote(client)
    before = client.desk.state.snapshot()
    for path in ("rates", "sailings", "roll-list", "board", "market", "desk", "bookings"):
        ok(client.get(f"/api/{path}"))
    ok(client.put("/api/schedule?preview=1", json=[{"departure": "2027-03-01", "status": "blank"}]))
    ok(client.put("/api/index?preview=1", json=[{"date": "2027-02-27", "south": 1300}]))
    after = client.desk.state.snapshot()
    assert after.figures == before.figures
    assert all(np.array_equal(after.arrays[name], own) for name, own in before.arrays.items())


def test_the_export_leaves_out_open_quotes_and_keeps_names_as_text(client):
    book(client, customer='=HYPERLINK("x"), Ltd', reference="+1")
    quote(client)
    (row,) = exported(client)
    assert (row["customer"], row["shipper_reference"]) == ('\'=HYPERLINK("x"), Ltd', "'+1")
    set_clock(client, "2027-03-02")
    assert [row["status"] for row in exported(client)] == ["shipped", "lost"]


def test_too_many_open_quotes_are_refused_until_some_expire(client, monkeypatch):
    monkeypatch.setattr(quoting, "MOST_OPEN_QUOTES", 2)
    quote(client), quote(client)
    ok(client.post("/api/quotes", json=CARGO), 429)
    book_contract(client)
    set_clock(client, "2027-02-27T01:00:00Z")
    quote(client)


def test_the_workbooks_settings_hold(tmp_path):
    settings = {"round_to": 25, "price_test": 0.5, "quote_minutes": 5, "booking_limit": None}
    path = write_service(tmp_path / "service.xlsx", index=None, **settings)
    with in_process(tmp_path / "desk.db", path) as client:
        outline = ok(client.get("/api/desk"))
        assert (outline["booking_limit"], outline["limit_is_default"]) == (1.25, True)
        back = {"origin": "Jakarta", "destination": "Shanghai"}  # which is never full
        quotes = [quote(client, **back) for _ in range(40)]
        assert {each["price"] % 25 for each in quotes} == {0}
        assert quotes[0]["expires"] == "2027-02-27T00:05:00Z"
        kept = book(client)
        # A first index makes a new forecast, which keeps bookings and open quotes.
        ok(client.put("/api/index", json=[{"date": "2027-02-26", "value": 100}]))
        ok(booking_of(client, quotes[0]), 201)
        before = quote(client, **back)["price"]
        rows = [*ok(client.get("/api/index")), {"date": "2027-02-27", "value": 150}]
        ok(client.put("/api/index", json=[{"date": r["date"], "value": r["value"]} for r in rows]))
        assert quote(client, **back)["price"] > 1.1 * before
        assert load(client, kept["sailing"])["booked"] == 2
        set_clock(client, "2027-02-28")
        rows = exported(client)[:40]
        assert 5 < sum(row["test"] == "yes" for row in rows) < 35
        assert len({row["rate"] for row in rows if row["test"] == "no"}) == 1


BAD = [
    ("POST", "quotes", CARGO | {"origin": "Shangai"}, 422, "origin"),
    ("POST", "quotes", CARGO | {"destination": "Shanghai"}, 422, "destination"),
    ("POST", "quotes", CARGO | {"box": "20RF"}, 422, "box"),
    ("POST", "quotes", CARGO | {"class": "fragile"}, 422, "class"),
    ("POST", "quotes", CARGO | {"boxes": 1001}, 422, "boxes"),
    ("POST", "quotes", CARGO | {"boxes": True}, 422, "boxes"),
    ("POST", "quotes", CARGO | {"tonnes": 18000}, 422, "tonnes"),
    ("POST", "quotes", CARGO | {"weight": 18}, 422, "weight"),
    ("POST", "quotes", CARGO | {"customer": "a\nb"}, 422, "customer"),
    ("POST", "quotes", CARGO | {"departure": "2027-02-22"}, 422, "departure"),
    ("POST", "quotes", CARGO | {"departure": "9999-12-31"}, 422, "departure"),
    ("POST", "quotes", CARGO | {"departure": "0001-01-01"}, 422, "departure"),
    ("POST", "bookings", {"quote": "none"}, 404, "quote"),
    ("POST", "bookings", {"reference": "A"}, 422, "quote"),
    ("DELETE", "bookings/none", None, 404, "id"),
    ("GET", "bookings?limit=0", None, 422, "limit"),
    ("PUT", "index", [{"date": "2027-02-27", "south": 0}], 422, "index"),
    ("PUT", "index", [], 422, "index"),
    ("PUT", "schedule", [{"departure": "soon", "status": "blank"}], 422, "schedule"),
    ("PUT", "overrides", [{"floor": 9, "ceiling": 8}], 422, "row 1"),
    ("PUT", "overrides", [{"origin": "Oslo", "closed": True}], 422, "row 1, origin"),
    ("PUT", "clock", {"now": 5}, 422, "now"),
    ("PUT", "clock", {"now": "2027-02-26T00:00:00Z"}, 409, "now"),
    ("PUT", "clock", {"now": "2100-01-01"}, 422, "now"),
]


def test_bad_input_names_its_field_and_changes_nothing(client):
    quote(client)
    events = client.desk.file.last
    for method, path, body, status, field in BAD:
        response = client.request(method, f"/api/{path}", json=body)
        problem = ok(response, status)
        assert response.headers["content-type"] == "application/problem+json"
        assert (problem["status"], problem["field"]) == (status, field), body
        assert problem["detail"].startswith(f"{field}: ")
    assert client.desk.file.last == events


def test_a_day_with_no_ship_is_remarked_on(client):
    assert quote(client, departure="2027-03-08")["warnings"] == []
    quoted = quote(client, departure="2027-03-11")
    assert quoted["departure"] == "2027-03-08"
    assert quoted["warnings"] == [
        "No ship leaves Shanghai on 11 March 2027. The nearest leaves 3 days earlier, on 8 March"
        " 2027."
    ]


def test_a_later_floor_replaces_an_earlier_and_a_beaten_limit_is_warned_of(client):
    def put(*rows):
        warnings = ok(client.put("/api/overrides", json=rows))["warnings"]
        return quote(client)["price"], [each for each in warnings if "no effect" in each]

    lane = {"destination": "Jakarta", "box": "40HC"}
    assert put(lane | {"floor": 28_000}, lane | {"box": "40HQ", "floor": 2800}) == (2800, [])
    assert put({"floor": 300}, lane | {"floor": 2800}) == (2800, [])
    price, (warning,) = put({"floor": 2900}, lane | {"floor": 2800})
    assert (price, "floor of 2,800 USD has no effect" in warning) == (2900, True)
    price, (warning,) = put(lane | {"floor": 2800}, lane | {"ceiling": 2000})
    assert (price, "ceiling of 2,000 USD has no effect" in warning) == (2800, True)


def test_a_slump_leaves_empty_ships_on_sale_and_other_lanes_alone(tmp_path):
    follows = ["follows", *("none" if row[0] == "Jakarta" else "south" for row in DEMAND[1:])]
    demand = [[*row, name] for row, name in zip(DEMAND, follows, strict=True)]
    demand = [[*row[:9], "100", *row[10:]] if at else row for at, row in enumerate(demand)]
    with in_process(
        tmp_path / "desk.db", write_service(tmp_path / "s.xlsx", demand=demand)
    ) as desk:
        trade([desk], np.random.default_rng(0), 48)
        rows, before = ok(desk.get("/api/index")), rates(desk)
        for value in (850, 333):
            ok(
                desk.put(
                    "/api/index", json=[*rows, rows[-1] | {"date": "2027-03-01", "value": value}]
                )
            )
            after = rates(desk)
            back = [key for key in before if key[0].startswith("Jakarta")]
            assert [after[key] for key in back] == [before[key] for key in back] != []
            assert all(after.values())


def test_a_service_with_no_spot_demand_is_served(tmp_path):
    demand = [[*row[:5], "0", *row[6:]] if row[-1] == "no" else row for row in DEMAND]
    workbook = write_service(tmp_path / "service.xlsx", demand=demand)
    with in_process(tmp_path / "desk.db", workbook) as client:
        opening.warm_up(client.desk)
        assert book_contract(client)["price"] == 1300
        assert book(client)["price"] > 480
        wait(client, days=8)
        assert all(rates(client).values())
        for route in ("board", "market", "desk", "sailings", "roll-list", "pilot"):
            ok(client.get(f"/api/{route}"))
        ok(client.put("/api/schedule", json=[{"departure": "2027-03-15", "status": "blank"}]))


def test_a_download_does_not_hold_the_book_open(client):
    book(client)
    state, file = client.desk.state, client.desk.file
    with history_file(file, state.now, state.workbook, for_excel=False) as download:
        assert download.read(4) == b"date"
        book(client)
        assert file.sql.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0] == 0
