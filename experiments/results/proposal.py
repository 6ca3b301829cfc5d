"""Fixed rates to take the place of today's, and what they earn."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from linersim.experiments.results.ashore import Ashore
from linersim.experiments.results.estimates import Estimate
from linersim.experiments.results.gain import Gain
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.readers.analyst.boxes import Box, parse_box

_STEPS = {100: 5, 1000: 10, 2500: 25}  # from each rate upwards, the step in which a desk quotes
_USUAL = (100, 10_000)  # other rates are kept to three figures


@dataclass(frozen=True, kw_only=True, eq=False)
class Proposal:
    rates: tuple[float | None, ...]
    """By product, as a desk would quote it; None to close the sale."""
    ends: tuple[int, ...]
    """By product: 1 if the rate is the highest of its ladder, -1 if the lowest, else 0."""
    overbooking: float | None
    """In a service, the limit at which they were played."""
    earns: Estimate
    gain: Gain
    """Over today's tariff."""
    over_desk: Gain | None
    """In a service, if the desk ran."""
    ashore: tuple[Ashore, Ashore] | None
    """In a service: under these rates, and under the tariff."""
    empties_error: float
    """On one voyage: what empties truly cost beyond their charge, less the same for the tariff."""
    changes: pd.DataFrame
    """From today's tariff, by product."""


def rounded(product: Product, rate: float) -> float:
    """Round a rate to a plain figure within the ladder. Today's rate stays as it is."""
    if rate == product.tariff:
        return rate
    step = 10.0 ** (math.floor(math.log10(rate)) - 2)
    if _USUAL[0] <= rate < _USUAL[1]:
        step = max(step for lowest, step in _STEPS.items() if lowest <= rate)
    nearest = round(rate / step)
    within = (round(steps * step, 10) for steps in (nearest, nearest - 1, nearest + 1))
    return next((r for r in within if product.prices[0] <= r <= product.prices[-1]), rate)


def dearer_than_larger(
    scenario: Scenario, rates: Sequence[float | None]
) -> Iterator[tuple[Product, Product]]:
    """Each box that would cost more than a larger one of its lane, kind and class, and that one.

    A shipper would simply book the larger, which the model does not know.
    """
    alike: dict[object, list[tuple[float, Box, Product]]] = {}
    for product, rate in zip(scenario.products, rates, strict=True):
        if rate is not None and product.box and not product.contract:
            box = parse_box(product.box)
            key = (product.origin, product.destination, box.kind, product.cargo_class)
            alike.setdefault(key, []).append((rate, box, product))
    for offers in alike.values():
        offers.sort(key=lambda offer: offer[0])
        for rate, box, product in offers:
            for other_rate, other_box, other in offers:
                is_larger = (other_box.feet, other_box.high_cube) > (box.feet, box.high_cube)
                if is_larger and other_rate < rate:
                    yield product, other
                    break
