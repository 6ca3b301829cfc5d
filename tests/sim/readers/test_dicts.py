"""Scenarios in code: dicts in the scenario file's layout, format 4, and generated families."""

import json
import tomllib
from datetime import date

import numpy as np
import pytest
from support import ONE_BOX, ROOT, from_text, outside, random_scenario

import linersim
from linersim.sim.model.record import deciding_record
from linersim.sim.readers import examples

DATA = ROOT / "tests/data"
GUARDED = DATA / "format-4/scenario.toml"


def assert_comes_back(scenario):
    again = linersim.read(json.loads(json.dumps(scenario.to_dict())))
    assert deciding_record(again) == deciding_record(scenario)
    assert np.array_equal(again.arrivals, scenario.arrivals)


@pytest.mark.parametrize(
    "source",
    [*examples.names(), GUARDED, *sorted(DATA.glob("format-[123]/*.[tx][ol][ms][lx]"))],
    ids=lambda source: str(source).removeprefix(str(DATA)),
)
def test_every_kind_of_scenario_comes_back_from_its_dict(source):
    assert_comes_back(linersim.read(source))


def test_a_network_with_no_route_comes_back():
    assert_comes_back(linersim.read(outside("data/network-rm/rm_600_4_1.2_8.0.txt")))


def test_random_scenarios_come_back():
    for seed in range(40):
        assert_comes_back(random_scenario(seed))


def test_a_dict_has_the_oldest_format_that_can_hold_it():
    sources = ["paper-1", "shuttle", DATA / "format-3/service.toml", "transpacific"]
    assert [linersim.read(source).to_dict()["format"] for source in sources] == [1, 2, 3, 4]


def test_a_stored_file_of_format_4_opens_whole():
    scenario = linersim.read(GUARDED)
    service, (spot, contract) = scenario.service, scenario.products
    assert (service.max_move, service.pilot_share) == (0.1, 0.25)
    assert service.fit_doubt == "Few quotes were lost."
    assert (service.rate_noise, service.rate_step) == (0.05, 0.1)
    assert service.rates_as_of == date(2027, 3, 8).toordinal()
    assert [scenario.customers.factor(name) for name in ("acme", "New Ltd")] == [0.95, 1.04]
    assert (spot.surcharges, spot.box, spot.cargo_class) == (120, "40HC", "fak")
    assert (spot.elasticity, spot.elasticity_range, spot.follows) == (2.5, (2, 3), "east")
    assert spot.purchase_probabilities[1] == 0.6
    assert (spot.uses["tonnes"], contract.tariff) == (14.25, 280)
    assert (scenario.currency, scenario.capacity["tonnes"]) == ("USD", (130.5, 130.5))
    assert [(change.sailing, change.status) for change in scenario.schedule] == [(3, "blank")]


def test_a_dict_may_hold_arrays_tuples_and_none():
    document = tomllib.loads(ONE_BOX)
    del document["format"]
    document |= {"periods": np.int64(2), "bands": np.array([[1, 2]]), "service": None}
    document["products"][0] |= {"prices": (70, 110, 200), "arrivals": np.array([0.8])}
    assert linersim.read(document).products == from_text(ONE_BOX).products
    assert linersim.bounds(document).best == linersim.bounds(from_text(ONE_BOX)).best


def test_changing_a_dict_changes_only_the_scenario_that_is_read_from_it():
    scenario = linersim.read("transpacific")
    document = scenario.to_dict()
    document["products"][0]["elasticity"] *= 2
    before, after = scenario.products[0], linersim.read(document).products[0]
    assert after.purchase_probabilities[-1] < before.purchase_probabilities[-1]
    assert scenario.to_dict()["products"][0]["elasticity"] == before.elasticity


