"""A history's two columns of dates, under the one order of day and month that suits them."""

import reprlib
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Ints
from linersim.sim.base.errors import InputError
from linersim.sim.readers.analyst.table import Table, is_blank
from linersim.sim.readers.history.sieve import Sieve
from linersim.sim.sheets.dates import ORDERS, Departure, parse_departure
from linersim.sim.sheets.times import split_time

_COLUMNS = ("date", "departure")
NEVER = -(10**9)
SWAPPED = "day and month look swapped"


class Days(NamedTuple):
    """By row."""

    quoted: Ints
    departure: Ints
    first_departure: Ints
    dated: bool


def read_days(sieve: Sieve) -> Days:
    """As they are written. `reject_unsound` checks them against each other."""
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
    """By row, the hour in a column of dates; 0 if it has none."""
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
    """Or a column of timestamps would have no two cells alike."""
    if isinstance(cell, str):
        return split_time(cell)
    if isinstance(cell, float) and 10_000 < cell < 100_000:  # a workbook's serial number
        return int(cell), int(cell % 1 * 24 + 1e-6)
    return (cell.date(), cell.hour) if isinstance(cell, datetime) else (cell, 0)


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
