"""Simulating a job for a number of replications, or until its differences are known."""

import logging
from contextlib import closing
from typing import NamedTuple

import numpy as np

from linersim.experiments.runs.job import Batch, Job
from linersim.experiments.runs.parallel import run_batches
from linersim.experiments.runs.seat_ledgers import SeatLedgers, Seats
from linersim.experiments.runs.settings import Settings
from linersim.sim.base.arrays import Floats
from linersim.sim.base.progress import progress
from linersim.sim.engines.tally import Tally
from linersim.solver.intervals import half_widths

_DIFFERENCES = 10  # with fewer that are not zero, their spread says little


class Simulation(NamedTuple):
    tallies: dict[str, Tally]
    seconds: dict[str, float]
    precision_reached: bool | None  # None if none was asked for
    seats: dict[str, Seats]  # by our policy


def simulate(job: Job, settings: Settings, baseline: str | None = None) -> Simulation:
    """Without a baseline, or with nothing to pair it with, a precision applies to the means."""
    ledgers = {name: SeatLedgers(len(job.seats)) for name in job.policies}
    seconds = dict.fromkeys(job.policies, 0.0)
    target = _Target(list(job.policies), baseline, settings)
    with (
        progress("Simulating", settings.most_replications) as advanced,
        closing(run_batches(job, settings)) as batches,
    ):
        for batch in batches:
            for name, ledger in ledgers.items():
                ledger.add(batch.seats[name])
                seconds[name] += batch.seconds[name]
            for warning in batch.warnings if not batch.replications.start else ():
                logging.getLogger("linersim").warning(warning)
            advanced(len(batch.replications))
            if settings.precision:
                target.add(batch)
                if batch.replications.stop % settings.precision_batch == 0 and target.reached():
                    break
    seats = {name: ledger.total() for name, ledger in ledgers.items()}
    tallies = {name: played.tallies[0] for name, played in seats.items()}
    return Simulation(tallies, seconds, target.reached() if settings.precision else None, seats)


class _Sums(NamedTuple):
    """Over replications, by policy. What is *judged* is a difference from the baseline, if any."""

    revenue: Floats
    judged: Floats
    squares: Floats
    differing: Floats  # how many of those judged are not 0
    control_variate: Floats
    control_squares: Floats
    products: Floats  # of the control variate and what is judged


class _Target:
    def __init__(self, names: list[str], baseline: str | None, settings: Settings) -> None:
        self._names, self._settings = names, settings
        self._baseline = names.index(baseline) if baseline and len(names) > 1 else None
        self._uses_control_variate = baseline is None  # as the means of `gap` are
        self._count = 0
        self._sums = np.zeros((len(_Sums._fields), len(names)))

    def add(self, batch: Batch) -> None:
        revenue = np.column_stack([batch.tallies[name].revenue for name in self._names])
        control_variate = np.column_stack(
            [batch.tallies[name].control_variate for name in self._names]
        )
        judged = revenue if self._baseline is None else revenue - revenue[:, [self._baseline]]
        figures = _Sums(
            revenue=revenue,
            judged=judged,
            squares=judged**2,
            differing=1.0 * (judged != 0),
            control_variate=control_variate,
            control_squares=control_variate**2,
            products=control_variate * judged,
        )
        # One at a time, so that rounding does not depend on how the batches fell.
        self._sums = np.concatenate([self._sums[None], np.stack(figures, axis=1)]).cumsum(0)[-1]
        self._count += len(revenue)

    def reached(self) -> bool:
        sums, count, precision = _Sums._make(self._sums), self._count, self._settings.precision or 0
        revenue, total, squares = sums.revenue, sums.judged, sums.squares
        if self._uses_control_variate:
            scatter = np.maximum(sums.control_squares - sums.control_variate**2 / count, 1e-300)
            shared = sums.products - sums.control_variate * total / count
            squares = squares - shared**2 / scatter
        scale = np.abs(revenue if self._baseline is None else revenue[self._baseline]) / count
        # The rule of three: what n sailings have not shown may still happen in 3 of n, and cost
        # all that they earn.
        unseen = 3 / (count * (self._settings.sailings or 1))
        rare = (sums.differing < _DIFFERENCES) & (np.arange(len(total)) != self._baseline)
        if self._baseline is not None and rare.any() and unseen > precision:
            return False
        return bool((half_widths(total, squares, count) <= precision * scale).all())
