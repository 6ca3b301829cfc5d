"""LINERLIB's files: weekly demand, ports, distances and rotations."""

import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError, raise_problems
from linersim.sim.sheets.delimited import read_delimited
from linersim.sim.sheets.numerals import parse_numeral
from linersim.sim.sheets.text import decode, read_bytes


class Lane(NamedTuple):
    origin: str
    destination: str
    forty_foot_units: float
    """Per week."""
    rate: float
    """Per forty-foot unit."""


class PublishedLoop(NamedTuple):
    name: str
    ports: tuple[str, ...]
    teu: int
    ships: int
    """Each sails once a week, so this is also the round trip in weeks."""


def read_lanes(path: Path) -> tuple[list[Lane], list[str]]:
    """Return the lanes of a demand file, and warnings."""
    lanes, problems, repairs = [], [], []
    for label, cells in _records(path, "Origin", "Destination", "FFEPerWeek", "Revenue_1"):
        origin, destination, written_volume, written_rate = cells
        volume, rate = _amount(written_volume), _amount(written_rate)
        if not origin or not destination:
            problems.append(f"{label}: Origin and Destination each need a port")
        elif math.isnan(volume):
            problems.append(f"{label}, FFEPerWeek: {written_volume!r} is not a volume")
        elif math.isnan(rate):
            problems.append(f"{label}, Revenue_1: {written_rate!r} is not a rate")
        elif re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", written_rate):
            choices = f"{rate * 1000:.0f} or {rate:.4f}"
            problems.append(f"{label}, Revenue_1: {written_rate!r} is ambiguous; write {choices}")
        else:
            # Volumes are whole. Demand_WorldSmall.csv has 1.86 where its source had 1.860.
            if 1 < volume < 10 and not volume.is_integer():
                volume = float(round(volume * 1000))
                repairs.append(f"{origin}-{destination} {written_volume} as {volume:,.0f}")
            lanes.append(Lane(_code(origin), _code(destination), volume, rate))
    raise_problems(str(path), problems or ([] if lanes else ["there are no rows under the header"]))
    warning = (
        f"{path.name}: volumes with decimals have lost a thousands separator, and were read as"
        f" thousands: {'; '.join(repairs[:10])}{'; ...' * (len(repairs) > 10)}."
    )
    return lanes, [warning] if repairs else []


def read_port_costs(path: Path, column: str = "CostPerFULL") -> dict[str, float]:
    """Return each port's cost for a full box, or NaN where none is given."""
    return {_code(port): _amount(cost) for _, (port, cost) in _records(path, "UNLocode", column)}


def read_rotations(path: Path) -> list[PublishedLoop]:
    """Read a network that has a row for each call, numbered by `order` within its service."""
    calls: dict[str, dict[float, str]] = {}
    fleets: dict[str, tuple[float, float]] = {}
    problems = []
    for label, cells in _records(path, "service", "port", "order", "capacity_ffe", "vessels"):
        service, port = cells[:2]
        order, size, ships = map(_amount, cells[2:])
        if not (
            service and port and order >= 0 and size >= 1 and ships >= 1 and ships.is_integer()
        ):
            problems.append(
                f"{label}: it needs a service, a port, an order, a capacity and vessels"
            )
        elif fleets.setdefault(service, (size, ships)) != (size, ships):
            problems.append(f"{label}: service {service} has other vessels in an earlier row")
        elif order in calls.setdefault(service, {}):
            problems.append(f"{label}: service {service} has call {order:g} twice")
        else:
            calls[service][order] = _code(port)
    loops = [
        PublishedLoop(
            name,
            tuple(own[at] for at in sorted(own)),
            round(2 * fleets[name][0]),
            round(fleets[name][1]),
        )
        for name, own in calls.items()
    ]
    problems += [
        f"service {own.name} has only one port" for own in loops if len(set(own.ports)) < 2
    ]
    if len(loops) < 2 and not problems:
        problems.append("a network needs two services or more; for one, give --ports and --teu")
    raise_problems(str(path), problems)
    return loops


def read_distances(path: Path, ports: set[str]) -> dict[tuple[str, str], float]:
    """Return the nautical miles between `ports`, by the shortest way that is listed."""
    distances: dict[tuple[str, str], float] = {}
    for _, (start, end, written) in _records(path, "fromUNLOCODe", "ToUNLOCODE", "Distance"):
        if start in ports and end in ports and not math.isnan(miles := _amount(written)):
            distances[start, end] = min(miles, distances.get((start, end), miles))
    return distances


def _records(path: Path, *columns: str) -> Iterator[tuple[str, list[str]]]:
    """Each row's label, and its text in `columns`."""
    source = str(path)
    rows = iter(read_delimited(decode(read_bytes(source), source), source).rows)
    for header in rows:
        names = [_fold(cell) for cell in header.cells]
        if all(_fold(column) in names for column in columns):
            break
    else:
        raise InputError(f"{path}: not a LINERLIB file with the columns {', '.join(columns)}")
    positions = [names.index(_fold(column)) for column in columns]
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise InputError(f"{path}: {row.label}: it has more cells than the header")
        yield row.label, [str(row.cell(position) or "") for position in positions]


def _code(port: str) -> str:
    return unicodedata.normalize("NFKC", port).upper().strip(".")


def _fold(header: object) -> str:
    return "".join(filter(str.isalnum, str(header).casefold()))


def _amount(text: str) -> float:
    """NaN unless `text` is a number that is not negative. The format has a decimal point."""
    numeral = parse_numeral(text)
    amount = numeral.values.get(".", math.nan) if numeral else math.nan
    return amount if 0 <= amount <= limits.MONEY else math.nan
