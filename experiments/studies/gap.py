"""How far each policy is from the best possible."""

from contextlib import suppress
from typing import Unpack

import pandas as pd

from linersim.experiments.results.bounds import expected_against
from linersim.experiments.results.comparison import other_market
from linersim.experiments.results.estimates import Estimate
from linersim.experiments.results.gaps import Gaps, gap_row
from linersim.experiments.runs.expectation import expected_revenue
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.lineup import Lineup
from linersim.experiments.runs.monte_carlo import simulate
from linersim.experiments.runs.naming import PolicySpecs
from linersim.experiments.runs.options import RunOptions, spelled_out
from linersim.experiments.runs.settings import Settings, setting_of_run
from linersim.experiments.studies.bounds import find_bounds, follows_the_recursion
from linersim.experiments.studies.compare import check_run
from linersim.experiments.studies.inputs import ScenarioSpec, prepare
from linersim.sim.base.errors import InputError, OutOfReachError
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.seats import NO_BOUND_WITH_RIVALS
from linersim.solver.exact import best_value
from linersim.solver.threads import at_most


@spelled_out
def gap(
    scenario: ScenarioSpec,
    policies: PolicySpecs = None,
    *,
    truth: ScenarioSpec | None = None,
    **options: Unpack[RunOptions],
) -> Gaps:
    """Measure each policy's optimality gap: exactly where that is in reach, else by simulation.

    The arguments are those of `compare`, but `precision` applies to each simulated mean. With a
    `truth`, the gap is from the optimum of a carrier that knew it.
    """
    true = None if truth is None else prepare(truth)
    played, settings = setting_of_run(options, prepare(scenario), true)
    return run_gaps(played, policies, settings)


def run_gaps(scenario: Scenario, policies: PolicySpecs, settings: Settings) -> Gaps:
    if scenario.rivals:
        raise InputError(
            f"{scenario.name} has no gap to measure: {NO_BOUND_WITH_RIVALS}. Use compare or "
            "compete, or take the rivals out"
        )
    entries = check_run(scenario, policies, settings)
    with at_most(settings.jobs):
        lineup = entries.solve(settings.forecast or scenario, settings.budget)
        optimal, revenues = exact_figures(scenario, lineup, settings)
        methods = {name: "exact" if name in revenues else "simulated" for name in lineup.policies}
        rest = {name: policy for name, policy in lineup.policies.items() if name not in revenues}
        tallies = simulate(Job.of(scenario, rest, settings), settings).tallies if rest else {}
        voyages = max((len(tally.revenue) for tally in tallies.values()), default=0)
        bounds = find_bounds(scenario, settings, lineup.proved_for(settings), voyages)
    revenues |= {name: expected_against(tally, bounds) for name, tally in tallies.items()}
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
        solved_on=settings.forecast.name if settings.forecast else None,
        notes=other_market(settings, scenario),
    )


def exact_figures(
    scenario: Scenario, lineup: Lineup, settings: Settings
) -> tuple[float | None, dict[str, Estimate]]:
    """Return the optimum, and the expected revenue of each policy where it is exact."""
    if not follows_the_recursion(scenario, settings):
        return None, {}
    optimal = lineup.proved_for(settings).get("exact")
    if optimal is None:
        with suppress(OutOfReachError):
            optimal = best_value(network_of(scenario), settings.budget)
    if optimal is None:
        return None, {}
    revenues = {}
    for name, policy in lineup.policies.items():
        value = expected_revenue(scenario, name, policy, settings.budget, settings.forecast)
        if value is not None:
            revenues[name] = Estimate(value, 0.0, value, value)
    return optimal, revenues
