"""A quick estimate of a large fluid LP's duals, which tells the simplex method where to look.

The dual of the LP is to minimise ``room · μ + Σ most * max(0, knot - a · μ)`` over μ >= 0. With
the corner of each hinge rounded off, Newton's method does that in a few steps.
"""

import numpy as np
from scipy.optimize import nnls

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import compiled

_WIDTHS = (1.0, 0.3, 0.1, 0.03)  # of the rounded corners in turn, as shares of the best knot
_MOST_STEPS = 12  # at each width


def rough_duals(usage: Floats, product: Ints, knot: Floats, most: Floats, room: Floats) -> Floats:
    """Estimate the duals. `usage` is by product and resource, and the next three are by hinge."""
    best_knot = np.zeros(len(usage))
    np.maximum.at(best_knot, product, knot)
    duals = np.zeros(len(room))
    for share in _WIDTHS:
        hinges = (usage, product, knot, most, room, share * best_knot)
        value, sold, bend = _smoothed(duals, *hinges)
        for _ in range(_MOST_STEPS):
            gradient = room - np.einsum("j,jr->r", sold, usage)
            step = _newton_step(duals, gradient, _curvature(usage, bend))
            if -(gradient * step).sum() <= 1e-5 * share**2 * value:
                break
            for length in 0.3 ** np.arange(16):
                if (trial := _smoothed(duals + length * step, *hinges))[0] < value:
                    duals, (value, sold, bend) = duals + length * step, trial
                    break
    return duals


def _newton_step(duals: Floats, gradient: Floats, curvature: Floats) -> Floats:
    """Return the best step, by the quadratic model, that leaves no dual negative."""
    ridge = 1e-6 * curvature.diagonal().max() + 1e-9
    root = np.linalg.cholesky(curvature + ridge * np.eye(len(duals)))
    target = root.T @ duals - np.linalg.solve(root, gradient)
    step: Floats = nnls(root.T, target, maxiter=100 * len(duals))[0] - duals
    return step


@compiled
def _smoothed(
    duals: Floats,
    usage: Floats,
    product: Ints,
    knot: Floats,
    most: Floats,
    room: Floats,
    width: Floats,
) -> tuple[float, Floats, Floats]:
    """Return the objective, each product's bookings, and how fast those fall with its charge."""
    charges, sold, bend = np.zeros((3, len(usage)))
    for resource in np.flatnonzero(duals):
        for j in range(len(usage)):
            charges[j] += usage[j, resource] * duals[resource]
    value = (room * duals).sum()
    for hinge, j in enumerate(product):
        place = (knot[hinge] - charges[j]) / width[j] + 0.5
        share = min(max(place, 0.0), 1.0)
        value += most[hinge] * width[j] * share * (place - share / 2)
        sold[j] += most[hinge] * share
        bend[j] += most[hinge] / width[j] * (share == place)
    return value, sold, bend


@compiled
def _curvature(usage: Floats, bend: Floats) -> Floats:
    """Return the second derivatives. BLAS is not used, as its rounding depends on its threads."""
    resources = usage.shape[1]
    curvature = np.zeros((resources, resources))
    for j in np.flatnonzero(bend):
        for row in range(resources):
            weight = bend[j] * usage[j, row]
            if weight > 0:
                for column in range(resources):
                    curvature[row, column] += weight * usage[j, column]
    return curvature
