"""A network's tables: its services, hubs, routings and schedule."""

from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from linersim import InputError
from linersim.sim.model.record import from_record, to_record
from linersim.sim.model.scenario import is_network
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers.analyst.routings import parse_routing, routing_text
from linersim.sim.readers.analyst.template import write_template
from linersim.sim.readers.analyst.year_rows import as_records, schedule_rows
from linersim.sim.readers.opening import Hints
from linersim.sim.readers.sources import read_file, read_pair
from linersim.sim.sheets.workbook import write_workbook

SAMPLE = Path(__file__).parents[2] / "data" / "network"
TEXTS = {path.stem: path.read_text("utf-8") for path in SAMPLE.glob("*.csv")}


@pytest.fixture
def network(tmp_path):
    """Read the sample. A table may be another text, an (old, new) edit, or None to leave it out."""

    def network(columns=None, **tables):
        paths = {}
        for name, text in (TEXTS | tables).items():
            if isinstance(text, tuple):
                assert text[0] in TEXTS[name]
                text = TEXTS[name].replace(*text)
            if text is not None:
                paths[name] = tmp_path / f"{name}.csv"
                paths[name].write_text(text, "utf-8")
        return read_pair(paths.pop("demand"), paths.pop("route"), Hints(columns=columns, **paths))

    return network


def with_column(table, name, *cells):
    lines = TEXTS[table].splitlines()
    cells = [name, *cells, *[""] * len(lines)]
    return "".join(f"{line},{cell}\n" for line, cell in zip(lines, cells, strict=False))


def routings(scenario, lane):
    (product,) = (p for p in scenario.products if f"{p.origin}-{p.destination}" == lane)
    return [(r.name, r.transit_days, r.days_later, r.transship_cost) for r in product.routings]


def test_the_sample(network):
    scenario = network()
    fleets = [(own.name, own.calls, own.ships) for own in scenario.route.rotations]
    assert fleets == [("MAIN", 3, 3), ("FEED", 3, 1), ("BAY", 3, 2)]
    assert scenario.legs[3] == "FEED Singapore-Jakarta"
    # MAIN is in Singapore on 7 March, and BAY leaves there on the 10th for Colombo, on the 14th.
    assert routings(scenario, "Shanghai-Colombo") == [
        ("MAIN", 11, 0, 0),
        ("MAIN > Singapore > BAY", 13, 2, 110),
    ]
    assert routings(scenario, "Jakarta-Chittagong")[1][3] == 110 + 80
    assert (scenario.service.overbooking, scenario.products[0].day_cost) == (1.12, 6)
    assert not scenario.reading.warnings
    assert from_record(to_record(scenario), scenario.arrivals).products == scenario.products


def test_a_workbook_with_its_own_spellings(network, tmp_path):
    frames = {name: pd.read_csv(SAMPLE / f"{name}.csv") for name in TEXTS}
    route = frames["route"].rename(columns={"service": "Loop", "departure": "ETD"})
    route["ETD"] = pd.to_datetime(route.ETD) + pd.to_timedelta(70 * (route.Loop == "FEED"), "D")
    frames["route"] = route.assign(Loop=route.Loop.mask(route.Loop.duplicated()))
    spellings = {"Singapore >": "SGSIN ->", "BAY": "bay"}
    frames["routings"]["routing"] = frames["routings"].routing.replace(spellings, regex=True)
    sheets = {name: [list(frame), *frame.to_numpy().tolist()] for name, frame in frames.items()}
    write_workbook(tmp_path / "network.xlsx", sheets)
    scenario, plain = read_file(str(tmp_path / "network.xlsx"), Hints()), network()
    assert (scenario.route, scenario.products) == (plain.route, plain.products)


def test_one_service_with_these_columns_and_sheets_reads_as_before(service, tmp_path):
    sheets = service.sheets()
    for name in ("route", "demand"):
        header, *rows = sheets[name]
        sheets[name] = [[*header, "Service", "ETA"], *([*row, "CS1", "soon"] for row in rows)]
    write_workbook(tmp_path / "one.xlsx", sheets | {"ports": [("port", "hub"), ("Oslo", "maybe")]})
    scenario = read_file(str(tmp_path / "one.xlsx"), Hints())
    assert service.matches(scenario)
    assert not is_network(scenario)
    assert scenario.service is None
    with pytest.raises(InputError, match="--ports is for a network"):
        read_pair(*service.files(), Hints(ports=SAMPLE / "ports.csv"))


