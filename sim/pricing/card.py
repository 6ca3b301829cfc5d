"""The rate card, which a built-in policy hands an engine between reviews, and a request to it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints, Records, fields
from linersim.sim.pricing.guard import Guard, no_guard
from linersim.sim.pricing.kalman import Belief, first_belief
from linersim.sim.pricing.slopes import Rounds, Slopes, rounds_with
from linersim.sim.pricing.tripwire import Tripwire, no_tripwire


class Ask(NamedTuple):
    """A request for one sailing."""

    tick: int
    first_asked: int  # the sailing that the shipper wanted, before any wait
    sailing: int
    product: int
    boxes: int
    factor: float = 1.0  # the customer's: it multiplies the ladder, and what the shipper will pay
    routing: int = 0  # which of the product's routings is meant; `make_offer` picks its own


class Method(IntEnum):
    """How a card arrives at a price."""

    LIST = 0  # a rung for each product, whatever the load
    BID_PRICES = 1  # the best price at one cost for each step of room
    SLOPES = 2  # the best price at a cost of room that rises with the load


# What a card knows of one product. Money is per box that shows.
CARGO = fields(
    cost=np.float64,  # net of fees, and with empties at the plan's charge
    empties=np.float64,  # that charge, less the one in `Product.cost`
    show_rate=np.float64,
    waits=np.float64,  # the share of its shippers who, given no price, ask for the next sailing
    least_gain=np.float64,  # with less to gain, it may be closed in favour of that sailing
    mix_width=np.float64,  # see `mix_two_prices`
    mix_share=np.float64,
    listed_cost=np.float64,  # the opportunity cost behind a listed price, or NaN
)
# What a card knows of one dated resource. Money is per step.
ROOM = fields(
    scale=np.float64,  # multiplies the slopes
    stretch=np.float64,  # see `stretched`
    incoming=np.float64,  # the steps that will be rolled onto it, or that are kept off sale
    bid_price=np.float64,
    overflow=np.float64,  # in place of the bid price, for cargo that is not expected to fit
)


class Learned(NamedTuple):
    """What `observe` keeps."""

    requests: Floats  # by the sailing that they first asked for, and lane
    rates: Belief  # in the log of what shippers pay, over what the ladders say
    planned: Floats  # by trade: that level, as the last review took it


class Routes(NamedTuple):
    """How a card of listed prices picks among the routings that are open. Either may be empty.

    It draws one by `shares`. If that one is not open, it takes the open one that costs least, or
    with no `costs` the first. It never takes one whose cost is infinite.
    """

    shares: Floats  # by itinerary: the part of its product's cargo that is planned to go this way
    costs: Floats  # by sailing and itinerary; the last row also serves every later sailing


class RateCard(NamedTuple):
    """All that is needed to quote. The parts that its method does not use are empty."""

    method: int
    cargo: Records
    rungs: Ints  # by sailing, and product or itinerary; the last row serves every later sailing
    routes: Routes
    room: Records
    slopes: Slopes
    rounds: Rounds
    ample: Floats  # see `Slopes.ample`
    period_ends: Ints  # see `clock.period_ends`
    chance: Floats  # of booking: by level of rates, product and rung
    probit: Floats  # by product and rung: the score and the steepness of `weigh_answer`
    learned: Learned  # with no rows of requests, it learns nothing
    guard: Guard
    tripwire: Tripwire
    sees_later_rides: bool  # if not, the room after a box's first hub is taken to be free


def blank_card(method: Method, cargo: Records) -> RateCard:
    floats, whole = np.zeros(0), np.zeros(0, np.int64)
    table, slots = np.zeros((0, 0), np.float32), np.zeros((0, 0), np.int32)
    return RateCard(
        method=int(method),
        cargo=cargo,
        rungs=np.zeros((0, 0), np.int16),
        routes=Routes(floats, np.zeros((0, 0))),
        room=np.zeros(0, ROOM),
        slopes=Slopes(table, slots, whole, floats, floats, floats),
        rounds=rounds_with(np.zeros(1, np.int64)),
        ample=np.zeros((0, 0)),
        period_ends=whole,
        chance=np.zeros((0, 0, 0)),
        probit=np.zeros((0, 0, 2)),
        learned=Learned(np.zeros((0, 0)), first_belief(0.0, [0.0, 0.0]), floats),
        guard=no_guard(),
        tripwire=no_tripwire(),
        sees_later_rides=True,
    )


def listed_card(rungs: Ints, opportunity_costs: Floats | float = np.nan) -> RateCard:
    cargo = np.zeros(rungs.shape[1], CARGO)
    cargo["listed_cost"] = opportunity_costs
    return blank_card(Method.LIST, cargo)._replace(rungs=rungs.astype(np.int16))
