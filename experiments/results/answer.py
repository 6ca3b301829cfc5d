"""The answer to an analyst's question: what would better pricing add to today's?"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from linersim.experiments.results.ashore import Ashore
from linersim.experiments.results.changes import LadderEnds
from linersim.experiments.results.gain import Gain
from linersim.experiments.results.network import Glance
from linersim.experiments.results.tables import records


class Case(NamedTuple):
    """The gain if one input is wrong, and the policies do not know it."""

    input: str  # "elasticity" or "demand"
    end: str  # "low" or "high"
    scale: float | None  # the truth over what was stated; None if the rows state their own ranges
    gain: Gain
    fixed: Gain | None  # that of the fixed rates, if they are not the policy itself


class AsList(NamedTuple):
    """The policy's rates as a list that changes only so often, played on the first few seasons."""

    gain: Gain
    seasons: int
    overbooking: float
    ashore: Ashore
    baseline_ashore: Ashore  # on the same seasons

    def to_dict(self) -> dict[str, Any]:
        terms = {"seasons": self.seasons, "overbooking": self.overbooking}
        return self.gain.to_dict() | terms | {"boxes": self.ashore._asdict()}


@dataclass(frozen=True, kw_only=True, eq=False)
class Answer:
    policy: str
    baseline: str
    """What those two are called in the comparison."""
    gain: Gain
    find_parts: Callable[[], dict[str, Gain]]
    cases: list[Case]
    lanes: pd.DataFrame
    directions: pd.DataFrame
    ends: LadderEnds
    lists: dict[str, AsList] = field(default_factory=dict)
    """"daily" and "weekly", against the desk."""
    guard_cost: Gain | None = None
    """What the policy would add without its `max_move`, if every input were as stated."""
    alone_cost: Gain | None = None
    """What the policy would lose if each service priced only the room of its own ride."""
    network: Glance | None = None
    over_desk: "Answer | None" = None
    """In a service, the same against the desk, where this one is against the tariff."""

    @property
    def lead(self) -> "Answer":
        """The one that a reader is told first."""
        return self.over_desk or self

    @cached_property
    def parts(self) -> dict[str, Gain]:
        """The parts of the gain, which add up to it. Finding them may take another run."""
        return self.find_parts()

    @property
    def range(self) -> tuple[Gain, Gain]:
        """The least and the most, with the inputs as stated or any one of them wrong."""
        gains = sorted([self.gain, *(case.gain for case in self.cases)])
        return gains[0], gains[-1]

    def to_dict(self) -> dict[str, Any]:
        (low, high), lists = self.range, self.lists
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
            **({"rate_lists": {name: lists[name].to_dict() for name in lists}} if lists else {}),
            **({"guard_cost": self.guard_cost.to_dict()} if self.guard_cost else {}),
            **({"alone_cost": self.alone_cost.to_dict()} if self.alone_cost else {}),
            **({"network": self.network.to_dict()} if self.network else {}),
            **({"over_desk": self.over_desk.to_dict()} if self.over_desk else {}),
        }