def test_arrivals_and_connection_times_decide_the_next_ship(network):
    slow = with_column("ports", "connect_days", 3)
    assert routings(network(), "Shanghai-Jakarta")[0][1] == 10
    assert routings(network(ports=slow), "Shanghai-Jakarta")[0][1] == 17
    early = network(
        ports=slow, route=with_column("route", "ETA", "", "2027-03-06", "", "2027-03-20")
    )
    assert early.route.days_in_port[:3] == (2, 1, 0)
    assert routings(early, "Shanghai-Jakarta")[0][1] == 10
    assert routings(early, "Colombo-Shanghai")[0][1] == 8


def test_a_rows_service_and_max_days_choose_among_the_routings(network):
    stated = TEXTS["routings"] + "Singapore,Colombo,MAIN\nSingapore,Colombo,BAY\n"
    demand = with_column("demand", "service", "bay").replace(
        "Shanghai,Singapore", "Singapore,Colombo"
    )
    scenario = network(demand=demand, routings=stated)
    assert routings(scenario, "Singapore-Colombo") == [("BAY", 4, 0, 0), ("MAIN", 5, 5, 0)]
    quick = network(demand=with_column("demand", "max_days", "", 12, 9))
    assert [routing[0] for routing in routings(quick, "Shanghai-Colombo")] == ["MAIN"]
    (warning,) = quick.reading.warnings
    assert "no routing serves Shanghai-Jakarta" in warning
    assert "120.0 TEU a week" in warning  # 60 requests, half of which book two 40ft boxes
    assert len(quick.products) == 10


def test_routings_are_found_for_the_lanes_that_state_none(network):
    scenario = network(
        routings="origin,destination,routing\nShanghai,Chittagong,MAIN>Singapore>BAY"
    )
    assert routings(scenario, "Shanghai-Chittagong") == [("MAIN > Singapore > BAY", 18, 0, 110)]
    assert routings(scenario, "Jakarta-Chittagong")[0] == ("FEED > Singapore > BAY", 22, 0, 110)
    assert routings(network(routings=None), "Shanghai-Chittagong")[0][0] == "MAIN > Colombo > BAY"
    direct = network(routings=None, service=("overbooking,1.12", "max_transshipments,0"))
    assert {len(r.rides) for product in direct.products for r in product.routings} == {1}
    assert "no routing serves Shanghai-Jakarta, Shanghai-Semarang" in direct.reading.warnings[0]


def test_defaults_of_a_network(network):
    scenario = network(ports=None, demand=(",day_cost", ",other"), service=None)
    assert scenario.products[0].day_cost == 4
    assert "changes ships for nothing at Colombo, Singapore" in scenario.reading.warnings[-1]


def test_a_service_that_calls_twice_has_a_name_for_each_ride(network):
    twice = (
        "MAIN,Shanghai,2027-03-22",
        "MAIN,Singapore,2027-03-16,480,14400\nMAIN,Shanghai,2027-03-22",
    )
    timetable = timetable_of(network(route=twice))
    ways = {
        "MAIN > Singapore > FEED": ((0, 1), (4, 5)),
        "MAIN [1-4] > Singapore > FEED": ((0, 3), (4, 5)),
    }
    for text, way in ways.items():
        assert parse_routing(text, "Shanghai", "Jakarta", timetable) == way
        assert routing_text(timetable.routing(way), timetable) == text


