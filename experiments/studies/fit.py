"""From a history to a service's workbook."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from linersim.experiments.results.fit import Fitted, customers, doubts, premises, tables, year
from linersim.experiments.results.fit.premises import Premises
from linersim.experiments.studies.inputs import announce
from linersim.sim.base.arrays import Bools
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import check_outputs, together
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers.analyst.columns import ELASTICITY
from linersim.sim.readers.analyst.convert import Sheets, read_tables
from linersim.sim.readers.analyst.network_columns import NETWORK_TABLES
from linersim.sim.readers.analyst.table import name_rows
from linersim.sim.readers.analyst.year import YearSheets
from linersim.sim.readers.history.requests import History
from linersim.sim.readers.history.sailings import PlacedRequests
from linersim.sim.readers.history.sources import read_with_route
from linersim.sim.readers.opening import Hints, Source, YearSource
from linersim.sim.sheets.sheet import Sheet, filled_rows
from linersim.sim.sheets.workbook import Rows, check_name
from linersim.solver.estimation.market import Given, fit_market, is_spot_quote
from linersim.solver.estimation.sailings import FirstRides
from linersim.solver.estimation.weeks import WEEK


class Fit(Fitted):
    """A service, fitted to its history."""

    @cached_property
    def scenario(self) -> Scenario:
        """What `read` gives for the workbook that `save` writes."""
        from linersim.experiments.views.fit.workbook import network_rows, service_rows, year_rows

        source = f"the fit to {self.history.source}"

        def sheets(tables: Mapping[str, Rows]) -> dict[str, Sheet]:
            labelled = {
                name: ((f"row {n}", row) for n, row in enumerate(rows, 1))
                for name, rows in tables.items()
            }
            return {
                name: Sheet(source=source, name=name, rows=filled_rows(rows, source))
                for name, rows in labelled.items()
            }

        beside = YearSheets(sheets(year_rows(self)), of_network=sheets(network_rows(self)))
        all_sheets = Sheets(**sheets(service_rows(self)), year=beside)
        name = Path(self.history.source).stem
        return read_tables(all_sheets, name, weekly=True, tables=NETWORK_TABLES)

    @together()
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the workbook (.xlsx), and beside it the page that shows the fit (.html)."""
        from linersim.experiments.views.fit.page import write_fit_page  # matplotlib is slow
        from linersim.experiments.views.fit.workbook import write_fitted_service

        workbook, page = files_of(path)
        check_outputs([workbook, page], [Path(name) for name in self.sources])
        write_fitted_service(self, workbook)
        write_fit_page(self, page)


def files_of(path: str | os.PathLike[str]) -> tuple[Path, Path]:
    check_name(path)
    return Path(path), Path(path).with_suffix(".html")


def fit(
    history: Source,
    route: Source,
    *,
    schedule: "YearSource | None" = None,
    index: "YearSource | None" = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    ports: "YearSource | None" = None,
    routings: "YearSource | None" = None,
) -> Fit:
    """Estimate a service's or a network's demand from its past quotes and bookings.

    Args:
        history: One row per request: a CSV file, a workbook or a DataFrame.
        route: The route table, or a workbook that has one. That workbook's schedule, index,
            settings, fees and roll costs are kept, since no history shows them all.
        schedule: As in `read`. Blanks, omitted and late calls and seasons that it does not list
            are found in the history.
        index: As in `read`. Without one, an index is made from the quotes.
        columns: As in `read`; a key may name its table, as "history.tonnes" does.
        encoding: As in `read`.
        ports: As in `read`, for a network.
        routings: As in `read`, for a network. Those that the history used are added to them.

    Returns:
        The fit. Its `scenario` can be compared at once, and `save` writes its workbook and page.

    Raises:
        InputError: If a column, or more than a few of the rows, cannot be read.
    """
    beside = {"schedule": schedule, "index": index, "ports": ports, "routings": routings}
    hints = Hints(columns=columns, encoding=encoding, **beside)  # type: ignore[arg-type]
    past, known = read_with_route(history, route, hints)
    result = _fit(past, premises.of_route(known, past))
    announce(result.notes, result.warnings)
    return result


def fit_history(history: History, scenario: Scenario, weeks: int | None = None) -> Fit:
    """Fit a history that is already read, or only its first `weeks`, and log nothing.

    The scenario, a service from an analyst's tables, gives the route, the schedule, the index,
    the settings and the fees. The fit keeps its dates, and so its numbers for the sailings.
    `Fit.history` has the requests that were fitted: none is off the route or awaits its answer.
    """
    records, known = history.records, premises.of_scenario(scenario)
    ports = known.week.ports
    served = np.array([k.origin in ports and k.destination in ports for k in history.kinds])
    kept = served[records.product] & (records.day <= history.answered_until)
    if weeks is not None:
        kept &= records.day < records.day.min() + WEEK * weeks
    if not kept.any():
        raise InputError(f"{history.source}: none of its requests is for a lane of the route")
    return _fit(_part_of(history, kept), known)


