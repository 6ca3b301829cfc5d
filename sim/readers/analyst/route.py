"""The route table: each service's calls, their days, and what is on sale after each."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from linersim.sim.base import limits
from linersim.sim.model.days import Calendar
from linersim.sim.model.route import Rotation
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.days import Clue, date_cells, settle_order
from linersim.sim.readers.analyst.declaration import Columns
from linersim.sim.readers.analyst.headers import match
from linersim.sim.readers.analyst.network_columns import NETWORK_ROUTE
from linersim.sim.readers.analyst.numbers import read_numbers
from linersim.sim.readers.analyst.port_codes import differ_only_by_code
from linersim.sim.readers.analyst.table import Table, as_name, as_text, is_blank
from linersim.sim.sheets.dates import ORDERS, parse_departure
from linersim.sim.sheets.sheet import Row, Sheet

_LONGEST_LIKELY_VOYAGE = 364  # days


class Return(NamedTuple):
    """A service's last row, where it repeats the first port."""

    row: Row
    day: int
    departs: bool
    """Whether that day is the ship's next departure, and not only its arrival."""
    arrival: int | None


class Loop(NamedTuple):
    """One service of the route. If there is only one, it has no name."""

    name: str
    calls: range
    back: Return | None


@dataclass(frozen=True)
class Calls:
    """The calls of all services, one service after another.

    Use it only if its table has no problems.
    """

    ports: tuple[str, ...]
    days: tuple[int, ...]
    dated: bool
    capacity: dict[str, tuple[float, ...]]
    loops: tuple[Loop, ...]
    arrivals: tuple[int | None, ...]

    @property
    def back(self) -> Return | None:
        return self.loops[0].back

    def timetable(self, headway: int, ships: Sequence[int]) -> Timetable:
        """Return the usual week, given the ships of each service.

        Services share their sailings' numbers, so each is moved by whole weeks until it starts
        within a week after the first.
        """
        days, in_port = list(self.days), []
        for loop, fleet in zip(self.loops, ships, strict=True):
            first, back = self.days[loop.calls.start], loop.back.arrival if loop.back else None
            for call in loop.calls:
                days[call] -= (first - self.days[0]) // headway * headway
                arrival = self.arrivals[call]
                if arrival is None and call == loop.calls.start and back is not None:
                    arrival = min(back - fleet * headway, first)
                in_port.append(0 if arrival is None else self.days[call] - arrival)
        return Timetable(
            ports=self.ports,
            days=tuple(days),
            dated=self.dated,
            capacity=self.capacity,
            headway=headway,
            rotations=tuple(
                Rotation(name=loop.name, calls=len(loop.calls), ships=fleet)
                for loop, fleet in zip(self.loops, ships, strict=True)
            ),
            days_in_port=tuple(in_port) if any(in_port) and len(self.loops) > 1 else (),
        )


def name_key(name: str) -> str:
    """Return what two spellings of one name share, such as "Hong Kong" and "HONGKONG"."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def names_services(sheet: Sheet, columns: Columns) -> bool:
    """Whether the route names two or more services, and so is a network."""
    names = map(as_name, Table(sheet, "route", columns).cells("service"))
    return len(set(map(name_key, names)) - {""}) > 1


def read_calls(table: Table, neighbour: Table) -> Calls:
    services = _services(table)
    returns = [_take_return(table, rows) for rows in services.values()]
    table.rows = [row for rows in services.values() for row in rows]
    ends = accumulate(map(len, services.values()), initial=0)
    calls = [range(start, stop) for start, stop in pairwise(ends)]
    ports = _ports(table, dict(zip(services, calls, strict=True)))
    days, dated = _days(table, calls)
    numbers = read_numbers(table, neighbour)
    if all(plugs is None for plugs in numbers["plugs"]):
        del numbers["plugs"]
    for row, plugs in zip(table.rows, numbers.get("plugs", ()), strict=False):
        if plugs is None:
            table.complain("it is empty; give plugs for every call or for none", row, "plugs")
    capacity = {name: tuple(n or 0.0 for n in amounts) for name, amounts in numbers.items()}
    dates = _Dates(table, days, dated)
    loops = (
        Loop(name, own, last and dates.of_return(last))
        for name, own, last in zip(services, calls, returns, strict=True)
    )
    return Calls(ports, days, dated, capacity, tuple(loops), _arrivals(dates, calls))


def _services(table: Table) -> dict[str, list[Row]]:
    """Return each service's rows, or none if there are too many."""
    spellings: dict[str, str] = {}
    services: dict[str, list[Row]] = {}
    name = ""
    for row, text in zip(table.rows, table.texts("service"), strict=True):
        name = spellings.setdefault(name_key(text), text) if as_name(text) else name
        if "service" in table.positions and not name:
            table.complain("it is empty, and needs the service's name", row, "service")
        elif ">" in name:
            table.complain("a service's name may not have >, which routings use", row, "service")
        services.setdefault(name, []).append(row)
    longest = max(map(len, services.values()), default=0)
    if longest > limits.CALLS + 1:
        table.complain(f"it has {longest:,} calls in one loop; the limit is {limits.CALLS}")
    elif len(services) > limits.SERVICES:
        table.complain(f"it has {len(services):,} services; the limit is {limits.SERVICES}")
    elif len(table.rows) > limits.NETWORK_CALLS:
        table.complain(f"it has {len(table.rows):,} rows; the limit is {limits.NETWORK_CALLS:,}")
    elif services:
        return services
    return {"": []}


