"""A network's history: routings as exports give them, and through cargo by the ride."""

from pathlib import Path

import pandas as pd
import pytest

from linersim import InputError, read
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers.history.sailings import place_history
from linersim.sim.readers.history.sources import read_history, read_with_route
from linersim.sim.readers.opening import Hints

SAMPLE = Path(__file__).parents[2] / "data" / "network"
SHEETS = {name: SAMPLE / f"{name}.csv" for name in ("ports", "routings")}
USUAL = {"date": "2027-02-20", "departure": "2027-03-01", "box": "40DC", "tonnes": 14}
USUAL |= {"rate": 1000, "status": "booked", "origin": "Shanghai", "destination": "Chittagong"}


@pytest.fixture(scope="module")
def network():
    return read(SAMPLE / "demand.csv", SAMPLE / "route.csv", **SHEETS)


def table(*rows):
    return pd.DataFrame([USUAL | row for row in rows])


def lanes(history):
    kinds = [history.kinds[product] for product in history.records.product]
    return [f"{kind.origin}-{kind.destination}" for kind in kinds]


@pytest.mark.parametrize(
    ("row", "routing"),
    [
        ({"routing": "main>SGSIN>bay"}, "MAIN > Singapore > BAY"),
        ({"Via": "LKCMB"}, "MAIN > Colombo > BAY"),
        ({"T/S port": "Colombo, Sri Lanka"}, "MAIN > Colombo > BAY"),
        (
            {"Via": "Singapore / Colombo", "Service": "MAIN/BAY"},
            "MAIN > Singapore > BAY > Colombo > BAY",
        ),
        ({"Via": "direct", "destination": "Colombo"}, "MAIN"),
        (
            {"Via": "", "origin": "Singapore", "destination": "Colombo", "departure": "2027-03-03"},
            "BAY",
        ),
        (
            {"Via": "", "origin": "Singapore", "destination": "Colombo", "departure": "2027-03-07"},
            "MAIN",
        ),
        ({"Via": ""}, ""),
        ({"Service": "MAIN"}, ""),
        ({"Via": "Oslo", "destination": "Bergen"}, ""),
    ],
)
def test_a_routing_in_the_ways_that_exports_give_it(network, row, routing):
    history = read_history(table(row), network, Hints())
    assert (history.records.routing.tolist(), history.warnings) == ([routing], ())


def test_a_routing_that_cannot_be_sailed_is_named_and_its_booking_kept(network):
    history = read_history(table({"Via": "Colombo"}, {"Via": "Jakarta"}), network, Hints())
    assert history.records.routing.tolist() == ["MAIN > Colombo > BAY", ""]
    assert "index 1: no service sails from Shanghai to Jakarta" in history.warnings[0]


def rides(number, *rates):
    calls = [
        ("Jakarta", "03-04", "FEED"),
        ("Singapore", "03-14", "MAIN"),
        ("Colombo", "03-21", "BAY"),
    ]
    ends = [*(port for port, _, _ in calls[1:]), "Chittagong"]
    return [
        {"booking": number, "origin": port, "destination": end, "departure": f"2027-{day}"}
        | {"service": service, "rate": rate, "cost": 100 + at}
        for at, ((port, day, service), end, rate) in enumerate(zip(calls, ends, rates, strict=True))
    ]


@pytest.mark.parametrize(
    "rates", [(1400, "", ""), (1400, 0, "0.00"), (1400, 1400, 1400), (300, 700, 400), ("", 1400, 0)]
)
def test_a_row_for_each_ride_is_one_booking(network, rates):
    local = {"booking": "B2", "destination": "Singapore", "cost": 250}
    other = {"booking": "B2", "origin": "Colombo", "destination": "Chittagong", "cost": 90}
    rows = [*rides("B1", *rates)[::-1], local, other]
    history = read_history(table(*rows), network, Hints())
    records = history.records
    assert lanes(history) == ["Jakarta-Chittagong", "Shanghai-Singapore", "Colombo-Chittagong"]
    assert (records.rate.tolist(), records.cost.tolist()) == ([1400, 1000, 1000], [303, 250, 90])
    assert history.when(records.departure[0]).isoformat() == "2027-03-04"
    assert records.routing[0] == "FEED > Singapore > MAIN > Colombo > BAY"
    assert (records.service[0], history.set_aside) == ("FEED", ())


@pytest.mark.parametrize(
    ("rates", "problem"),
    [((300, "7OO", 400), "cannot be read"), (("", 0, ""), "none of its rides has a rate")],
)
def test_a_journey_needs_a_sound_rate(network, rates, problem):
    with pytest.raises(InputError, match=problem):
        read_history(table(*rides("B1", *rates)), network, Hints())


def test_requests_are_placed_on_their_routings_and_sailings(network):
    lane = {"origin": "Singapore", "destination": "Colombo"}
    by_main, by_bay = (lane | {"departure": day} for day in ("2027-03-07", "2027-03-10"))
    rows = [by_bay | {"service": "BAY"}, by_main, by_main | {"tonnes": 9}, {"via": "Singapore"}, {}]
    history = read_history(table(*rows, {"destination": "Oslo"}), network, Hints())
    known = {(p.origin, p.destination): p.routings for p in network.products}
    sailed = place_history(history, timetable_of(network), known)
    assert [[routing.name for routing in own] for own in sailed.routings] == [
        ["MAIN", "BAY"],
        ["MAIN > Colombo > BAY", "MAIN > Singapore > BAY"],
        [],
    ]
    assert sailed.routing.tolist() == [1, 0, 0, 1, 0, 0]
    assert history.when(sailed.as_asked.departure[0]).isoformat() == "2027-03-07"
    assert sailed.catalogue.sailings(sailed.as_asked)[:5].tolist() == [0] * 5
    assert (sailed.shift, sailed.warnings) == (0, [])


def test_a_history_beside_a_networks_route():
    history, known = read_with_route(
        table({"via": "Singapore"}, {}), SAMPLE / "route.csv", Hints(**SHEETS)
    )
    timetable = known.network.timetable
    assert timetable.hub("Singapore").transship_cost == 110
    assert place_history(history, timetable, known.network.routings).routing.tolist() == [1, 0]
