"""Ordinary shippers for the small service of `desks`, and ways to compare two desks' rates."""

import csv
import io
import shutil
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from unittest.mock import patch

import numpy as np
from desks import DEMAND, in_process, ok, rates, set_clock

from linersim.experiments.live import booking, quoting
from linersim.experiments.live.forecast import SolvedWorkbook
from linersim.experiments.live.forms import BookingForm, QuoteForm
from linersim.experiments.live.times import iso_time, moment_of

SPOT = [dict(zip(DEMAND[0], row, strict=True)) for row in DEMAND[1:] if row[-1] == "no"]
USUAL_RATES = {
    "{origin}-{destination} {box} {class}".format(**row): float(row["rate (USD)"]) for row in SPOT
}
STEP = 0.05  # of a product's usual rate
_WEEKLY = np.array([float(row["requests"]) / float(row["boxes"]) for row in SPOT])
_SIZES = 1 / np.arange(1, 41)  # of the customers: the largest makes a quarter of the requests
_LEAVES = {"Shanghai": 0, "Singapore": 5, "Jakarta": 8}  # days after a Monday


def now_of(client):
    return datetime.fromisoformat(iso_time(client.desk.state.now))


def wait(client, **time):
    set_clock(client, (now_of(client) + timedelta(**time)).isoformat())


def departure(now, origin, days_ahead):
    """The first one from that port that is at least so many days ahead."""
    day = now.date() + timedelta(days=days_ahead)
    return (day + timedelta(days=(_LEAVES[origin] - day.weekday()) % 7)).isoformat()


def a_request(rng, now):
    """Returns its body, and the usual rate of its cargo."""
    row = SPOT[rng.choice(len(SPOT), p=_WEEKLY / _WEEKLY.sum())]
    body = {name: row[name] for name in ("origin", "destination", "box", "class")} | {
        "boxes": int(rng.geometric(1 / float(row["boxes"]))),
        "departure": departure(now, row["origin"], int(min(rng.exponential(5), 13))),
        "customer": f"Shipper {rng.choice(len(_SIZES), p=_SIZES / _SIZES.sum())}",
    }
    return body, float(row["rate (USD)"])


def trade(clients, rng, hours, change=lambda body, rate: body, from_portal=False):
    """Give each desk the same requests and the same bookings, every six hours.

    The first desk's price decides whether a shipper books. `change` may edit a request, or drop it.
    They go straight to the desks, which is much quicker than HTTP.
    """
    now, desks = now_of(clients[0]), [client.desk for client in clients]
    for _ in range(hours // 6):
        for _ in range(rng.poisson(_WEEKLY.sum() / 28)):
            body, rate = a_request(rng, now)
            most = rate * np.exp(rng.normal(0.036, 0.29))  # as the workbook's demand has it
            if body := change(body, rate):
                rows = [quoting.quote(desk, QuoteForm(**body), from_portal) for desk in desks]
                is_open = all(r["price"] and r["sailing"] == r["first_sailing"] for r in rows)
                if is_open and rows[0]["price"] <= most:
                    for desk, row in zip(desks, rows, strict=True):
                        booking.book(desk, BookingForm(quote=row["quote"]))
        now += timedelta(hours=6)
        for desk in desks:
            desk.record("clock", {}, moment_of(now))


def steps_apart(one, other):
    """The most steps between two desks' rates. A sale that only one has closed is 99 steps."""
    first, second = rates(one), rates(other)
    assert first.keys() == second.keys()
    assert any(first.values())
    level = ok(other.get("/api/market"))["indices"][0]["level"]
    gaps = [
        99 * (a != b) if None in (a, b) else abs(a - b) / (STEP * level * USUAL_RATES[product])
        for (product, _), a, b in zip(first, first.values(), second.values(), strict=True)
    ]
    return round(max(gaps), 1)


def exported(client):
    return list(csv.DictReader(io.StringIO(client.get("/api/history.csv").text)))


class SavedBook:
    """A book that tests copy. Opening a copy does not solve its workbook again."""

    def __init__(self, folder, workbook, weeks=0):
        self.workbook, self._path, self._copies = workbook, folder / "saved.db", 0
        with in_process(self._path, workbook) as client:
            trade([client], np.random.default_rng(0), weeks * 7 * 24)
            client.desk.save()
            self._forecast = client.desk.state.forecast

    @contextmanager
    def copies(self, count, **options):
        with ExitStack() as stack:
            stack.enter_context(patch.object(SolvedWorkbook, "from_facts", self._solved))
            yield [stack.enter_context(in_process(self.copy(), **options)) for _ in range(count)]

    def copy(self):
        self._copies += 1
        copy = self._path.with_name(f"copy-{self._copies}.db")
        shutil.copy(self._path, copy)
        return copy

    def _solved(self, facts, solve=SolvedWorkbook.from_facts):
        return self._forecast if facts["terms"] == self._forecast.facts["terms"] else solve(facts)
