"""The result of `quote`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal


@dataclass(frozen=True, kw_only=True)
class Quote:
    """The result of `quote`."""

    policy: str
    product: str
    period: int
    date: str | None
    """For a scenario from an analyst's tables."""
    status: Literal["open", "closed", "no room", "departed", "no sailing"]
    price: float | None = None
    purchase_probability: float = 0.0
    cost: float
    opportunity_cost: float | None = None
    """None if the policy has none, or was not asked."""
    opportunity_cost_by_leg: Mapping[str, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        """What `linersim quote --json` prints."""
        return asdict(self)
