"""joblib's pools on this machine."""

import multiprocessing.resource_tracker
import signal
import tempfile
import warnings
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from pathlib import Path

from joblib import Parallel, delayed, parallel_config

from linersim.experiments.runs.job import Batch, Job
from linersim.experiments.runs.parallel.parcel import UnsendableError, pack, run_parcel, store
from linersim.sim.base.errors import LinersimError


def in_threads(job: Job, batches: Iterable[range], workers: int) -> Iterator[Batch]:
    parallel = Parallel(workers, backend="threading", return_as="generator", batch_size=1)
    yield from delivered(parallel(delayed(job.run)(batch) for batch in batches))


def in_processes(job: Job, batches: Iterable[range], workers: int) -> Iterator[Batch]:
    with ExitStack() as stack:
        try:
            folder = tempfile.TemporaryDirectory(prefix="linersim-", ignore_cleanup_errors=True)
            parcel = store(pack(job), Path(stack.enter_context(folder), "job"))
        except OSError as error:
            raise UnsendableError(
                f"the workers' temporary file cannot be written ({error})"
            ) from error
        with parallel_config(backend="loky", inner_max_num_threads=1):
            parallel = Parallel(workers, return_as="generator", batch_size=1, max_nbytes=None)
        stack.enter_context(parallel)
        try:
            with _interrupts_held():
                results = parallel(delayed(run_parcel)(parcel, batch) for batch in batches)
                stack.callback(_abandon, results)
            yield from delivered(results)
        except BrokenProcessPool as error:
            raise LinersimError(
                "a worker process died, perhaps for lack of memory or in a policy's own native "
                "code; try --jobs 1"
            ) from error


def delivered(results: Generator[Batch | LinersimError, None, None]) -> Iterator[Batch]:
    """Raise what a worker returned as an error, and stop the workers if the reader stops."""
    try:
        for result in results:
            if isinstance(result, LinersimError):
                raise result
            yield result
    finally:
        _abandon(results)


def _abandon(results: Generator[Batch | LinersimError, None, None]) -> None:
    with warnings.catch_warnings(action="ignore"):  # that work was cancelled, which is meant
        results.close()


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
