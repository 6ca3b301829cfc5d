"""Bid prices on dated legs: the duals of the fluid LP for the demand and the room that are left.

On one service, each sailing has a small LP of its own, which is solved exactly. On a network, the
routings tie every sailing to the next, so one LP covers them all and is solved nearly.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.clock import period_at, period_ends
from linersim.sim.model.ladder import build_envelope
from linersim.sim.model.moving_ladders import trades_of
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import Scenario, is_network, network_of
from linersim.sim.pricing.card import ROOM, Method, blank_card
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import DAILY, Planner
from linersim.solver.dated.dated_duals import (
    POINTS,
    Curves,
    DatedDuals,
    DatedProgramme,
    UnpricedShippers,
)
from linersim.solver.dated.demand import (
    booking_curve,
    calendar_demand,
    fill_boxes_to_come,
    set_time,
)
from linersim.solver.dated.guarding import first_guard, guarded_steps
from linersim.solver.dated.ways import DatedWays
from linersim.solver.resolve import Resolver
from linersim.solver.steady.outlook import outlook_of

_NEVER_SOLVED = -1
# Each week starts from the last, so a few iterations are enough if the ties are as soft as this.
_SOFTNESS, _ITERATIONS = 1.0, 25


@dataclass(frozen=True, eq=False)
class BidPrices:
    scenario: Scenario
    periods: tuple[int, ...]  # falling; a sailing of one service is solved again at each

    def planner(self, carrier: Carrier) -> Planner:
        kind = _WholeNetwork if is_network(self.scenario) else _EachSailing
        return kind(self, carrier)


class _Hinges(NamedTuple):
    """Each product's sales against its charge, as `sim.model.ladder` describes them."""

    knot: Floats
    drop: Floats
    dearer: float  # the multiple by which the published indices have raised the worth of room


class _BidPricePlanner(Planner):
    """A planner whose bid prices start at the duals of the usual week."""

    def __init__(self, rule: BidPrices, carrier: Carrier) -> None:
        self._scenario = rule.scenario
        self._outlook = outlook = outlook_of(rule.scenario)
        room = np.zeros((len(carrier.schedule.blank), len(outlook.plan.duals)), ROOM)
        room["bid_price"] = outlook.plan.duals
        room["overflow"] = outlook.plan.duals + outlook.rolling
        card = blank_card(Method.BID_PRICES, outlook.cargo())._replace(
            room=room.ravel(),
            period_ends=period_ends(rule.scenario),
            chance=network_of(rule.scenario).probability[None].copy(),
            guard=first_guard(rule.scenario, carrier.ladders),
        )
        super().__init__(card)
        self._room = self.card.room.reshape(room.shape)
        self._levels: Floats = np.zeros(0)  # of the indices, when the hinges were last made

    def replan(self, carrier: Carrier) -> None:
        self._demand = calendar_demand(booking_curve(self._scenario), carrier)
        self.review(carrier)

    def state(self) -> dict[str, Any]:
        return {"room": self.card.room}

    def _new_hinges(self, carrier: Carrier) -> _Hinges | None:
        """Return the hinges if an index has moved, and move the price of overflow with them."""
        if np.array_equal(self._levels, carrier.ladders.published):
            return None
        outlook, self._levels = self._outlook, carrier.ladders.published.copy()
        network, levels = outlook.network, self._levels[trades_of(self._scenario)]
        envelope, margin, dearer = network.envelope, network.margin, 1.0
        if (levels != 1).any():
            margin = network.margin + (levels[:, None] - 1) * network.price
            envelope = build_envelope(margin, network.probability)
            dearer = float(np.average(levels, weights=outlook.plan.charges + 1e-9))
        self._room["overflow"] = (outlook.plan.duals + outlook.rolling) * dearer
        if len(self.card.guard.bands):
            return _Hinges(*guarded_steps(self.card.guard, margin, network.probability), dearer)
        return _Hinges(envelope.knot, envelope.drop, dearer)


