"""Rows that are there twice because exports were joined, told from rows that are alike by chance.

Two requests for one product on one day are often alike in every cell, so a single pair proves
nothing. What chance cannot do is double every row of a day, or repeat a long run in order.
"""

from collections.abc import Iterable

import numpy as np

from linersim.sim.base.arrays import Bools, Ints

_RUN = 24  # rows
_SURPRISE = 45.0  # minus the log of a run's chance of coming again
_DOUBLED = 30  # distinct rows, on days in a row
_MIX = np.uint64(0x9E3779B97F4A7C15)


def identities(columns: Iterable[Ints]) -> Ints:
    """A number for each row, which it shares with those that agree in all the columns."""
    mixed = np.ones(1, np.uint64)  # a 64-bit hash: two million rows collide once in ten million
    for column in columns:
        mixed = (mixed ^ column.astype(np.uint64)) * _MIX
        mixed ^= mixed >> np.uint64(29)
    return np.unique(mixed, return_inverse=True)[1]


def repeated(identity: Ints, day: Ints, progress: Ints) -> Bools:
    """The copies to drop. A later export knows more, so the copy with most `progress` stays."""
    by_day, by_run = (test(identity, day, progress) for test in (_repeated_days, _repeated_runs))
    finds_more = np.bincount(identity, by_day) > np.bincount(identity, by_run)
    return np.where(finds_more[identity], by_day, by_run)


def _repeated_days(identity: Ints, day: Ints, progress: Ints) -> Bools:
    """On days when every row comes the same number of times, or a multiple of it."""
    _, first, counts = np.unique(identity, return_index=True, return_counts=True)
    days, which = np.unique(day[first], return_inverse=True)
    times = np.zeros(len(days), np.int64)
    np.gcd.at(times, which, counts)
    stretch = np.append(0, np.cumsum(np.diff(times) != 0))
    times[np.bincount(stretch[which])[stretch] < _DOUBLED] = 1
    order = np.lexsort((-progress, identity))
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order)) - (np.cumsum(counts) - counts)[identity[order]]
    copies: Bools = rank % times[which][identity] > 0
    return copies


def _repeated_runs(identity: Ints, day: Ints, progress: Ints) -> Bools:
    starts, copies = len(identity) - _RUN + 1, np.zeros(len(identity), bool)
    if starts < 2:
        return copies
    day = day - day.min()
    surprise = np.log(np.bincount(day)[day] / np.bincount(identity)[identity])
    changes = np.append(True, np.diff(identity) != 0)  # sorting puts equal rows together
    telling = np.convolve(surprise * changes, np.ones(_RUN), "valid") > _SURPRISE
    run = identities(identity[at : at + starts] for at in range(_RUN))
    advance = np.convolve(progress, np.ones(_RUN, np.int64), "valid")
    order = np.lexsort((-advance, run))
    again = order[1:][np.diff(run[order]) == 0]
    for at in range(_RUN):
        copies[again[telling[again]] + at] = True
    return copies
