"""What a box costs to carry on the real sailings, if each dated resource has a price.

A box takes the cheapest of its product's routings. Before each ride it may also be rolled once, to
that ride's next ship, and its later rides then connect from there. A *stage* is one ride of one
itinerary. The cost is found backwards, from the last stage to the first.
"""

import math
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.model.itineraries import Itineraries
from linersim.sim.model.routing_table import ranges


class Stages(NamedTuple):
    product: Ints  # of each itinerary
    starts: Ints  # itinerary i has the stages ``starts[i]:starts[i + 1]``
    boards: Ints  # by itinerary and booked sailing: its first ship, or -1 if it cannot be sold
    lag: Ints  # by stage: the sailing that it usually boards, less the booked one
    connects: Ints  # by stage, and the sailing of the stage before: the sailing that it boards
    following: Ints  # by stage and sailing: the next ship


class _Choices(NamedTuple):
    """How the cargo divides at the prices that were last given."""

    sails: Floats  # by stage and sailing: the share that is not rolled
    takes: Floats  # by itinerary and sailing: its share of what the later itineraries leave


class DatedWays:
    """Every way to carry each product, in a range of sailings that are here counted from 0.

    Prices of room are by sailing and resource. Charges and flows are by product and sailing.
    """

    def __init__(self, itineraries: Itineraries, sailings: range) -> None:
        from scipy.sparse import csr_array  # slow to import

        rows, count = itineraries.rows, len(sailings)
        way, ride = ranges(rows["first_ride"], rows["last_ride"] + 1)
        starts = np.searchsorted(way, np.arange(len(rows) + 1))
        dated = itineraries.dated_rides[sailings.start : sailings.stop]

        def counted_here(name: str, rides: Ints) -> Ints:
            found = (dated[name].T[rides] - sailings.start).clip(0, count - 1)
            return np.ascontiguousarray(found, np.int16)

        first = rows["first_ride"]
        boards = np.where(dated["runs"].T[first], counted_here("boarded", first), np.int16(-1))
        self.stages = Stages(
            product=rows["product"].astype(np.int64),
            starts=starts,
            boards=np.ascontiguousarray(boards),
            lag=itineraries.rides["lag"][ride].astype(np.int64),
            connects=counted_here("connects", ride),
            following=counted_here("following", ride),
        )
        self.way, self.products = way, len(itineraries.lane)
        self._booked = (np.arange(count) - self.stages.lag[:, None]).clip(0, count - 1)
        days_later = np.take_along_axis(dated["days_later"].T[first], self._booked[starts[:-1]], 1)
        self._extra_cost = rows["transship_cost"][:, None] + rows["day_cost"][:, None] * days_later

        owner = np.repeat(np.arange(len(rows)), np.diff(itineraries.starts))
        stage = starts[owner] + itineraries.ride - first[owner]
        offsets, column = np.unique(itineraries.offset, return_inverse=True)
        shape = len(way), len(offsets)
        self._usage = csr_array((itineraries.amount * 1.0, (stage, column)), shape)
        self._by_offset = self._usage.T.tocsr()
        self._shape = count, itineraries.resources
        places = offsets[:, None] + np.arange(count) * itineraries.resources
        self._places = places.clip(max=math.prod(self._shape))  # beyond the end, room is free
        self._choices = _Choices(np.empty((len(way), count)), np.empty((len(rows), count)))

    def room(self, prices: Floats) -> Floats:
        """Return what one box's room costs, by stage and the sailing that it boards."""
        room: Floats = self._usage @ np.append(prices, 0.0)[self._places]
        return room

    def loads(self, boxes: Floats, power: int = 1) -> Floats:
        """Return the steps that these boxes take. They are by stage and sailing."""
        usage = self._by_offset if power == 1 else self._by_offset.power(power)
        size = math.prod(self._shape)
        loads = np.bincount(self._places.ravel(), (usage @ boxes).ravel(), size + 1)
        return np.asarray(loads[:size], np.float64).reshape(self._shape)

    def by_booked_sailing(self, figures: Floats) -> Floats:
        """Add up figures by stage and sailing, under the sailing that their cargo usually books."""
        return np.bincount(self._booked.ravel(), figures.ravel(), self._shape[0]).astype(float)

    def soft_charges(self, prices: Floats, roll_cost: Floats, width: Floats) -> Floats:
        """Return the least charge for one box. Ways that are within `width` share the cargo."""
        charges, scratch = np.full(roll_cost.shape, np.inf), np.empty((2, self._shape[0]))
        room = self._room_and_extra_cost(prices)
        _soft_charges(self.stages, room, roll_cost, width, self._choices, charges, scratch)
        return np.where(charges == np.inf, 0.0, charges)

    def carried(self, flows: Floats) -> Floats:
        """Return the boxes by stage and sailing, if these divide as in the last `soft_charges`."""
        carried = np.zeros(self._choices.sails.shape)
        _divide(self.stages, self._choices, flows.copy(), carried, np.empty(self._shape[0]))
        return carried

    def least_charges(self, prices: Floats) -> tuple[Floats, Floats]:
        """Return the exact least charges, without the cost of rolling.

        The first array has a layer for each number of rolls, from none. The second is for a box
        that goes only as far as its first hub. A way that does not exist costs infinitely much.
        """
        stages, room = self.stages, self._room_and_extra_cost(prices)
        layers, count = np.diff(stages.starts).max() + 1, self._shape[0]
        delivered = np.full((layers, self.products, count), np.inf)
        to_a_hub = np.full((self.products, count), np.inf)
        _least_charges(stages, room, delivered, to_a_hub, np.empty((2, layers, count)))
        return delivered, to_a_hub

    def _room_and_extra_cost(self, prices: Floats) -> Floats:
        room = self.room(prices)
        room[self.stages.starts[:-1]] += self._extra_cost
        return room


