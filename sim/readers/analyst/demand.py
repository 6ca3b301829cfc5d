"""The demand table: one row per lane, box and class."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.errors import MOST_PROBLEMS_SHOWN, suggest
from linersim.sim.model.service import Service, downfall_problem
from linersim.sim.readers.analyst import columns
from linersim.sim.readers.analyst.boxes import Box, parse_certain_box
from linersim.sim.readers.analyst.network_columns import NETWORK_TABLES
from linersim.sim.readers.analyst.numbers import Numbers, read_column
from linersim.sim.readers.analyst.port_codes import find_port
from linersim.sim.readers.analyst.route import name_key
from linersim.sim.readers.analyst.surcharges import sum_rates
from linersim.sim.readers.analyst.table import Table, as_name, is_blank, name_rows
from linersim.sim.readers.analyst.wins import read_contracts, read_win_rates
from linersim.sim.sheets.sheet import Row

_NO_RATE = re.compile(r"0+(?:[.,]0*)?|tb[acd]|on request|poa|no rate|\?+", re.IGNORECASE)
_NOTHING = (None, 0, "0", "-")
_SPOT_ONLY = [*(name for name in columns.DEMAND if "elasticity" in name), "min_rate", "max_rate"]
_RARELY_STATED = (*columns.FURTHER_DEMAND, "market_elasticity")
_DECLARED = NETWORK_TABLES["demand"]
_NUMBERS = [name for name, c in _DECLARED.items() if c.allowed and name != "bookings"]
_FEEDER = (
    "If a feeder serves it, name the hub where the box joins or leaves this ship, and add the"
    " feeder's cost to cost"
)


@dataclass(frozen=True, kw_only=True)
class Cargo:
    """One row of the demand table. A blank cell has its column's default, or else None."""

    row: Row
    origin: str
    destination: str
    box: Box
    cargo_class: str
    tonnes: float
    requests: float
    rate: float
    included_surcharges: float
    win_rate: float
    cost: float
    elasticity: float
    empty_cost: float | None
    lead_days: float
    imbalance: float | None
    min_rate: float | None
    max_rate: float | None
    elasticity_low: float | None
    elasticity_high: float | None
    boxes: float
    cancel_rate: float
    no_show_rate: float
    cancel_fee: float
    no_show_fee: float
    roll_cost: float | None
    contract: bool
    index: str
    market_elasticity: float | None
    day_cost: float | None
    max_days: float | None
    service: str

    @property
    def elasticity_range(self) -> tuple[float, float] | None:
        """The lowest and highest likely elasticity, or None if the row states neither."""
        stated = (self.elasticity_low, self.elasticity_high)
        if not any(stated):
            return None
        low, high = sorted(
            abs(end or times * self.elasticity)
            for end, times in zip(stated, columns.ELASTICITY_RANGE, strict=True)
        )
        return low, high


def read_demand(
    table: Table, ports: tuple[str, ...], neighbour: Table, rate_step: float = Service.rate_step
) -> tuple[list[Cargo], dict[str, str]]:
    """Return the rows, or none if the table has problems, and the defaults that they use."""
    if len(table.rows) > limits.PRODUCTS:
        table.complain(f"it has {len(table.rows):,} rows; the limit is {limits.PRODUCTS:,}")
        return [], {}
    _drop_rows_without_a_rate(table)
    origins, destinations = (
        read_ports(table, "origin", ports),
        read_ports(table, "destination", ports),
    )
    for row, origin, destination in zip(table.rows, origins, destinations, strict=True):
        if origin and origin == destination:
            table.complain(f"{origin!r} is also the origin", row, "destination")
    boxes = table.parsed("box", parse_certain_box)
    spellings: dict[str, str] = {}
    classes = [spellings.setdefault(name_key(text), text) for text in table.texts("class")]
    contracts = read_contracts(table)
    spot = [not contract for contract in contracts]
    numbers = {
        name: read_column(table, name, neighbour, spot if name in _SPOT_ONLY else None)
        for name, column in table.columns.items()
        if column.allowed and not column.ignored and name not in ("win_rate", "bookings")
    }
    numbers["win_rate"] = read_win_rates(table, neighbour, numbers["requests"], contracts)
    indices = _index_names(table)
    _add_surcharges(table, numbers)
    _check_ladders(table, numbers, rate_step)
    _check_downfall(table, numbers)
    if set(numbers["requests"]) == {0}:
        table.complain("no row has any requests", column="requests")
    if any(table.problems()):
        return [], {}
    fields: dict[str, list[Any]] = {
        **{name: _with_default(table, name, numbers) for name in _NUMBERS},
        "row": table.rows,
        "origin": origins,
        "destination": destinations,
        "box": boxes,
        "cargo_class": classes,
        "contract": contracts,
        "index": indices,
        "service": list(map(as_name, table.cells("service"))),
    }
    cargo = [Cargo(**{n: own[at] for n, own in fields.items()}) for at in range(len(table.rows))]
    _check_elasticities(table, cargo)
    return cargo, _defaults(table, numbers, sum(contracts))


def _drop_rows_without_a_rate(table: Table) -> None:
    """Drop the lanes that have no rate, which are not on sale, unless no lane has one."""
    names = zip(*map(table.cells, ("origin", "destination", "box")), strict=True)
    added = [at for name, at in table.positions.items() if table.columns[name].part == "added"]
    unpriced = {
        row.label: None
        for row, rate, named in zip(table.rows, table.cells("rate"), names, strict=True)
        if all(named) and (is_blank(rate) or _NO_RATE.fullmatch(str(rate)))
        if not (str(rate).startswith("0") and any(row.cell(at) not in _NOTHING for at in added))
    }
    if 0 < len(unpriced) < len(table.rows):
        warning = f"left out, with their requests, for want of a rate: {name_rows(list(unpriced))}"
        table.warn(warning, column="rate")
        table.rows = [row for row in table.rows if row.label not in unpriced]


