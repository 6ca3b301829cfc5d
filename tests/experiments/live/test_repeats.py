"""A write that is sent twice happens once, and a write that fails does not happen in part."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor

import pytest
from desks import CARGO, book, book_contract, in_process, keyed, load, ok, quote, set_clock

from linersim.experiments.live.web import repeats
from linersim.experiments.live.web.guards import Tokens

CONTRACT = CARGO | {"contract": True, "departure": "2027-03-08"}
BLANK = [{"departure": "2027-03-08", "status": "blank"}]


def every_write(client):
    """Each is a method, a path and a body, and they can be sent in this order."""
    one, two, three, four = (book(client, departure="2027-03-15")["id"] for _ in range(4))
    return [
        ("POST", "quotes?explain=true", CARGO),
        ("POST", "bookings", {"quote": quote(client)["id"]}),
        ("POST", "bookings", CONTRACT),
        ("DELETE", f"bookings/{one}", None),
        ("POST", f"bookings/{two}/no-show", None),
        ("POST", f"bookings/{three}/roll", None),
        ("POST", "rolls", {"bookings": [{"id": four, "departure": "2027-03-15"}]}),
        ("POST", "changes/1/undo", None),
        ("PUT", "schedule", BLANK),
        ("PUT", "index", [{"date": "2027-02-27", "value": 1100}]),
        ("PUT", "overrides", [{"floor": 500}]),
        ("PUT", "clock", {"now": "2027-02-28T00:00:00Z"}),
    ]


def send(client, key, method, path, body, **headers):
    return client.request(method, f"/api/{path}", json=body, headers=keyed(key) | headers)


def test_every_write_gets_its_first_answer_again_even_after_a_restart(book_path):
    with in_process(book_path) as client:
        writes = every_write(client)
        first = [send(client, key, *write) for key, write in enumerate(writes)]
        assert all(answer.is_success for answer in first), [answer.text for answer in first]
        set_clock(client, "2027-03-02")
        events = client.desk.file.last
    with in_process(book_path) as client:
        for key, (write, answer) in enumerate(zip(writes, first, strict=True)):
            again = send(client, key, *write)
            assert (again.status_code, again.text) == (answer.status_code, answer.text)
            assert dict(again.headers) == dict(answer.headers) | {"idempotent-replayed": "true"}
        assert client.desk.file.last == events


def test_a_retried_edit_is_not_taken_for_another_editors(client):
    seen = {"If-Match": client.get("/api/schedule").headers["etag"]}
    first = send(client, "a", "PUT", "schedule", BLANK, **seen)
    assert first.headers["etag"] == client.get("/api/schedule").headers["etag"]
    assert ok(send(client, "a", "PUT", "schedule", BLANK, **seen)) == first.json()
    ok(send(client, "b", "PUT", "schedule", BLANK, **seen), 412)


def test_a_double_click_acts_once(client):
    made = book(client, departure="2027-03-08")
    rolls = {"bookings": [{"id": made["id"], "departure": "2027-03-08"}]}
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(lambda _: ok(send(client, "a", "POST", "rolls", rolls)), range(3)))
    assert answers == [answers[0]] * 3
    assert ok(client.get("/api/changes"))["total"] == 1


def test_a_key_names_one_request(client):
    made = ok(send(client, "a", "POST", "bookings", CONTRACT))
    reordered = dict(reversed(CONTRACT.items()))
    bare = {"Idempotency-Key": "a"}
    assert ok(client.post("/api/bookings", json=reordered, headers=bare)) == made
    other = ok(send(client, "a", "POST", "bookings", CONTRACT | {"boxes": 2}), 422)
    assert other["field"] == "Idempotency-Key"
    assert load(client)["booked"] == 2


@pytest.mark.parametrize("key", ["", '""', "x" * 256, "é".encode()])
def test_a_bad_key_is_refused(client, key):
    ok(client.post("/api/bookings", json=CONTRACT, headers={"Idempotency-Key": key}), 400)
    assert load(client)["booked"] == 0


def test_a_refusal_is_repeated_and_a_preview_uses_no_key(client):
    made = book(client, departure="2027-03-08")["id"]
    too_early = "POST", f"bookings/{made}/roll?departure=2027-03-15", None
    ok(send(client, "a", *too_early), 409)
    ok(client.post(f"/api/bookings/{made}/roll"))
    ok(send(client, "a", *too_early), 409)
    assert ok(send(client, "b", "PUT", "schedule?preview=true", BLANK))["preview"]
    assert ok(send(client, "b", "PUT", "schedule", BLANK))["change"]


def test_the_portal_cannot_read_the_desks_answers(book_path):
    with in_process(book_path, tokens=Tokens("desk", "portal")) as client:
        desks, portals = (
            ok(send(client, "a", "POST", "quotes", CARGO, Authorization=f"Bearer {token}"))
            for token in ("desk", "portal")
        )
    assert desks["id"] != portals["id"]


def test_keys_are_dropped_only_when_both_clocks_say_that_they_are_old(client, monkeypatch):
    made = ok(send(client, "a", "POST", "bookings", CONTRACT))
    set_clock(client, "2027-03-08")
    send(client, "b", "POST", "quotes", CARGO)
    assert ok(send(client, "a", "POST", "bookings", CONTRACT)) == made
    later = repeats.real_time() + 8 * repeats.DAY
    monkeypatch.setattr(repeats, "real_time", lambda: later)
    send(client, "c", "POST", "quotes", CARGO)
    assert ok(send(client, "a", "POST", "bookings", CONTRACT))["id"] != made["id"]


def test_a_list_whose_last_write_fails_rolls_nothing(client, monkeypatch):
    made = [book(client, departure="2027-03-08") for _ in range(3)]
    rolls = {"bookings": [{"id": each["id"], "departure": "2027-03-08"} for each in made]}

    def disk_is_full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(repeats, "_keep", disk_is_full)
        ok(send(client, "a", "POST", "rolls", rolls), 503)
    assert ok(client.get("/api/bookings"))["bookings"] == made[::-1]
    assert (load(client)["booked"], ok(client.get("/api/changes"))["total"]) == (6, 0)
    assert len(ok(send(client, "a", "POST", "rolls", rolls))["moved"]) == 3


def test_contract_cargo_is_shown_before_it_is_booked(client):
    ok(client.put("/api/schedule", json=BLANK))
    asked = CONTRACT | {"boxes": 1000, "departure": "2027-03-08", "reference": "C1"}
    shown = ok(client.post("/api/bookings?preview=true", json=asked), 200)
    assert (shown["price"], shown["departure"]) == (1300, "2027-03-15")
    assert (shown["load"]["expected"], shown["load"]["capacity"]) == (2000 * 0.93, 200)
    waits, large, overbooks = shown["warnings"]
    assert "8 March 2027" in waits and "usual 3" in large and "1,860 TEU" in overbooks
    ok(client.post("/api/bookings", json=asked | {"exact": True}), 409)
    assert ok(client.get("/api/bookings"))["total"] == 0
    usual = CONTRACT | {"departure": "2027-03-15"}
    assert ok(client.post("/api/bookings?preview=true", json=usual))["warnings"] == []
    ok(client.post("/api/bookings", json=asked), 201)
    assert "already" in ok(client.post("/api/bookings?preview=true", json=asked))["warnings"][0]


def test_a_reference_belongs_to_its_customer(client):
    book(client, "PO-1", customer="Acme"), book(client, "PO-1", customer="Bolt")
    made = book_contract(client, reference="PO-1", customer="Cord", departure="2027-03-08")
    again = CONTRACT | {"reference": "PO-1", "customer": "CORD"}
    assert ok(client.post("/api/bookings", json=again), 200) == made
    second = {"quote": quote(client, customer="acme", boxes=2)["id"], "reference": "PO-1"}
    refused = ok(client.post("/api/bookings", json=second), 409)
    assert "Acme has already a different booking with the reference PO-1" in refused["detail"]
