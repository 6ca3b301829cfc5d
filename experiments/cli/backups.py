"""The commands that look after the live desk's book."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from linersim.experiments.cli import options as o
from linersim.experiments.cli.serve import DEFAULT_BOOK

if TYPE_CHECKING:
    from linersim.experiments.live.backups import Contents

BookOption = Annotated[Path, Option(metavar="FILE", help="The live desk's book.")]


def backup(
    file: Annotated[
        Path | None,
        Argument(metavar="[BACKUP]", help="The copy. [default: the book's name and the time]"),
    ] = None,
    book: BookOption = DEFAULT_BOOK,
    as_json: o.Json = False,
) -> None:
    """Copy the live desk's book into one file, and check the copy. The desk may be running."""
    from linersim.experiments.live.backups import back_up

    file = file or book.parent / f"{book.stem}-{datetime.now(UTC):%Y-%m-%d-%H%M%S}{book.suffix}"
    contents = back_up(book, file)
    _report(f"Saved {book} as {file}.", contents, {"book": book, "backup": file}, as_json)


def restore(
    file: Annotated[Path, Argument(metavar="BACKUP", help="A file that `backup` wrote.")],
    book: BookOption = DEFAULT_BOOK,
    as_json: o.Json = False,
) -> None:
    """Check a backup, and put it in the place of the book. The old book is kept beside it."""
    from linersim.experiments.live import backups

    contents, kept_as = backups.restore(file, book)
    done = f"Restored {book} from {file}."
    if kept_as:
        done = f"The book that was there is kept as {kept_as.name}. {done}"
    _report(done, contents, {"book": book, "backup": file, "kept_as": kept_as}, as_json)


def _report(done: str, contents: "Contents", files: dict[str, Path | None], as_json: bool) -> None:
    from linersim.experiments.live.times import iso_time
    from linersim.experiments.views.terminal.console import printable

    last = iso_time(contents.last_moment)
    if as_json:
        print(json.dumps(files | {"events": contents.events, "last_event": last}, default=str))
    else:
        checked = f"The copy was checked. Its last event is of {last[:10]}, {last[11:16]} UTC."
        print(printable(f"{done} {checked}"))
