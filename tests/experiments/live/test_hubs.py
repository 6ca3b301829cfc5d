"""Roll lists, new schedules and the overview on a network, where cargo changes ships."""

import csv
import shutil
from datetime import date

import pytest
from desks import book_contract, in_process, ok, roll_all, set_clock

from linersim.experiments.live.forecast import SolvedWorkbook
from linersim.sim.sheets.workbook import write_workbook

BY_FEED, BY_SIDE = "MAIN > Singapore > FEED", "MAIN > Colombo > SIDE"
_CALLS = {
    ("MAIN", 400): {"Shanghai": 8, "Singapore": 13, "Colombo": 17},
    ("FEED", 200): {"Singapore": 16, "Jakarta": 18, "Semarang": 20},
    ("SIDE", 20): {"Colombo": 19, "Jakarta": 22},
}
_ROUND_TRIPS = {"MAIN": 21, "FEED": 7, "SIDE": 7}
_TERMS = {"box": "40HC", "tonnes": 10, "requests": 4, "rate": 1300, "cost": 400, "lead_days": 9}
_TERMS |= {"roll_cost": 300, "day_cost": 5, "no_show_rate": 0, "cancel_rate": 0, "win_rate": 0.5}
SHEETS = {
    "route": [
        ("service", "port", "departure", "teu", "tonnes"),
        *(
            (name, port, date(2027, 3, day), teu, 20 * teu)
            for (name, teu), calls in _CALLS.items()
            for first in [next(iter(calls))]
            for port, day in [*calls.items(), (first, calls[first] + _ROUND_TRIPS[name])]
        ),
    ],
    "demand": [
        ("origin", "destination", "contract", *_TERMS),
        *(
            (*lane.split("-"), contract, *_TERMS.values())
            for lane in ("Shanghai-Jakarta", "Shanghai-Semarang", "Singapore-Jakarta")
            for contract in ("no", "yes")
        ),
    ],
    "ports": [("port", "transship_cost"), ("Singapore", 50), ("Colombo", 150)],
    "routings": [
        ("origin", "destination", "routing"),
        ("Shanghai", "Jakarta", BY_FEED),
        ("Shanghai", "Jakarta", BY_SIDE),
        ("Shanghai", "Semarang", BY_FEED),
        ("Singapore", "Jakarta", "FEED"),
    ],
    "service": [("setting", "value"), ("rates_as_of", date(2027, 2, 26))],
}
FEEDER = {"service": "FEED", "departure": "2027-03-16"}  # which MAIN of 8 March connects with
ITS_LIST = "/api/rolls?service=FEED&sailing=2027-03-15"


