"""A scenario file, a workbook and policies with a schedule, indices and rivals, as stored."""

import json
from datetime import date

import pytest
from support import ROOT

import linersim
from linersim.sim.model.changes import Change
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.rival import Rival

STORED = ROOT / "tests/data/format-3"
SETTINGS = ("rates_as_of", "booking_limit", "rolls", "round_to", "price_test", "quote_minutes")


def settings(scenario):
    return [getattr(scenario.service, name) for name in SETTINGS]


def terms(scenario):
    return [(p.follows, p.min_rate, p.max_rate, p.market_elasticity) for p in scenario.products]


def test_a_scenario_file_opens_whole():
    scenario = linersim.read(STORED / "service.toml")
    assert scenario.schedule == (
        Change(sailing=2, voyage="003E", status="blank"),
        Change(sailing=3, capacity={"teu": 9}, demand=1.2, premium=1.1),
        Change(sailing=4, call=1, status="omit"),
        Change(sailing=6, late=1),
    )
    assert scenario.indices == (FreightIndex(name="east", days=(-1, 2, 5), values=(100, 110, 95)),)
    assert scenario.rivals == (Rival(name="Blue", size=2, rate=0.95, ship=1.5, policy="tariff"),)
    assert settings(scenario) == [0, 1.2, "cheapest", 5, 0.1, 30]
    assert terms(scenario) == [("east", 700, 1500, 0.4), (None, None, None, None)]
    assert scenario.reading.warnings == ()


def test_a_workbook_opens_whole():
    scenario = linersim.read(STORED / "service.xlsx")
    assert scenario.schedule == (
        Change(sailing=2, voyage="003S", status="blank"),
        Change(sailing=3, capacity={"teu": 300, "tonnes": 4000, "plugs": 20}, demand=1.2),
        Change(sailing=4, call=1, status="omit"),
        Change(sailing=6, call=2, premium=1.1, late=3),
    )
    days = tuple(date(2027, 3, day).toordinal() for day in (5, 12, 19))
    assert scenario.indices == (
        FreightIndex(name="south", days=days, values=(1000, 1100, 950)),
        FreightIndex(name="north", days=days[1:], values=(500, 510)),
    )
    assert scenario.rivals == (
        Rival(name="Blue", size=2, rate=0.95, ship=1.5, policy="tariff"),
        Rival(name="Green"),
    )
    assert settings(scenario) == [days[1], 1.2, "cheapest", 5, 0.1, 30]
    assert terms(scenario) == [("south", 640, 1120, 0.4), ("north", None, None, None), (None,) * 4]
    assert scenario.products[0].prices == (640, 720, 800, 880, 960, 1040, 1120)
    assert scenario.reading.warnings == ()


@pytest.mark.parametrize("name", ["adaptive", "legwise", "desk", "tariff"])
def test_a_solved_policy_opens_whole(name):
    stored = json.loads((STORED / "quotes.json").read_text())[name]
    policy, written = (
        linersim.load(STORED / f"{name}.policy"),
        linersim.read(STORED / "service.toml"),
    )
    quote = linersim.quote(policy.scenario, policy, **stored["ask"])
    assert (quote.price, policy.overbooking) == (stored["price"], stored["overbooking"])
    assert quote.opportunity_cost == pytest.approx(stored["opportunity_cost"])
    for part in ("service", "schedule", "indices", "rivals"):
        assert getattr(policy.scenario, part) == getattr(written, part)
    assert terms(policy.scenario) == terms(written)
