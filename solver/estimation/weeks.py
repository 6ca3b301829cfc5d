"""The weeks within which quotes are compared."""

from dataclasses import dataclass

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.history import Records
from linersim.solver.estimation.pooling import means_by

WEEK = 7
_MONDAY = 1  # an ordinal's remainder


@dataclass(frozen=True)
class Weeks:
    first_day: int
    count: int

    def of(self, days: Ints) -> Ints:
        return (days - self.first_day) // WEEK

    @property
    def starts(self) -> Ints:
        return self.first_day + WEEK * np.arange(self.count)


def find_weeks(records: Records) -> Weeks:
    """Find the weeks. They start on Monday, unless rates clearly turn over on another day.

    A week that straddled the day on which rates are reset would hold two markets, and pass the
    step between them off as a test of price.
    """
    first, last = int(records.day.min()), records.last_day
    starts = [first - (first - _MONDAY - later) % WEEK for later in range(WEEK)]
    choices = [Weeks(start, (last - start) // WEEK + 1) for start in starts]
    quotes = records[records.quoted]
    prices, won = np.log(quotes.rate), quotes.won.astype(np.float64)
    scores = []
    for weeks in choices:
        week = weeks.of(quotes.day)
        unexplained = _spread(quotes.product * weeks.count + week, prices) * _spread(week, won)
        scores.append(-len(quotes) / 2 * np.log(unexplained))
    chance = 5 + 2 * np.sqrt(min(len(quotes), (records.product.max() + 1) * choices[0].count))
    scores[0] += chance
    return choices[int(np.argmax(scores))]


def _spread(group: Ints, values: Floats) -> float:
    """Return the variance within groups, kept above rounding error."""
    means, counts = means_by(group, values, 0)
    freedom = max(len(values) - np.count_nonzero(counts), 1)
    return float(((values - means[group]) ** 2).sum() / freedom) + 1e-10
