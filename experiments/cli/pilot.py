from typing import Annotated

from typer import Context, Option

from linersim.experiments.cli import options as o


@o.takes(o.ReadOptions)
def pilot(
    context: Context,
    scenario: o.Service,
    history: Annotated[
        str | None,
        Option(metavar="FILE", help="The requests, with the lost quotes and the column arm."),
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Measure a pilot's gain on real shippers, or say what a pilot could detect.

    --columns names the history's headers; write demand.NAME or route.NAME for the scenario's.
    """
    from linersim.experiments.studies.pilot import pilot as measure
    from linersim.experiments.views.pilot import show_pilot
    from linersim.experiments.views.terminal import console

    with console.working():
        service, columns = o.beside_a_history(context)
        result = measure(service, history, columns=columns, encoding=context.params["encoding"])
    if as_json:
        console.show_json(result.to_dict())
    else:
        show_pilot(result)
