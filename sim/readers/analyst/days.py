"""A table's dates, under the one order of day, month and year that suits them all."""

import reprlib
from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from linersim.sim.readers.analyst.table import Table, is_blank
from linersim.sim.sheets.dates import ORDERS, Departure, parse_departure
from linersim.sim.sheets.sheet import Row


class DateCell(NamedTuple):
    row: Row
    column: str
    when: Departure


class Clue(NamedTuple):
    """What tells 03/04/2027 from 04/03/2027 where no other cell does."""

    fits: Callable[[tuple[int, ...]], bool]
    because: str


NO_CLUE = Clue(lambda days: True, "")


def date_cells(table: Table, column: str) -> list[DateCell]:
    """Return a column's dates. A blank cell is left out, and a wrong one is complained of."""
    cells = []
    for row, cell in zip(table.rows, table.cells(column), strict=True):
        if cell is None or (table.columns[column].optional and is_blank(cell)):
            table.require(row, column)
        elif when := parse_departure(cell):
            cells.append(DateCell(row, column, when))
        else:
            problem = "is neither a date such as 2027-03-15 nor a whole day number"
            table.complain(f"{reprlib.repr(str(cell))} {problem}", row, column)
    return cells


def read_days(
    table: Table, columns: Sequence[str], dated: bool, clue: Clue = NO_CLUE
) -> list[list[int | None]]:
    """Return the days in each column, with None for a blank or wrong cell.

    `dated` says whether the route has dates or day numbers. These columns must have the same.
    """
    cells = []
    for cell in (cell for column in columns for cell in date_cells(table, column)):
        if cell.when.dated == dated:
            cells.append(cell)
        elif dated:
            problem = "the route has dates, so this must be a date such as 2027-03-15 too"
            table.complain(problem, cell.row, cell.column)
        else:
            problem = "the route has no dates, so this must be a day number too"
            table.complain(problem, cell.row, cell.column)
    settled = zip(cells, settle_order(table, cells, clue), strict=False)
    days = {(id(cell.row), cell.column): day for cell, day in settled}
    return [[days.get((id(row), column)) for row in table.rows] for column in columns]


def settle_order(table: Table, cells: Sequence[DateCell], clue: Clue) -> tuple[int, ...]:
    """Return the day of each cell, or complain and return none if their order is in doubt."""
    orders = list(ORDERS)
    for cell in cells:
        orders = [order for order in orders if order in cell.when.days]
        if not orders:
            problem = "day and month are not in the order of the dates above; write 2027-03-15"
            table.complain(problem, cell.row, cell.column)
            return ()
    readings = {tuple(cell.when.days[order] for cell in cells): order for order in orders}
    if len(readings) == 1:
        return next(iter(readings))
    likely = list(filter(clue.fits, readings))
    if len(likely) == 1:
        note = f"read the dates {ORDERS[readings[likely[0]]]}, as only then {clue.because}"
        table.note(note)
        return likely[0]
    for cell, days in zip(cells, zip(*(likely or readings), strict=True), strict=True):
        if len(set(days)) > 1:
            choices = " or ".join(date.fromordinal(day).isoformat() for day in days)
            written = cell.row.cell(table.positions[cell.column])
            problem = f"{written!r} could be {choices}; write the dates in that form, year first"
            table.complain(problem, cell.row, cell.column)
            break
    return ()
