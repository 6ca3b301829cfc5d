"""From a history to a service's workbook."""

import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path

import numpy as np

from linersim.experiments.results.fit import Fitted, doubts, tables
from linersim.experiments.studies.inputs import announce
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import check_outputs, together
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers.analyst.columns import ELASTICITY, EVERY_DAYS, TABLES
from linersim.sim.readers.analyst.convert import Sheets, read_tables
from linersim.sim.readers.history.requests import History
from linersim.sim.readers.history.sailings import Timetable, usual_headway
from linersim.sim.readers.history.sources import Known, read_with_route
from linersim.sim.readers.sources import Hints, Source
from linersim.sim.sheets.sheet import Sheet, filled_rows
from linersim.sim.sheets.workbook import check_name
from linersim.solver.estimation.backtest import backtest
from linersim.solver.estimation.market import fit_market, spot_quotes
from linersim.solver.estimation.weeks import find_weeks


class Fit(Fitted):
    """A service, fitted to its history."""

    @cached_property
    def scenario(self) -> Scenario:
        """What `read` gives for the workbook that `save` writes."""
        from linersim.experiments.views.fit.workbook import service_rows

        source = f"the fit to {self.history.source}"
        sheets = {
            name: Sheet(
                source=source,
                name=name,
                rows=filled_rows(((f"row {n}", row) for n, row in enumerate(rows, 1)), source),
            )
            for name, rows in service_rows(self).items()
        }
        name = Path(self.history.source).stem
        return read_tables(Sheets(**sheets), name, weekly=True, tables=TABLES)

    @together()
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the workbook (.xlsx), and beside it the page that shows the fit (.html)."""
        from linersim.experiments.views.fit.page import write_fit_page  # matplotlib is slow
        from linersim.experiments.views.fit.workbook import write_fitted_service

        workbook, page = files_of(path)
        check_outputs([workbook, page], [Path(self.history.source), Path(self.route_source)])
        write_fitted_service(self, workbook)
        write_fit_page(self, page)


def files_of(path: str | os.PathLike[str]) -> tuple[Path, Path]:
    check_name(path)
    return Path(path), Path(path).with_suffix(".html")


def fit(
    history: Source,
    route: Source,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Fit:
    """Estimate a service's demand from its past quotes and bookings.

    Args:
        history: One row per request: a CSV file, a workbook or a DataFrame.
        route: The route table, or a workbook that has one. That workbook's settings, fees and
            roll costs are kept, since no history shows them.
        columns: As in `read`; a key may name its table, as "history.tonnes" does.
        encoding: As in `read`.

    Returns:
        The fit. Its `scenario` can be compared at once, and `save` writes its workbook and page.

    Raises:
        InputError: If a column, or more than a few of the rows, cannot be read.
    """
    past, known = read_with_route(history, route, Hints(columns=columns, encoding=encoding))
    schedule, records = known.schedule, past.records
    headway = int(known.settings.get("every_days") or usual_headway(past) or EVERY_DAYS)
    timetable = Timetable(past, schedule.ports, schedule.days, headway)
    spot = spot_quotes(records, timetable.catalogue)
    if not spot.won.any():
        raise InputError(
            f"{past.source}: no spot quote in it was booked, so there is nothing to fit"
        )
    if np.isnan(records.tonnes).all():
        raise InputError(f"{past.source}: the column tonnes is empty; give one box's weight")
    weeks = find_weeks(records)
    market = fit_market(records, timetable.catalogue, weeks, ELASTICITY)
    order = tables.row_order(past, known)
    rows = tables.demand_table(past, known, market).iloc[order]
    service = tables.service_settings(known, market, headway)
    result = Fit(
        rows=rows.fillna({"cost": 0.0}).reset_index(drop=True),
        route=tables.route_table(known),
        route_source=known.source,
        service=service,
        price_test=doubts.price_test(market),
        notes=(
            *known.notes,
            *past.notes,
            *_assumptions(past, known, headway),
            *doubts.notes_about(rows, service["waits"]),
        ),
        warnings=(
            *known.warnings,
            *past.warnings,
            *timetable.warnings,
            *doubts.warnings_about(past, market, rows),
        ),
        history=past,
        market=market,
        backtest=backtest(records, timetable.catalogue, market, ELASTICITY),
    )
    announce(result.notes, result.warnings)
    return result


def _assumptions(history: History, known: Known, headway: int) -> Iterator[str]:
    if headway != known.settings.get("every_days", EVERY_DAYS):
        yield f"The history's ships leave every {headway} days, so every_days is {headway}."
    if kept := len(known.cargo.keys() & history.kinds):
        yield f"Kept the fees and roll costs of {kept:,} rows from {known.source}."
