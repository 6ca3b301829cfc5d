"""Filled-in files to start from. Their figures are synthetic."""

import csv
import os
from collections.abc import Collection, Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from linersim.sim.base.errors import InputError
from linersim.sim.base.files import replacing
from linersim.sim.model.service import SEASON
from linersim.sim.readers import examples
from linersim.sim.readers.analyst.columns import (
    BASIC_DEMAND,
    DEMAND,
    ROUTE,
    SERVICE_DEMAND,
    SETTINGS,
)
from linersim.sim.readers.analyst.declaration import Column, Columns
from linersim.sim.readers.analyst.network_columns import (
    NETWORK_DEMAND,
    NETWORK_SETTINGS,
    NETWORK_TABLES,
    PORTS,
    ROUTINGS,
)
from linersim.sim.readers.analyst.year import SIDE_TABLES
from linersim.sim.readers.analyst.year_columns import SCHEDULE
from linersim.sim.sheets.workbook import Page, Rows, write_workbook

_SETTINGS = {
    "every_days": 7,
    "round_trip_days": 14,
    "waits": 0.5,
    "demand_noise": 0.15,
    "lane_noise": 0.2,
    "rate_noise": 0.03,
    "rates_as_of": date(2027, 3, 14),
    "max_move": 0.1,
}
# By month, the loaded imports of the Port of Los Angeles in 2012-2024, over their mean.
_SEASONS = (1.02, 0.87, 0.88, 0.97, 1.03, 1.01, 1.08, 1.10, 1.05, 1.04, 0.99, 0.97)
_ABOUT_THE_YEAR = (
    "The sheets schedule and index are synthetic too. Replace their rows with your own, and"
    " rates_as_of in the sheet service; or delete both sheets."
)
_ABOUT_THE_NETWORK = (
    "End each service in the route with a row that repeats its first port. List your hubs under"
    " ports. While the sheet routings is empty, linersim finds them; linersim check --out FOLDER"
    " writes those, for you to edit and paste in."
)
_SCENARIO = """\
# A linersim scenario. The figures are synthetic: replace them with your own.
format = 1
name = "my-service"

# Periods count down to 1, and in each at most one request arrives.
periods = 60
# Ranges of periods that cover them all once. Arrival rates are constant within one.
bands = [[1, 20], [21, 60]]

[route]
ports = ["A", "B", "C"]  # in sailing order; a port may be called twice
circular = false         # true, the default, adds a leg back to the first port
departures = [6, 1]      # optional: per leg, the last period in which its cargo books
# Any dimensions. Each is one whole number, or a list with one per leg.
capacity = { teu = 12, weight = [10, 9] }

# One table for each lane, box and class.
[[products]]
name = "A-C 40ft"
origin = "A"
destination = "C"
uses = { teu = 2, weight = 1 }  # what one box takes on each of its legs
loaded_cost = 140               # optional, as are the next two
empty_cost = 60
imbalance = 0.2                 # the share of boxes that come back empty
prices = [800, 900, 1000, 1150]                 # rising
purchase_probabilities = [0.8, 0.65, 0.5, 0.3]  # one per price, never rising
tariff = 900                    # optional: today's rate, one of the prices
arrivals = [0.2, 0.1]           # per period, one per band; all products sum to at most 1

[[products]]
name = "A-B 20ft"
origin = "A"
destination = "B"
uses = { teu = 1, weight = 1 }
loaded_cost = 40
prices = [220, 260, 300, 360]
purchase_probabilities = [0.85, 0.7, 0.5, 0.25]
tariff = 260
arrivals = [0.1, 0.25]

[[products]]
name = "B-C 20ft"
origin = "B"
destination = "C"
uses = { teu = 1, weight = 1 }
loaded_cost = 45
prices = [240, 280, 330, 400]
purchase_probabilities = [0.85, 0.7, 0.5, 0.25]
tariff = 280
arrivals = [0.15, 0.2]
"""
_SERVICE_TABLE = """\
# The voyage is sailed again and again. Time is counted in bands, which are equally long.
[service]
headway = 1        # bands between two sailings
ships = 2          # sailings between two rounds of one ship
overbooking = 1.1  # optional, as are the rest: today's limit on the booked load, times capacity
waits = 0.5        # the share of shippers who, given no price, ask for the next sailing
demand_noise = 0   # how much demand varies from sailing to sailing

"""
_TERMS_OF_BOOKING = """\
boxes = [0.7, 0.3]              # optional, as are the rest: chances of 1, 2... boxes a request
cancel_rate = 0.15              # shares of the bookings, together below 1
no_show_rate = 0.05
cancel_fee = 40                 # per box
no_show_fee = 100
roll_cost = 300                 # per box left ashore
contract = false                # a contract has one price, and always books
"""


