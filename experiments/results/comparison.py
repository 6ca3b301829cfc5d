"""The result of `compare`."""

import os
from dataclasses import asdict
from functools import cached_property
from typing import Any

import pandas as pd

from linersim.experiments.results import tables
from linersim.experiments.studies.bounds import Bounds
from linersim.experiments.results.estimates import Estimate
from linersim.experiments.results.estimates import estimate
from linersim.experiments.results.estimates import estimate_ratio
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.lineup import Lineup
from linersim.experiments.runs.monte_carlo import Simulation
from linersim.experiments.runs.settings import Settings
from linersim.experiments.runs.settings import check_whole
from linersim.sim.base import limits
from linersim.sim.base.arrays import Floats
from linersim.sim.engines.log import event_log
from linersim.sim.base.errors import InputError
from linersim.sim.base.errors import suggest
from linersim.sim.market import FORECAST


class Comparison:
    """Policies simulated on the same shippers. Every `low` and `high` is a 95% interval."""

    def __init__(
        self,
        job: Job,
        settings: Settings,
        lineup: Lineup,
        simulation: Simulation,
        bounds: Bounds,
        baseline: str,
    ) -> None:
        self._job, self._settings = job, settings
        self._lineup, self._simulation = lineup, simulation
        self.scenario = job.scenario
        self.bounds = bounds
        self.baseline = baseline
        """The policy from which differences are measured."""
        self.optimal = lineup.proved().get("exact") if settings.market == FORECAST else None
        """The optimal expected revenue, if `exact` was among the policies."""
        self.left_out = lineup.left_out
        """Built-in policies that do not apply, and why."""
        self.voyages = len(self._revenue(baseline))
        """The number of replications."""
        self.precision_reached = simulation.precision_reached

    def __repr__(self) -> str:
        shown = self.summary[["mean", "low", "high", "share_of_bound", "difference"]]
        return f"{self.scenario.name}, {self.voyages:,} voyages, baseline {self.baseline}\n{shown}"

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row per policy, indexed by its name."""
        tallies = self._simulation.tallies
        rows = [
            tables.summary_row(tally, tallies[self.baseline], self.bounds.best)
            | {
                "engine": self._job.engines[name],
                "solve_seconds": self._lineup.solve_seconds[name],
                "simulate_seconds": self._simulation.seconds[name],
            }
            for name, tally in tallies.items()
        ]
        return pd.DataFrame(rows, pd.Index(list(tallies), name="policy"))

    @cached_property
    def replications(self) -> pd.DataFrame:
        """A row per policy and voyage: revenue, freight, and what became of the requests."""
        return tables.replication_table(self._simulation.tallies)

    @cached_property
    def loads(self) -> pd.DataFrame:
        """A row per policy, leg and dimension: the mean share of capacity that was sold."""
        return tables.load_table(self.scenario, self._simulation.tallies)

    @cached_property
    def products(self) -> pd.DataFrame:
        """A row per policy and product: bookings, and requests lost by cause, per voyage."""
        return tables.product_table(self.scenario, self._simulation.tallies)

    def difference(self, policy: str, other: str, *, relative: bool = False) -> Estimate:
        """What `policy` earns over `other`, paired by voyage; if `relative`, as a share of it."""
        gain = self._revenue(policy) - self._revenue(other)
        return estimate_ratio(gain, self._revenue(other)) if relative else estimate(gain)

    def events(self, policy: str, replication: int = 0) -> pd.DataFrame:
        """The event log of one voyage, played again in SimPy."""
        self._revenue(policy)
        check_whole("the replication", replication, 0, limits.REPLICATIONS)
        job = self._job
        return event_log(self.scenario, job.demand, policy, job.policies[policy], replication)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables as CSV files, `revenue.png` and `report.html`."""
        from linersim.experiments.views.outputs import save_comparison

        save_comparison(self, folder)

    def to_dict(self) -> dict[str, Any]:
        """What `linersim compare --json` prints."""
        from linersim.experiments.views.findings import gain_split

        policies = tables.as_json(self.summary)
        for (name, dimension), loads in self.loads.groupby(["policy", "dimension"], sort=False):
            policies[name].setdefault("load_factors", {})[dimension] = loads["load_factor"].tolist()
        split = gain_split(self)
        return {
            "scenario": self.scenario.name,
            "replications": self.voyages,
            "seed": self._settings.seed,
            "market": asdict(self._settings.market),
            "precision_reached": self.precision_reached,
            **self.bounds.to_dict(),
            "optimal": self.optimal,
            "baseline": self.baseline,
            "policies": policies,
            "left_out": self.left_out,
            "gain_over_tariff": split.to_dict() if split else None,
            "defaults": dict(self.scenario.reading.defaults),
        }

    def _revenue(self, policy: str) -> Floats:
        tallies = self._simulation.tallies
        if policy not in tallies:
            raise InputError(f"{policy!r} is not in this comparison; {suggest(policy, tallies)}")
        return tallies[policy].revenue
