import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from linersim.experiments.cli import options as o
from linersim.sim.base.errors import InputError


def import_linerlib(
    demand: Annotated[
        Path, Argument(metavar="DEMAND", help="One of LINERLIB's Demand_*.csv files.")
    ],
    *,
    ports: Annotated[
        str | None, Option(metavar="A,B,C", help="One rotation, as UN/LOCODEs.")
    ] = None,
    teu: Annotated[int | None, Option(metavar="N", help="The size of its ship.")] = None,
    rotations: Annotated[
        Path | None, Option(metavar="FILE", help="A whole network, with a row for each call.")
    ] = None,
    out: Annotated[Path, Option(metavar="FILE.xlsx", help="The workbook to write.")],
    as_json: o.Json = False,
) -> None:
    """Make a workbook for a rotation, or for a network, over LINERLIB demand."""
    from linersim.experiments.views.terminal import console
    from linersim.sim.readers.linerlib import rotation as linerlib

    with console.working():
        if rotations and ports is None and teu is None:
            warnings = linerlib.import_network(demand, rotations, out)
        elif ports is not None and teu is not None and not rotations:
            warnings = linerlib.import_linerlib(demand, ports.split(","), teu, out)
        else:
            raise InputError(
                "give --ports and --teu for one rotation, or --rotations for a network"
            )
        for warning in warnings:
            logging.getLogger("linersim").warning(warning)
    console.announce(out, as_json)
