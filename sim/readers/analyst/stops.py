"""Which sailing, and which of its calls, each row of a schedule is about."""

import re
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

from linersim.sim.base import limits
from linersim.sim.base.errors import suggest
from linersim.sim.model.timetable import Stop, Timetable
from linersim.sim.readers.analyst.port_codes import calls_at
from linersim.sim.readers.analyst.routings import service_named
from linersim.sim.readers.analyst.table import Table, name_rows
from linersim.sim.sheets.sheet import Row

NEAR = 3  # days between a row's date and the usual one
NOT_MADE = ("blank", "omit")
_IDLE = ("no-cargo", "out-of-service")
_EARLY = 2  # days before the usual date, from which a row may be about the sailing before


@dataclass(kw_only=True)
class ScheduleRow:
    """One row of a schedule."""

    row: Row
    port: str
    voyage: str
    vessel: str
    service: str
    day: int | None
    sailing: int | None
    says: dict[str, float | str]
    """By column, what it states of status, capacity, demand, premium and expected."""
    calls: list[int] = field(default_factory=lambda: [0])
    """Those that it may be about. A whole sailing is dated by its first."""
    stop: Stop | None = None

    @property
    def ship(self) -> str:
        return self.vessel or self.voyage


def place_entries(table: Table, entries: list[ScheduleRow], week: Timetable) -> list[ScheduleRow]:
    """Give each entry its `stop`, and return those that got one. The user hears of the rest."""
    entries = _at_ports_of_the_route(table, _of_this_service(table, entries, week), week)
    for entry in entries:
        if entry.says.get("status") in _IDLE and not entry.port:
            entry.says["status"] = "blank"
    calling = [entry for entry in entries if entry.says.get("status") not in _IDLE]
    previous = None
    for entry in calling:
        if entry.sailing is not None:
            entry.stop = _by_number(table, entry, entry.sailing, week)
        elif entry.day is not None:
            entry.stop = _late_on_its_voyage(entry, entry.day, previous, week)
            entry.stop = entry.stop or _by_date(table, entry, entry.day, previous, week)
            _prefer_late_to_early(table, entry, calling, week)
        previous = entry if entry.stop else previous
    _place_undated(table, calling, week)
    _place_idle(table, entries, week)
    placed = [entry for entry in entries if entry.stop]
    _note_other_dates(table, placed, week)
    return _within_reach(table, placed, week)


def _at_ports_of_the_route(
    table: Table, entries: list[ScheduleRow], week: Timetable
) -> list[ScheduleRow]:
    """Drop the canals and bunkering stops that a list of calls may have."""
    for entry in entries:
        entry.calls = _calls_named(entry.port, week.ports) if entry.port else [0]
    strangers = [entry for entry in entries if not entry.calls]
    lists_calls = sum(bool(entry.port and entry.calls) for entry in entries) > len(strangers)
    passed = []
    for entry in strangers:
        matters = entry.says.get("status") in NOT_MADE or entry.says.keys() & {"demand", "premium"}
        if (lists_calls and not matters) or entry.says.get("status") in _IDLE:
            passed.append(entry)
        else:
            hint = suggest(entry.port, week.ports)
            problem = f"{entry.port!r} is not a port that the route leaves; {hint}"
            table.complain(problem, entry.row, "port")
    if passed:
        ports = name_rows(list(dict.fromkeys(repr(entry.port) for entry in passed)))
        rows = name_rows([entry.row.label for entry in passed])
        table.warn(f"left out {rows}, as the route has no {ports}")
    return [entry for entry in entries if entry.calls]


@lru_cache(maxsize=1024)
def _calls_named(text: str, ports: tuple[str, ...]) -> list[int]:
    """Return both calls for "Singapore", and only the second for "Singapore (2)"."""
    calls = calls_at(text, ports)
    which = re.search(r"\((\d{1,2})\)$", text)
    return calls[int(which[1]) - 1 : int(which[1])] if which and len(calls) > 1 else calls


