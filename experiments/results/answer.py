"""The answer to an analyst's question: what would better pricing add to today's tariff?"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from linersim.experiments.results.changes import LadderEnds
from linersim.experiments.results.gain import Gain
from linersim.experiments.results.tables import records


class Case(NamedTuple):
    """The gain over the tariff if one input is wrong, and the policies do not know it."""

    input: str  # "elasticity" or "demand"
    end: str  # "low" or "high"
    scale: float | None  # the truth over what was stated; None if the rows state their own ranges
    gain: Gain
    fixed: Gain | None  # that of the fixed rates, if they are not the policy itself


@dataclass(frozen=True, kw_only=True, eq=False)
class Answer:
    policy: str
    tariff: str
    """What those two are called in the comparison."""
    gain: Gain
    over_desk: Gain | None
    parts: dict[str, Gain]
    """Empty unless `fixed` and a dynamic policy both ran."""
    cases: list[Case]
    lanes: pd.DataFrame
    directions: pd.DataFrame
    ends: LadderEnds

    @property
    def range(self) -> tuple[Gain, Gain]:
        """The least and the most, with the inputs as stated or any one of them wrong."""
        gains = sorted([self.gain, *(case.gain for case in self.cases)])
        return gains[0], gains[-1]

    def to_dict(self) -> dict[str, Any]:
        low, high = self.range
        return {
            "policy": self.policy,
            "total": self.gain.to_dict(),
            "parts": {name: part.to_dict() for name, part in self.parts.items()},
            "range": {"low": low.to_dict(), "high": high.to_dict()},
            "doubtful_inputs": [
                {"input": case.input, "end": case.end, "scale": case.scale, **case.gain.to_dict()}
                for case in self.cases
            ],
            "lanes": records(self.lanes),
            "directions": records(self.directions),
            "ladder_ends": self.ends._asdict(),
        }
