"""Cutting replications into batches, and dealing them to the workers of any pool."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any, NamedTuple

from linersim.experiments.runs.job import Batch
from linersim.sim.base.errors import LinersimError

_LOOK_SECONDS = 0.25  # between looks at how many workers there are
_AHEAD = 16  # batches a worker that may be kept, while an earlier one is awaited


class WorkerPool(NamedTuple):
    submit: Callable[[range], Future[Any]]  # gives a batch, or the error that stopped it
    width: Callable[[], int]  # how many batches to have under way now


class Plan:
    """The replications that are left, in batches that grow to take about `seconds` each."""

    def __init__(self, count: int, block: int, seconds: float) -> None:
        self.count, self._block, self._seconds = count, block, seconds
        self.done = self._dealt = 0
        self._size = 1

    @property
    def left_in_block(self) -> int:
        return -self.done % self._block

    def deal(self, width: int = 0) -> range:
        """Empty at the end. Among workers, the last batches shrink so that all finish together."""
        start = self._dealt
        size = min(self._size, math.ceil((self.count - start) / max(1, 2 * width)))
        self._dealt = min(start + size, (start // self._block + 1) * self._block)
        return range(start, self._dealt)

    def note(self, batch: Batch) -> Batch:
        played = len(batch.replications)
        pace = max(sum(batch.seconds.values()), 1e-6) / played
        self._size = max(1, min(4 * max(self._size, played), int(self._seconds / pace)))
        self.done = batch.replications.stop
        return batch

    def take_back(self) -> int:
        """Forget what was dealt and not done, and return where it ended."""
        dealt, self._dealt = self._dealt, self.done
        return dealt


def in_order(pool: WorkerPool, plan: Plan, first: range | None = None) -> Iterator[Batch]:
    """The plan's batches, after `first` if there is one, which the plan is not told of."""
    waiting: deque[Future[Any]] = deque()
    changed = threading.Event()
    while plan.done < plan.count or first:
        changed.clear()
        width = pool.width()
        busy = sum(not future.done() for future in waiting)
        for _ in range(min(width - busy, _AHEAD * width - len(waiting))):
            if replications := first if first and not waiting else plan.deal(width):
                waiting.append(pool.submit(replications))
                waiting[-1].add_done_callback(lambda _: changed.set())
        if not (waiting and waiting[0].done()):
            changed.wait(_LOOK_SECONDS)
        while waiting and waiting[0].done():
            result = waiting.popleft().result()
            if isinstance(result, LinersimError):
                raise result
            yield result if first else plan.note(result)
            first = None
