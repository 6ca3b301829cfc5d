"""How the time to read an analyst's tables grows with their rows.

The service is synthetic: 30 calls and 24,000 TEU.
"""

import csv
import random
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from measuring import Row, in_turns

from linersim.sim.readers import read
from linersim.sim.sheets.workbook import Rows, write_workbook

FEW_ROWS, MANY_ROWS = 1_000, 10_000
PORTS = [f"Port {call}" for call in range(1, 31)]
REQUESTS = 150_000


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        few, many = (_write_service(Path(folder), rows) for rows in (FEW_ROWS, MANY_ROWS))
        for kind in few:
            short, long = in_turns([partial(read, *files[kind]) for files in (few, many)], 4)
            measured = f"{long / short:.1f} times the time ({long:.1f} s for {MANY_ROWS:,} rows)"
            yield Row(
                f"Reading ten times the rows, {kind}", measured, "about 10", long < 12 * short
            )


def _write_service(folder: Path, rows: int) -> dict[str, Sequence[Path]]:
    sheets = {"demand": _demand(rows), "route": _route()}
    workbook = folder / f"service-{rows}.xlsx"
    write_workbook(workbook, sheets)
    tables = [folder / f"{name}-{rows}.csv" for name in sheets]
    for path, table in zip(tables, sheets.values(), strict=True):
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(table)
    return {"csv": tables, "xlsx": [workbook]}


def _route() -> Rows:
    calls = [(port, 3 * call, 24_000, 230_000, 2_000) for call, port in enumerate(PORTS)]
    return [("port", "departure", "teu", "tonnes", "plugs"), *calls]


def _demand(rows: int) -> Rows:
    rng = random.Random(1)
    names = ("origin", "destination", "box", "class")
    header = (*names, "tonnes", "requests", "rate", "win_rate", "cost", "lead_days")
    return [
        header,
        *(
            (
                *rng.sample(PORTS, 2),
                rng.choice(["20DC", "40HC", "40RH"]),
                f"account {row}",
                rng.randrange(800, 2800) / 100,
                REQUESTS / rows,
                rng.randrange(600, 4000),
                rng.randrange(40, 80) / 100,
                rng.randrange(200, 500),
                rng.randrange(3, 25),
            )
            for row in range(rows)
        ),
    ]
