"""The figures of a comparison, which the views show."""

from functools import cached_property
from typing import Any

import pandas as pd

from linersim.experiments.results import tables
from linersim.experiments.results.bounds import Bounds, expected_against
from linersim.experiments.results.display import Displayed, Shown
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
from linersim.sim.model.empties import pools_in
from linersim.sim.model.scenario import Scenario, is_dated


class _NoSailingsError(InputError, AttributeError):
    """An AttributeError too, so that `hasattr` and `inspect` work on a voyage's comparison."""


class Compared(Displayed):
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
        """What was played: the truth, if one was given."""
        self.forecast = settings.forecast or job.scenario
        """What the policies were solved on."""
        self.in_own_market = not (settings.forecast or settings.shippers)
        self.bounds = bounds
        self.baseline = baseline
        """The policy from which differences are measured."""
        self.optimal = lineup.proved_for(settings).get("exact")
        """The optimal expected revenue, if `exact` was among the policies."""
        self.left_out = lineup.left_out
        """Built-in policies that do not apply, and why."""
        self.voyages = len(self.revenues(baseline))
        """The number of voyages or seasons."""
        self.precision_reached = simulation.precision_reached

    def _shown(self) -> Shown:
        columns = ["mean", "low", "high", "share_of_bound", "difference"]
        count = f"{self.voyages:,} {'seasons' if self.scenario.service else 'voyages'}"
        return Shown(
            f"{self.scenario.name}, {count}, baseline {self.baseline}",
            self.summary[
                [name for name in columns if self.bounds.best_name or "bound" not in name]
            ],
            other_market(self.settings, self.scenario),
        )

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
        """Return the columns that only a service, or a voyage with balanced empties, has."""
        if self.scenario.service:
            return {"overbooking": self.job.overbooking[name], **tables.service_row(tally)}
        return tables.empties_row(self.scenario, tally) if pools_in(self.scenario) else {}

    @cached_property
    def sailings(self) -> pd.DataFrame:
        """A row per policy, season and measured sailing. Only a service has this table."""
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
        """Estimate what `policy` earns over `other`, in money or as a `relative` share."""
        gain = self.revenues(policy) - self.revenues(other)
        return estimate_ratio(gain, self.revenues(other)) if relative else estimate(gain)

    def expected(self, policy: str) -> Estimate:
        """Estimate the policy's mean revenue with the shippers' luck taken out, as gaps do."""
        return expected_against(self.simulation.tallies[among(self, policy)], self.bounds)

    def revenues(self, policy: str) -> Floats:
        """Return the policy's revenue in each replication."""
        return self.simulation.tallies[among(self, policy)].revenue


def other_market(settings: Settings, played: Scenario) -> list[str]:
    """Say how the market that was played differs from the one that the policies expected."""
    notes = []
    if settings.forecast:
        notes.append(
            f"The policies were solved on {settings.forecast.name}, and played on the truth,"
            f" {played.name}. The bounds are the truth's."
        )
    if settings.shippers:
        notes = [
            "The shippers were your own. No bound holds, as each rests on the scenario's demand."
        ]
    return notes


def among(comparison: Compared, policy: str) -> str:
    """Return the name, or refuse it if no policy of the comparison has it."""
    names = comparison.simulation.tallies
    if policy not in names:
        raise InputError(f"{policy!r} is not in this comparison; {suggest(str(policy), names)}")
    return policy
