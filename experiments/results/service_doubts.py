"""Warnings about terms of a service that are valid, but would mislead."""

from collections.abc import Iterator

import numpy as np

from linersim.experiments.results.rival_doubts import rival_doubts
from linersim.sim.model.days import Calendar
from linersim.sim.model.scenario import Scenario, base_day, network_of
from linersim.sim.model.terms import terms_of

_STALE = 31  # days
SCHEDULE_OUT_OF_REACH = (
    "The schedule matches no sailing that a season plays: all its rows lie well before the route's "
    "dates, at which a season starts. To play them, move those dates back."
)


def fit_doubt_warning(scenario: Scenario) -> str | None:
    """What every command and report says first of a workbook that `fit` distrusts."""
    if not (scenario.service and (doubt := scenario.service.fit_doubt.strip())):
        return None
    return (
        f"This workbook comes from a fit that cannot be trusted: {doubt.rstrip('.')}. Every rate"
        " and gain that follows rests on that fit. Once you have checked the elasticities, clear"
        " fit_doubt on the sheet service."
    )


def service_doubts(scenario: Scenario) -> Iterator[str]:
    if scenario.service is None:
        return
    yield from _schedule_out_of_reach(scenario)
    yield from _indices_far_from_the_base(scenario)
    yield from rival_doubts(scenario)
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


def _schedule_out_of_reach(scenario: Scenario) -> Iterator[str]:
    assert scenario.service
    if scenario.schedule and max(c.sailing for c in scenario.schedule) < -scenario.service.warm_up:
        yield SCHEDULE_OUT_OF_REACH


def _indices_far_from_the_base(scenario: Scenario) -> Iterator[str]:
    base, followed = base_day(scenario), {product.follows for product in scenario.products}
    label = (scenario.calendar or Calendar(0, dated=False)).label
    for index in (index for index in scenario.indices if index.name in followed):
        held = f"the rates held on {label(base)} (rates_as_of)"
        if base - index.days[-1] > _STALE:
            yield (
                f"The index {index.name!r} ends on {label(index.days[-1])}, long before {held}. "
                "Its last value is taken as the base: add the values since, or correct the date."
            )
        elif base < index.days[0]:
            yield (
                f"The index {index.name!r} begins on {label(index.days[0])}, after {held}. Its "
                "first value is taken as the base: add the earlier values, or correct the date."
            )
