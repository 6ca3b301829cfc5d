from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from linersim.experiments.cli import options as o


@o.takes(o.TableOptions, o.YearOptions)
def fit(
    context: Context,
    history: Annotated[
        str, Argument(metavar="HISTORY", help="Past requests, one in each row, won or lost.")
    ],
    route: Annotated[
        str, Option(metavar="FILE", help="The route table, or a workbook that has one.")
    ],
    out: Annotated[
        Path | None,
        Option(metavar="FILE.xlsx", help="The workbook. A page that shows the fit goes beside it."),
    ] = None,
    as_json: o.Json = False,
    ports: Annotated[
        str | None, Option(metavar="FILE", help="A network's hubs, with their costs.")
    ] = None,
    routings: Annotated[
        str | None, Option(metavar="FILE", help="A network's routings, beside those it used.")
    ] = None,
) -> None:
    """Estimate a service or a network from its past quotes."""
    from linersim.experiments.studies import fit as study
    from linersim.experiments.views.fit.terminal import show_fit
    from linersim.experiments.views.terminal import console

    with console.working():
        files = study.files_of(out) if out else ()
        o.protect_inputs(context, files)
        names = ("schedule", "index", "ports", "routings", "encoding")
        given = {name: context.params[name] for name in names}
        result = study.fit(history, route, columns=o.columns_of(context), **given)
        if out:
            result.save(out)
            console.wrote(out.parent, tuple(file.name for file in files))
    if as_json:
        console.show_json(result.to_dict())
    else:
        show_fit(result, saved=out is not None)
