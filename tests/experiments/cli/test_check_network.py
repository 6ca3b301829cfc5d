"""What `check` shows of a network, and the sheet of routings that it writes."""

import json

import pytest

import linersim


def test_check_shows_a_network_and_writes_its_routings(cli, tmp_path):
    book, folder = tmp_path / "network.xlsx", tmp_path / "out"
    cli("init network.xlsx --network")
    status, shown, _ = cli("check network.xlsx --out out")
    assert status == 0
    assert "MAIN > Singapore > JAVA" in shown
    assert "No warnings." in shown
    facts = json.loads((folder / "check.json").read_text("utf-8"))
    hubs, routings = facts["network"]["hubs"], facts["network"]["routings"]
    changes = sum(own["boxes"] * own["routing"].count(">") / 2 for own in routings)
    assert sum(hub["boxes"] for hub in hubs) == pytest.approx(changes)
    blank = [
        (own["service"], own["departure"]) for own in facts["schedule"] if own["status"] == "blank"
    ]
    assert blank[:2] == [("JAVA", "2027-05-11"), ("MAIN", "2027-10-04")]

    found, stated = linersim.read(book), linersim.read(book, routings=folder / "routings.xlsx")
    for before, after in zip(found.products, stated.products, strict=True):
        assert all(routing.stated for routing in after.routings)
        assert after.routings[0].rides == before.routings[0].rides
        assert {r.rides for r in after.routings} >= {r.rides for r in before.routings}
