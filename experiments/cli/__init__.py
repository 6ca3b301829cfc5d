"""The command line. It imports the numerical code only once a command runs, to start quickly."""

import os
import re
import sys
from contextlib import suppress
from typing import NoReturn

import typer

from linersim.experiments.cli.backups import backup, restore
from linersim.experiments.cli.bounds import bounds
from linersim.experiments.cli.check import check
from linersim.experiments.cli.compare import compare
from linersim.experiments.cli.compete import compete
from linersim.experiments.cli.fit import fit
from linersim.experiments.cli.gap import gap
from linersim.experiments.cli.import_linerlib import import_linerlib
from linersim.experiments.cli.init import init
from linersim.experiments.cli.paper import paper
from linersim.experiments.cli.pilot import pilot
from linersim.experiments.cli.quote import quote
from linersim.experiments.cli.rates import rates
from linersim.experiments.cli.replay import replay
from linersim.experiments.cli.serve import serve
from linersim.experiments.cli.solve import solve
from linersim.experiments.cli.sweep import sweep
from linersim.sim.base.errors import LinersimError
from linersim.sim.base.interrupts import stopping_quietly
from linersim.sim.base.version import VERSION

app = typer.Typer(
    help="Simulate container-ship bookings, and compare pricing policies with upper bounds.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_STUDIES = (compare, compete, gap, bounds, quote, solve, sweep, fit, rates, replay, paper)
_FOR_THE_DESK = (serve, pilot, backup, restore)
_FOR_INPUTS = (check, init, import_linerlib)
for command in (*_STUDIES, *_FOR_THE_DESK, *_FOR_INPUTS):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"linersim {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    os.environ["MPLBACKEND"] = "agg"  # plots go to files; a notebook's backend may be missing here
    try:
        try:
            with stopping_quietly():
                app(_spread_values(sys.argv[1:]), prog_name="linersim")
        finally:
            if sys.stdout:
                sys.stdout.flush()  # now, while a failure can still be told plainly
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        _drop_output()
        sys.exit(141)
    except LinersimError as error:
        _fail(str(error))
    except MemoryError:
        _fail("out of memory; lower --max-memory or --replications")
    except OSError as error:  # such as a full disk behind the standard output
        _drop_output()
        _fail(f"{error.filename or 'cannot finish'}: {error.strerror or error}")


def _drop_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _fail(message: str) -> NoReturn:
    from linersim.experiments.views.terminal.console import printable

    with suppress(OSError):
        print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(2)


def _spread_values(arguments: list[str]) -> list[str]:
    """Let one `--remaining` or `--columns` take several values, which the parser itself cannot."""
    values = {"--remaining": r"[^-=][^=]*=[-\d.,\s]*", "--columns": r"\w[\w.]*=.*"}
    spread: list[str] = []
    for argument in arguments:
        flag = spread[-2] if len(spread) > 1 else ""
        if flag in values and re.fullmatch(values[flag], argument):
            spread.append(flag)
        spread.append(argument)
    return spread
