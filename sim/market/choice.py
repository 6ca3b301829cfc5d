"""The one place where a service's shipper chooses."""

from enum import IntEnum

from linersim.sim.base.arrays import Floats
from linersim.sim.base.jit import inlined

NO_CARRIER = -1


class Outcome(IntEnum):
    """What became of a request, as one carrier saw it. It is recorded, and not worked out again.

    The accounts use these values as columns, so their order matters.
    """

    BOOKED = 0
    WALKED_AWAY = 1
    CLOSED = 2
    NO_ROOM = 3
    NO_SAILING = 4  # the departure is blank or omitted, or does not reach the destination
    NOT_ASKED = 5  # another carrier's contract


@inlined
def choose(willingness: Floats, prices: Floats) -> int:
    """Return the carrier whose price lies furthest below what it would be paid, or NO_CARRIER.

    Both are by carrier, and a price is NaN where none was given.
    """
    chosen, most = NO_CARRIER, 0.0
    for carrier in range(len(prices)):
        surplus = willingness[carrier] - prices[carrier]
        if surplus > most or (surplus == most and chosen == NO_CARRIER):
            chosen, most = carrier, surplus
    return chosen
