"""Filled-in files to start from. Their figures are synthetic."""

import os
from datetime import date
from pathlib import Path

from linersim.sim.base.errors import InputError
from linersim.sim.base.files import replacing
from linersim.sim.readers.analyst.columns import DEMAND, ROUTE, TABLES, Column
from linersim.sim.sheets.workbook import Rows, write_workbook

_ROUTE = [
    ("Shanghai", date(2027, 3, 15), 400, 5200, 30),
    ("Hong Kong", date(2027, 3, 18), 400, 5200, 30),
    ("Singapore", date(2027, 3, 23), 400, 4600, 30),
]
_DEMAND = [
    ("Shanghai", "Hong Kong", "20DC", "general", 16.5, 70, 260, 0.6, 2.8, 120, 50, None, 12),
    ("Shanghai", "Singapore", "20DC", "general", 17.5, 190, 480, 0.6, 2.8, 150, 70, None, 16),
    ("Shanghai", "Singapore", "40HC", "general", 14.5, 220, 820, 0.55, 2.6, 235, 115, None, 14),
    ("Shanghai", "Singapore", "40HC", "urgent", 12, 45, 1150, 0.7, 1.6, 235, 115, None, 4),
    ("Hong Kong", "Singapore", "40HC", "general", 14, 90, 600, 0.6, 2.6, 235, 115, 0.5, 14),
    ("Singapore", "Shanghai", "20DC", "general", 21.5, 130, 280, 0.65, 2.8, 150, 70, None, 16),
    ("Singapore", "Shanghai", "40HC", "general", 23, 140, 460, 0.6, 2.6, 235, 115, None, 14),
    ("Singapore", "Shanghai", "40RH", "reefer", 27.5, 55, 1200, 0.65, 1.8, 420, 150, 0, 7),
]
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


def write_template(path: str | os.PathLike[str]) -> None:
    """Write a workbook (.xlsx) or a scenario file (.toml) to fill in. Nothing is overwritten."""
    target = Path(path)
    suffix = target.suffix.lower()
    if suffix not in (".xlsx", ".toml"):
        raise InputError(f"{target}: a template's name must end in .xlsx or .toml")
    if os.path.lexists(target):
        raise InputError(f"{target}: it exists already and is left as it is; choose another name")
    if suffix == ".toml":
        with replacing(target) as scratch:
            scratch.write_text(_SCENARIO, encoding="utf-8")
    else:
        about = [
            ("topic", "about this workbook"),
            ("figures", "They are synthetic. Replace the rows of route and demand with your own."),
            ("columns", "Each header has a note, and the sheet named columns lists them all."),
            ("next", "linersim check shows what was understood; linersim compare shows the gain."),
        ]
        write_service(target, [tuple(ROUTE), *_ROUTE], [tuple(DEMAND), *_DEMAND], {"about": about})


def write_service(path: Path, route: Rows, demand: Rows, other_sheets: dict[str, Rows]) -> None:
    """The two tables as a workbook that explains its columns."""
    notes = {
        role: {name: _explain(column) for name, column in columns.items()}
        for role, columns in TABLES.items()
    }
    guide = [(role, name, note) for role in notes for name, note in notes[role].items()]
    sheets = {"route": route, "demand": demand, **other_sheets}
    sheets["columns"] = [("sheet", "column", "meaning"), *guide]
    write_workbook(path, sheets, header_notes=notes)


def _explain(column: Column) -> str:
    if column.default:
        return f"{column.meaning} If left empty: {column.default}."
    return column.meaning + (" May be left empty." if column.optional else "")
