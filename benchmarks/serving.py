"""The live desk on `transpacific-year`, with a million events: over a year of bookings.

It also serves LINERLIB's Pacific network, where that data is at hand. Filling the book takes
most of the time. LINERSIM_EVENTS sets a smaller one.
"""

import http.client
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import date, datetime, timedelta
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any
from urllib.parse import quote
from uuid import uuid4

import numpy as np
import psutil
from measuring import DATA, Row, at_least, in_turns, on_this_machine, seconds_row, timed

import linersim
from linersim.experiments.live import demonstration
from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.times import DAY
from linersim.sim.model.scenario import base_day
from linersim.sim.readers.linerlib.rotation import import_network

EVENTS = int(os.environ.get("LINERSIM_EVENTS", 1_000_000))
_UNSAVED = 19_000  # events since the last snapshot: nearly the most that there can be
_CALLERS, _EACH, _ROUNDS = 4, 50, 15
_RATE, _SECONDS = 100, 20
_A_CYCLE = 190  # seconds of quotes, which take in one snapshot, as they do in the long run


class _Caller:
    def __init__(self, address: str) -> None:
        self._connection = http.client.HTTPConnection(address, timeout=60)

    def call(self, method: str, path: str, body: object = None, *, keyed: bool = False) -> Any:
        content = None if body is None else json.dumps(body).encode()
        headers = {"Content-Type": "application/json"}
        headers |= {"Idempotency-Key": f'"{uuid4()}"'} if keyed else {}
        self._connection.request(method, path, content, headers)
        response = self._connection.getresponse()
        answer = json.loads(response.read())
        assert response.status in (200, 201), answer
        return answer


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder, "desk.db")
        yield _fill(book)
        desk = "-m", "linersim", "serve", "--book", book, "--clock", "manual", "--port", 0
        with _serving(*desk) as (address, started):
            what = f"A restart on {EVENTS:,} events, after a crash"
            yield seconds_row(what, started[0], 20)
            yield _correction(address)
            bare = Path(__file__).with_name("bare_server.py"), Path(folder, "bare.db")
            with _serving(*bare) as (bare_address, _):
                yield _throughput(address, bare_address)
            yield _latency(address)
        with closing(sqlite3.connect(book)) as sql:
            sql.execute("DROP TABLE snapshots")
        with _serving(*desk) as (_, started):
            yield Row("The same from the journal alone, as after an upgrade", _in_words(started))
        if (DATA / "data/linerlib").is_dir():
            yield from _on_the_pacific(Path(folder))


def _on_the_pacific(folder: Path) -> Iterator[Row]:
    """Serve its 18 services and four box types, with a week of bookings in the book."""
    data, workbook, book = DATA / "data/linerlib", folder / "pacific.xlsx", folder / "pacific.db"
    import_network(data / "Demand_Pacific.csv", data / "rotations-pacific.csv", workbook)
    scenario = linersim.read(workbook)
    with closing(BookFile(book, durable=False)) as file:
        first = base_day(scenario)
        demonstration.fill(LiveDesk(file, None), scenario, range(first, first + 7))
    desk = "-m", "linersim", "serve", "--book", book, "--clock", "manual", "--port", 0
    with _serving(*desk) as (address, started):
        yield seconds_row("A restart on the Pacific network", started[0], 30)
        yield from _boards(_Caller(address))
        yield _slowest("The 99th percentile there", _quote_steadily(address, _A_CYCLE))
    yield _rate_list(scenario, folder)


def _boards(desk: _Caller) -> Iterator[Row]:
    """Time each screen's first answer, which finds nothing worked out in advance."""
    outline = desk.call("GET", "/api/desk")
    seconds, _ = timed(partial(desk.call, "GET", "/api/network"))
    yield seconds_row("Its overview", seconds, 2)
    paths = (f"/api/board?service={quote(each['service'])}" for each in outline["services"])
    times = [timed(partial(desk.call, "GET", path))[0] for path in paths]
    yield seconds_row("The board of one of its services, as a median", float(np.median(times)), 2)
    yield seconds_row("The slowest of those boards", max(times), 2)


def _rate_list(scenario: linersim.Scenario, folder: Path) -> Row:
    history = folder / "pacific.csv"
    linersim.compare(scenario, "myopic", replications=1, sailings=4, jobs=1).write_history(history)
    rows = len(history.read_bytes().splitlines()) - 1
    seconds, _ = timed(lambda: linersim.rates(scenario, history).save(folder / "rates.xlsx"))
    row = seconds_row("`rates` on the Pacific network, to its workbook", seconds, 60)
    return row._replace(measured=f"{row.measured}, from {rows:,} rows")


def _in_words(started: tuple[float, float]) -> str:
    return "{:.1f} s ({:.1f} s of CPU)".format(*started)


def _fill(book: Path) -> Row:
    """Fill the book. The memory in use is read once the ships are full, and again at the end."""
    scenario, memory = linersim.read("transpacific-year"), []
    with closing(BookFile(book, durable=False)) as file:
        desk, first = LiveDesk(file, None), base_day(scenario)
        shippers = demonstration.fill(desk, scenario, range(first, first + 1))
        while file.last < EVENTS - _UNSAVED:
            with file.writing():
                shippers.come_until(shippers.now + DAY)
            memory.append(psutil.Process().memory_info().rss / 1e6)
        desk.save()
        desk._save_when_due, saved = lambda: None, file.last  # type: ignore[method-assign]
        while file.last < max(EVENTS, saved + _UNSAVED):
            with file.writing():
                shippers.come_until(shippers.now + DAY // 4)
    early = min(70, len(memory) * 2 // 3)
    what = f"Memory after {early} days, and after {len(memory)}"
    measured = f"{memory[early]:.0f} MB, {memory[-1]:.0f} MB"
    return Row(what, measured, "within 5%", memory[-1] <= 1.05 * memory[early])


@contextmanager
def _serving(*arguments: object) -> Iterator[tuple[str, tuple[float, float]]]:
    """Start a server, and give its address with its seconds to start, by the clock and of CPU."""
    began, command = time.perf_counter(), [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            address = server.stdout.readline().strip().partition("http://")[2]
            used = sum(psutil.Process(server.pid).cpu_times()[:2])
            yield address, (time.perf_counter() - began, used)
        finally:
            server.kill()


def _requests(address: str) -> Iterator[dict[str, Any]]:
    products = _Caller(address).call("GET", "/api/desk")["products"]
    names = "origin", "destination", "box", "class"
    return cycle([{n: p[n] for n in names} | {"boxes": 1} for p in products if not p["contract"]])


def _correction(address: str) -> Row:
    desk = _Caller(address)
    now = datetime.fromisoformat(desk.call("GET", "/api/desk")["now"])
    rows, week_ago = desk.call("GET", "/api/index"), (now - timedelta(days=7)).date().isoformat()
    mistyped = max((row for row in rows if row["date"] <= week_ago), key=lambda row: row["date"])
    mistyped["value"] *= 1.01
    days, began = (now.date() - date.fromisoformat(mistyped["date"])).days, time.perf_counter()
    desk.call("PUT", "/api/index", rows)
    return seconds_row(
        f"Correcting an index value of {days} days ago", time.perf_counter() - began, 20
    )


def _throughput(address: str, bare_address: str) -> Row:
    requests = _requests(address)

    def burst(to: str) -> None:
        def ask(caller: _Caller) -> None:
            for _ in range(_EACH):
                caller.call("POST", "/api/quotes", next(requests))

        with ThreadPoolExecutor(_CALLERS) as pool:
            list(pool.map(ask, [_Caller(to) for _ in range(_CALLERS)]))

    ours, bare = in_turns([lambda: burst(address), lambda: burst(bare_address)], _ROUNDS)
    detail = " against ".join(f"{_CALLERS * _EACH / seconds:,.0f}" for seconds in (ours, bare))
    return at_least("Quotes a second, over a bare handler's inserts", bare / ours, 0.5, detail)


def _latency(address: str) -> Row:
    """Quote while a board is open, a day passes every four seconds, and the schedule changes."""
    desk = _Caller(address)
    outline, schedule = desk.call("GET", "/api/desk"), desk.call("GET", "/api/schedule")
    blanked = outline["sailings"][8]["sailing"]
    others = [row for row in schedule if row["departure"] != blanked]
    tables = {1: [*others, {"departure": blanked, "status": "blank"}], 3: schedule}

    def keep_planning() -> None:
        for day in range(_SECONDS // 4):
            time.sleep(max(start + 4 * day + 1 - time.perf_counter(), 0))
            now = datetime.fromisoformat(outline["now"]) + timedelta(days=day + 1)
            desk.call("PUT", "/api/clock", {"now": now.isoformat()})
            desk.call("GET", "/api/board")
            if day in tables:
                desk.call("PUT", "/api/schedule", tables[day])

    # The throughput's burst of quotes would otherwise all expire in the first of those days.
    desk.call(
        "PUT",
        "/api/clock",
        {"now": (datetime.fromisoformat(outline["now"]) + timedelta(hours=2)).isoformat()},
    )
    start = time.perf_counter()
    with ThreadPoolExecutor(1) as pool:
        planning = pool.submit(keep_planning)
        waits = _quote_steadily(address)
        planning.result()
    return _slowest(f"The 99th percentile at {_RATE} quotes a second, while it plans again", waits)


def _quote_steadily(address: str, seconds: int = _SECONDS) -> list[float]:
    """Return each quote's milliseconds from when it was due, so that a stall counts in full."""
    requests, caller, waits = _requests(address), _Caller(address), []
    for due in time.perf_counter() + np.arange(_RATE * seconds) / _RATE:
        time.sleep(max(due - time.perf_counter(), 0))
        caller.call("POST", "/api/quotes", next(requests), keyed=True)
        waits.append(1000 * (time.perf_counter() - due))
    return waits


def _slowest(what: str, waits: list[float]) -> Row:
    median, slow = np.percentile(waits, [50, 99])
    aim, measured = on_this_machine(50), f"{slow:.0f} ms (the median is {median:.1f})"
    measured += f"; the slowest took {max(waits):.0f}"
    return Row(what, measured, f"{aim:.0f} ms here (50 ms)", bool(slow <= aim))
