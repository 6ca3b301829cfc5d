"""An overbooked leg has an alert and a list, and rolling the list clears the alert."""

import csv
from functools import partial

import desks
from desks import (
    DEMAND,
    ROUTE,
    in_process,
    load,
    ok,
    quote,
    roll_all,
    set_clock,
    write_service,
)

book, book_contract = (
    partial(make, departure="2027-03-08") for make in (desks.book, desks.book_contract)
)


def ships(client, **teu_by_day):
    rows = [{"departure": f"2027-03-{day[1:]}", "teu": teu} for day, teu in teu_by_day.items()]
    return ok(client.put("/api/schedule", json=rows))


def board(client):
    return {each["sailing"]: each for each in ok(client.get("/api/board"))["sailings"]}


def alerts(client):
    every = (alert for sailing in board(client).values() for alert in sailing["alerts"])
    return {alert["sailing"]: alert for alert in every if alert["kind"] == "overbooked"}


def rolls(client, sailing):
    return ok(client.get(f"/api/rolls?sailing={sailing}"))


def test_a_list_belongs_to_the_leg_that_it_relieves(tmp_path):
    """Cargo from Jakarta to Singapore passes Shanghai, on the sailing three weeks later."""
    past_shanghai = ["Jakarta", "Singapore", *DEMAND[4][2:]]
    cargo = {"origin": "Jakarta", "destination": "Singapore"}
    workbook = write_service(tmp_path / "service.xlsx", demand=[*DEMAND, past_shanghai])
    with in_process(tmp_path / "desk.db", workbook) as client:
        for _ in range(6):
            book_contract(client, **cargo, boxes=5, tonnes=10, departure="2027-03-16")
        effect = ships(client, d29=40)
        assert [leg["sailing"] for leg in effect["overbooked"]] == list(alerts(client))
        assert list(alerts(client)) == ["2027-03-29"]
        assert rolls(client, "2027-03-08") == {"legs": [], "roll_list": []}
        listed = rolls(client, "2027-03-29")
        assert [row["sailing"] for row in listed["roll_list"]] == ["2027-03-08"] * 2
        assert ok(client.get("/api/roll-list?sailing=2027-03-29")).items() <= listed.items()
        ok(roll_all(client, listed["roll_list"]))
        assert alerts(client) == {}

        rows = [{"departure": "2027-03-29", "status": "blank"}]
        ok(client.put("/api/schedule", json=rows))
        assert "last round, the sailing of 8 March 2027" in board(client)["2027-03-29"]["note"]


def test_a_ship_that_fits_has_no_list_until_cargo_is_rolled_onto_it(client):
    for day in ["2027-03-08"] * 8 + ["2027-03-15"] * 4:
        book(client, boxes=5, tonnes=10, departure=day)
    ships(client, d08=40, d15=40)
    assert rolls(client, "2027-03-15")["roll_list"] == []
    first = rolls(client, "2027-03-08")["roll_list"]
    preview = ok(roll_all(client, first, preview=True))
    assert "overbooks the sailing of 15 March 2027" in preview["warnings"][0]
    assert list(alerts(client)) == ["2027-03-08"]
    ok(roll_all(client, first))
    assert list(alerts(client)) == ["2027-03-15"]
    second = rolls(client, "2027-03-15")["roll_list"]
    assert not any(row["rolled_before"] for row in second)
    ok(roll_all(client, second))
    assert alerts(client) == {}


def test_open_quotes_raise_no_alert(client):
    ok(client.put("/api/overrides", json=[{"ceiling": 700}]))
    for customer in "ABCDEF":
        quote(client, boxes=10, tonnes=10, customer=customer, departure="2027-03-08")
    book_contract(client, boxes=105, tonnes=10)
    assert load(client)["expected"] > 205
    assert alerts(client) == {}


def test_an_alert_says_why_nothing_can_clear_it(client):
    book_contract(client, boxes=112, tonnes=10)
    set_clock(client, "2027-03-09")
    alert = alerts(client)["2027-03-08"]
    assert (alert["leg"], alert["figure"], alert["clears"]) == ("Singapore-Jakarta", 1.12, False)
    assert "holds 200 TEU, and 224 TEU cannot be rolled" in alert["why"]
    listed = rolls(client, "2027-03-08")
    assert (listed["legs"][0]["why"], listed["roll_list"]) == (alert["why"], [])


