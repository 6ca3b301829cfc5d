"""New tables under live bookings: the schedule, the index and the overrides.

The functions here read rows and decide the events. They change nothing.
"""

import re
import sqlite3
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from linersim.experiments.live import events
from linersim.experiments.live.changes import PlannedChange, Shift
from linersim.experiments.live.doubts import doubts_about
from linersim.experiments.live.edits import Rows, edits_between, title_of
from linersim.experiments.live.events import Decision
from linersim.experiments.live.forms import OverrideForm
from linersim.experiments.live.outline import base_of, has_its_own_index
from linersim.experiments.live.overrides import Override, is_closed
from linersim.experiments.live.refusals import invalid
from linersim.experiments.live.rescheduling import Rescheduling
from linersim.experiments.live.state import State
from linersim.experiments.live.times import in_words
from linersim.experiments.live.words import counted, listed, sentence
from linersim.sim.base.errors import InputError
from linersim.sim.model.changes import Change
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.scenario import Reading, Scenario, is_network
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers.analyst.year import with_year
from linersim.sim.readers.analyst.year_columns import capacity_column
from linersim.sim.readers.analyst.year_rows import as_records, index_rows, schedule_rows
from linersim.sim.readers.opening import Hints
from linersim.sim.readers.year_sources import open_year

TABLES = ("index", "schedule", "overrides")
_PLACE = re.compile(r"^the \w+ rows[^:]*: ")  # with which the reader opens a warning
# The reader judges the whole table, by row numbers. `doubts` says these of the edited rows alone.
_SAID_BY_DOUBTS = re.compile("looks like a typo|a gap of|is far from the route's")
_NO_SUCH_MOVE = 2  # times the value before; a real index does not move so far in a week


class NewTable(NamedTuple):
    """Rows that have been read, and not yet compared with the bookings."""

    name: str
    workbook: Scenario  # with the new schedule or index in it
    overrides: Sequence[OverrideForm] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def rows_in_force(state: State, table: str) -> Rows:
    if table == "overrides":
        return [override.as_row() for override in state.overrides]
    return _rows_of(state.workbook, table)


def _rows_of(workbook: Scenario, table: str) -> Rows:
    if table == "schedule":
        return as_records(schedule_rows(workbook.schedule, timetable_of(workbook)))
    return as_records(index_rows(workbook.indices, dated=True))


def with_rows(workbook: Scenario, table: str, rows: Rows) -> Scenario:
    """Put in a schedule or an index, as the workbook's own reader would read those rows."""
    hints = Hints(schedule=rows) if table == "schedule" else Hints(index=rows)
    try:
        return with_year(replace(workbook, reading=Reading(source="the rows")), open_year(hints))
    except InputError as error:
        raise invalid(table, str(error).removeprefix(f"the {table} rows: ")) from None


def read_table(workbook: Scenario, table: str, rows: Rows) -> NewTable:
    """Read the rows of a table. This is slow, and may be done in another thread."""
    if table == "overrides":
        return NewTable(table, workbook, [OverrideForm(**row) for row in rows])
    in_force = _rows_of(workbook, table)
    kept: dict[tuple[int, int], Change] = {}
    if table == "schedule":
        rows, kept = _without_the_ships_of_blanks(workbook, rows)
    read = with_rows(workbook, table, rows)
    said_before = _warnings_of(with_rows(workbook, table, in_force)) if _warnings_of(read) else []
    warnings = [warning for warning in _warnings_of(read) if warning not in said_before]
    if kept:
        read = replace(read, schedule=_with_ships(read.schedule, kept))
    return NewTable(table, read, (), read.reading.notes, warnings)


def _warnings_of(workbook: Scenario) -> list[str]:
    warnings = (each for each in workbook.reading.warnings if not _SAID_BY_DOUBTS.search(each))
    return [sentence(_PLACE.sub("", warning)) for warning in warnings]


def _without_the_ships_of_blanks(
    workbook: Scenario, rows: Rows
) -> tuple[Rows, dict[tuple[int, int], Change]]:
    """Set aside the size of each ship whose row is blank, and still states the size in force.

    The reader would drop that size, and it would be lost when the sailing is restored.
    """
    rows, kept = list(rows), {}
    for change, old in zip(workbook.schedule, _rows_of(workbook, "schedule"), strict=True):
        if change.capacity and change.call is None:
            ship = {name: old[name] for name in map(capacity_column, change.capacity)}
            blank = ship | {name: old.get(name) for name in ("service", "departure", "port")}
            blank["status"] = "blank"
            for at, row in enumerate(rows):
                if all(row.get(name) == cell for name, cell in blank.items()):
                    rows[at] = {name: cell for name, cell in row.items() if name not in ship}
                    kept[change.service, change.sailing] = change
    return rows, kept


def _with_ships(
    schedule: Sequence[Change], kept: dict[tuple[int, int], Change]
) -> tuple[Change, ...]:
    return tuple(
        replace(change, capacity=kept[change.service, change.sailing].capacity)
        if (change.service, change.sailing) in kept and change.call is None
        else change
        for change in schedule
    )


