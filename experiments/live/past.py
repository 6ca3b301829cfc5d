"""Turning a history into rows of the ledger, and the ledger into a history to learn from."""

import math
import re
import sqlite3
from collections import defaultdict, deque
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from linersim.experiments.live.callers import Callers, caller_of
from linersim.experiments.live.ids import new_id
from linersim.experiments.live.ledger import AS_A_HISTORY
from linersim.experiments.live.times import DAY, day_of, iso_date, ordinal, start_of
from linersim.experiments.position import Past
from linersim.experiments.position.placed import NOT_KNOWN, Placement
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.history import Arm, Records, Status
from linersim.sim.model.scenario import Scenario, departure_day, is_network
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers.analyst.boxes import parse_box
from linersim.sim.readers.analyst.routings import routing_text
from linersim.sim.readers.history.requests import History, Kind

_IN_THE_LEDGER = {status: status.word for status in Status} | {
    Status.LOST: "quoted",
    Status.SHIPPED: "booked",
}
_CARGO = ["origin", "destination", "box", "class", "contract"]
_AMOUNTS = "tonnes", "cost", "empty_cost", "advised_price", "break_even", "own_price"
_BOOKING_ID = re.compile("[A-Z2-7]{16}")  # as `new_id` makes them
_TEXTS = "customer", "tier", "enquiry"
WON = [status.word for status in Status if status >= Status.BOOKED]


