"""What the benchmarks share: timing, rows of results, and where the outside data lies."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")

# Holds scenarios/{baltic,pacific,asia-europe}.toml and data/network-rm/, which are not ours to ship.
DATA = Path(os.environ.get("LINERSIM_DATA", Path(__file__).parents[2] / "shared"))


class Row(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool = True


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The shortest time, since other work on the machine can only add to it."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def agree(what: str, ours: float, theirs: float, within: float) -> None:
    if not abs(ours - theirs) <= within:
        raise SystemExit(f"{what}: linersim gives {ours}, and its peer {theirs}")
