"""The book on disk: one SQLite file, in which only the journal matters.

Its other tables, the ledger and snapshots of the state, save a restart from reading the whole
journal. They belong to the code that wrote them, and any other version makes them again.
"""

import json
import logging
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any
from weakref import WeakSet

from linersim.experiments.live import book_lock
from linersim.experiments.live.events import Event
from linersim.experiments.live.refusals import RefusedError
from linersim.experiments.live.times import day_of
from linersim.sim.base.errors import InputError

FORMAT = 2
_OLDEST_SQLITE = 3, 32
_LOG_BYTES = 2**26  # that the write-ahead log keeps on disk once it has been emptied
_APPLICATION = int.from_bytes(b"LINR")  # SQLite keeps it in the file's header
_JOURNAL = """CREATE TABLE journal (
    seq INTEGER PRIMARY KEY, at INTEGER NOT NULL, kind TEXT NOT NULL, facts TEXT NOT NULL)"""
_CONNECTION: dict[str, Any] = {"isolation_level": None, "check_same_thread": False, "timeout": 1}
_log = logging.getLogger("linersim")
_to_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


class _Reader(sqlite3.Connection):
    """A connection that closes its cursors too, since a half-read one holds on to the log."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, **_CONNECTION)
        self.row_factory = sqlite3.Row
        self._cursors: WeakSet[sqlite3.Cursor] = WeakSet()

    def execute(self, query: str, values: Any = (), /) -> sqlite3.Cursor:
        self._cursors.add(cursor := super().execute(query, values))
        return cursor

    def close(self) -> None:
        for cursor in list(self._cursors):
            with suppress(sqlite3.ProgrammingError):  # it is closed already
                cursor.close()
        super().close()


class BookFile:
    """An open book. No other can be opened on the same path until this one is closed."""

    def __init__(self, path: Path, durable: bool = True) -> None:
        """Unless it is `durable`, a write does not wait for the disk."""
        self.path = path
        self._readers: set[sqlite3.Connection] = set()
        require_a_recent_sqlite()
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path}: a book must be a file, in a folder that exists")
        _question_an_empty_file(path)
        with plain_errors(path), ExitStack() as on_failure:
            self._lock = on_failure.enter_context(closing(book_lock.take_lock(path)))
            book_lock.set_aside_a_stale_log(path)
            self.sql = sqlite3.connect(path, **_CONNECTION)
            on_failure.callback(self.sql.close)
            self.sql.row_factory = sqlite3.Row
            is_new = not check_format(self.sql, path)
            self.sql.execute("PRAGMA journal_mode = WAL")
            self.sql.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
            self.sql.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
            self.sql.execute("PRAGMA fullfsync = ON")  # macOS's fsync stops short of the disk
            if is_new:
                marks = f"PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {FORMAT}"
                self.sql.executescript(f"BEGIN; {_JOURNAL}; {marks}; COMMIT")
            self.last = _one(self.sql, "SELECT coalesce(max(seq), 0) FROM journal")
            """The number of the last event."""
            self._last_when_opened = self.last
            on_failure.pop_all()

    def close(self) -> None:
        """Leave everything in the one file, with no write-ahead log beside it."""
        for reader in list(self._readers):  # such as a download that was given up
            with suppress(sqlite3.ProgrammingError):  # its own thread has just closed it
                reader.interrupt()
                reader.close()
        with suppress(sqlite3.Error):  # another program has the book open, or the disk is full
            self.sql.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            self.sql.execute("PRAGMA journal_mode = DELETE")
        self.sql.close()
        if book_lock.has_a_log(self.path):
            _log.warning(
                "%s lacks its latest events, which stay in %s. Keep the two files together.",
                self.path,
                book_lock.beside(self.path, "wal").name,
            )
        self._lock.close()

    def discard(self) -> None:
        """Delete a book that could not be started."""
        self.sql.close()
        self.path.unlink()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Write one transaction: all of it reaches the disk, or none. Calls may be nested."""
        if self.sql.in_transaction:
            yield
            return
        last = self.last
        try:
            self.sql.execute("BEGIN IMMEDIATE")
            yield
            self.sql.execute("COMMIT")
        except BaseException as error:
            self.last = last
            with suppress(sqlite3.Error):  # SQLite may have done so itself
                self.sql.execute("ROLLBACK")
            if isinstance(error, sqlite3.OperationalError):
                cause = f"the book cannot be written, so nothing was done: {error}"
                raise RefusedError(HTTPStatus.SERVICE_UNAVAILABLE, None, cause) from None
            raise

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Give another thread a connection, which sees the book as it is at its first query."""
        with closing(_Reader(self.path)) as sql:
            sql.execute("PRAGMA query_only = ON")
            sql.execute("BEGIN")
            self._readers.add(sql)
            try:
                yield sql
            finally:
                self._readers.discard(sql)

    def append(self, event: Event) -> None:
        if self.last == self._last_when_opened:
            # Older events are read as they are, but an older linersim would misread the new ones.
            self.sql.execute(f"PRAGMA user_version = {FORMAT}")
        self.last += 1
        row = self.last, event.at, event.kind, _to_json(event.facts)
        self.sql.execute("INSERT INTO journal VALUES (?, ?, ?, ?)", row)

    def events(self, after: int = 0, sql: sqlite3.Connection | None = None) -> Iterator[Event]:
        """Read the journal. Another thread gives its own connection, from `reading`."""
        query = "SELECT * FROM journal WHERE seq > ? ORDER BY seq"
        rows = (sql or self.sql).execute(query, (after,))
        for expected, (seq, at, kind, facts) in enumerate(rows, after + 1):
            if seq != expected:
                raise InputError(f"{self.path}: its journal lacks event {expected}; use a backup")
            yield Event(at, kind, json.loads(facts))

    def last_of(self, kind: str) -> int:
        """The number of the last event of this kind, or 0 if there is none."""
        query = "SELECT coalesce(max(seq), 0) FROM journal WHERE kind = ?"
        return int(self.sql.execute(query, (kind,)).fetchone()[0])

    def forget_snapshots_after(self, moment: int) -> None:
        with suppress(sqlite3.OperationalError):  # another version may have had other tables
            self.sql.execute("DELETE FROM snapshots WHERE day > ?", (day_of(moment),))


def require_a_recent_sqlite() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        found, needed = (
            ".".join(map(str, v)) for v in (sqlite3.sqlite_version_info, _OLDEST_SQLITE)
        )
        raise InputError(
            f"the live desk needs SQLite {needed} or later, and this Python has {found}; use a"
            " newer Python, such as one from python.org or conda-forge"
        )


@contextmanager
def plain_errors(path: Path) -> Iterator[None]:
    """Turn an error of SQLite's into a message that names the book."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: it cannot be used as a book: {error}") from None