@pytest.fixture(scope="module")
def _network(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    write_workbook(folder / "network.xlsx", SHEETS)
    with in_process(folder / "desk.db", folder / "network.xlsx") as client:
        return folder / "desk.db", client.desk.state.forecast


@pytest.fixture
def book_path(_network, tmp_path, monkeypatch):
    monkeypatch.setattr(SolvedWorkbook, "from_facts", lambda *_: _network[1])
    return type(tmp_path)(shutil.copy(_network[0], tmp_path / "desk.db"))


def through(client, count, destination="Jakarta"):
    cargo = {"destination": destination, "boxes": 5, "departure": "2027-03-08"}
    return [book_contract(client, **cargo) for _ in range(count)]


def put(client, *rows):
    return ok(client.put("/api/schedule", json=list(rows)))


def now(client, booking):
    return ok(client.get(f"/api/bookings/{booking['id']}"))


def feeder_days(client, bookings):
    return sorted(now(client, each)["rides"][-1]["departure"][5:] for each in bookings)


def overbooked(client):
    return [load["title"] for load in ok(client.get("/api/network"))["overbooked"]]


def test_a_small_feeder_is_relieved_by_another_routing_while_that_has_room(book_path):
    with in_process(book_path) as client:
        made = through(client, 5)
        assert {each["routing"] for each in made} == {BY_FEED}
        effect = put(client, FEEDER | {"teu": 20})
        assert "overbooks the FEED sailing of 16 March 2027" in effect["warnings"][-1]
        overview = ok(client.get("/api/network"))
        assert [each["service"] for each in overview["services"]] == ["FEED", "MAIN", "SIDE"]
        assert (overview["hubs"][0]["port"], overview["hubs"][0]["connecting"]) == ("Singapore", 50)
        listed = ok(client.get(ITS_LIST))["roll_list"]
        # SIDE holds two of them, at 100 more for the hub and 5 for each of 4 more days.
        assert sorted((row["cost"], row["new_routing"]) for row in listed) == [
            (5 * 120, BY_SIDE),
            (5 * 120, BY_SIDE),
            (5 * 300, None),
        ]
        rolled = ok(roll_all(client, listed))
        assert (rolled["warnings"], overbooked(client)) == ([], [])
        ok(roll_all(client, [row for row in listed if row["new_routing"]]), 409)
        assert ok(client.get("/api/bookings?service=side"))["total"] == 2
    with in_process(book_path) as client:
        assert feeder_days(client, made) == ["03-16", "03-16", "03-19", "03-19", "03-23"]
        assert ok(client.post(f"/api/changes/{rolled['change']}/undo"))["not_restored"] == []
        assert [now(client, each) for each in made] == made
        assert ok(client.get("/api/network")) == overview


def test_cargo_is_left_at_a_hub_only_where_cargo_at_its_origin_is_not_enough(client):
    made = through(client, 4, "Semarang")
    local = book_contract(client, origin="Singapore", boxes=5, departure="2027-03-16")
    set_clock(client, "2027-03-10")
    put(client, FEEDER | {"teu": 40})
    assert [row["booking"] for row in ok(client.get(ITS_LIST))["roll_list"]] == [local["id"]]
    put(client, FEEDER | {"teu": 30})
    departures = ok(client.get("/api/hubs/singapore"))["departures"]
    (feeder,) = (each for each in departures if each["overbooked"])
    assert (feeder["connecting"], feeder["local"], feeder["left_ashore"]) == (40, 10, 20)
    assert [(each["title"], each["arrival"], each["teu"]) for each in feeder["arrivals"]] == [
        ("the MAIN sailing of 8 March 2027", "2027-03-13", 40)
    ]
    listed = ok(client.get(ITS_LIST))["roll_list"]
    assert sorted((row["left_at"], row["at_hub"]) for row in listed) == [
        ("Singapore", False),
        ("Singapore", True),
    ]
    rolled = ok(roll_all(client, listed))
    assert (overbooked(client), feeder_days(client, made)) == ([], ["03-16"] * 3 + ["03-23"])
    ok(roll_all(client, listed), 409)
    ok(client.post(f"/api/changes/{rolled['change']}/undo"))
    assert feeder_days(client, made) == ["03-16"] * 4
    assert overbooked(client) == ["the FEED sailing of 16 March 2027"]


def test_a_blank_feeder_moves_the_connections_and_lists_the_shippers_to_tell(client):
    made = through(client, 3) + through(client, 1, "Semarang")
    local = book_contract(client, origin="Singapore", departure="2027-03-16")
    blank = FEEDER | {"status": "blank"}
    preview = ok(client.put("/api/schedule?preview=true", json=[blank]))
    assert (preview["title"], preview["connections"]) == (
        "Blank the FEED sailing of 16 March 2027",
        2,
    )
    assert feeder_days(client, made) == ["03-16"] * 4
    effect = put(client, blank)
    assert "2 bookings sent by another routing" in effect["effect"]
    assert feeder_days(client, made) == ["03-19", "03-19", "03-23", "03-23"]
    download = client.get(f"/api/changes/{effect['change']}/shippers.csv").content
    told = {
        row["booking"]: row for row in csv.DictReader(download.decode("utf-8-sig").splitlines())
    }
    assert told.keys() == {each["id"] for each in (*made, local)}
    assert told[made[0]["id"]]["routing"] == BY_SIDE
    assert [told[made[3]["id"]][name] for name in ("port", "from", "to")] == [
        "Singapore",
        "2027-03-16",
        "2027-03-23",
    ]
    undone = ok(client.post(f"/api/changes/{effect['change']}/undo"))
    assert undone["not_restored"] == [
        "2 of 5 bookings cannot go back, because cargo that was sent by another routing keeps it."
    ]
    assert (now(client, local), now(client, made[3])) == (local, made[3])


def test_a_late_ship_makes_cargo_that_has_shipped_miss_its_connection(client):
    made = through(client, 2, "Semarang")
    set_clock(client, "2027-03-10")
    late = {"service": "MAIN", "departure": "2027-03-13", "port": "Singapore"}
    effect = put(client, late | {"expected": "2027-03-15"})
    assert (effect["connections"], feeder_days(client, made)) == (2, ["03-23"] * 2)


def test_each_service_has_its_own_board_rates_and_curves(client):
    through(client, 2, "Semarang")
    put(client, FEEDER | {"departure": "2027-03-23", "status": "blank"})
    board = ok(client.get("/api/board?service=FEED"))
    assert board["leg_numbers"] == [3, 4, 5]
    sailings = {each["usual_departure"]: each for each in board["sailings"]}
    assert [leg["booked"] for leg in sailings["2027-03-16"]["legs"]] == [0.1, 0.1, 0]
    assert [day for day, each in sailings.items() if each["blank"]] == ["2027-03-23"]
    assert not any(each["blank"] for each in ok(client.get("/api/board"))["sailings"])
    rates = ok(client.get("/api/rates?service=FEED"))["rates"]
    assert {row["origin"] for row in rates} == {"Singapore"}
    curve = ok(client.get("/api/curve?sailing=2027-03-15&leg=4"))
    assert (curve["booked"][-1], curve["capacity"]) == (20, 200) and curve["usual"][-1] > 0
    shown = ok(
        client.post(
            "/api/bookings?preview=true",
            json={"contract": True, "origin": "Shanghai", "destination": "Semarang"}
            | {"box": "40HC", "boxes": 25, "departure": "2027-03-08"},
        )
    )
    assert (shown["load"]["service"], shown["load"]["expected"]) == ("FEED", 70)
    assert ok(client.get("/api/board?service=FEEED"), 422)["field"] == "service"


def test_an_effect_compares_the_rates_of_the_cargo_that_the_change_concerns(client):
    through(client, 4, "Semarang")
    smaller = put(client, FEEDER | {"teu": 40})["sailings"]
    (main_line,) = (row for row in smaller if row["title"] == "the MAIN sailing of 8 March 2027")
    assert main_line["why"].startswith("Its cargo connects with FEED")
    assert main_line["price"] is None or main_line["price"] > main_line["before"]
    floor = ok(client.put("/api/overrides", json=[{"service": "FEED", "floor": 1900}]))
    assert {(row["service"], row["price"]) for row in floor["sailings"]} == {("FEED", 1900)}
    assert put(client, FEEDER | {"teu": 40})["sailings"] == []
