"""Opening a history: beside a route, to be fitted, or beside a scenario, to be priced."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import Scenario, is_network
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers.analyst.choices import check_choices, with_choices
from linersim.sim.readers.analyst.columns import EVERY_DAYS, ROUTE, TABLES
from linersim.sim.readers.analyst.declaration import Columns
from linersim.sim.readers.analyst.demand import Cargo, read_demand
from linersim.sim.readers.analyst.finding import find_sheet, named_sheet
from linersim.sim.readers.analyst.network import StatedNetwork, read_network
from linersim.sim.readers.analyst.network_columns import NETWORK_TABLES
from linersim.sim.readers.analyst.route import Calls, names_services, read_calls
from linersim.sim.readers.analyst.surcharges import table_with_rates
from linersim.sim.readers.analyst.table import Table, raise_problems_of
from linersim.sim.readers.analyst.terms import holds_settings, read_terms, read_timetable
from linersim.sim.readers.analyst.year import YearSheets
from linersim.sim.readers.history.columns import HISTORY, NETWORK_HISTORY
from linersim.sim.readers.history.requests import History, Kind, read_requests
from linersim.sim.readers.history.zones import KnownRoute
from linersim.sim.readers.sources import Hints, Source, open_table
from linersim.sim.readers.year_sources import open_year, without_year
from linersim.sim.sheets.sheet import Sheet


class Known(NamedTuple):
    """What the analyst knows apart from the history."""

    source: str
    schedule: Calls
    settings: dict[str, Any]
    """The settings of a sheet `service` beside the route."""
    cargo: dict[Kind, Cargo]
    """The rows of a demand table beside it."""
    year: YearSheets
    """The schedule, index and rivals beside it, or given apart."""
    notes: list[str]
    warnings: list[str]
    network: StatedNetwork | None = None
    """The timetable with its hubs, and the stated routings, if the route names several services."""


def read_with_route(history: Source, route: Source, hints: Hints) -> tuple[History, Known]:
    """Read a history that is to be fitted, and the route with whatever its workbook holds."""
    declared = {"route": NETWORK_TABLES["route"], "history": HISTORY | NETWORK_HISTORY}
    tables = with_choices(declared, without_year(hints.columns))
    sheets: dict[str, Sheet | None] = {}
    sheet = open_table(route, "route", hints.encoding)
    books = [] if isinstance(sheet, Sheet) else [sheet]
    if not isinstance(sheet, Sheet):
        sheets["service"] = named_sheet(sheet, "service")
        with suppress(InputError):  # it need not have one
            sheets["demand"] = find_sheet(sheet, "demand", {**TABLES, **tables}, alone=False)
        sheet = find_sheet(sheet, "route", {**TABLES, **tables}, alone=True)
    network = names_services(sheet, tables["route"])
    if not network:
        own = {"route": ROUTE, "history": HISTORY}
        tables = {role: {name: tables[role][name] for name in own[role]} for role in own}
    calls = Table(sheet, "route", tables["route"])
    requests = _table(history, tables, hints.encoding)
    check_choices(calls, requests)
    schedule = read_calls(calls, neighbour=requests.with_rows(requests.rows[:1000]))
    settings = sheets.get("service")
    terms = read_terms(settings if settings and holds_settings(settings) else None, calls)
    raise_problems_of(calls, *terms.tables.values())
    cargo = _cargo(sheets.get("demand"), schedule, calls, NETWORK_TABLES if network else TABLES)
    year = open_year(hints, books, taken=filter(None, [sheet, *sheets.values()]), network=network)
    known = Known(sheet.source, schedule, terms.stated, cargo, year, calls.notes, calls.warnings)
    if network:
        timetable = read_timetable(terms, schedule, calls)
        raise_problems_of(calls)
        known = known._replace(network=read_network(year, timetable))
    headway = round(terms.stated.get("every_days", EVERY_DAYS))
    against = KnownRoute(
        schedule.ports, schedule.days, headway, known.network and known.network.timetable
    )
    return read_requests(requests, against, calls, on_hand=False), known


def read_history(history: Source, service: Scenario | tuple[str, ...], hints: Hints) -> History:
    """Read a history for a service, or for its ports. Cargo of other ports is kept too."""
    route = _route_of(service) if isinstance(service, Scenario) else KnownRoute(service)
    columns = HISTORY | NETWORK_HISTORY if route.network else HISTORY
    table = _table(history, with_choices({"history": columns}, hints.columns), hints.encoding)
    check_choices(table)
    return read_requests(table, route, table.with_rows(table.rows[:1000]), on_hand=True)


def _route_of(scenario: Scenario) -> KnownRoute:
    week = timetable_of(scenario)
    return KnownRoute(week.ports, week.days, week.headway, week if is_network(scenario) else None)


def _table(source: Source, tables: Mapping[str, Columns], encoding: str | None) -> Table:
    sheet = open_table(source, "history", encoding, limits.HISTORY)
    if not isinstance(sheet, Sheet):
        sheet = find_sheet(sheet, "history", {**TABLES, **tables}, alone=True)
    return table_with_rates(sheet, "history", tables["history"])


def _cargo(
    sheet: Sheet | None, schedule: Calls, route: Table, tables: Mapping[str, Columns]
) -> dict[Kind, Cargo]:
    if sheet is None:
        return {}
    demand = table_with_rates(sheet, "demand", tables["demand"])
    rows = read_demand(demand, schedule.ports, route)[0]
    if demand.rows and not rows:
        problem = next(demand.problems())
        route.warnings.append(f"{sheet.source}: no fee or cost is taken from {problem}")
    return {Kind(r.origin, r.destination, r.box, r.cargo_class, r.contract): r for r in rows}
