import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from linersim.experiments.cli import options as o
from linersim.experiments.runs.options import RunOptions
from linersim.sim.base.errors import InputError

_NOTES = 1  # on how the tables were read: those that one screen has room for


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
    truth: o.Truth = None,
    out: o.Folder = None,
    write_history: Annotated[
        Path | None,
        Option(metavar="FILE", help="A new .csv or .xlsx: a season under the first policy."),
    ] = None,
    verbose: Annotated[
        bool,
        Option("--verbose", help="For an analyst's tables: play every policy, show every table."),
    ] = False,
    as_json: o.Json = False,
) -> None:
    """Simulate policies on the same shippers."""
    from linersim.experiments.studies.compare import run_comparison, write_comparison
    from linersim.experiments.studies.history import check_history
    from linersim.experiments.studies.inputs import prepare
    from linersim.experiments.views.outputs import comparison_files
    from linersim.experiments.views.terminal import console, results
    from linersim.experiments.views.words import is_analysts

    with console.working():
        read = o.read_scenario(context)
        in_brief = is_analysts(read) and not (verbose or as_json or truth)
        with console.without(read.reading.notes[_NOTES:] if in_brief else ()):
            prepare(read)
        files = tuple(n for n in comparison_files(read) if not (truth and n == "rates.xlsx"))
        o.protect_folder(context, out, files)
        read, settings = o.played_with_truth(context, read)
        if write_history:
            check_history(read, settings.sailings, write_history)
            _check_apart(write_history, [out, *(out / name for name in files)] if out else [])
        only_needed = in_brief and not policies and baseline in (None, "desk", "tariff")
        comparison = run_comparison(
            read, o.policies_of(context), settings, baseline, rivals_policy, only_needed=only_needed
        )
        if write_history:
            comparison.write_history(write_history)
            console.wrote(write_history.parent, (write_history.name,))
        if out:
            write_comparison(comparison, out, shlex.join(["linersim", *sys.argv[1:]]))
            console.wrote(out, files)
        # Here, since they play the policies again.
        answer, printed = comparison.answer, comparison.to_dict() if as_json else {}
    if as_json:
        console.show_json(printed)
    elif in_brief:
        results.show_in_brief(comparison, answer)
    else:
        results.show_comparison(comparison, answer)


def _check_apart(history: Path, outputs: list[Path]) -> None:
    if history.resolve() in [path.resolve() for path in outputs]:
        raise InputError(f"{history}: --out writes there too; give the history another name")
