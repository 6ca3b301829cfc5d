"""Scenarios and independent answers that many tests share."""

import json
import subprocess
import sys
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import linersim
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.model.scenario import network_of
from linersim.sim.readers.toml.convert import read_toml
from linersim.solver.legwise.legs import leg_spaces
from linersim.solver.legwise.mean_field import mean_field_tables
from linersim.solver.legwise.pooled import pooled_tables

ROOT = Path(__file__).parents[1]
REFERENCE = json.loads((ROOT / "tests/data/reference.json").read_text())

# One leg with room for one box, and one product: small enough to work by hand.
ONE_BOX = """
format = 1
name = "one box"
periods = 2
bands = [[1, 2]]
[route]
ports = ["A", "B"]
circular = false
capacity = { teu = 1 }
[[products]]
name = "box"
origin = "A"
destination = "B"
uses = { teu = 1 }
loaded_cost = 10
prices = [70, 110, 200]
purchase_probabilities = [1.0, 0.5, 0.0]
tariff = 70
arrivals = [0.8]
"""


def from_text(text):
    return read_toml(text, "test.toml")


def outside(path):
    """A benchmark file that the repository may not hold."""
    found = ROOT.parent / "shared" / path
    if not found.exists():
        pytest.skip(f"needs ../shared/{path}, which is not part of the repository")
    return found


def command(*arguments):
    return [sys.executable, "-m", "linersim", *map(str, arguments)]


def run(*arguments, cwd=None):
    return subprocess.run(command(*arguments), capture_output=True, text=True, cwd=cwd, check=False)


def random_scenario(seed, scale=1):
    """A tiny service with anything that the format allows; `scale` multiplies ship and horizon."""
    rng = np.random.default_rng(seed)
    circular = bool(rng.integers(2))
    ports = list("ABC"[: rng.integers(2, 4)])
    legs = len(ports) - (not circular)
    dimensions = ["teu", "weight", "plugs"][: rng.integers(1, 4 if legs < 3 else 3)]
    units = {name: int(rng.choice([1, 1, 3])) for name in dimensions}
    periods = int(rng.integers(2, 8)) * scale
    cuts = sorted({0, periods, *rng.integers(1, periods + 1, 2).tolist()})
    bands = [[low + 1, high] for low, high in pairwise(cuts)]
    capacity = ", ".join(
        f"{name} = {(rng.integers(1, 5 * unit + 1, legs) * scale).tolist()}"
        for name, unit in units.items()
    )
    departures = sorted(rng.integers(1, periods // 2 + 1, legs).tolist(), reverse=True)
    lines = [
        f'format = 1\nname = "random {seed}"\nperiods = {periods}\nbands = {bands}',
        f"[route]\nports = {json.dumps(ports)}\ncircular = {json.dumps(circular)}",
        f"departures = {departures}\ncapacity = {{ {capacity} }}",
    ]
    count = int(rng.integers(1, 6))
    arrivals = rng.dirichlet(np.ones(count + 1), len(bands))[:, :count] * 0.999
    arrivals *= rng.random(arrivals.shape) > 0.15
    for index in range(count):
        ends = rng.choice(len(ports), 2, replace=False)
        origin, destination = ends if circular else sorted(ends)
        sizes = [int(rng.integers(place == 0, 3)) * units[d] for place, d in enumerate(dimensions)]
        uses = ", ".join(f"{d} = {size}" for d, size in zip(dimensions, sizes, strict=True))
        prices = np.cumsum(rng.integers(1, 60, rng.integers(1, 7))).tolist()
        shares = np.sort(rng.random(len(prices)))[::-1].round(int(rng.choice([1, 3])))
        lines += [
            f'[[products]]\nname = "p{index}"\nuses = {{ {uses} }}',
            f'origin = "{ports[origin]}"\ndestination = "{ports[destination]}"',
            f"loaded_cost = {rng.integers(0, 40)}\nempty_cost = 8\nimbalance = 0.25",
            f"prices = {prices}\npurchase_probabilities = {shares.tolist()}",
            f"tariff = {rng.choice(prices)}\narrivals = {arrivals[:, index].tolist()}",
        ]
    return from_text("\n".join(lines))


def brute_force(scenario, quote=None, dimensions=None):
    """Expected revenue by walking the tree of events, from the scenario's own figures.

    `quote(period, product, remaining)` picks the prices; without it, every price is tried.
    """
    dimensions = dimensions or scenario.dimensions

    @cache
    def value(period, left):
        if period == 0:
            return 0.0
        band = next(b for b, (low, high) in enumerate(scenario.bands) if low <= period <= high)
        total = unsold = value(period - 1, left)
        for product, rate in zip(scenario.products, scenario.arrivals[band], strict=True):
            after = tuple(
                tuple(
                    room - product.uses[name] * (leg in product.legs)
                    for leg, room in enumerate(row)
                )
                for name, row in zip(dimensions, left, strict=True)
            )
            if not rate or min(map(min, after)) < 0:
                continue
            gains = {None: 0.0} | {
                price: share * (price - product.cost + value(period - 1, after) - unsold)
                for price, share in zip(product.prices, product.purchase_probabilities, strict=True)
            }
            remaining = dict(zip(dimensions, left, strict=True))
            total += rate * (
                gains[quote(period, product, remaining)] if quote else max(gains.values())
            )
        return total

    return value(scenario.periods, tuple(scenario.capacity[name] for name in dimensions))


def coarse_policies(scenario):
    """`legwise` with each of the shortcuts that it takes on larger ships."""
    network = network_of(scenario)
    rules = {
        "pooled": pooled_tables(network),
        "pooled coarsely": pooled_tables(network, work=30),
        "rounded": mean_field_tables(network, leg_spaces(network, steps_per_box=1), rounds=2),
    }
    return {name: RulePolicy(scenario, rule) for name, rule in rules.items()}


def assert_same_voyages(one, other):
    for table in ("replications", "loads", "products"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)


def ferry(folder, settings=None, **columns):
    """A workbook of two ports and four rows, one under contract. With `settings`, a service."""
    route = {"port": ["A", "B"], "departure": [1, 4], "teu": 100, "tonnes": 1400}
    demand = {
        "origin": list("AAAB"),
        "destination": list("BBBA"),
        "box": ["20DC", "40HC", "40HC", "40HC"],
        "class": ["fak", "fak", "named", "fak"],
        "tonnes": [20, 14, 14, 18],
        "requests": [60, 80, 8, 35],
        "rate (EUR)": [393, 412, 381, 212],
        "win_rate": 0.6,
        "elasticity": [1.2, 2.5, 2, 2],
        "cost": 100,
        "empty_cost": 60,
        "lead_days": 5,
    }
    sheets = {"route": route, "demand": demand}
    if settings is not None:
        demand |= {"cancel_rate": 0.12, "no_show_rate": 0.06, "roll_cost": 70}
        demand["contract"] = ["no", "no", "yes", "no"]
        sheets["service"] = {"setting": list(settings), "value": list(settings.values())}
    demand |= columns
    with pd.ExcelWriter(path := folder / "ferry.xlsx", engine="openpyxl") as book:
        for name, table in sheets.items():
            pd.DataFrame(table).to_excel(book, sheet_name=name, index=False)
    return linersim.read(path)