class _EachSailing(_BidPricePlanner):
    """A sailing's LP has its own legs and those of the ship's next round.

    Three sailings ask for them: the ship's last round, this one and its next. What those take of
    any other round is charged the usual week's duals.
    """

    reviews_a_week = DAILY

    def __init__(self, rule: BidPrices, carrier: Carrier) -> None:
        super().__init__(rule, carrier)
        table, self._periods = routing_table(rule.scenario), np.array(rule.periods)
        self._wrapped = table.usage_of_later_sailings(len(network_of(rule.scenario).capacity))
        self._round_trip = int(table.lag.max(initial=0))
        self._stage = np.full(len(self._room), _NEVER_SOLVED)

    def published(self, trade: int, move: float) -> None:
        self._stage[:] = _NEVER_SOLVED

    def replan(self, carrier: Carrier) -> None:
        self._stage[:] = _NEVER_SOLVED
        super().replan(carrier)

    def review(self, carrier: Carrier) -> None:
        week, on_sale = carrier.week, carrier.on_sale
        for sailing in on_sale:
            period = period_at(self.card.period_ends, carrier.now - sailing * week)
            if (stage := np.count_nonzero(self._periods >= period)) != self._stage[sailing]:
                set_time(self._demand, week, carrier.now, on_sale.start - self._round_trip - 1)
                self._stage[sailing] = stage
                self._solve(carrier, sailing)

    def state(self) -> dict[str, Any]:
        return super().state() | {"stage": self._stage}

    def _solve(self, carrier: Carrier, sailing: int) -> None:
        resources, wrapped = self._wrapped.shape[1], self._wrapped
        boxes = np.zeros((3, len(wrapped)))
        for row, asking in enumerate(sailing + self._round_trip * np.array([-1, 0, 1])):
            fill_boxes_to_come(self._demand, carrier.book.itineraries, asking, boxes[row : row + 1])
        boxes[0] *= wrapped.any(axis=1)
        boxes[2] *= wrapped.any()
        rounds: Ints = np.array([[sailing], [sailing + self._round_trip]]) * resources
        places = rounds + np.arange(resources)
        if hinges := self._new_hinges(carrier):
            self._resolver = self._programme(hinges)
        duals = self._resolver.solve(boxes.ravel(), carrier.room_left(places.ravel()))[0]
        # Of the next round it prices only what its own cargo takes.
        priced = np.append(np.ones(resources, bool), wrapped.any(axis=0))
        self.card.room["bid_price"][places.ravel()[priced]] = duals[priced]

    def _programme(self, hinges: _Hinges) -> Resolver:
        outlook, wrapped = self._outlook, self._wrapped
        own, nothing = outlook.network.usage - wrapped, 0 * wrapped
        usage = np.block([[wrapped, nothing], [own, wrapped], [nothing, own]])
        elsewhere = np.einsum("jr,r->j", np.vstack([own, nothing, wrapped]), outlook.plan.duals)
        knot, drop = np.tile(hinges.knot, (3, 1)), np.tile(hinges.drop, (3, 1))
        ceiling = np.tile(self._room["overflow"][0], 2) if outlook.terms.can_roll else None
        return Resolver(usage, knot - hinges.dearer * elsewhere[:, None], drop, ceiling)


class _WholeNetwork(_BidPricePlanner):
    """One LP has every leg that the cargo on sale can take, and all the cargo that wants them."""

    reviews_a_week = 1

    def review(self, carrier: Carrier) -> None:
        itineraries, priced, outlook = carrier.book.itineraries, carrier.priced_ahead, self._outlook
        earliest, latest = int(itineraries.lag.min(initial=0)), int(itineraries.lag.max(initial=0))
        # These are the ends of the legs that it prices, of their cargo, and of that cargo's legs.
        ends = np.cumsum([priced.stop + latest + 1, -earliest, latest + 1])
        priced_end, cargo_end, end = ends.clip(max=len(self._room)).tolist()
        first = max(priced.start + earliest, 0)
        if hinges := self._new_hinges(carrier):
            self._step, self._gain = self._curves(hinges)

        boxes = np.zeros((cargo_end - first, len(self._step)))
        set_time(self._demand, carrier.week, carrier.now, first - 1)
        fill_boxes_to_come(self._demand, itineraries, first, boxes)
        # The boxes to come include the shippers who wait, and the plan rolls none on purpose.
        zeros, step = np.zeros(boxes.shape), np.tile(self._step, (len(boxes), 1))
        curves = Curves(zeros, step, zeros + np.inf, boxes, self._gain)
        shippers = UnpricedShippers(
            zeros[0], outlook.terms.contract, boxes > 0, zeros.astype(np.int32)
        )
        room = self._room[first:end]
        left = carrier.room_left(slice(first * room.shape[1], end * room.shape[1])).clip(0)
        ways = DatedWays(itineraries, range(first, end))
        programme = DatedProgramme(
            ways, curves, shippers, left.reshape(room.shape), outlook.plan.shares
        )
        ceiling = room["overflow"] if outlook.terms.can_roll else np.inf
        start = DatedDuals(room["bid_price"], zeros[0])
        duals = programme.solve(start, [_SOFTNESS], _ITERATIONS, ceiling).room
        room["bid_price"][: priced_end - first] = duals[: priced_end - first]

    def _curves(self, hinges: _Hinges) -> tuple[Floats, Floats]:
        """Return each product's step and gains, as `Curves` holds them."""
        outlook = self._outlook
        contract, price = outlook.terms.contract, outlook.network.price.max(axis=1)
        # A contract books at any charge. Its knot need only lie beyond the end of its curve.
        knot = np.where(contract[:, None], 2 * price[:, None], hinges.knot)
        top = np.where(contract, price, np.maximum(1.1 * knot.max(axis=1), 0.1 * price))
        step = top / (POINTS - 1) + 1e-9
        gains = [
            (hinges.drop * (knot - point * step[:, None]).clip(0)).sum(axis=1)
            for point in range(POINTS)
        ]
        return step, np.column_stack(gains)[None, :, None].copy()
