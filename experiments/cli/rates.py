from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from linersim.experiments.cli import options as o


@o.takes(o.ReadOptions)
def rates(
    context: Context,
    scenario: Annotated[
        str, Argument(metavar="SCENARIO", help="A service's workbook or tables, as `fit` writes.")
    ],
    history: Annotated[
        str, Option(metavar="FILE", help="The requests up to yesterday, with the live bookings.")
    ],
    out: Annotated[Path | None, Option(metavar="FILE.xlsx", help="A workbook of them.")] = None,
    as_json: o.Json = False,
) -> None:
    """Give today's rates for every open sailing.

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
        headers = o.columns_of(context)
        of_tables = {name: header for name, header in headers.items() if _names_a_table(name)}
        columns = {name: header for name, header in headers.items() if name not in of_tables}
        service = o.read_scenario(context, of_tables)
        result = find_rates(service, history, columns=columns, encoding=context.params["encoding"])
        if out:
            result.save(out)
            console.wrote(out.parent, (out.name,))
    if as_json:
        console.show_json(result.to_dict())
    else:
        show_rates(result, saved=out is not None)


def _names_a_table(column: str) -> bool:
    return column.strip().casefold().startswith(("demand.", "route.", "schedule.", "index."))
