"""What the benchmarks share: timing, rows of results, and where the outside data lies."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeVar

import linersim
from linersim import Estimate

Result = TypeVar("Result")

# Holds scenarios/ and data/network-rm/, which are not ours to ship.
DATA = Path(os.environ.get("LINERSIM_DATA", Path(__file__).parents[2] / "shared"))


class Row(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool = True


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The median time: a typical run, not the best."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return median(times), result


@cache
def import_seconds() -> float:
    """The unit of waiting: what a new process takes to import the large libraries."""
    command = [sys.executable, "-c", "import numba, pandas, scipy.optimize, matplotlib.pyplot"]
    return timed(lambda: subprocess.run(command, check=True), 5)[0]


def on_this_machine(aim: float) -> float:
    """A time that is aimed for is that of a machine whose unit of waiting is 1.1 s."""
    return aim * import_seconds() / 1.1


def seconds_row(what: str, seconds: float, aim: float) -> Row:
    scaled = on_this_machine(aim)
    return Row(what, f"{seconds:.2f} s", f"{scaled:.1f} s here ({aim:g} s)", seconds <= scaled)


def in_turns(works: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """The median time of each. Taking turns spreads a slow spell of the machine over all."""
    return [
        median(times)
        for times in zip(*([timed(w)[0] for w in works] for _ in range(rounds)), strict=True)
    ]


def at_least(what: str, ratio: float, target: float, detail: str = "") -> Row:
    figure = f"{ratio:.0f}" if ratio >= 20 else f"{ratio:.2f}"
    return Row(
        what, f"{figure} times{detail and f' ({detail})'}", f"{target:g} times", ratio >= target
    )


def agree(what: str, ours: float, theirs: float, within: float) -> None:
    if not abs(ours - theirs) <= within:
        raise SystemExit(f"{what}: linersim gives {ours}, and its peer {theirs}")


def share_of(result: linersim.Comparison, policy: str, bound: float | None = None) -> Estimate:
    """Of the fluid bound, unless another is given."""
    whole = bound or result.bounds["fluid"]
    return Estimate._make(figure / whole for figure in result.expected(policy))


def peak_gigabytes(code: str) -> float:
    """Return the peak memory of a new process that imports linersim and runs the code.

    On Linux a process inherits its parent's peak, so a small one stands between it and this one.
    """
    peak = "resource.getrusage(resource.RUSAGE_SELF).ru_maxrss"
    program = f"import linersim, resource; {code}; print({peak})"
    unit = 1 if sys.platform == "darwin" else 1024
    between = "import subprocess, sys; subprocess.run(sys.argv[1:], check=True)"
    command = [sys.executable, "-c", between, sys.executable, "-c", program]
    return unit * int(subprocess.check_output(command)) / 1e9
