"""The snapshots in a book. Only the code that wrote one ever reads it.

A restart needs the latest, and the rates are shown beside those of a week ago. A correction starts
from one that was taken before the mistake, so some older ones are kept too.
"""

import hashlib
import io
import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from linersim.experiments.live import events
from linersim.experiments.live.forecast import SolvedWorkbook
from linersim.experiments.live.state import Snapshot
from linersim.experiments.live.times import day_of
from linersim.experiments.position.chosen import ADAPTIVE, Choice
from linersim.sim.base.memo import once_each

_DAYS_KEPT, _WEEKS_KEPT = 7, 10  # one for each of these, besides the forecast's first
_ROWS_IN_A_LINE = 100
_QUICKEST = 1  # of the levels of compression; it still leaves only a tenth
_TABLE = """CREATE TABLE snapshots (
    seq INTEGER PRIMARY KEY, day INTEGER, code TEXT, checksum INTEGER, state BLOB)"""
_THIN_OUT = """DELETE FROM snapshots WHERE seq > (SELECT min(seq) FROM snapshots) AND (day >= :today
    OR day < (SELECT max(day) FROM snapshots WHERE day <= :today - :days)
    AND (day < :today - 7 * :weeks OR seq NOT IN (SELECT min(seq) FROM snapshots GROUP BY day / 7)))
"""
_SHAPES_THE_STATE = ("sim", "solver", "policies", "experiments.live", "experiments.studies")
_workbooks: WeakKeyDictionary[SolvedWorkbook, bytes] = WeakKeyDictionary()


def forget_all(sql: sqlite3.Connection) -> None:
    sql.execute("DROP TABLE IF EXISTS snapshots")
    sql.execute(_TABLE)


class Packed(NamedTuple):
    """A snapshot that is ready to be stored."""

    seq: int
    """The last event that it has taken in."""
    day: int
    content: bytes


def pack(seq: int, snapshot: Snapshot) -> Packed:
    """Any thread may do this. On a large network it takes a second."""
    content = zlib.compress(_to_bytes(snapshot), _QUICKEST)
    return Packed(seq, day_of(snapshot.figures["now"]), content)


def save(sql: sqlite3.Connection, packed: Packed) -> None:
    """Store it in place of any snapshot from its event or its day on."""
    seq, today, content = packed
    sql.execute("DELETE FROM snapshots WHERE seq >= ?", (seq,))
    sql.execute(_THIN_OUT, {"today": today, "days": _DAYS_KEPT, "weeks": _WEEKS_KEPT})
    row = seq, today, _code(), zlib.crc32(content), content
    sql.execute("INSERT INTO snapshots VALUES (?, ?, ?, ?, ?)", row)


def latest_first(
    sql: sqlite3.Connection, by_seq: int = 2**62, by_day: int = 2**62
) -> Iterator[tuple[int, bytes]]:
    """Give each snapshot up to that event and that day, with the number of its last event.

    One that other code wrote, or that is damaged, is passed over.
    """
    query = "SELECT seq FROM snapshots WHERE seq <= ? AND day <= ? AND code = ? ORDER BY seq DESC"
    with suppress(sqlite3.OperationalError):  # another version may have had other tables
        sql.execute("SELECT number FROM requests LIMIT 1").fetchall()
        for (seq,) in sql.execute(query, (by_seq, by_day, _code())).fetchall():
            (row,) = sql.execute("SELECT * FROM snapshots WHERE seq = ?", (seq,)).fetchall()
            if zlib.crc32(row["state"]) == row["checksum"]:
                yield seq, row["state"]


def _to_bytes(snapshot: Snapshot) -> bytes:
    texts = {
        "forecast": _forecast_text(snapshot.forecast),
        "workbook": _workbook_text(snapshot),
        "schedule": json.dumps(events.schedule_facts(snapshot.workbook)).encode(),
        "indices": json.dumps(events.index_facts(snapshot.workbook.indices)).encode(),
        "figures": _figures_text(snapshot.figures),
    }
    file = io.BytesIO()
    arrays = dict(snapshot.arrays)
    for name, text in texts.items():
        arrays[f"text.{name}"] = np.frombuffer(text, np.uint8)
    np.savez(file, **arrays)
    return file.getvalue()


def from_bytes(
    content: bytes, forecast: SolvedWorkbook | None = None, policy: Choice = ADAPTIVE
) -> Snapshot:
    """Give the `forecast` if it is at hand, and it is not solved again."""
    arrays = dict(np.load(io.BytesIO(zlib.decompress(content))))
    figures = _figures_in(arrays.pop("text.figures").tobytes())
    stored, workbook, schedule, indices = (
        json.loads(arrays.pop(f"text.{name}").tobytes())
        for name in ("forecast", "workbook", "schedule", "indices")
    )
    forecast = forecast or SolvedWorkbook.from_facts(stored).priced_by(policy)
    in_force = events.with_schedule(events.scenario_in(workbook), schedule)
    return Snapshot(
        forecast, replace(in_force, indices=events.indices_in(indices)), figures, arrays
    )


def _figures_text(figures: dict[str, Any]) -> bytes:
    """Write long lists a piece to a line, since no quote is served during one call of `json`."""
    lists = {name: value for name, value in figures.items() if isinstance(value, list)}
    lines = [json.dumps(figures | {name: [] for name in lists})]
    for name, rows in lists.items():
        for start in range(0, len(rows), _ROWS_IN_A_LINE):
            lines.append(json.dumps([name, rows[start : start + _ROWS_IN_A_LINE]]))
    return "\n".join(lines).encode()


def _figures_in(text: bytes) -> dict[str, Any]:
    first, *pieces = text.split(b"\n")
    figures: dict[str, Any] = json.loads(first)
    for piece in pieces:
        name, rows = json.loads(piece)
        figures[name] += rows
    return figures


@once_each
def _forecast_text(forecast: SolvedWorkbook) -> bytes:
    return json.dumps(forecast.facts).encode()


def _workbook_text(snapshot: Snapshot) -> bytes:
    """Under one forecast only its schedule and indices change, and those are stored apart."""
    if snapshot.forecast not in _workbooks:
        facts = events.scenario_facts(snapshot.workbook)
        _workbooks[snapshot.forecast] = json.dumps(facts).encode()
    return _workbooks[snapshot.forecast]


@cache
def _code() -> str:
    """Return a fingerprint of the code that decides what a snapshot holds."""
    digest = hashlib.sha256()
    for package in _SHAPES_THE_STATE:
        folder = Path(import_module(f"linersim.{package}").__path__[0])
        for file in sorted(folder.rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()
