"""The result of `fit`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from linersim.experiments.results.display import Shown
from linersim.experiments.results.fit import customers, year
from linersim.experiments.results.fit.premises import Premises
from linersim.experiments.results.fit.tables import route_table
from linersim.sim.base.arrays import Floats
from linersim.sim.readers.analyst.columns import ELASTICITY
from linersim.sim.readers.analyst.year_rows import as_records
from linersim.sim.readers.history.requests import History
from linersim.sim.sheets.workbook import Rows
from linersim.solver.estimation.backtest import Backtest
from linersim.solver.estimation.backtest import backtest as backtest_of
from linersim.solver.estimation.market import MarketFit
from linersim.solver.estimation.response import Z95


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fitted:
    rows: pd.DataFrame
    """The table `demand`."""
    service: dict[str, Any]
    """The sheet `service`; None where the history does not say."""
    routings: pd.DataFrame
    """The sheet `routings` of a network. It has no rows for one service."""
    premises: Premises
    price_test: dict[str, float] | None
    """What would settle the elasticity, if the history does not."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    history: History
    market: MarketFit

    def __repr__(self) -> str:
        return f"<Fit of {len(self.rows):,} products to {len(self.market.enquiries):,} requests>"

    def _repr_html_(self) -> str:
        return Shown(repr(self).strip("<>"), self.rows, self.warnings).as_html()

    @property
    def elasticity_fitted(self) -> bool:
        return self.market.pricing.response.doubt is None

    @property
    def elasticity(self) -> dict[str, float] | None:
        """The `mean` elasticity of all spot cargo and its 95% range, `low` to `high`, if fitted."""
        mean, stderr = self.market.pricing.response.overall
        found = {"mean": mean, "low": mean - Z95 * stderr, "high": mean + Z95 * stderr}
        return found if self.elasticity_fitted else None

    @cached_property
    def backtest(self) -> Backtest | None:
        return backtest_of(self.market, ELASTICITY)

    @property
    def route(self) -> pd.DataFrame:
        """The table `route`, dated for the weeks after the history."""
        return route_table(self.premises.week)

    @property
    def route_source(self) -> str:
        return self.premises.source

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.history.source, self.route_source, *self.premises.other_sources)

    @property
    def schedule(self) -> pd.DataFrame:
        """The sheet `schedule`: what was given, what was found, and the seasons ahead."""
        return _frame(year.schedule_table(self.premises, self.market))

    @property
    def index(self) -> pd.DataFrame:
        """The sheet `index`, as it was given or as it was made from the quotes."""
        return _frame(year.index_table(self.premises, self.market))

    @cached_property
    def customers(self) -> pd.DataFrame:
        """The sheet `customers`: what each is quoted today, as a multiple of the rate."""
        found = customers.customers_of(self.market.accounts, self.premises.customers)
        return customers.as_table(found)

    @property
    def comparisons(self) -> pd.DataFrame:
        """The elasticity by each way of comparing quotes, from the coarsest; one is `used`."""
        checks = self.market.pricing.checks
        rows = [
            (name.name.lower(), *estimate, name is checks.trusted)
            for name, estimate in checks.estimates.items()
            if self.elasticity_fitted
        ]
        return pd.DataFrame(rows, columns=["comparison", "elasticity", "stderr", "used"])

    def rate_levels(self) -> Floats:
        """Return what each of `history.records` would pay, as a multiple of what its row says.

        That includes the index, the premium, the customer's factor, and what the answers show of
        that week, day and sailing.
        """
        return (self.market.rate_levels() * self.market.factor)[self.market.enquiries.of_row]

    @property
    def set_aside(self) -> pd.DataFrame:
        """The rows of the history that could not be read."""
        return pd.DataFrame(self.history.set_aside, columns=["row", "column", "problem"])

    def backtest_errors(self) -> dict[str, float] | None:
        """Return the errors as shares of the later weeks' bookings, by product and in total."""
        if (test := self.backtest) is None:
            return None
        return {
            "weeks": len(test.starts),
            "error": test.error(test.fitted),
            "naive_error": test.error(test.naive),
            "total_error": test.error(test.fitted, in_total=True),
            "naive_total_error": test.error(test.naive, in_total=True),
        }

    def to_dict(self) -> dict[str, Any]:
        """What `linersim fit --json` prints."""
        return {
            "rows": self.rows.astype(object).where(self.rows.notna(), None).to_dict("records"),
            "service": self.service,
            "elasticity_fitted": self.elasticity_fitted,
            "elasticity": self.elasticity,
            "comparisons": self.comparisons.to_dict("records"),
            "schedule": as_records(year.schedule_table(self.premises, self.market)),
            "index": as_records(year.index_table(self.premises, self.market)),
            "routings": self.routings.to_dict("records"),
            "price_test": self.price_test,
            "backtest": self.backtest_errors(),
            "requests": len(self.market.enquiries),
            "merged_rows": self.market.enquiries.merged_rows,
            "customers": self.customers.to_dict("records"),
            "set_aside": [row._asdict() for row in self.history.set_aside],
            "currency": self.history.currency or None,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def _frame(rows: Rows) -> pd.DataFrame:
    header, *body = rows
    return pd.DataFrame(body, columns=list(header))
