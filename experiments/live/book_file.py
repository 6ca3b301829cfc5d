"""The book on disk: one SQLite file, in which only the journal matters.

Its other tables, the ledger and snapshots of the state, save a restart from reading the whole
journal. They belong to the code that wrote them, and any other version makes them again.
"""

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from http import HTTPStatus
from importlib import import_module
from pathlib import Path

from linersim.experiments.live.events import Event
from linersim.experiments.live.refusals import RefusedError
from linersim.experiments.live.times import day_of
from linersim.sim.base.errors import InputError

FORMAT = 1
_APPLICATION = int.from_bytes(b"LINR")  # SQLite keeps it in the file's header
_JOURNAL = """CREATE TABLE journal (
    seq INTEGER PRIMARY KEY, at INTEGER NOT NULL, kind TEXT NOT NULL, facts TEXT NOT NULL)"""
_SNAPSHOTS = """CREATE TABLE snapshots (
    day INTEGER PRIMARY KEY, seq INTEGER, code TEXT, checksum INTEGER, state BLOB)"""
_SHAPES_THE_STATE = ("sim", "solver", "policies", "experiments.live", "experiments.studies")
_to_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


class BookFile:
    """Only one may be open on a path."""

    def __init__(self, path: Path, durable: bool = True) -> None:
        """Unless it is `durable`, a write does not wait for the disk."""
        self.path = path
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path}: a book must be a file, in a folder that exists")
        with self.plain_errors():
            self._lock = _take_lock(path)
            self.sql = _connect(path)
            try:
                self._check_format()
                self.sql.execute("PRAGMA journal_mode = WAL")
                self.sql.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
                self.sql.execute("PRAGMA fullfsync = ON")  # macOS's fsync stops short of the disk
                self._create_if_new()
                self.last: int = self._one("SELECT coalesce(max(seq), 0) FROM journal")
                """The number of the last event."""
            except BaseException:
                self.close()
                raise

    def close(self) -> None:
        self.sql.close()
        self._lock.close()

    def discard(self) -> None:
        """For a book that could not be started."""
        self.sql.close()
        self.path.unlink()

    @contextmanager
    def plain_errors(self) -> Iterator[None]:
        """For the command line."""
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise InputError(f"{self.path}: it cannot be used as a book: {error}") from None

    @contextmanager
    def writing(self) -> Iterator[None]:
        """When this ends all of it is on the disk, or none of it is. It may be nested."""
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
        """For another thread. It sees the book as it is at its first query."""
        with closing(_connect(self.path)) as sql:
            sql.execute("PRAGMA query_only = ON")
            sql.execute("BEGIN")
            yield sql

    def append(self, event: Event) -> None:
        self.last += 1
        row = self.last, event.at, event.kind, _to_json(event.facts)
        self.sql.execute("INSERT INTO journal VALUES (?, ?, ?, ?)", row)

    def events(self, after: int = 0) -> Iterator[Event]:
        rows = self.sql.execute("SELECT * FROM journal WHERE seq > ? ORDER BY seq", (after,))
        for expected, (seq, at, kind, facts) in enumerate(rows, after + 1):
            if seq != expected:
                raise InputError(f"{self.path}: its journal lacks event {expected}; use a backup")
            yield Event(at, kind, json.loads(facts))

    def last_of(self, kind: str) -> int:
        """The number of the last such event; 0 if there is none."""
        query = "SELECT coalesce(max(seq), 0) FROM journal WHERE kind = ?"
        return int(self.sql.execute(query, (kind,)).fetchone()[0])

    def forget_snapshots(self) -> None:
        self.sql.execute("DROP TABLE IF EXISTS snapshots")
        self.sql.execute(_SNAPSHOTS)

    def save_snapshot(self, at: int, state: bytes, needed_from: int) -> None:
        """Store the state after the last event, in place of any from that day on. Of those up to
        the moment `needed_from`, keep only the latest."""
        row = day_of(at), self.last, _code(), zlib.crc32(state), state
        with self.writing():
            self.sql.execute(
                "DELETE FROM snapshots WHERE day >= :today"
                " OR day < (SELECT max(day) FROM snapshots WHERE day <= :first)",
                {"today": day_of(at), "first": day_of(needed_from)},
            )
            self.sql.execute("INSERT INTO snapshots VALUES (?, ?, ?, ?, ?)", row)

    def _check_format(self) -> None:
        if not self._one("SELECT count(*) FROM sqlite_master"):
            return
        if self._one("PRAGMA application_id") != _APPLICATION:
            raise InputError(f"{self.path}: this database is not a book of linersim's")
        if (stored := self._one("PRAGMA user_version")) > FORMAT:
            raise InputError(
                f"{self.path}: the book is in format {stored}, and this linersim knows only up to"
                f" {FORMAT}; install a newer one"
            )

    def _create_if_new(self) -> None:
        if not self._one("SELECT count(*) FROM sqlite_master"):
            marks = f"PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {FORMAT}"
            self.sql.executescript(f"BEGIN; {_JOURNAL}; {marks}; COMMIT")

    def _one(self, query: str) -> int:
        return int(self.sql.execute(query).fetchone()[0])


def last_snapshot(sql: sqlite3.Connection, by_day: int = 10**9) -> tuple[int, bytes] | None:
    """The last event in it, and its state. None unless this very code wrote it, and it is whole."""
    query = "SELECT * FROM snapshots WHERE day <= ? ORDER BY day DESC LIMIT 1"
    with suppress(sqlite3.OperationalError):  # another version's tables
        sql.execute("SELECT number FROM requests LIMIT 1")
        for row in sql.execute(query, (by_day,)).fetchall():
            if row["code"] == _code() and zlib.crc32(row["state"]) == row["checksum"]:
                return row["seq"], row["state"]
    return None


def _connect(path: Path) -> sqlite3.Connection:
    sql = sqlite3.connect(path, isolation_level=None, check_same_thread=False, timeout=1)
    sql.row_factory = sqlite3.Row
    return sql


def _take_lock(path: Path) -> sqlite3.Connection:
    """On a file beside the book, so that a backup can still read the book itself.

    SQLite's lock works on every system, and ends with the process however that ends.
    """
    lock = sqlite3.connect(f"{path.resolve()}-lock", timeout=0, check_same_thread=False)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        lock.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"{path}: another server is using this book") from None
        raise
    return lock


@cache
def _code() -> str:
    digest = hashlib.sha256()
    for package in _SHAPES_THE_STATE:
        folder = Path(import_module(f"linersim.{package}").__path__[0])
        for file in sorted(folder.rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()
