"""What was acknowledged is kept: through a kill, a race, a full disk, or an upgrade."""

import random
import sqlite3
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from datetime import date
from http.client import HTTPException
from itertools import count

import psutil
import pytest
from desks import (
    CARGO,
    DEMAND,
    INDEX,
    ROUTE,
    Server,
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

from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.times import DAY, ordinal, start_of
from linersim.sim.base.errors import InputError

BACK = {"origin": "Jakarta", "destination": "Shanghai", "tonnes": 1}


def references(client):
    return sorted(
        each["reference"] for each in ok(client.get("/api/bookings?limit=1000"))["bookings"]
    )


def everything(client):
    paths = (
        "rates",
        "bookings?limit=1000",
        "history.csv",
        "schedule",
        "index",
        "overrides",
        "market",
    )
    return {path: client.get(f"/api/{path}").text for path in paths}


def test_a_killed_server_has_every_acknowledged_booking_once_and_the_same_rates(book_path):
    acknowledged, unanswered = [], []

    def keep_booking(server, name):
        client = server.client()
        with suppress(OSError, HTTPException):
            for number in count():
                asked = quote(client, **BACK, departure=f"2027-03-{2 + 7 * (number % 5):02}")
                body = {"quote": (asked["next"] or asked)["id"], "reference": f"{name} {number}"}
                unanswered.append(body)
                ok(client.post("/api/bookings", body), 201)
                acknowledged.append(body["reference"])
                unanswered.remove(body)

    def start():
        return Server("--book", book_path, "--clock", "manual", cwd=book_path.parent)

    with start() as server, ThreadPoolExecutor(4) as pool:
        with pytest.raises(InputError, match="another server is using this book"):
            BookFile(book_path)
        writers = [pool.submit(keep_booking, server, name) for name in "ABCD"]
        while len(acknowledged) < 100 and not any(writer.done() for writer in writers):
            time.sleep(0.001)
        server.process.kill()
    assert [writer.result() for writer in writers] == [None] * 4
    with start() as server:
        client = server.client()
        assert set(acknowledged) <= set(references(client))
        for body in unanswered:  # a client that had no answer sends it again
            acknowledged.append(ok(client.post("/api/bookings", body))["reference"])
        assert references(client) == sorted(acknowledged)
        set_clock(client, "2027-03-01T10:00:00Z")
        quote(client), book(client)
        before = everything(client)
    with in_process(book_path) as client:
        assert everything(client) == before


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the files of another process")
def test_racing_for_the_last_room_and_then_filling_the_disk(book_path):
    with Server("--book", book_path, "--clock", "manual", cwd=book_path.parent) as server:
        client = server.client()
        quotes = [quote(client, boxes=3, departure="2027-03-08") for _ in range(16)]
        book_contract(
            client, boxes=110, departure="2027-03-08", reference="full"
        )  # 20 TEU are left

        def race(at):
            body = {"quote": quotes[at]["id"], "reference": f"race {at}"}
            return server.client().post("/api/bookings", body).status_code

        with ThreadPoolExecutor(16) as pool:
            assert sorted(pool.map(race, range(16))) == [201] * 3 + [409] * 13
        assert load(client)["booked"] == 238

        kept, process = references(client), psutil.Process(server.process.pid)
        room = book_path.with_name("desk.db-wal").stat().st_size + 200_000
        process.rlimit(psutil.RLIMIT_FSIZE, (room, psutil.RLIM_INFINITY))
        for number in range(100):
            body = CARGO | {"contract": True, "departure": "2027-03-22", "reference": f"{number}"}
            if (response := client.post("/api/bookings", body)).status_code != 201:
                break
            kept.append(body["reference"])
        assert "cannot be written" in ok(response, 503)["detail"]
        assert load(client, "2027-03-22")["booked"] == 2 * number > 0
        process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY,) * 2)
        kept.append(ok(client.post("/api/bookings", body), 201)["reference"])
        before = everything(client)
    with in_process(book_path) as client:
        assert (references(client), everything(client)) == (sorted(kept), before)


