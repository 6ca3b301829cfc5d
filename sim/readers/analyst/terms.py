"""The sheet `service`: how often the voyage is sailed, and in what market."""

from dataclasses import fields, replace
from datetime import date
from typing import Any, NamedTuple

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError, raise_problems, suggest
from linersim.sim.model.service import Service, schedule_problems
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.columns import EVERY_DAYS, SETTINGS, SETTINGS_TABLE
from linersim.sim.readers.analyst.days import NO_CLUE, date_cells, settle_order
from linersim.sim.readers.analyst.headers import find_header, fold, match
from linersim.sim.readers.analyst.network_columns import NETWORK_SETTINGS
from linersim.sim.readers.analyst.numbers import read_column
from linersim.sim.readers.analyst.route import Calls, Loop
from linersim.sim.readers.analyst.table import Table, as_text, is_blank
from linersim.sim.sheets.sheet import Row, Sheet

_ANY_SETTING = SETTINGS | NETWORK_SETTINGS
_ONE_FREQUENCY = "all services must sail once in every_days"


class StatedTerms(NamedTuple):
    stated: dict[str, Any]
    """Numbers; but rolls is a word, and rates_as_of a day number or a date such as "2027-03-15"."""
    tables: dict[str, Table]
    """The whole sheet under "", and each setting's row as a table of its own, with its problems."""

    def defaults(self, network: bool) -> dict[str, str]:
        settings = _ANY_SETTING if network else SETTINGS
        unstated = (c for name, c in settings.items() if name not in self.stated)
        return {column.name: column.default_in_words for column in unstated if column.default != ""}


def holds_settings(sheet: Sheet) -> bool:
    """Whether a sheet named `service` is this one, and not something else of the analyst's."""
    firsts = [next((cell for cell in row.cells if cell is not None), "") for row in sheet.rows]
    header = find_header(sheet, SETTINGS_TABLE)
    # Any list of facts may be headed "Name" and "Value".
    headed = header and {"setting", "settings"} & {fold(str(cell)) for cell in header.row.cells}
    return bool(headed) or not firsts or any(map(_setting, firsts))


def read_terms(sheet: Sheet | None, neighbour: Table) -> StatedTerms:
    if sheet is None or not sheet.rows:
        return StatedTerms({}, {})
    if find_header(sheet, SETTINGS_TABLE) is None:
        sheet = replace(sheet, rows=[Row("the header", tuple(SETTINGS_TABLE)), *sheet.rows])
    whole = Table(sheet, "service", SETTINGS_TABLE, may_be_empty=True)
    terms = StatedTerms({}, {"": whole})
    for row, text, cell in zip(
        whole.rows, whole.texts("setting"), whole.cells("value"), strict=True
    ):
        name = _setting(text)
        if name is None:
            if text and cell is not None:
                whole.complain(
                    f"unknown setting {text!r}; {suggest(text, _ANY_SETTING)}", row, "setting"
                )
        elif name in terms.tables:
            whole.complain(f"{name} is given twice; keep one", row, "setting")
        else:
            value = replace(
                _ANY_SETTING[name], name="value", aliases=SETTINGS_TABLE["value"].aliases
            )
            one_row = replace(sheet, rows=[whole.header, row])
            terms.tables[name] = Table(one_row, "service", {**SETTINGS_TABLE, "value": value})
            if (stated := _value(name, terms.tables[name], neighbour)) is not None:
                terms.stated[name] = stated
    return terms


def _value(name: str, table: Table, neighbour: Table) -> float | str | None:
    if _ANY_SETTING[name].allowed:
        return next(iter(read_column(table, "value", neighbour)), None)
    if name == "rates_as_of":
        cells = date_cells(table, "value")
        for day in settle_order(table, cells, NO_CLUE):
            return date.fromordinal(day).isoformat() if cells[0].when.dated else day
        return None
    cell, choices = next(iter(table.cells("value")), None), _ANY_SETTING[name].words
    if is_blank(cell) or not choices:
        return None if is_blank(cell) else as_text(cell)
    if (word := as_text(cell).casefold()) not in choices:
        problem = f"{name} must be {' or '.join(choices)}, not {word!r:.60}"
        table.complain(problem, table.rows[0], "value")
    return word


def _setting(cell: object) -> str | None:
    return next(iter(match(Row("", [fold(str(cell))]), _ANY_SETTING)), None)


