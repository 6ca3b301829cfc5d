"""Topaloglu's airline networks. The small one here is synthetic."""

import pytest

from linersim.sim.readers import read

NETWORK = """\
# periods
2
# flights
2
1 0 3
0 2 4
# itineraries
2
1 0 0 24.0
1 2 1 96.5
0\t[ 1 0 0 ]\t0.5\t[ 1 2 1 ]\t0.0
1\t[ 1 0 0 ]\t0.25\t[ 1 2 1 ]\t5.0E-2
"""


def test_spokes_connect_through_the_hub_and_the_first_row_is_the_first_period(tmp_path):
    (tmp_path / "small.txt").write_text(NETWORK, newline="\r\n")
    scenario = read(tmp_path / "small.txt")
    assert (scenario.legs, scenario.capacity) == (("1-0", "0-2"), {"seats": (3, 4)})
    assert [(p.legs, p.prices) for p in scenario.products] == [((0,), (24,)), ((0, 1), (96.5,))]
    assert scenario.arrivals.tolist() == [[0.25, 0.05], [0.5, 0]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0 2 4", "0 2 -4", "line 6: expected a flight"),
        ("0 2 4", "0 3 4", "line 10: 1-2 class 1 needs a flight from 0 to 2"),
        ("0.25", "0.99", "line 12: the probabilities sum to 1.04"),
        ("0.25", "nan", "a probability must be from 0 to 1"),
        ("[ 1 2 1 ]\t0.0", "[ 2 1 1 ]\t0.0", "[ 2 1 1 ] is not one of the itineraries"),
        ("periods\n2", "periods\n3", "the file ends before row 3"),
        ("periods\n2", "periods\n1", "more rows than the file has periods"),
        pytest.param(NETWORK, "2\n2\n1 0 3", "the file ends before a flight", id="cut short"),
    ],
)
def test_bad_networks(tmp_path, refusal, old, new, message):
    (tmp_path / "rm_bad.txt").write_text(NETWORK.replace(old, new))
    assert message in refusal(tmp_path / "rm_bad.txt")


def test_the_published_networks(benchmark_data):
    files = sorted((benchmark_data / "network-rm").glob("rm_*.txt"))
    assert files
    for file in files:
        periods, spokes = map(int, file.name.split("_")[1:3])
        scenario = read(file)
        assert (scenario.periods, len(scenario.legs)) == (periods, 2 * spokes)
        assert len(scenario.products) == 2 * spokes * (spokes + 1)