def _weekly_scenario() -> str:
    """The single voyage's file, with what a service adds."""
    fixed_empties = "imbalance = 0.2                 # the share of boxes that come back empty"
    balanced = 'equipment = "40ft"              # its empties are balanced; or a fixed imbalance'
    return (
        _SCENARIO.replace("format = 1", "format = 2")
        .replace("# One table for each", _SERVICE_TABLE + "# One table for each")
        .replace(fixed_empties, balanced)
        .replace("sum to at most 1\n", "sum to at most 1\n" + _TERMS_OF_BOOKING)
        .replace("\ntariff = 2", "\nroll_cost = 100\ntariff = 2")
    )


def write_template(
    path: str | os.PathLike[str], *, weekly: bool = False, network: bool = False
) -> None:
    """Write a workbook (.xlsx) or a scenario file (.toml) to fill in. Nothing is overwritten."""
    target = Path(path)
    suffix = target.suffix.lower()
    if suffix not in (".xlsx", ".toml"):
        raise InputError(f"{target}: a template's name must end in .xlsx or .toml")
    if network and suffix != ".xlsx":
        raise InputError(f"{target}: a network's template is a workbook; end its name with .xlsx")
    if os.path.lexists(target):
        raise InputError(f"{target}: it exists already and is left as it is; choose another name")
    if suffix == ".toml":
        with replacing(target) as scratch:
            scratch.write_text(_weekly_scenario() if weekly else _SCENARIO, encoding="utf-8")
    elif network:
        _write_network(target)
    elif weekly:
        route = _table("voyage.route")
        demand = _laid_out(_table("service.demand"), BASIC_DEMAND | SERVICE_DEMAND)
        year = {"schedule": _laid_out(_schedule("service", route), SCHEDULE), "index": _index()}
        about = _about(("the year", _ABOUT_THE_YEAR))
        write_service(target, _laid_out(route, ROUTE), demand, about, _SETTINGS, year=year)
    else:
        demand = _laid_out(_table("voyage.demand"), BASIC_DEMAND)
        write_service(target, _laid_out(_table("voyage.route"), ROUTE), demand, _about())


def _write_network(path: Path) -> None:
    route = _table("network.route")
    write_service(
        path,
        _laid_out(route, ["service", "port", "arrival", *list(ROUTE)[1:]]),
        _laid_out(_table("network.demand"), BASIC_DEMAND | SERVICE_DEMAND | NETWORK_DEMAND),
        _about(("the year", _ABOUT_THE_YEAR), ("the network", _ABOUT_THE_NETWORK)),
        _SETTINGS | {"round_trip_days": None},
        year={
            "ports": _laid_out(_table("network.ports"), PORTS),
            "routings": [tuple(ROUTINGS)],
            "schedule": _laid_out(_schedule("network", route), ["service", *SCHEDULE]),
            "index": _index(),
        },
    )


def _about(*more: tuple[str, str]) -> dict[str, Page]:
    rows = [
        ("topic", "about this workbook"),
        ("figures", "They are synthetic. Replace the rows of route and demand with your own."),
        *more,
        ("columns", "Each header has a note, and the sheet named columns lists them all."),
        ("next", "linersim check shows what was understood; linersim compare shows the gain."),
    ]
    return {"about": Page(rows, printed=False)}


