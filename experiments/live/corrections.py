"""Finding the mistakes that later events have corrected, and giving the journal without them.

There are two kinds: an index value that was changed or removed, and an outsized booking that was
cancelled. The journal itself never changes. Only the state is worked out again.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from linersim.experiments.live.events import Event, index_facts, indices_in
from linersim.experiments.live.state import Snapshot, State
from linersim.experiments.live.times import day_of, iso_date
from linersim.sim.model.scenario import Scenario, base_day

# An outsized booking has at least so many boxes, this multiple of its product's usual boxes, and
# this share of a ship. Ordinary large bookings must stay below that, since a replay takes seconds.
_FEWEST_BOXES, _TIMES_USUAL, _OF_A_SHIP = 15, 8, 0.02

_Table = list[dict[str, Any]]  # as `index_facts` gives it
_Changes = dict[tuple[str, str], float | None]  # by index and date: the new value, or None


def is_outsized(state: State, number: int) -> bool:
    """Whether a booking on hand is far above its product's usual size, and so may be a slip."""
    if (place := state.place_of(number)) is None:
        return False
    boxes, at = state.carrier.book.bookings[place][["boxes", "product"]].tolist()
    product, capacity = state.carrier.scenario.products[at], state.workbook.capacity
    share = max(
        boxes * amount / max(capacity[dimension])
        for dimension, amount in product.uses.items()
        if any(capacity[dimension])
    )
    return bool(
        boxes >= max(_FEWEST_BOXES, _TIMES_USUAL * product.mean_boxes) and share >= _OF_A_SHIP
    )


def is_correction(state: State, event: Event) -> bool:
    if event.kind == "index":
        before = index_facts(state.workbook.indices)
        return bool(_changes(before, event.facts["indices"], state.forecast.solved))
    return bool(event.facts.get("outsized"))


class Corrections:
    """What the events after some point correct, in each other and in the workbook at that point."""

    def __init__(
        self, events: Iterable[tuple[int, Event]], workbook: Scenario, solved: Scenario
    ) -> None:
        """Each event comes with its number. `solved` is the workbook as the forecast had it."""
        tables, self.erased = [(0, index_facts(workbook.indices))], {}
        """By the number of each erased booking, that of the event that cancelled it."""
        for seq, event in events:
            if event.kind == "index":
                tables.append((seq, event.facts["indices"]))
            elif event.facts.get("outsized"):
                self.erased[event.facts["number"]] = seq
        self._tables: dict[int, _Table] = {}
        later: _Changes = {}
        based = _up_to_the_base(solved)
        for (seq, table), (_, before) in zip(tables[:0:-1], tables[-2::-1], strict=True):
            self._tables[seq] = _corrected(table, later)
            # A value that was changed here has its last value. One that was removed stays removed.
            here = _changes(before, table, solved)
            later |= {key: new and later.get(key, new) for key, new in here.items()}
            held = _values(before)
            later = {k: v for k, v in later.items() if k in held and (k, held[k]) not in based}
        self._at_the_start = later

    def has_left_a_trace(self, snapshot: Snapshot) -> bool:
        """Whether a corrected mistake had taken effect by the time of the snapshot."""
        today = iso_date(day_of(snapshot.figures["now"]))
        if any(day <= today for _, day in self._at_the_start):
            return True
        return any(number < snapshot.figures["next_number"] for number in self.erased)

    def workbook(self, workbook: Scenario) -> Scenario:
        if not self._at_the_start:
            return workbook
        table = _corrected(index_facts(workbook.indices), self._at_the_start)
        return replace(workbook, indices=indices_in(table))

    def event(self, seq: int, event: Event) -> Event:
        """Return the event as it would have been without the mistakes."""
        if event.kind == "index":
            return event._replace(facts={"indices": self._tables[seq]})
        if seq > self.erased.get(event.facts.get("number", 0), 0):
            return event
        if event.kind == "request":  # it keeps its number, and still replaces any earlier quote
            return event._replace(kind="erased")
        return Event(event.at, "nothing", {})


def _changes(before: _Table, after: _Table, solved: Scenario) -> _Changes:
    """Return the values that a new table corrects.

    A table that merely starts later removes nothing. Nor is a value up to the workbook's base ever
    a mistake of the desk's, since the workbook's rates were stated against it.
    """
    new, based = _values(after), _up_to_the_base(solved)
    starts = {index["name"]: min(index["dates"], default="") for index in after}
    return {
        (name, day): new.get((name, day))
        for (name, day), value in _values(before).items()
        if new.get((name, day)) != value and day >= starts.get(name, "")
        if ((name, day), value) not in based
    }


def _up_to_the_base(solved: Scenario) -> set[tuple[tuple[str, str], float]]:
    base = iso_date(base_day(solved))
    firsts = {index.name: iso_date(index.days[0]) for index in solved.indices}
    values = _values(index_facts(solved.indices))
    return {((n, day), v) for (n, day), v in values.items() if day <= max(base, firsts[n])}


def _values(table: _Table) -> dict[tuple[str, str], float]:
    return {
        (index["name"], day): value
        for index in table
        for day, value in zip(index["dates"], index["values"], strict=True)
    }


def _corrected(table: _Table, changes: Mapping[tuple[str, str], float | None]) -> _Table:
    corrected = []
    for index in table:
        pairs = zip(index["dates"], index["values"], strict=True)
        kept = {day: new for day, old in pairs if (new := changes.get((index["name"], day), old))}
        corrected.append(index | {"dates": list(kept), "values": list(kept.values())})
    return corrected
