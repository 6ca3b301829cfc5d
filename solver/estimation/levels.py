"""The market's level of rates: which lanes follow which index, and an index where none is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.history import Catalogue, Records
from linersim.sim.model.index import FreightIndex
from linersim.solver.estimation.movement import Series, smoothed
from linersim.solver.estimation.pooling import means_by, ratio
from linersim.solver.estimation.quotes import Quotes
from linersim.solver.estimation.response import FittedResponse, fit_gaps
from linersim.solver.estimation.weeks import WEEK, Weeks

MADE = "from quotes"  # how the name of an index that was made here begins
NONE, UNSTATED = -1, -2  # in place of an index's number
FEWEST_WEEKS = 8  # with fewer, an index cannot be told from noise
_CALM = 0.025  # rates that move by less need no index
_MOST_TRADES = 4  # a loop has two directions, and at most a regional trade at each end
_BENEFIT = 3.0  # the log likelihood by which a lane must do better without an index
_BASIS = 0.03  # how far a lane's own level strays from its index, however many quotes it has


@dataclass(frozen=True, kw_only=True)
class Levels:
    indices: tuple[FreightIndex, ...]
    follows: Ints
    """The index that each product follows, as a place in `indices`, or `NONE`."""
    base_day: int
    made: bool = False
    variance: float = 0.0
    """The variance of the error in the log of an index that was made from the quotes."""

    def true(self, records: Records) -> Floats:
        """Return the log of the market's level at each request, over the base."""
        return self._logs(records, published=False)

    def published(self, records: Records) -> Floats:
        """Return the log of the level that a desk could know on each request's day."""
        return self._logs(records, published=True)

    def _logs(self, records: Records, published: bool) -> Floats:
        logs, follows = np.zeros(len(records)), self.follows[records.product]
        for place, index in enumerate(self.indices):
            day = records.day[follows == place]
            values = index.published_by(day - 1) if published else index.true_on(day)
            logs[follows == place] = np.log(values / index.published_by(self.base_day))
        return logs


class _Weekly(NamedTuple):
    """The level of each lane in each week. The market's level is `quoted` plus `gap`."""

    quoted: Floats
    gap: Floats
    counts: Floats
    precision: Floats
    """The precision of the gap."""


def find_levels(
    spot: Records,
    quotes: Quotes,
    response: FittedResponse,
    catalogue: Catalogue,
    weeks: Weeks,
    given: Sequence[FreightIndex],
    stated: Ints,
) -> Levels:
    """Find which index each product follows, and make indices if none is given.

    `stated` has, for each product, the given index that it is known to follow, `NONE` or
    `UNSTATED`.
    """
    weekly = _by_lane_and_week(quotes, response, catalogue)
    scatter = float((quotes.between + quotes.within).var())
    if given:
        days = weeks.starts[:, None] + np.arange(WEEK)
        paths = [np.log(index.true_on(days)).mean(axis=1) for index in given]
        follows = _best_paths(weekly, paths)[catalogue.lane]
        follows = np.where(stated == UNSTATED, follows, stated)
        indices = tuple(
            _reaching_back(index, weekly, catalogue.lane[follows == place], scatter, weeks)
            for place, index in enumerate(given)
        )
        found = Levels(indices=indices, follows=follows, base_day=spot.last_day)
    else:
        found = _make_indices(weekly, scatter, catalogue, weeks, spot.last_day)
    return replace(found, follows=np.where(catalogue.contract, NONE, found.follows))


def _by_lane_and_week(quotes: Quotes, response: FittedResponse, catalogue: Catalogue) -> _Weekly:
    shape = (catalogue.lane.max() + 1, len(quotes.index))
    cell, price = catalogue.lane[quotes.product] * shape[1] + quotes.week, quotes.price
    # A product that was asked for only in dear weeks is not dear for that.
    for _ in range(3):
        quoted, counts = means_by(cell, price, shape[0] * shape[1])
        price = price - means_by(quotes.product, price - quoted[cell], 0)[0][quotes.product]
    own = replace(response, gap=np.zeros(len(quoted)), gap_precision=1e4 * counts)
    if not quotes.won.all():
        fit_gaps(own, replace(quotes, week=cell, index=quoted, own=np.zeros(len(cell))))
    return _Weekly(*(a.reshape(shape) for a in (quoted, own.gap, counts, own.gap_precision)))


