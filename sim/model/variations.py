"""The same service with more or less demand, or capacity."""

import math
from dataclasses import replace

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import Scenario


def with_demand(scenario: Scenario, scale: float) -> Scenario:
    """Every arrival rate times `scale`; periods are split if one would be more than certain."""
    split = max(1, math.ceil(scale * scenario.arrivals.sum(axis=1).max() - 1e-9))
    if scenario.periods * split > limits.PERIODS:
        raise InputError(
            f"{scenario.name}: {scale:g} times the demand needs more than the limit of "
            f"{limits.PERIODS:,} periods"
        )

    def first(period: int) -> int:
        return (period - 1) * split + 1

    route = scenario.route
    return replace(
        scenario,
        arrivals=scenario.arrivals * scale / split,
        bands=tuple((first(low), high * split) for low, high in scenario.bands),
        products=tuple(replace(p, last_period=first(p.last_period)) for p in scenario.products),
        route=route and replace(route, departures=tuple(map(first, route.departures))),
    )


def with_capacity(scenario: Scenario, dimension: str, scale: float) -> Scenario:
    """One dimension of every leg times `scale`, to the nearest step in which it is counted."""
    per_unit = scenario.steps_per_unit.get(dimension, 1)
    steps = [math.floor(amount * per_unit * scale + 0.5) for amount in scenario.capacity[dimension]]
    scaled = tuple(steps) if per_unit == 1 else tuple(step / per_unit for step in steps)
    return replace(scenario, capacity={**scenario.capacity, dimension: scaled})
