"""The scenario file."""

import pytest

from linersim.sim.readers import read

SCENARIO = """\
format = 1
name = "Gävle loop"
periods = 10
bands = [[6, 10], [1, 5]]

[route]
ports = ["A", "B", "C", "B", "D"]
departures = [8, 6, 3, 2, 1]
capacity = { teu = 4, weight = [5, 6, 7, 8, 9] }

[[products]]
name = "out"
origin = "A"
destination = "B"
uses = { teu = 2 }
loaded_cost = 10
empty_cost = 8
imbalance = 0.25
prices = [100, 120]
purchase_probabilities = [0.9, 0.5]
tariff = 120
arrivals = [0.4, 0.1]

[[products]]
name = "back"
origin = "D"
destination = "C"
uses = { teu = 1, weight = 3 }
prices = [50]
purchase_probabilities = [1]
arrivals = [0.2, 0.3]
"""


@pytest.fixture
def file(tmp_path):
    def write(old="", new="", encoding="utf-8"):
        assert old in SCENARIO
        path = tmp_path / "loop.toml"
        path.write_bytes(SCENARIO.replace(old, new).encode(encoding))
        return path

    return write


def test_capacity_products_and_costs(file):
    scenario = read(file())
    out, back = scenario.products
    assert scenario.legs == ("A-B", "B-C", "C-B", "B-D", "D-A")
    assert scenario.capacity == {"teu": (4,) * 5, "weight": (5, 6, 7, 8, 9)}
    assert (out.cost, out.tariff, out.uses) == (12, 120, {"teu": 2, "weight": 0})
    assert (back.cost, back.tariff, back.legs) == (0, None, (4, 0, 1))


def test_bands_are_split_at_departures_and_nothing_arrives_after(file):
    scenario = read(file())
    assert scenario.bands == ((1, 1), (2, 2), (3, 5), (6, 7), (8, 10))
    assert scenario.arrivals.T.tolist() == [[0, 0, 0, 0, 0.4], [0.3, 0.3, 0.3, 0.2, 0.2]]


@pytest.mark.parametrize(
    ("origin", "destination", "legs", "last_period"),
    [("B", "D", (3,), 2), ("B", "C", (1,), 6), ("B", "A", (3, 4), 2), ("C", "B", (2,), 3)],
)
def test_a_lane_takes_its_fewest_legs(file, origin, destination, legs, last_period):
    path = file('"D"\ndestination = "C"', f'"{origin}"\ndestination = "{destination}"')
    product = read(path).products[1]
    assert (product.legs, product.last_period) == (legs, last_period)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_as_windows_saves_it(file, encoding):
    scenario = read(file("\n", "\r\n", encoding))
    assert (scenario.name, scenario.products) == ("Gävle loop", read(file()).products)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0.2, 0.3]", "[0.7, 0.3]", "in periods 8 to 10 they sum to 1.1"),
        ("[0.9, 0.5]", "[0.5, 0.9]", "product 'out', purchase_probabilities: must not rise"),
        ("[0.9, 0.5]", "[0.9]", "needs one per price (2), not 1"),
        ("[100, 120]", "[120, 120]", "prices: must rise"),
        ("[100, 120]", "[nan, 120]", "prices, item 1: must be a finite number"),
        ("[0.4, 0.1]", "[0.4]", "arrivals: needs one per band (2)"),
        ('origin = "D"', 'origin = "d"', "unknown port 'd'; did you mean 'D'?"),
        ('origin = "D"', 'origin = "C"', "'C' is also the origin"),
        ("loaded_cost", "loded_cost", "unknown key 'loded_cost'; did you mean 'loaded_cost'?"),
        ("weight = 3", "wieght = 3", "unknown dimension 'wieght'; did you mean 'weight'?"),
        ("periods = 10\n", "", "the key 'periods' is missing"),
        ("[1, 5]", "[1, 3]", "no band covers periods 4 to 5"),
        ("[1, 5]", "[1, 6]", "bands overlap in period 6"),
        ("teu = 4", "teu = -4", "route.capacity.teu: must be at least 0"),
        ("teu = 2", "teu = 2.5", "must be a whole number"),
        ("8, 9]", "8]", "one per leg (5), not 4"),
        ("[8, 6,", "[11, 6,", "11 is beyond the 10 periods"),
        ("[route]", "[route]\ncircular = false", "comes before 'D', and the route is not circular"),
        ("tariff = 120", "tariff = 119", "the nearest is 120"),
        ('"back"', '"out"', "names must be unique"),
        ("format = 1", "format = 6", "format 6 is newer"),
        ("periods = 10", "periods = 10_000_000_000", "must be at most 5,000,000"),
        ("periods = 10", "periods = ", "not valid TOML: Invalid value (at line 3"),
        pytest.param("[50]", "[" * 5000, "nested too deeply", id="deep"),
        pytest.param(SCENARIO, "", "the file is empty", id="empty"),
        pytest.param(SCENARIO, "# later", "the file is empty", id="comments"),
    ],
)
def test_bad_scenarios(file, refusal, old, new, message):
    path = file(old, new)
    assert refusal(path).startswith(f"{path}: ")
    assert message in refusal(path)


def test_all_problems_come_at_once(file, refusal):
    assert "3 problems" in refusal(file("teu = ", "teu = -"))


def test_rising_departures_are_warned_of(file):
    (warning,) = read(file("[8, 6, 3, 2, 1]", "[1, 2, 3, 6, 8]")).reading.warnings
    assert "periods count down" in warning
