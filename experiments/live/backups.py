"""Copying a book, and putting a copy back. Each copy is checked before it takes its place."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from linersim.experiments.live import book_lock
from linersim.experiments.live.book_file import check_format, plain_errors, require_a_recent_sqlite
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import check_outputs, replacing, together
from linersim.sim.base.interrupts import uninterrupted


class Contents(NamedTuple):
    """How far the journal of a book goes."""

    events: int
    last_moment: int


class Restored(NamedTuple):
    contents: Contents
    kept_as: Path | None
    """The new name of the book that was replaced, if there was one."""


def back_up(book: Path, backup: Path) -> Contents:
    """Copy a book, which may be in use, into one file.

    An earlier backup of that name is replaced. If it holds events that the book lacks, it is kept
    under another name too.
    """
    check_outputs([backup], [book, *(book_lock.beside(book, end) for end in ("wal", "lock"))])
    with _reading(book) as source:
        is_another_book = _is_filled(backup) and not _is_earlier_state(backup, source)
        with replacing(backup, keep_old=is_another_book) as scratch:
            contents = _copy(source, book, scratch)
            for ending in ("wal", "shm"):
                book_lock.beside(backup, ending).unlink(missing_ok=True)
    return contents


def restore(backup: Path, book: Path) -> Restored:
    """Put a backup in the place of a book that no server is using, and keep what was there."""
    check_outputs([book], [backup])
    if not book.parent.is_dir():
        raise InputError(f"{book}: a book must be a file, in a folder that exists")
    with _reading(backup) as source:
        with plain_errors(book):
            lock = book_lock.take_lock(book)
        with closing(lock), together():
            book_lock.require_closed(book)
            with replacing(book) as scratch:
                contents = _copy(source, backup, scratch)
            kept_as = _set_aside(book)
    return Restored(contents, kept_as)


@contextmanager
def _reading(book: Path) -> Iterator[sqlite3.Connection]:
    """Open a book without creating or changing it."""
    require_a_recent_sqlite()
    if not book.is_file():
        raise InputError(f"{book}: there is no such book in {book.resolve().parent}")
    mode = "immutable=1" if book_lock.has_a_stale_log(book) else "mode=ro"
    address = f"{book.resolve().as_uri()}?{mode}"
    with plain_errors(book), closing(sqlite3.connect(address, uri=True)) as sql:
        if not check_format(sql, book) or not _last_event(sql):
            raise InputError(f"{book}: it is empty, and holds no book")
        yield sql


def _copy(source: sqlite3.Connection, book: Path, scratch: Path) -> Contents:
    """Write the book as it is at one moment, and read all of the copy again."""
    expected = _last_event(source)[0]
    try:
        source.execute("VACUUM INTO ?", (str(scratch),))
    except sqlite3.OperationalError as error:
        raise InputError(f"{book}: cannot copy it to {scratch.parent}: {error}") from None
    with closing(sqlite3.connect(scratch)) as copy:
        if damage := _damage(copy, expected):
            raise InputError(f"{book}: it is damaged, so nothing was written: {damage}")
        return Contents(*_last_event(copy)[:2])


def _damage(sql: sqlite3.Connection, least_events: int) -> str | None:
    if (verdict := sql.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
        return " ".join(verdict.split())
    expected = 0
    rows = sql.execute("SELECT seq, CAST(facts AS BLOB) FROM journal ORDER BY seq")
    for expected, (seq, facts) in enumerate(rows, 1):
        if seq != expected:
            return f"its journal lacks event {expected}"
        try:
            json.loads(facts)
        except ValueError:
            return f"event {seq} of its journal cannot be read"
    return f"its journal lacks event {expected + 1}" if expected < least_events else None


def _last_event(sql: sqlite3.Connection) -> tuple[int, ...]:
    """The journal's last row, which begins with its number and its moment; () if it has none."""
    return sql.execute("SELECT * FROM journal ORDER BY seq DESC LIMIT 1").fetchone() or ()


def _is_filled(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _is_earlier_state(backup: Path, source: sqlite3.Connection) -> bool:
    """Whether the source has all that the backup has. Anything but a backup is refused."""
    if book_lock.uses_a_log(backup):
        raise InputError(f"{backup}: this is a book in use, and not a backup; choose another name")
    try:
        with _reading(backup) as earlier:
            last = _last_event(earlier)
    except InputError:
        raise InputError(f"{backup}: this file is not a backup; choose another name") from None
    return last in source.execute("SELECT * FROM journal WHERE seq = ?", last[:1]).fetchall()


def _set_aside(book: Path) -> Path | None:
    """Rename a book together with its log. It need not be readable."""
    book = book.resolve()
    names = (book.with_stem(f"{book.stem}.before-restore-{number}") for number in count(1))
    kept = next(name for name in names if not name.exists())
    with uninterrupted():
        for ending in ("wal", "journal"):
            with suppress(FileNotFoundError):
                book_lock.beside(book, ending).rename(book_lock.beside(kept, ending))
        book_lock.beside(book, "shm").unlink(missing_ok=True)
        return book.rename(kept) if book.exists() else None