@inlined
def soft_least(one: float, other: float, width: float) -> tuple[float, float]:
    """Return the lesser, rounded off where they are within `width`, and the first one's weight."""
    if abs(other - one) >= width:
        return (one, 1.0) if one < other else (other, 0.0)
    apart = (other - one) / width
    return min(one, other) - width * (1 - math.fabs(apart)) ** 2 / 4, (1 + apart) / 2


@in_place
def _soft_charges(
    stages: Stages,
    room: Floats,
    roll_cost: Floats,
    width: Floats,
    choices: _Choices,
    charges: Floats,
    scratch: Floats,
) -> None:
    # The cost from here on, of a box that is aboard a sailing, and of one that waits for it.
    (aboard, waiting), count = (scratch[0], scratch[1]), room.shape[1]
    for way, product in enumerate(stages.product):
        last = stages.starts[way + 1] - 1
        for stage in range(last, stages.starts[way] - 1, -1):
            for sailing in range(count):
                onward = waiting[stages.connects[stage + 1, sailing]] if stage < last else 0.0
                aboard[sailing] = room[stage, sailing] + onward
            for sailing in range(count):
                booked = min(max(sailing - stages.lag[stage], 0), count - 1)
                rolled = aboard[stages.following[stage, sailing]] + roll_cost[product, booked]
                waiting[sailing], choices.sails[stage, sailing] = soft_least(
                    aboard[sailing], rolled, width[product, booked]
                )
        for booked, boards in enumerate(stages.boards[way]):
            if boards >= 0:
                charges[product, booked], choices.takes[way, booked] = soft_least(
                    waiting[boards], charges[product, booked], width[product, booked]
                )


@in_place
def _divide(
    stages: Stages, choices: _Choices, flows: Floats, carried: Floats, waiting: Floats
) -> None:
    """Follow the `flows` forwards through the stages. It uses them up."""
    count = len(waiting)
    for way in range(len(stages.product) - 1, -1, -1):
        product, is_used = stages.product[way], False
        waiting[:] = 0.0
        for booked, boards in enumerate(stages.boards[way]):
            if boards >= 0 and choices.takes[way, booked]:
                boxes = flows[product, booked] * choices.takes[way, booked]
                flows[product, booked] -= boxes
                waiting[boards] += boxes
                is_used = True
        for stage in range(stages.starts[way], stages.starts[way + 1] if is_used else 0):
            if stage > stages.starts[way]:
                waiting[:] = 0.0
                for sailing in range(count):
                    waiting[stages.connects[stage, sailing]] += carried[stage - 1, sailing]
            for sailing in range(count):
                sails = waiting[sailing] * choices.sails[stage, sailing]
                carried[stage, sailing] += sails
                carried[stage, stages.following[stage, sailing]] += waiting[sailing] - sails


@in_place
def _least_charges(
    stages: Stages, room: Floats, delivered: Floats, to_a_hub: Floats, scratch: Floats
) -> None:
    (aboard, waiting), count = (scratch[0], scratch[1]), room.shape[1]
    for way, product in enumerate(stages.product):
        first, last = stages.starts[way], stages.starts[way + 1] - 1
        for stage in range(last, first - 1, -1):
            for rolls in range(len(delivered)):
                for sailing in range(count):
                    onward = np.inf if rolls else 0.0
                    if stage < last:
                        onward = waiting[rolls, stages.connects[stage + 1, sailing]]
                    aboard[rolls, sailing] = room[stage, sailing] + onward
            for rolls in range(len(delivered)):
                for sailing in range(count):
                    following = stages.following[stage, sailing]
                    rolled = aboard[rolls - 1, following] if rolls else np.inf
                    waiting[rolls, sailing] = min(aboard[rolls, sailing], rolled)
        for booked, boards in enumerate(stages.boards[way]):
            if boards < 0:
                continue
            for rolls in range(len(delivered)):
                least = delivered[rolls, product, booked]
                delivered[rolls, product, booked] = min(least, waiting[rolls, boards])
            if first < last:
                first_ride = min(room[first, boards], room[first, stages.following[first, boards]])
                to_a_hub[product, booked] = min(to_a_hub[product, booked], first_ride)