def history_facts(past: Past) -> dict[str, Any]:
    """Give a history's rows by the ledger's columns."""
    records, scenario = past.history.records, past.scenario
    kinds = [past.history.kinds[at] for at in records.product.tolist()]
    sailed, timetable = past.timetable, timetable_of(scenario)
    ways = [sailed.routings[at] for at in records.product.tolist()]
    taken = [own[at] if own else None for own, at in zip(ways, sailed.routing, strict=True)]
    usual_calls = np.array([legs[0] if legs else 0 for legs in sailed.legs])[records.product]
    assert scenario.service
    first_day, headway = departure_day(scenario), scenario.service.headway
    asked = [start_of(day) + DAY // 2 for day in records.day.tolist()]
    columns = {
        "number": list(range(1, len(records) + 1)),
        "at": asked,
        "expires": [start_of(day) for day in records.day.tolist()],
        **{name: [getattr(kind, name) for kind in kinds] for name in ("origin", "destination")},
        "box": [kind.box.label for kind in kinds],
        "class": [kind.cargo_class for kind in kinds],
        "contract": [bool(kind.contract) for kind in kinds],
        "boxes": records.boxes.astype(int).tolist(),
        **{name: _known(getattr(records, name)) for name in _AMOUNTS},
        "price": _known(records.rate),
        "test": records.test.tolist(),
        "call": [routing and routing.rides[0].legs[0] for routing in taken],
        **{name: _stated(getattr(records, name)) for name in _TEXTS},
        "arm": [Arm(arm).word or None for arm in records.arm.tolist()],
        **_bookings_of(records),
    }
    if is_network(scenario):
        names = {id(way): routing_text(way, timetable) for own in sailed.routings for way in own}
        columns["routing"] = [names.get(id(routing)) for routing in taken]
        columns["service"] = [own[0].rides[0].service if own else None for own in ways]
    for first in ("", "first_"):
        columns[f"{first}departure"] = _dates(getattr(records, f"{first}departure"))
        sailings = timetable.sailings_on(usual_calls, getattr(sailed.as_asked, f"{first}departure"))
        columns[f"{first}sailing"] = _dates(first_day + headway * sailings)
    return {"columns": columns}


def _bookings_of(records: Records) -> dict[str, list[Any]]:
    """Give the columns that say what became of each request.

    A booking keeps an id that a book gave it. Any other number stands in for a missing reference.
    """
    numbers, statuses = records.booking.tolist(), records.status.tolist()
    is_from_a_book = any(numbers) and all(
        _BOOKING_ID.fullmatch(number) for number in numbers if number
    )
    ids: list[str | None] = []
    references, words, accepted, taken = [], [], [], set()
    for number, reference, status in zip(numbers, records.reference, statuses, strict=True):
        # A book exports a price that was accepted, and found no room, as cancelled with no id.
        found_no_room = is_from_a_book and status == Status.CANCELLED and not number
        keeps_its_id = is_from_a_book and number and number not in taken
        has_booked = status >= Status.BOOKED and not found_no_room
        ids.append((number if keeps_its_id else new_id()) if has_booked else None)
        references.append((reference or ("" if is_from_a_book else number)) * has_booked or None)
        words.append("quoted" if found_no_room else _IN_THE_LEDGER[status])
        accepted.append(found_no_room)
        taken.add(number)
    return {"booking": ids, "reference": references, "status": words, "accepted": accepted}


def _stated(texts: NDArray[np.object_]) -> list[str | None]:
    return [text or None for text in texts.tolist()]


def _known(amounts: Floats) -> list[float | None]:
    return [None if math.isnan(amount) else amount for amount in amounts.tolist()]


def _dates(days: Ints) -> list[str]:
    texts = {day: iso_date(day) for day in np.unique(days).tolist()}
    return [texts[day] for day in days.tolist()]


def requests_since(sql: sqlite3.Connection, now: int, since: int = 1) -> pd.DataFrame:
    """Read the requests, and the sailings, from the day `since` on. Open quotes are left out."""
    return pd.read_sql(
        f"SELECT * FROM {AS_A_HISTORY} WHERE at >= :start OR sailing >= :since ORDER BY number",
        sql,
        params={"start": start_of(since), "since": iso_date(since), "now": now},
    )


def weighed(rows: pd.DataFrame, callers: Callers) -> pd.DataFrame:
    """Show the requests to new `callers`, and leave out the lost ones that did not count.

    A history has no weights, so of ten requests that counted for a tenth each, one is kept.
    """
    spot = rows[rows["contract"] == 0].sort_values("at", kind="stable")
    is_live, won = spot["quote"].notna(), spot["status"].isin(WON)
    columns = spot["customer"].fillna(""), spot["from_portal"] == 1, spot["at"], spot["expires"]
    waiting: deque[tuple[int, int, str, bool]] = deque()
    owed: defaultdict[str, float] = defaultdict(float)
    left_out = []

    def learn_until(moment: float) -> None:
        while waiting and waiting[0][0] <= moment:
            expires, row, caller, has_won = waiting.popleft()
            weight = callers.weigh(caller, expires, has_won).answer
            if not has_won:
                owed[caller] += weight
                if owed[caller] < 0.5:
                    left_out.append(row)
                else:
                    owed[caller] -= 1

    requests = zip(spot.index, is_live, won, *columns, strict=True)
    for row, was_quoted_here, has_won, customer, from_portal, at, expires in requests:
        learn_until(at)
        caller = caller_of(customer, from_portal)
        if was_quoted_here:
            callers.asked(caller, at)
            waiting.append((expires, row, caller, has_won))
        elif customer:
            callers.count_as_usual(caller, expires)
        if has_won and (was_quoted_here or customer):
            callers.booked(caller, min(at, expires))
    learn_until(math.inf)
    return rows.drop(left_out).reset_index(drop=True)


def past_of(workbook: Scenario, rows: pd.DataFrame, answered_until: int) -> Past:
    """Place the ledger's rows on the workbook. Its `booking` numbers are the ledger's own."""
    assert workbook.service
    first_day, headway = departure_day(workbook), workbook.service.headway
    sailing, first_asked = (
        (rows[name].map(ordinal).to_numpy(np.int64) - first_day) // headway
        for name in ("sailing", "first_sailing")
    )
    rolled = rows["rolled"].fillna(NOT_KNOWN).to_numpy(np.int64)
    history = history_of(rows, answered_until)
    return Past(workbook, history, Placement(sailing, first_asked, rolled))


def history_of(rows: pd.DataFrame, answered_until: int) -> History:
    status = rows["status"].map({status.word: status for status in Status})
    product, cargoes = pd.MultiIndex.from_frame(rows[_CARGO]).factorize()
    records = Records(
        product=product.astype(np.int64),
        day=rows["at"].map(day_of).to_numpy(np.int64),
        status=status.to_numpy(np.int64),
        rate=rows["price"].to_numpy(float),
        booking=rows["number"].to_numpy(object),
        test=rows["test"].fillna(0).to_numpy(bool),
        **{n: rows[n].map(ordinal).to_numpy(np.int64) for n in ("departure", "first_departure")},
        **{name: rows[name].to_numpy(float) for name in ("boxes", *_AMOUNTS)},
        **{
            name: rows[name].fillna("").to_numpy(object) for name in (*_TEXTS, "service", "routing")
        },
        arm=rows["arm"].fillna("").map({arm.word: arm for arm in Arm}).to_numpy(np.int64),
    )
    return History(
        source="The book",
        records=records,
        kinds=tuple(Kind(o, d, parse_box(box), c, bool(k)) for o, d, box, c, k in cargoes),
        first_rows=tuple(f"request {n}" for n in rows["number"].groupby(product).first()),
        dated=True,
        answered_until=answered_until,
        currency="",
        set_aside=(),
        notes=(),
        warnings=(),
    )