def _of_this_service(
    table: Table, entries: list[ScheduleRow], week: Timetable
) -> list[ScheduleRow]:
    """Keep the rows of the service that has most of the route's ports and days."""
    services: dict[str, list[ScheduleRow]] = {}
    for entry in entries:
        services.setdefault(entry.service, []).append(entry)
    if len(services.keys() - {""}) < 2:
        return entries

    def fit(name: str) -> tuple[int, int]:
        return _fit(services[name], week)

    best, second, *_ = sorted(filter(None, services), key=fit, reverse=True)
    if fit(best) == fit(second):
        problem = f"the services {best!r} and {second!r} fit the route equally; keep only its own"
        table.complain(problem, column="service")
        return []
    table.note(f"of its services, took {best!r}, which fits the route best")
    return [entry for entry in entries if entry.service in ("", best)]


def _fit(entries: list[ScheduleRow], week: Timetable) -> tuple[int, int]:
    """Count the service's calls that these rows name, and those that they give on the usual day."""
    stops = [
        (c, e.day) for e in entries for c in (_calls_named(e.port, week.ports) if e.port else [0])
    ]
    on_the_day = {c for c, day in stops if day and (day - week.days[c]) % week.headway == 0}
    return len({call for call, _ in stops}), len(on_the_day)


def alone(week: Timetable, service: int) -> Timetable:
    """Return one service of a network as a timetable of its own, whose calls count from 0."""
    own = slice(week.calls[service].start, week.calls[service].stop)
    capacity = {name: amounts[own] for name, amounts in week.capacity.items()}
    return replace(
        week,
        ports=week.ports[own],
        days=week.days[own],
        capacity=capacity,
        rotations=(week.rotations[service],),
    )


def share_among_services(
    table: Table, entries: list[ScheduleRow], week: Timetable
) -> list[list[ScheduleRow]]:
    """Return each service's rows. A row that names none goes by its ship's ports and days."""
    services = [alone(week, service) for service in range(len(week.rotations))]
    ships: dict[object, list[ScheduleRow]] = {}
    for entry in entries:
        ships.setdefault(entry.ship or entry.row.label, []).append(entry)

    @cache
    def best_for(ship: str) -> int:
        fits = [_fit(ships[ship], own) for own in services]
        likely = [week.rotations[at].name for at, fit in enumerate(fits) if fit == max(fits)]
        if len(likely) > 1 and max(fits)[0]:
            raise ValueError(f"it could be about {' or '.join(likely):.200}; name its service")
        return fits.index(max(fits))

    shared: list[list[ScheduleRow]] = [[] for _ in services]
    others = []
    for entry in entries:
        try:
            named, entry.service = entry.service, ""
            own = service_named(named, week) if named else best_for(entry.ship or entry.row.label)
            shared[own].append(entry)
        except ValueError as problem:
            if (
                named and entry.vessel and entry.port
            ):  # a carrier's list of calls has other services
                others.append(repr(named))
            else:
                table.complain(str(problem), entry.row, "service")
    if others:
        table.warn(f"left out the calls of {name_rows(sorted(set(others)))}, which the route lacks")
    return shared


def _by_number(table: Table, entry: ScheduleRow, sailing: int, week: Timetable) -> Stop | None:
    if entry.day is not None:
        table.complain("give the sailing or its departure, not both", entry.row)
    elif len(entry.calls) > 1:
        table.complain(_which_call(entry, week), entry.row, "port")
    else:
        return Stop(sailing, entry.calls[0])
    return None


