"""How far each policy is from the best possible."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from linersim.experiments.results.estimates import Estimate, estimate
from linersim.experiments.results.tables import as_json
from linersim.experiments.runs.expectation import expected_revenue
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.lineup import Lineup, PolicySpecs
from linersim.experiments.runs.monte_carlo import simulate
from linersim.experiments.runs.settings import Engine, Settings, settings_from
from linersim.experiments.studies.bounds import Bounds, find_bounds
from linersim.experiments.studies.compare import check_run
from linersim.experiments.studies.inputs import ScenarioSpec, prepare
from linersim.sim.base.errors import OutOfReachError
from linersim.sim.market import FORECAST
from linersim.sim.model.scenario import Scenario, network_of
from linersim.solver.budget import DEFAULT_BUDGET, Budget
from linersim.solver.exact import best_value
from linersim.solver.threads import at_most


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Gaps:
    """The result of `gap`."""

    scenario: Scenario
    summary: pd.DataFrame
    """A row per policy, indexed by its name. Every `low` and `high` is a 95% interval."""
    optimal: float | None
    """None if out of reach. Gaps are then from the best bound, and limit the true ones."""
    bounds: Bounds
    voyages: int
    """The number of replications behind each simulated row; 0 if there is none."""
    left_out: dict[str, str]

    def __repr__(self) -> str:
        shown = self.summary[["expected", "gap", "gap_low", "gap_high", "method"]]
        against = "the optimum" if self.optimal is not None else "the best bound (upper limits)"
        return f"{self.scenario.name}: gaps from {against}\n{shown}"

    def to_dict(self) -> dict[str, Any]:
        """What `linersim gap --json` prints."""
        return {
            "scenario": self.scenario.name,
            "replications": self.voyages,
            **self.bounds.to_dict(),
            "optimal": self.optimal,
            "gap_is_upper_limit": self.optimal is None,
            "policies": as_json(self.summary),
            "left_out": self.left_out,
        }


def gap(
    scenario: ScenarioSpec,
    policies: PolicySpecs = None,
    *,
    replications: int | None = None,
    seed: int = 0,
    precision: float | None = None,
    demand_scale: float = 1.0,
    demand_noise: float = 0.0,
    elasticity_scale: float = 1.0,
    engine: Engine = "auto",
    jobs: int | None = None,
    cluster: str | None = None,
    budget: Budget = DEFAULT_BUDGET,
) -> Gaps:
    """Each policy's optimality gap: exact where that is in reach, and otherwise simulated.

    The arguments are those of `compare`, but `precision` applies to each simulated mean.
    """
    settings = settings_from(locals())
    return run_gaps(prepare(scenario), policies, settings)


def run_gaps(scenario: Scenario, policies: PolicySpecs, settings: Settings) -> Gaps:
    entries = check_run(scenario, policies, settings)
    with at_most(settings.jobs):
        lineup = entries.solve(scenario, settings.budget)
        optimal, revenues = exact_figures(scenario, lineup, settings)
        methods = {name: "exact" if name in revenues else "simulated" for name in lineup.policies}
        rest = {name: policy for name, policy in lineup.policies.items() if name not in revenues}
        voyages = 0
        if rest:
            job = Job(scenario, rest, settings.market, settings.seed, settings.engine)
            for name, tally in simulate(job, settings).tallies.items():
                revenues[name], voyages = estimate(tally.revenue), len(tally.revenue)
        bounds = find_bounds(scenario, settings.market, settings.budget, lineup.proved())
    rows = [
        gap_row(revenues[name], bounds.best if optimal is None else optimal)
        | {"method": method, "solve_seconds": lineup.solve_seconds[name]}
        for name, method in methods.items()
    ]
    return Gaps(
        scenario=scenario,
        summary=pd.DataFrame(rows, pd.Index(list(methods), name="policy")),
        optimal=optimal,
        bounds=bounds,
        voyages=voyages,
        left_out=lineup.left_out,
    )


def exact_figures(
    scenario: Scenario, lineup: Lineup, settings: Settings
) -> tuple[float | None, dict[str, Estimate]]:
    """The optimum, and the expected revenue of each policy that can be evaluated exactly."""
    if settings.market != FORECAST:
        return None, {}
    optimal = lineup.proved().get("exact")
    if optimal is None:
        with suppress(OutOfReachError):
            optimal = best_value(network_of(scenario), settings.budget)
    revenues = {}
    for name, policy in lineup.policies.items() if optimal is not None else ():
        if (value := expected_revenue(scenario, name, policy, settings.budget)) is not None:
            revenues[name] = Estimate(value, 0.0, value, value)
    return optimal, revenues


def gap_row(revenue: Estimate, best: float) -> dict[str, float]:
    def short(figure: float) -> float:
        if math.isclose(figure, best, rel_tol=1e-12):
            return 0.0
        return 1 - figure / best if best else math.nan

    return {
        "expected": revenue.mean,
        "expected_stderr": revenue.stderr,
        "expected_low": revenue.low,
        "expected_high": revenue.high,
        "gap": short(revenue.mean),
        "gap_stderr": revenue.stderr / best if best else 0.0,
        "gap_low": short(revenue.high),
        "gap_high": short(revenue.low),
    }
