"""LINERLIB's tab-separated files: weekly demand, ports, and distances."""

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


def read_lanes(path: Path) -> tuple[list[Lane], list[str]]:
    """The lanes of a demand file, and warnings."""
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


def read_handling_costs(path: Path) -> dict[str, float]:
    """By port: the cost of loading or discharging a full box, or NaN where none is given."""
    records = _records(path, "UNLocode", "CostPerFULL")
    return {_code(port): _amount(cost) for _, (port, cost) in records}


def read_distances(path: Path, ports: set[str]) -> dict[tuple[str, str], float]:
    """Nautical miles between `ports`, by the shortest way listed."""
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
