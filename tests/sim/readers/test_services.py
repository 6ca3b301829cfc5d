"""A weekly service, from a scenario file and from an analyst's tables."""

from itertools import pairwise

import numpy as np
import pytest
from support import ONE_BOX, from_text, outside, run

from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import network_of
from linersim.sim.readers import read
from linersim.sim.readers.analyst.groups import group_sizes
from linersim.sim.readers.analyst.template import write_template
from linersim.sim.sheets.workbook import write_workbook

TABLE = "[service]\nheadway = 1\nships = 2\n"
SERVICE = ONE_BOX.replace("format = 1", "format = 2").replace(
    "[[products]]", TABLE + "[[products]]"
)
CONTRACT = """[[products]]
name = "sure"
origin = "A"
destination = "B"
uses = { teu = 1 }
prices = [50]
purchase_probabilities = [1]
arrivals = [0.1]
contract = true
"""


def test_the_shuttle():
    scenario = read("shuttle")
    service, product = scenario.service, scenario.product("A-C 40ft")
    assert (service.ships, service.overbooking, service.waits) == (3, 1.3, 0.4)
    assert service.band_ends == (18, 36, 54, 72)
    assert len(scenario.bands) == 5
    assert (product.mean_boxes, product.show_rate, product.roll_cost) == (2.5, 0.91, 379)
    assert product.cost - product.empties_charge == 194
    assert scenario.product("A-B 20ft reefer").cost == 201 + 0.2 * 100


def test_rounded_shares_of_boxes_and_a_contracts_tariff():
    box, sure = from_text(SERVICE + "boxes = [0.33, 0.33, 0.33]\n" + CONTRACT).products
    assert box.boxes == pytest.approx([1 / 3] * 3, rel=1e-12)
    assert sure.tariff == 50
    assert from_text(SERVICE.replace("tariff = 70", "") + CONTRACT).products[1].tariff is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SERVICE + "boxes = [0.5, 0.4]", "boxes must sum to 1, not 0.9"),
        (SERVICE + "cancel_rate = 0.7\nno_show_rate = 0.3", "together they must be below 1"),
        (SERVICE + "cancel_rate = 1", "together they must be below 1"),
        (SERVICE + "contract = true", "a contract has one price, not 3"),
        (SERVICE + CONTRACT.replace("[1]", "[0.9]"), "a contract always books"),
        (SERVICE + 'equipment = "a"\nimbalance = 0', "but not both"),
        (SERVICE + "waits = 0.5", "it belongs under 'service'"),
        (SERVICE.replace("ships = 2", "ships = 0"), "service.ships: must be at least 1"),
        (SERVICE.replace("ships = 2", "ships = 999"), "service.ships: 999 is past the limit"),
        (SERVICE.replace(TABLE, TABLE + "overbooking = 0.1\n"), "overbooking: must be at least 1"),
        (SERVICE.replace("format = 2", "format = 1"), "needs format = 2"),
        (ONE_BOX + "roll_cost = 5", "only a service has roll_cost"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_bad_terms_get_one_message(text, message):
    with pytest.raises(InputError) as caught:
        from_text(text)
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)


def test_too_few_ships(tmp_path, refusal):
    path = tmp_path / "service.toml"
    write_template(path, weekly=True)
    path.write_text(path.read_text().replace("ships = 2", "ships = 1").replace("[6, 1]", "[21, 1]"))
    assert "it needs at least 2 ships" in refusal(path)


@pytest.fixture
def workbook(service, tmp_path):
    def write(*rows):
        write_workbook(tmp_path / "loop.xlsx", {**service.sheets(), "Service": rows})
        return tmp_path / "loop.xlsx"

    return write


def test_weekly_takes_the_defaults(service):
    scenario = read(*service.files(), weekly=True)
    terms, first = scenario.service, scenario.products[0]
    # The calls span exactly a week, so one ship would be back too late.
    assert (terms.headway, terms.ships, terms.overbooking, terms.waits) == (7, 2, None, 0)
    assert len(terms.band_ends) == len(scenario.bands)
    assert (first.roll_cost, first.boxes, first.show_rate) == (187.5, (1,), 1)
    assert scenario.reading.defaults["round_trip_days"].startswith("14")
    assert service.read().service is None


@pytest.mark.parametrize("header", [[("Setting", "Value")], []])
def test_the_sheet_of_settings(workbook, header):
    rows = [("Every days", 5), ("round_trip_days", "20 days"), ("overbooking", "105%"), ("waits",)]
    terms = read(workbook(*header, *rows, ("Checked in March",))).service
    assert (terms.headway, terms.ships, terms.overbooking, terms.waits) == (5, 4, 1.05, 0)


def test_a_sheet_named_service_that_holds_something_else(workbook):
    scenario = read(workbook(("Loop 7", "North Asia"), ("Vessels", 6)))
    assert scenario.service is None
    assert "read as one voyage" in scenario.reading.warnings[0]
    assert read(workbook()).service.headway == 7


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("round_trip_days", 20), "write 21, not 20"),
        (("round_trip_days", 7), "write 14, not 7"),
        (("every_days", 3.5), "must be a whole number"),
        (("overbooking", "10%"), "such as 1.1 or 110%"),
        (("overboking", 1.1), "did you mean 'overbooking'?"),
        (("waits", 0.2), "waits is given twice"),
    ],
)
def test_bad_settings(workbook, refusal, row, message):
    found = refusal(workbook(("setting", "value"), ("waits", 0.5), row))
    assert "sheet 'Service', row 3, column" in found
    assert message in found


