"""A service of one lane, and synthetic histories of it that end on the eve of `MONDAY`."""

import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

import linersim

MONDAY = date(2027, 3, 1)
ROUTE = pd.DataFrame(
    {"port": ["A", "B"], "departure": [MONDAY, MONDAY + timedelta(3)], "teu": 200, "tonnes": 2600}
)
DEMAND = pd.DataFrame(
    {"box": ["20DC", "40HC"], "tonnes": [16, 12], "requests": [70, 130], "rate": [1200, 2000]}
).assign(
    origin="A",
    destination="B",
    win_rate=0.5,
    elasticity=3.0,
    lead_days=10,
    cost=[300, 500],
    cancel_rate=0.1,
    no_show_rate=0.05,
)
_SPREAD = norm.pdf(0) / (0.5 * 3.0)  # of the log of what shippers would pay


def sailing(weeks):
    return MONDAY + timedelta(7 * weeks)


def service(schedule=None, index=None, route=ROUTE, demand=DEMAND, customers=None, **settings):
    settings = {"demand_noise": 0.1, "rate_noise": 0.03, "waits": 0.5} | settings
    sheets = {"route": route, "demand": demand, "schedule": schedule, "index": index}
    sheets["customers"] = customers
    sheets["service"] = {"setting": list(settings), "value": list(settings.values())}
    with tempfile.TemporaryDirectory() as folder:
        with pd.ExcelWriter(path := Path(folder) / "lane.xlsx") as book:
            for name, table in sheets.items():
                if table is not None:
                    pd.DataFrame(table).to_excel(book, sheet_name=name, index=False)
        return linersim.read(path)


def year_of_quotes(seed, weeks, markup=1.05):
    """Quotes vary at random around the rate. The column `most` is what each shipper would pay."""
    rng, tables = np.random.default_rng(seed), []
    for row in DEMAND.itertuples():
        ships = np.repeat(np.arange(-weeks, 8), rng.poisson(row.requests, weeks + 8))
        lead = rng.gamma(2, row.lead_days / 2, len(ships)).astype(int)
        rate = np.round(row.rate * markup * rng.uniform(0.85, 1.15, len(ships)))
        most, luck = row.rate * rng.lognormal(0, _SPREAD, len(ships)), rng.random(len(ships))
        age = lead - 7 * ships  # days before MONDAY
        outcomes = {
            "lost": most < rate,
            "cancelled": luck < 0.1 * np.minimum(age / (lead + 1), 1),
            "booked": ships >= 0,
            "no-show": luck < 0.15,
        }
        table = pd.DataFrame(
            {
                "date": [MONDAY - timedelta(days) for days in age.tolist()],
                "departure": list(map(sailing, ships.tolist())),
                "origin": "A",
                "destination": "B",
                "box": row.box,
                "boxes": 1,
                "tonnes": row.tonnes,
                "rate": rate,
                "most": most,
                "status": np.select(list(outcomes.values()), list(outcomes), "shipped"),
            }
        )
        tables.append(table[age > 0])
    history = pd.concat(tables).sort_values("date", ignore_index=True)
    return history.assign(booking=[f"B{at}" for at in history.index])