def _laid_out(rows: list[dict[str, Any]], columns: Collection[str]) -> Rows:
    """Put the example's rows under all the declared columns, of which it fills only some."""
    return [tuple(columns), *([row.get(name) for name in columns] for row in rows)]


def _table(name: str) -> list[dict[str, Any]]:
    return _read_rows(Path(__file__).with_name(f"template-{name}.csv"))


def _read_rows(path: Path) -> list[dict[str, Any]]:
    rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    return [{name: _typed(text) for name, text in row.items() if text} for row in rows]


def _typed(text: str) -> float | date | str:
    if text.replace("-", "").isdecimal() and "-" in text:
        return date.fromisoformat(text)
    return float(text) if text.replace(".", "").isdecimal() else text


def _schedule(kind: str, route: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Give each sailing of a year its name and its season, and add the example's changes."""
    firsts = {call.get("service"): call["departure"] for call in reversed(route)}
    rows = {
        (day, service or "", ""): {
            "service": service,
            "departure": day,
            "voyage": f"{day.isocalendar().year % 100}{day.isocalendar().week:02}S",
            "demand": _SEASONS[day.month - 1],
        }
        for service, first in firsts.items()
        for day in (first + timedelta(weeks=week) for week in range(SEASON))
    }
    for change in _table(f"{kind}.schedule"):
        key = change["departure"], change.get("service", ""), change.get("port", "")
        rows[key] = rows.get(key, {}) | change
    return [rows[key] for key in sorted(rows)]


def _index() -> Rows:
    """Return the synthetic index of the bundled year."""
    path = examples.table("transpacific-year", "index")
    assert path
    return _laid_out(_read_rows(path), ("date", "synthetic"))


def write_service(
    path: Path,
    route: Rows,
    demand: Rows,
    other_sheets: Mapping[str, Rows | Page],
    settings: Mapping[str, object] | None = None,
    number_formats: Mapping[str, str] | None = None,
    year: Mapping[str, Rows] | None = None,
) -> None:
    """The tables, each with its header first, as a workbook that explains its columns.

    With `settings` it is a service. Those that are not given are left blank, for their defaults.
    `year` has the rows of its other tables, such as the schedule, as `year_rows` makes them.
    """
    sheets: dict[str, Rows | Page] = {"route": route, "demand": demand}
    weekly = settings is not None
    tables: dict[str, Columns] = {"route": ROUTE, "demand": DEMAND if weekly else BASIC_DEMAND}
    if settings is not None:
        tables["service"] = SETTINGS
        if "service" in route[0]:
            tables |= NETWORK_TABLES | {"service": SETTINGS | NETWORK_SETTINGS}
        sheets["service"] = [
            ("setting", "value", "meaning"),
            *(
                (name, _as_cell(name, settings.get(name)), _explain(column))
                for name, column in tables["service"].items()
            ),
        ]
    for role, rows in (year or {}).items():
        sheets[role], tables[role] = rows, SIDE_TABLES[role].columns
    notes = {
        role: {name: _explain(column) for name, column in columns.items()}
        for role, columns in tables.items()
    }
    guide = [(role, name, note) for role in notes for name, note in notes[role].items()]
    sheets |= {
        **other_sheets,
        "columns": Page([("sheet", "column", "meaning"), *guide], printed=False),
    }
    write_workbook(path, sheets, title=path.stem, number_formats=number_formats, header_notes=notes)


def _as_cell(setting: str, value: object) -> object:
    is_a_date = setting == "rates_as_of" and isinstance(value, str)
    return date.fromisoformat(str(value)) if is_a_date else value


def _explain(column: Column) -> str:
    if column.default_in_words:
        return f"{column.meaning} If left empty: {column.default_in_words}."
    return column.meaning + (" May be left empty." if column.optional else "")