@pytest.mark.parametrize(("back", "ships"), [("04-05", 3), ("04-04", 3), ("03-22", 2)])
def test_the_round_trip_follows_from_the_return(service, back, ships):
    files = service.files(route=service.route + f"Shanghai,2027-{back}\n")
    assert read(*files, weekly=True).service.ships == ships


def test_a_return_with_only_an_arrival(service):
    route = service.route.replace("plugs", "plugs,ETA") + "Shanghai,,,,,2027-04-11\n"
    assert read(*service.files(route=route), weekly=True).service.round_trip == 28


TERMS = """\
origin,destination,box,tonnes,requests,rate,win_rate,cost,boxes,cancel_rate,no_show_fee,contract
Shanghai,Singapore,40HC,14,100,1000,0.6,200,1.6,15%,80,no
Shanghai,Singapore,40HC,14,20,900,,200,3,0.1,,Yes
"""


def test_terms_of_booking(service):
    scenario = read(*service.files(TERMS), weekly=True)
    spot, sure = scenario.products
    assert (spot.mean_boxes, spot.show_rate, spot.no_show_fee) == pytest.approx((1.6, 0.85, 80))
    assert (sure.prices, sure.purchase_probabilities, sure.tariff) == ((900,), (1,), 900)
    assert (sure.contract, sure.elasticity, sure.name[-8:]) == (True, None, "contract")
    assert network_of(scenario).requests() == pytest.approx([100, 20])
    assert scenario.reading.warnings == ()


def test_one_voyage_warns_of_a_services_columns_and_does_not_read_them(service):
    scenario = service.read(TERMS.replace("1.6", "many"))
    assert {(p.boxes, p.show_rate, p.roll_cost, p.contract) for p in scenario.products} == {
        ((1,), 1, 0, False)
    }
    assert scenario.products[1].purchase_probabilities == (1,)
    assert sum("only a service uses it" in warning for warning in scenario.reading.warnings) == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("15%", "100%", "row 2, column J (cancel_rate): cancel_rate 1 and no_show_rate 0 leave no"),
        ("1.6", "0.5", "must be the mean boxes in one request, from 1"),
        ("Yes", "no", "row 3, column G (win_rate): it is empty"),
        (",no\n", ",perhaps\n", "must be yes or no, not 'perhaps'"),
    ],
)
def test_bad_terms_of_booking(service, old, new, message):
    with pytest.raises(InputError) as caught:
        read(*service.files(TERMS.replace(old, new)), weekly=True)
    assert message in str(caught.value)


@pytest.mark.parametrize("mean", [1, 1.0001, 1.6, 2.5, 100])
def test_groups_are_geometric_and_keep_their_mean(mean):
    shares = group_sizes(mean)
    assert (sum(shares), np.arange(1, len(shares) + 1) @ shares) == pytest.approx((1, mean), 1e-12)
    assert [b / a for a, b in pairwise(shares)] == pytest.approx(
        [1 - 1 / mean] * (len(shares) - 1), abs=0.005
    )


def test_bookings_stand_in_for_a_win_rate(service):
    demand = service.with_column("bookings", "junk", 30, "").replace(",0.5,", ",,")
    assert service.matches(service.read(demand))
    assert "61 is more than the 60 requests" in service.refusal(demand.replace(",30\n", ",61\n"))


def test_the_range_of_an_elasticity(service):
    products = service.read(service.with_column("elasticity_low", -2, "", 1)).products
    assert [product.elasticity_range for product in products] == [(2, 4), None, (1, 4)]
    assert "must hold the elasticity" in service.refusal(
        service.with_column("elasticity_low", 3, 1, 1)
    )


def test_the_weekly_example_is_oversold_and_wraps():
    scenario = read("transpacific-weekly")
    network, products = network_of(scenario), scenario.products
    wins = [p.purchase_probabilities[p.prices.index(p.tariff)] for p in products]
    boxes = network.requests() * wins * [p.mean_boxes * p.show_rate for p in products]
    leg = scenario.legs.index("Busan-Los Angeles")
    teu = boxes @ [p.uses["teu"] * (leg in p.legs) for p in products]
    assert 1.05 < teu / scenario.capacity["teu"][leg] < 1.3
    assert any(p.contract and list(p.legs) != sorted(p.legs) for p in products)
    assert (scenario.service.overbooking, scenario.service.lane_noise) == (None, 0.2)
    assert "elasticity" not in scenario.reading.defaults  # only its contracts have none


def test_init_and_check_take_the_flag(service, tmp_path):
    assert run("init", "--weekly", tmp_path / "new.xlsx").returncode == 0
    assert read(tmp_path / "new.xlsx").service.round_trip == 14
    assert "--weekly is for an analyst's tables" in run("check", "paper-1", "--weekly").stderr


def test_the_back_haul_earns_its_credit_and_dry_boxes_are_pooled():
    route = outside("faults/empties-route.csv")
    out, back = read(outside("faults/empties-backhaul.csv"), route).products
    assert (out.cost, back.cost) == (780 + 480, 560 - 480)
    high, standard, _ = read(outside("faults/empties-pooled.csv"), route).products
    assert high.cost == standard.cost == 780 + 480
