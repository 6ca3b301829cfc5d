"""A service's scenario file, workbook and solved policies, as they were first written."""

import json

import pytest
from support import ROOT

import linersim

STORED = ROOT / "tests/data/format-2"
POLICIES = ("legwise", "adaptive", "bid-price", "desk", "tariff")


def terms(product):
    return (
        *(product.cancel_rate, product.no_show_rate),
        *(product.cancel_fee, product.no_show_fee, product.roll_cost),
    )


def test_a_scenario_file_opens_whole():
    scenario = linersim.read(STORED / "service.toml")
    service, first = scenario.service, scenario.products[0]
    assert (service.headway, service.ships, service.overbooking, service.waits) == (1, 2, 1.1, 0.5)
    assert (first.boxes, first.equipment, first.cost) == ((0.7, 0.3), "40ft", 140 + 60)
    assert terms(first) == (0.15, 0.05, 40, 100, 300)


def test_a_workbook_opens_whole():
    scenario = linersim.read(STORED / "service.xlsx")
    service, spot = scenario.service, scenario.product("Shanghai-Singapore 40HC general")
    assert (service.headway, service.ships, service.overbooking, service.waits) == (7, 2, None, 0.5)
    assert (service.demand_noise, service.lane_noise, service.rate_noise) == (0.15, 0.2, 0.1)
    assert terms(spot) == (0.14, 0.05, 40, 100, 240)
    assert spot.mean_boxes == pytest.approx(1.8)
    assert [p.prices for p in scenario.products if p.contract] == [(700,)]
    assert scenario.reading.warnings == ()


@pytest.mark.parametrize("name", POLICIES)
def test_a_solved_policy_opens_whole(name):
    stored = json.loads((STORED / "quotes.json").read_text())[name]
    policy = linersim.load(STORED / f"{name}.policy")
    quote = linersim.quote(policy.scenario, policy, **stored["ask"])
    assert (quote.price, policy.overbooking) == (stored["price"], stored["overbooking"])
    assert quote.opportunity_cost == pytest.approx(stored["opportunity_cost"])
    written = linersim.read(STORED / "service.toml")
    assert policy.scenario.service == written.service
    assert list(map(terms, policy.scenario.products)) == list(map(terms, written.products))


@pytest.mark.parametrize("name", POLICIES)
def test_a_solved_policy_plays_as_it_did_and_can_be_saved_again(name, tmp_path):
    policy = linersim.load(STORED / f"{name}.policy")
    linersim.save(policy, tmp_path / "again.policy")
    both = {"stored": policy, "again": linersim.load(tmp_path / "again.policy")}
    was = json.loads((ROOT / "tests/data/release-2/stored-means.json").read_text())
    stored, again = linersim.compare(policy.scenario, both, **was["options"]).summary["mean"]
    assert stored == again > was[name]["mean"] - was[name]["stderr"]
