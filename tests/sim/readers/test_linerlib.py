"""Workbooks from LINERLIB's demand files. The small files here are synthetic."""

import openpyxl
import pytest

from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import network_of
from linersim.sim.readers import read
from linersim.sim.readers.linerlib.rotation import import_linerlib, import_network

DEMAND = """\
Origin\tDestination\tFFEPerWeek\tRevenue_1\tTransitTime
AAAAA\tBBBBB\t 300 \t1000\t9
BBBBB\tAAAAA\t100\t800\t9
AAAAA\tCCCCC\t50\t700\t9
"""
PORTS = ["AAAAA", "BBBBB"]


@pytest.fixture
def demand(tmp_path):
    (tmp_path / "Demand.csv").write_text(DEMAND, newline="\r\n")
    return tmp_path / "Demand.csv"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.xlsx"


def test_a_rotation_with_costs_and_distances(tmp_path, demand, out):
    (tmp_path / "ports.csv").write_text("UNLocode\tCostPerFULL\nAAAAA\t100.00\nBBBBB\t60.00\n")
    (tmp_path / "dist_dense.csv").write_text(
        "fromUNLOCODe\tToUNLOCODE\tDistance\nAAAAA\tBBBBB\t3840\nAAAAA\tBBBBB\t9000\n"
    )
    assert import_linerlib(demand, [" aaaaa", "BBBBB", "AAAAA"], 1600, out) == ()
    scenario = read(out)
    network = network_of(scenario)
    assert scenario.capacity == {"teu": (1600,) * 2, "tonnes": (17280,) * 2, "plugs": (100,) * 2}
    assert scenario.calendar.last_day == 12  # ten days at sea and one in port
    loads = (network.requests() @ network.usage / network.capacity)[::3]
    assert loads == pytest.approx([2.2, 2.2 / 3], rel=1e-4)
    back = scenario.product("BBBBB-AAAAA 40DC general")
    assert (back.tariff, back.cost) == (800, 80)
    assert "LINERLIB" in openpyxl.load_workbook(out)["assumptions"]["B2"].value


ROTATIONS = """\
service,capacity_ffe,vessels,order,port
0,400,2,2,BBBBB
0,400,2,1,AAAAA
1,100,1,1,BBBBB
1,100,1,2,CCCCC
"""


def test_a_network_with_a_hub(tmp_path, demand, out):
    (tmp_path / "rotations.csv").write_text(ROTATIONS)
    (tmp_path / "ports.csv").write_text("UNLocode\tCostPerFULL\tCostPerFULLTrnsf\nBBBBB\t60\t45\n")
    (tmp_path / "dist_dense.csv").write_text(
        "fromUNLOCODe\tToUNLOCODE\tDistance\nAAAAA\tBBBBB\t1000\nBBBBB\tAAAAA\t3000\n"
    )
    import_network(demand, tmp_path / "rotations.csv", out)
    scenario = read(out)
    assert [(own.name, own.ships) for own in scenario.route.rotations] == [("S0", 2), ("S1", 1)]
    assert scenario.capacity["teu"] == (800, 800, 200, 200)
    assert scenario.calendar.dated  # as the live desk needs
    direct = scenario.product("AAAAA-BBBBB 40DC general").routings[0]
    assert direct.transit_days == 3  # a quarter of the 12 days at sea
    (through,) = scenario.product("AAAAA-CCCCC 20DC general").routings
    assert (through.name, through.transship_cost) == ("S0 > BBBBB > S1", 45)
    teu = [p.uses["teu"] * p.mean_boxes * 0.65 for p in scenario.products]
    assert network_of(scenario).requests() @ teu == pytest.approx(1.2 * 2 * 450, rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2,CCCCC", "2,BBBBB", "service 1 has only one port"),
        ("2,CCCCC", "1,CCCCC", "row 5: service 1 has call 1 twice"),
        ("2,CCCCC", "2,CCCCD", "it has no port 'CCCCD'; did you mean 'CCCCC'"),
        ("0,400,2,1", "0,400,3,1", "row 3: service 0 has other vessels"),
        ("1,100,1,1", "1,,1,1", "row 4: it needs a service, a port"),
    ],
)
def test_wrong_rotations(tmp_path, demand, out, old, new, message):
    (tmp_path / "rotations.csv").write_text(ROTATIONS.replace(old, new))
    with pytest.raises(InputError, match=message):
        import_network(demand, tmp_path / "rotations.csv", out)
    assert not out.exists()