def test_a_network_names_its_legs():
    box = {"uses": {"seats": 1}, "prices": [100], "purchase_probabilities": [1], "arrivals": [0.5]}
    document = {
        "name": "hub",
        "periods": 2,
        "bands": [[1, 2]],
        "route": {"legs": ["in", "out"], "capacity": {"seats": [2, 1]}},
        "products": [box | {"name": "x", "origin": "A", "destination": "B", "legs": ["in", "out"]}],
    }
    assert linersim.gap(document, "exact").optimal == pytest.approx(75)
    document["products"][0]["legs"] = ["inn"]
    with pytest.raises(linersim.InputError, match="unknown leg 'inn'; did you mean 'in'"):
        linersim.read(document)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 4", "format = 3", "a file with currency needs format = 4"),
        ("max_move = 0.1", "max_move = 10", "service.max_move: must be at most 1, not 10"),
        ("pilot_share = 0.25", 'pilot_share = "25%"', "pilot_share: must be a number"),
        ("surcharges = 120", "surcharges = 950", "surcharges are a part of the tariff"),
        ("rate_factor = 0.95", "rate_factor = 95", "customers, item 1"),
        ('tier = "gold"', 'teir = "gold"', "customers, item 1: unknown key 'teir'"),
        ("14.25", "14.255", "tonnes must be a multiple of 0.01, not 14.255"),
        ("teu = 2,", "teu = 2.5,", "uses.teu: must be a whole number"),
        ("win_rate = 0.6", "", "so give all three"),
        ("win_rate = 0.6", "purchase_probabilities = [1, 1, 1, 1]", "not both"),
        ("[2, 3]", "[3, 4]", "must hold the elasticity"),
        ("= 2027-03-08", "= 5", "rates_as_of: must be a date such as 2027-03-15, not 5"),
        ("[31, 1]", "[35, 1]", "each band is a day"),
        ("departure = 2027-03-12", "sailing = 3", "in place of its sailing"),
        ('box = "40HC"', "", "last_day needs its box"),
    ],
)
def test_a_dict_is_refused_in_the_words_that_a_file_is(old, new, message, tmp_path):
    text, path = GUARDED.read_text().replace(old, new), tmp_path / "bad.toml"
    path.write_text(text)
    refusals = []
    for source in (path, tomllib.loads(text)):
        with pytest.raises(linersim.InputError) as refusal:
            linersim.read(source)
        refusals.append(str(refusal.value))
    assert message in refusals[0]
    assert refusals[0].replace(str(path), "the scenario dict") == refusals[1]


def test_no_wrong_value_in_a_dict_gives_a_traceback():
    def places(node):
        for key in range(len(node)) if isinstance(node, list) else list(node):
            yield node, key
            if isinstance(node[key], list | dict):
                yield from places(node[key])

    document, refused = linersim.read(GUARDED).to_dict(), 0
    for node, key in places(document):
        right = node[key]
        for node[key] in (None, -1, 0, float("nan"), "x", [], [[1]], {1: 2}, object(), document):
            try:
                linersim.read(document)
            except linersim.InputError:
                refused += 1
        node[key] = right
    assert refused > 800


def test_a_family_depends_only_on_its_seed():
    few, more = linersim.generate(2, seed=5), linersim.generate(4, seed=5)
    assert [s.to_dict() for s in few] == [s.to_dict() for s in more[:2]]
    assert len({s.products for s in [*more, *linersim.generate(2, seed=6)]}) == 6


def test_a_family_has_the_demand_that_was_asked_for():
    for scenario in linersim.generate(10, legs=(1, 3), teu=200, teu_demand=2, weight_demand=0.5):
        requests = [last - first + 1 for first, last in scenario.bands] @ scenario.arrivals
        loads = {name: np.zeros(len(scenario.legs)) for name in scenario.dimensions}
        for product, count in zip(scenario.products, requests, strict=True):
            wins = product.purchase_probabilities[product.prices.index(product.tariff)]
            for name, load in loads.items():
                load[list(product.legs)] += count * wins * product.uses[name]
        ratios = [(load / scenario.capacity[name]).max() for name, load in loads.items()]
        assert ratios == pytest.approx([2, 0.5], rel=0.01)


@pytest.mark.parametrize("wrong", [{"legs": 0}, {"teu": (9, 8)}, {"teu": 8.5}, {"seed": "a"}])
def test_a_wrong_family_is_refused(wrong):
    with pytest.raises(linersim.InputError, match=f"generate: {next(iter(wrong))} must be a"):
        linersim.generate(1, **wrong)
