"""Threads and worker processes on this machine."""

import multiprocessing.resource_tracker
import os
import signal
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor

from linersim.experiments.runs.job import Job
from linersim.experiments.runs.parallel.dealing import WorkerPool
from linersim.experiments.runs.parallel.parcel import (
    UnsendableError,
    let_go,
    pack,
    run_parcel,
    store,
)
from linersim.sim.base.errors import LinersimError

_IDLE_SECONDS = 300
_MOST_ON_WINDOWS = 60  # it can wait on no more processes
_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1"
    for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
} | {"VECLIB_MAXIMUM_THREADS": "1"}


@contextmanager
def threads(job: Job, workers: int) -> Iterator[WorkerPool]:
    executor = ThreadPoolExecutor(workers)
    try:
        yield WorkerPool(
            lambda replications: executor.submit(job.run, replications), lambda: 2 * workers
        )
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def processes(job: Job, workers: int) -> Iterator[WorkerPool]:
    if multiprocessing.current_process().daemon:
        raise UnsendableError("this is itself a worker process, and may start no others")
    workers = min(workers, _MOST_ON_WINDOWS) if os.name == "nt" else workers
    with ExitStack() as stack:
        try:
            folder = tempfile.TemporaryDirectory(prefix="linersim-", ignore_cleanup_errors=True)
            parcel = store(pack(job), Path(stack.enter_context(folder), "job"))
            # Left before the folder is, since Windows cannot delete a file that is mapped.
            crew = stack.enter_context(_hired(workers))
        except (OSError, NotImplementedError) as error:
            raise UnsendableError(f"worker processes cannot be set up ({error})") from error
        try:
            yield WorkerPool(
                lambda batch: crew.submit(run_parcel, parcel, batch), lambda: 2 * workers
            )
        except BrokenProcessPool as error:
            raise LinersimError(
                "a worker process died, perhaps for lack of memory or in a policy's own native "
                "code; try --jobs 1"
            ) from error


class _Crew:
    """Worker processes. They are loky's: joblib's own pool registers a folder, in ASCII only."""

    def __init__(self, size: int) -> None:
        self.size, self.surroundings = size, _surroundings()
        with _interrupts_held():
            self._executor = ProcessPoolExecutor(size, timeout=_IDLE_SECONDS, env=_ONE_THREAD)

    def submit(self, *call: Any) -> Future[Any]:
        with _interrupts_held():
            future: Future[Any] = self._executor.submit(*call)
        return future

    def lets_go(self) -> bool:
        """Whether every worker has unmapped the job's file. No task can be addressed to one."""
        free: set[int] = set()
        with suppress(BufferError, BrokenProcessPool):
            for pause in (0.02, 0.1, 0.5):
                tasks = [self.submit(let_go, pause) for _ in range(self.size)]
                free.update(task.result() for task in tasks)
                if len(free) >= self.size:
                    return True
        return False

    def stop(self) -> None:
        self._executor.shutdown(wait=True, kill_workers=True)


_idle: list[_Crew] = []


@contextmanager
def _hired(size: int) -> Iterator[_Crew]:
    """Workers take seconds to start, so those of a run that ended well are kept for the next."""
    crew = _idle.pop() if _idle else None
    if crew and (crew.size, crew.surroundings) != (size, _surroundings()):
        crew.stop()
        crew = None
    crew, keep = crew or _Crew(size), False
    try:
        yield crew
        keep = crew.lets_go()
    finally:
        if keep:
            _idle.append(crew)
        else:
            crew.stop()


def _surroundings() -> tuple[Any, ...]:
    """What a worker inherits when it starts, and a policy may depend on."""
    return os.getpid(), os.path.realpath(os.curdir), dict(os.environ), list(sys.path)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers that start in here never hear Ctrl-C. This process does, and stops them quietly."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    multiprocessing.resource_tracker.ensure_running()  # its start would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
