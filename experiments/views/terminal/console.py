"""Where a command's words go: results to standard output, notes and progress to standard error."""

import io
import json
import logging
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from linersim.sim.base.files import replacing
from linersim.sim.base.progress import listening

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_QUIET_SECONDS = 0.5  # quicker work gets no bar
_PROSE_WIDTH = 100


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot steer the terminal."""
    return _CONTROLS.sub(lambda control: repr(control[0])[1:-1], text)


def say(*paragraphs: str, style: str = "") -> None:
    console = Console()
    for paragraph in paragraphs:
        text = Text(printable(paragraph), style)
        console.print(text, width=_PROSE_WIDTH, soft_wrap=not console.is_terminal)


def show_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1
) -> None:
    """The first `left` columns are text, and the rest figures. Nothing is cut to fit."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, name in enumerate(header):
        table.add_column(Text(printable(name)), justify="left" if place < left else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    say("", title, style="bold")
    Console(width=100_000).print(table)


def show_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def save_json(result: dict[str, Any], path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(result, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def wrote(folder: object, names: tuple[str, ...]) -> None:
    logging.getLogger("linersim").info("Wrote to %s: %s.", folder, ", ".join(names))


def announce(path: Path, as_json: bool) -> None:
    if as_json:
        show_json({"files": [str(path)]})
    else:
        say(f"Wrote {path}. Edit it, then run `linersim check` and `linersim compare` on it.")


@contextmanager
def working() -> Iterator[None]:
    """Show notes and progress, and keep whatever a user's policy prints out of the results."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    bars, logger = _Bars(), logging.getLogger("linersim")
    level, propagates = logger.level, logger.propagate
    logger.addHandler(bars)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        with _output_to_errors(), listening(bars.task):
            yield
    finally:
        if bars.progress.live.is_started:
            bars.progress.stop()
        logger.removeHandler(bars)
        logger.setLevel(level)
        logger.propagate = propagates


@contextmanager
def without(notes: Sequence[str]) -> Iterator[None]:
    """Keep these notes off the screen, and say how many there are if there is more than one."""
    logger, hidden = logging.getLogger("linersim"), notes if len(notes) > 1 else ()

    def is_shown(record: logging.LogRecord) -> bool:
        return record.msg not in hidden

    logger.addFilter(is_shown)
    try:
        yield
    finally:
        logger.removeFilter(is_shown)
    if hidden:
        logger.info("--verbose gives %d more notes on how the tables were read.", len(hidden))


@contextmanager
def _output_to_errors() -> Iterator[None]:
    """Send standard output to standard error. Workers inherit it, as descriptors move too."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


class _Bars(logging.Handler):
    """Progress bars, with each distinct note printed above them once."""

    def __init__(self) -> None:
        super().__init__()
        self.progress = Progress(
            *(TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()),
            TimeRemainingColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        line = ("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
        if line not in self._said:
            self._said.add(line)
            self.progress.console.print(Text(printable(line)), soft_wrap=True)

    @contextmanager
    def task(self, label: str, total: int) -> Iterator[Callable[[int], None]]:
        task, started = self.progress.add_task(label, total=total, visible=False), time.monotonic()

        def advance(amount: int) -> None:
            long = time.monotonic() - started > _QUIET_SECONDS
            self.progress.update(task, advance=amount, visible=long)
            if long and self.progress.console.is_terminal:
                self.progress.start()

        try:
            yield advance
        finally:
            self.progress.remove_task(task)
