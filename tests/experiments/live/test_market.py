"""The index, the schedule and the overrides, under live bookings."""

import pytest
from desks import CARGO, book, book_contract, load, ok, quote, rates, set_clock

BACK = ("Jakarta-Shanghai 40HC general", "2027-03-08")  # which is never full
BLANK = [{"departure": "2027-03-08", "status": "blank"}]


def put(client, table, rows, status=200):
    return ok(client.put(f"/api/{table}", json=rows), status)


def status_of_booking(client, quoted):
    return client.post("/api/bookings", json={"quote": quoted["id"]}).status_code


def level(client):
    return ok(client.get("/api/market"))["indices"][0]


def test_a_value_counts_once_it_is_published_and_the_base_stays(client):
    before = rates(client)
    put(
        client,
        "index",
        [{"date": "2027-02-27", "value": 1300}, {"date": "2027-03-05", "value": 650}],
    )
    assert level(client)["level"] == 1.3
    assert rates(client)[BACK] > 1.1 * before[BACK]
    set_clock(client, "2027-03-05T23:59:00Z")
    assert (level(client)["level"], level(client)["values"]) == (1.3, [1300])
    set_clock(client, "2027-03-06")
    assert level(client)["level"] == 0.65


def test_a_typo_in_the_index_can_be_taken_back_without_trace(client):
    for _ in range(20):
        book(client, departure="2027-03-15"), quote(client, departure="2027-03-15")
    set_clock(client, "2027-03-05T09:00:00Z")
    rows, believed = ok(client.get("/api/index")), level(client)
    effect = put(
        client, "index", [*rows, {"date": "2027-03-05", "index": "south", "value": 10_500}]
    )
    assert effect["warnings"]
    assert min(sailing["change"] for sailing in effect["sailings"]) > 2
    put(client, "index", rows)
    assert level(client) == believed


def test_a_blank_moves_bookings_voids_quotes_and_can_be_taken_back(client):
    made = book(client, boxes=5, departure="2027-03-08")
    void, kept = (quote(client, departure=day) for day in ("2027-03-08", "2027-03-22"))
    before, later = rates(client), load(client, "2027-03-22")
    effect = put(client, "schedule", BLANK)
    assert (effect["moved"], effect["voided"]) == ({"2027-03-15": 1}, 1)
    after = ok(client.get(f"/api/bookings/{made['id']}"))
    assert after == made | {"departure": "2027-03-15", "sailing": "2027-03-15"}
    assert (load(client)["booked"], load(client, "2027-03-15")["booked"]) == (0, 10)
    assert load(client, "2027-03-22")["expected"] == later["expected"] > 0
    main = "Shanghai-Jakarta 40HC general", "2027-03-15"
    assert rates(client)[main] > before[main]
    assert quote(client, departure="2027-03-08")["next"]["departure"] == "2027-03-15"
    assert book_contract(client, departure="2027-03-08")["departure"] == "2027-03-15"

    put(client, "schedule", [])
    assert ok(client.get(f"/api/bookings/{made['id']}")) == made
    assert (load(client)["booked"], load(client, "2027-03-15")["booked"]) == (10, 2)
    assert [status_of_booking(client, each) for each in (void, kept)] == [409, 201]


def test_a_late_ship_keeps_its_bookings_until_it_leaves(client):
    made = book(client, departure="2027-03-08")
    late = [{"departure": "2027-03-08", "port": "Shanghai", "expected": "2027-03-12"}]
    put(client, "schedule", late)
    set_clock(client, "2027-03-10")
    found = ok(client.get(f"/api/bookings/{made['id']}"))
    assert (found["status"], found["departure"]) == ("booked", "2027-03-12")
    asked = ({}, {"departure": "2027-03-08"}, {"departure": "2027-03-12"})
    assert {quote(client, **day)["departure"] for day in asked} == {"2027-03-12"}
    assert "has yet to leave" in put(client, "schedule", [], 422)["detail"]
    assert ok(client.get("/api/rates?sailing=2027-03-08"))["rates"][0]["departure"] == "2027-03-12"


