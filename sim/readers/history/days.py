"""A history's dates: the order of their day and month, and those that make no sense."""

from datetime import date, datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Bools, Ints
from linersim.sim.base.errors import InputError
from linersim.sim.readers.analyst.days import date_cells
from linersim.sim.readers.analyst.table import Table, name_rows
from linersim.sim.readers.history.sieve import Sieve
from linersim.sim.sheets.dates import ORDERS, Departure, split_time

_COLUMNS = ("date", "departure")
NEVER = -(10**9)
SWAPPED = "day and month look swapped"
_STRAY = 91  # days without a request, which set a mistyped year apart from the rest


class Days(NamedTuple):
    """The dates of each row of a history, as ordinals or as day numbers."""

    quoted: Ints
    departure: Ints
    first_departure: Ints
    dated: bool


def read_days(sieve: Sieve) -> Days:
    """Read the dates as they are written. `reject_unsound` checks them against each other."""
    parsed, orders, dated_rows = {}, list(ORDERS), []
    for name in _COLUMNS:
        cells, codes = _read(sieve, name)
        days = [[c.days.get(order, NEVER) if c else NEVER for c in cells] for order in orders]
        parsed[name] = np.array(days)[:, codes]
        dated_rows.append(np.array([bool(cell and cell.dated) for cell in cells])[codes])
    dated = bool(2 * np.sum(dated_rows[0][sieve.good]) >= sieve.good.sum())
    for name, kinds in zip(_COLUMNS, dated_rows, strict=True):
        sieve.reject(kinds != dated, name, "dates and day numbers are mixed; use one kind")
    order = _settle_order(sieve, parsed["date"], parsed["departure"])
    quoted, departure = (parsed[name][order].copy() for name in _COLUMNS)
    for name in _COLUMNS:
        problem = f"{SWAPPED}: the other dates are {ORDERS[orders[order]]}"
        sieve.reject(parsed[name][order] == NEVER, name, problem)
    return Days(quoted, departure, _first_departures(sieve, orders[order], departure, dated), dated)


def read_hours(sieve: Sieve, name: str) -> Ints:
    """Return each row's hour in a column of dates, or 0 where it has none."""
    codes, firsts = sieve.distinct(sieve.table.positions.get(name), _to_the_hour)
    return np.array([_to_the_hour(cell)[1] for cell in sieve.sample(firsts).cells(name)])[codes]


def _read(sieve: Sieve, name: str) -> tuple[list[Departure | None], Ints]:
    sieve.distinct(sieve.table.positions[name], _to_the_hour)
    return sieve.read(name, partial(_parse, name))


def _first_departures(sieve: Sieve, order: str, departure: Ints, dated: bool) -> Ints:
    name = "first_departure"
    if name not in sieve.table.positions:
        return departure.copy()
    cells, codes = _read(sieve, name)
    given = np.array([cell is not None for cell in cells])[codes]
    days = [c.days.get(order, NEVER) if c and c.dated == dated else NEVER for c in cells]
    first = np.where(given, np.array(days)[codes], departure)
    sieve.reject(first == NEVER, name, "it is not written as the other dates are")
    return first


def _to_the_hour(cell: object) -> tuple[object, int]:
    """Cut a timestamp to its hour, so that a long column has few distinct cells to parse."""
    if isinstance(cell, str):
        return split_time(cell)
    if isinstance(cell, float) and 10_000 < cell < 100_000:  # a workbook's serial number
        return int(cell), int(cell % 1 * 24 + 1e-6)
    return (cell.date(), cell.hour) if isinstance(cell, datetime) else (cell, 0)


def _parse(name: str, table: Table) -> list[Departure | None]:
    found = {id(cell.row): cell.when for cell in date_cells(table, name)}
    return [found.get(id(row)) for row in table.rows]


def _settle_order(sieve: Sieve, quoted: Ints, departure: Ints) -> int:
    """Choose the order under which most rows make sense, or which spans far fewer days."""
    lead = departure - quoted
    sound = sieve.good & (quoted > NEVER) & (lead >= 0) & (lead <= limits.LEAD_DAYS)
    counts = sound.sum(axis=1)
    likely = np.flatnonzero(counts == counts.max()).tolist()
    if not counts.max():
        return int(np.argmax((quoted > NEVER).sum(axis=1)))
    spans = {at: departure[at, sound[at]].max() - quoted[at, sound[at]].min() for at in likely}
    best, *others = sorted(likely, key=spans.__getitem__)
    table = sieve.table
    for other in others:
        for name, days in zip(_COLUMNS, (quoted, departure), strict=True):
            differing = np.flatnonzero(sound[best] & sound[other] & (days[best] != days[other]))
            if len(differing) and spans[other] <= 3 * spans[best]:
                row = table.rows[differing[0]]
                either = (date.fromordinal(days[at, differing[0]]) for at in (best, other))
                problem = (
                    f"{row.cell(table.positions[name])!r} could be {' or '.join(map(str, either))};"
                    " write the dates in that form, year first"
                )
                raise InputError(table.remark(problem, row, name))
    if (quoted != quoted[best]).any():
        table.note(f"read the dates {list(ORDERS.values())[best]}")
    return best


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
    """Reject lone dates, since one of a later year would be taken for the day of the export."""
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
    """Return the last day of real work. A few rows after a silence have a mistyped month."""
    gaps = np.diff(days)
    busy = np.flatnonzero(counts >= 0.1 * np.median(counts))[-1]
    silences = np.flatnonzero(gaps[busy:] > np.percentile(gaps[: max(busy, 1)], 95) + 3)
    return int(days[busy + silences[0]] if len(silences) else days[-1])