def _by_date(
    table: Table, entry: ScheduleRow, day: int, previous: ScheduleRow | None, week: Timetable
) -> Stop | None:
    stops = [stop for call in entry.calls for stop in week.nearest(day, call)]
    distance = min(abs(week.day(*stop) - day) for stop in stops)
    nearest = [stop for stop in stops if abs(week.day(*stop) - day) == distance]
    if len(nearest) > 1 and previous and previous.stop and previous.port:
        # In a list of calls, it is the one that the ship of the row above makes next.
        nearest = [s for s in nearest if s == _next_stop(previous.stop, entry, week)] or nearest
    if distance <= NEAR and len(nearest) == 1:
        return nearest[0]
    if distance <= NEAR and len({stop.call for stop in nearest}) > 1:
        table.complain(_which_call(entry, week), entry.row, "port")
    elif abs(day - week.days[0]) > limits.SAILINGS * week.headway:
        table.complain(_far_off(day, week), entry.row, "departure")
    else:
        call = nearest[0].call
        around = " and ".join(week.label(week.day(*stop)) for stop in week.nearest(day, call))
        problem = f"no sailing leaves {week.ports[call]} on {week.label(day)}"
        table.complain(f"{problem}; the nearest leave on {around}", entry.row, "departure")
    return None


def _late_on_its_voyage(
    entry: ScheduleRow, day: int, previous: ScheduleRow | None, week: Timetable
) -> Stop | None:
    """Return the ship's own next call, if the row gives the real date of a late ship."""
    if not (previous and previous.stop and previous.port and entry.port and entry.ship):
        return None
    stop = _next_stop(previous.stop, entry, week)
    same_round = entry.ship == previous.ship and stop.sailing == previous.stop.sailing
    if not (same_round and NEAR < day - week.day(*stop) < week.ships * week.headway - NEAR):
        return None
    entry.says.setdefault("expected", day)
    entry.day = None
    return stop


def _prefer_late_to_early(
    table: Table, entry: ScheduleRow, entries: list[ScheduleRow], week: Timetable
) -> None:
    """Ships are often four days late and seldom three days early, but the date could be either."""
    if entry.stop is None or entry.day is None or entry.day > week.day(*entry.stop) - _EARLY:
        return
    (sailing, call), day = entry.stop, entry.day
    usual, next_one = week.day(sailing - 1, call), week.day(sailing, call)
    others = [e for e in entries if e is not entry and call in e.calls and e.day is not None]
    # A ship of its own has the earlier sailing, or this port's day has changed for most ships.
    taken = any(e.day is not None and abs(e.day - usual) < _EARLY for e in others)
    moved = sum(e.day is not None and (e.day - day) % week.headway == 0 for e in others)
    if taken or moved > len(others) / 2 or day - usual > 2 * NEAR:
        return
    warning = (
        f"{week.label(day)} lies between the usual departures of {week.label(usual)} and"
        f" {week.label(next_one)}. It is taken for"
    )
    advice = "If that is wrong, give the usual date, and a late ship's real one as expected"
    if entry.ship and entry.port and "expected" not in entry.says:
        entry.stop, entry.day, entry.says["expected"] = Stop(sailing - 1, call), None, day
        table.warn(f"{warning} the first, {day - usual} days late. {advice}", entry.row)
    else:
        table.warn(f"{warning} the second. {advice}", entry.row)


def _place_idle(table: Table, entries: list[ScheduleRow], week: Timetable) -> None:
    """A ship that bunkers, docks or is out of service takes no cargo.

    Such a row cancels the ship's own usual call, unless another row makes that call. Any other
    is an extra stop, and is left out.
    """
    made = {e.stop for e in entries if e.stop and e.says.get("status") not in NOT_MADE}
    last_seen: dict[str, Stop] = {}
    extra = []
    for entry in entries:
        if (status := entry.says.get("status")) in _IDLE:
            stop = _own_call(entry, last_seen.get(entry.ship), week)
            if stop is None or stop in made:
                extra.append(entry.row.label)
                continue
            sails = status == "no-cargo" or any(stop.sailing == own.sailing for own in made)
            entry.stop, entry.says["status"] = stop, "omit" if sails else "blank"
        if entry.stop and entry.ship:
            last_seen[entry.ship] = entry.stop
    if extra:
        table.note(f"left out {name_rows(extra)}, where a ship stops but takes no cargo")


