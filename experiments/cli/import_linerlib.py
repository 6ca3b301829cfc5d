import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from linersim.experiments.cli import options as o


def import_linerlib(
    demand: Annotated[
        Path, Argument(metavar="DEMAND", help="One of LINERLIB's Demand_*.csv files.")
    ],
    ports: Annotated[str, Option(metavar="A,B,C", help="The rotation, as UN/LOCODEs.")],
    teu: Annotated[int, Option(metavar="N", help="The ship's size.")],
    out: Annotated[Path, Option(metavar="FILE.xlsx", help="The workbook to write.")],
    as_json: o.Json = False,
) -> None:
    """Make a workbook for a rotation over LINERLIB demand."""
    from linersim.experiments.views.terminal import console
    from linersim.sim.readers.linerlib import rotation as linerlib

    with console.working():
        rotation = [port.strip() for port in ports.split(",")]
        for warning in linerlib.import_linerlib(demand, rotation, teu, out):
            logging.getLogger("linersim").warning(warning)
    console.announce(out, as_json)
