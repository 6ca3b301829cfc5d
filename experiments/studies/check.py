"""What was understood of a scenario: the facts behind `linersim check`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from linersim.experiments.results.wrapping import warnings_of, wrapping
from linersim.policies.tariff import tariff_offers
from linersim.sim.model.ladder import best_offers
from linersim.sim.model.scenario import Scenario, network_of

_NAMED = 3  # products named in one warning


def inspect(scenario: Scenario) -> dict[str, Any]:
    network, reading, calendar = network_of(scenario), scenario.reading, scenario.calendar
    has_tariff = all(product.tariff is not None for product in scenario.products)
    free_space = best_offers(network.envelope, np.zeros(len(scenario.products)))
    offers = tariff_offers(scenario) if has_tariff else free_space
    bookings = network.requests() * network.at_offers(network.probability, offers)
    wraps = wrapping(scenario)
    days = (
        [calendar.label(calendar.day(b)) for b in (len(scenario.bands) - 1, 0)]
        if calendar
        else None
    )
    return {
        "scenario": scenario.name,
        "products": len(scenario.products),
        "periods": scenario.periods,
        "days": days,
        "requests": float(network.requests().sum()),
        "columns": [
            dict(zip(("table", "header", "column"), c, strict=True)) for c in reading.columns
        ],
        "defaults": dict(reading.defaults),
        "demand_at": "tariff" if has_tariff else "myopic",
        "revenue_with_room_for_everything": float(
            bookings @ network.at_offers(network.margin, offers)
        ),
        "legs": list(_legs(scenario, (bookings @ network.usage).reshape(network.legs, -1))),
        "wrapping": wraps._asdict() if wraps else None,
        "notes": list(reading.notes),
        "warnings": [*warnings_of(scenario), *_unsellable(scenario)],
    }


def _legs(scenario: Scenario, steps: Any) -> Iterator[dict[str, Any]]:
    for leg, name in enumerate(scenario.legs):
        capacity = {dimension: row[leg] for dimension, row in scenario.capacity.items()}
        demand = {
            dimension: float(steps[leg, place]) / scenario.steps_per_unit.get(dimension, 1)
            for place, dimension in enumerate(scenario.dimensions)
        }
        pressure = {d: demand[d] / max(capacity[d], 1e-12) for d in demand}
        tightest = max(pressure, key=pressure.__getitem__)
        binds = tightest if pressure[tightest] >= 1 else None
        yield {
            "leg": name,
            "capacity": capacity,
            "demand": demand,
            "tightest": tightest,
            "binds": binds,
        }


def _unsellable(scenario: Scenario) -> Iterator[str]:
    network = network_of(scenario)
    for cause, found in (
        ("cannot fit even an empty ship", (network.usage > network.capacity).any(axis=1)),
        (
            "no open price is above cost",
            ~((network.margin > 0) & (network.probability > 0)).any(axis=1),
        ),
    ):
        names = [repr(scenario.products[index].name) for index in np.flatnonzero(found)]
        if names:
            more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
            yield f"{', '.join(names[:_NAMED])}{more}: {cause}."
