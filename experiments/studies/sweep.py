"""Comparisons along one varying quantity."""

import logging
import math
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import pandas as pd

from linersim.experiments.results.gaps import gap_row
from linersim.experiments.results.tables import as_json
from linersim.experiments.runs.checkpoint import Checkpoint, Rows, fingerprint
from linersim.experiments.runs.lineup import Lineup
from linersim.experiments.runs.naming import PolicySpecs, name_policies
from linersim.experiments.runs.options import RunOptions, spelled_out
from linersim.experiments.runs.settings import Settings, settings_from
from linersim.experiments.studies.axes import DEFAULT_VALUES, MARKET_FIELDS, check_axis, vary
from linersim.experiments.studies.bounds import market_bounds
from linersim.experiments.studies.compare import check_run, choose_baseline, compare_lineup
from linersim.experiments.studies.gap import exact_figures
from linersim.experiments.studies.inputs import ScenarioSpec, prepare
from linersim.experiments.views.outputs import write_csv
from linersim.experiments.views.words import revenue_word
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import check_outputs
from linersim.sim.base.progress import progress
from linersim.sim.model.scenario import Scenario
from linersim.solver.threads import at_most

SWEEP_FILES = ("sweep.csv", "sweep.png", "sweep-state.json")
MOST_POINTS = 1000


@spelled_out
def sweep(
    scenario: ScenarioSpec,
    policies: PolicySpecs = None,
    *,
    along: str = "demand",
    values: Iterable[float] | None = None,
    out: str | os.PathLike[str] | None = None,
    baseline: str | None = None,
    **options: Unpack[RunOptions],
) -> pd.DataFrame:
    """Policies, bounds and gaps at each of several values: a row per value and policy.

    Args:
        along: "demand", "volume", "weight" and "downfall" multiply the scenario's own, and
            "overbooking" sets today's limit; policies are solved again. "forecast-error",
            "elasticity-error", "rate-scale", "demand-noise", "lane-noise" and "rate-noise" change
            only the shippers.
        values: Multipliers; along a noise, coefficients of variation; or overbooking limits.
        out: A folder for `sweep.csv` and `sweep.png`. Finished points are kept there, and the same
            call resumes from them.

    The other arguments are those of `compare`.
    """
    scenario = prepare(scenario)
    settings = settings_from(options, scenario)
    folder = None if out is None else Path(out)
    return run_sweep(scenario, policies, settings, baseline, along, values, folder)


def run_sweep(
    scenario: Scenario,
    policies: PolicySpecs,
    settings: Settings,
    baseline: str | None,
    along: str,
    values: Iterable[float] | None,
    folder: Path | None,
) -> pd.DataFrame:
    check_axis(scenario, along, settings.market)
    points = _distinct(DEFAULT_VALUES[along] if values is None else values)
    sheet, picture, state = (Path(folder or "", name) for name in SWEEP_FILES)
    if folder:
        check_outputs((sheet, picture, state), [Path(scenario.reading.source)])
    makers = None if policies is None else name_policies(policies)
    entries = {}
    for value in points:  # refuse now what a later point would refuse
        varied, market = vary(scenario, settings.market, along, value)
        entries[value] = check_run(varied, makers, replace(settings, market=market))
        choose_baseline(entries[value].makers, baseline)
    identity = fingerprint(scenario, makers or {}, settings, along, baseline)
    checkpoint = Checkpoint(state if folder else None, identity)
    todo = [value for value in points if not checkpoint.rows(value)]
    if done := len(points) - len(todo):
        logging.getLogger("linersim").info("Resuming: %d of %d points are done.", done, len(points))

    def table() -> pd.DataFrame:
        rows = [row for value in points for row in checkpoint.rows(value)]
        return pd.DataFrame(
            [{k: math.nan if v is None else v for k, v in row.items()} for row in rows]
        )

    lineup = None
    with at_most(settings.jobs), progress("Sweeping", len(todo)) as advanced:
        for value in todo:
            varied, market = vary(scenario, settings.market, along, value)
            if lineup is None or varied is not scenario:
                lineup = None  # frees the last point's tables first
                lineup = entries[value].solve(varied, settings.budget)
            rows = _point(varied, lineup, replace(settings, market=market), baseline, along)
            head = {"scenario": scenario.name, "along": along, "value": value}
            checkpoint.add(value, [head | row for row in rows])
            if folder:
                write_csv(table(), sheet)
            advanced(1)
    if folder:
        from linersim.experiments.views.plots.sweep import save_sweep_plot

        write_csv(table(), sheet)
        save_sweep_plot(table(), picture)
    return table()


def _distinct(values: Iterable[float]) -> list[float]:
    try:
        points = list(dict.fromkeys(map(float, [values] if isinstance(values, str) else values)))
    except (TypeError, ValueError):
        raise InputError(f"a sweep's values are a list of numbers, not {values!r:.60}") from None
    if not 0 < len(points) <= MOST_POINTS:
        raise InputError(f"a sweep takes from 1 to {MOST_POINTS:,} values, not {len(points):,}")
    return points


def _point(
    scenario: Scenario, lineup: Lineup, settings: Settings, baseline: str | None, along: str
) -> Rows:
    baseline = choose_baseline(lineup.policies, baseline)
    # A true forecast has tighter yardsticks, but one point on its own scale would look like a dip.
    one_scale = along in MARKET_FIELDS and not scenario.service  # a service has but one bound
    common = market_bounds(scenario, settings) if one_scale else None
    comparison = compare_lineup(scenario, lineup, settings, baseline, common)
    optimal, exact = (None, {}) if common else exact_figures(scenario, lineup, settings)
    summary, bounds = comparison.summary, comparison.bounds
    best = bounds.best if optimal is None else optimal
    gaps = [gap_row(exact.get(name) or comparison.expected(name), best) for name in summary.index]
    table = summary.join(pd.DataFrame(gaps, summary.index))
    shared = {
        "baseline": baseline,
        "replications": comparison.voyages,
        "optimal": optimal,
        "measure": revenue_word(scenario),
        "best_bound": bounds.best,
        **{f"bound_{name}": bound for name, bound in bounds.items()},
    }
    return [
        {"policy": name, **row, "method": "exact" if name in exact else "simulated", **shared}
        for name, row in as_json(table).items()
    ]
