"""The two engines. They play the same shippers, and give the same record of what happened."""

from typing import NamedTuple

from linersim.sim.base.arrays import Bools, Floats, Ints

NO_ROOM = -2  # in place of an offer, beside `ladder.CLOSED`
CANCELLED, NO_SHOW, ROLLED, TURNED_AWAY, LOADED_LATE, LOADED = range(6)  # what becomes of boxes
KIND, TICK, SAILING, PRODUCT, OFFER, BOXES = range(6)  # the columns of `WeekRecord.moves`


class Voyages(NamedTuple):
    """What became of a run of `Shippers`."""

    offers: Ints  # by request
    opportunity_costs: Floats  # by request; NaN where the engine was told of none
    remaining: Ints  # by voyage and resource, at the end


class WeekRecord(NamedTuple):
    """What became of a `Week`."""

    offers: Ints  # by request: the last that it got
    opportunity_costs: Floats
    waited: Bools
    moves: Ints  # a row for each lot of boxes that cancelled or came to the quay, in order
    aboard: Ints  # by departure and dimension
