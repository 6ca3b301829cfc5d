"""Makes sure that one program alone writes a book, and that the log beside it is its own.

While a book is open, SQLite keeps its latest changes in a write-ahead log, the file `NAME-wal`. A
book that was closed cleanly, and a backup, have no log, and their header says so.
"""

import logging
import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

from linersim.sim.base.errors import InputError

_HEADER = b"SQLite format 3\0"
_JOURNAL_MODE_AT, _USES_A_LOG = 18, 2  # a byte of the header, and its value


def beside(book: Path, ending: str) -> Path:
    """The file that SQLite or the lock keeps beside a book, such as `desk.db-wal`."""
    return Path(f"{book.resolve()}-{ending}")


def take_lock(book: Path) -> sqlite3.Connection:
    """Lock a file beside the book, so that a backup can still read the book itself.

    SQLite's lock works on every system. It ends when the connection is closed, or when the process
    ends in any way.
    """
    if not beside(book, "lock").exists():  # it may have been deleted under a running server
        require_closed(book)
    lock = sqlite3.connect(beside(book, "lock"), timeout=0, check_same_thread=False)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        lock.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"{book}: another server is using this book") from None
        raise
    return lock


def require_closed(book: Path) -> None:
    """Refuse a book that any program has open with its log."""
    if not uses_a_log(book):
        return
    with closing(sqlite3.connect(book, timeout=0)) as sql:
        try:
            sql.execute("PRAGMA locking_mode = EXCLUSIVE")
            sql.execute("BEGIN EXCLUSIVE")
        except sqlite3.DatabaseError as error:  # whoever opens a damaged book reports the damage
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                cause = "another server is using this book, or another program has it open"
                raise InputError(f"{book}: {cause}") from None


def uses_a_log(book: Path) -> bool:
    """Whether the book is open now, or was open when its server crashed."""
    return _journal_mode(book) == _USES_A_LOG


def has_a_log(book: Path) -> bool:
    log = beside(book, "wal")
    return log.exists() and log.stat().st_size > 0


def has_a_stale_log(book: Path) -> bool:
    """Whether the log belongs to an earlier file, which this one was copied over."""
    return has_a_log(book) and _journal_mode(book) not in (None, _USES_A_LOG)


def set_aside_a_stale_log(book: Path) -> None:
    """SQLite would apply the log to the book, which would undo the copy or corrupt it."""
    if not has_a_stale_log(book):
        return
    names = (beside(book, f"wal.stale-{number}") for number in count(1))
    kept = beside(book, "wal").rename(next(name for name in names if not name.exists()))
    beside(book, "shm").unlink(missing_ok=True)
    logging.getLogger("linersim").warning(
        "%s was replaced after a crash. The log of the earlier file is not used, and is kept as"
        " %s.",
        book,
        kept.name,
    )


def _journal_mode(book: Path) -> int | None:
    """Read the header without SQLite, which would apply the log. None if it is not SQLite's."""
    if not book.is_file():
        return None
    with book.open("rb") as file:
        header = file.read(_JOURNAL_MODE_AT + 1)
    is_sqlite = header.startswith(_HEADER) and len(header) > _JOURNAL_MODE_AT
    return header[_JOURNAL_MODE_AT] if is_sqlite else None
