"""The result of `rates`."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from linersim.experiments.results.display import Shown
from linersim.experiments.results.tables import records
from linersim.sim.model.customers import ANY_OTHER
from linersim.sim.model.scenario import Scenario


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Priced:
    scenario: Scenario
    source: str
    """The name of the history."""
    date: date | int
    """The day that is priced."""
    rates: pd.DataFrame
    """A row for each spot product and open sailing."""
    sailings: pd.DataFrame
    """A row for each leg still to be sailed, and each dimension."""
    roll_list: pd.DataFrame
    """The bookings to leave ashore, where more is expected to show than a ship holds."""
    rate_level: float
    """What shippers are believed to pay this week, as a multiple of the workbook's rates as the
    published index has moved them."""
    unmatched: pd.DataFrame
    """The history's cargo that is no product of the scenario."""
    set_aside: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    tripped: bool = False
    """Whether the tripwire is holding the rates at today's."""
    policy: str = "adaptive"
    """The name of the policy that gave the prices."""

    def __repr__(self) -> str:
        return f"<Rates for {self.date}: {len(self.rates):,} products and sailings>"

    def _repr_html_(self) -> str:
        return Shown(repr(self).strip("<>"), self.rates, self.warnings).as_html()

    @property
    def demand_levels(self) -> pd.Series:
        """The requests that each sailing is believed to draw, as a multiple of the workbook's."""
        return self.sailings.groupby("sailing")["demand"].first()

    @property
    def customers(self) -> pd.DataFrame:
        """Each customer's factor, by which the listed rates are to be multiplied."""
        rows = [
            (row.name or ANY_OTHER, row.tier, row.rate_factor)
            for row in self.scenario.customers.rows
        ]
        return pd.DataFrame(rows, columns=["customer", "tier", "rate_factor"])

    def to_dict(self) -> dict[str, Any]:
        """What `linersim rates --json` prints."""
        demand = {str(sailing): level for sailing, level in self.demand_levels.items()}
        return {
            "scenario": self.scenario.name,
            "date": str(self.date),
            "rates": as_objects(self.rates),
            "sailings": as_objects(self.sailings),
            "beliefs": {"rate_level": self.rate_level, "demand": demand},
            "unmatched_rows": int(self.unmatched["rows"].sum()),
            "unmatched": as_objects(self.unmatched),
            "set_aside": as_objects(self.set_aside),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "roll_list": as_objects(self.roll_list),
            "customers": as_objects(self.customers),
            "tripped": self.tripped,
            "policy": self.policy,
        }


def as_objects(table: pd.DataFrame) -> list[dict[str, Any]]:
    dated = [name for name in ("sailing", "departure", "booked_on", "rolls_to") if name in table]
    days = {name: table[name].map(str, na_action="ignore") for name in dated}
    return records(table.assign(**days))
