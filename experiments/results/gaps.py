"""The result of `gap`."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from linersim.experiments.results.bounds import Bounds
from linersim.experiments.results.estimates import Estimate
from linersim.experiments.results.tables import as_json
from linersim.sim.model.scenario import Scenario


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Gaps:
    """The result of `gap`."""

    scenario: Scenario
    summary: pd.DataFrame
    """A row per policy, indexed by its name. Every `low` and `high` is a 95% interval."""
    optimal: float | None
    """None if out of reach. Gaps are then from the best bound, and limit the true ones."""
    bounds: Bounds
    voyages: int
    """The number of replications behind each simulated row; 0 if there is none."""
    left_out: dict[str, str]

    def __repr__(self) -> str:
        shown = self.summary[["expected", "gap", "gap_low", "gap_high", "method"]]
        against = "the optimum" if self.optimal is not None else "the best bound (upper limits)"
        return f"{self.scenario.name}: gaps from {against}\n{shown}"

    def to_dict(self) -> dict[str, Any]:
        """What `linersim gap --json` prints."""
        return {
            "scenario": self.scenario.name,
            "replications": self.voyages,
            **self.bounds.to_dict(),
            "optimal": self.optimal,
            "gap_is_upper_limit": self.optimal is None,
            "policies": as_json(self.summary),
            "left_out": self.left_out,
        }


def gap_row(revenue: Estimate, best: float) -> dict[str, float]:
    def short(figure: float) -> float:
        if math.isclose(figure, best, rel_tol=1e-12):
            return 0.0
        return (1 - figure / best) * math.copysign(1, best) if best else math.nan

    return {
        "expected": revenue.mean,
        "expected_stderr": revenue.stderr,
        "expected_low": revenue.low,
        "expected_high": revenue.high,
        "gap": short(revenue.mean),
        "gap_stderr": revenue.stderr / abs(best) if best else 0.0,
        "gap_low": short(revenue.high),
        "gap_high": short(revenue.low),
    }
