"""Requests per sailing and their lead times, allowing for what an export cuts off.

The first sailings of an export went on sale before it begins, and the last are on sale still.
So each count is set against the share of that sailing's requests that the export could have
seen. That serves an export by date of quote, and one by date of departure.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.history import Catalogue, Records
from linersim.sim.model.lead_times import CUT, SHAPE, day_shares
from linersim.solver.estimation.pooling import Family, means_by, ratio
from linersim.solver.estimation.weeks import Weeks

_MEANS = np.geomspace(0.2, limits.LEAD_DAYS, 1_000)
_LEADS = np.arange(limits.LEAD_DAYS + 1)
_MOST_HIDDEN = 3.0  # the edges may hide lead times up to this many times those seen


@cache
def _shares() -> Floats:
    """By mean and day of lead."""
    window = CUT * limits.LEAD_DAYS
    return np.array([day_shares(mean, window)[: len(_LEADS)] for mean in _MEANS])


class Window:
    """The sailings that an export holds, and the days on which it was looking."""

    def __init__(self, records: Records, catalogue: Catalogue, weeks: Weeks) -> None:
        sailing = catalogue.sailings(records)
        self.sailings = np.unique(sailing)  # a blank sailing is left out
        self._weeks = weeks
        self._days = (records.day.min(), records.last_day)
        self._open_weeks = np.unique(weeks.of(records.day))
        starts, self.call = np.unique(catalogue.departure, return_inverse=True)
        self._departures = starts[:, None] + catalogue.headway * self.sailings
        due = catalogue.departure[records.product] + catalogue.headway * sailing
        self._held = (self._departures >= due.min()) & (self._departures <= due.max())

    def _seen(self, call: int) -> tuple[Ints, Floats]:
        """By sailing and day of lead: the week, and 1 if the export has that day."""
        days = self._departures[call][:, None] - _LEADS
        week = self._weeks.of(days)
        looking = (days >= self._days[0]) & (days <= self._days[1])
        looking &= np.isin(week, self._open_weeks) & self._held[call][:, None]
        return week, looking.astype(np.float64)

    def by_sailing(self, call: int) -> Floats:
        return self._seen(call)[1]

    def by_week(self, call: int) -> Floats:
        """By week and day of lead: how many sailings were that far off."""
        week, seen = self._seen(call)
        counts = np.zeros((self._weeks.count, len(_LEADS)))
        sailing, lead = np.nonzero(seen)
        np.add.at(counts, (week[sailing, lead], lead), 1)
        return counts

    def shares(self, lead_days: Floats, weekly: bool = False) -> Floats:
        """By product, and by sailing or week: the part of one sailing's requests seen there."""
        nearest = np.searchsorted((_MEANS[1:] + _MEANS[:-1]) / 2, lead_days)
        shares = np.zeros((len(lead_days), self._weeks.count if weekly else len(self.sailings)))
        for call in np.unique(self.call):
            seen = self.by_week(call) if weekly else self.by_sailing(call)
            shares[self.call == call] = _shares()[nearest[self.call == call]] @ seen.T
        return shares


@dataclass(frozen=True, kw_only=True)
class Volume:
    requests: Floats
    """By product, for one sailing."""
    lead_days: Floats
    sailings: Ints
    counts: Floats
    """By product and sailing: the requests seen."""
    expected: Floats
    """The same, if every sailing had the mean demand."""


def fit_volume(records: Records, catalogue: Catalogue, weeks: Weeks, family: Family) -> Volume:
    window = Window(records, catalogue, weeks)
    sailing = np.searchsorted(window.sailings, catalogue.sailings(records))
    counts = np.zeros((len(catalogue), len(window.sailings)))
    np.add.at(counts, (records.product, sailing), 1)
    lead_days = _lead_days(records, window, family)
    shares = window.shares(lead_days)
    requests = counts.sum(axis=1) / np.maximum(shares.sum(axis=1), 0.1)
    return Volume(
        requests=requests,
        lead_days=lead_days,
        sailings=window.sailings,
        counts=counts,
        expected=requests[:, None] * shares,
    )


def _lead_days(records: Records, window: Window, family: Family) -> Floats:
    """The mean at which the lead times that the export could see average what they do."""
    leads = (records.departure - records.day).astype(np.float64)
    seen, counts = means_by(records.product, leads, len(window.call))
    means = np.ones(len(seen))
    for call in np.unique(window.call):
        looks = window.by_sailing(call).sum(axis=0)
        would_see = ratio(_shares() @ (looks * _LEADS), _shares() @ looks)
        own = window.call == call
        means[own] = np.interp(seen[own], np.maximum.accumulate(would_see), _MEANS)
    plain = seen + 0.5  # a request comes, on average, in the middle of its day
    means = np.clip(means, plain / _MOST_HIDDEN, plain * _MOST_HIDDEN)
    pooled = family.pool(np.log(means), SHAPE * counts, typical=0.3).mean
    return np.minimum(np.exp(pooled), limits.LEAD_DAYS)
