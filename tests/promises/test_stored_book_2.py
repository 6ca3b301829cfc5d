"""A live desk's book of format 2, with customers, a pilot, corrections, undos and a key."""

import gzip
import json

from desks import in_process, keyed, load, ok
from support import ROOT

STORED = ROOT / "tests/data/book-2"


def test_its_changes_can_still_be_undone_and_its_key_still_holds(tmp_path):
    book = tmp_path / "desk.db"
    book.write_bytes(gzip.decompress((STORED / "desk.db.gz").read_bytes()))
    then = json.loads((STORED / "answers.json").read_text())
    with in_process(book) as client:
        for name in ("bookings", "changes"):
            now = ok(client.get(f"/api/{name}"))[name]
            for row, stored in zip(now, then[name][name], strict=True):
                assert row.items() >= stored.items() - {("why_not", stored.get("why_not"))}
        for table in ("schedule", "index", "overrides"):
            assert ok(client.get(f"/api/{table}")) == then[table]
        assert client.get("/api/history.csv").text == then["history.csv"]
        key, body, answer = then["keyed"].values()
        assert ok(client.post("/api/bookings", json=body, headers=keyed(key)), 201) == answer

        # Off the blank: 2, 4 and 5 boxes of 40ft. Rolled: 3 more.
        assert load(client, "2027-03-15")["booked"] == 2 * (2 + 4 + 5 + 3)
        changes = then["changes"]["changes"]
        for kind in ("schedule", "roll"):
            latest = next(change["id"] for change in changes if change["kind"] == kind)
            assert ok(client.post(f"/api/changes/{latest}/undo"))["not_restored"] == []
        assert load(client, "2027-03-08")["booked"] == 2 * (2 + 4 + 5 + 3)
