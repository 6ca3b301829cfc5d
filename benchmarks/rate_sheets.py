"""What a desk earns by following the rate sheet, against the policy that it was made from."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from measuring import Row

import linersim
from linersim.experiments.views.rate_sheet import FULLNESS, write_rate_sheet
from linersim.experiments.views.words import percent_interval
from linersim.sim.model.scenario import network_of


def measure() -> Iterator[Row]:
    for name, voyages in (("intra-asia", 1000), ("transpacific", 200)):
        scenario = linersim.read(name)
        legwise = linersim.Legwise(scenario)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "rates.xlsx")
            write_rate_sheet(scenario, "legwise", legwise, path)
            desk = _Desk(scenario, path)
        policies: dict[str, linersim.Policy | str] = {
            "sheet": desk,
            "legwise": legwise,
            "fixed": "fixed",
        }
        result = linersim.compare(scenario, policies, replications=voyages)
        lost, gain = (result.difference("sheet", p, relative=True) for p in ("legwise", "fixed"))
        measured = f"{percent_interval(lost, '+')}; {percent_interval(gain, '+')}"
        what = f"{name}: following the rate sheet, over legwise; over fixed"
        yield Row(what, measured, "above fixed", gain.low > 0)


class _Desk:
    """Reads the sheet as its method says."""

    def __init__(self, scenario: linersim.Scenario, path: Path) -> None:
        self._scenario = scenario
        self._rows: dict[str, list[dict[str, Any]]] = {}  # by product and days to departure
        for row in pd.read_excel(path, "rates", engine="calamine").to_dict("records")[::-1]:
            self._rows.setdefault(row["product"], []).append(row)

    def quote(self, request: linersim.Request) -> float | None:
        scenario, product = self._scenario, request.product
        band, rows = network_of(scenario).band, self._rows[product.name]
        row = rows[min(band(request.period) - band(product.last_period), len(rows) - 1)]
        dimension, leg = row["capacity to watch"], scenario.legs.index(row["leg to watch"])
        full = 1 - request.remaining[dimension][leg] / scenario.capacity[dimension][leg]
        rate = row[f"{FULLNESS[abs(FULLNESS - full).argmin()]:.0%} full"]
        return None if isinstance(rate, str) else float(rate)
