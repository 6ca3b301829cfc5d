"""The commands that make and check a scenario."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from linersim.experiments.cli import options as o


def check(
    context: Context,
    scenario: o.Source,
    route: o.Route = None,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Validate a scenario, and show what was understood."""
    from linersim.experiments.studies.check import inspect
    from linersim.experiments.views.terminal import console as terminal
    from linersim.experiments.views.terminal import facts
    from linersim.sim.readers import read

    with terminal.working():
        o.protect_inputs(context, [out / "check.json"] if out else [])
        understood = inspect(read(scenario, route))
        if out:
            terminal.save_json(understood, out / "check.json")
    if as_json:
        terminal.show_json(understood)
    else:
        facts.show_inspection(understood)


def init(
    path: Annotated[Path, Argument(help="A new .xlsx or .toml file.")], as_json: o.Json = False
) -> None:
    """Write a template to fill in. It overwrites nothing."""
    from linersim.sim.readers.analyst.template import write_template

    write_template(path)
    _announce(path, as_json)


def import_linerlib(
    demand: Annotated[Path, Argument(help="One of LINERLIB's Demand_*.csv files.")],
    ports: Annotated[str, Option(metavar="A,B,C", help="The rotation, as UN/LOCODEs.")],
    teu: Annotated[int, Option(metavar="N", help="The ship's size.")],
    out: Annotated[Path, Option(metavar="FILE.xlsx", help="The workbook to write.")],
    as_json: o.Json = False,
) -> None:
    """Make a workbook for a rotation over LINERLIB demand."""
    from linersim.experiments.views.terminal import console as terminal
    from linersim.sim.readers.linerlib import rotation as linerlib

    with terminal.working():
        rotation = [port.strip() for port in ports.split(",")]
        for warning in linerlib.import_linerlib(demand, rotation, teu, out):
            logging.getLogger("linersim").warning(warning)
    _announce(out, as_json)


def _announce(path: Path, as_json: bool) -> None:
    from linersim.experiments.views.terminal import console as terminal

    if as_json:
        terminal.show_json({"files": [str(path)]})
    else:
        terminal.say(
            f"Wrote {path}. Edit it, then run `linersim check` and `linersim compare` on it."
        )
