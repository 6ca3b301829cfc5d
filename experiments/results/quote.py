"""The result of `quote`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeAlias

QuoteStatus: TypeAlias = Literal["open", "closed", "no room", "departed", "no sailing"]


@dataclass(frozen=True, kw_only=True)
class Quote:
    """The result of `quote`."""

    policy: str
    product: str
    period: int
    date: str | None
    """For a scenario from an analyst's tables."""
    status: QuoteStatus
    price: float | None = None
    purchase_probability: float = 0.0
    cost: float
    opportunity_cost: float | None = None
    """None if the policy has none, or was not asked."""
    opportunity_cost_by_leg: Mapping[str, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        """What `linersim quote --json` prints."""
        return asdict(self)


@dataclass(frozen=True, kw_only=True)
class BookingQuote(Quote):
    """A quote against the bookings on hand. Money is per box."""

    departure: str
    boxes: int
    next_departure: str | None
    """The next that runs."""
    reasons: Mapping[str, float] | None = None
    """They add up to the price: `cost` net of fees, `empties`, `room`, and what the `market` will
    bear beyond those. If the customer has a factor, `customer` is what that adds or takes off."""
    index: float = 1.0
    """The published level. Like the next two, it multiplies the workbook's rate."""
    premium: float = 1.0
    market: float = 1.0
    """What shippers are believed to pay, beyond the index and the premium."""
    customer_factor: float = 1.0
    """What this customer is quoted, as a multiple of the workbook's rate."""
    break_even: float | None = None
    """The rate that just pays for `cost`, `empties` and `room`. It needs no price to be open."""
    todays_rate: float | None = None
    """The rate that `max_move` is measured from."""
