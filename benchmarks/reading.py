"""How the time to read an analyst's tables grows with their rows.

Run as `python benchmarks/reading.py`. The service is synthetic: 30 calls and 24,000 TEU.
"""

import csv
import random
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from linersim.sim.analyst.workbook import Rows, write_workbook
from linersim.sim.readers import read

FEW_ROWS, MANY_ROWS = 1_000, 10_000
PORTS = [f"Port {call}" for call in range(1, 31)]
REQUESTS = 150_000
REPEATS = 3


def measure() -> dict[str, float]:
    """For CSV files and a workbook: the seconds for each number of rows, and their ratio."""
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        few, many = (_write_service(Path(folder), rows) for rows in (FEW_ROWS, MANY_ROWS))
        for kind in few:
            short, long = _seconds(few[kind]), _seconds(many[kind])
            figures[f"{kind}_seconds_{FEW_ROWS}_rows"] = short
            figures[f"{kind}_seconds_{MANY_ROWS}_rows"] = long
            figures[f"{kind}_ratio"] = long / short
    return figures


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


def _seconds(files: Sequence[Path]) -> float:
    """The best of a few runs, which leaves out the first one's imports."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        read(*files)
        times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    for name, figure in measure().items():
        print(f"{name}: {figure:.3g}")
