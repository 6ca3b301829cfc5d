from typer import Context

from linersim.experiments.cli import options as o
from linersim.experiments.runs.options import RunOptions


@o.takes(o.ReadOptions, RunOptions)
def gap(
    context: Context,
    scenario: o.Source,
    policies: o.Policies = None,
    truth: o.Truth = None,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Measure each policy's distance from the best possible."""
    from linersim.experiments.studies.gap import run_gaps
    from linersim.experiments.views.outputs import GAP_FILES, save_gaps
    from linersim.experiments.views.terminal import console, results

    with console.working():
        o.protect_folder(context, out, GAP_FILES)
        played, settings = o.played_with_truth(context, o.scenario_of(context))
        gaps = run_gaps(played, o.policies_of(context), settings)
        if out:
            save_gaps(gaps, out)
            console.wrote(out, GAP_FILES)
    if as_json:
        console.show_json(gaps.to_dict())
    else:
        results.show_gaps(gaps)
