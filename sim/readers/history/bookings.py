"""Rows that share a booking number: one for each container, or for each change of status."""

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.history import Status
from linersim.sim.readers.analyst.table import as_text, is_blank, name_rows
from linersim.sim.readers.history import duplicates
from linersim.sim.readers.history.days import Days
from linersim.sim.readers.history.sieve import Sieve

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_DAYS, _MOST_LANES = 20, 3  # of one booking; a "number" with more is something else
_NEARLY_ALL = 0.95
_PLACEHOLDER = re.compile(r"[0\W]*|tb[acd]|pending|unknown|not? book\w+", re.IGNORECASE)
_FATE = ["line", "status", "departure"]


class RowBookings(NamedTuple):
    """The booking that each row of a history belongs to."""

    number: NDArray[np.object_]
    """As text; "" where there is none."""
    line: Ints
    """The same in the rows of one number and product; -1 in a row that is alone."""


def find_bookings(sieve: Sieve, product: Ints, lane: Ints, quoted: Ints) -> RowBookings:
    texts, codes = read_ids(sieve, "booking")
    line = np.full(len(codes), -1)
    shared = np.flatnonzero(sieve.good & ((np.bincount(codes) > 1) & (texts != ""))[codes])
    if len(shared):
        for column, most in ((quoted, _MOST_DAYS), (lane, _MOST_LANES)):
            pairs = duplicates.identities([codes[shared], column[shared]])
            one_each = shared[np.unique(pairs, return_index=True)[1]]
            texts[np.bincount(codes[one_each], minlength=len(texts)) > most] = ""
        shared = shared[texts[codes[shared]] != ""]
        lines = duplicates.identities([codes[shared], product[shared]])
        line[shared] = np.where(np.bincount(lines)[lines] > 1, lines, -1)
    return RowBookings(texts[codes], line)


def read_ids(sieve: Sieve, name: str) -> tuple[NDArray[np.object_], Ints]:
    """Return a column's distinct ids, and each row's place among them. TBA and 0 are no ids."""
    codes, _ = sieve.distinct(sieve.table.positions.get(name), as_text)
    texts = map(as_text, sieve.cells(name)[0])
    ids = ["" if is_blank(text) or _PLACEHOLDER.fullmatch(text) else text for text in texts]
    return np.array(ids, object), codes


def first_quoted(bookings: RowBookings, quoted: Ints) -> Ints:
    """Date every row of a booking by its first, since later ones are dated by their changes."""
    rows = np.flatnonzero(bookings.line >= 0)
    earliest = np.full(bookings.line.max(initial=0) + 1, quoted.max(initial=0))
    np.minimum.at(earliest, bookings.line[rows], quoted[rows])
    return np.where(bookings.line >= 0, earliest[bookings.line], quoted)


class Merged(NamedTuple):
    """What each row of a history becomes, once the rows of one booking are merged."""

    stands: Bools
    """False where another row stands for it."""
    boxes: Floats
    first_departure: Ints


def merge_rows(
    sieve: Sieve, bookings: RowBookings, kept: Bools, days: Days, status: Ints, boxes: Floats
) -> Merged:
    """Keep each booking once, at its last status. Parts that fared differently stay apart."""
    merged = Merged(kept.copy(), boxes.copy(), days.first_departure.copy())
    places = np.flatnonzero(kept & (bookings.line >= 0))
    containers, codes = read_ids(sieve, "container_number")
    container = np.where((containers != "")[codes], codes, -1)
    if "booking" not in sieve.table.positions and (kept & (container >= 0) & (boxes > 1)).any():
        warning = (
            "if a booking has a row for each container, its boxes are counted in each; add a column"
            " booking with its number"
        )
        sieve.table.warn(warning, column="container_number")
    if not len(places):
        return merged
    import pandas as pd

    columns = {
        "line": bookings.line,
        "container": container,
        "day": days.quoted,
        "departure": days.departure,
        "first_departure": days.first_departure,
        "status": status,
        "wording": sieve.distinct(sieve.table.positions["status"])[0],
        "boxes": boxes,
    }
    rows = _in_order(pd.DataFrame({name: c[places] for name, c in columns.items()}, places))
    booked = kept & (status >= Status.BOOKED) & (bookings.number != "")
    if (container < 0).all() and booked.any() and (boxes[booked] == 1).all():
        # No row has a second box, so rows that are alike are a booking's containers.
        rows["container"] = rows.groupby(["line", "day", "departure", "wording"]).cumcount()
    by_container = rows.groupby("line").container.transform("last") >= 0
    parts = pd.concat([_of_containers(rows[by_container]), _of_changes(sieve, rows[~by_container])])

    merged.stands[places] = False
    merged.stands[parts.index] = True
    merged.boxes[parts.index] = parts.boxes
    origins = rows.groupby("line").first()
    moved = parts.groupby("line").line.transform("size").eq(1) | parts.day.gt(
        parts.line.map(origins.day)
    )
    moved &= parts.first_departure == parts.departure
    merged.first_departure[parts.index[moved]] = parts.line[moved].map(origins.first_departure)
    if len(parts) < len(rows):
        note = (
            f"{len(rows):,} rows share their number with another, as when there is one for each"
            f" container or status; they are read as {len(parts):,}, each at its last status"
        )
        sieve.table.note(note, column="booking")
    return merged


