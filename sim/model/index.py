"""A freight index: the market's level of rates, as it is published."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linersim.sim.base.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class FreightIndex:
    """A series of published values.

    Each describes the days after the value before it, up to its own day, and is published as that
    day ends. Beyond the ends of the series the level holds still.
    """

    name: str
    days: tuple[int, ...]
    """The day of each value, in rising order, counted as `Calendar` counts them."""
    values: tuple[float, ...]

    def published_by(self, day: ArrayLike) -> Floats:
        """Return the last value that is dated on or before the day."""
        place = np.searchsorted(self.days, day, side="right") - 1
        values: Floats = np.array(self.values)[np.maximum(place, 0)]
        return values

    def true_on(self, day: ArrayLike) -> Floats:
        """Return the value that describes the day. Shippers pay by it before it is published."""
        place = np.searchsorted(self.days, day)
        values: Floats = np.array(self.values)[np.minimum(place, len(self.days) - 1)]
        return values
