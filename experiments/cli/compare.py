"""The commands that measure policies. Shared options are read from the context by name."""

import logging
import shlex
import sys
from typing import Annotated

from typer import Context, Option

from linersim.experiments.cli import options as o


def compare(
    context: Context,
    scenario: o.Source = "paper-3-tight",
    route: o.Route = None,
    policies: o.Policies = None,
    replications: o.Replications = None,
    seed: o.Seed = 0,
    baseline: o.Baseline = None,
    precision: o.Precision = None,
    demand_scale: o.DemandScale = 1.0,
    demand_noise: o.DemandNoise = 0.0,
    elasticity_scale: o.ElasticityScale = 1.0,
    engine: o.Engine = "auto",
    jobs: o.Jobs = None,
    cluster: o.Cluster = None,
    max_memory: o.MaxMemory = 2.0,
    max_seconds: o.MaxSeconds = 60.0,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Simulate policies on the same shippers, against the bounds."""
    from linersim.experiments.studies.compare import run_comparison
    from linersim.experiments.views.outputs import COMPARISON_FILES, save_comparison
    from linersim.experiments.views.terminal import console as terminal
    from linersim.experiments.views.terminal import results

    with terminal.working():
        settings = o.settings_of(context)
        o.protect_inputs(context, [out / name for name in COMPARISON_FILES] if out else [])
        comparison = run_comparison(
            o.scenario_of(context), o.policies_of(context), settings, baseline
        )
        if out:
            save_comparison(comparison, out, shlex.join(["linersim", *sys.argv[1:]]))
            _wrote(out, COMPARISON_FILES)
    if as_json:
        terminal.show_json(comparison.to_dict())
    else:
        results.show_comparison(comparison)


def gap(
    context: Context,
    scenario: o.Source,
    route: o.Route = None,
    policies: o.Policies = None,
    replications: o.Replications = None,
    seed: o.Seed = 0,
    precision: Annotated[
        str | None,
        Option(metavar="X", help="Run until each simulated mean is known to this share: 0.1%."),
    ] = None,
    demand_scale: o.DemandScale = 1.0,
    demand_noise: o.DemandNoise = 0.0,
    elasticity_scale: o.ElasticityScale = 1.0,
    engine: o.Engine = "auto",
    jobs: o.Jobs = None,
    cluster: o.Cluster = None,
    max_memory: o.MaxMemory = 2.0,
    max_seconds: o.MaxSeconds = 60.0,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Measure each policy's distance from the best possible."""
    from linersim.experiments.studies.gap import run_gaps
    from linersim.experiments.views.outputs import GAP_FILES, save_gaps
    from linersim.experiments.views.terminal import console as terminal
    from linersim.experiments.views.terminal import results

    with terminal.working():
        settings = o.settings_of(context)
        o.protect_inputs(context, [out / name for name in GAP_FILES] if out else [])
        gaps = run_gaps(o.scenario_of(context), o.policies_of(context), settings)
        if out:
            save_gaps(gaps, out)
            _wrote(out, GAP_FILES)
    if as_json:
        terminal.show_json(gaps.to_dict())
    else:
        results.show_gaps(gaps)


def bounds(
    context: Context,
    scenario: o.Source,
    route: o.Route = None,
    demand_scale: o.DemandScale = 1.0,
    demand_noise: o.DemandNoise = 0.0,
    elasticity_scale: o.ElasticityScale = 1.0,
    max_memory: o.MaxMemory = 2.0,
    max_seconds: o.MaxSeconds = 60.0,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Compute the upper bounds on mean revenue."""
    from linersim.experiments.studies.bounds import find_bounds
    from linersim.experiments.views.outputs import BOUND_FILES, save_bounds
    from linersim.experiments.views.terminal import console as terminal
    from linersim.experiments.views.terminal import results

    with terminal.working():
        market, budget = o.market_of(context), o.budget_of(context)
        o.protect_inputs(context, [out / name for name in BOUND_FILES] if out else [])
        read = o.scenario_of(context)
        found = find_bounds(read, market, budget, {})
        if out:
            save_bounds(found, out)
            _wrote(out, BOUND_FILES)
    if as_json:
        terminal.show_json(found.to_dict())
    else:
        results.show_bounds(read, found)
        results.explain_reach(found)


def sweep(
    context: Context,
    scenario: o.Source,
    along: Annotated[
        str,
        Option(
            metavar="AXIS",
            help="demand, volume or weight (policies are solved again); forecast-error, "
            "demand-noise or elasticity-error (only the shippers change).",
        ),
    ] = "demand",
    values: Annotated[
        str | None,
        Option(metavar="X,Y", help="Multipliers, such as 0.8,1,1.2; for demand-noise, its CV."),
    ] = None,
    route: o.Route = None,
    policies: o.Policies = None,
    replications: o.Replications = None,
    seed: o.Seed = 0,
    baseline: o.Baseline = None,
    precision: o.Precision = None,
    demand_scale: o.DemandScale = 1.0,
    demand_noise: o.DemandNoise = 0.0,
    elasticity_scale: o.ElasticityScale = 1.0,
    engine: o.Engine = "auto",
    jobs: o.Jobs = None,
    cluster: o.Cluster = None,
    max_memory: o.MaxMemory = 2.0,
    max_seconds: o.MaxSeconds = 60.0,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Compare along demand, capacity or forecast error.

    With --out, finished points are kept, and the same command resumes from them.
    """
    from linersim.experiments.results.tables import as_json as rows_of
    from linersim.experiments.studies.sweep import SWEEP_FILES, run_sweep
    from linersim.experiments.views.terminal import console as terminal
    from linersim.experiments.views.terminal import results

    with terminal.working():
        settings = o.settings_of(context)
        points = None if values is None else [o.share("--values", v) for v in values.split(",")]
        o.protect_inputs(context, [out / name for name in SWEEP_FILES] if out else [])
        read = o.scenario_of(context)
        table = run_sweep(read, o.policies_of(context), settings, baseline, along, points, out)
        if out:
            _wrote(out, SWEEP_FILES)
    if as_json:
        terminal.show_json({"along": along, "rows": list(rows_of(table).values())})
    else:
        results.show_sweep(read, table)


def paper(out: o.Folder = None, as_json: o.Json = False) -> None:
    """Recompute the figures and claims of Li (2012)."""
    from linersim.experiments.studies.paper import write_paper
    from linersim.experiments.views.terminal import console as terminal
    from linersim.experiments.views.terminal import results

    with terminal.working():
        recomputed = write_paper(out)
        if out:
            _wrote(out, tuple(file.name for file in recomputed.files))
    if as_json:
        terminal.show_json(recomputed.to_dict())
    else:
        results.show_paper(recomputed)


def _wrote(folder: object, names: tuple[str, ...]) -> None:
    logging.getLogger("linersim").info("Wrote to %s: %s.", folder, ", ".join(names))
