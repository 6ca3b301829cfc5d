"""From clean tables to a scenario, against values worked by hand."""

import math
import random
from datetime import date

import numpy as np
import pytest

from linersim.sim.model.scenario import network_of
from linersim.sim.readers import read
from linersim.sim.readers.analyst.boxes import parse_box
from linersim.sim.readers.analyst.rates import ladder


def bookings_at_tariff(scenario):
    wins = [p.purchase_probabilities[p.prices.index(p.tariff)] for p in scenario.products]
    return network_of(scenario).requests() * wins


def test_a_row_becomes_a_product(service):
    scenario = service.read()
    reefer = scenario.products[2]
    assert scenario.legs == ("Shanghai-Hong Kong", "Hong Kong-Singapore", "Singapore-Shanghai")
    assert scenario.capacity["tonnes"] == (13200, 13200, 11500)
    assert reefer.name == "Hong Kong-Singapore 20RF reefer"
    assert (reefer.legs, reefer.box, reefer.cargo_class) == ((1,), "20RF", "reefer")
    assert reefer.uses == {"teu": 1, "tonnes": 21.25, "plugs": 1}
    assert (reefer.tariff, reefer.elasticity) == (490, 2.5)
    assert network_of(scenario).usage[2].tolist() == [0, 0, 0, 1, 2125, 1, 0, 0, 0]


def test_intra_asia_contribution_with_room_for_everything():
    scenario = read("intra-asia")
    margins = [product.tariff - product.cost for product in scenario.products]
    assert bookings_at_tariff(scenario) @ margins == pytest.approx(574548.3, rel=1e-12)


def test_transpacific_binds_in_each_dimension_and_does_not_wrap():
    scenario = read("transpacific")
    network = network_of(scenario)
    loads = (bookings_at_tariff(scenario) @ network.usage / network.capacity).reshape(-1, 3)
    teu, tonnes, _ = loads[scenario.legs.index("Busan-Los Angeles")]
    assert teu > 1 > tonnes
    teu, tonnes, plugs = loads[scenario.legs.index("Oakland-Yokohama")]
    assert min(tonnes, plugs) > 1 > teu
    assert all(list(product.legs) == sorted(product.legs) for product in scenario.products)
    assert "synthetic" in scenario.name
    assert scenario.reading.warnings == ()


def test_empties_are_charged_on_the_head_haul_and_credited_on_the_way_back(service):
    # 120 boxes go and 30 come back; the reefers have no reverse row.
    assert [product.cost for product in service.read().products] == [235 + 100, 235 - 100, 150 + 70]


@pytest.mark.parametrize(("box", "cost"), [("45G1", 135), ("40GP", 135), ("40NOR", 335)])
def test_boxes_of_one_length_and_kind_share_their_empties(service, box, cost):
    demand = service.demand.replace("40HC,general,23", f"{box},urgent,23")
    assert service.read(demand).products[1].cost == cost


def test_a_given_imbalance_is_used_and_blank_cells_are_counted(service):
    scenario = service.read(service.with_column("imbalance", "10%", "", "0"))
    assert [product.cost for product in scenario.products] == [245, 335, 150]
    assert scenario.reading.defaults["imbalance"].endswith("in 1 of 3 rows")
    assert scenario.reading.defaults["elasticity"] == "2.5"
    assert "empty_cost" not in scenario.reading.defaults


def test_the_ladder_has_clean_steps_and_both_ends():
    assert ladder(490, None, None) == tuple(343 + 24.5 * step for step in range(17))
    assert ladder(100, 88, 107) == (88, 90, 95, 100, 105, 107)
    assert ladder(100, 100, 100) == (100,)
    assert ladder(0.7, 0.63, 0.77) == (0.63, 0.665, 0.7, 0.735, 0.77)


def test_purchase_probabilities_have_the_given_elasticity(service):
    product = service.read(service.with_column("elasticity", 2, -2, 2)).products[1]
    # At a win rate of one half, the log spread is φ(0) / (0.5 * 2).
    score = -math.log(1.1) * math.sqrt(2 * math.pi)
    shares = dict(zip(product.prices, product.purchase_probabilities, strict=True))
    assert (shares[460], product.elasticity) == (0.5, 2)
    assert shares[506] == pytest.approx(math.erfc(-score / math.sqrt(2)) / 2)


def test_lead_times_fall_on_whole_days_before_departure(service):
    scenario = service.read(service.with_column("lead_days", 1, 0, 0))

    def gamma(days):  # shape 4, mean 1
        return 1 - math.exp(-4 * days) * sum((4 * days) ** k / math.factorial(k) for k in range(4))

    daily = network_of(scenario).band_lengths()[:, None] * scenario.arrivals
    departure = scenario.calendar.band(date(2027, 3, 15).toordinal())
    shares = [(gamma(day + 1) - gamma(day)) / gamma(4) for day in range(4)]
    assert daily[:, 0] == pytest.approx([0] * departure + [200 * share for share in shares])
    assert scenario.calendar.label(scenario.calendar.day(0)) == "2027-03-22"
    # 60 requests on the last day, four empty days, 10 requests, and another empty day.
    assert scenario.bands[:3] == ((1, 120), (121, 121), (122, 122))
    assert scenario.route.departures == (146, 125, 1)
    assert [product.last_period for product in scenario.products] == [146, 1, 125]


