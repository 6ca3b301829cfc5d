"""Requests per sailing and their lead times.

The requests that came k days ahead are divided by the number of sailings that the export saw
k days ahead, each counted at its season's demand.
"""

from dataclasses import dataclass

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.history import Catalogue, Records
from linersim.sim.model.lead_times import SHAPE
from linersim.solver.estimation.losses import MissingLosses
from linersim.solver.estimation.pooling import Family, means_by, ratio
from linersim.solver.estimation.sailings import Sailings
from linersim.solver.estimation.weeks import Weeks
from linersim.solver.estimation.window import ExportWindow, lead_shares, leads_of

_WHOLE = 0.9  # of a week's requests
_MOSTLY = 0.5  # of a sailing's


@dataclass(frozen=True, kw_only=True)
class Volume:
    requests: Floats
    """Each product's requests for one usual sailing."""
    lead_days: Floats
    sailings: Ints
    counts: Floats
    """The requests that were seen, by product and sailing, where that sailing shows the demand."""
    expected: Floats
    """The counts that would be seen if every sailing had the demand of its season."""
    mostly_seen: Bools
    """Whether the export holds most of each sailing's requests."""
    whole_weeks: Ints
    """The weeks of the history, without those at either end that it holds only in part."""


def fit_volume(
    records: Records,
    catalogue: Catalogue,
    weeks: Weeks,
    sailings: Sailings,
    missing: MissingLosses,
    win_rate: Floats,
) -> Volume:
    """Fit the requests and their lead times.

    Where the lost quotes are `missing`, only `win_rate` of a product's requests are seen.
    """
    window = ExportWindow(records, catalogue, weeks, sailings.numbers)
    sailing = catalogue.sailings(records) - sailings.numbers[0]
    counts = np.zeros(sailings.ordinary.shape)
    np.add.at(counts, (records.product, sailing), 1)
    demand = sailings.ordinary * sailings.demand
    # A product that was only ever asked for beside a blank has nothing better to go on.
    demand[~(counts * demand).any(axis=1)] = 1
    counts *= demand > 0

    def seen_by(call: int) -> tuple[Floats, Floats]:
        """Return where all requests are seen, and where only wins, by sailing and day of lead."""
        seen = window.seen(call)
        wins_only = missing.on(window.days(call), window.departures[call][:, None])
        return 1.0 * (seen & ~wins_only), 1.0 * (seen & wins_only)

    looks = np.zeros((len(catalogue), limits.LEAD_DAYS + 1))
    for call, own in enumerate(window.calls):
        whole, wins_only = seen_by(call)
        looks[own] = demand[own] @ whole + win_rate[own, None] * (demand[own] @ wins_only)
    telling = records[demand[records.product, sailing] > 0]
    leads = leads_of(telling)
    weights = 1 / np.where(looks > 0, looks, 1)[telling.product, leads]
    # A request comes, on average, in the middle of its day.
    means, requests = means_by(telling.product, leads + 0.5, len(catalogue), weights)
    seen = counts.sum(axis=1)
    pooled = Family(catalogue).pool(np.log(np.maximum(means, 0.5)), SHAPE * seen, typical=0.3)
    lead_days = np.minimum(np.exp(pooled.mean), limits.LEAD_DAYS)
    shares = lead_shares(lead_days)
    # An export can be so short that it has not seen every lead time once.
    requests /= np.maximum((shares * (looks > 0)).sum(axis=1), 1 / catalogue.headway)

    exposure, in_view = np.zeros(counts.shape), np.zeros(counts.shape)
    for call, own in enumerate(window.calls):
        whole, wins_only = (shares[own] @ days.T for days in seen_by(call))
        exposure[own] = demand[own] * (whole + win_rate[own, None] * wins_only)
        in_view[own] = whole + wins_only
    share_seen = ratio(requests @ (in_view * demand), requests @ demand)
    usual = requests @ window.by_week(shares, np.ones(counts.shape))
    full = np.flatnonzero(usual >= _WHOLE * usual.max())
    return Volume(
        requests=requests,
        lead_days=lead_days,
        sailings=sailings.numbers,
        counts=counts,
        expected=ratio(seen, exposure.sum(axis=1))[:, None] * exposure,
        mostly_seen=share_seen >= _MOSTLY * share_seen.max(),
        whole_weeks=np.arange(full[0], full[-1] + 1),
    )
