"""Quotes and bookings on the sample network, and a book of one service that joins it."""

import csv
from contextlib import closing

import pytest
from desk_traffic import SavedBook, exported, wait
from desks import in_process, ok, rates, set_clock
from support import ROOT

import linersim
from linersim.experiments.live import demonstration
from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.position import Past
from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import base_day
from linersim.sim.sheets.workbook import write_workbook

SHEETS = {
    path.stem: list(csv.reader(path.read_text().splitlines()))
    for path in (ROOT / "tests/data/network").glob("*.csv")
}
SETTINGS = [("setting", "value"), ("rates_as_of", "2027-02-19"), ("booking_limit", 1.2)]
CUSTOMERS = [("customer", "rate_factor"), ("Acme", 0.9)]
THROUGH = {"origin": "Shanghai", "destination": "Jakarta", "departure": "2027-03-08"}
TWO_WAYS = THROUGH | {"destination": "Chittagong"}
OMIT = [{"service": "MAIN", "departure": "2027-03-19", "port": "Colombo", "status": "omit"}]


def written(path, **sheets):
    write_workbook(path, SHEETS | {"service": SETTINGS, "customers": CUSTOMERS} | sheets)
    return path


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    return SavedBook(folder, written(folder / "network.xlsx"))


def quote(client, cargo, **changes):
    body = {"box": "40DC", "boxes": 1} | cargo | changes
    return ok(client.post("/api/quotes?explain=true", json=body), 201)


def book(client, cargo, **changes):
    return ok(client.post("/api/bookings", json={"quote": quote(client, cargo, **changes)["id"]}))


def booked(client):
    """TEU by leg and real day of departure."""
    rows = ok(client.get("/api/sailings"))["sailings"]
    loaded = (row for row in rows if row["dimension"] == "teu" and row["booked"])
    return {(row["leg"], row["departure"]): row["booked"] for row in loaded}


def test_a_quote_shows_its_ships_and_its_booking_takes_room_on_each(network):
    with network.copies(1) as (client,):
        quoted = quote(client, THROUGH, customer="Acme")
        assert (quoted["routing"], quoted["transit_days"]) == ("MAIN > Singapore > FEED", 10)
        assert [(r["service"], r["departure"], r["arrival"]) for r in quoted["rides"]] == [
            ("MAIN", "2027-03-08", "2027-03-14"),
            ("FEED", "2027-03-16", "2027-03-18"),
        ]
        why = quoted["why"]
        assert (why["reasons"]["transshipment"], why["factor"]) == (110, 0.9)
        assert sum(why["reasons"].values()) == pytest.approx(quoted["price"])
        assert sum(why["room_by_ride"]) == pytest.approx(why["reasons"]["room"])
        ok(client.post("/api/bookings", json={"quote": quoted["id"]}), 201)
        assert booked(client) == {
            ("MAIN Shanghai-Singapore", "2027-03-08"): 2,
            ("FEED Singapore-Jakarta", "2027-03-16"): 2,
        }


def test_a_full_feeder_raises_the_through_rate(network):
    with network.copies(1) as (client,):
        before = quote(client, THROUGH, customer="A")
        book(
            client,
            {"origin": "Singapore", "destination": "Jakarta"},
            departure="2027-03-16",
            boxes=30,
        )
        after = quote(client, THROUGH, customer="B")
    assert after["price"] > before["price"]
    assert after["why"]["room_by_ride"][1] > before["why"]["room_by_ride"][1]


def test_another_routing_is_taken_when_the_usual_one_is_omitted(network):
    with network.copies(1) as (client,):
        ok(client.put("/api/schedule", json=OMIT))
        made = book(client, TWO_WAYS)
        assert made["routing"] == "MAIN > Singapore > BAY"
        assert {leg.split()[0] for leg, _ in booked(client)} == {"MAIN", "BAY"}
        assert not any("Singapore-Colombo" in leg and "MAIN" in leg for leg, _ in booked(client))


def test_an_override_and_a_request_may_name_a_service(network):
    with network.copies(1) as (client,):
        ok(client.put("/api/overrides", json=[{"service": "feed", "floor": 3000}]))
        feeder = {"origin": "Singapore", "destination": "Jakarta", "service": "FEED"}
        assert quote(client, THROUGH)["price"] < quote(client, feeder)["price"] == 3000
        wrong = {"box": "40DC", "boxes": 1} | feeder | {"service": "MAIN"}
        assert ok(client.post("/api/quotes", json=wrong), 422)["field"] == "service"


