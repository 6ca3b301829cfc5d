from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from linersim.experiments.cli import options as o


def init(
    path: Annotated[Path, Argument(metavar="PATH", help="A new .xlsx or .toml file.")],
    weekly: Annotated[bool, Option("--weekly", help="A service, not one voyage.")] = False,
    network: Annotated[bool, Option("--network", help="Several services around a hub.")] = False,
    as_json: o.Json = False,
) -> None:
    """Write a template to fill in. It overwrites nothing."""
    from linersim.experiments.views.terminal import console
    from linersim.sim.readers.analyst.template import write_template

    write_template(path, weekly=weekly, network=network)
    console.announce(path, as_json)
