from pathlib import Path
from typing import Annotated

from typer import Context, Option

from linersim.experiments.cli import options as o


@o.takes(o.ReadOptions)
def rates(
    context: Context,
    scenario: o.Service,
    history: Annotated[
        str, Option(metavar="FILE", help="The requests up to yesterday, with the live bookings.")
    ],
    today: o.Today = None,
    out: Annotated[Path | None, Option(metavar="FILE.xlsx", help="A workbook of them.")] = None,
    as_json: o.Json = False,
    policy: Annotated[
        str, Option(metavar="P", help="It gives the prices; as in compare --policies.")
    ] = "adaptive",
) -> None:
    """Give today's rates for every open sailing, and the bookings to roll.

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
        service, columns = o.beside_a_history(context)
        encoding = context.params["encoding"]
        result = find_rates(
            service, history, today=today, columns=columns, encoding=encoding, policy=policy
        )
        if out:
            result.save(out)
            console.wrote(out.parent, (out.name,))
    if as_json:
        console.show_json(result.to_dict())
    else:
        show_rates(result, saved=out is not None)
