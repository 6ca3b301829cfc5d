"""The result of `replay`."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linersim.experiments.results import tables
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.display import Shown
from linersim.experiments.results.estimates import Estimate, estimate_ratio
from linersim.experiments.runs.job import Job
from linersim.sim.base.arrays import Floats

AS_QUOTED, WORKBOOK = "as-quoted", "workbook"
_MANY_UNTRIED = 0.2  # the share of a policy's quotes beyond the history's range, for a warning
# Prices that lie this far beyond that range on average lose about four points more, if shippers
# mind them half as much again as the fit says.
_FAR = 0.03
_QUARTER = 13  # sailings
_MOST = 0.5  # of a gain
_POINT = 0.01  # of the contribution: a smaller part of a gain is not worth a doubt
_STALE = 0.02  # a workbook that gains this much less than a fit of the first weeks needs a new fit


class Untried(NamedTuple):
    """How a policy's spot quotes lie against the prices that the history tried."""

    quotes: int
    outside: int  # the quotes that lie beyond those prices
    distance: float  # how far beyond, as a share of the price, on average over all the quotes
    gain: float  # what a sailing earns by them, over the nearest prices that were tried


class InTheModel(NamedTuple):
    """What is needed to lead from the gain in `compare` to the gain in `replay`."""

    gain: Estimate  # of adaptive over the policy desk, on the model's own shippers
    desk_on_the_history: Floats  # what that desk earns on the history's shippers, by replication


class Bridge(NamedTuple):
    """Relative gains, of which each differs from the one before it in one thing."""

    compare: float  # the workbook over the policy desk, on the model's shippers
    on_the_history: float  # the same, on the history's shippers
    over_as_quoted: float  # the same, over what the carrier's desk really earned
    without_hindsight: float  # the same, with a fit of only the first weeks


class Setting(NamedTuple):
    """How a history was replayed."""

    sources: tuple[str, str]  # the history and the workbook
    requests: int  # the enquiries for the sailings that are counted
    weeks: int  # the first weeks, which policies were solved on
    sailings: pd.DataFrame  # those that are counted: their departure, voyage, and whether blank
    elasticity: float
    elasticity_doubt: float  # the standard error of its log
    elasticity_fitted: bool
    history_doubt: str  # why the fit of the whole history cannot be trusted, or ""
    workbook_doubt: str  # the warning about a workbook that `fit` distrusted, or ""
    untried: Mapping[str, Untried]  # by policy
    logged_rolls: int  # the boxes that the history itself rolled from the counted sailings
    as_given: Job  # the job that plays `workbook`, which has products of its own
    in_the_model: InTheModel | None  # None unless `workbook` is played
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