def test_contracts_are_listed_first_and_rolled_only_when_that_is_asked_for(client):
    book(client, "S1", boxes=2, customer="=Müller;=1+1")
    for _ in range(4):
        book_contract(client, boxes=10, tonnes=10, customer="Acme")
    ships(client, d08=56)
    listed = rolls(client, "2027-03-08")
    assert [row["contract"] for row in listed["roll_list"]] == [True, False]
    assert {leg["contracts"] for leg in listed["legs"]} == {1}
    assert ok(roll_all(client, listed["roll_list"], contracts=False), 409)["field"] == "contracts"
    done = ok(roll_all(client, listed["roll_list"]))
    assert {(row["from"], row["to"]) for row in done["moved"]} == {("2027-03-08", "2027-03-15")}
    download = client.get(f"/api/changes/{done['change']}/shippers.csv").content
    told = list(csv.DictReader(download.decode("utf-8-sig").splitlines()))
    assert download.startswith(b"\xef\xbb\xbf") and "'=Müller;'=1+1".encode() in download
    assert [(row["reference"], row["boxes"], row["contract"]) for row in told] == [
        ("S1", "2", "no"),
        ("", "10", "yes"),
    ]


def test_a_stale_list_moves_nothing_and_names_what_has_changed(client):
    made = [book(client, f"R{n}", departure="2027-03-08") for n in range(4)]
    listed = [each | {"booking": each["id"]} for each in made]
    ok(client.delete(f"/api/bookings/{made[1]['id']}"))
    ok(roll_all(client, listed[3:]))
    _, cancelled, rolled = ok(roll_all(client, listed), 409)["errors"]
    assert "R1" in cancelled["cause"] and "was cancelled" in cancelled["cause"]
    assert "R3" in rolled["cause"] and "now leaves Shanghai on 15 March 2027" in rolled["cause"]
    ok(roll_all(client, listed[:1] * 2), 422)
    assert (load(client)["booked"], load(client, "2027-03-15")["booked"]) == (4, 2)


def test_a_ship_that_is_a_week_late_keeps_its_own_list_and_rates(client):
    book_contract(client, boxes=120, tonnes=10, departure="2027-03-08")
    late = [{"departure": "2027-03-08", "expected": "2027-03-15"}]
    assert ok(client.put("/api/schedule", json=late))["title"].startswith("Delay")
    sailing = board(client)["2027-03-08"]
    assert (sailing["days_late"], sailing["alerts"][-1]) == (7, {"kind": "late", "days": 7})
    assert [row["rolls_to"] for row in rolls(client, "2027-03-08")["roll_list"]] == ["2027-03-22"]
    assert rolls(client, "2027-03-15")["roll_list"] == []
    for name, is_open in (("2027-03-08", False), ("2027-03-15", True)):
        rates = ok(client.get(f"/api/rates?sailing={name}"))["rates"]
        (rate,) = (row for row in rates if row["product"] == "Shanghai-Jakarta 40HC general")
        assert (rate["departure"], rate["price"] is not None) == ("2027-03-15", is_open)


def test_the_fullest_sailing_is_first_in_line_and_its_usual_curve_keeps_its_size(client):
    usual = ok(client.get("/api/curve?sailing=2027-03-22&leg=0"))["usual"]
    for day in ("08", "15", "22"):
        book_contract(client, boxes=120, tonnes=10, departure=f"2027-03-{day}")
    ships(client, d22=100)
    assert ok(client.get("/api/board"))["attention"][0] == "2027-03-22"
    curve = ok(client.get("/api/curve?sailing=2027-03-22&leg=0"))
    assert (curve["capacity"], curve["usual"]) == (100, usual)


def test_overbooked_plugs_are_counted_in_plugs_even_with_no_spot_cargo(tmp_path):
    route = [(*ROUTE[0], "plugs"), *((*row, 10) for row in ROUTE[1:])]
    reefers = [*DEMAND[4][:2], "40RF", *DEMAND[4][3:]]
    unwanted = [*DEMAND[1][:5], 0, *DEMAND[1][6:]]
    demand = [DEMAND[0], reefers, unwanted]
    workbook = write_service(tmp_path / "service.xlsx", route=route, demand=demand)
    with in_process(tmp_path / "desk.db", workbook) as client:
        book_contract(client, box="40RF", boxes=20)
        alert = alerts(client)["2027-03-08"]
        assert (alert["dimension"], alert["expected"], alert["capacity"]) == ("plugs", 18.6, 10)
        curve = ok(client.get("/api/curve?sailing=2027-03-08&leg=0&dimension=plugs"))
        assert (curve["booked"][-1], curve["capacity"]) == (20, 10)
        assert ok(client.get("/api/rates"))["beliefs"]["rate_level"] == 1
