"""How much cargo sails past the first port, where the model is only an approximation."""

from typing import NamedTuple

import numpy as np

from linersim.sim.model.scenario import Scenario, network_of

MUCH = 0.05


class Wrapping(NamedTuple):
    share: float  # of the volume requested
    best_start: str  # the first port that would make it least
    best_share: float

    def warning(self) -> str | None:
        if self.share < MUCH:
            return None
        text = (
            f"{self.share:.0%} of the requested volume wraps past the first port. The model sells "
            "it this voyage's first legs, where a weekly service would sell the next voyage's; "
            "that can move revenue by as much as 20%."
        )
        if self.best_share < self.share - 0.005:
            text += f" Starting the loop at {self.best_start} would make it {self.best_share:.0%}."
        return text


def wrapping(scenario: Scenario) -> Wrapping | None:
    """None unless the route is a loop."""
    if not scenario.route or not scenario.route.circular:
        return None
    measure = next(
        (d for d in scenario.dimensions if d.casefold() == "teu"), scenario.dimensions[0]
    )
    volume = network_of(scenario).requests() * [p.uses[measure] for p in scenario.products]
    passing = np.zeros(len(scenario.legs))  # by call: what stays on board through it
    for product in scenario.products:
        passing[list(product.legs[1:])] += volume[product.index]
    shares = passing / max(volume.sum(), 1e-300)
    best = int(shares.argmin())
    return Wrapping(float(shares[0]), scenario.route.ports[best], float(shares[best]))


def warnings_of(scenario: Scenario) -> tuple[str, ...]:
    wraps = wrapping(scenario)
    warning = wraps.warning() if wraps else None
    return (*scenario.reading.warnings, *([warning] if warning else []))