def read_ports(
    table: Table, column: str, ports: tuple[str, ...], advice: str = _FEEDER
) -> list[str]:
    """Return the ports as the route spells them. If the route is unreadable, do not complain."""
    known = list(dict.fromkeys(filter(None, ports)))
    hints: dict[str, str] = {}
    texts = table.texts(column)
    found = [find_port(text, known) for text in texts]
    for row, text, port in zip(table.rows, texts, found, strict=True):
        if known and text and not port:
            if text not in hints:  # slow to find, and only the first are ever shown
                shown = len(hints) < MOST_PROBLEMS_SHOWN
                hints[text] = suggest(text, known) if shown else ""
            problem = f"{text!r} is not a port of the route; {hints[text]}"
            if not problem.endswith("?"):
                problem += "."
            if re.fullmatch("[A-Z]{2}[A-Z2-9]{3}", text):
                problem += (
                    f" If it is the code of one, write that port as NAME ({text}) in the route."
                )
            table.complain(f"{problem} {advice}".strip(), row, column)
    return found


def _add_surcharges(table: Table, numbers: Numbers) -> None:
    """Make the rates all-in, and take their parts out of `numbers`."""
    amounts = {name: np.array(column, np.float64) for name, column in numbers.items()}
    rates, surcharges = sum_rates(table, amounts)
    for name in numbers.keys() - _DECLARED.keys():
        del numbers[name]
    numbers["rate"] = [None if math.isnan(rate) else rate for rate in rates.tolist()]
    numbers["included_surcharges"] = np.nan_to_num(surcharges).tolist()
    for row, rate, part in zip(table.rows, rates, surcharges, strict=True):
        if not math.isnan(rate) and rate not in columns.RATE:
            problem = f"with its surcharges it must be {columns.RATE.rule}, not {rate:.12g}"
            table.complain(problem, row, "rate")
        elif part > rate and "included_surcharges" in table.positions:
            table.warn(f"{part:,.12g} is above the rate, {rate:,.12g}", row, "included_surcharges")


def _with_default(table: Table, name: str, numbers: Numbers) -> list[float | None]:
    default = _DECLARED[name].default
    blank = None if isinstance(default, str | None) else float(default)
    return [blank if n is None else n for n in numbers.get(name, [None] * len(table.rows))]


def _index_names(table: Table) -> list[str]:
    """Read the column index, unless it only numbers the rows, as a DataFrame's does."""
    cells = [cell for cell in table.cells("index") if cell is not None]
    if cells and all(re.fullmatch(r"[\d.]+", str(cell)) for cell in cells):
        table.note("ignored, as it holds numbers and no names", column="index")
        return [""] * len(table.rows)
    return table.texts("index") if cells else [""] * len(table.rows)


def _check_ladders(table: Table, numbers: Numbers, step: float) -> None:
    ends = zip(table.rows, numbers["min_rate"], numbers["rate"], numbers["max_rate"], strict=True)
    for row, lowest, rate, highest in ends:
        if rate is None:
            continue
        if lowest and lowest > rate:
            table.complain(f"{lowest:.12g} is above the rate, {rate:.12g}", row, "min_rate")
        if highest and highest < rate:
            table.complain(f"{highest:.12g} is below the rate, {rate:.12g}", row, "max_rate")
        most = (lowest or columns.MIN_RATE * rate) + rate * step * (limits.LADDER - 2)
        problem = f"the ladder would pass the limit of {limits.LADDER} rates"
        if highest and highest > most:
            table.complain(f"{problem}; write at most {most:.12g}", row, "max_rate")
        elif not highest and columns.MAX_RATE * rate > most:
            table.complain(f"{problem}; raise this, or rate_step", row, "min_rate")


def _check_downfall(table: Table, numbers: Numbers) -> None:
    shares = (numbers.get(name, ()) for name in ("cancel_rate", "no_show_rate"))
    for row, cancels, no_shows in zip(table.rows, *shares, strict=False):
        unread = math.isnan((cancels or 0) + (no_shows or 0))  # and complained of already
        if not unread and (problem := downfall_problem(cancels or 0, no_shows or 0)):
            table.complain(problem, row, "no_show_rate" if no_shows else "cancel_rate")


def _check_elasticities(table: Table, cargo: list[Cargo]) -> None:
    for row in cargo:
        ends, elasticity = row.elasticity_range, abs(row.elasticity)
        if ends and not ends[0] <= elasticity <= ends[1]:
            table.complain(
                f"the range from {ends[0]:g} to {ends[1]:g} must hold the elasticity,"
                f" {elasticity:g}",
                row.row,
                "elasticity_low" if elasticity < ends[0] else "elasticity_high",
            )
        if row.market_elasticity and abs(row.market_elasticity) >= elasticity:
            table.complain(
                f"{abs(row.market_elasticity):g} must be below the elasticity, {elasticity:g}: the"
                " market as a whole loses less to a rise than one carrier does alone",
                row.row,
                "market_elasticity",
            )


def _defaults(table: Table, numbers: Numbers, contracts: int) -> dict[str, str]:
    defaults = {}
    for name, column in numbers.items():
        unread = contracts if name in _SPOT_ONLY else 0
        blank, rows = column.count(None) - unread, len(column) - unread
        if blank and (name in table.positions or name not in _RARELY_STATED):
            some = f", in {blank:,} of {rows:,} rows" if blank < rows else ""
            defaults[name] = table.columns[name].default_in_words + some
    return defaults
