"""Requests per sailing and their lead times, allowing for what an export cuts off.

The first sailings of an export went on sale before it begins, and the last are on sale still.
So the requests that came k days ahead are divided by the number of sailings that the export saw
k days ahead. That serves an export by date of quote, and one by date of departure.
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
_WHOLE = 0.9  # of a week's requests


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
        self.stretch = max(catalogue.headway / (self._days[1] - self._days[0] + 1), 1)
        """For an export so short that it has not seen every lead time once."""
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
    whole_weeks: Ints
    """Without those at either end that the export holds only in part."""


def fit_volume(records: Records, catalogue: Catalogue, weeks: Weeks, family: Family) -> Volume:
    window = Window(records, catalogue, weeks)
    sailing = np.searchsorted(window.sailings, catalogue.sailings(records))
    counts = np.zeros((len(catalogue), len(window.sailings)))
    np.add.at(counts, (records.product, sailing), 1)
    leads = records.departure - records.day
    calls = range(window.call.max() + 1)
    looks = np.array([window.by_sailing(call).sum(axis=0) for call in calls])
    weights = window.stretch / np.maximum(looks[window.call[records.product], leads], 1)
    # A request comes, on average, in the middle of its day.
    means, requests = means_by(records.product, leads + 0.5, len(catalogue), weights)
    seen = counts.sum(axis=1)
    pooled = family.pool(np.log(np.maximum(means, 0.5)), SHAPE * seen, typical=0.3)
    lead_days = np.minimum(np.exp(pooled.mean), limits.LEAD_DAYS)
    shares = window.shares(lead_days)
    usual = requests @ window.shares(lead_days, weekly=True)
    full = np.flatnonzero(usual >= _WHOLE * usual.max())
    return Volume(
        requests=requests,
        lead_days=lead_days,
        sailings=window.sailings,
        counts=counts,
        expected=ratio(seen, shares.sum(axis=1))[:, None] * shares,
        whole_weeks=np.arange(full[0], full[-1] + 1),
    )