def earlier_asks(
    bookings: RowBookings, merged: Merged, named: Bools, status: Ints, rate: Floats
) -> Ints:
    """Return one merged row for each other price that a known customer did not take.

    Such a row is no earlier state of the booking. It shows what the shipper would not pay.
    """
    line, shared = bookings.line, bookings.line >= 0
    final = np.full(line.max(initial=0) + 1, np.nan)
    final[line[shared & merged.stands]] = rate[shared & merged.stands]
    asks = np.flatnonzero(shared & named & ~merged.stands & (status == Status.LOST))
    asks = asks[rate[asks] != final[line[asks]]]
    distinct: Ints = asks[np.unique(np.c_[line[asks], rate[asks]], axis=0, return_index=True)[1]]
    return distinct


def _in_order(rows: "DataFrame") -> "DataFrame":
    """Sort the rows by date, and then in the file's order if it keeps one, or else by stage."""
    stage = np.clip(rows.status, Status.LOST, Status.SHIPPED)
    rows = rows.assign(stage=stage, place=rows.index)
    steps = rows[stage >= Status.BOOKED].groupby(["line", "container"]).stage.diff()
    forward, back = (steps > 0).sum(), (steps < 0).sum()
    if back > forward:
        rows["place"] *= -1
    in_order = max(forward, back) > _NEARLY_ALL * (forward + back)
    return rows.sort_values(
        ["day", "place"] if in_order else ["day", "stage", "departure", "place"]
    )


def _of_containers(rows: "DataFrame") -> "DataFrame":
    """Merge the rows of a booking's containers. Each may give 1 box, or the booking's total."""
    latest = rows[rows.container >= 0].drop_duplicates(["line", "container"], keep="last")
    counts = latest.groupby(_FATE).line.transform("size")
    whole = counts == latest.groupby("line").line.transform("size")
    boxes = np.where(whole, np.maximum(counts, latest.boxes), counts)
    return latest.assign(boxes=boxes).drop_duplicates(_FATE, keep="last")


def _of_changes(sieve: Sieve, rows: "DataFrame") -> "DataFrame":
    """Keep the last row, and any that is another part of the booking and not an earlier state."""
    last = rows.groupby("line").transform("last")
    other_size = (rows.boxes != last.boxes) & (rows.stage == last.stage)
    same_fate = (rows.status == last.status) & (rows.departure == last.departure)
    both_shipped = (rows.status == Status.SHIPPED) & (last.status == Status.SHIPPED)
    settled_or_same_day = (rows.stage == Status.SHIPPED) | (rows.day == last.day)
    doubtful = rows[
        other_size & same_fate & (rows.wording == last.wording) & (rows.day == last.day)
    ]
    if len(doubtful):
        table = sieve.table
        labels = name_rows([table.rows[at].label for at in sorted(doubtful.index)])
        warning = (
            "another row has the same number, product, dates and status, but other boxes, and is"
            f" taken for an amendment of: {labels}. If both count, add them up in one row"
        )
        table.warn(warning, column="booking")
    parts = rows[same_fate | both_shipped | (other_size & settled_or_same_day)]
    return parts.drop_duplicates(_FATE, keep="last")