def check_format(sql: sqlite3.Connection, path: Path) -> bool:
    """Refuse a database that this version cannot read as a book. False means that it is empty."""
    if not _one(sql, "SELECT count(*) FROM sqlite_master"):
        return False
    if _one(sql, "PRAGMA application_id") != _APPLICATION:
        raise InputError(f"{path}: this database is not a book of linersim's")
    if (stored := _one(sql, "PRAGMA user_version")) > FORMAT:
        raise InputError(
            f"{path}: the book is in format {stored}, and this linersim knows only up to"
            f" {FORMAT}; install a newer one"
        )
    return True


def _one(sql: sqlite3.Connection, query: str) -> int:
    return int(sql.execute(query).fetchone()[0])


def _question_an_empty_file(path: Path) -> None:
    """A failed copy leaves a file of 0 bytes. So does `mktemp`, so that alone is not refused."""
    if not path.exists() or path.stat().st_size:
        return
    if book_lock.has_a_log(path) or book_lock.beside(path, "lock").exists():
        raise InputError(
            f"{path}: the file is empty (0 bytes), but a book was kept here. Put a backup in its"
            " place with `linersim restore`, or delete the file to start with empty ships."
        )
    _log.warning(
        "%s is empty (0 bytes), and holds no bookings. If it should, use `linersim restore`.", path
    )
