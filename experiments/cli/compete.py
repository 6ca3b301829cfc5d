import shlex
import sys
from typing import Annotated

from typer import Context, Option

from linersim.experiments.cli import options as o
from linersim.experiments.runs.options import RunOptions


@o.takes(o.ReadOptions, RunOptions)
def compete(
    context: Context,
    scenario: o.Source,
    policies: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="As in compare --policies. [default: tariff,desk,adaptive]"),
    ] = None,
    baseline: Annotated[
        str | None,
        Option(metavar="P", help="What gains are from. [default: desk, else as in compare]"),
    ] = None,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """See whether a gain lasts when rival carriers answer.

    Each policy of ours meets each as the rivals' policy, on the same shippers. With no rivals
    stated, two of our size are assumed.
    """
    from linersim.experiments.studies.compete import run_competition, write_competition
    from linersim.experiments.views.competition import FILES, terminal
    from linersim.experiments.views.terminal import console

    with console.working():
        o.protect_folder(context, out, FILES)
        read = o.scenario_of(context)
        settings = o.settings_of(context, read)
        competition = run_competition(read, o.policies_of(context), settings, baseline)
        if out:
            write_competition(competition, out, shlex.join(["linersim", *sys.argv[1:]]))
            console.wrote(out, FILES)
        result = competition.to_dict()  # here, since it plays the policies again
    if as_json:
        console.show_json(result)
    else:
        terminal.show_competition(competition, competition.sensitivity)
