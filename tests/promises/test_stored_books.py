"""A live desk's book with every kind of event, as it was first written."""

import gzip
import json

from desks import in_process, load, ok, quote
from support import ROOT

STORED = ROOT / "tests/data/book-1"


def test_a_book_opens_whole_and_goes_on(tmp_path):
    (book := tmp_path / "desk.db").write_bytes(
        gzip.decompress((STORED / "desk.db.gz").read_bytes())
    )
    then = json.loads((STORED / "answers.json").read_text())
    with in_process(book) as client:
        now = ok(client.get("/api/bookings"))["bookings"]
        for booking, stored in zip(now, then["bookings"]["bookings"], strict=True):
            assert booking.items() >= stored.items()
        for table in ("schedule", "index", "overrides"):
            assert ok(client.get(f"/api/{table}")) == then[table]
        assert client.get("/api/history.csv").text == then["history.csv"]
        # Off the blank: 2 and 4 boxes of 40ft. Rolled: 3 more. Its own: 3 of 20ft.
        assert load(client, "2027-03-15")["booked"] == 2 * (2 + 4 + 3) + 3

        made = ok(client.post("/api/bookings", json={"quote": then["open_quote"]["id"]}), 201)
        assert made["price"] == then["open_quote"]["price"]
        assert quote(client, destination="Singapore", box="20DC")["price"] >= 900
