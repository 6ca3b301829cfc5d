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
    """The day of the quote, if the scenario comes from an analyst's tables."""
    status: QuoteStatus
    price: float | None = None
    purchase_probability: float = 0.0
    cost: float
    opportunity_cost: float | None = None
    """None if the policy has none, or was not asked."""
    opportunity_cost_by_leg: Mapping[str, float] | None = None
    break_even: float | None = None
    """The rate that just pays for the box's cost net of fees, its empties and its room. None if
    the policy has no opportunity cost."""
    customer_factor: float = 1.0
    """What this customer is quoted, as a multiple of the listed rate."""
    base_freight: float | None = None
    """The price less the product's surcharges; None if it has none."""

    def to_dict(self) -> dict[str, Any]:
        """What `linersim quote --json` prints."""
        return asdict(self)


@dataclass(frozen=True, kw_only=True)
class BookingQuote(Quote):
    """A quote against the bookings on hand. Money is per box."""

    departure: str
    boxes: int
    next_departure: str | None
    """The next departure that runs."""
    reasons: Mapping[str, float] | None = None
    """They add up to the price: `cost` net of fees, `empties`, `room`, and what the `market` will
    bear beyond those. If the customer has a factor, `customer` is what that adds or takes off.
    On a network, `transshipment` is the cost of the routing's hubs and of any later arrival."""
    index: float = 1.0
    """The published level. Like the next two, it multiplies the workbook's rate."""
    premium: float = 1.0
    market: float = 1.0
    """What shippers are believed to pay, beyond the index and the premium."""
    todays_rate: float | None = None
    """The rate that `max_move` is measured from."""
    routing: str | None = None
    """Like the next two, it is given only on a network, and only with a price."""
    rides: list[dict[str, Any]] | None = None
    """Each has its `service`, `voyage`, `origin`, `destination`, `departure` and `arrival`."""
    transit_days: int | None = None
