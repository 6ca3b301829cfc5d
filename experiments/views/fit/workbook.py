"""A fit as a service's workbook, which every command reads."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from linersim.experiments.results.fit import Fitted, year
from linersim.experiments.views.fit import words
from linersim.sim.readers.analyst.network_columns import NETWORK_TABLES
from linersim.sim.readers.analyst.template import write_service
from linersim.sim.readers.analyst.year_rows import hub_rows, rival_rows
from linersim.sim.sheets.workbook import Rows, money_format

_COLUMNS = NETWORK_TABLES["demand"]


def service_rows(fit: Fitted) -> dict[str, Rows]:
    """Return the route, demand and settings. The headers of amounts name the currency."""
    currency = fit.history.currency
    money = [name for name in fit.rows if _COLUMNS[name].unit == "money"] if currency else []
    return {
        "route": _rows(fit.route),
        "demand": _rows(fit.rows.rename(columns={name: f"{name} ({currency})" for name in money})),
        "service": [("setting", "value"), *fit.service.items()],
    }


def year_rows(fit: Fitted) -> dict[str, Rows]:
    """Return the sheets that have rows. The schedule is always there, for the next blank."""
    tables = {
        "schedule": year.schedule_table(fit.premises, fit.market),
        "index": year.index_table(fit.premises, fit.market),
        "rivals": rival_rows(fit.premises.rivals),
        "customers": _rows(fit.customers),
    }
    return {name: rows for name, rows in tables.items() if len(rows) > 1 or name == "schedule"}


def network_rows(fit: Fitted) -> dict[str, Rows]:
    tables = {"ports": hub_rows(fit.premises.week), "routings": _rows(fit.routings)}
    return {name: rows for name, rows in tables.items() if len(rows) > 1}


def write_fitted_service(fit: Fitted, path: Path) -> None:
    about = [
        ("topic", "about this workbook"),
        ("source", f"{Path(fit.history.source).name}. {words.extent(fit)}"),
        *(("found", line) for line in (words.elasticity(fit), *words.findings(fit))),
        *(("warning", warning) for warning in fit.warnings),
        *(("note", note) for note in fit.notes),
    ]
    others: dict[str, Rows] = {"about": about}
    if fit.history.set_aside:
        others["set aside"] = _rows(fit.set_aside)
    rows = service_rows(fit)
    formats = _formats(fit, rows["demand"][0])
    beside = network_rows(fit) | year_rows(fit)
    write_service(path, rows["route"], rows["demand"], others, fit.service, formats, beside)


def _formats(fit: Fitted, header: Sequence[object]) -> dict[str, str]:
    money = money_format(fit.history.currency, 0 if fit.rows["rate"].min() >= 100 else 2)
    by_unit = {"money": money, "share": "0.0%", "days": "0.0", "": "#,##0.00"}
    units = {str(cell): _COLUMNS[name].unit for cell, name in zip(header, fit.rows, strict=True)}
    return {cell: by_unit[unit] for cell, unit in units.items() if unit in by_unit}


def _rows(table: pd.DataFrame) -> Rows:
    return [list(table), *table.astype(object).where(table.notna(), None).to_numpy().tolist()]
