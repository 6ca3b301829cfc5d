"""The figures of a comparison, which the views show."""

from functools import cached_property
from typing import Any

import pandas as pd

from linersim.experiments.results import tables
from linersim.experiments.results.bounds import Bounds, expected_against
from linersim.experiments.results.estimates import (
    Estimate,
    estimate,
    estimate_ratio,
)
from linersim.experiments.results.timeline import Timeline
from linersim.experiments.results.year import sailing_names
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.lineup import Lineup
from linersim.experiments.runs.monte_carlo import Simulation
from linersim.experiments.runs.settings import Settings
from linersim.sim.base.arrays import Floats
from linersim.sim.base.errors import InputError, suggest
from linersim.sim.engines.tally import Tally
from linersim.sim.market import FORECAST
from linersim.sim.model.empties import pools_in
from linersim.sim.model.scenario import is_dated


class _NoSailingsError(InputError, AttributeError):
    """An AttributeError too, so that `hasattr` and `inspect` work on a voyage's comparison."""


class Compared:
    """The members that docs/python.md does not list are for the views, and are not public."""

    def __init__(
        self,
        job: Job,
        settings: Settings,
        lineup: Lineup,
        simulation: Simulation,
        bounds: Bounds,
        baseline: str,
    ) -> None:
        self.job, self.settings, self.lineup, self.simulation = job, settings, lineup, simulation
        self.scenario = job.scenario
        self.bounds = bounds
        self.baseline = baseline
        """The policy from which differences are measured."""
        self.optimal = lineup.proved().get("exact") if settings.market == FORECAST else None
        """The optimal expected revenue, if `exact` was among the policies."""
        self.left_out = lineup.left_out
        """Built-in policies that do not apply, and why."""
        self.voyages = len(self.revenues(baseline))
        """The number of voyages or seasons."""
        self.precision_reached = simulation.precision_reached

    def __repr__(self) -> str:
        shown = self.summary[["mean", "low", "high", "share_of_bound", "difference"]]
        count = f"{self.voyages:,} {'seasons' if self.scenario.service else 'voyages'}"
        return f"{self.scenario.name}, {count}, baseline {self.baseline}\n{shown}"

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row per policy, indexed by its name."""
        tallies = self.simulation.tallies
        rows = [
            tables.summary_row(tally, tallies[self.baseline], self.bounds)
            | {
                "engine": self.job.engines[name],
                "solve_seconds": self.lineup.solve_seconds[name],
                "simulate_seconds": self.simulation.seconds[name],
            }
            | self._own_columns(name, tally)
            for name, tally in tallies.items()
        ]
        return pd.DataFrame(rows, pd.Index(list(tallies), name="policy"))

    def _own_columns(self, name: str, tally: Tally) -> dict[str, Any]:
        """Those of a service, or of a voyage with balanced empties."""
        if self.scenario.service:
            return {"overbooking": self.job.overbooking[name], **tables.service_row(tally)}
        return tables.empties_row(self.scenario, tally) if pools_in(self.scenario) else {}

    @cached_property
    def sailings(self) -> pd.DataFrame:
        """Of a service: a row per policy, season and measured sailing."""
        if not self.scenario.service:
            raise _NoSailingsError(
                f"{self.scenario.name} is one voyage, so it has no table of sailings"
            )
        table = tables.sailing_table(self.simulation.tallies, self.job.seasons)
        if is_dated(self.scenario):
            return table.join(sailing_names(self.job), on="sailing")
        return table

    @cached_property
    def replications(self) -> pd.DataFrame:
        """A row per policy and voyage: revenue, freight, and what became of the requests."""
        return tables.replication_table(self.simulation.tallies)

    @cached_property
    def loads(self) -> pd.DataFrame:
        """A row per policy, leg and dimension: the mean share of capacity that was sold."""
        return tables.load_table(self.scenario, self.simulation.tallies)

    @cached_property
    def products(self) -> pd.DataFrame:
        """A row per policy and product: requests by outcome, boxes and money, per sailing."""
        return tables.product_table(self.scenario, self.job.margins, self.simulation.tallies)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.job, self.voyages)

    def difference(self, policy: str, other: str, *, relative: bool = False) -> Estimate:
        """What `policy` earns over `other`, paired by voyage; if `relative`, as a share of it."""
        gain = self.revenues(policy) - self.revenues(other)
        return estimate_ratio(gain, self.revenues(other)) if relative else estimate(gain)

    def expected(self, policy: str) -> Estimate:
        """Its mean revenue with the shippers' luck taken out, as shares and gaps use it."""
        return expected_against(self.simulation.tallies[among(self, policy)], self.bounds)

    def revenues(self, policy: str) -> Floats:
        """By replication."""
        return self.simulation.tallies[among(self, policy)].revenue


def among(comparison: Compared, policy: str) -> str:
    """The name, if a policy of the comparison has it."""
    names = comparison.simulation.tallies
    if policy not in names:
        raise InputError(f"{policy!r} is not in this comparison; {suggest(str(policy), names)}")
    return policy
