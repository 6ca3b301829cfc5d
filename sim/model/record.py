"""A scenario as plain data, to be stored beside a solved policy.

This is part of a stored format: a field may be added with a default, and none may change.
"""

from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict

from linersim.sim.base import limits
from linersim.sim.base.arrays import Floats
from linersim.sim.model.days import Calendar
from linersim.sim.model.route import Route
from linersim.sim.model.scenario import Product, Reading, Scenario


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    name: str
    legs: tuple[str, ...]
    capacity: dict[str, tuple[int | float, ...]]
    products: tuple[Product, ...]
    bands: tuple[tuple[int, int], ...]
    route: Route | None
    calendar: Calendar | None
    steps_per_unit: dict[str, int]
    reading: Reading


def to_record(scenario: Scenario) -> dict[str, Any]:
    """Everything but the arrival rates, which are better stored as an array."""
    return {name: value for name, value in asdict(scenario).items() if name != "arrivals"}


def from_record(record: object, arrivals: Floats) -> Scenario:
    """Raises ValueError unless the parts agree with each other."""
    scenario = Scenario(**dict(_Record.model_validate(record)), arrivals=arrivals)
    legs, bands = len(scenario.legs), ((0, 0), *scenario.bands)
    consistent = (
        legs
        and scenario.capacity
        and scenario.products
        and scenario.bands
        and all(first == before + 1 <= last for (_, before), (first, last) in pairwise(bands))
        and scenario.periods <= limits.PERIODS
        and arrivals.shape == (len(scenario.bands), len(scenario.products))
        and bool(np.all((arrivals >= 0) & (arrivals <= 1 + 1e-9)))
        and all(len(row) == legs and _are_amounts(row) for row in scenario.capacity.values())
        and all(1 <= steps <= 1000 for steps in scenario.steps_per_unit.values())
        and all(
            product.index == index
            and all(0 <= leg < legs for leg in product.legs)
            and product.uses.keys() == scenario.capacity.keys()
            and _are_amounts(tuple(product.uses.values()))
            and len(product.prices) == len(product.purchase_probabilities) > 0
            for index, product in enumerate(scenario.products)
        )
    )
    if not consistent:
        raise ValueError("its scenario does not hold together")
    return scenario


def _are_amounts(amounts: tuple[float, ...]) -> bool:
    return all(0 <= amount <= limits.QUANTITY for amount in amounts)
