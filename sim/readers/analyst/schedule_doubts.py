"""What is wrong or doubtful in a schedule as a whole, once each row has been understood."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby

from linersim.sim.model.changes import Change
from linersim.sim.model.service import SEASON
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.stops import ScheduleRow
from linersim.sim.readers.analyst.table import Table, name_rows
from linersim.sim.readers.analyst.year_columns import capacity_column

_LONG_PAUSE = 8  # sailings
_LIKELY_SHIPS = (0.2, 3)  # times the route's capacity

BySailing = Mapping[int, Sequence[ScheduleRow]]


def check_sailings(
    table: Table, entries: BySailing, changes: Sequence[Change], week: Timetable
) -> None:
    _check_pauses(table, entries, changes, week)
    _doubt_capacities(table, entries, changes, week)
    _doubt_gaps(table, entries, week)


def _check_pauses(
    table: Table, entries: BySailing, changes: Sequence[Change], week: Timetable
) -> None:
    omitted = Counter(change.sailing for change in changes if change.status == "omit")
    idle = {sailing for sailing, count in omitted.items() if count == len(week.ports)} | {
        change.sailing
        for change in changes
        if change.status == "blank"
        or (change.call is None and change.capacity and not any(change.capacity.values()))
    }
    for _, pairs in groupby(enumerate(sorted(idle)), key=lambda pair: pair[1] - pair[0]):
        run = [sailing for _, sailing in pairs]
        first, last = entries[run[0]][0].row, entries[run[-1]][0].row
        what = (
            f"{len(run)} sailings in a row load nothing, from {week.sailing_name(run[0])} to"
            f" {week.sailing_name(run[-1])} ({last.label})"
        )
        if len(run) >= SEASON:
            problem = f"it blanks everything: {what}; list as blank only those that do not sail"
            table.complain(problem, first)
        elif len(run) >= _LONG_PAUSE:
            table.warn(what, first)


def _doubt_capacities(
    table: Table, entries: BySailing, changes: Sequence[Change], week: Timetable
) -> None:
    least, most = _LIKELY_SHIPS
    for name, usual in week.capacity.items():
        column = capacity_column(name)
        odd = [
            (next(e.row for e in entries[c.sailing] if e.says.get(column) == amount), amount, own)
            for c in changes
            if (amount := c.capacity.get(name)) is not None and (own := usual[c.call or 0])
            if not least * own <= amount <= most * own and (name != "plugs" or len(c.capacity) == 1)
        ]
        if odd:
            (row, amount, own), *others = odd
            warning = f"{amount:,.12g} is far from the route's {own:,.12g}"
            warning += "; if the ship does not sail, write blank" if amount == 0 else ""
            warning += f"; also {name_rows([o[0].label for o in others])}" if others else ""
            table.warn(warning, row, column)


def _doubt_gaps(table: Table, entries: BySailing, week: Timetable) -> None:
    """Warn of the calls that a full list lacks. They may be cancelled, or only unlisted."""
    listed = {
        sailing: {entry.stop.call for entry in own if entry.stop and entry.port}
        for sailing, own in entries.items()
    }
    complete = [sailing for sailing, calls in listed.items() if len(calls) == len(week.ports)]
    if len(complete) < max(2, len(listed) / 2):
        return
    missing = []
    for sailing in range(min(complete), max(complete)):
        own = entries.get(sailing, ())
        if not own:
            missing.append(week.sailing_name(sailing))
        elif not any(entry.says.get("status") == "blank" for entry in own):
            absent = sorted({*range(len(week.ports))} - listed[sailing])
            missing += [
                f"{week.call_name(c)} on {week.label(week.day(sailing, c))}" for c in absent
            ]
    if missing:
        warning = (
            f"it lists every call of most sailings, but not {name_rows(missing)}. What it does not"
            " list is taken to run; if it does not, add a row with the status blank or omit"
        )
        table.warn(warning)
