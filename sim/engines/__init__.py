"""The two engines. They play the same shippers, and give the same record of what happened."""

from typing import NamedTuple

from linersim.sim.base.arrays import Floats, Ints

NO_ROOM = -2  # in place of an offer, beside `ladder.CLOSED`


class Voyages(NamedTuple):
    """What became of a run of `Shippers`."""

    offers: Ints  # by request
    opportunity_costs: Floats  # by request; NaN where the engine was told of none
    remaining: Ints  # by voyage and resource, at the end
