"""A desk's rule of thumb on one voyage: once a week, a step up or down from the tariff."""

from typing import NamedTuple, Self

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import inlined
from linersim.sim.model.network import Usage
from linersim.sim.voyage.indexing import entries

_TELLING = 0.05  # of a leg's usual final load: with less booked by now, its pace is only noise


class Habits(NamedTuple):
    step: int  # rungs of the ladder
    behind: float  # a lane that books at less than this share of the usual pace goes down
    ahead: float


class DeskRule(NamedTuple):
    habits: Habits
    tariff: Ints  # each product's offer today
    highest: Ints  # the last offer that sells
    lane: Ints
    watched: Floats  # by lane and resource: its capacity, or 0 unless all the lane's boxes take it
    week: Ints  # by period
    stage: Ints  # by round of the ship, and period
    usual: Floats  # by stage, the last first, and resource: the booked load
    rungs: Ints  # by lane: how far from the tariff
    reviewed: Ints  # by lane: in which week

    def price(self, usage: Usage, period: int, product: int, remaining: Ints) -> tuple[int, float]:
        lane, week = self.lane[product], self.week[period]
        if self.reviewed[lane] != week:
            self.reviewed[lane] = week
            fullest, pace = -1.0, np.nan
            for entry in entries(usage, product):
                resource = usage.resource[entry]
                load = booked_load(self, lane, resource, self.stage[0, period], remaining[resource])
                fullest, pace = load if week and load[0] > fullest else (fullest, pace)
            self.rungs[lane] = stepped(self, product, self.rungs[lane], pace)
        return min(max(self.tariff[product] + self.rungs[lane], 0), self.highest[product]), np.nan

    def fresh(self) -> Self:
        return self._replace(rungs=self.rungs * 0, reviewed=np.full_like(self.reviewed, -1))


@inlined
def booked_load(
    rule: DeskRule, lane: int, resource: int, stage: int, remaining: int
) -> tuple[float, float]:
    """Return the load over capacity (-1 if too early to tell), and over the usual load by now."""
    capacity, usual = rule.watched[lane, resource], rule.usual[stage, resource]
    if capacity > 0 and usual > _TELLING * rule.usual[0, resource]:
        return (capacity - remaining) / capacity, (capacity - remaining) / usual
    return -1.0, np.nan


@inlined
def stepped(rule: DeskRule, product: int, rungs: int, pace: float) -> int:
    """Return the rungs from the tariff, after a review at this pace."""
    move = int(pace > rule.habits.ahead) - int(pace < rule.habits.behind)
    ends = (-rule.tariff[product], rule.highest[product] - rule.tariff[product])
    return int(min(max(rungs + move * rule.habits.step, ends[0]), ends[1])) if move else rungs
