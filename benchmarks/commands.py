"""How long an analyst waits for a whole command, from a new process to the report.

Times are in units of the time that Python takes to import the large libraries, on two cores.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measuring import DATA, Row, import_seconds, timed


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _run(["init", "--weekly", str(folder / "service.xlsx")], folder)
        yield from _compare(folder / "service.xlsx", "the weekly template", (20, 8.3), folder)
        _run(["init", "--network", str(folder / "network.xlsx")], folder)
        shutil.rmtree(folder / "cache")
        yield from _compare(folder / "network.xlsx", "the network template", (None, 15), folder)
    if not (workbook := DATA / "faults/analyst.xlsx").exists():
        yield Row("An analyst's workbook", "skipped: set LINERSIM_DATA")
        return
    with tempfile.TemporaryDirectory() as name:
        yield from _compare(workbook, "an analyst's voyage", (None, 5), Path(name))


def _compare(
    workbook: Path, what: str, aims: tuple[float | None, float], folder: Path
) -> Iterator[Row]:
    compare = partial(_run, ["compare", str(workbook), "--out", str(folder / "out")], folder)
    first, _ = timed(compare)
    usual, messages = timed(compare, 3)
    if "Compiling" in messages:
        raise SystemExit(f"A command compiled again: {messages}")
    for when, seconds, aim in zip(
        ("from an empty cache", "after"), (first, usual), aims, strict=True
    ):
        units = seconds / import_seconds()
        measured, target = f"{units:.1f} units ({seconds:.1f} s)", f"{aim} units" if aim else ""
        yield Row(f"compare --out on {what}, {when}", measured, target, not aim or units <= aim)


def _run(arguments: list[str], folder: Path) -> str:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-m", "linersim", *arguments]
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, check=True
    ).stderr
