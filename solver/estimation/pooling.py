"""Thin products borrow from similar ones.

A figure is the service's, plus its class's difference, plus its box's within that class, plus
the product's own. Each difference is normal. How large they are is not known, so the answer is
averaged over a grid of sizes, each weighted by how well it explains the estimates.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import softmax

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.history import Catalogue

# Standard deviations of a difference, as multiples of the typical one, and their prior weights.
_SIZES = np.array([0.1, 0.3, 0.6, 1.2, 2.5, 6.0])
_PRIOR = np.array([0.17, 0.22, 0.26, 0.22, 0.1, 0.03])


class Pooled(NamedTuple):
    mean: Floats
    stderr: Floats


class Family:
    """Which products are alike. Contract cargo is a class apart."""

    def __init__(self, catalogue: Catalogue) -> None:
        classes = 2 * catalogue.cargo_class + catalogue.contract
        kinds, kind = np.unique([classes, catalogue.box], axis=1, return_inverse=True)
        names, class_of_kind = np.unique(kinds[0], return_inverse=True)
        self.kinds: Ints = kind.ravel()
        """A number for each product. Products of one class and box share it."""
        self._parents: list[Ints] = [self.kinds, class_of_kind, np.zeros(len(names), np.int64)]

    def pool(self, estimates: Floats, precisions: Floats, typical: float) -> Pooled:
        """Move each estimate toward those of similar products.

        `typical` is how far similar products usually differ. Some precision must be above 0.
        """
        known = np.where(precisions > 0, estimates, 0.0)
        means, variances, evidence = _posterior(
            known[:, None], precisions[:, None], self._parents, typical * _SIZES
        )
        weights = softmax(evidence)
        mean = means @ weights
        return Pooled(mean, np.sqrt((variances + (means - mean[:, None]) ** 2) @ weights))

    def pool_means(self, product: Ints, values: Floats, typical: float) -> Floats:
        """Return each product's pooled mean. `typical` is a share of the mean of all `values`."""
        size = len(self._parents[0])
        if not len(values) or np.ptp(values) == 0:
            return np.full(size, values[0] if len(values) else 0.0)
        means, counts = means_by(product, values, size)
        pooled = self.pool(means, counts / values.var(), typical * float(values.mean()))
        return pooled.mean


def means_by(
    group: Ints, values: Floats, size: int, weights: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return each group's weighted mean, which is 0 if it is empty, and its weight."""
    total = np.bincount(group, weights, size).astype(np.float64)
    sums = np.bincount(group, values if weights is None else values * weights, size)
    return ratio(sums.astype(np.float64), total), total


def numbered(*keys: Ints) -> Ints:
    """Give each combination of the keys a number, from 0 up."""
    combined = np.zeros(len(keys[0]), np.int64)
    if len(combined):
        for key in keys:
            combined = combined * (np.ptp(key) + 1) + key - key.min()
    if combined.max(initial=0) > 8 * len(combined):
        return np.unique(combined, return_inverse=True)[1]
    numbers: Ints = np.cumsum(np.bincount(combined) > 0)[combined] - 1  # faster than a sort
    return numbers


def ratio(above: Floats, below: Floats) -> Floats:
    """Divide, and give 0 where there is nothing to divide by."""
    quotient: Floats = np.divide(above, below, out=np.zeros(np.shape(above)), where=below > 0)
    return quotient


def _posterior(
    estimates: Floats, precisions: Floats, parents: list[Ints], sizes: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the means and variances by member and point of the grid, and each point's evidence.

    Going up the tree, each level adds its own size to the grid. Coming down, a member's
    estimate moves toward its parent's.
    """
    if not parents:
        return estimates, 1 / precisions, -np.log(precisions[0]) / 2
    parent, points = parents[0], estimates.shape[1]
    estimates, precisions = (np.repeat(a, len(sizes), axis=1) for a in (estimates, precisions))
    variance = np.tile(sizes**2, points)
    borrowed = 1 / (1 + precisions * variance)
    weights = precisions * borrowed
    members = csr_array((np.ones(len(parent)), (parent, np.arange(len(parent)))))
    totals = members @ weights
    centres = ratio(members @ (weights * estimates), totals)
    misfit = weights * (estimates - centres[parent]) ** 2 - np.log(borrowed)
    evidence = np.tile(np.log(_PRIOR), points) - misfit.sum(axis=0) / 2

    means, variances, above = _posterior(centres, totals, parents[1:], sizes)
    estimates, borrowed, variance, evidence = (
        np.repeat(a, len(above) // len(evidence), axis=-1)
        for a in (estimates, borrowed, variance, evidence)
    )
    return (
        estimates + borrowed * (means[parent] - estimates),
        borrowed * (variance + borrowed * variances[parent]),
        evidence + above,
    )
