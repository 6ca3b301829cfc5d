"""How much cargo sails past the first port, where one voyage is only an approximation."""

from typing import NamedTuple

import numpy as np

from linersim.experiments.results.changes import volumes
from linersim.experiments.results.service_doubts import fit_doubt_warning, service_doubts
from linersim.policies.tariff import tariff_offers
from linersim.sim.base.arrays import Bools, Floats
from linersim.sim.model.scenario import Scenario, network_of
from linersim.solver.fluid import solve_fluid

MUCH = 0.05  # of the volume; less is not worth a warning
_BY_CHANCE = 2  # standard deviations by which a voyage's load may well pass its mean


class Wrapping(NamedTuple):
    share: float  # of the volume requested
    best_start: str  # the first port that would make it least
    best_share: float


def wrapping(scenario: Scenario) -> Wrapping | None:
    """None unless it is one voyage of a loop. A service sells such cargo the right legs."""
    if scenario.service or not scenario.route or not scenario.route.circular:
        return None
    volume = _volume_shares(scenario)
    passing = np.zeros(len(scenario.legs))  # by call: what stays on board through it
    for product in scenario.products:
        passing[list(product.legs[1:])] += volume[product.index]
    best = int(passing.argmin())
    return Wrapping(float(passing[0]), scenario.route.ports[best], float(passing[best]))


def warnings_of(scenario: Scenario) -> tuple[str, ...]:
    """All that a user should be warned of. That `fit` distrusts the workbook comes first."""
    first, last = fit_doubt_warning(scenario), _wrapping_warning(scenario)
    return tuple(filter(None, [first, *scenario.reading.warnings, *service_doubts(scenario), last]))


def _wrapping_warning(scenario: Scenario) -> str | None:
    """On a leg with room to spare, it makes no difference whose voyage the cargo takes."""
    wraps = wrapping(scenario)
    if not wraps or wraps.share < MUCH:
        return None
    fills = _legs_that_fill(scenario)
    competes = [
        any(fills[leg] for leg in product.legs if leg < product.legs[0])
        for product in scenario.products
    ]
    if (share := _volume_shares(scenario)[competes].sum()) < MUCH:
        return None
    text = (
        f"{share:.0%} of the requested volume wraps past the first port onto legs that fill. The "
        "model sells it this voyage's first legs, where a weekly service would sell the next "
        "voyage's; that can move revenue by as much as 20%."
    )
    if scenario.calendar:
        return f"{text} With --weekly it takes the right ones."
    if wraps.best_share < share - 0.005:
        text += f" Starting the loop at {wraps.best_start}, {wraps.best_share:.0%} would wrap."
    return text


def _volume_shares(scenario: Scenario) -> Floats:
    """Return each product's share of all the volume that is requested."""
    volume = network_of(scenario).requests() * volumes(scenario)
    shares: Floats = volume / max(volume.sum(), 1e-300)
    return shares


def _legs_that_fill(scenario: Scenario) -> Bools:
    """Find the legs that fill, either at the best prices or at today's."""
    network = network_of(scenario)
    shares = [solve_fluid(network).sold]
    if all(product.tariff is not None for product in scenario.products):
        shares.append(network.at_offers(network.probability, tariff_offers(scenario)))
    bookings, sizes = network.requests() * np.array(shares), network.usage.astype(float)
    highest = bookings @ sizes + _BY_CHANCE * np.sqrt(bookings @ sizes**2)
    fills: Bools = (highest > network.capacity).any(axis=0).reshape(network.legs, -1).any(axis=1)
    return fills
