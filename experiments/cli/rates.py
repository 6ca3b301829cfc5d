from pathlib import Path
from typing import Annotated

from typer import Context, Option

from linersim.experiments.cli import options as o
from linersim.sim.base.files import check_outputs


@o.takes(o.ReadOptions)
def rates(
    context: Context,
    scenario: o.Source,
    history: Annotated[
        str, Option(metavar="FILE", help="The requests up to yesterday, with the live bookings.")
    ],
    out: Annotated[Path | None, Option(metavar="FILE.xlsx", help="A workbook of them.")] = None,
    as_json: o.Json = False,
) -> None:
    """Today's rates for every open sailing, from the bookings on hand.

    --columns names the history's headers; write demand.NAME or route.NAME for the scenario's.
    """
    from linersim.experiments.studies.rates import rates as find_rates
    from linersim.experiments.views.terminal import console
    from linersim.experiments.views.weekly_rates import show_rates
    from linersim.sim.sheets.workbook import check_name

    with console.working():
        if out:
            check_name(out)
            o.protect_inputs(context, [out])
            check_outputs([out], [Path(history)])
        columns = o.columns_of(context)
        of_tables = {
            name: columns.pop(name)
            for name in list(columns)
            if name.strip().casefold().startswith(("demand.", "route."))
        }
        service = o.read_scenario(context, of_tables)
        result = find_rates(service, history, columns=columns, encoding=context.params["encoding"])
        if out:
            result.save(out)
            console.wrote(out.parent, (out.name,))
    if as_json:
        console.show_json(result.to_dict())
    else:
        show_rates(result, saved=out is not None)
