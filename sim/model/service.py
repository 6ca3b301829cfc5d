"""A voyage that is sailed again and again: how often, by how many ships, in what market."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Literal

from linersim.sim.base import limits

MOST_OVERBOOKING = 2.0
MOST_NOISE = 1.0
MOST_PERSISTENCE = 0.99
BOOKING_LIMITS = (0.5, MOST_OVERBOOKING)
MOST_MOVE = 1.0
MOST_SECOND_ASK_DISCOUNT = 0.5
MOST_QUOTE_MINUTES = 43_200  # 30 days
SEASON = 52  # the sailings that are measured, unless the user says otherwise


@dataclass(frozen=True, kw_only=True)
class Service:
    """The terms of a service or a network.

    Time is counted in bands of equal length, which are days in an analyst's tables.
    """

    headway: int
    """The bands between two sailings."""
    ships: int
    """The sailings between two rounds of one ship. On a network, the most of any service."""
    band_ends: tuple[int, ...]
    """The highest period of each band, rising. `Scenario.bands` are also cut at departures."""
    overbooking: float | None = None
    """Today's limit on the booked load, as a multiple of capacity; None if it is not stated."""
    waits: float = 0.0
    """The share of shippers who, given no price, ask for the next sailing."""
    demand_noise: float = 0.0
    lane_noise: float = 0.0
    rate_noise: float = 0.0
    persistence: float = 0.8
    booking_limit: float | None = None
    """No policy takes a spot booking past this multiple of capacity."""
    rolls: Literal["last", "cheapest"] = "last"
    """Which boxes a full ship leaves ashore: the last booked, or those that cost least to roll."""
    rates_as_of: int | None = None
    """The day on which the stated rates held."""
    rate_step: float = 0.05
    """The step between two rungs of an analyst's ladder, as a share of the rate."""
    round_to: float | None = None
    """Rates that are given to people are multiples of it."""
    price_test: float = 0.0
    """The share of spot quotes that move one rung up or down at random."""
    quote_minutes: float = 60.0
    """How long a live quote holds."""
    max_move: float | None = None
    """The guard: how far a spot rate may move from today's, as a share. None sets no guard."""
    pilot_share: float | None = None
    """The share of spot enquiries that linersim prices during a pilot. None means no pilot."""
    second_ask_discount: float = 0.0
    """What the live desk takes off its price for a customer who turned it down and asks again."""
    fit_doubt: str = ""
    """Why `fit` distrusts the elasticities that it wrote. It is empty if `fit` trusts them."""

    @property
    def round_trip(self) -> int:
        return self.ships * self.headway

    @property
    def warm_up(self) -> int:
        """The sailings of a season that come before the measured ones."""
        return max(12, 3 * self.ships)

    def end_of(self, period: int) -> Fraction:
        """Return when a period ends, in bands since its sailing went on sale."""
        band = bisect_left(self.band_ends, period)
        before = self.band_ends[band - 1] if band else 0
        still_to_come = Fraction(period - 1 - before, self.band_ends[band] - before)
        return len(self.band_ends) - band - still_to_come


def downfall_problem(cancel_rate: float, no_show_rate: float) -> str | None:
    if cancel_rate + no_show_rate < 1 - 1e-9:
        return None
    return (
        f"cancel_rate {cancel_rate:g} and no_show_rate {no_show_rate:g} leave no booking that "
        "shows; together they must be below 1"
    )


def overbooking_notes(service: Service | None) -> Iterator[str]:
    if service and service.overbooking is not None and service.booking_limit is None:
        yield (
            f"overbooking, {service.overbooking:g}, is the limit of today's practice: adaptive and "
            "legwise weigh each booking against the risk of rolling it, and may pass it. To bind "
            "every policy, state booking_limit."
        )


def schedule_problems(service: Service, departures: tuple[int, ...]) -> Iterator[str]:
    """Say why the ships cannot keep these departures, which are periods.

    Each reason starts with the key that is wrong.
    """
    if any(later > earlier for earlier, later in pairwise(departures)):
        yield "departures: periods count down as the ship sails, so in a service they cannot rise"
        return
    voyage = service.end_of(departures[-1]) - service.end_of(departures[0])
    if service.round_trip <= voyage:
        yield (
            f"ships: {service.ships} at a headway of {service.headway} give a round trip of "
            f"{service.round_trip}, which must be longer than the {float(voyage):g} from the first "
            f"departure to the last; it needs at least {voyage // service.headway + 1} ships"
        )
    if service.ships > limits.SHIPS:
        yield f"ships: {service.ships:,} is past the limit of {limits.SHIPS:,}"
    if service.round_trip > limits.DAYS:
        yield f"headway: a round trip of {service.round_trip:,} passes the limit of {limits.DAYS:,}"
    if (on_sale := -(-len(service.band_ends) // service.headway)) > limits.SAILINGS_ON_SALE:
        yield (
            f"headway: {on_sale:,} sailings would be on sale at once; the limit is "
            f"{limits.SAILINGS_ON_SALE:,}"
        )
