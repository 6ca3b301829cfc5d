"""Families of random voyages, for testing a policy on more than a few examples."""

import math
import numbers
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers.toml.convert import read_dict

Span: TypeAlias = float | tuple[float, float]

_BANDS = 4
_BUSIEST = 0.8  # the chance of a request in one period of the busiest band
_RUNGS = (0.8, 0.9, 1.0, 1.1, 1.25, 1.4, 1.6)  # as multiples of the tariff
_BOXES = (("20ft", 1, 3, 0.6), ("40ft", 2, 2, 1.0))  # name, TEU, greatest weight, share of a rate


def generate(
    count: int,
    *,
    seed: int = 0,
    legs: Span = (1, 2),
    teu: Span = (8, 14),
    teu_demand: Span = (0.5, 3.0),
    weight_demand: Span = (0.5, 3.0),
    elasticity: Span = (1.5, 3.5),
) -> list[Scenario]:
    """Make random synthetic voyages, with the dimensions `teu` and `weight`.

    The ship sails along a line of ports. Each pair of ports has a 20ft and a 40ft product, whose
    weight, rate, cost and time of booking are drawn at random. Each argument after `seed` is a
    number, or a pair (lowest, highest) between which it is drawn evenly.

    Args:
        count: How many voyages. The first ones stay the same when you ask for more.
        seed: The same seed gives the same voyages.
        legs: The number of legs.
        teu: The ship's slots.
        teu_demand: The TEU that would book at the tariff on the busiest leg, over the slots.
        weight_demand: The same ratio for weight. It sets the ship's deadweight, to a whole unit.
        elasticity: Each product's price elasticity at its tariff.

    Examples:
        >>> generate(2, legs=1, teu=10)[1].capacity["teu"]
        (10,)
    """
    count = int(_ends("count", count, 1, 100_000, whole=True, pair=False)[0])
    seed = int(_ends("seed", seed, 0, 2**63, whole=True, pair=False)[0])
    spans = {
        "legs": _ends("legs", legs, 1, 25, whole=True),
        "teu": _ends("teu", teu, 2, 30_000, whole=True),
        "teu_demand": _ends("teu_demand", teu_demand, 0.05, 10),
        "weight_demand": _ends("weight_demand", weight_demand, 0.05, 10),
        "elasticity": _ends("elasticity", elasticity, 0.1, 20),
    }
    return [
        read_dict(_voyage(f"synthetic {seed}-{n}", np.random.default_rng([seed, n]), spans))
        for n in range(count)
    ]


def _ends(
    name: str, given: Any, least: float, most: float, *, whole: bool = False, pair: bool = True
) -> tuple[Any, Any]:
    ends = tuple(given) if pair and isinstance(given, tuple | list) else (given, given)
    kind = numbers.Integral if whole else numbers.Real
    if not (
        len(ends) == 2
        and all(isinstance(end, kind) for end in ends)
        and least <= ends[0] <= ends[1] <= most
    ):
        raise InputError(
            f"generate: {name} must be a {'whole ' * whole}number from {least:,} to {most:,}"
            f"{', or a pair of them with the lower first' * pair}, not {given!r:.60}"
        )
    return ends[0], ends[1]


def _voyage(name: str, rng: np.random.Generator, spans: dict[str, Any]) -> dict[str, Any]:
    # Every draw is made even for a fixed value, so that changing one argument keeps the rest.
    legs, slots = (
        low + int(rng.random() * (high + 1 - low)) for low, high in (spans["legs"], spans["teu"])
    )
    teu_demand, weight_demand = (rng.uniform(*spans[k]) for k in ("teu_demand", "weight_demand"))
    ports = [chr(ord("A") + call) for call in range(legs + 1)]
    products, requests, booked = [], [], np.zeros((legs, 2))
    for start, end in combinations(range(legs + 1), 2):
        lane_rate = rng.uniform(400, 800) * (end - start) ** 0.8
        for box, size, heaviest, share in _BOXES:
            weight = int(rng.integers(1, heaviest + 1))
            tariff = round(lane_rate * share * rng.uniform(0.7, 1.3))
            win_rate = round(rng.uniform(0.5, 0.8), 2)
            products.append(
                {
                    "name": f"{ports[start]}-{ports[end]} {box}",
                    "origin": ports[start],
                    "destination": ports[end],
                    "uses": {"teu": size, "weight": weight},
                    "loaded_cost": round(tariff * rng.uniform(0.1, 0.3)),
                    "prices": [round(tariff * rung) for rung in _RUNGS],
                    "tariff": tariff,
                    "win_rate": win_rate,
                    "elasticity": round(rng.uniform(*spans["elasticity"]), 2),
                }
            )
            requests.append(rng.uniform(0.5, 1.5) * rng.dirichlet(np.full(_BANDS, 2.0)))
            booked[start:end] += requests[-1].sum() * win_rate * np.array([size, weight])
    most_teu, most_weight = booked.max(axis=0)
    scale = teu_demand * slots / most_teu
    by_band = scale * np.array(requests)
    length = math.ceil(by_band.sum(axis=0).max() / _BUSIEST)
    capacity = {"teu": slots, "weight": max(round(scale * most_weight / weight_demand), 1)}
    return {
        "name": name,
        "periods": _BANDS * length,
        "bands": [[band * length + 1, (band + 1) * length] for band in range(_BANDS)],
        "route": {"ports": ports, "circular": False, "capacity": capacity},
        "products": [
            product | {"arrivals": own / length}
            for product, own in zip(products, by_band, strict=True)
        ],
    }
