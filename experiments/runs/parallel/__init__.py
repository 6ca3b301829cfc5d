"""Running a job's replications here, on threads, on worker processes or on a Dask cluster.

Whichever runs them, batches come back in order and hold the same figures.
"""

import logging
import math
import time
from collections.abc import Generator, Iterator

from linersim.experiments.runs.job import Batch, Job
from linersim.experiments.runs.parallel.parcel import UnsendableError
from linersim.experiments.runs.parallel.pools import in_processes, in_threads
from linersim.experiments.runs.settings import PRECISION_BATCH, Settings
from linersim.solver.threads import machine_cores

_BATCH_SECONDS = 0.15
_PILOT_SECONDS = 0.02
_WORTH_THREADS, _WORTH_PROCESSES = 0.2, 4.0  # seconds of work; a process takes two to start
_CLUSTER_BATCH_PERIODS = 2_000_000


def run_batches(job: Job, settings: Settings) -> Generator[Batch, None, None]:
    """Every replication up to the settings' number. Close the generator to stop early."""
    count = settings.most_replications
    # A run to a precision is judged at fixed counts, which no batch may straddle.
    block = PRECISION_BATCH if settings.precision else count
    if settings.cluster is not None:
        from linersim.experiments.runs.parallel.cluster import on_cluster

        size = max(1, min(count // 32, _CLUSTER_BATCH_PERIODS // job.scenario.periods))
        yield from on_cluster(job, _split(0, count, size, block), settings.cluster)
        return

    workers = settings.jobs or machine_cores()
    pool = in_threads if job.runs_without_gil else in_processes
    worth = _WORTH_THREADS if job.runs_without_gil else _WORTH_PROCESSES
    done, size, spent = 0, 1, 0.0
    while done < count:
        replications = next(_split(done, count, size, block))
        started = time.perf_counter()
        batch = job.run(replications)
        seconds = time.perf_counter() - started
        yield batch
        first, done = not done, replications.stop
        if first:  # it also loaded the compiled code
            continue
        spent += seconds
        pace = max(seconds, 1e-6) / len(replications)
        size = max(1, min(4 * size, int(_BATCH_SECONDS / pace)))
        # How long a run to a precision will take is not known, but how long it has taken is.
        to_come = min(spent, pace * (count - done)) if settings.precision else pace * (count - done)
        if workers > 1 and spent > _PILOT_SECONDS and to_come > worth:
            size = max(1, min(int(_BATCH_SECONDS / pace), math.ceil((count - done) / workers / 8)))
            try:
                for batch in pool(job, _split(done, count, size, block), workers):
                    yield batch
                    done = batch.replications.stop
            except UnsendableError as error:
                logging.getLogger("linersim").warning("Running on one core: %s.", error)
                workers = 1


def _split(start: int, stop: int, size: int, block: int) -> Iterator[range]:
    while start < stop:
        end = min(start + size, stop, (start // block + 1) * block)
        yield range(start, end)
        start = end
