"""How long an analyst waits for a whole command, from a new process to the report.

Seconds depend on the machine, so these aims are not binding. They are for two cores.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measuring import DATA, Row, timed


def measure() -> Iterator[Row]:
    workbook = DATA / "faults/analyst.xlsx"
    if not workbook.exists():
        yield Row("An analyst's workbook", "skipped: set LINERSIM_DATA")
        return
    for flags, aim in (([], 6), (["--weekly"], 20)):
        with tempfile.TemporaryDirectory() as folder:
            compare = partial(_compare, [str(workbook), *flags], Path(folder))
            first, _ = timed(compare)
            usual, messages = timed(compare, 3)
        if "Compiling" in messages:
            raise SystemExit(f"A command compiled again: {messages}")
        what = " ".join(["compare", workbook.name, *flags, "--out"])
        yield Row(what, f"{usual:.1f} s", f"{aim} s", usual <= aim, binding=False)
        more = first - usual
        yield Row(
            "Its first run", f"{more:.1f} s more", "" if flags else "5 s", more <= 5, binding=False
        )


def _compare(arguments: list[str], folder: Path) -> str:
    command = [
        sys.executable,
        "-m",
        "linersim",
        "compare",
        *arguments,
        "--out",
        str(folder / "out"),
    ]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, check=True
    ).stderr
