"""The result of `bounds`."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.results.display import Shown
from linersim.experiments.results.estimates import (
    Estimate,
    estimate,
    estimate_controlled,
    estimate_ratio,
)
from linersim.sim.base.arrays import Floats
from linersim.sim.engines.tally import Tally


class Bounds(Mapping[str, float | None]):
    """Each bound's name and value, or None where it is out of reach.

    A bound limits any policy's mean revenue. A single voyage can earn more.
    """

    def __init__(
        self,
        values: Mapping[str, float | None],
        reasons: Mapping[str, str],
        season: range | None = None,
        by_season: Floats | None = None,
    ) -> None:
        self._by_season = np.zeros(0) if by_season is None else by_season
        self._season = season  # of a service: the measured sailings
        self._values = dict(values)
        self.reasons = dict(reasons)
        """Why each missing bound is missing."""

    def __getitem__(self, name: str) -> float | None:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Bounds({self._values})"

    def _repr_html_(self) -> str:
        notes = {name: self.reasons.get(name, "") for name in self} | {self.best_name: "the best"}
        values = pd.Series(self._values, dtype=float).rename_axis("bound")
        table = pd.DataFrame({"value": values, "note": values.index.map(notes)})
        return Shown("Upper bounds on the mean revenue", table).as_html()

    @property
    def best(self) -> float:
        """The lowest bound. It is NaN where none holds, as with rivals."""
        return min((value for value in self.values() if value is not None), default=float("nan"))

    @property
    def best_name(self) -> str:
        return next((name for name, value in self.items() if value == self.best), "")

    def to_dict(self) -> dict[str, Any]:
        """Return what `linersim bounds --json` prints."""
        season = self._season
        service: dict[str, Any] = (
            {"service": {"sailings": len(season), "warm_up": season.start}} if season else {}
        )
        if (own := foresight_estimate(self)) is not None:
            stderr = None if math.isnan(own.stderr) else own.stderr
            service["foresight"] = {"seasons": len(by_season(self)), "stderr": stderr}
        return service | {
            "bounds": dict(self),
            "best_bound": self.best if self.best_name else None,
            "best_bound_name": self.best_name or None,
            "out_of_reach": dict(self.reasons),
        }


def by_season(bounds: Bounds) -> Floats:
    """Return each season's own fluid bound. Only a schedule or an index gives seasons one."""
    return bounds._by_season


def foresight_estimate(bounds: Bounds) -> Estimate | None:
    """Estimate the mean of the seasons' own bounds, if they have any."""
    return estimate(by_season(bounds)) if len(by_season(bounds)) else None


def expected_against(tally: Tally, bounds: Bounds) -> Estimate:
    """A policy's mean revenue, with as much of the seasons' chance taken out as can be.

    Where each season has its own bound, a share of the bound is taken on the same seasons.
    """
    if not len(seasons := by_season(bounds)):
        return estimate_controlled(tally.revenue, tally.control_variate)
    return Estimate._make(x * abs(bounds.best) for x in estimate_ratio(tally.revenue, seasons))