def _best_paths(weekly: _Weekly, paths: Sequence[Floats]) -> Ints:
    """Return the path that best explains each lane's level. A thin lane follows the first."""
    weights = weekly.precision / (1 + weekly.precision * _BASIS**2)
    misfits = []
    for path in (*paths, np.zeros(weights.shape[1])):
        left = weekly.quoted + weekly.gap - path
        left -= ratio((weights * left).sum(axis=1), weights.sum(axis=1))[:, None]
        misfits.append((weights * left**2).sum(axis=1) / 2)
    misfits[-1] += _BENEFIT
    best = np.argmin(misfits, axis=0)
    return np.where(best == len(paths), NONE, best)


def _reaching_back(
    index: FreightIndex, weekly: _Weekly, lanes: Ints, scatter: float, weeks: Weeks
) -> FreightIndex:
    """Extend an index back before its first value, by the level of the lanes that follow it."""
    ends = weeks.starts + WEEK - 1
    before = int((ends <= index.days[0] - WEEK).sum())
    if not 0 < before < weeks.count or not len(lanes):
        return index
    path = _path(weekly, np.isin(np.arange(len(weekly.counts)), lanes), scatter)[0]
    values = index.values[0] * np.exp(path[:before] - path[before])
    return replace(
        index, days=(*ends[:before].tolist(), *index.days), values=(*values.tolist(), *index.values)
    )


def _make_indices(
    weekly: _Weekly, scatter: float, catalogue: Catalogue, weeks: Weeks, last_day: int
) -> Levels:
    """Make an index for each trade.

    The first is for the busiest lane and those that move with it, and the next is made in the same
    way from the lanes that are left.
    """
    sizes = weekly.counts.sum(axis=1)
    left: Bools = sizes > 0
    indices: list[FreightIndex] = []
    paths, variances = [], []
    days = np.minimum(weeks.starts + WEEK - 1, last_day)
    for _ in range(_MOST_TRADES):
        if not left.any():
            break
        trade = busiest = np.arange(len(left)) == np.argmax(sizes * left)
        for _ in range(2):
            path = _path(weekly, trade, scatter)[0]
            trade = busiest | (left & (_best_paths(weekly, [path]) != NONE))
        path, variance = _path(weekly, trade, scatter)
        seen = weekly.counts[trade].any(axis=0)
        if seen.sum() < FEWEST_WEEKS or path[seen].std() < _CALM:
            left &= ~busiest
            continue
        left &= ~trade
        values = (1000 * np.exp(path - path[seen][-1]))[seen].round(1)
        name = f"{MADE} {len(indices) + 1}" if indices else MADE
        indices.append(
            FreightIndex(name=name, days=tuple(days[seen].tolist()), values=tuple(values.tolist()))
        )
        paths.append(path)
        variances.append(variance)
    return Levels(
        indices=tuple(indices),
        follows=_best_paths(weekly, paths)[catalogue.lane],
        base_day=last_day,
        made=bool(indices),
        variance=variances[0] if variances else 0.0,
    )


def _path(weekly: _Weekly, lanes: Bools, scatter: float) -> tuple[Floats, float]:
    """Return the log of those lanes' level in each week, with thin weeks' luck smoothed away."""
    quoted, gap, counts, precision = (table[lanes] for table in weekly)
    times, parts = np.arange(counts.shape[1], dtype=np.float64), []
    for table, weights in ((quoted, counts / (scatter + 1e-4)), (gap, precision)):
        offsets: Floats = np.zeros((len(table), 1))
        totals = weights.sum(axis=0)
        for _ in range(10):  # lanes that were not quoted in the same weeks
            means = ratio((weights * (table - offsets)).sum(axis=0), totals)
            offsets = ratio((weights * (table - means)).sum(axis=1), weights.sum(axis=1))[:, None]
        seen = totals > 0
        parts.append(smoothed(Series(times[seen], means[seen], 1 / totals[seen]), times))
    (level, level_error), (gaps, gap_error) = parts
    return level + gaps, level_error + gap_error