@pytest.mark.parametrize("seed", range(15))
def test_random_services_keep_their_requests(service, seed):
    rng = random.Random(seed)
    ports = ["A", "B", "C", "B", "D"]
    days = sorted(rng.randrange(-5, 30) for _ in ports)
    route = "port,departure,teu,tonnes\n" + "".join(
        f"{port},{day},50,600\n" for port, day in zip(ports, days, strict=True)
    )
    requests = [rng.choice([0, 0.01, 300]) * rng.random() for _ in range(8)] + [1]
    rates = [rng.uniform(1, 5000) for _ in requests]
    demand = "origin,destination,box,tonnes,requests,rate,win_rate,cost,lead_days\n" + "".join(
        f"{','.join(rng.sample('ABCD', 2))},40HC,9,{count},{rate},0.3,0,{rng.uniform(0, 30)}\n"
        for count, rate in zip(requests, rates, strict=True)
    )
    scenario = service.read(demand, route)
    assert network_of(scenario).requests() == pytest.approx(requests, rel=1e-12)
    assert scenario.arrivals.sum(axis=1).max() <= 0.5 + 1e-12
    assert len({product.name for product in scenario.products}) == len(requests)
    firsts = np.array([first for first, _ in scenario.bands])
    for product, rate in zip(scenario.products, rates, strict=True):
        assert not scenario.arrivals[firsts < product.last_period, product.index].any()
        assert product.prices[6] == product.tariff == rate
        assert (np.diff(product.purchase_probabilities) <= 0).all()


def test_weights_finer_than_ten_kilograms_never_overload(service):
    demand = service.demand.replace("14.5", "14.5001").replace("21.25", "8.21")
    scenario = service.read(demand, service.route.replace("11500", "11500.019"))
    assert [product.uses["tonnes"] for product in scenario.products] == [14.51, 23, 8.21]
    assert scenario.capacity["tonnes"][2] == 11500.01
    assert any("10 kg" in note for note in scenario.reading.notes)


def test_plugs_are_a_dimension_only_if_given(service):
    scenario = service.read(route=service.with_departures(1, 3, 8))
    assert scenario.dimensions == ("teu", "tonnes")
    assert scenario.calendar.label(scenario.calendar.last_day) == "day 8"
    assert any("no plugs" in note for note in scenario.reading.notes)


@pytest.mark.parametrize(
    ("spellings", "teu", "plugs"),
    [
        (["20DC", "20GP", "20'", "20 ft", "22G1", "20"], 1, 0),
        (["40'", "40GP", "42G1", "40ft dry"], 2, 0),
        (["40HC", "40hq", "45G1", "40' HC"], 2, 0),
        (["20RF", "22R1"], 1, 1),
        (["40RF", "42R1"], 2, 1),
        (["40RH", "45R1", "40HR"], 2, 1),
        (["45HC", "L5G1", "45'"], 2, 0),
    ],
)
def test_spellings_of_a_box(spellings, teu, plugs):
    (box,) = set(map(parse_box, spellings))
    assert (box.teu, box.plugs) == (teu, plugs)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("14.5", "14500", "row 2, column E (tonnes): the weight looks like kilograms"),
        ("1250", "300", "row 2, column G (rate): the rate is below cost"),
        ("460", "30", "row 3, column G (rate): the rate is below cost"),
        (
            "Hong Kong,Singapore,20RF,reefer",
            "Shanghai,Singapore,40HQ,General",
            "row 4: given twice",
        ),
        ("empty_cost", "emty cost", "did you mean 'empty_cost'?"),
    ],
)
def test_likely_mistakes_are_warned_of(service, old, new, warning):
    assert service.read().reading.warnings == ()
    assert warning in service.read(service.demand.replace(old, new)).reading.warnings[0]


def test_a_ship_weighed_in_kilograms_is_warned_of(service):
    (warning,) = service.read(route=service.route.replace("11500", "11500000")).reading.warnings
    assert "row 4, column D (tonnes): 11,500,000 t for 1,000 TEU looks like kilograms" in warning


def test_a_row_given_twice_gets_its_own_name(service):
    scenario = service.read(service.demand + service.demand.splitlines()[1])
    assert scenario.products[3].name == "Shanghai-Singapore 40HC general (2)"


def test_the_largest_real_ships_are_read(service):
    route = "port,departure,teu,tonnes\n" + "".join(
        f"P{n},{3 * n},24000,230000\n" for n in range(30)
    )
    demand = "origin,destination,box,class,tonnes,requests,rate,win_rate,cost\n" + "".join(
        f"P{n % 30},P{(n + 1 + n % 29) % 30},40HC,c{n},15,12,900,0.6,300\n" for n in range(10_000)
    )
    assert network_of(service.read(demand, route)).requests() == pytest.approx([12] * 10_000)
