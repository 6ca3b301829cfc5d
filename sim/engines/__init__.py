"""The two engines. They play the same shippers, and give the same record of what happened."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints, Records, fields

NO_ROOM = -2  # on one voyage: in place of an offer, beside `ladder.CLOSED`

# What one request to a service was told last.
ANSWER = fields(
    price=np.float64,  # this and the cost are NaN if no price was given
    opportunity_cost=np.float64,
    sailing=np.int32,
    outcome=np.int32,
    routing=np.int32,
)


class Voyages(NamedTuple):
    """What became of a run of `Shippers`."""

    offers: Ints  # by request
    opportunity_costs: Floats  # by request; NaN where the engine was told of none
    remaining: Ints  # by voyage and resource, at the end


class WeekRecord(NamedTuple):
    """What became of a `Week`, for one carrier."""

    answers: Records  # by request
    moves: Records  # each lot of boxes that cancelled or came to the quay, in order
    sailed: Floats  # by departure: the report of `quay.depart`
