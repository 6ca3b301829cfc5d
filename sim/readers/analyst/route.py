"""The route table: a ship's calls, their days, and what is on sale after each."""

import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from linersim.sim.base import limits
from linersim.sim.model.days import Calendar
from linersim.sim.readers.analyst.days import Clue, date_cells, settle_order
from linersim.sim.readers.analyst.declaration import Column
from linersim.sim.readers.analyst.headers import match
from linersim.sim.readers.analyst.numbers import read_numbers
from linersim.sim.readers.analyst.port_codes import differ_only_by_code
from linersim.sim.readers.analyst.table import Table, as_text
from linersim.sim.sheets.dates import parse_departure
from linersim.sim.sheets.sheet import Row

_LONGEST_LIKELY_VOYAGE = 364  # days
_ONE_VOYAGE = Clue(
    lambda days: list(days) == sorted(days) and days[-1] - days[0] <= _LONGEST_LIKELY_VOYAGE,
    "do they make a voyage",
)
_ARRIVAL = {"arrival": Column("arrival", "When the ship arrives.", aliases="eta, arrival date")}


class Return(NamedTuple):
    """A last row that repeats the first port."""

    row: Row
    day: int


@dataclass(frozen=True)
class Calls:
    """The route's calls, with an entry for each. Use it only if its table has no problems."""

    ports: tuple[str, ...]
    days: tuple[int, ...]
    dated: bool
    capacity: dict[str, tuple[float, ...]]
    back: Return | None


def name_key(name: str) -> str:
    """Return what two spellings of one name share, such as "Hong Kong" and "HONGKONG"."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def _is_same_port(one: str, other: str) -> bool:
    return name_key(one) == name_key(other) or differ_only_by_code(one, other)


def read_calls(table: Table, neighbour: Table) -> Calls:
    if len(table.rows) > limits.CALLS + 1:
        table.complain(f"it has {len(table.rows):,} calls; the limit is {limits.CALLS}")
        table.rows.clear()
    last = _take_return(table)
    ports = _ports(table)
    days, dated = _days(table)
    numbers = read_numbers(table, neighbour)
    if all(plugs is None for plugs in numbers["plugs"]):
        del numbers["plugs"]
    for row, plugs in zip(table.rows, numbers.get("plugs", ()), strict=False):
        if plugs is None:
            table.complain("it is empty; give plugs for every call or for none", row, "plugs")
    capacity = {name: tuple(n or 0.0 for n in amounts) for name, amounts in numbers.items()}
    return Calls(ports, days, dated, capacity, last and _dated_return(table, last, days, dated))


def _take_return(table: Table) -> Row | None:
    ports = [as_text(cell) for cell in table.cells("port")]
    if len(ports) > 2 and all(ports) and _is_same_port(ports[0], ports[-1]):
        note = "taken as the ship's return to its first port, not as another call"
        table.note(note, table.rows[-1])
        return table.rows.pop()
    return None


def _dated_return(table: Table, row: Row, days: tuple[int, ...], dated: bool) -> Return | None:
    """Date the ship's return by its departure or its arrival, read as the rows above were."""
    above = [parse_departure(cell) for cell in table.cells("departure")]
    if not days or len(days) != len(above):
        return None
    arrival = match(table.header, _ARRIVAL).get("arrival")
    for position in (table.positions["departure"], *(arrival.positions if arrival else ())):
        when = parse_departure(row.cell(position))
        for order, day in when.days.items() if when and when.dated == dated else ():
            if days == tuple(call and call.days.get(order) for call in above):
                return Return(row, day)
    return None


def _ports(table: Table) -> tuple[str, ...]:
    texts = table.texts("port")
    ports = tuple(next(first for first in texts if _is_same_port(first, text)) for text in texts)
    if len(ports) > limits.CALLS:
        table.complain(f"it has {len(ports):,} calls; the limit is {limits.CALLS}")
    if len(set(ports)) == 1 and all(ports):
        table.complain("a route needs at least two ports")
    for row, (before, port) in zip(table.rows[1:], pairwise(ports), strict=True):
        if port == before:
            table.warn(f"{port} is called twice in a row", row)
    return ports


def _days(table: Table) -> tuple[tuple[int, ...], bool]:
    departures = date_cells(table, "departure")
    if not departures:
        return (), False
    rows = [cell.row for cell in departures]
    dated = departures[0].when.dated
    if other := next((cell.row for cell in departures if cell.when.dated != dated), None):
        table.complain("dates and day numbers are mixed; use one kind", other, "departure")
        return (), dated
    days = settle_order(table, departures, _ONE_VOYAGE)
    calendar = Calendar(0, dated)
    for row, (before, day) in zip(rows[1:], pairwise(days), strict=False):
        if day < before:
            problem = (
                f"{calendar.label(day)} is before the previous call's {calendar.label(before)};"
                " list the calls in sailing order"
            )
            table.complain(problem, row, "departure")
        elif day - before > _LONGEST_LIKELY_VOYAGE / 4:
            warning = f"{day - before:,} days after the previous call"
            table.warn(warning, row, "departure")
    return days, dated
