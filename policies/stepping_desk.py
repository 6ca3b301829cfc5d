"""The desk that a stored policy of format 2 holds for a service: that of one voyage, by sailing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from linersim.sim.model.clock import period_at, period_ends
from linersim.sim.model.itineraries import dated, entries
from linersim.sim.pricing.card import listed_card
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import Planner
from linersim.sim.voyage.desk_rule import DeskRule, booked_load, stepped


@dataclass(frozen=True, eq=False)
class SteppingDesk:
    rule: DeskRule
    carries: bool  # whether a sailing opens at the rates of the one before, or at the tariff

    def planner(self, carrier: Carrier) -> Planner:
        return _Stepping(self, carrier)


class _Stepping(Planner):
    reviews_a_week = 1

    def __init__(self, desk: SteppingDesk, carrier: Carrier) -> None:
        self._desk, self._ends = desk, period_ends(carrier.scenario)
        shape = (len(carrier.schedule.blank), len(desk.rule.rungs))
        self._steps, self._has_own = np.zeros(shape, np.int64), np.zeros(shape, bool)
        super().__init__(listed_card(np.tile(desk.rule.tariff, (shape[0], 1))))

    def replan(self, carrier: Carrier) -> None:
        self._steps[:], self._has_own[:] = 0, False
        self.review(carrier)

    def review(self, carrier: Carrier) -> None:
        rule = self._desk.rule
        examples = np.unique(rule.lane, return_index=True)[1].tolist()
        for sailing in carrier.priced_ahead:
            steps, has_own = self._steps[sailing], self._has_own[sailing]
            if self._desk.carries and sailing:
                steps[~has_own] = self._steps[sailing - 1, ~has_own]
            for lane, product in enumerate(examples):
                fullest, pace = self._pace(carrier, sailing, product)
                steps[lane] = stepped(rule, product, steps[lane], pace)
                has_own[lane] |= fullest >= 0
            self.card.rungs[sailing] = np.minimum(
                (rule.tariff + steps[rule.lane]).clip(0), rule.highest
            )

    def state(self) -> dict[str, Any]:
        return {"rungs": self.card.rungs, "steps": self._steps, "has_own": self._has_own}

    def _pace(self, carrier: Carrier, sailing: int, product: int) -> tuple[float, float]:
        """Return the load and pace of the lane's fullest leg, once it has sold for a week."""
        rule, itineraries, found = self._desk.rule, carrier.book.itineraries, (-1.0, np.nan)
        period = period_at(self._ends, carrier.now - sailing * carrier.week)
        for entry in entries(itineraries, product) if rule.week[period] else ():
            load = carrier.book.loads[dated(itineraries, sailing, entry)]
            stage, left = (
                rule.stage[int(itineraries.lag[entry] > 0), period],
                load["capacity"] - load["booked"],
            )
            own = booked_load(rule, rule.lane[product], itineraries.resource[entry], stage, left)
            found = own if own[0] > found[0] else found
        return found