def _is_same_port(one: str, other: str) -> bool:
    return name_key(one) == name_key(other) or differ_only_by_code(one, other)


def _take_return(table: Table, rows: list[Row]) -> Row | None:
    ports = list(map(as_text, table.with_rows(rows).cells("port")))
    if not (len(ports) > 2 and all(ports) and _is_same_port(ports[0], ports[-1])):
        return None
    if "service" not in table.positions:  # in a network, that is how a round trip is given
        table.note("taken as the ship's return to its first port, not as another call", rows[-1])
    return rows.pop()


def _ports(table: Table, services: Mapping[str, range]) -> tuple[str, ...]:
    texts = table.texts("port")
    distinct = list(dict.fromkeys(texts))
    spelt = {text: next(own for own in distinct if _is_same_port(own, text)) for text in distinct}
    ports = tuple(spelt[text] for text in texts)
    for name, calls in services.items():
        own = ports[calls.start : calls.stop]
        if len(own) > limits.CALLS:
            table.complain(f"it has {len(own):,} calls in one loop; the limit is {limits.CALLS}")
        if len(set(own)) == 1 and all(own) and name:
            problem = f"the service {name!r} has only one port, and needs at least two"
            table.complain(problem, table.rows[calls.start], "service")
        elif len(set(own)) == 1 and all(own):
            table.complain("a route needs at least two ports")
        for call in calls[1:]:
            if ports[call] == ports[call - 1]:
                table.warn(f"{ports[call]} is called twice in a row", table.rows[call])
    return ports


def _days(table: Table, services: Sequence[range]) -> tuple[tuple[int, ...], bool]:
    departures = date_cells(table, "departure")
    if not departures:
        return (), False
    dated = departures[0].when.dated
    if other := next((cell.row for cell in departures if cell.when.dated != dated), None):
        table.complain("dates and day numbers are mixed; use one kind", other, "departure")
        return (), dated
    firsts = {id(table.rows[calls.start]) for calls in services}
    later = [at for at, cell in enumerate(departures) if at and id(cell.row) not in firsts]

    def make_a_voyage(days: tuple[int, ...]) -> bool:
        in_order = all(days[at - 1] <= days[at] for at in later)
        return in_order and max(days) - min(days) <= _LONGEST_LIKELY_VOYAGE

    days = settle_order(table, departures, Clue(make_a_voyage, "do they make a voyage"))
    label = Calendar(0, dated).label
    for at in later if days else ():
        row, before, day = departures[at].row, days[at - 1], days[at]
        if day < before:
            problem = f"{label(day)} is before the previous call's {label(before)}"
            table.complain(f"{problem}; list the calls in sailing order", row, "departure")
        elif day - before > _LONGEST_LIKELY_VOYAGE / 4:
            table.warn(f"{day - before:,} days after the previous call", row, "departure")
    return days, dated


class _Dates:
    """Reads the route's other dates with day and month in the order of its departures."""

    def __init__(self, table: Table, days: tuple[int, ...], dated: bool) -> None:
        self.table, self.days, self.dated = table, days, dated
        cells = [parse_departure(cell) for cell in table.cells("departure")]
        self.orders = [o for o in ORDERS if days == tuple(c and c.days.get(o) for c in cells)]

    def day(self, row: Row, position: int | None) -> int | None:
        when = None if position is None else parse_departure(row.cell(position))
        days = when.days if when and when.dated == self.dated else {}
        return next((days[order] for order in self.orders if order in days), None)

    def of_return(self, row: Row) -> Return | None:
        table = self.table
        found = match(table.header, {"arrival": NETWORK_ROUTE["arrival"]}).get("arrival")
        arrival = self.day(row, table.positions.get("arrival", found and found.positions[0]))
        departure = self.day(row, table.positions.get("departure"))
        day = arrival if departure is None else departure
        return None if day is None else Return(row, day, departure is not None, arrival)


def _arrivals(dates: _Dates, services: Sequence[range]) -> tuple[int | None, ...]:
    table, firsts = dates.table, {calls.start for calls in services}
    arrivals = tuple(dates.day(row, table.positions.get("arrival")) for row in table.rows)
    for call, cell in enumerate(table.cells("arrival") if dates.orders else ()):
        row, day = table.rows[call], arrivals[call]
        if day is None and not is_blank(cell):
            table.complain(
                f"{str(cell)!r:.40} is not written as the departures are", row, "arrival"
            )
        elif day is not None and day > dates.days[call]:
            table.complain("the ship cannot arrive after its departure", row, "arrival")
        elif day is not None and call not in firsts and day < dates.days[call - 1]:
            table.complain("the ship cannot arrive before it leaves the last port", row, "arrival")
    return arrivals