def read_timetable(terms: StatedTerms, calls: Calls, route: Table) -> Timetable:
    """Count each service's ships, and put all the calls on one weekly clock."""
    every, stated = _headway(terms), terms.tables.get("round_trip_days")
    if len(calls.loops) == 1:
        return calls.timetable(every, [_count_ships(terms, calls, route)])
    if stated and "round_trip_days" in terms.stated:
        how = "end each service with a row that repeats its first port"
        stated.warn(
            f"a network has no one round_trip_days, so it is ignored; {how}", stated.rows[0]
        )
    _check_frequencies(route, every)
    return calls.timetable(every, [_ships_of(loop, calls, every, route) for loop in calls.loops])


def _count_ships(terms: StatedTerms, calls: Calls, route: Table) -> int:
    """Count one service's ships from its stated round trip, if it has one."""
    every, voyage, back = _headway(terms), calls.days[-1] - calls.days[0], calls.back
    if "round_trip_days" not in terms.stated:
        return _ships_of(calls.loops[0], calls, every, route)
    days, table = round(float(terms.stated["round_trip_days"])), terms.tables["round_trip_days"]
    if days % every or days <= voyage:
        table.complain(
            f"round_trip_days must be a multiple of every_days, {every}, and longer than the"
            f" {voyage} days from the first departure to the last;"
            f" write {max(voyage // every + 1, -(-days // every)) * every}, not {days}",
            table.rows[0],
            "value",
        )
    elif back and -(-(by_route := back.day - calls.days[0]) // every) * every != days:
        warning = f"round_trip_days is {days}, but by this row the ship is back after {by_route}"
        route.warn(warning, back.row)
    return days // every


def _ships_of(loop: Loop, calls: Calls, every: int, route: Table) -> int:
    """Count the ships from the return to the first port, or else take the fewest that will do."""
    first, last = calls.days[loop.calls[0]], calls.days[loop.calls[-1]]
    fewest = (last - first) // every + 1
    if loop.back is None:
        return fewest
    if loop.back.day < last:
        problem = "the ship returns to its first port before it leaves its last"
        route.complain(problem, loop.back.row, "departure")
    days = loop.back.day - first
    ships = max(fewest, -(-days // every))
    if days % every and loop.name and loop.back.departs:
        problem = f"{loop.name} starts again after {days} days, which is no multiple of {every}"
        route.complain(f"{problem}; {_ONE_FREQUENCY}", loop.back.row, "departure")
    elif ships * every != days:
        note = f"back after {days} days, so a round trip is taken as {ships * every}"
        route.note(f"{note}, a multiple of {every}", loop.back.row)
    return ships


def _check_frequencies(route: Table, every: int) -> None:
    """Refuse a column that gives some service another frequency, which would be ignored."""
    usual = {str(every), f"{every}days", *(["weekly", "w"] if every == EVERY_DAYS else [])}
    for at, header in route.unused.items():
        for row in route.rows if fold(header) in ("everydays", "frequency", "headway") else ():
            if not is_blank(cell := row.cell(at)) and fold(as_text(cell)) not in usual:
                route.complain(f"its {header} is {as_text(cell)!r}; {_ONE_FREQUENCY}, {every}", row)


def check_rates_as_of(terms: StatedTerms, calls: Calls) -> None:
    stated = terms.stated.get("rates_as_of")
    if stated is not None and isinstance(stated, str) != calls.dated:
        kind = "a date such as 2027-03-15" if calls.dated else "a day number"
        table = terms.tables["rates_as_of"]
        table.complain(f"rates_as_of must be {kind}, as in the route", table.rows[0], "value")


def build_service(
    terms: StatedTerms,
    timetable: Timetable,
    band_ends: tuple[int, ...],
    departures: tuple[int, ...],
    source: str,
) -> Service:
    known = {field.name for field in fields(Service)}
    market = {name: value for name, value in terms.stated.items() if name in known}
    if isinstance(market.get("rates_as_of"), str):
        market["rates_as_of"] = date.fromisoformat(market["rates_as_of"]).toordinal()
    ships = timetable.ships
    service = Service(headway=timetable.headway, ships=ships, band_ends=band_ends, **market)
    if ships > limits.SHIPS:
        raise InputError(
            f"{source}: round_trip_days is {service.round_trip:,}, which at every_days of"
            f" {service.headway} takes {ships:,} ships; the limit is {limits.SHIPS}"
        )
    for rotation, calls in zip(timetable.rotations, timetable.calls, strict=True):
        fleet = replace(service, ships=rotation.ships)
        problems = schedule_problems(fleet, departures[calls.start : calls.stop])
        raise_problems(source, [problem.replace("headway", "every_days") for problem in problems])
    return service


def _headway(terms: StatedTerms) -> int:
    return round(float(terms.stated.get("every_days", EVERY_DAYS)))
