"""One matcher of ports serves every table."""

import csv
from importlib.resources import files
from zoneinfo import ZoneInfo

import histories
import pandas as pd
import pytest

from linersim.sim.readers.analyst.port_codes import find_port, time_zone
from linersim.sim.readers.history.sources import read_history
from linersim.sim.readers.opening import Hints


@pytest.mark.parametrize(
    ("text", "ports", "found"),
    [
        ("CNSHA", ["Shanghai (CNSHA)", "Ningbo (CNNGB)"], 0),
        ("cn sgh", ["Shanghai", "Ningbo"], 0),
        ("Shanghai", ["CNSHA", "CNNGB"], 0),
        ("EAST TERMINAL, NINGBO (CNNBO)", ["Shanghai", "Ningbo"], 1),
        ("Ningbo (CNSHA)", ["Shanghai", "Ningbo"], 0),
        ("Port of Pusan, Korea", ["Busan", "Tokyo"], 0),
        ("St Petersburg.", ["St. Petersburg", "Kotka"], 0),
        ("GDAŃSK", ["Gdynia", "Gdansk"], 1),
        ("NINGBO (CHINA)", ["SHANGHAI (CHINA)", "Ningbo (CNNGB)"], 1),
        ("HO CHI MINH", ["VNSGN", "SGSIN"], 0),
        ("TZMYW", ["Mtwara (TZMYW)", "Tanga"], 0),
        ("Mtwara (TZMYW)", ["TZMYW", "Tanga"], 0),
        ("Shenzhen (CNYTN)", ["Shenzhen", "Ningbo"], 0),
        ("Shenzhen (CNYTN)", ["Shenzhen", "Yantian"], 1),
        ("Manzanillo (PAMIT)", ["Manzanillo (MXZLO)", "Manzanillo, Panama"], 1),
        ("Manzanillo (PAMIT)", ["Manzanillo (MXZLO)", "Balboa"], None),
        ("Manzanillo (CUMZO)", ["MXZLO", "Balboa"], None),
        ("Manzanillo, Panama", ["Manzanillo, Mexico", "Balboa"], None),
        ("Manzanillo", ["MXZLO", "PAMIT"], None),
        ("Hamburg (USNYC)", ["Hamburg", "Rotterdam"], None),
        ("SGSIN", ["Singapore (PSA)", "Singapore (Jurong)"], None),
        ("Singapore (Jurong)", ["Singapore (PSA)", "Singapore (Jurong)"], 1),
        ("Port Said East", ["Port Said", "Piraeus"], None),
        ("?", ["!", "Tanga"], None),
    ],
)
def test_the_port_that_a_text_names(text, ports, found):
    assert find_port(text, ports) == ("" if found is None else ports[found])


def test_every_listed_port_is_told_from_all_the_others():
    text = (files("linersim.sim.readers.analyst") / "ports.csv").read_text("utf-8")
    rows = list(csv.DictReader(text.splitlines()))
    ports = [f"{row['names'].split('/')[0]} ({row['codes'][:5]})" for row in rows]
    for row, port in zip(rows, ports, strict=True):
        assert {find_port(code, ports) for code in row["codes"].split()} == {port}
        assert ZoneInfo(time_zone(port)).key == row["zone"]


def test_the_tables_may_spell_a_port_each_in_its_own_way(service):
    route = service.route.replace("Shanghai", "Shanghai (CNSHA)") + "CNSHA,2027-03-29,,,\n"
    demand = service.demand.replace("Shanghai", "CNSGH").replace("Hong Kong", "HKHKG")
    scenario = service.read(demand, route)
    assert scenario.route.ports[:3] == ("Shanghai (CNSHA)", "Hong Kong", "Singapore")
    assert len(scenario.legs) == 3
    assert [p.origin for p in scenario.products] == ["Shanghai (CNSHA)", "Singapore", "Hong Kong"]
    assert "write that port as NAME (TZMYW)" in service.refusal(demand.replace("HKHKG", "TZMYW"))


def test_two_terminals_with_one_code_stay_two_ports(service):
    names = {"Shanghai": "Busan North (KRPUS)", "Hong Kong": "Busan New (KRPUS)"}
    tables = [service.demand, service.route]
    for old, new in names.items():
        tables = [text.replace(old, new) for text in tables]
    assert service.read(*tables).route.ports[:2] == tuple(names.values())


def test_a_history_of_codes_against_a_route_of_names():
    table = histories.export(histories.draw(histories.truth(lanes=1, size=0.3), weeks=3))
    table = pd.DataFrame(table).assign(origin="CNSHA", destination="SGSIN")
    history = read_history(table, ("Shanghai (CNSHA)", "Singapore"), Hints())
    assert {(k.origin, k.destination) for k in history.kinds} == {("Shanghai (CNSHA)", "Singapore")}
