"""LINERLIB's published networks as scenarios: at its fixed rates, and in a synthetic market."""

import csv
import pickle
import sys
import tempfile
from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from measuring import DATA

from linersim import Scenario
from linersim.sim.model.route import Hub
from linersim.sim.readers.analyst.groups import group_sizes
from linersim.sim.readers.linerlib.files import Lane, read_distances, read_lanes

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from networks import cargo, loop, network

FOLDER = DATA / "data/linerlib"
DEMAND = {
    "baltic": "Baltic",
    "waf": "WAF",
    "mediterranean": "Mediterranean",
    "pacific": "Pacific",
    "europeasia": "EuropeAsia",
}
PENALTY = 1000  # for each FFE that is not carried
# Each box type's share of the boxes, its TEU, its tonnes, and its rate against a 40ft dry box.
_MIX = ((0.35, 1, 20, 0.62), (0.45, 2, 16, 1.0), (0.12, 2, 14, 1.35), (0.08, 2, 28, 1.9))


def fixed_rates(name: str) -> tuple[Scenario, float]:
    """Return LINERLIB's own problem, and the penalty that must be taken off its bound."""

    def rows(lane: Lane, cost: float) -> list[dict[str, Any]]:
        terms = {"win_rate": 1, "cost": cost, "day_cost": 0.0, "lead_days": 1}
        terms["uses"] = {"teu": 2, "tonnes": 0}
        volume, rate = lane.forty_foot_units, lane.rate + PENALTY
        return [cargo(lane.origin, lane.destination, volume, rate, **terms)]

    penalty = PENALTY * sum(lane.forty_foot_units for lane in _lanes(name))
    return _build(name, rows, max_transshipments=6), penalty


def market(name: str, four_boxes: bool = False, scale: float = 1.0) -> Scenario:
    """Return the test market, in which 1.2 times LINERLIB's volume would book at its rate.

    `scale` multiplies the demand and the ships alike.
    """
    mix = _MIX if four_boxes else ((1.0, 2, 14, 1.0),)
    boxes_in_an_ffe = 2 / sum(share * teu for share, teu, _, _ in mix)

    def rows(lane: Lane, cost: float) -> list[dict[str, Any]]:
        requests = (
            scale * 1.2 * lane.forty_foot_units * boxes_in_an_ffe
        )  # half book, two boxes each
        terms = {"boxes": group_sizes(2), "lead_days": 14, "no_show_rate": 0.05, "roll_cost": 300.0}
        return [
            cargo(lane.origin, lane.destination, requests * share, lane.rate * rate, **terms)
            | {"cost": cost * teu / 2, "uses": {"teu": teu, "tonnes": tonnes}}
            for share, teu, tonnes, rate in mix
        ]

    return _build(name, rows, scale=scale)


def cached_market(name: str, four_boxes: bool = False) -> Scenario:
    """Return `market`, from a temporary file if it has been built before."""
    path = Path(tempfile.gettempdir()) / f"linersim-network-{name}-{int(four_boxes)}.pickle"
    if not path.exists():
        path.write_bytes(pickle.dumps(market(name, four_boxes)))
    scenario: Scenario = pickle.loads(path.read_bytes())
    return scenario


def _lanes(name: str) -> list[Lane]:
    return read_lanes(FOLDER / f"Demand_{DEMAND[name]}.csv")[0]


def _build(
    name: str,
    rows: Callable[[Lane, float], list[dict[str, Any]]],
    max_transshipments: int = 2,
    scale: float = 1.0,
) -> Scenario:
    calls = list(csv.DictReader((FOLDER / f"rotations-{name}.csv").read_text().splitlines()))
    called = {call["port"] for call in calls}
    table = csv.DictReader((FOLDER / "ports.csv").read_text("utf-8").splitlines(), delimiter="\t")
    ports = {row["UNLocode"]: row for row in table if row["UNLocode"] in called}
    miles, loops = read_distances(FOLDER / "dist_dense.csv", called), []
    for service, group in groupby(calls, lambda call: call["service"]):
        own = list(group)
        stops, ships = [call["port"] for call in own], int(own[0]["vessels"])
        legs = np.array([miles[leg] for leg in zip(stops, stops[1:] + stops[:1], strict=True)])
        days = 1 + legs / legs.sum() * (7 * ships - len(stops))
        teu = round(2 * scale * int(own[0]["capacity_ffe"]))
        capacity = {"teu": teu, "tonnes": round(10.8 * teu)}
        departures = np.rint(days.cumsum() - days).astype(int).tolist()
        loops.append(loop(f"S{service}", stops, departures, ships, **capacity))
    handling = {port: float(row["CostPerFULL"]) for port, row in ports.items()}
    demand = [
        row
        for lane in _lanes(name)
        if {lane.origin, lane.destination} <= called
        for row in rows(lane, handling[lane.origin] + handling[lane.destination])
    ]
    hubs = [Hub(port=p, transship_cost=float(row["CostPerFULLTrnsf"])) for p, row in ports.items()]
    scenario: Scenario = network(
        loops, demand, hubs, days_in_port=1, max_transshipments=max_transshipments, name=name
    )
    return scenario
