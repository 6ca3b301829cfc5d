"""A dynamic policy's gain over the tariff, and its parts."""

import math
from typing import Any, NamedTuple

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import Estimate, estimate, estimate_ratio
from linersim.experiments.runs.lineup import name_of
from linersim.policies import Exact, FirstCome, Fixed, Legwise, Myopic, Tariff


class GainSplit(NamedTuple):
    """A dynamic policy's gain over the tariff; each part in money, and as a share of that."""

    policy: str
    total: tuple[Estimate, Estimate]
    fixed_rates: tuple[Estimate, Estimate]
    changing_rates: tuple[Estimate, Estimate]

    def to_dict(self) -> dict[str, Any]:
        def number(figure: float) -> float | None:
            return None if math.isnan(figure) else figure

        parts = {
            name: {
                "difference": amount.mean,
                "difference_stderr": number(amount.stderr),
                "relative_difference": number(share.mean),
                "relative_difference_stderr": number(share.stderr),
            }
            for name, (amount, share) in zip(self._fields[1:], self[1:], strict=True)
        }
        return {"policy": self.policy, **parts}


def dynamic_policy(comparison: Compared) -> str | None:
    """The policy that stands for dynamic pricing.

    One that is known to be best is preferred to the highest mean, which luck would flatter.
    """
    policies = comparison.job.policies
    if known := name_of(Exact, policies) or name_of(Legwise, policies):
        return known
    static = (Fixed, FirstCome, Myopic, Tariff)
    others = [name for name, policy in policies.items() if type(policy) not in static]
    return max(others, key=lambda name: comparison.summary["mean"][name], default=None)


def gain_split(comparison: Compared) -> GainSplit | None:
    """None unless tariff, fixed and a dynamic policy all ran."""
    policies, dynamic = comparison.job.policies, dynamic_policy(comparison)
    today, flat = name_of(Tariff, policies), name_of(Fixed, policies)
    if not (today and flat and dynamic):
        return None
    tariff, fixed, best = map(comparison.revenues, (today, flat, dynamic))
    gains = (best - tariff, fixed - tariff, best - fixed)
    return GainSplit(dynamic, *((estimate(gain), estimate_ratio(gain, tariff)) for gain in gains))
