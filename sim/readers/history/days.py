"""A history's two columns of dates, under the one order of day and month that suits them."""

import re
import reprlib
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Ints
from linersim.sim.base.errors import InputError
from linersim.sim.readers.analyst.numbers import is_blank
from linersim.sim.readers.analyst.table import Table
from linersim.sim.readers.history.sieve import Sieve
from linersim.sim.sheets.dates import ORDERS, Departure, parse_departure

_COLUMNS = ("date", "departure")
_CLOCK = re.compile(r"(?<=[T ])\d\d?:\d\d(?::\d\d(?:\.\d+)?)?")
_NEVER = -(10**9)
_STRAY = 91  # days without a request, which set a mistyped year apart from the rest


class Days(NamedTuple):
    quoted: Ints
    departure: Ints
    first_departure: Ints
    dated: bool


def read_days(sieve: Sieve) -> Days:
    parsed, orders, dated_rows = {}, list(ORDERS), []
    for name in _COLUMNS:
        sieve.distinct(sieve.table.positions[name], _without_time)
        cells, codes = sieve.read(name, partial(_parse, name))
        days = [[c.days.get(order, _NEVER) if c else _NEVER for c in cells] for order in orders]
        parsed[name] = np.array(days)[:, codes]
        dated_rows.append(np.array([bool(cell and cell.dated) for cell in cells])[codes])
    dated = bool(2 * np.sum(dated_rows[0][sieve.good]) >= sieve.good.sum())
    for name, kinds in zip(_COLUMNS, dated_rows, strict=True):
        sieve.reject(kinds != dated, name, "dates and day numbers are mixed; use one kind")
    order = _settle_order(sieve, parsed["date"], parsed["departure"])
    quoted, departure = (parsed[name][order] for name in _COLUMNS)
    for name in _COLUMNS:
        problem = f"day and month are not {ORDERS[orders[order]]}, as the other dates are"
        sieve.reject(parsed[name][order] == _NEVER, name, problem)
    sieve.reject(quoted > departure, "date", "it was quoted after its departure")
    problem = f"it is more than {limits.LEAD_DAYS} days after the quote"
    sieve.reject(departure - quoted > limits.LEAD_DAYS, "departure", problem)
    _reject_strays(sieve, quoted)
    return Days(quoted, departure, _first_departures(sieve, orders[order], departure, dated), dated)


def _first_departures(sieve: Sieve, order: str, departure: Ints, dated: bool) -> Ints:
    name = "first_departure"
    if name not in sieve.table.positions:
        return departure
    sieve.distinct(sieve.table.positions[name], _without_time)
    cells, codes = sieve.read(name, partial(_parse, name))
    given = np.array([cell is not None for cell in cells])[codes]
    days = [c.days.get(order, _NEVER) if c and c.dated == dated else _NEVER for c in cells]
    first = np.where(given, np.array(days)[codes], departure)
    sieve.reject(first == _NEVER, name, "it is not written as the other dates are")
    return first


def _without_time(cell: object) -> object:
    """Or a column of timestamps would have no two cells alike."""
    if isinstance(cell, str):
        return _CLOCK.sub("0:00", cell) if ":" in cell else cell
    if isinstance(cell, float) and 10_000 < cell < 100_000:  # a workbook's serial number
        return int(cell)
    return cell.date() if isinstance(cell, datetime) else cell


def _parse(name: str, table: Table) -> list[Departure | None]:
    found = []
    for row, cell in zip(table.rows, table.cells(name), strict=True):
        found.append(parse_departure(cell))
        if cell is None or (table.columns[name].optional and is_blank(cell)):
            table.require(row, name)
        elif found[-1] is None:
            problem = f"{reprlib.repr(str(cell))} is not a date such as 2027-03-15"
            table.complain(problem, row, name)
    return found


def _settle_order(sieve: Sieve, quoted: Ints, departure: Ints) -> int:
    """The order under which most rows make sense, and then the one that spans far fewer days."""
    lead = departure - quoted
    sound = sieve.good & (quoted > _NEVER) & (lead >= 0) & (lead <= limits.LEAD_DAYS)
    counts = sound.sum(axis=1)
    likely = np.flatnonzero(counts == counts.max()).tolist()
    if not counts.max():
        return int(np.argmax((quoted > _NEVER).sum(axis=1)))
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
        table.notes.append(table.remark(f"read the dates {list(ORDERS.values())[best]}"))
    return best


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