def _own_call(entry: ScheduleRow, last_seen: Stop | None, week: Timetable) -> Stop | None:
    if entry.sailing is not None:
        return Stop(entry.sailing, entry.calls[0])
    stops = [_next_stop(last_seen, entry, week)] if last_seen else []
    if (day := entry.day) is None:
        return stops[0] if stops and entry.says["status"] == "out-of-service" else None
    if not stops or day > week.day(*stops[0]) + NEAR:
        stops = [stop for call in entry.calls for stop in week.nearest(day, call)]
    return next((stop for stop in stops if abs(week.day(*stop) - day) <= NEAR), None)


def _next_stop(after: Stop, entry: ScheduleRow, week: Timetable) -> Stop:
    """The ship's next call at the entry's port."""
    return min(Stop(after.sailing + week.ships * (c <= after.call), c) for c in entry.calls)


def _last_stop(before: Stop, entry: ScheduleRow, week: Timetable) -> Stop:
    return max(Stop(before.sailing - week.ships * (c >= before.call), c) for c in entry.calls)


def _place_undated(table: Table, entries: list[ScheduleRow], week: Timetable) -> None:
    """Place each call that is not made and has no date, by the other rows of its ship."""
    for order, step in ((entries, _next_stop), (entries[::-1], _last_stop)):
        last_seen: dict[str, Stop] = {}
        for entry in (entry for entry in order if entry.port and entry.ship):
            ship, not_made = entry.ship, entry.says.get("status") in NOT_MADE
            if not_made and ship in last_seen and _is_undated(table, entry):
                entry.stop = step(last_seen[ship], entry, week)
            if entry.stop:
                last_seen[ship] = entry.stop
    for entry in entries:
        if _is_undated(table, entry):
            needs = "a sailing's number or a departure" if week.numbered else "a date"
            table.complain(f"it is empty, and needs {needs}", entry.row, "departure")


def _is_undated(table: Table, entry: ScheduleRow) -> bool:
    places = [table.positions[name] for name in ("departure", "sailing") if name in table.positions]
    return entry.stop is None and all(entry.row.cell(place) in (None, "-") for place in places)


def _note_other_dates(table: Table, entries: list[ScheduleRow], week: Timetable) -> None:
    moved = [e for e in entries if e.stop and e.day not in (None, week.day(*e.stop))]
    if moved:
        first = moved[0]
        assert first.stop and first.day is not None
        note = (
            f"took {week.label(first.day)} for the sailing that usually leaves"
            f" {week.ports[first.stop.call]} on {week.label(week.day(*first.stop))}"
        )
        if others := [entry.row.label for entry in moved[1:]]:
            note += f"; likewise {name_rows(others)}"
        table.note(note, first.row)


def _within_reach(table: Table, entries: list[ScheduleRow], week: Timetable) -> list[ScheduleRow]:
    """Drop the rows with a mistyped year, which lie far from the route's dates and all others."""
    days = [(week.day(*entry.stop), entry) for entry in entries if entry.stop]
    too_far = set()
    for side in (1, -1):
        reached = week.days[0]
        own = [pair for pair in days if (pair[0] >= week.days[0]) == (side == 1)]
        for day, entry in sorted(own, key=lambda pair: side * pair[0]):
            if abs(day - reached) > limits.DAYS and not week.numbered:
                table.complain(_far_off(day, week), entry.row, "departure")
                too_far.add(id(entry))
                continue
            if abs(day - reached) > 366 and week.dated:
                warning = (
                    f"{week.label(day)} is more than a year from the route's"
                    f" {week.label(week.days[0])} and from the rows between; is the year right?"
                )
                table.warn(warning, entry.row, "departure")
            reached = day
    return [entry for entry in entries if id(entry) not in too_far]


def _far_off(day: int, week: Timetable) -> str:
    return (
        f"{week.label(day)} matches no sailing: it is years from the route's own, which leaves on"
        f" {week.label(week.days[0])}"
    )


def _which_call(entry: ScheduleRow, week: Timetable) -> str:
    names = " or ".join(repr(week.call_name(call)) for call in entry.calls)
    return f"the route calls at {week.ports[entry.calls[0]]} more than once; write {names}"
