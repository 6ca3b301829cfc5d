"""Setting up the guard that a workbook asks for, and what a plan needs to know of it."""

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.base.memo import once_each
from linersim.sim.model.ladder import build_envelope
from linersim.sim.model.moving_ladders import Ladders
from linersim.sim.model.scenario import Product, Scenario, network_of
from linersim.sim.model.willingness import willingness_of
from linersim.sim.pricing.guard import BAND, Guard, no_guard, place_bands
from linersim.solver.dated.forecast import chances_by_level

_WIDE = 2.0  # a range of elasticities is wide if its high end is this many times its low end
_USUAL = (1.0, 4.0)  # elasticities that a distrusted fit cannot rule out


def first_guard(scenario: Scenario, ladders: Ladders) -> Guard:
    """The guard of a carrier that has learnt nothing yet."""
    assert scenario.service
    guard = no_guard()
    if scenario.service.max_move is None:
        return guard
    bands = np.zeros(len(scenario.products), BAND)
    bands["rate"] = [0 if own.contract else own.tariff or 0 for own in scenario.products]
    bands["in_doubt"] = [bool(doubted_range(scenario, product)) for product in scenario.products]
    guard = guard._replace(
        max_move=float(scenario.service.max_move),
        bands=bands,
        level=np.zeros(len(ladders.published)),
    )
    if bands["in_doubt"].any():
        guard = guard._replace(chance_at_ends=_chances_at_the_ends(scenario))
    place_bands(guard, ladders)
    return guard


def doubted_range(scenario: Scenario, product: Product) -> tuple[float, float] | None:
    """The range of the product's elasticity, if it is so wide that it must limit the moves.

    A fit that is distrusted says little, so its ranges are widened to take in every usual figure.
    """
    assert scenario.service
    if product.contract or not (product.elasticity and willingness_of(scenario)):
        return None
    low, high = product.elasticity_range or (product.elasticity, product.elasticity)
    if scenario.service.fit_doubt:
        return min(low, _USUAL[0]), max(high, _USUAL[1])
    return (low, high) if high >= _WIDE * low else None


@once_each
def _chances_at_the_ends(scenario: Scenario) -> Floats:
    willingness = willingness_of(scenario)
    assert willingness
    scales = np.ones((2, len(scenario.products)))
    for product in scenario.products:
        if (ends := doubted_range(scenario, product)) and product.elasticity:
            scales[:, product.index] = np.divide(ends, product.elasticity)
    with np.errstate(invalid="ignore"):  # an end may be 0, and a contract's score is infinite
        return np.array([chances_by_level(scenario, willingness.changed(end, 1)) for end in scales])


def typical_steepness(scenario: Scenario, probit: Floats) -> float:
    """The mean steepness of the spot requests. `probit` is that of a rate card."""
    steepness = probit[:, :, 1].max(axis=1)
    weights = network_of(scenario).requests() * (steepness > 0)
    return float(np.average(steepness, weights=weights + 1e-12))


def guarded_steps(guard: Guard, margin: Floats, probability: Floats) -> tuple[Floats, Floats]:
    """The knots and drops of `sim.model.ladder`, for a policy that keeps to the guard.

    Above its band, a rung is quoted until the cost of room passes its margin.
    """
    rungs, bands = np.arange(margin.shape[1]), guard.bands[:, None]
    is_guarded = bands["rate"] > 0
    above = is_guarded & (rungs > bands["highest"])
    below = is_guarded & (rungs < bands["lowest"])
    within = build_envelope(margin, np.where(above | below, 0.0, probability))
    sells_above = np.where(above, probability, 0.0)
    # What the band's last price loses is only what the first rung above it does not keep.
    is_last = (within.drop > 0) & (np.roll(within.drop, -1, axis=1) == 0)
    drop = within.drop - is_last * sells_above.max(axis=1, keepdims=True)
    drop_above = above * -np.diff(probability, axis=1, append=0)
    return np.hstack([within.knot, margin * above]), np.hstack([drop, drop_above]).clip(0)
