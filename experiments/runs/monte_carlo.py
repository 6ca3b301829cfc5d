"""Simulating a job for a number of replications, or until its differences are known."""

from contextlib import closing
from typing import NamedTuple

import numpy as np

from linersim.experiments.runs.job import Batch, Job
from linersim.experiments.runs.parallel import run_batches
from linersim.experiments.runs.settings import PRECISION_BATCH, Settings
from linersim.sim.base.progress import progress
from linersim.sim.engines.tally import Ledger, Tally
from linersim.solver.intervals import half_widths


class Simulation(NamedTuple):
    tallies: dict[str, Tally]
    seconds: dict[str, float]
    precision_reached: bool | None  # None if none was asked for


def simulate(job: Job, settings: Settings, baseline: str | None = None) -> Simulation:
    """Without a baseline, or with nothing to pair it with, a precision applies to the means."""
    ledgers = {name: Ledger() for name in job.policies}
    seconds = dict.fromkeys(job.policies, 0.0)
    target = _Target(list(job.policies), baseline, settings.precision or 0.0)
    with (
        progress("Simulating", settings.most_replications) as advanced,
        closing(run_batches(job, settings)) as batches,
    ):
        for batch in batches:
            for name, ledger in ledgers.items():
                ledger.add(batch.tallies[name])
                seconds[name] += batch.seconds[name]
            advanced(len(batch.replications))
            if settings.precision:
                target.add(batch)
                if batch.replications.stop % PRECISION_BATCH == 0 and target.reached():
                    break
    tallies = {name: ledger.total() for name, ledger in ledgers.items()}
    return Simulation(tallies, seconds, target.reached() if settings.precision else None)


class _Target:
    def __init__(self, names: list[str], baseline: str | None, precision: float) -> None:
        self._names, self._precision = names, precision
        self._baseline = names.index(baseline) if baseline and len(names) > 1 else None
        self._count = 0
        self._sums = np.zeros((3, len(names)))

    def add(self, batch: Batch) -> None:
        revenue = np.column_stack([batch.tallies[name].revenue for name in self._names])
        judged = revenue if self._baseline is None else revenue - revenue[:, [self._baseline]]
        rows = np.stack([revenue, judged, judged**2], axis=1)
        # One at a time, so that rounding does not depend on how the batches fell.
        self._sums = np.concatenate([self._sums[None], rows]).cumsum(axis=0)[-1]
        self._count += len(rows)

    def reached(self) -> bool:
        revenue, total, squares = self._sums
        scale = np.abs(revenue if self._baseline is None else revenue[self._baseline]) / self._count
        return bool((half_widths(total, squares, self._count) <= self._precision * scale).all())
