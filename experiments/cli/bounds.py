from typer import Context

from linersim.experiments.cli import options as o
from linersim.experiments.runs.options import BoundOptions


@o.takes(o.ReadOptions, BoundOptions)
def bounds(
    context: Context,
    scenario: o.Source,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Compute the upper bounds on mean revenue."""
    from linersim.experiments.studies.bounds import find_bounds
    from linersim.experiments.views.outputs import BOUND_FILES, save_bounds
    from linersim.experiments.views.terminal import console, results

    with console.working():
        o.protect_folder(context, out, BOUND_FILES)
        read = o.scenario_of(context)
        settings = o.settings_of(context, read)
        found = find_bounds(read, settings, {})
        if out:
            save_bounds(found, out)
            console.wrote(out, BOUND_FILES)
    if as_json:
        console.show_json(found.to_dict())
    else:
        results.show_bounds(read, found)
        results.explain_reach(read, found)
