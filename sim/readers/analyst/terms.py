"""The sheet `service`: how often the voyage is sailed, and in what market."""

from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError, raise_problems, suggest
from linersim.sim.model.service import Service, schedule_problems
from linersim.sim.readers.analyst.columns import EVERY_DAYS, SETTINGS, SETTINGS_TABLE
from linersim.sim.readers.analyst.days import NO_CLUE, date_cells, settle_order
from linersim.sim.readers.analyst.headers import find_header, fold, match
from linersim.sim.readers.analyst.numbers import read_column
from linersim.sim.readers.analyst.route import Calls
from linersim.sim.readers.analyst.table import Table, as_text, is_blank
from linersim.sim.sheets.sheet import Row, Sheet


class Terms(NamedTuple):
    stated: dict[str, Any]
    """Numbers; but rolls is a word, and rates_as_of a day number or a date such as "2027-03-15"."""
    tables: dict[str, Table]
    """The whole sheet under "", and each setting's row as a table of its own, with its problems."""

    def defaults(self) -> dict[str, str]:
        unstated = (c for name, c in SETTINGS.items() if name not in self.stated)
        return {column.name: column.default_in_words for column in unstated if column.default != ""}


def holds_settings(sheet: Sheet) -> bool:
    """Whether a sheet named `service` is this one, and not something else of the analyst's."""
    firsts = [next((cell for cell in row.cells if cell is not None), "") for row in sheet.rows]
    header = find_header(sheet, SETTINGS_TABLE)
    # Any list of facts may be headed "Name" and "Value".
    headed = header and {"setting", "settings"} & {fold(str(cell)) for cell in header.row.cells}
    return bool(headed) or not firsts or any(map(_setting, firsts))


def read_terms(sheet: Sheet | None, neighbour: Table) -> Terms:
    if sheet is None or not sheet.rows:
        return Terms({}, {})
    if find_header(sheet, SETTINGS_TABLE) is None:
        sheet = replace(sheet, rows=[Row("the header", tuple(SETTINGS_TABLE)), *sheet.rows])
    whole = Table(sheet, "service", SETTINGS_TABLE, may_be_empty=True)
    terms = Terms({}, {"": whole})
    for row, text, cell in zip(
        whole.rows, whole.texts("setting"), whole.cells("value"), strict=True
    ):
        name = _setting(text)
        if name is None:
            if text and cell is not None:
                whole.complain(
                    f"unknown setting {text!r}; {suggest(text, SETTINGS)}", row, "setting"
                )
        elif name in terms.tables:
            whole.complain(f"{name} is given twice; keep one", row, "setting")
        else:
            value = replace(SETTINGS[name], name="value", aliases=SETTINGS_TABLE["value"].aliases)
            one_row = replace(sheet, rows=[whole.header, row])
            terms.tables[name] = Table(one_row, "service", {**SETTINGS_TABLE, "value": value})
            if (stated := _value(name, terms.tables[name], neighbour)) is not None:
                terms.stated[name] = stated
    return terms


def _value(name: str, table: Table, neighbour: Table) -> float | str | None:
    if SETTINGS[name].allowed:
        return next(iter(read_column(table, "value", neighbour)), None)
    if name == "rates_as_of":
        cells = date_cells(table, "value")
        for day in settle_order(table, cells, NO_CLUE):
            return date.fromordinal(day).isoformat() if cells[0].when.dated else day
        return None
    cell, choices = next(iter(table.cells("value")), None), SETTINGS[name].words
    if is_blank(cell) or not choices:
        return None if is_blank(cell) else as_text(cell)
    if (word := as_text(cell).casefold()) not in choices:
        problem = f"{name} must be {' or '.join(choices)}, not {word!r:.60}"
        table.complain(problem, table.rows[0], "value")
    return word


def _setting(cell: object) -> str | None:
    return next(iter(match(Row("", [fold(str(cell))]), SETTINGS)), None)


def count_ships(terms: Terms, calls: Calls, route: Table) -> int:
    """Count the ships from the stated round trip or the route's return, or else take the fewest."""
    every, voyage = _headway(terms), calls.days[-1] - calls.days[0]
    fewest = voyage // every + 1
    by_route = None if calls.back is None else calls.back.day - calls.days[0]
    if "round_trip_days" in terms.stated:
        days, table = round(float(terms.stated["round_trip_days"])), terms.tables["round_trip_days"]
        if days % every or days <= voyage:
            table.complain(
                f"round_trip_days must be a multiple of every_days, {every}, and longer than the"
                f" {voyage} days from the first departure to the last;"
                f" write {max(fewest, -(-days // every)) * every}, not {days}",
                table.rows[0],
                "value",
            )
        elif by_route is not None and -(-by_route // every) * every != days:
            warning = (
                f"round_trip_days is {days}, but by this row the ship is back after {by_route}"
            )
            route.warn(warning, calls.back and calls.back.row)
        return days // every
    if calls.back is None or by_route is None:
        return fewest
    if by_route < voyage:
        problem = "the ship returns to its first port before it leaves its last"
        route.complain(problem, calls.back.row, "departure")
    ships = max(fewest, -(-by_route // every))
    if ships * every != by_route:
        note = f"back after {by_route} days, so a round trip is taken as {ships * every}"
        route.note(f"{note}, a multiple of {every}", calls.back.row)
    return ships


def check_rates_as_of(terms: Terms, calls: Calls) -> None:
    stated = terms.stated.get("rates_as_of")
    if stated is not None and isinstance(stated, str) != calls.dated:
        kind = "a date such as 2027-03-15" if calls.dated else "a day number"
        table = terms.tables["rates_as_of"]
        table.complain(f"rates_as_of must be {kind}, as in the route", table.rows[0], "value")


def build_service(
    terms: Terms, ships: int, band_ends: tuple[int, ...], departures: tuple[int, ...], source: str
) -> Service:
    market = {name: n for name, n in terms.stated.items() if not name.endswith("_days")}
    if isinstance(market.get("rates_as_of"), str):
        market["rates_as_of"] = date.fromisoformat(market["rates_as_of"]).toordinal()
    service = Service(headway=_headway(terms), ships=ships, band_ends=band_ends, **market)
    if ships > limits.SHIPS:
        raise InputError(
            f"{source}: round_trip_days is {service.round_trip:,}, which at every_days of"
            f" {service.headway} takes {ships:,} ships; the limit is {limits.SHIPS}"
        )
    problems = schedule_problems(service, departures)
    raise_problems(source, [problem.replace("headway", "every_days") for problem in problems])
    return service


def _headway(terms: Terms) -> int:
    return round(float(terms.stated.get("every_days", EVERY_DAYS)))
