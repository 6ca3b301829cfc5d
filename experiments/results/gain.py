"""What better pricing gains over today's, and its parts."""

import math
from typing import Any, NamedTuple

import numpy as np

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import (
    Estimate,
    estimate,
    estimate_from_few,
    estimate_ratio,
)
from linersim.experiments.runs.lineup import is_commercial, name_of
from linersim.policies import Adaptive, Desk, Exact, FirstCome, Fixed, Legwise, Myopic, Tariff
from linersim.sim.base.arrays import Floats
from linersim.sim.engines.tally import Tally

MATTERS = 0.1  # of a gain: a doubt about this much of it is worth a warning


class Gain(NamedTuple):
    """A gain in money, and as a share of what it is measured from."""

    amount: Estimate
    share: Estimate

    @classmethod
    def of(cls, gains: Floats, base: Floats) -> "Gain":
        """Both are by replication."""
        return cls(estimate(gains), estimate_ratio(gains, base))

    @classmethod
    def between(cls, revenue: Floats, base: Floats) -> "Gain":
        return cls.of(revenue - base, base)

    @classmethod
    def on(cls, amount: Estimate, base: float) -> "Gain":
        """Where the base is taken as known."""
        return cls(amount, Estimate._make(figure / (abs(base) or math.nan) for figure in amount))

    def to_dict(self) -> dict[str, float | None]:
        figures = {
            "difference": self.amount.mean,
            "difference_stderr": self.amount.stderr,
            "relative_difference": self.share.mean,
            "relative_difference_stderr": self.share.stderr,
        }
        return {key: None if math.isnan(figure) else figure for key, figure in figures.items()}


class BridgeStage(NamedTuple):
    """A policy on a `GainBridge`."""

    revenues: Floats  # of the first few replications
    share_of_gain: float  # of the whole gain, in those: from 0 to 1


class GainBridge:
    """Leads from a baseline to a better policy, by way of others that played few replications.

    Those few may have been lucky for the gain. Each step sheds that luck in proportion to its size,
    so the steps sum to the gain over all the replications.
    """

    def __init__(self, baseline: Floats, policy: Floats, few: int) -> None:
        self._gains, self._base = policy - baseline, float(baseline.mean())
        self.start, self.end = BridgeStage(baseline[:few], 0.0), BridgeStage(policy[:few], 1.0)

    def stage(self, revenues: Floats) -> BridgeStage:
        come, whole = (float((to - self.start.revenues).mean()) for to in (revenues, self.end[0]))
        return BridgeStage(revenues, min(max(come / whole, 0.0), 1.0) if whole else 0.0)

    def gain(self, before: BridgeStage, after: BridgeStage) -> Gain:
        alike = (after.share_of_gain - before.share_of_gain) * self._gains
        return Gain.on(estimate_from_few(after.revenues - before.revenues, alike), self._base)


class GainSplit(NamedTuple):
    """A dynamic policy's gain over the tariff: what `fixed` gains, and the rest."""

    policy: str
    total: Gain
    fixed_rates: Gain
    changing_rates: Gain

    def to_dict(self) -> dict[str, Any]:
        parts = zip(self._fields[1:], self[1:], strict=True)
        return {"policy": self.policy} | {name: gain.to_dict() for name, gain in parts}


def dynamic_policy(comparison: Compared) -> str | None:
    """The policy that stands for dynamic pricing.

    One that is known to be best is preferred to the highest mean, which luck would flatter. A
    carrier's forecast is never right, so there it is the one that learns.
    """
    policies, carriers = comparison.job.policies, is_commercial(comparison.scenario)
    for kind in (Adaptive, Exact, Legwise) if carriers else (Exact, Legwise, Adaptive):
        if known := name_of(kind, policies):
            return known
    baselines = (Desk, Fixed, FirstCome, Myopic, Tariff)
    others = [name for name, policy in policies.items() if type(policy) not in baselines]
    return max(others, key=lambda name: comparison.summary["mean"][name], default=None)


def gain_split(comparison: Compared) -> GainSplit | None:
    """None unless tariff, fixed and a dynamic policy all ran."""
    policies, dynamic = comparison.job.policies, dynamic_policy(comparison)
    today, flat = name_of(Tariff, policies), name_of(Fixed, policies)
    if not (today and flat and dynamic):
        return None
    tariff, fixed, best = map(comparison.revenues, (today, flat, dynamic))
    gains = (best - tariff, fixed - tariff, best - fixed)
    return GainSplit(dynamic, *(Gain.of(gain, tariff) for gain in gains))


def gain_over_desk(comparison: Compared) -> Gain | None:
    """The dynamic policy's. None unless both ran."""
    desk, dynamic = name_of(Desk, comparison.job.policies), dynamic_policy(comparison)
    if not (desk and dynamic):
        return None
    return Gain.between(comparison.revenues(dynamic), comparison.revenues(desk))


def gain_parts(tariff: Tally, new_rates: Tally, fixed: Tally, dynamic: Tally) -> dict[str, Gain]:
    """The steps from the tariff to a dynamic policy, which sum to its gain.

    `new_rates` is `fixed` held to today's overbooking limit. Each step is taken before the cost of
    empties, whose whole change is the last part.
    """
    level, overbooking, reacting = np.diff(
        [step.revenue + step.empties for step in (tariff, new_rates, fixed, dynamic)], axis=0
    )
    parts = {
        "level_of_rates": level,
        "reacting": reacting,
        "overbooking": overbooking,
        "empties": tariff.empties - dynamic.empties,
    }
    return {name: Gain.of(gains, tariff.revenue) for name, gains in parts.items()}
