from typing import Annotated

from typer import Context, Option

from linersim.experiments.cli import options as o
from linersim.experiments.runs.options import RunOptions


@o.takes(o.ReadOptions, RunOptions)
def sweep(
    context: Context,
    scenario: o.Source,
    along: Annotated[
        str,
        Option(
            metavar="AXIS",
            help="demand, volume, weight, overbooking or downfall (policies are solved again); "
            "forecast-error, elasticity-error, rate-scale, demand-noise, lane-noise or rate-noise "
            "(only the shippers change).",
        ),
    ] = "demand",
    values: Annotated[
        str | None,
        Option(
            metavar="X,Y",
            help="Multipliers, such as 0.8,1,1.2; for a noise, its CV; for overbooking, the limit.",
        ),
    ] = None,
    policies: o.Policies = None,
    baseline: o.Baseline = None,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Compare at several values of one quantity.

    With --out, finished points are kept, and the same command resumes from them.
    """
    from linersim.experiments.results.tables import records
    from linersim.experiments.studies.sweep import SWEEP_FILES, run_sweep
    from linersim.experiments.views.terminal import console, results

    with console.working():
        points = None if values is None else [o.share("--values", v) for v in values.split(",")]
        o.protect_folder(context, out, SWEEP_FILES)
        read = o.scenario_of(context)
        settings = o.settings_of(context, read)
        table = run_sweep(read, o.policies_of(context), settings, baseline, along, points, out)
        if out:
            console.wrote(out, SWEEP_FILES)
    if as_json:
        console.show_json({"along": along, "rows": records(table)})
    else:
        results.show_sweep(read, table)
