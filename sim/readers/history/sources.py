"""Opening a history: beside a route, to be fitted, or beside a scenario, to be priced."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.readers.analyst.choices import check_choices, with_choices
from linersim.sim.readers.analyst.columns import DEMAND, EVERY_DAYS, ROUTE, TABLES
from linersim.sim.readers.analyst.declaration import Columns
from linersim.sim.readers.analyst.demand import Cargo, read_demand
from linersim.sim.readers.analyst.finding import find_sheet, named_sheet
from linersim.sim.readers.analyst.network_columns import NETWORK_TABLES
from linersim.sim.readers.analyst.route import Calls, names_services, read_calls
from linersim.sim.readers.analyst.surcharges import table_with_rates
from linersim.sim.readers.analyst.table import Table, raise_problems_of
from linersim.sim.readers.analyst.terms import holds_settings, read_terms
from linersim.sim.readers.analyst.year import YearSheets
from linersim.sim.readers.history.columns import HISTORY
from linersim.sim.readers.history.requests import History, Kind, read_requests
from linersim.sim.readers.history.zones import Route
from linersim.sim.readers.sources import Hints, Source, open_table
from linersim.sim.readers.year_sources import open_year, without_year
from linersim.sim.sheets.sheet import Sheet


class Known(NamedTuple):
    """What the analyst knows apart from the history."""

    source: str
    schedule: Calls
    settings: dict[str, Any]
    """Of a sheet `service` beside the route."""
    cargo: dict[Kind, Cargo]
    """Of a demand table beside it."""
    year: YearSheets
    """The schedule, index and rivals beside it, or given apart."""
    notes: list[str]
    warnings: list[str]


def read_with_route(history: Source, route: Source, hints: Hints) -> tuple[History, Known]:
    declared = {"route": NETWORK_TABLES["route"], "history": HISTORY}
    tables = with_choices(declared, without_year(hints.columns))
    sheets: dict[str, Sheet | None] = {}
    sheet = open_table(route, "route", hints.encoding)
    books = [] if isinstance(sheet, Sheet) else [sheet]
    if not isinstance(sheet, Sheet):
        sheets["service"] = named_sheet(sheet, "service")
        with suppress(InputError):  # it need not have one
            sheets["demand"] = find_sheet(sheet, "demand", {**TABLES, **tables}, alone=False)
        sheet = find_sheet(sheet, "route", {**TABLES, **tables}, alone=True)
    if names_services(sheet, tables["route"]):
        raise InputError(f"{sheet.source}: it names several services, and fit takes only one")
    calls = Table(sheet, "route", {name: tables["route"][name] for name in ROUTE})
    requests = _table(history, tables, hints.encoding)
    check_choices(calls, requests)
    first_rows = requests.with_rows(requests.rows[:1000])
    schedule = read_calls(calls, neighbour=first_rows)
    settings = sheets.get("service")
    terms = read_terms(settings if settings and holds_settings(settings) else None, calls)
    raise_problems_of(calls, *terms.tables.values())
    cargo = _cargo(sheets.get("demand"), schedule, calls)
    against = Route(
        schedule.ports, schedule.days, round(terms.stated.get("every_days", EVERY_DAYS))
    )
    year = open_year(hints, books, taken=filter(None, [sheet, *sheets.values()]))
    return (
        read_requests(requests, against, calls, on_hand=False),
        Known(sheet.source, schedule, terms.stated, cargo, year, calls.notes, calls.warnings),
    )


def read_history(history: Source, service: Scenario | tuple[str, ...], hints: Hints) -> History:
    """Read a history for a service, or for its ports. Cargo of other ports is kept too."""
    table = _table(history, with_choices({"history": HISTORY}, hints.columns), hints.encoding)
    check_choices(table)
    route = _route_of(service) if isinstance(service, Scenario) else Route(service)
    return read_requests(table, route, table.with_rows(table.rows[:1000]), on_hand=True)


def _route_of(scenario: Scenario) -> Route:
    route, calendar, service = scenario.route, scenario.calendar, scenario.service
    assert route and calendar and service
    network = network_of(scenario)
    days = [calendar.day(network.band(period)) for period in route.departures]
    return Route(route.ports, days, service.headway)


def _table(source: Source, tables: Mapping[str, Columns], encoding: str | None) -> Table:
    sheet = open_table(source, "history", encoding, limits.HISTORY)
    if not isinstance(sheet, Sheet):
        sheet = find_sheet(sheet, "history", {**TABLES, **tables}, alone=True)
    return table_with_rates(sheet, "history", tables["history"])


def _cargo(sheet: Sheet | None, schedule: Calls, route: Table) -> dict[Kind, Cargo]:
    if sheet is None:
        return {}
    demand = table_with_rates(sheet, "demand", DEMAND)
    rows = read_demand(demand, schedule.ports, route)[0]
    if demand.rows and not rows:
        problem = next(demand.problems())
        route.warnings.append(f"{sheet.source}: no fee or cost is taken from {problem}")
    return {Kind(r.origin, r.destination, r.box, r.cargo_class, r.contract): r for r in rows}