def test_a_date_means_the_ship_that_leaves_on_it(client):
    a_week_late = {"departure": "2027-03-08", "expected": "2027-03-15"}
    put(client, "schedule", [a_week_late])
    on_time = book_contract(client, departure="2027-03-15", reference="A")
    late = book_contract(client, departure="2027-03-08", reference="B")
    assert (on_time["sailing"], late["sailing"]) == ("2027-03-15", "2027-03-08")
    again = CARGO | {"contract": True, "departure": "2027-03-15", "reference": "A"}
    assert ok(client.post("/api/bookings", json=again), 200) == on_time

    put(client, "schedule", [a_week_late, {"departure": "2027-03-15", "status": "blank"}])
    assert book(client, departure="2027-03-15")["sailing"] == "2027-03-08"
    put(client, "overrides", [{"origin": "Shanghai", "departure": "2027-03-15", "closed": True}])
    assert quote(client, departure="2027-03-15")["price"] is None


def test_an_overrides_departure_is_where_its_cargo_boards(client):
    put(
        client,
        "overrides",
        [{"destination": "Shanghai", "departure": "2027-03-16", "closed": True}],
    )
    assert rates(client)[BACK] is None
    assert rates(client)[BACK[0], "2027-03-15"]


def test_a_premium_lapses_once_the_index_covers_its_departure(client):
    def premium():
        found = ok(client.get("/api/rates?sailing=2027-03-08"))["rates"]
        return next(rate["premium"] for rate in found if rate["origin"] == "Jakarta")

    put(client, "schedule", [{"departure": "2027-03-08", "premium": 1.2}])
    set_clock(client, "2027-03-12T12:00:00Z")
    assert premium() == 1.2
    put(client, "index", [{"date": "2027-03-12", "value": 1200}])
    assert premium() == pytest.approx(1)


def test_overrides_have_the_last_word_on_their_cargo_alone(client):
    before, closed = rates(client), quote(client, departure="2027-03-08", customer="Acme")
    rows = [
        {"origin": "Jakarta", "departure": "2027-03-16", "floor": 2000},
        {"box": "20GP", "ceiling": 300},
        {"origin": "Shanghai", "destination": "Jakarta", "sailing": "2027-03-08", "closed": True},
    ]
    put(client, "overrides", rows)
    assert status_of_booking(client, closed) == 409
    assert quote(client, departure="2027-03-08", customer="Acme")["price"] is None
    assert (
        quote(client, origin="Jakarta", destination="Shanghai", departure="2027-03-16")["price"]
        == 2000
    )
    for (product, sailing), price in rates(client).items():
        if sailing == "2027-03-08" and "40HC" in product:
            assert price == (2000 if (product, sailing) == BACK else None)
        elif "20DC" in product:
            assert price == min(before[product, sailing], 300)
        elif sailing > "2027-03-15":
            assert price == before[product, sailing]
    assert book_contract(client, departure="2027-03-08")["price"] == 1300


def test_two_editors_do_not_overwrite_each_other(client):
    seen = {"If-Match": client.get("/api/schedule").headers["etag"]}
    ok(client.put("/api/schedule", json=BLANK, headers=seen))
    ok(client.put("/api/schedule", json=[], headers=seen), 412)
    assert ok(client.get("/api/schedule")) == BLANK


def test_the_board_marks_what_needs_attention(client):
    book_contract(client, boxes=20, departure="2027-03-15")
    set_clock(client, "2027-03-07")
    book_contract(client, boxes=110, departure="2027-03-15")
    rows = [
        {"departure": "2027-03-29", "status": "blank"},
        {"departure": "2027-04-05", "premium": 1.3},
    ]
    put(client, "schedule", rows)
    board = {each["sailing"]: each for each in ok(client.get("/api/board"))["sailings"]}
    kinds = {name: [alert["kind"] for alert in each["alerts"]] for name, each in board.items()}
    assert (kinds["2027-03-15"], kinds["2027-03-29"]) == (["overbooked"], ["blank"])
    assert (kinds["2027-04-05"], board["2027-04-05"]["rates"]["change"] > 0.3) == (["rates"], True)
    assert "light" in kinds["2027-03-08"]
    assert board["2027-03-15"]["legs"][0]["booked"] == 130 * 2 / 200
    curve = ok(client.get("/api/curve?sailing=2027-03-15&leg=1"))
    by_day = dict(zip(curve["dates"], curve["booked"], strict=False))
    assert [by_day[day] for day in ("2027-02-26", "2027-02-27", "2027-03-07")] == [0, 40, 260]
    assert curve["usual"][-1] == 200
    weight = ok(client.get("/api/curve?sailing=2027-03-15&leg=1&by_weight=true"))
    assert (weight["capacity"], weight["booked"][-1]) == (2600, 16 * curve["booked"][-1] / 2)
