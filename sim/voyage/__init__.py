"""The research kernel: one voyage, as the paper has it, with its rules and its two engines.

One voyage has no book and no timetable. A booking only takes capacity.
"""

from typing import NamedTuple

from linersim.sim.base.arrays import Floats, Ints

NO_ROOM = -2  # stands in place of an offer, as `ladder.CLOSED` does


class Voyages(NamedTuple):
    """What became of a run of `Shippers`."""

    offers: Ints  # by request
    opportunity_costs: Floats  # by request; NaN where the engine was told of none
    remaining: Ints  # by voyage and resource, at the end
