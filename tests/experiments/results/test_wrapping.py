"""The warning about cargo that passes the first port is given only where it can matter."""

import pandas as pd
import pytest
from support import outside

import linersim
from linersim.experiments.results.wrapping import warnings_of, wrapping


def loop(teu):
    """Some 75 TEU would book from C to B, over the legs C-A and A-B."""
    route = {"port": list("ABC"), "departure": [1, 3, 5], "teu": teu}
    route["tonnes"] = [20 * slots for slots in teu]
    demand = {"origin": ["C"], "destination": "B", "box": "20DC", "tonnes": 10, "requests": 150}
    demand |= {"rate": 500, "win_rate": 0.5, "cost": 100}
    return linersim.read(pd.DataFrame(demand), pd.DataFrame(route))


@pytest.mark.parametrize(
    ("teu", "warned"), [([60, 500, 500], True), ([500, 60, 60], False), ([500] * 3, False)]
)
def test_only_a_full_leg_after_the_first_port_is_worth_a_warning(teu, warned):
    scenario = loop(teu)
    assert wrapping(scenario).share == pytest.approx(1)
    assert any("wraps" in warning for warning in warnings_of(scenario)) == warned


def test_a_long_loop_whose_first_legs_have_room_gets_none():
    scenario = linersim.read(outside("faults/analyst.xlsx"))
    assert wrapping(scenario).share > 0.15
    assert not any("wraps" in warning for warning in warnings_of(scenario))
