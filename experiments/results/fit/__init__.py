"""The result of `fit`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from linersim.sim.readers.history.requests import History
from linersim.solver.estimation.backtest import Backtest
from linersim.solver.estimation.market import MarketFit


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fitted:
    rows: pd.DataFrame
    """The table `demand`."""
    route: pd.DataFrame
    route_source: str
    service: dict[str, float | None]
    """The sheet `service`; None where the history does not say."""
    price_test: dict[str, float] | None
    """What would settle the elasticity, if the history cannot."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    history: History
    market: MarketFit
    backtest: Backtest | None

    def __repr__(self) -> str:
        return f"<Fit of {len(self.rows):,} products to {len(self.history.records):,} requests>"

    @property
    def elasticity_fitted(self) -> bool:
        return self.market.response.doubt is None

    @property
    def set_aside(self) -> pd.DataFrame:
        """The rows of the history that could not be read."""
        return pd.DataFrame(self.history.set_aside, columns=["row", "column", "problem"])

    def backtest_errors(self) -> dict[str, float] | None:
        """As shares of the later weeks' bookings: by product and week, and of weekly totals."""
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
            "price_test": self.price_test,
            "backtest": self.backtest_errors(),
            "requests": len(self.history.records),
            "set_aside": [row._asdict() for row in self.history.set_aside],
            "currency": self.history.currency or None,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }
