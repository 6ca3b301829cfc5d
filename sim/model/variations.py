"""The same service with more or less demand, capacity, overbooking or downfall."""

import math
from dataclasses import replace

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.model.empties import with_empties_charged
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.service import MOST_OVERBOOKING


def with_demand(scenario: Scenario, scale: float) -> Scenario:
    """Multiply every arrival rate by `scale`. Periods are split if their chance would pass 1."""
    split = max(1, math.ceil(scale * scenario.arrivals.sum(axis=1).max() - 1e-9))
    if scenario.periods * split > limits.PERIODS:
        raise InputError(
            f"{scenario.name}: {scale:g} times the demand needs more than the limit of "
            f"{limits.PERIODS:,} periods"
        )

    def first(period: int) -> int:
        return (period - 1) * split + 1

    route, service = scenario.route, scenario.service
    return replace(
        scenario,
        arrivals=scenario.arrivals * scale / split,
        bands=tuple((first(low), high * split) for low, high in scenario.bands),
        products=tuple(replace(p, last_period=first(p.last_period)) for p in scenario.products),
        service=service and replace(service, band_ends=tuple(e * split for e in service.band_ends)),
        route=route and replace(route, departures=tuple(map(first, route.departures))),
    )


def with_capacity(scenario: Scenario, dimension: str, scale: float) -> Scenario:
    """Multiply one dimension of every leg by `scale`, to the nearest step that it is counted in."""
    per_unit = scenario.steps_per_unit.get(dimension, 1)
    steps = [math.floor(amount * per_unit * scale + 0.5) for amount in scenario.capacity[dimension]]
    scaled = tuple(steps) if per_unit == 1 else tuple(step / per_unit for step in steps)
    schedule = tuple(
        replace(c, capacity={**c.capacity, dimension: c.capacity[dimension] * scale})
        if dimension in c.capacity
        else c
        for c in scenario.schedule
    )
    return replace(scenario, capacity={**scenario.capacity, dimension: scaled}, schedule=schedule)


def with_overbooking(scenario: Scenario, limit: float) -> Scenario:
    """Return the service with this as today's overbooking limit."""
    assert scenario.service is not None
    if not 1 <= limit <= MOST_OVERBOOKING:
        raise InputError(
            f"overbooking is a multiple of capacity, from 1 to {MOST_OVERBOOKING:g}, not {limit:g}"
        )
    return replace(scenario, service=replace(scenario.service, overbooking=limit))


def with_downfall(scenario: Scenario, scale: float) -> Scenario:
    """Multiply every rate of cancellations and of no-shows by `scale`."""
    worst = min(scenario.products, key=lambda product: product.show_rate)
    if not 0 <= scale < math.inf:
        raise InputError(f"a value along downfall is a multiplier of 0 or more, not {scale:g}")
    if scale * (1 - worst.show_rate) >= 1:
        raise InputError(
            f"{scenario.name}: at {scale:g} times the downfall no booking of {worst.name!r} would "
            f"show; keep it below {1 / (1 - worst.show_rate):.3g}"
        )
    products = tuple(
        replace(p, cancel_rate=scale * p.cancel_rate, no_show_rate=scale * p.no_show_rate)
        for p in scenario.products
    )
    return with_empties_charged(replace(scenario, products=products))