def _part_of(history: History, kept: Bools) -> History:
    kinds, product = np.unique(history.records.product[kept], return_inverse=True)
    return replace(
        history,
        records=replace(history.records[kept], product=product),
        kinds=tuple(history.kinds[at] for at in kinds),
        first_rows=tuple(history.first_rows[at] for at in kinds),
    )


def _served(history: History, known: Premises) -> PlacedRequests:
    """Place the history on the route, without the lanes that no routing serves."""
    sailed = known.place(history)
    served = np.array(list(map(bool, sailed.routings)))
    if served.all():
        return sailed
    if not served.any():
        raise InputError(f"{history.source}: no routing serves any of its lanes")
    kinds = (history.kinds[at] for at in np.flatnonzero(~served))
    lanes = name_rows(list(dict.fromkeys(f"{k.origin}-{k.destination}" for k in kinds)))
    kept = served[history.records.product]
    warning = (
        f"{history.source}: {(~kept).sum():,} rows are left out, since no routing within"
        f" max_transshipments serves {lanes}."
    )
    return known.place(replace(_part_of(history, kept), warnings=(*history.warnings, warning)))


def _fit(history: History, known: Premises) -> Fit:
    sailed = _served(history, known)
    history, records, week = sailed.history, sailed.as_asked, known.week
    if not records.won[is_spot_quote(records, sailed.catalogue)].any():
        raise InputError(
            f"{history.source}: no spot quote in it was booked, so there is nothing to fit"
        )
    if np.isnan(records.tonnes).all():
        raise InputError(f"{history.source}: the column tonnes is empty; give one box's weight")
    first_rides = [routings[0].rides[0] for routings in sailed.routings]
    rides = FirstRides(
        timetable=sailed.timetable,
        boards=np.array([ride.legs[0] for ride in first_rides]),
        lands=np.array([week.lands(ride) for ride in first_rides]),
    )
    given = Given(
        known.schedule, known.indices, known.follows(history.kinds), _on_other_ships(sailed)
    )
    market = fit_market(records, sailed.catalogue, rides, given, ELASTICITY)
    order = tables.row_order(history, week)
    rows = tables.demand_table(history, known, market).iloc[order]
    service = tables.service_settings(known, market, doubts.distrust(market))
    if service["second_ask_discount"] is None:
        service["second_ask_discount"] = customers.second_ask_discount(market)
    return Fit(
        rows=rows.fillna({"cost": 0.0}).reset_index(drop=True),
        service=service,
        routings=tables.routings_table(known, sailed),
        premises=known,
        price_test=doubts.price_test(market, known.rate_step),
        notes=(
            *known.notes,
            *history.notes,
            *_terms_kept(history, known),
            *customers.notes_about(market, service["second_ask_discount"]),
            *_about_the_network(known),
            *year.notes_about(known, market),
            *doubts.notes_about(rows, service["waits"]),
        ),
        warnings=(
            *known.warnings,
            *history.warnings,
            *sailed.warnings,
            *doubts.about_the_elasticity(market, known.rate_step),
            *customers.warnings_about(market, known.customers, known.source),
            *year.warnings_about(history, known, market),
            *doubts.warnings_about(history, market, rows),
        ),
        history=history,
        market=market,
    )


def _terms_kept(history: History, known: Premises) -> Iterator[str]:
    if kept := len(known.terms.keys() & history.kinds):
        yield f"Kept the fees and roll costs of {kept:,} rows from {known.source}."


def _on_other_ships(sailed: PlacedRequests) -> Bools:
    """Return for each request whether it left on another ship than its lane's usual one."""
    other = np.zeros((len(sailed.routings), max(map(len, sailed.routings))), bool)
    for kind, routings in enumerate(sailed.routings):
        other[kind, : len(routings)] = [own.legs[0] != routings[0].legs[0] for own in routings]
    chosen: Bools = other[sailed.history.records.product, sailed.routing]
    return chosen


def _about_the_network(known: Premises) -> Iterator[str]:
    if known.is_network:
        yield (
            "The sheet routings has those that the history used. To let linersim find a lane's"
            " routings, delete its rows there. The sheet ports adds each transshipment's cost to"
            " the column cost, so take it out of that column if your export includes it."
        )
