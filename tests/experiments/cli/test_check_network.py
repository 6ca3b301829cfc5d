"""What `check` shows of a network, and the sheet of routings that it writes."""

import json

import pytest

import linersim
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers.history.sailings import place_history
from linersim.sim.readers.history.sources import read_history
from linersim.sim.readers.opening import Hints


def test_check_shows_a_network_and_writes_its_routings(cli, tmp_path):
    book, folder = tmp_path / "network.xlsx", tmp_path / "out"
    cli("init network.xlsx --network")
    status, shown, _ = cli("check network.xlsx --out out")
    assert status == 0
    assert "MAIN > Singapore > JAVA" in shown
    assert "No warnings." in shown
    assert "The season alone changes 201 sailings" in shown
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


def test_a_simulated_history_of_a_network_reads_back_on_its_routings(cli, tmp_path):
    cli("init network.xlsx --network")
    run = "compare network.xlsx --policies tariff --replications 2 --sailings 4 --jobs 1"
    status, _, errors = cli(f"{run} --write-history history.csv")
    assert status == 0, errors
    scenario = linersim.read(tmp_path / "network.xlsx")
    history = read_history(tmp_path / "history.csv", scenario, Hints())
    known = {(p.origin, p.destination): p.routings for p in scenario.products}
    sailed = place_history(history, timetable_of(scenario), known)
    assert (history.warnings, sailed.warnings) == ((), [])
    assert sailed.routings == [known[kind.origin, kind.destination] for kind in history.kinds]
    assert sailed.routing.any()
    asked = sailed.as_asked
    assert not ((asked.departure - sailed.catalogue.departure[asked.product]) % 7).any()
