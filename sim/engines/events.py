"""The order of a service's events, which both engines keep.

Events go by their tick. At one tick, cancellations come first, then the requests and departures of
each sailing in turn, the earliest sailing first, and last any review.
"""

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.base.jit import inlined
from linersim.sim.market.seasons import Departures, Requests


@inlined
def cancellation_tick(booked: int, leaves: int, fate: float) -> int:
    return booked + int(fate * (leaves - booked))


def requests_before(departures: Departures, requests: Requests) -> Ints:
    """Count the requests that come before each departure."""
    before = np.searchsorted(requests.tick, departures.tick)
    ties = np.searchsorted(requests.tick, departures.tick, side="right") - before
    for at in np.flatnonzero(ties):
        sailings = requests.sailing[before[at] : before[at] + ties[at]]
        before[at] += np.searchsorted(sailings, departures.sailing[at], side="right")
    return before
