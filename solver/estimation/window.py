"""What an export cuts off.

Its first sailings went on sale before it begins, and the last are on sale still. So each sailing
was seen on only some of the days before it left. That serves an export by date of quote, and one
by date of departure.
"""

from functools import cache

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.history import Catalogue, Records
from linersim.sim.model.lead_times import CUT, day_shares
from linersim.solver.estimation.weeks import Weeks

LEADS = np.arange(limits.LEAD_DAYS + 1)
_MEANS = np.geomspace(0.2, limits.LEAD_DAYS, 1_000)


@cache
def _shares() -> Floats:
    window = CUT * limits.LEAD_DAYS
    return np.array([day_shares(mean, window)[: len(LEADS)] for mean in _MEANS])


def lead_shares(lead_days: Floats) -> Floats:
    """Return the share of the requests that come each day ahead, for each mean lead time."""
    return _shares()[np.searchsorted((_MEANS[1:] + _MEANS[:-1]) / 2, lead_days)]


def leads_of(records: Records) -> Ints:
    """Return how many days ahead each request came. One for a late ship counts as 0 at least."""
    leads: Ints = np.clip(records.departure - records.day, 0, limits.LEAD_DAYS)
    return leads


class ExportWindow:
    """The days on which an export was looking at each of these sailings."""

    def __init__(
        self, records: Records, catalogue: Catalogue, weeks: Weeks, sailings: Ints
    ) -> None:
        self._weeks = weeks
        self._days = (records.day.min(), records.last_day)
        self._open_weeks = np.unique(weeks.of(records.day))
        starts, call = np.unique(catalogue.departure, return_inverse=True)
        self.calls = [call == at for at in range(len(starts))]
        """For each call, the products that board there."""
        self.departures: Ints = starts[:, None] + catalogue.headway * sailings
        """The usual day of each departure, by call and sailing."""
        due = catalogue.departure[records.product] + catalogue.headway * catalogue.sailings(records)
        self._held = (self.departures >= due.min()) & (self.departures <= due.max())

    def days(self, call: int) -> Ints:
        """Return the day on which a request comes, by sailing and day of lead."""
        days: Ints = self.departures[call][:, None] - LEADS
        return days

    def seen(self, call: int) -> Bools:
        """Return whether the export holds each day, by sailing and day of lead."""
        days = self.days(call)
        looking = (days >= self._days[0]) & (days <= self._days[1]) & self._held[call][:, None]
        seen: Bools = looking & np.isin(self._weeks.of(days), self._open_weeks)
        return seen

    def by_week(self, shares: Floats, demand: Floats) -> Floats:
        """Return the part of one usual sailing's requests that comes in each week, by product.

        `shares` is by product and day of lead, and `demand` by product and sailing.
        """
        weekly = np.zeros((len(shares), self._weeks.count))
        for call, products in enumerate(self.calls):
            week, own_shares = self._weeks.of(self.days(call)), shares[products]
            for sailing, seen in enumerate(self.seen(call)):
                if seen.any():
                    at, starts = np.unique(-week[sailing, seen], return_index=True)
                    parts = np.add.reduceat(own_shares[:, seen], starts, axis=1)
                    weekly[np.ix_(products, -at)] += parts * demand[products, sailing, None]
        return weekly
