"""A pricing desk's rule of thumb: once a week, a step up or down from the tariff."""

import math
from typing import NamedTuple, Self

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.network import Network, Takes
from linersim.sim.rules.ask import Ask, entries
from linersim.sim.rules.checks import has_layout, within

_TELLING = 0.05  # of a leg's usual final load: with less booked by now, its pace is only noise


class Habits(NamedTuple):
    """One figure each, in arrays so that they can be stored."""

    step: Floats  # rungs of the ladder
    behind: Floats  # a lane that books at less than this share of the usual pace goes down
    ahead: Floats
    carries: Floats  # 1 if a sailing opens at the rates of the one before, 0 if at the tariff


class DeskRule(NamedTuple):
    habits: Habits
    tariff: Ints  # by product, as are the next two
    highest: Ints  # the last offer that sells
    lane: Ints
    watched: Floats  # by lane and resource: its capacity, or 0 unless all the lane's boxes take it
    week: Ints  # by period
    stage: Ints  # by round of the ship and period
    usual: Floats  # by stage, the last first, and resource: the booked load
    rungs: Ints  # by sailing on a ring and lane: how far from the tariff
    reviewed: Ints  # the same: for which sailing, in which week, and whether on its own bookings

    def price(self, takes: Takes, wraps: Ints, ask: Ask, left: Floats) -> tuple[int, float]:
        ring, lane, week = len(self.rungs) - 1, self.lane[ask.product], self.week[ask.period]
        row, before = ask.sailing & ring, (ask.sailing - 1) & ring
        review = self.reviewed[row, lane]
        if review[0] != ask.sailing:
            review[0], review[1], review[2] = ask.sailing, -1, 0
            self.rungs[row, lane] = 0
        if review[1] != week:
            review[1] = week
            fullest, pace = -1.0, np.nan
            for entry in entries(takes, ask.product):
                resource = takes.resource[entry]
                capacity = self.watched[lane, resource]
                usual = self.usual[self.stage[wraps[entry], ask.period], resource]
                booked, telling = capacity - left[resource], _TELLING * self.usual[0, resource]
                if week and capacity > 0 and usual > telling and booked / capacity > fullest:
                    fullest, pace = booked / capacity, booked / usual
            follows = self.reviewed[before, lane, 0] == ask.sailing - 1 and ring > 0
            if self.habits.carries[0] and follows and not review[2]:
                self.rungs[row, lane] = self.rungs[before, lane]
            move = int(pace > self.habits.ahead[0]) - int(pace < self.habits.behind[0])
            moved = self.rungs[row, lane] + move * int(self.habits.step[0])
            ends = (-self.tariff[ask.product], self.highest[ask.product] - self.tariff[ask.product])
            self.rungs[row, lane] = min(max(moved, ends[0]), ends[1]) if move else moved
            review[2] |= fullest >= 0
        offer = max(self.tariff[ask.product] + self.rungs[row, lane], 0)
        return min(offer, self.highest[ask.product]), np.nan

    def fresh(self) -> Self:
        return self._replace(rungs=self.rungs * 0, reviewed=np.full_like(self.reviewed, -1))

    def is_valid_for(self, network: Network) -> bool:
        """Whether compiled code, which checks no index, can safely play this on the network."""
        (products, rungs), resources = network.price.shape, len(network.capacity)
        ring, lanes = self.rungs.shape
        return has_layout(
            (*self.habits, *self[1:]),
            *[(np.float64, (1,))] * 4,
            *[(np.int64, (products,))] * 3,
            (np.float64, (lanes, resources)),
            (np.int32, (network.periods + 1,)),
            (np.int32, (2, network.periods + 1)),
            (np.float64, (len(self.usual), resources)),
            (np.int64, (ring, lanes)),
            (np.int64, (ring, lanes, 3)),
        ) and all(
            (
                math.log2(ring).is_integer(),
                within(self.highest, CLOSED, rungs - 1),
                within(self.lane, 0, lanes - 1),
                within(self.stage, 0, len(self.usual) - 1),
            )
        )
