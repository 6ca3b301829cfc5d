"""Warnings about terms of a service that are valid, but would mislead."""

from collections.abc import Iterator

import numpy as np

from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of


def service_doubts(scenario: Scenario) -> Iterator[str]:
    if scenario.service is None:
        return
    network, terms = network_of(scenario), terms_of(scenario)
    boxes = network.requests() * terms.box_moment() * terms.show_rate * terms.contract
    shares = np.einsum("j,jr->r", boxes, network.usage) / np.maximum(network.capacity, 1e-9)
    if shares.max() > 1:
        leg, dimension = divmod(int(shares.argmax()), network.dimensions)
        amount = f"{shares.max():.0%} of" if shares.max() < 100 else "far more than"
        yield (
            f"The contracts alone overfill the ship: they need {amount} the "
            f"{scenario.dimensions[dimension]} on {scenario.legs[leg]}. Boxes will be rolled and "
            "turned away whatever is quoted."
        )
    if len(cheap := np.flatnonzero((terms.fees > terms.roll_cost) & ~terms.contract)):
        product = scenario.products[cheap[0]]
        others = f" and {len(cheap) - 1:,} more" if len(cheap) > 1 else ""
        yield (
            f"The roll_cost of {product.name!r}{others} is so low that overbooking for the fees "
            f"would pay: {product.roll_cost:,.12g}, against fees of {product.fees:,.2f} for each "
            "box that shows. Count storage, compensation and goodwill in it."
        )
