"""A sailing's bid prices: the fluid LP over its own legs and those of the ship's next round.

Three sailings ask for them: the ship's last round, this one and its next. What those take of any
other round is charged the steady-state duals.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.clock import period_at, period_ends
from linersim.sim.model.ladder import build_envelope
from linersim.sim.model.moving_ladders import trades_of
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.pricing.card import ROOM, Method, blank_card
from linersim.sim.pricing.carrier import DAILY, Carrier, Planner
from linersim.solver.dated.demand import (
    booking_curve,
    calendar_demand,
    fill_boxes_to_come,
    set_time,
)
from linersim.solver.dated.guarding import first_guard, guarded_steps
from linersim.solver.resolve import Resolver
from linersim.solver.steady.outlook import outlook_of

_NEVER_SOLVED = -1


@dataclass(frozen=True, eq=False)
class BidPrices:
    scenario: Scenario
    periods: tuple[int, ...]  # falling: a sailing's LP is solved again once it reaches each

    def planner(self, carrier: Carrier) -> Planner:
        return _BidPricePlanner(self, carrier)


class _BidPricePlanner(Planner):
    reviews_a_week = DAILY

    def __init__(self, rule: BidPrices, carrier: Carrier) -> None:
        self._scenario, self._periods = rule.scenario, np.array(rule.periods)
        self._outlook = outlook = outlook_of(rule.scenario)
        count, usage = len(carrier.schedule.blank), outlook.network.usage
        room = np.zeros((count, len(outlook.plan.duals)), ROOM)
        room["bid_price"], room["overflow"] = (
            outlook.plan.duals,
            outlook.plan.duals + outlook.rolling,
        )
        card = blank_card(Method.BID_PRICES, outlook.cargo())._replace(
            room=room.ravel(),
            period_ends=period_ends(rule.scenario),
            chance=network_of(rule.scenario).probability[None].copy(),
            guard=first_guard(rule.scenario, carrier.ladders),
        )
        super().__init__(card)
        self._wrapped = usage * outlook.wraps
        self._stage = np.full(count, _NEVER_SOLVED)
        self._levels: Floats = np.zeros(0)  # those that the programme was made for

    def published(self, trade: int, move: float) -> None:
        self._stage[:] = _NEVER_SOLVED

    def replan(self, carrier: Carrier) -> None:
        self._demand = calendar_demand(booking_curve(self._scenario), carrier)
        self._stage[:] = _NEVER_SOLVED
        self.review(carrier)

    def review(self, carrier: Carrier) -> None:
        week, on_sale = carrier.week, carrier.on_sale
        for sailing in on_sale:
            period = period_at(self.card.period_ends, carrier.now - sailing * week)
            if (stage := np.count_nonzero(self._periods >= period)) != self._stage[sailing]:
                set_time(self._demand, week, carrier.now, on_sale.start - carrier.round_trip - 1)
                self._stage[sailing] = stage
                self._solve(carrier, sailing)

    def state(self) -> dict[str, Any]:
        return {"room": self.card.room, "stage": self._stage}

    def _solve(self, carrier: Carrier, sailing: int) -> None:
        resources, wrapped = self._wrapped.shape[1], self._wrapped
        boxes = np.zeros((3, len(wrapped)))
        for row, asking in enumerate(sailing + carrier.round_trip * np.array([-1, 0, 1])):
            fill_boxes_to_come(self._demand, carrier.book.itineraries, asking, boxes[row : row + 1])
        boxes[0] *= wrapped.any(axis=1)
        boxes[2] *= wrapped.any()
        rounds: Ints = np.array([[sailing], [sailing + carrier.round_trip]]) * resources
        places = rounds + np.arange(resources)
        if not np.array_equal(self._levels, carrier.ladders.published):
            self._resolver, self._levels = (
                self._programme(carrier),
                carrier.ladders.published.copy(),
            )
        duals = self._resolver.solve(boxes.ravel(), carrier.room_left(places.ravel()))[0]
        # Of the next round it prices only what its own cargo takes.
        priced = np.append(np.ones(resources, bool), wrapped.any(axis=0))
        self.card.room["bid_price"][places.ravel()[priced]] = duals[priced]

    def _programme(self, carrier: Carrier) -> Resolver:
        """The LP at the published levels. What the plan is worth elsewhere moves with them."""
        outlook, wrapped = self._outlook, self._wrapped
        network, levels = outlook.network, carrier.ladders.published[trades_of(self._scenario)]
        envelope, margin, dearer = network.envelope, network.margin, 1.0
        if (levels != 1).any():
            margin = network.margin + (levels[:, None] - 1) * network.price
            envelope = build_envelope(margin, network.probability)
            dearer = float(np.average(levels, weights=outlook.plan.charges + 1e-9))
        overflow: Floats = (outlook.plan.duals + outlook.rolling) * dearer
        self.card.room["overflow"].reshape(-1, len(overflow))[:] = overflow
        own, nothing = network.usage - wrapped, 0 * wrapped
        usage = np.block([[wrapped, nothing], [own, wrapped], [nothing, own]])
        elsewhere = np.einsum("jr,r->j", np.vstack([own, nothing, wrapped]), outlook.plan.duals)
        steps = envelope.knot, envelope.drop
        if len(self.card.guard.bands):
            steps = guarded_steps(self.card.guard, margin, network.probability)
        knot, drop = (np.tile(part, (3, 1)) for part in steps)
        ceiling = np.tile(overflow, 2) if outlook.terms.can_roll else None
        return Resolver(usage, knot - dearer * elsewhere[:, None], drop, ceiling)
