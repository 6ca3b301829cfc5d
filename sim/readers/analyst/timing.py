"""From days and lead times to periods and arrival probabilities."""

from dataclasses import dataclass

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.errors import InputError
from linersim.sim.model.lead_times import CUT, day_shares

BUSIEST_PERIOD = 0.5  # the most that a period's probabilities sum to


@dataclass(frozen=True)
class Timing:
    """One band per day, the last day first."""

    bands: tuple[tuple[int, int], ...]
    arrivals: Floats


def spread_requests(
    requests: Floats, lead_days: Floats, boarding_bands: Ints, voyage_days: int, source: str
) -> Timing:
    """Spread each row's requests over the days up to its departure, keeping their sum."""
    windows = np.maximum(np.ceil(CUT * lead_days), 1).astype(np.int64)
    days = max(int((boarding_bands + windows).max()), voyage_days)
    _check(days, limits.DAYS, "days from the first request to the last departure", source)
    _check(days * len(requests), limits.ARRIVAL_RATES, "days times rows", source)
    daily = np.zeros((days, len(requests)))
    for row, (band, window) in enumerate(zip(boarding_bands, windows, strict=True)):
        daily[band : band + window, row] = requests[row] * day_shares(lead_days[row], window)
    lengths = np.maximum(np.ceil(daily.sum(axis=1) / BUSIEST_PERIOD), 1).astype(np.int64)
    _check(int(lengths.sum()), limits.PERIODS, "periods, at about two per request,", source)
    ends = np.cumsum(lengths)
    daily /= lengths[:, None]
    return Timing(tuple(zip((ends - lengths + 1).tolist(), ends.tolist(), strict=True)), daily)


def _check(count: int, limit: int, what: str, source: str) -> None:
    if count > limit:
        raise InputError(f"{source}: the {what} come to {count:,}; the limit is {limit:,}")
