"""A history into the ledger, and the ledger as a history, which `rates` knows how to learn from."""

import math
import sqlite3
from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.live.ids import new_id
from linersim.experiments.live.ledger import AS_A_HISTORY
from linersim.experiments.live.times import DAY, day_of, iso_date, ordinal, start_of
from linersim.experiments.studies.position import Past
from linersim.experiments.studies.position.dates import sailings_of
from linersim.experiments.studies.position.placed import NOT_KNOWN, Placement
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.history import Records, Status
from linersim.sim.model.scenario import Scenario, departure_day
from linersim.sim.readers.analyst.boxes import parse_box
from linersim.sim.readers.history.requests import History, Kind

_IN_THE_LEDGER = {status: status.word for status in Status} | {
    Status.LOST: "quoted",
    Status.SHIPPED: "booked",
}
_CARGO = ["origin", "destination", "box", "class", "contract"]


def history_facts(past: Past) -> dict[str, Any]:
    """By the ledger's columns. A booking's own number becomes its reference."""
    records, scenario = past.history.records, past.scenario
    kinds = [past.history.kinds[at] for at in records.product.tolist()]
    boards = [legs[0] if legs else None for legs in past.timetable.legs]
    calls = np.array([call or 0 for call in boards])[records.product]
    assert scenario.service
    first_day, headway = departure_day(scenario), scenario.service.headway
    asked = [start_of(day) + DAY // 2 for day in records.day.tolist()]
    won = records.won.tolist()
    columns = {
        "number": list(range(1, len(records) + 1)),
        "at": asked,
        "expires": [start_of(day) for day in records.day.tolist()],
        **{name: [getattr(kind, name) for kind in kinds] for name in ("origin", "destination")},
        "box": [kind.box.label for kind in kinds],
        "class": [kind.cargo_class for kind in kinds],
        "contract": [bool(kind.contract) for kind in kinds],
        "boxes": records.boxes.astype(int).tolist(),
        **{name: _known(getattr(records, name)) for name in ("tonnes", "cost", "empty_cost")},
        "price": _known(records.rate),
        "test": records.test.tolist(),
        "call": [boards[at] for at in records.product.tolist()],
        "booking": [new_id() if has_booked else None for has_booked in won],
        "reference": [n or None if w else None for n, w in zip(records.booking, won, strict=True)],
        "status": [_IN_THE_LEDGER[status] for status in records.status.tolist()],
    }
    for first, days in (("", records.departure), ("first_", records.first_departure)):
        columns[f"{first}departure"] = _dates(days)
        sailings = sailings_of(scenario, calls, days)
        columns[f"{first}sailing"] = _dates(first_day + headway * sailings)
    return {"columns": columns}


def _known(amounts: Floats) -> list[float | None]:
    return [None if math.isnan(amount) else amount for amount in amounts.tolist()]


def _dates(days: Ints) -> list[str]:
    texts = {day: iso_date(day) for day in np.unique(days).tolist()}
    return [texts[day] for day in days.tolist()]


def recent_past(
    workbook: Scenario, sql: sqlite3.Connection, now: int, since: int, answered_until: int
) -> Past | None:
    """Of the requests, or for the sailings, from the day `since` on. Open quotes are left out.

    Its `booking` numbers are the ledger's own.
    """
    rows = pd.read_sql(
        f"SELECT * FROM {AS_A_HISTORY} WHERE at >= :start OR sailing >= :since",
        sql,
        params={"start": start_of(since), "since": iso_date(since), "now": now},
    )
    if rows.empty:
        return None
    assert workbook.service
    first_day, headway = departure_day(workbook), workbook.service.headway
    sailing, first_asked = (
        (rows[name].map(ordinal).to_numpy(np.int64) - first_day) // headway
        for name in ("sailing", "first_sailing")
    )
    rolled = rows["rolled"].fillna(NOT_KNOWN).to_numpy(np.int64)
    history = _history_of(rows, answered_until)
    return Past(workbook, history, Placement(sailing, first_asked, rolled))


def _history_of(rows: pd.DataFrame, answered_until: int) -> History:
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
        **{n: rows[n].to_numpy(float) for n in ("boxes", "tonnes", "cost", "empty_cost")},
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