def propose(state: State, sql: sqlite3.Connection, table: NewTable) -> PlannedChange:
    """Decide what a new table does to the bookings and quotes of this moment."""
    name, warnings = table.name, list(table.warnings)
    shifts: list[Shift] = []
    moved: Counter[str] = Counter()
    if name == "schedule":
        outcome, rows = Rescheduling(state, sql, table.workbook), _rows_of(table.workbook, name)
        decision, shifts = outcome.decision(), outcome.shifts()
        moved.update(outcome.later_sailings())
    elif name == "index":
        workbook = _with_the_same_indices(state, table.workbook)
        decision, rows = new_index(state, workbook), _rows_of(workbook, name)
    else:
        decision = new_overrides(state, table.overrides)
        rows = decision.facts["rows"]
    before = rows_in_force(state, name)
    edits, voided = edits_between(name, before, rows), decision.facts.get("voided", [])
    connections = sum(bool(shift.hub) for shift in shifts)
    return PlannedChange(
        kind=name,
        title=title_of(name, edits, state.workbook.currency),
        decisions=[decision],
        summary=_summary(state, moved, shifts, len(voided)),
        shifts=shifts,
        for_undo={"edits": edits, "void_quotes": voided, "next_number": state.next_number},
        warnings=warnings + doubts_about(state, name, edits, rows),
        answer={"notes": table.notes, "moved": dict(moved), "voided": len(voided)}
        | {"connections": connections},
        rows_before=before,
        rows=rows,
    )


def _summary(state: State, moved: Counter[str], shifts: Sequence[Shift], voided: int) -> str:
    sentences = []
    if moved:
        to = listed([f"the sailing of {in_words(name)}" for name in sorted(moved)])
        to = "another week" if is_network(state.workbook) else to
        sentences.append(f"{counted(moved.total(), 'booking')} moved to {to}.")
    at_hubs = sum(bool(shift.hub) for shift in shifts)
    rerouted = sum(bool(shift.routing) for shift in shifts)
    outcomes = {
        "given a new date on the same ship": len(shifts) - moved.total() - at_hubs - rerouted,
        "given another connection": at_hubs,
        "sent by another routing": rerouted,
    }
    sentences += [f"{counted(n, 'booking')} {how}." for how, n in outcomes.items() if n > 0]
    if voided:
        sentences.append(f"{counted(voided, 'open quote')} made void.")
    return " ".join(sentences)


def new_schedule(state: State, sql: sqlite3.Connection, workbook: Scenario) -> Decision:
    return Rescheduling(state, sql, workbook).decision()


def _with_the_same_indices(state: State, workbook: Scenario) -> Scenario:
    """Give the new values the names and the order of the indices in force, if there are any."""
    names = [index.name for index in state.workbook.indices]
    if not names or not (workbook.indices or has_its_own_index(state)):
        return workbook
    by_name = {index.name: index for index in workbook.indices}
    if len(names) == len(by_name) == 1:  # rows need not name the only one
        by_name = {names[0]: replace(workbook.indices[0], name=names[0])}
    if by_name.keys() != set(names):
        raise invalid("index", f"the rows must have values for just these: {', '.join(names)}")
    return replace(state.workbook, indices=tuple(by_name[name] for name in names))


def new_index(state: State, workbook: Scenario) -> Decision:
    """The policy is solved for its indices and their bases, so other ones make a new forecast."""
    old, new = state.workbook.indices, workbook.indices
    if len(old) == len(new) and not any(map(partial(_mends_its_base, state), old, new)):
        return Decision("index", {"indices": events.index_facts(new)})
    about = state.forecast.about
    return Decision("forecast", forecast_facts(workbook, about, state) | {"index_is_new": True})


def _mends_its_base(state: State, old: FreightIndex, new: FreightIndex) -> bool:
    """Tell whether the value that became the base of an index, typed at the desk, is withdrawn.

    A program may send only the latest values each week. That drops the base's row, but is no
    correction, so the base then stays.
    """
    day, base = base_of(state, old.name)
    before, after = (dict(zip(each.days, each.values, strict=True)) for each in (old, new))
    if has_its_own_index(state) or before.get(day) != base or after.get(day) == base:
        return False
    is_only_removed = after.keys() < before.keys()
    was_far_off = not 1 / _NO_SUCH_MOVE < new.values[0] / base < _NO_SUCH_MOVE
    return day in after or is_only_removed or was_far_off


def forecast_facts(
    workbook: Scenario, about: dict[str, Any], state: State | None
) -> dict[str, Any]:
    facts = events.scenario_facts(workbook) | {"about": about, "overrides": []}
    if state:
        facts["overrides"] = rows_in_force(state, "overrides")
        facts["index_is_new"] = state.index_entered_on == state.today
        # Any warnings were of the last forecast.
        facts["about"] = {name: value for name, value in about.items() if name != "warnings"}
    return facts


def new_overrides(state: State, forms: Sequence[OverrideForm]) -> Decision:
    overrides = [_override(state, form, f"row {row}") for row, form in enumerate(forms, 1)]
    products, name = state.carrier.scenario.products, state.timetable.name
    closures = [override for override in overrides if override.closed]
    voided = [
        quote.number
        for quote in state.quotes.by_number.values()
        if closures and quote.is_bookable
        if is_closed(closures, products[quote.product], name(quote.sailing))
    ]
    return Decision("overrides", {"rows": [each.as_row() for each in overrides], "voided": voided})


def _override(state: State, form: OverrideForm, row: str) -> Override:
    catalogue, timetable = state.forecast.catalogue, state.timetable
    origin = catalogue.port(f"{row}, origin", form.origin) if form.origin else None
    ends = catalogue.port(f"{row}, destination", form.destination) if form.destination else None
    box = catalogue.box(f"{row}, box", form.box).label if form.box else None
    service = catalogue.service(f"{row}, service", form.service) if form.service else None
    override = Override(origin, ends, box, None, form.floor, form.ceiling, form.closed, service)
    covered = [p for p in state.position.spot_products if override.covers(p, "")]
    if not covered:
        raise invalid(row, "the service sells no such cargo on the spot")
    if (day := form.sailing or form.departure) is None:
        return override
    call = min(product.legs[0] for product in covered) if form.departure else 0
    if not 1900 <= day.year <= 2200:
        raise invalid(row, f"no ship leaves near {day}")
    return override._replace(sailing=timetable.name(timetable.sailing_on(call, day.toordinal())))
