"""What was understood of a scenario: the facts behind `linersim check`."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from linersim.experiments.results.changes import end_of_ladder
from linersim.experiments.results.wrapping import warnings_of, wrapping
from linersim.experiments.studies.check_network import describe_network
from linersim.experiments.studies.check_year import (
    as_json_day,
    describe_index,
    describe_rivals,
    describe_sailings,
)
from linersim.policies.tariff import tariff_offers
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.ladder import best_offers
from linersim.sim.model.scenario import Product, Scenario, network_of
from linersim.sim.model.terms import terms_of

_NAMED = 3  # products named in one warning
_MANY = 0.25  # of the products


def inspect(scenario: Scenario) -> dict[str, Any]:
    network, reading, calendar = network_of(scenario), scenario.reading, scenario.calendar
    has_tariff = all(product.tariff is not None for product in scenario.products)
    free_space = best_offers(network.envelope, np.zeros(len(scenario.products)))
    offers = tariff_offers(scenario) if has_tariff else free_space
    showing = [product.mean_boxes * product.show_rate for product in scenario.products]
    bookings = network.requests() * network.at_offers(network.probability, offers) * showing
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
        "currency": scenario.currency or None,
        "service": _service(scenario, bookings),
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
        "network": describe_network(scenario, bookings),
        "schedule": list(describe_sailings(scenario)),
        "indices": [describe_index(scenario, index) for index in scenario.indices],
        "rivals": list(describe_rivals(scenario)),
        "customers": _customers(scenario),
        "wrapping": wraps._asdict() if wraps else None,
        "notes": list(reading.notes),
        "warnings": [
            *warnings_of(scenario),
            *_unsellable(scenario),
            *_at_the_top(scenario, free_space),
        ],
    }


def _service(scenario: Scenario, showing: Floats) -> dict[str, Any] | None:
    """Describe the settings and today's bookings. `showing` is each product's boxes that show."""
    if scenario.service is None:
        return None
    terms, settings = terms_of(scenario), asdict(scenario.service)
    del settings["band_ends"]
    if scenario.service.rates_as_of is not None:
        settings["rates_as_of"] = as_json_day(scenario, scenario.service.rates_as_of)
    booked = showing / terms.show_rate
    mix = booked / (booked.sum() or 1)
    return settings | {
        "warm_up": scenario.service.warm_up,
        "booked_boxes": float(booked.sum()),
        "contract_share": float(mix @ terms.contract),
        "cancel_share": float(mix @ terms.cancel_rate),
        "no_show_share": float(mix @ terms.no_show_rate),
    }


def _customers(scenario: Scenario) -> dict[str, Any] | None:
    customers = scenario.customers
    if not customers:
        return None
    factors = [row.rate_factor for row in customers.rows]
    return {
        "listed": sum(bool(row.name) for row in customers.rows),
        "tiers": list(customers.tiers),
        "lowest_factor": min(factors),
        "highest_factor": max(factors),
        "new_customers_factor": customers.factor(None),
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
        if found.any():
            yield f"{_named([scenario.products[at] for at in np.flatnonzero(found)])}: {cause}."


def _at_the_top(scenario: Scenario, free_space: Ints) -> Iterator[str]:
    """Where shippers mind price so little that an analyst's `max_rate` will decide the answer."""
    capped = [
        product
        for product, offer in zip(scenario.products, free_space, strict=True)
        if product.elasticity and offer >= 0 and end_of_ladder(product, product.prices[offer]) > 0
    ]
    if len(capped) >= _MANY * len(scenario.products):
        yield (
            f"{_named(capped)}: even on an empty ship the best rate is max_rate, the top of the "
            "ladder, so any gain rests on that limit. Check the elasticity."
        )


def _named(products: list[Product]) -> str:
    more = f" and {len(products) - _NAMED:,} more" if len(products) > _NAMED else ""
    return ", ".join(repr(product.name) for product in products[:_NAMED]) + more
