"""A service's two engines, and the accounts and logs of both a service and one voyage."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Records, fields

# What one request to a service was told last.
ANSWER = fields(
    price=np.float64,  # this and the cost are NaN if no price was given
    opportunity_cost=np.float64,
    sailing=np.int32,
    outcome=np.int32,
    routing=np.int32,
)


class WeekRecord(NamedTuple):
    """What became of a `Week`, for one carrier."""

    answers: Records  # by request
    moves: Records  # each lot of boxes that cancelled or came to the quay, in order
    sailed: Floats  # by departure: the report of `quay.depart`
