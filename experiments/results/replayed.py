"""The result of `replay`."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from linersim.experiments.results import tables
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import Estimate

AS_QUOTED = "as-quoted"
_UNTRIED = 0.2  # the share of a policy's quotes beyond the history's range that is worth a warning


class Setting(NamedTuple):
    """How a history was replayed."""

    sources: tuple[str, str]  # the history and the workbook
    requests: int  # for the sailings that are counted
    weeks: int  # the first, which policies were solved on
    sailings: pd.DataFrame  # those that are counted: their departure, voyage, and whether blank
    elasticity: float
    elasticity_doubt: float  # the standard error of its log
    elasticity_fitted: bool
    untried: Mapping[str, tuple[int, int]]  # by policy: quotes beyond the history's range, and all
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


class Replayed(Compared):
    """The year happened once, and each replication is one way that it could have been. So an
    interval is the spread of the replications, and does not shrink with their number."""

    def __init__(self, *comparison: Any) -> None:
        """As for `Compared`, and then the `Setting`."""
        super().__init__(*comparison[:-1])
        self.setting: Setting = comparison[-1]
        self.notes = self.setting.notes
        self.warnings = (*self.setting.warnings, *self._doubts())

    def __repr__(self) -> str:
        shown = self.summary[["mean", "low", "high", "difference", "relative_difference"]]
        return f"{self.setting.sources[0]}, {len(self.setting.sailings)} sailings\n{shown}"

    @property
    def leader(self) -> str:
        """The first policy after the baseline, which the page is about."""
        return list(self.job.policies)[1]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row per policy, indexed by its name. Figures are per sailing."""
        table = super().summary
        table.loc[AS_QUOTED, ["overbooking", "engine"]] = math.nan, "compiled"
        for prefix in [name.removesuffix("stderr") for name in table if name.endswith("stderr")]:
            columns = [prefix[:-1] or "mean", *(prefix + part for part in Estimate._fields[1:])]
            table[columns] = [self._widened(Estimate(*row)) for row in table[columns].to_numpy()]
        untried = [self.setting.untried[name] for name in table.index]
        return table.assign(
            quotes_outside_range=[outside for outside, _ in untried],
            share_outside_range=[outside / max(quotes, 1) for outside, quotes in untried],
        )

    @cached_property
    def sailings(self) -> pd.DataFrame:
        """A row per policy, replication and counted sailing."""
        table = tables.sailing_table(self.simulation.tallies, self.job.seasons.measured)
        return table.merge(self.setting.sailings, "left", "sailing")

    def difference(self, policy: str, other: str, *, relative: bool = False) -> Estimate:
        return self._widened(super().difference(policy, other, relative=relative))

    def by_sailing(self) -> pd.DataFrame:
        """A row per policy and sailing: the means of the replications."""
        figures = self.sailings.drop(columns=["replication", "departure", "voyage", "blank"])
        means = figures.groupby(["policy", "sailing"], sort=False, as_index=False).mean()
        return means.merge(self.setting.sailings, "left", "sailing")

    def to_dict(self) -> dict[str, Any]:
        """What `linersim replay --json` prints."""
        policies, setting, sailings = tables.as_json(self.summary), self.setting, self.by_sailing()
        for (name, dimension), loads in self.loads.groupby(["policy", "dimension"], sort=False):
            policies[name].setdefault("load_factors", {})[dimension] = loads["load_factor"].tolist()
        return {
            "scenario": self.scenario.name,
            "history": setting.sources[0],
            "replications": self.voyages,
            "seed": self.settings.seed,
            "baseline": self.baseline,
            "policies": policies,
            "requests": setting.requests,
            "training_weeks": setting.weeks,
            "departures": [str(day) for day in setting.sailings["departure"]],
            "elasticity": setting.elasticity,
            "elasticity_fitted": setting.elasticity_fitted,
            "sailings": tables.records(sailings.astype({"departure": str})),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def _widened(self, of_the_mean: Estimate) -> Estimate:
        """To the interval for one more draw."""
        mean, times = of_the_mean.mean, math.sqrt(self.voyages + 1)
        half = times * of_the_mean.half_width
        return Estimate(mean, times * of_the_mean.stderr, mean - half, mean + half)

    def _doubts(self) -> Iterator[str]:
        summary, count = self.summary, len(self.setting.sailings)
        logged = summary.loc[AS_QUOTED]
        if logged["rolled_boxes"]:
            yield (
                "The history has more cargo than some ships hold, so"
                f" {logged['rolled_boxes'] * count:,.0f} of its boxes are rolled under {AS_QUOTED}"
                " too. If they did sail, correct those ships' capacities."
            )
        for name, row in summary.drop(AS_QUOTED).iterrows():
            if row["share_outside_range"] > _UNTRIED:
                yield (
                    f"{row['share_outside_range']:.0%} of {name}'s quotes lie outside the range of"
                    " prices that the history tried. How shippers answer those is an extrapolation."
                )
            (rolled, contracts), (before, contracts_before) = (
                count * own[["rolled_boxes", "contract_rolled_boxes"]] for own in (row, logged)
            )
            if rolled >= before + 1 or contracts >= contracts_before + 1:
                yield (
                    f"{name} leaves {rolled:,.0f} boxes ashore, {contracts:,.0f} of them under"
                    f" contract, against {before:,.0f} and {contracts_before:,.0f} {AS_QUOTED}."
                    " Their roll costs are counted, but not the goodwill."
                )