class Replayed(Compared):
    """A comparison on a history's shippers.

    The year happened once, and each replication is one way that it could have been. So an interval
    is the spread of the replications, and does not shrink with their number.
    """

    def __init__(self, *comparison: Any) -> None:
        """The arguments are those of `Compared`, and then the `Setting`."""
        super().__init__(*comparison[:-1])
        self.setting: Setting = comparison[-1]
        self.notes = self.setting.notes
        first = filter(None, [self.setting.workbook_doubt])
        self.warnings = (*first, *self.setting.warnings, *self._doubts())

    def _shown(self) -> Shown:
        shown = self.summary[["mean", "low", "high", "difference", "relative_difference"]]
        title = f"{self.setting.sources[0]}, {len(self.setting.sailings)} sailings"
        if self.cannot_tell:
            title += f"\nThe history cannot tell the gain: {self.why_it_cannot_tell(self.leader)}."
        return Shown(title, shown)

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
        # The copy joins the columns that were set one by one, of which pandas would else warn.
        return table.copy().assign(
            quotes_outside_range=[each.outside for each in untried],
            share_outside_range=[each.outside / max(each.quotes, 1) for each in untried],
            distance_outside_range=[each.distance for each in untried],
            gain_outside_range=[each.gain for each in untried],
            cannot_tell=[bool(self.why_it_cannot_tell(name)) for name in table.index],
        )

    @property
    def cannot_tell(self) -> bool:
        """Whether the first policy's gain is no more than a guess."""
        return bool(self.why_it_cannot_tell(self.leader))

    def why_it_cannot_tell(self, policy: str) -> str:
        """Return why the policy's gain is no more than a guess, as a clause, or else ""."""
        if policy == AS_QUOTED:
            return ""
        if self.setting.history_doubt:
            return self.setting.history_doubt
        untried, base = self.setting.untried[policy], abs(self.revenues(AS_QUOTED).mean())
        gain = self.difference(policy, AS_QUOTED).mean
        if gain and untried.gain / gain > _MOST and abs(untried.gain) > _POINT * base:
            share = "all" if untried.gain / gain >= 1 else f"{untried.gain / gain:.0%}"
            return (
                f"{share} of the {'gain' if gain > 0 else 'loss'} rests on prices that your desk"
                " never tried on those customers"
            )
        if untried.distance > _FAR:
            return (
                f"the prices of {policy} lie on average {untried.distance:.0%} beyond any that your"
                " desk tried on those customers"
            )
        return ""

    @cached_property
    def bridge(self) -> Bridge | None:
        """The steps from the gain in `compare` to this one. It needs adaptive and workbook."""
        model = self.setting.in_the_model
        if model is None or "adaptive" not in self.job.policies:
            return None
        desk = model.desk_on_the_history
        return Bridge(
            model.gain.mean,
            estimate_ratio(self.revenues(WORKBOOK) - desk, desk).mean,
            *(
                self.difference(own, AS_QUOTED, relative=True).mean
                for own in (WORKBOOK, "adaptive")
            ),
        )

    @property
    def budget(self) -> float | None:
        """The relative gain to plan on: the lower of adaptive's and the workbook's.

        It is None if the history cannot tell, or if they were not both played.
        """
        if not self.bridge or any(map(self.why_it_cannot_tell, ("adaptive", WORKBOOK))):
            return None
        return min(self.bridge.over_as_quoted, self.bridge.without_hindsight)

    def gain_by_quarter(self) -> list[float]:
        """Return the first policy's relative gain in each 13 sailings, ending with the latest."""
        means = self.by_sailing().pivot(index="sailing", columns="policy", values="revenue")
        whole = means.iloc[len(means) % _QUARTER :]
        sums = whole.groupby(np.arange(len(whole)) // _QUARTER).sum()
        sums = sums[sums[AS_QUOTED] > 0]
        gains: list[float] = (sums[self.leader] / sums[AS_QUOTED] - 1).tolist()
        return gains

    @cached_property
    def products(self) -> pd.DataFrame:
        """A row per policy and product: requests by outcome, boxes and money, per sailing."""
        parts = []
        for name, tally in self.simulation.tallies.items():
            is_given = name == WORKBOOK and self.setting.in_the_model
            job = self.setting.as_given if is_given else self.job
            parts.append(tables.product_table(job.scenario, job.margins, {name: tally}))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def sailings(self) -> pd.DataFrame:
        """A row per policy, replication and counted sailing."""
        table = tables.sailing_table(self.simulation.tallies, self.job.seasons)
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
            "cannot_tell": self.cannot_tell,
            "why_it_cannot_tell": self.why_it_cannot_tell(self.leader) or None,
            "from_compare": self.bridge._asdict() if self.bridge else None,
            "budget": self.budget,
            "gain_by_quarter": self.gain_by_quarter(),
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
        """Widen the interval of a mean to the interval for one more draw."""
        mean, times = of_the_mean.mean, math.sqrt(self.voyages + 1)
        half = times * of_the_mean.half_width
        return Estimate(mean, times * of_the_mean.stderr, mean - half, mean + half)

    def _doubts(self) -> Iterator[str]:
        summary, count = self.summary, len(self.setting.sailings)
        logged = summary.loc[AS_QUOTED]
        if (excess := round(logged["rolled_boxes"] * count) - self.setting.logged_rolls) > 0:
            yield (
                f"The history has more cargo than some ships hold, so {excess:,} of its boxes are"
                f" rolled under {AS_QUOTED} too. If they did sail, correct those ships' capacities."
            )
        if self.bridge and self.bridge.without_hindsight - self.bridge.over_as_quoted > _STALE:
            yield (
                f"The workbook as given would have gained {self.bridge.over_as_quoted:+.1%}, and a"
                f" fit of the first weeks {self.bridge.without_hindsight:+.1%}. Fit the workbook"
                " again before you quote from it."
            )
        for name, row in summary.drop(AS_QUOTED).iterrows():
            if row["share_outside_range"] > _MANY_UNTRIED:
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
