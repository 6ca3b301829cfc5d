"""The command that runs the live desk."""

import logging
import os
from contextlib import ExitStack, closing
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from linersim.experiments.cli import options as o
from linersim.sim.base.errors import InputError

if TYPE_CHECKING:
    from linersim.experiments.live.desk import LiveDesk
    from linersim.experiments.position.chosen import Choice

DEFAULT_BOOK = Path("desk.db")


class ClockKind(StrEnum):
    REAL = "real"
    MANUAL = "manual"


@o.takes(o.ReadOptions)
def serve(
    context: Context,
    scenario: Annotated[
        str | None,
        Argument(metavar="[SCENARIO]", help="A service's workbook or tables, as `fit` writes."),
    ] = None,
    history: Annotated[
        str | None, Option(metavar="FILE", help="An export to start a new book from.")
    ] = None,
    book: Annotated[
        Path | None, Option(metavar="FILE", help=f"The stored book. [default: {DEFAULT_BOOK}]")
    ] = None,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Any but loopback needs LINERSIM_DESK_TOKEN.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, metavar="N", help="0 takes a free one.")] = 8000,
    clock: Annotated[
        ClockKind, Option(help="A manual clock moves by PUT /api/clock.")
    ] = ClockKind.REAL,
    policy: Annotated[
        str | None,
        Option(metavar="P", help="It gives the prices. [default: the book's, or adaptive]"),
    ] = None,
    network: Annotated[
        bool, Option("--network", help="Demonstrate a network of services, and keep nothing.")
    ] = False,
) -> None:
    """Quote and book live, through an API and a page for the pricing desk.

    With no scenario and no book, it shows a demonstration with simulated shippers.
    """
    from linersim.experiments.live.web.guards import Tokens

    tokens = Tokens.for_host(host, os.environ)
    is_demonstration = scenario is None and book is None and (network or not DEFAULT_BOOK.exists())
    if network and not is_demonstration:
        raise InputError("--network is only a demonstration; a network's SCENARIO needs no flag")
    if history and scenario is None:
        raise InputError("--history starts a new book, so it needs a SCENARIO too")

    from linersim.experiments.live import demonstration, opening
    from linersim.experiments.live.book_file import BookFile
    from linersim.experiments.live.desk import LiveDesk
    from linersim.experiments.live.web import app
    from linersim.experiments.live.web.office import Office
    from linersim.experiments.position.chosen import choose_policy
    from linersim.experiments.views.terminal import console

    with ExitStack() as stack:
        listener, beside = stack.enter_context(app.reserve(host, port)), None
        with console.working():
            choice = None if policy is None else choose_policy(policy)
            if is_demonstration:
                folder = Path(stack.enter_context(TemporaryDirectory(prefix="linersim-")))
                logging.getLogger("linersim").info("Preparing a demonstration.")
                file = stack.enter_context(closing(BookFile(folder / "desk.db", durable=False)))
                desk = LiveDesk(file, None, choice)
                shippers = demonstration.demonstrate(desk, network)
                if clock == ClockKind.MANUAL:
                    desk.clock = None
                else:
                    beside = shippers.keep_coming
            else:
                desk = _open(context, book or DEFAULT_BOOK, clock, choice, stack)
            opening.warm_up(desk)
        served = app.make_app(Office(desk, is_demonstration), tokens)
        listener.listen()
        address = f"[{host}]" if ":" in host else host
        kept = "It is a demonstration, and keeps nothing" if is_demonstration else "Its book is "
        kept += "" if is_demonstration else str(desk.file.path)
        url = f"http://{address}:{listener.getsockname()[1]}"
        print(f"The desk is open at {url}\n{kept}. Ctrl-C stops it.", flush=True)
        app.run(served, listener, beside)
        if not is_demonstration:
            desk.save()


def _open(
    context: Context, path: Path, clock: ClockKind, policy: "Choice | None", stack: ExitStack
) -> "LiveDesk":
    from linersim.experiments.live import opening
    from linersim.experiments.live.book_file import BookFile, plain_errors
    from linersim.experiments.live.clock import WatchedClock
    from linersim.experiments.position import Past

    given, workbook, past = context.params, None, None
    no_book = InputError(f"{path}: there is no such book; to start one, name a SCENARIO too")
    if given["scenario"]:
        service, columns = o.beside_a_history(context)
        workbook = opening.servable(service)
        if given["history"]:
            past = Past.read(workbook, given["history"], columns, given["encoding"])
    elif not path.exists():
        raise no_book
    elif not path.stat().st_size:
        raise InputError(f"{path}: the file is empty (0 bytes); use `linersim restore`")
    elif given["schedule"] or given["index"]:
        raise InputError("--schedule and --index need a SCENARIO; or change them on the page")
    is_new = not path.exists()
    file = stack.enter_context(closing(BookFile(path)))
    stack.callback(lambda: file.discard() if is_new and not file.last else None)
    if file.last and past:
        raise InputError(
            f"{path} exists, and --history starts a new book. Leave it out to go on with this one,"
            " or name another --book."
        )
    with plain_errors(path):
        desk = opening.load(file, WatchedClock() if clock == ClockKind.REAL else None, policy)
        if file.last:
            opening.resume(desk, workbook)
        elif workbook:
            opening.begin(desk, workbook, past)
        else:
            raise no_book
    return desk
