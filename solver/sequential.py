"""Comparing two randomised arms, with an interval that may be looked at as often as one likes.

The interval is the asymptotic confidence sequence of Waudby-Smith, Arbour, Sinha, Kennedy and
Ramdas, "Time-uniform central limit theory and asymptotic confidence sequences" (arXiv 2103.06476).
With their t * rho ** 2 set to the number of weeks, it is 1.55 to 1.7 times as wide as the interval
for a single look, from the second week to the 150th.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linersim.sim.base.arrays import Bools, Floats, Ints

MOST_WEEKS = 260  # a pilot that needs longer is said never to settle
_ALPHA = 0.05
_FOUR_IN_FIVE = 0.8416  # the normal quantile of the chance with which a pilot is to settle
_NOT_CHANCE = 8.0  # standard errors; the statistic is skewed where the groups are few


def critical_values(weeks: ArrayLike) -> Floats:
    """Return the half-width of the 95% interval after so many weeks, in standard errors."""
    elapsed = np.asarray(weeks, float)
    values: Floats = np.sqrt((1 + 1 / elapsed) * np.log((1 + elapsed) / _ALPHA**2))
    return values


def weeks_to_settle(
    effect: float, weekly_noise: float, weeks_so_far: float = 0.0, lasting_error: float = 0.0
) -> int | None:
    """Return the further weeks after which the interval leaves out zero, in four cases of five.

    `effect` is taken to be both the truth and the estimate so far. `weekly_noise` is the standard
    error of one week's estimate, and `lasting_error` is a standard error that no data reduce.
    """
    more = np.arange(1, MOST_WEEKS + 1)
    weeks = weeks_so_far + more
    half_width = critical_values(weeks) * np.hypot(weekly_noise / np.sqrt(weeks), lasting_error)
    bad_luck = _FOUR_IN_FIVE * weekly_noise * np.sqrt(more) / weeks
    settled = np.flatnonzero(abs(effect) - bad_luck > half_width)
    return int(more[settled[0]]) if settled.size else None


class Effects(NamedTuple):
    """The mean effect of the treatment on one unit, from the first block to each later one."""

    mean: Floats
    stderr: Floats


class Blocks:
    """Units that were given their arms at random, in blocks within which the chance was the same.

    The chance is read from each block's own counts, so it may differ between blocks. A block counts
    in proportion to what it can tell, which is most at an even split.
    """

    def __init__(self, block: Ints, treated: Bools) -> None:
        """Blocks are numbered from 0 without a gap, and each must have units of both arms."""
        self._block, self._sizes = block, np.bincount(block)
        self.shares: Floats = np.bincount(block, treated) / self._sizes
        self._lean = treated - self.shares[block]

    def effects(self, outcome: Floats, predictors: Floats | None = None) -> Effects:
        """Compare the arms. The columns of `predictors` take noise out, and must not depend on a
        unit's own arm."""
        residual = self._centred(outcome)
        if predictors is not None:
            columns = np.column_stack([self._centred(column) for column in predictors.T])
            residual = residual - columns @ np.linalg.lstsq(columns, residual, rcond=1e-8)[0]
        information = self._running(self._lean**2)
        squares = residual**2 * (self._sizes / (self._sizes - 1))[self._block]
        # A small arm may have no large outcome yet. The second variance borrows the other arm's.
        variance = np.maximum(
            self._running(self._lean**2 * squares),
            self._running((self.shares * (1 - self.shares))[self._block] * squares),
        )
        return Effects(
            self._running(self._lean * residual) / information, np.sqrt(variance) / information
        )

    def arms_follow(self, group: Ints) -> bool:
        """Whether units of one group share an arm far more often than chance would have it."""
        sums, squares, fourths = (np.bincount(group, self._lean**power) for power in (1, 2, 4))
        has_pairs = np.bincount(group) > 1
        spread = np.sqrt(2 * (squares**2 - fourths)[has_pairs])
        scores = (sums**2 - squares)[has_pairs] / spread
        return bool(scores.sum() > _NOT_CHANCE * np.sqrt(len(scores)))

    def _centred(self, values: Floats) -> Floats:
        centred: Floats = values - (np.bincount(self._block, values) / self._sizes)[self._block]
        return centred

    def _running(self, values: Floats) -> Floats:
        return np.bincount(self._block, values).cumsum()
