"""What the benchmarks share: timing, rows of results, and where the outside data lies."""

import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")

# Holds scenarios/ and data/network-rm/, which are not ours to ship.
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


def in_turns(works: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """The shortest time of each. Taking turns spreads a slow spell of the machine over all."""
    return [
        min(times)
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