@pytest.mark.parametrize(
    ("table", "edit", "message"),
    [
        (
            "routings",
            ("Jakarta,MAIN > Singapore", "Jakarta,MAIN > Colombo"),
            "row 5, column C (routing): it does not connect: FEED does not call at Colombo",
        ),
        (
            "routings",
            ("MAIN > Colombo > BAY\nS", "MAIN > Kolombo > BAY\nS"),
            "row 7, column C (routing): the hub 'Kolombo' is no port of the route",
        ),
        (
            "routings",
            ("Jakarta,FEED\n", "Jakarta,FEAD\n"),
            "row 9, column C (routing): the route has no service 'FEAD'; did you mean 'FEED'?",
        ),
        (
            "routings",
            ("Singapore,MAIN\n", "Singapore,MAIN > BAY\n"),
            "row 2, column C (routing): 'MAIN > BAY' must name services with a hub",
        ),
        (
            "routings",
            ("Singapore,MAIN\n", "Singapore,MAIN > Colombo > MAIN\n"),
            "sails one leg twice",
        ),
        (
            "routings",
            ("Singapore,MAIN\n", "Singapore,MAIN [2-3]\n"),
            "those calls are not at Shanghai and Singapore",
        ),
        ("ports", ("Colombo", "Oslo"), "row 3, column A (port): 'Oslo' is not a port of the route"),
        ("ports", ("Colombo", "SGSIN"), "row 3, column A (port): Singapore has an earlier row too"),
        ("ports", with_column("ports", "hub", "yes", "no"), "Colombo is marked as no hub"),
        (
            "ports",
            with_column("ports", "connect_days", 0),
            "row 2, column C (connect_days): must be a whole number from 1",
        ),
        (
            "route",
            TEXTS["route"] + "SOLO,Oslo,2027-03-01,1,30\n",
            "row 14, column A (service): the service 'SOLO' has only one port",
        ),
        (
            "route",
            ("Singapore,2027-03-09", "Singapore,2027-03-12"),
            "row 9, column C (departure): FEED starts again after 10 days",
        ),
        (
            "route",
            with_column("route", "frequency", *["weekly"] * 4, 14),
            "row 6: its frequency is '14'; all services must sail once in every_days, 7",
        ),
        (
            "route",
            ("Jakarta,2027-03-04", "Jakarta,2027-03-01"),
            "row 7, column C (departure): 2027-03-01 is before the previous call's",
        ),
        (
            "route",
            with_column("route", "ETA", "", "2027-03-08"),
            "row 3, column F (arrival): the ship cannot arrive after its departure",
        ),
        (
            "route",
            ("MAIN,Shanghai,2027-03-01", ",Shanghai,2027-03-01"),
            "row 2, column A (service): it is empty",
        ),
        (
            "demand",
            with_column("demand", "service", "MANE"),
            "row 2, column Q (service): the route has no service 'MANE'",
        ),
        (
            "service",
            ("overbooking,1.12", "max_transshipments,1.5"),
            "must be a whole number from 0 to 8",
        ),
        ("rivals", "name,size\nBlue,1", "rivals can be played on one service only"),
        (
            "schedule",
            "departure,status\n2027-03-10,blank",
            "row 2, column 'service': it could be about MAIN or FEED or BAY",
        ),
        ("schedule", "service,departure,status\nFEAD,2027-03-09,blank", "did you mean 'FEED'?"),
        (
            "schedule",
            "service,port,departure,status\nFEED,Colombo,2027-03-12,omit",
            "'Colombo' is not a port that the route leaves",
        ),
    ],
    ids=lambda value: value[-24:] if isinstance(value, str) else "",
)
def test_a_fault_is_named_by_its_table_and_row(network, table, edit, message):
    with pytest.raises(InputError) as caught:
        network(**{table: edit})
    assert message in str(caught.value)


def test_two_currencies_are_refused(network):
    with pytest.raises(InputError, match="costs are in EUR, but the rates are in USD"):
        network(ports=("_cost", "_cost (EUR)"), demand=(",rate", ",rate (USD)"))


def test_a_schedule_names_its_service_only_where_it_must(network):
    scenario = network(
        schedule="service,vessel,port,departure,status,teu,expected\n"
        "feed,,,2027-03-17,blank,,\n"
        ",,,2027-03-08,,400,\n"
        ",,Chittagong,2027-03-19,omit,,\n"
        ",,Singapore,2027-03-24,,,2027-03-26\n"
        "OTHER,Ship X,Oslo,2027-03-24,,,\n"
    )
    changes = [
        (c.service, c.sailing, c.call, c.status or c.late or c.capacity["teu"])
        for c in scenario.schedule
    ]
    assert changes == [(0, 1, None, 400), (1, 2, None, "blank"), (2, 1, 7, "omit"), (2, 1, 8, 2)]
    assert "left out the calls of 'OTHER'" in scenario.reading.warnings[0]
    rows = schedule_rows(scenario.schedule, timetable_of(scenario))
    assert rows[2][:2] == ("FEED", date(2027, 3, 16))
    again = pd.DataFrame(as_records(rows)).to_csv(index=False)
    assert network(schedule=again).schedule == scenario.schedule


def test_the_template_is_a_network_with_a_year(tmp_path):
    write_template(tmp_path / "network.xlsx", network=True)
    scenario = read_file(str(tmp_path / "network.xlsx"), Hints())
    assert [own.name for own in scenario.route.rotations] == ["MAIN", "JAVA", "BAY", "THAI"]
    assert (scenario.service.max_move, len(scenario.indices)) == (0.1, 1)
    assert sum(change.status == "blank" for change in scenario.schedule) == 4
    assert any(len(product.routings) > 1 for product in scenario.products)
    assert not scenario.reading.warnings
