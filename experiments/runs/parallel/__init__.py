"""Running a job's replications here, on threads, on worker processes or on a Dask cluster.

Whichever runs them, batches come back in order and hold the same figures.
"""

import logging
import time
from collections.abc import Generator, Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from linersim.experiments.runs.job import Batch, Job
from linersim.experiments.runs.memory import lasting_memory
from linersim.experiments.runs.parallel.cluster import on_cluster
from linersim.experiments.runs.parallel.dealing import Plan, WorkerPool, in_order
from linersim.experiments.runs.parallel.parcel import UnsendableError
from linersim.experiments.runs.parallel.pools import processes, threads
from linersim.experiments.runs.settings import Settings
from linersim.sim.base.errors import PolicyError
from linersim.sim.base.jit import compile_timer
from linersim.solver.threads import machine_cores

_BATCH_SECONDS, _CLUSTER_BATCH_SECONDS = 0.15, 0.5
_PILOT_SECONDS = 0.02
_FIRST_SECONDS = 0.5  # what the first replication may spend on imports and setting up
_WORTH_PROCESSES = 4.0  # seconds of work; a process takes two to start


def run_batches(job: Job, settings: Settings) -> Generator[Batch, None, None]:
    """Play the settings' number of replications. Close the generator to stop early."""
    count, workers = settings.most_replications, settings.jobs or machine_cores()
    # A run to a precision is judged at fixed counts, which no batch may straddle.
    block = settings.precision_batch if settings.precision else count
    remote = settings.cluster is not None
    plan = Plan(count, block, _CLUSTER_BATCH_SECONDS if remote else _BATCH_SECONDS)
    if not remote and workers > 1 and job.runs_without_gil:
        with threads(job, workers) as pool:
            yield from in_order(pool, plan)
        return

    first, pace = _timed(job, plan)
    yield first
    if settings.cluster is not None and count > 1:
        yield from _guarded(job, plan, first, on_cluster(job, settings.cluster), strict=True)
    elif workers > 1:
        spent = pace = max(pace - _FIRST_SECONDS, 0)
        while plan.done < count and not _worth_processes(plan, spent, pace, settings):
            batch, pace = _timed(job, plan)
            spent += pace * len(batch.replications)
            yield batch
        if plan.done < count:
            yield from _guarded(job, plan, first, processes(job, min(workers, count)), strict=False)
    while plan.done < count:
        yield plan.note(job.run(plan.deal()))


def _timed(job: Job, plan: Plan) -> tuple[Batch, float]:
    """Play the next batch, and return it with the seconds that each replication took."""
    started = time.perf_counter()
    with compile_timer() as compiling:
        batch = plan.note(job.run(plan.deal()))
    return batch, (time.perf_counter() - started - sum(compiling)) / len(batch.replications)


def _worth_processes(plan: Plan, spent: float, pace: float, settings: Settings) -> bool:
    to_come = pace * (plan.count - plan.done)
    if settings.precision:  # it ends no sooner than its block, and may go on as long as it has
        to_come = min(to_come, max(spent, pace * plan.left_in_block))
    return plan.count - plan.done > 1 and spent > _PILOT_SECONDS and to_come > _WORTH_PROCESSES


def _guarded(
    job: Job, plan: Plan, played: Batch, workers: AbstractContextManager[WorkerPool], strict: bool
) -> Iterator[Batch]:
    """Yield the workers' batches, but stop with a warning unless they play as this process does.

    If `strict`, a policy that cannot be sent is an error.
    """
    try:
        if memory := lasting_memory(job):
            raise _ReplayError(memory)
        with workers as pool:
            batches = in_order(pool, plan, first=played.replications)
            replay = next(batches)
            for name, tally in played.tallies.items():
                if not _same(tally, replay.tallies[name]):
                    raise _ReplayError(
                        f"policy {name!r} played replication 0 differently on a worker. It may "
                        "read a file or a clock, draw random numbers other than from start(rng), "
                        "or remember one voyage in the next"
                    )
            yield from batches
    except (UnsendableError, _ReplayError) as error:
        if strict and isinstance(error, UnsendableError):
            raise
        reason = str(error)
        plan.take_back()
    except PolicyError as error:
        dealt = plan.take_back()
        while plan.done < dealt:  # if the fault is the policy's own, this raises it
            yield plan.note(job.run(plan.deal()))
        reason = f"only on a worker, {error}"
    else:
        return
    logging.getLogger("linersim").warning("Running on one core: %s.", reason)


class _ReplayError(Exception):
    pass


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, Mapping):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, tuple):
        return all(map(_same, one, other))
    return one is other or np.array_equal(one, other, equal_nan=True)
