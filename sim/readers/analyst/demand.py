"""The demand table: one row per lane, box and class."""

from dataclasses import dataclass

from linersim.sim.base import limits
from linersim.sim.base.errors import MOST_PROBLEMS_SHOWN, suggest
from linersim.sim.readers.analyst import columns
from linersim.sim.readers.analyst.boxes import Box, parse_box
from linersim.sim.readers.analyst.numbers import Numbers, read_numbers
from linersim.sim.readers.analyst.rates import STEP
from linersim.sim.readers.analyst.schedule import name_key
from linersim.sim.readers.analyst.table import Table
from linersim.sim.sheets.sheet import Row


@dataclass(frozen=True, kw_only=True)
class Cargo:
    """One row, with its defaults filled in. The fields are described in `columns`."""

    row: Row
    origin: str
    destination: str
    box: Box
    cargo_class: str
    tonnes: float
    requests: float
    rate: float
    win_rate: float
    cost: float
    elasticity: float = columns.ELASTICITY
    empty_cost: float = 0.0
    lead_days: float = columns.LEAD_DAYS
    imbalance: float | None = None
    min_rate: float | None = None
    max_rate: float | None = None


def read_demand(
    table: Table, ports: tuple[str, ...], neighbour: Table
) -> tuple[list[Cargo], dict[str, str]]:
    """The rows, or none if the table has problems; and the defaults that they rest on."""
    if len(table.rows) > limits.PRODUCTS:
        table.complain(f"it has {len(table.rows):,} rows; the limit is {limits.PRODUCTS:,}")
        return [], {}
    origins, destinations = _ports(table, "origin", ports), _ports(table, "destination", ports)
    for row, origin, destination in zip(table.rows, origins, destinations, strict=True):
        if origin and origin == destination:
            table.complain(f"{origin!r} is also the origin", row, "destination")
    boxes = _boxes(table)
    spellings: dict[str, str] = {}
    classes = [spellings.setdefault(name_key(text), text) for text in table.texts("class")]
    numbers = read_numbers(table, neighbour)
    _check_ladders(table, numbers)
    if set(numbers["requests"]) == {0}:
        table.complain("no row has any requests", column="requests")
    if any(table.problems()):
        return [], {}
    cargo = [
        Cargo(
            row=row,
            origin=origins[at],
            destination=destinations[at],
            box=boxes[at],
            cargo_class=classes[at],
            **{name: n for name, column in numbers.items() if (n := column[at]) is not None},
        )
        for at, row in enumerate(table.rows)
    ]
    return cargo, _defaults(table, numbers)


def _ports(table: Table, column: str, ports: tuple[str, ...]) -> list[str]:
    """As the route spells them. A route that is itself unreadable is no reason to complain."""
    known = {name_key(port): port for port in ports if port}
    hints: dict[str, str] = {}
    texts = table.texts(column)
    found = [known.get(name_key(text), "") for text in texts]
    for row, text, port in zip(table.rows, texts, found, strict=True):
        if known and text and not port:
            if text not in hints:  # slow to find, and only the first are ever shown
                shown = len(hints) < MOST_PROBLEMS_SHOWN
                hints[text] = suggest(text, known.values()) if shown else ""
            table.complain(f"{text!r} is not a port of the route; {hints[text]}", row, column)
    return found


def _boxes(table: Table) -> list[Box]:
    boxes = []
    for row, text in zip(table.rows, table.texts("box"), strict=True):
        try:
            boxes += [parse_box(text)] if text else []
        except ValueError as problem:
            table.complain(str(problem), row, "box")
    return boxes


def _check_ladders(table: Table, numbers: Numbers) -> None:
    ends = zip(table.rows, numbers["min_rate"], numbers["rate"], numbers["max_rate"], strict=True)
    for row, lowest, rate, highest in ends:
        if rate is None:
            continue
        if lowest and lowest > rate:
            table.complain(f"{lowest:.12g} is above the rate, {rate:.12g}", row, "min_rate")
        if highest and highest < rate:
            table.complain(f"{highest:.12g} is below the rate, {rate:.12g}", row, "max_rate")
        most = (lowest or columns.MIN_RATE * rate) + rate * STEP * (limits.LADDER - 2)
        if highest and highest > most:
            problem = f"the ladder would pass the limit of {limits.LADDER} rates"
            table.complain(f"{problem}; write at most {most:.12g}", row, "max_rate")


def _defaults(table: Table, numbers: Numbers) -> dict[str, str]:
    rows = len(table.rows)
    return {
        name: table.columns[name].default + (f", in {blank:,} of {rows:,} rows" * (blank < rows))
        for name, column in numbers.items()
        if (blank := column.count(None))
    }
