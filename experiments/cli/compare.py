import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from linersim.experiments.cli import options as o
from linersim.experiments.runs.options import RunOptions
from linersim.sim.base.errors import InputError


@o.takes(o.ReadOptions, RunOptions)
def compare(
    context: Context,
    scenario: o.Source = "paper-3-tight",
    policies: o.Policies = None,
    baseline: o.Baseline = None,
    rivals_policy: Annotated[
        str | None,
        Option(metavar="P", help="For all the rivals, or P,Q for each. [default: as stated]"),
    ] = None,
    out: o.Folder = None,
    write_history: Annotated[
        Path | None,
        Option(metavar="FILE", help="A new .csv or .xlsx: a season under the first policy."),
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Simulate policies on the same shippers."""
    from linersim.experiments.studies.compare import run_comparison, write_comparison
    from linersim.experiments.studies.history import check_history
    from linersim.experiments.views.outputs import comparison_files
    from linersim.experiments.views.terminal import console, results

    with console.working():
        read = o.scenario_of(context)
        files = comparison_files(read)
        o.protect_folder(context, out, files)
        settings = o.settings_of(context, read)
        if write_history:
            check_history(read, settings.sailings, write_history)
            _check_apart(write_history, [out, *(out / name for name in files)] if out else [])
        comparison = run_comparison(read, o.policies_of(context), settings, baseline, rivals_policy)
        if write_history:
            comparison.write_history(write_history)
            console.wrote(write_history.parent, (write_history.name,))
        if out:
            write_comparison(comparison, out, shlex.join(["linersim", *sys.argv[1:]]))
            console.wrote(out, files)
        answer = comparison.answer  # here, since it plays the policies again
    if as_json:
        console.show_json(comparison.to_dict())
    else:
        results.show_comparison(comparison, answer)


def _check_apart(history: Path, outputs: list[Path]) -> None:
    if history.resolve() in [path.resolve() for path in outputs]:
        raise InputError(f"{history}: --out writes there too; give the history another name")