def test_missing_costs_and_distances_are_assumed_and_said(tmp_path, demand, out):
    (tmp_path / "ports.csv").write_text("UNLocode\tCostPerFULL\nAAAAA\t100\nBBBBB\tNULL\n")
    costs, distances = import_linerlib(demand, PORTS, 1000, out)
    assert "handling cost for BBBBB; 150" in costs
    assert "distance for AAAAA-BBBBB; 3 days" in distances
    assert read(out).product("BBBBB-AAAAA 40DC general").cost == 125
    assert ("warning", costs) in openpyxl.load_workbook(out)["assumptions"].values


def test_a_lost_thousands_separator_is_restored_with_a_warning(demand, out):
    demand.write_text(DEMAND.replace(" 300 ", "1.86"))
    assert "AAAAA-BBBBB 1.86 as 1,860" in import_linerlib(demand, PORTS, 1000, out)[0]
    requests = network_of(read(out)).requests()
    assert requests[0] / requests[4] == pytest.approx(18.6, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "ports", "teu", "message"),
    [
        (DEMAND, ["AAAAA", "BBBBX"], 100, "no port 'BBBBX'; did you mean 'BBBBB'"),
        (DEMAND, ["AAAAA"], 100, "two ports or more"),
        (DEMAND, ["BBBBB", "CCCCC"], 100, "no demand between"),
        (DEMAND, PORTS, 0, "from 1 to 100,000 TEU"),
        (DEMAND.replace("800", "NULL"), PORTS, 100, "row 3, Revenue_1: 'NULL' is not a rate"),
        (DEMAND.replace("1000", "1.000"), PORTS, 100, "'1.000' is ambiguous"),
        (DEMAND.replace("FFE", "TEU"), PORTS, 100, "not a LINERLIB file"),
    ],
)
def test_refusals(demand, out, text, ports, teu, message):
    demand.write_text(text)
    with pytest.raises(InputError, match=message):
        import_linerlib(demand, ports, teu, out)
    assert not out.exists()


def test_the_input_is_never_overwritten(demand):
    with pytest.raises(InputError, match="an input of the command"):
        import_linerlib(demand, PORTS, 100, demand)


@pytest.mark.parametrize(
    ("name", "ports"),
    [
        ("Baltic", "RULED FIKTK DEBRV RUKGD PLGDY DEBRV"),
        ("WAF", "ESALG BJCOO AOLAD"),
        ("Mediterranean", "ESALG TRAMB EGALY"),
        ("Pacific", "CNSHA CNTAO CAVAN USLAX"),
        ("EuropeAsia", "CNSHA SGSIN NLRTM"),
        ("WorldSmall", "CNSHA CNYTN NLRTM DEBRV"),
        ("WorldSmall_Fixed_Sep", "CNSHA CNYTN NLRTM DEBRV"),
    ],
)
def test_the_published_files(benchmark_data, out, name, ports):
    demand = benchmark_data / "linerlib" / f"Demand_{name}.csv"
    warnings = import_linerlib(demand, ports.split(), 4000, out)
    assert ["thousands separator" in text for text in warnings] == [True] * (name == "WorldSmall")
    assert read(out).route.ports == tuple(ports.split())


def test_a_file_without_lanes(demand, out):
    demand.write_text(demand.read_text().splitlines()[0])
    with pytest.raises(InputError, match="no rows under the header"):
        import_linerlib(demand, PORTS, 1000, out)
