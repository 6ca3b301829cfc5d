"""The schedule table: what differs from the usual week, or a carrier's full list of calls."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from linersim.sim.model.changes import Change
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.days import Clue, read_days
from linersim.sim.readers.analyst.numbers import read_column
from linersim.sim.readers.analyst.schedule_doubts import check_sailings
from linersim.sim.readers.analyst.stops import (
    NEAR,
    NOT_MADE,
    ScheduleRow,
    alone,
    place_entries,
    share_among_services,
)
from linersim.sim.readers.analyst.table import Table
from linersim.sim.readers.analyst.year_columns import capacity_column


def read_schedule(table: Table, week: Timetable) -> tuple[Change, ...]:
    """Return the changes in order. Use them only if the table has no problems."""
    entries = _entries(table, week)
    if any(table.problems()):
        return ()
    if len(week.rotations) == 1:
        return _changes_of_a_service(table, entries, week)
    changes = []
    for service, own in enumerate(share_among_services(table, entries, week)):
        first = week.calls[service].start
        changes += [
            replace(
                change, service=service, call=None if change.call is None else first + change.call
            )
            for change in _changes_of_a_service(table, own, alone(week, service))
        ]
    return tuple(changes)


def _changes_of_a_service(
    table: Table, entries: list[ScheduleRow], week: Timetable
) -> tuple[Change, ...]:
    entries = place_entries(table, entries, week)
    by_sailing = defaultdict(list)
    for entry in entries:
        assert entry.stop
        _check_entry(table, entry, week)
        by_sailing[entry.stop.sailing].append(entry)
    changes = tuple(
        change
        for sailing in sorted(by_sailing)
        for change in _changes(table, sailing, by_sailing[sailing], week)
    )
    if not any(table.problems()):
        check_sailings(table, by_sailing, changes, week)
    return changes


def _entries(table: Table, week: Timetable) -> list[ScheduleRow]:
    statuses = table.meanings("status")
    # Whether a row may lack its date is known only once the others are placed.
    table.columns = {
        **table.columns,
        "departure": replace(table.columns["departure"], default=""),
    }
    days, expected = read_days(table, ("departure", "expected"), week.dated, _on_usual_days(week))
    said: dict[str, list[Any]] = {
        name: read_column(table, name, table)
        for name, column in table.columns.items()
        if column.allowed
    }
    sailings = said.pop("sailing", [None] * len(days))
    said |= {"status": statuses, "expected": expected}
    for name in ("demand", "premium"):
        for row, cell in zip(table.rows, table.cells(name), strict=True):
            if str(cell).startswith("+"):
                problem = f"{cell!r} is a change, and this is a multiplier: +10% is 1.1"
                table.complain(problem, row, name)
    ports, voyages, vessels, services = (
        ["" if text == "-" else text for text in table.texts(name)]
        for name in ("port", "voyage", "vessel", "service")
    )
    return [
        ScheduleRow(
            row=row,
            port=ports[at],
            voyage=voyages[at],
            vessel=vessels[at],
            service=services[at],
            day=days[at],
            sailing=round(n) if (n := sailings[at]) is not None and not math.isnan(n) else None,
            says={name: cells[at] for name, cells in said.items() if cells[at] is not None},
        )
        for at, row in enumerate(table.rows)
    ]


def _on_usual_days(week: Timetable) -> Clue:
    weekdays = {day % week.headway for day in week.days}

    def fits(days: tuple[int, ...]) -> bool:
        usual = sum(
            day % week.headway in weekdays and abs(day - week.days[0]) < 731 for day in days
        )
        return usual > len(days) / 2

    return Clue(fits, "do they fall on the route's days")


def _check_entry(table: Table, entry: ScheduleRow, week: Timetable) -> None:
    """Complain of a row that contradicts itself, or whose delay is impossible."""
    assert entry.stop
    status, row = entry.says.get("status"), entry.row
    if status == "omit" and not entry.port:
        problem = "omit needs the port that is left out; for the whole sailing, write blank"
        table.complain(problem, row, "status")
    if status in NOT_MADE and entry.port:  # a list of calls keeps the last estimate of such a call
        entry.says.pop("expected", None)
    if "expected" not in entry.says:
        return
    usual, expected = week.day(*entry.stop), int(entry.says["expected"])
    against = f"{week.label(expected)}, and the usual departure is {week.label(usual)}"
    if status in NOT_MADE and expected != usual:
        problem = f"the status is {status}, so it cannot also be late; leave out one of the two"
        table.complain(problem, row, "expected")
    elif expected < usual - NEAR:
        table.complain(f"it is {against}; a ship can be late, not early", row, "expected")
    elif expected < usual:
        warning = f"it is {against}; an early ship is taken to be on time"
        table.warn(warning, row, "expected")
    elif expected - usual >= week.ships * week.headway:
        problem = f"it is {against}: a whole round trip late; write blank if it does not sail"
        table.complain(problem, row, "expected")


def _changes(
    table: Table, sailing: int, entries: list[ScheduleRow], week: Timetable
) -> Iterator[Change]:
    """Yield one sailing's changes: the whole sailing's first, and then those of its calls."""
    by_call = _merged(table, entries, week)
    whole = by_call.pop(None, {})
    _settle_blanks(table, whole, by_call, entries, week)
    blank = whole.get("status") == "blank"
    for call, says in [(None, whole), *sorted(by_call.items(), key=lambda pair: pair[0] or 0)]:
        usual = week.day(sailing, call)
        change = Change(
            sailing=sailing,
            call=call,
            voyage=_voyage(entries) if call is None else "",
            status=says["status"] if says.get("status") in NOT_MADE else "",
            capacity={} if blank else _capacity(says, call, week, bool(_stated(whole, week))),
            demand=says.get("demand", 1.0),
            premium=says.get("premium", 1.0),
            late=0 if blank else max(says.get("expected", usual) - usual, 0),
        )
        if change != Change(sailing=sailing, call=call):
            yield change


def _merged(
    table: Table, entries: list[ScheduleRow], week: Timetable
) -> dict[int | None, dict[str, Any]]:
    """Join what the rows say of each call. They may add to each other, but must not differ."""
    by_call: dict[int | None, dict[str, Any]] = defaultdict(dict)
    first_said: dict[tuple[int | None, str], ScheduleRow] = {}
    for entry in entries:
        assert entry.stop
        call = entry.stop.call if entry.port else None
        for name, value in (
            entry.says | ({"voyage": entry.voyage} if entry.voyage else {})
        ).items():
            first = first_said.setdefault((call, name), entry)
            if by_call[call].setdefault(name, value) != value:
                what = week.sailing_name(entry.stop.sailing)
                what += "" if call is None else f" at {week.call_name(call)}"
                problem = f"it contradicts {first.row.label}, which is also about {what}"
                if name == "voyage" or first.day != entry.day:
                    problem += (
                        "; if a ship is late, give its usual date, and the real one as expected"
                    )
                table.complain(problem, entry.row, name)
    return dict(by_call)


def _settle_blanks(
    table: Table,
    whole: dict[str, Any],
    by_call: dict[int | None, dict[str, Any]],
    entries: list[ScheduleRow],
    week: Timetable,
) -> None:
    """Turn calls that are marked blank into a blank sailing, or omit them if the ship has left."""
    marked = [entry for entry in entries if entry.says.get("status") == "blank"]
    if not marked:
        return
    assert marked[0].stop
    first, name = marked[0].row, week.sailing_name(marked[0].stop.sailing)
    blank_calls = [call for call, says in by_call.items() if says.get("status") == "blank"]
    calls_made = [
        entry.stop.call
        for entry in entries
        if entry.stop and entry.port and entry.says.get("status") not in NOT_MADE
        if entry.stop.call not in blank_calls
    ]
    has_left = bool(calls_made) and all(min(calls_made) < (call or 0) for call in blank_calls)
    if whole.get("status") != "blank" and (has_left or whole.get("status") == "runs"):
        for call in blank_calls:
            by_call[call]["status"] = "omit"
        warning = f"{name} makes other calls, so those that are marked blank are taken as omitted"
        table.warn(warning, first, "status")
        return
    if whole.get("status") != "blank" and len(blank_calls) < len(week.ports):
        warning = f"the whole of {name} is taken as blank; to leave out only a call, write omit"
        table.warn(warning, first, "status")
    whole["status"] = "blank"
    for call in blank_calls:
        del by_call[call]["status"]
    for entry in entries:
        assert entry.stop
        resized = _capacity(entry.says, entry.stop.call, week, resized=False)
        if any(resized.values()) or entry.says.get("expected") not in (None, week.day(*entry.stop)):
            warning = (
                f"{name} is blank, so the capacity or the delay that this row gives is ignored"
            )
            table.warn(warning, entry.row)
            break


def _stated(says: dict[str, Any], week: Timetable) -> dict[str, float]:
    columns = {name: capacity_column(name) for name in week.capacity}
    return {name: says[column] for name, column in columns.items() if column in says}


def _capacity(
    says: dict[str, Any], call: int | None, week: Timetable, resized: bool
) -> dict[str, float]:
    """Return the stated capacity, unless it is the usual one and changes nothing."""
    stated = _stated(says, week)
    usual = all(amount == week.capacity[name][call or 0] for name, amount in stated.items())
    return {} if usual and not (resized and call is not None) else stated


def _voyage(entries: list[ScheduleRow]) -> str:
    """Return the sailing's name, or that of its first call, since the way back may have another."""
    named = [(bool(entry.port), entry.stop, entry.voyage) for entry in entries if entry.voyage]
    return min(named)[2] if named else ""
