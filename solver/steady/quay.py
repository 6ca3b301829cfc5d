"""What the quay does to a resource that holds few boxes, where a smooth load is a poor likeness."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints

_UNFILLED = 0.6  # of the gap that the first box left ashore leaves: smaller ones follow it
_SPREADS = np.linspace(-5, 5, 21)  # standard deviations, at which the outcomes are divided


def waste(capacity: int, sizes: Ints, volumes: Floats) -> float:
    """The steps that stay empty on an overbooked ship, because boxes are whole."""
    if not len(sizes):
        return 0.0
    common = np.gcd.reduce(sizes)
    gap = (np.average(sizes, weights=volumes + 1e-12) - common) / 2
    return float(capacity % common + _UNFILLED * gap)


class NoShows(NamedTuple):
    """The no-shows of one call. Figures are steps, for each step of the whole expected load."""

    shown: float
    missing: float
    variance: float

    def settled(self, value: Floats, left: Floats, capacity: float) -> Floats:
        """Return the mean of `value` over all the ways in which the bookings may show.

        A normal noise would fear more boxes than were booked. A beta with the same mean and
        variance ends there.
        """
        from scipy.special import betainc  # slow to import

        load, booked = (capacity - left).clip(1e-9)[:, None], self.shown + self.missing
        rate = self.shown / booked
        count = (load * self.shown * self.missing / self.variance - 1).clip(0.05)
        edges = (rate + _SPREADS * np.sqrt(rate * (1 - rate) / (count + 1))).clip(0, 1)
        edges[:, 0], edges[:, -1] = 0, 1
        chance, moment = (
            np.diff(betainc(count * rate + power, count * (1 - rate), edges), axis=1)
            for power in (0, 1)
        )
        shows = (rate * moment / chance.clip(1e-300)).clip(0, 1)
        after = left[:, None] + load * (self.shown - booked * shows)
        beyond = (after - left[0]).clip(max=0) * (value[1] - value[0]) / (left[1] - left[0])
        means: Floats = (chance * (np.interp(after, left, value) + beyond)).sum(axis=1)
        return means
