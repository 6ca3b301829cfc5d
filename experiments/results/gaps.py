"""The result of `gap`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from linersim.experiments.results.bounds import Bounds
from linersim.experiments.results.display import Displayed, Shown
from linersim.experiments.results.estimates import Estimate
from linersim.experiments.results.tables import as_json
from linersim.sim.model.scenario import Scenario


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Gaps(Displayed):
    """How far each policy falls short of the best possible. `gap` returns it."""

    scenario: Scenario
    summary: pd.DataFrame
    """A row per policy, indexed by its name. Every `low` and `high` is a 95% interval."""
    optimal: float | None
    """The optimum, or None if it is out of reach. Gaps are then from the best bound."""
    bounds: Bounds
    voyages: int
    """The number of replications behind each simulated row; 0 if there is none."""
    left_out: dict[str, str]
    solved_on: str | None = None
    """The name of the scenario that the policies were solved on, if a truth was played."""
    notes: Sequence[str] = ()

    def _shown(self) -> Shown:
        against = "the optimum" if self.optimal is not None else "the best bound (upper limits)"
        table = self.summary[["expected", "gap", "gap_low", "gap_high", "method"]]
        return Shown(f"{self.scenario.name}: gaps from {against}", table, self.notes)

    def to_dict(self) -> dict[str, Any]:
        """Return what `linersim gap --json` prints."""
        return {
            "scenario": self.scenario.name,
            **({"solved_on": self.solved_on} if self.solved_on else {}),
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