def test_cargo_keeps_its_rides_through_a_restart_a_new_workbook_and_an_export(network, tmp_path):
    with network.copies(1) as (client,):
        book(client, THROUGH, departure="2027-02-22", boxes=3)  # it will be on its way to the hub
        ok(client.put("/api/schedule", json=OMIT))
        assert book(client, TWO_WAYS, boxes=5)["routing"] == "MAIN > Singapore > BAY"
        ok(client.put("/api/schedule", json=[]))
        book(client, TWO_WAYS, boxes=2)
        set_clock(client, "2027-02-24")
        book(client, THROUGH)
        wait(client, hours=2)
        loads, prices, path = booked(client), rates(client), client.desk.file.path
        bookings, rows = ok(client.get("/api/bookings")), exported(client)
        (history := tmp_path / "history.csv").write_text(client.get("/api/history.csv").text)
    assert loads["FEED Singapore-Jakarta", "2027-03-02"] == 6
    assert {row["service"] for row in rows} == {"MAIN"}
    with network.copies(0), in_process(path) as client:
        assert (booked(client), rates(client)) == (loads, prices)
    newer = written(tmp_path / "new.xlsx", service=[*SETTINGS, ("max_move", 0.1)])
    with network.copies(0), in_process(path, newer) as client:
        assert (booked(client), ok(client.get("/api/bookings"))) == (loads, bookings)
    past = Past.read(linersim.read(newer), history)
    with in_process(tmp_path / "new.db", newer, past=past) as client:
        assert booked(client) == loads
        kept = ok(client.get("/api/bookings"))["bookings"]
        assert [b["rides"] for b in kept] == [b["rides"] for b in bookings["bookings"]]


def test_simulated_shippers_book_through_cargo(network, tmp_path):
    scenario = linersim.read(network.workbook)
    with closing(BookFile(tmp_path / "desk.db", durable=False)) as file:
        demonstration.fill(
            LiveDesk(file, None), scenario, range(base_day(scenario), base_day(scenario) + 8)
        )
        query = "SELECT DISTINCT routing FROM requests WHERE booking IS NOT NULL"
        assert {"MAIN", "MAIN > Singapore > FEED"} < {row[0] for row in file.sql.execute(query)}


def test_a_book_of_one_service_keeps_every_booking_when_services_are_added(tmp_path):
    """The feeder is not the network's first service, so its calls and sailings are renumbered."""
    lane = {"origin": "Singapore", "destination": "Jakarta"}
    alone = {
        "route": [row[1:] for row in SHEETS["route"] if row[0] in ("service", "FEED")],
        "demand": [row for row in SHEETS["demand"] if row[0] in ("origin", "Singapore")],
        "service": SETTINGS,
    }
    write_workbook(feeder := tmp_path / "feeder.xlsx", alone)
    with in_process(path := tmp_path / "desk.db", feeder) as client:
        made = [book(client, lane, departure=day) for day in ("2027-03-02", "2027-03-09")]
        still_open = quote(client, lane, departure="2027-03-16")
        ok(client.put("/api/schedule", json=[{"departure": "2027-03-09", "status": "blank"}]))
        ok(client.put("/api/overrides", json=[{"sailing": "2027-03-02", "floor": 900}]))
    other_day = [[cell.replace("03-04", "03-05") for cell in row] for row in SHEETS["route"]]
    other = written(tmp_path / "other.xlsx", route=other_day)
    with pytest.raises(InputError, match="not those of"), in_process(path, other):
        pass
    with in_process(path, written(tmp_path / "network.xlsx")) as client:
        ok(client.post("/api/bookings", json={"quote": still_open["id"]}), 201)
        leg = "FEED Singapore-Jakarta"
        assert booked(client) == {(leg, "2027-03-02"): 2, (leg, "2027-03-16"): 4}
        kept = [ok(client.get(f"/api/bookings/{each['id']}")) for each in made]
        assert [each["rides"][0]["departure"] for each in kept] == ["2027-03-02", "2027-03-16"]
        assert quote(client, lane, departure="2027-03-02")["price"] == 900
        assert (
            quote(client, THROUGH, departure="2027-03-01")["rides"][1]["departure"] == "2027-03-16"
        )
        ok(client.put("/api/schedule", json=[]))
        assert ok(client.get(f"/api/bookings/{made[1]['id']}"))["departure"] == "2027-03-09"