def test_the_journal_alone_gives_the_same_desk(book_path):
    """After any run of events, read in any way, and with or without a snapshot."""
    rng, now, live = random.Random(0), start_of(ordinal("2027-02-27")), []
    with in_process(book_path, clock=lambda: now) as client:
        for step in range(150):
            now += rng.randrange(DAY // 20)
            asked = quote(
                client, boxes=rng.randint(1, 4), customer=rng.choice("AB"), departure="2027-03-15"
            )
            if rng.random() < 0.5:
                made = client.post("/api/bookings", json={"quote": (asked["next"] or asked)["id"]})
                live += [made.json()["id"]] if made.is_success else []
            if live and rng.random() < 0.1:
                client.post(f"/api/bookings/{live.pop()}/{rng.choice(['roll', 'no-show'])}")
            tables = {
                40: ("schedule", [{"departure": "2027-03-15", "status": "blank"}]),
                60: ("index", [{"date": "2027-02-28", "value": 1100}]),
                80: ("schedule", [{"departure": "2027-03-15", "teu": 250}]),
                145: ("overrides", [{"box": "20DC", "floor": 900}]),
            }
            if step in tables:
                ok(client.put(f"/api/{tables[step][0]}", json=tables[step][1]))
        before, arrays = everything(client), client.desk.state.snapshot().arrays
    for only_the_journal in (False, True):
        if only_the_journal:
            with closing(sqlite3.connect(book_path)) as sql:
                sql.executescript("DROP TABLE requests; DROP TABLE snapshots")
        with in_process(book_path, clock=lambda: now - DAY) as client:  # a clock that was set back
            assert everything(client) == before
            again = client.desk.state.snapshot().arrays
            assert all(again[name].tolist() == own.tolist() for name, own in arrays.items())


def test_a_newer_workbook_replaces_the_forecast_and_keeps_the_desks_work(
    book_path, workbook, tmp_path
):
    with in_process(book_path) as client:
        made, asked = book(client, boxes=4, departure="2027-03-08"), quote(client, **BACK)
        ok(client.put("/api/index", json=[{"date": "2027-02-27", "value": 1100}]))
        ok(client.put("/api/overrides", json=[{"box": "20DC", "floor": 900}]))
        before, events = everything(client), client.desk.file.last
    with in_process(book_path, workbook) as client:  # the same one changes nothing
        assert (everything(client), client.desk.file.last) == (before, events)

    dearer = [[*row[:6], "1600", *row[7:]] if row[0] == "Jakarta" else row for row in DEMAND]
    later = [
        ROUTE[0],
        *((port, date.fromordinal(day.toordinal() + 14), *rest) for port, day, *rest in ROUTE[1:]),
    ]
    blank = [("departure", "status"), (date(2027, 3, 8), "blank")]
    with in_process(
        book_path, write_service(tmp_path / "new.xlsx", INDEX, blank, dearer, later)
    ) as client:
        assert ok(client.get(f"/api/bookings/{made['id']}"))["departure"] == "2027-03-15"
        assert load(client, "2027-03-15")["booked"] == 8
        assert (
            ok(client.post("/api/bookings", json={"quote": asked["id"]}), 201)["price"]
            == asked["price"]
        )
        assert quote(client, **BACK)["price"] > 1.4 * asked["price"]
        assert ok(client.get("/api/market"))["indices"][0]["level"] == 1.1
        assert min(price for (name, _), price in rates(client).items() if "20DC" in name) == 900

    other = write_service(tmp_path / "other.xlsx", round_trip_days=28)
    with pytest.raises(InputError, match="ports, days or ships"), in_process(book_path, other):
        pass


def test_a_newer_workbook_keeps_each_bookings_ship_and_whether_it_was_rolled(book_path, tmp_path):
    def standing(client):
        bookings = client.desk.state.carrier.book.bookings
        return sorted(bookings[bookings["boxes"] > 0][["id", "boxes", "was_rolled"]].tolist())

    with in_process(book_path) as client:
        book_contract(client, boxes=120, departure="2027-03-01")
        waited = quote(client, departure="2027-03-01", boxes=2)["next"]
        ok(client.post("/api/bookings", json={"quote": waited["id"]}), 201)
        rolled = book(client, departure="2027-03-15", boxes=3)
        ok(client.post(f"/api/bookings/{rolled['id']}/roll"))
        book(client, departure="2027-03-15", boxes=5)
        # A week late, so that two ships leave on the 15th.
        ok(
            client.put(
                "/api/schedule", json=[{"departure": "2027-03-08", "expected": "2027-03-15"}]
            )
        )
        set_clock(client, "2027-03-02")
        before = standing(client)
        assert before == [(2, 2, False), (3, 3, True), (4, 5, False)]
    with in_process(book_path, write_service(tmp_path / "new.xlsx", waits=0.4)) as client:
        assert standing(client) == before
        assert load(client, "2027-03-22")["booked"] == 6
        ships = client.desk.state.carrier.book.bookings
        assert len(set(ships[ships["boxes"] > 0]["sailing"].tolist())) == 3


def test_quotes_expire_in_time_after_a_workbook_shortens_them(book_path, tmp_path):
    with in_process(book_path) as client:
        quote(client)
    with in_process(book_path, write_service(tmp_path / "new.xlsx", quote_minutes=5)) as client:
        first = quote(client, customer="Acme")
        ok(client.put("/api/clock", json={"now": "2027-02-27T00:06:00Z"}))
        assert quote(client, customer="Acme")["id"] != first["id"]


def test_a_book_from_the_future_does_not_run_on_the_real_clock(book_path):
    earlier = start_of(ordinal("2027-01-01"))
    with (
        pytest.raises(InputError, match="add --clock manual"),
        in_process(book_path, clock=lambda: earlier),
    ):
        pass


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ("PRAGMA user_version = 99", "in format 99.*install a newer one"),
        ("PRAGMA application_id = 7", "not a book of linersim's"),
        (None, "cannot be used as a book"),
    ],
)
def test_a_file_that_is_no_book_of_this_version_is_left_as_it_is(book_path, damage, words):
    if damage:
        with closing(sqlite3.connect(book_path)) as sql:
            sql.execute(damage)
    else:
        book_path.write_text("date,rate\n" * 100)
    content = book_path.read_bytes()
    with pytest.raises(InputError, match=words):
        BookFile(book_path)
    assert book_path.read_bytes() == content
