"""Dates that can be read, but make no sense beside each other or the rest of the history."""

from datetime import date

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Bools, Ints
from linersim.sim.base.errors import InputError
from linersim.sim.readers.analyst.table import name_rows
from linersim.sim.readers.history.days import NEVER, SWAPPED, Days
from linersim.sim.readers.history.sieve import Sieve

_STRAY = 91  # days without a request, which set a mistyped year apart from the rest


def reject_unsound(sieve: Sieve, days: Days) -> None:
    quoted, departure = days.quoted, days.departure
    if days.dated:
        _reject_swapped(sieve, quoted, departure)
    sieve.reject(quoted > departure, "date", "it was quoted after its departure")
    problem = f"it is more than {limits.LEAD_DAYS} days after the quote"
    sieve.reject(departure - quoted > limits.LEAD_DAYS, "departure", problem)
    _reject_strays(sieve, quoted)


def _reject_swapped(sieve: Sieve, quoted: Ints, departure: Ints) -> None:
    """A spreadsheet of another country swaps day and month where it can: up to the 12th.

    Later days show when the history runs, and how far ahead it books. Some swapped dates look
    sound, so if there are more than a few the others cannot be trusted either.
    """
    good = sieve.good
    other_quoted, other_departure = _swapped(quoted, good), _swapped(departure, good)
    sure = good & (other_quoted == NEVER)
    leads = (departure - quoted)[sure & (other_departure == NEVER)]
    if not len(leads):
        return
    first, last = np.percentile(quoted[sure], [0.5, 99.5]) + np.array([-21, 21])
    longest = np.percentile(leads, 99.5) + 31

    def fits(day: Ints, leaves: Ints) -> Bools:
        sound: Bools = (first <= day) & (day <= last) & (day <= leaves) & (leaves - day <= longest)
        return sound

    odd = good & ~fits(quoted, departure)
    by_date = odd & (fits(other_quoted, departure) | fits(other_quoted, other_departure))
    mended = by_date | (odd & fits(quoted, other_departure))
    if mended.sum() >= max(10, 0.02 * good.sum(), 0.8 * odd.sum()):
        table, (at, *others) = sieve.table, np.flatnonzero(mended).tolist()
        name, days = ("date", quoted) if by_date[at] else ("departure", departure)
        meant = (other_quoted if by_date[at] else other_departure)[at]
        problem = (
            f"{SWAPPED}: it reads as {date.fromordinal(days[at])}, but only"
            f" {date.fromordinal(meant)} fits the other rows"
            f" (also {name_rows([table.rows[other].label for other in others])})."
            " A spreadsheet does that to dates in another country's order; export them again,"
            " written as 2027-03-15"
        )
        raise InputError(table.remark(problem, table.rows[at], name))
    sieve.reject(
        mended & (quoted > departure), "date", f"it was quoted after its departure; {SWAPPED}"
    )


def _swapped(days: Ints, wanted: Bools) -> Ints:
    """Each day with its day and month exchanged, where they can be."""
    distinct, places = np.unique(days[wanted], return_inverse=True)
    dates = map(date.fromordinal, distinct.tolist())
    others = [date(d.year, d.day, d.month).toordinal() if d.day <= 12 else NEVER for d in dates]
    swapped = np.full(len(days), NEVER)
    swapped[wanted] = np.array(others, np.int64)[places]
    return swapped


def _reject_strays(sieve: Sieve, quoted: Ints) -> None:
    """One row of a later year would otherwise be taken for the day of the export."""
    days, counts = np.unique(quoted[sieve.good], return_counts=True)
    if not len(days):
        return
    spell = np.append(0, np.cumsum(np.diff(days) > _STRAY))
    small = np.bincount(spell, counts) < 0.01 * counts.sum()
    problem = f"it is more than {_STRAY} days from the rest of the history"
    sieve.reject(np.isin(quoted, days[small[spell]]), "date", problem)
    kept = days[~small[spell]]
    if len(kept) > 1 and (end := _last_day(kept, counts[~small[spell]])) < kept[-1]:
        sieve.reject(quoted > end, "date", "it is a lone quote, days after the rest of the history")
    if len(kept) and kept[-1] - kept[0] > limits.DAYS:
        raise InputError(
            sieve.table.remark(
                f"its quotes span {kept[-1] - kept[0]:,} days; the limit is {limits.DAYS:,}"
            )
        )


def _last_day(days: Ints, counts: Ints) -> int:
    """A mistyped month gives a trickle after a silence. Work after a holiday is no trickle."""
    gaps = np.diff(days)
    busy = np.flatnonzero(counts >= 0.1 * np.median(counts))[-1]
    silences = np.flatnonzero(gaps[busy:] > np.percentile(gaps[: max(busy, 1)], 95) + 3)
    return int(days[busy + silences[0]] if len(silences) else days[-1])
