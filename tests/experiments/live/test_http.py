"""The API as proxies, other languages' clients and people's searches use it."""

import asyncio
import json
from contextlib import contextmanager

import pytest
from desks import CARGO, book, in_process, ok, quote, set_clock

from linersim.experiments.live import events


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        ("W/{}", 200),
        ('"older", {}', 200),
        ('W/"older",W/{}', 200),
        ("*", 200),
        ('W/"older"', 412),
        ("", 412),
    ],
)
def test_if_match_takes_weak_tags_and_lists(client, sent, status):
    headers = {"If-Match": sent.format(client.get("/api/overrides").headers["etag"])}
    ok(client.put("/api/overrides", json=[], headers=headers), status)


def test_allow_names_every_method_of_an_address(client):
    for path, allowed in [
        ("/api/schedule", "GET, HEAD, PUT"),
        ("/api/bookings/X", "DELETE, GET, HEAD"),
        ("/api/quotes", "POST"),
        ("/", "GET, HEAD"),
    ]:
        answer = client.patch(path)
        assert (answer.status_code, answer.headers["allow"]) == (405, allowed)


def test_a_whole_number_of_boxes_may_have_a_decimal_point(client):
    assert quote(client, boxes=2.0)["boxes"] == 2
    for boxes in (2.5, True, "2", 1e300):
        assert ok(client.post("/api/quotes", json=CARGO | {"boxes": boxes}), 422)["field"]


def test_half_a_character_is_refused_and_one_that_was_stored_does_no_harm(book_path):
    row = {"departure": "2027-03-08", "voyage": "A"}
    with in_process(book_path) as client:
        broken = json.dumps([row | {"voyage": "\ud800"}])
        headers = {"Content-Type": "application/json"}
        refused = ok(client.put("/api/schedule", content=broken, headers=headers), 422)
        assert refused["detail"] == "row 1: voyage holds a broken character"
        ok(client.put("/api/schedule", json=[row]))
        (change,) = events.schedule_facts(client.desk.state.workbook)
        stored = {"changes": [change | {"voyage": "\ud800"}], "departures": [], "moved": []}
        client.desk.record("schedule", stored)
    with in_process(book_path) as client:
        for path in ("schedule", "desk", "board", "rates", "sailings"):
            ok(client.get(f"/api/{path}"))


def test_a_search_takes_words_in_any_order_and_a_lane_as_the_page_writes_it(client):
    def found(search):
        bookings = ok(client.get("/api/bookings", params={"search": search}))["bookings"]
        return {each["reference"] for each in bookings}

    book(client, "out", customer="Müller Trading")
    book(client, "home", customer="Acme", origin="Jakarta", destination="Shanghai")
    assert found("Shanghai → Jakarta") == found("trading MÜLLER") == found("jakarta mül") == {"out"}
    assert found("jakarta->shanghai") == found("40hc acme") == {"home"}
    assert (found("jakarta shanghai"), found("acme trading")) == ({"out", "home"}, set())
    set_clock(client, "2027-04-01")
    past = ok(client.get("/api/desk"))["past_sailings"]
    assert [each["sailing"] for each in past] == ["2027-03-01", "2027-02-22"]


def test_a_cancelled_download_ends_its_read_of_the_book(client, monkeypatch):
    book(client)
    reading, readers = client.desk.file.reading, []

    @contextmanager
    def counted():
        with reading() as sql:
            readers.append("open")
            try:
                yield sql
            finally:
                readers[-1] = "closed"

    async def download():
        has_begun = asyncio.Event()
        unread = [{"type": "http.request"}]

        async def receive():
            if unread:
                return unread.pop()
            await has_begun.wait()
            return {"type": "http.disconnect"}

        async def send(message):
            if message["type"] == "http.response.body":
                has_begun.set()
                await asyncio.Future()  # the client reads no more

        request = {"type": "http", "method": "GET", "path": "/api/history.csv", "query_string": b""}
        await client.app(request | {"headers": [(b"host", b"127.0.0.1")]}, receive, send)
        return list(readers)

    monkeypatch.setattr(client.desk.file, "reading", counted)
    assert asyncio.run(download()) == ["closed"]
