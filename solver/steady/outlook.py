"""The forecast's steady state, as the policies that price the load see it."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Records
from linersim.sim.base.memo import once_each
from linersim.sim.flows.programme import FlowProgramme, WeekPlan, week_plan
from linersim.sim.model.ladder import best_gains, build_envelope
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import Terms, booking_limit, terms_of
from linersim.sim.pricing.card import CARGO
from linersim.solver.fluid import voyage_plan
from linersim.solver.steady.horizon import Horizon, horizon_of
from linersim.solver.steady.takers import Takers, takers_of

_LEAST_SHARE = 0.05  # of a box's charge that any of its resources is taken to bear
_MIX_WIDTH = 0.03  # of the highest price: less than a rung, so that only two prices are mixed
_ROOM_LATER = 0.6  # of the plan's gain on a shipper who waits: the next sailing is often tight too
_LEAST_AT_A_HUB = 0.1  # of its freight: the least that leaving a box at a hub is taken to cost
_LAST_ABOARD = 0.1  # of a leg's cargo: the part that boards last, and so is rolled


class Outlook(NamedTuple):
    network: Network  # its arrivals are boxes that would show, and its margins are the plan's
    terms: Terms
    plan: WeekPlan
    horizon: Horizon
    takers: Takers
    balanced: Bools  # by product: whether the plan balances its empties
    cost: Floats  # by product: net of fees, and with empties at the plan's charge
    last_aboard: Floats  # by taker: its boxes among those that would be rolled
    rolling: Floats  # by resource: the cost of rolling a step, but for its room on the next ship

    def leverage_of(self, takers: Takers) -> Floats:
        """Return how far each box's whole cost moves when its resource's part of that does.

        Resources that carry the same cargo fill together. Taken as independent (1), each would
        correct for all; taken as moving in step (one over its share), each would correct too
        little. This is the geometric mean of the two.
        """
        own = self.plan.duals[takers.resource] * takers.size + _LEAST_SHARE * takers.room
        return np.sqrt(((1 + _LEAST_SHARE) * takers.room + 1e-9) / (own + 1e-9))

    def requests_held(self) -> Floats:
        """Return how many typical requests fill each resource. Large ones count for more."""
        terms, takers, resources = self.terms, self.takers, len(self.plan.duals)
        steps = _planned_boxes(self.network, self.plan, takers) * takers.size
        lump = (terms.show_rate * terms.box_moment(2) / terms.box_moment())[takers.product]
        squares = np.bincount(takers.resource, steps * lump * takers.size, resources)
        typical = squares / np.bincount(takers.resource, steps, resources).clip(1e-300)
        held: Floats = np.where(typical > 0, self.network.capacity / typical.clip(1e-300), np.inf)
        return held

    def cargo(self, waits: float = 0.0) -> Records:
        """The products' rows of a rate card.

        A high price loses a shipper, but a closed sale sends the share `waits` to a sailing that
        may have room, and so can be the better answer.
        """
        cargo, terms = np.zeros(len(self.cost), CARGO), self.terms
        cargo["cost"], cargo["show_rate"] = self.cost, terms.show_rate
        cargo["empties"] = self.plan.empties - terms.empties_charge
        usual_gain = best_gains(self.network.envelope, self.plan.charges)
        cargo["waits"], cargo["least_gain"] = waits, _ROOM_LATER * waits * usual_gain
        cargo["mix_width"], cargo["mix_share"] = self._mixed_prices()
        return cargo

    def _mixed_prices(self) -> tuple[Floats, Floats]:
        envelope, plan = self.network.envelope, self.plan
        from_here = envelope.drop[:, ::-1].cumsum(axis=1)[:, ::-1]
        part = 1 - (from_here - plan.sold[:, None]) / np.maximum(envelope.drop, 1e-300)
        split = (part > 1e-6) & (part < 1 - 1e-6) & (envelope.drop > 0)
        split &= (self.balanced & ~self.terms.contract)[:, None]
        width = _MIX_WIDTH * self.network.price.max(axis=1) * split.any(axis=1)
        return width, np.where(split, part, 0).sum(axis=1)


@once_each
def outlook_of(scenario: Scenario) -> Outlook:
    network, plan = _planned_for_sale(scenario)
    terms = terms_of(scenario)
    margin = network.margin + (terms.empties_charge - plan.empties)[:, None]
    cost = network.price[:, 0] - margin[:, 0]
    # A contract books at any opportunity cost.
    margin[terms.contract] = 1e3 * (np.abs(margin).max() + terms.roll_cost.max() + 1)
    shown = network._replace(
        margin=margin,
        envelope=build_envelope(margin, network.probability),
        arrivals=network.arrivals * terms.box_moment() * terms.show_rate,
    )
    balanced = np.array([bool(scenario.service and p.equipment) for p in scenario.products])
    takers, resources = takers_of(scenario, plan), len(network.capacity)
    boxes = _planned_boxes(shown, plan, takers)
    last = _last_aboard(takers, boxes)
    money = np.bincount(takers.resource, last * terms.roll_cost[takers.product], resources)
    steps = np.bincount(takers.resource, last * takers.size, resources).clip(1e-300)
    rolling = np.maximum(money / steps, _rolling_at_hubs(network, terms, takers, boxes))
    return Outlook(shown, terms, plan, horizon_of(scenario), takers, balanced, cost, last, rolling)


def _planned_for_sale(scenario: Scenario) -> tuple[Network, WeekPlan]:
    """Return the network and its plan. A `booking_limit` below 1 makes the ships smaller."""
    network, service = network_of(scenario), scenario.service
    if not service:
        return network, voyage_plan(network, terms_of(scenario).empties_charge)
    if service.booking_limit is None or service.booking_limit >= 1:
        return network, week_plan(scenario)
    on_sale = booking_limit(network.capacity, service.booking_limit)
    plan = FlowProgramme(scenario).solve(network.requests(), on_sale)
    return network._replace(capacity=on_sale), plan


def usual_showing(outlook: Outlook, period: int) -> Floats:
    """Return the share of the plan's live bookings that will show, by round and resource.

    Each round is taken at the moment when its own cargo is in this period.
    """
    horizon, terms, takers = outlook.horizon, outlook.terms, outlook.takers
    product, rounds = takers.product, horizon.rounds_of(takers.lag)
    shown = horizon.spread_each(outlook.network.arrivals, product, rounds)
    shown *= (outlook.plan.sold[product] + 1e-9) * takers.share * takers.size
    closes = np.interp(horizon.closes[rounds, terms.call[product]], horizon.edges, horizon.time)
    booked_at = (horizon.time[1:, None] + horizon.time[:-1, None]) / 2
    shares = np.full((len(horizon.lags), len(outlook.rolling)), terms.show_rate.mean())
    for share, moment in zip(shares, horizon.after[:, period], strict=True):
        now = np.interp(moment, horizon.edges, horizon.time)
        past = ((horizon.edges[1:] - moment) / horizon.lengths).clip(0, 1)[:, None] * shown
        lasted = ((booked_at - now) / np.maximum(booked_at - closes, 1e-9)).clip(0, 1)
        live = (1 - terms.cancel_rate[product] * lasted) / terms.show_rate[product]
        shows, books = (
            np.bincount(takers.resource, part.sum(axis=0), len(share))
            for part in (past, past * np.where(now > closes, live, 1))
        )
        np.divide(shows, books, share, where=books > 0)
    return shares


def _planned_boxes(network: Network, plan: WeekPlan, takers: Takers) -> Floats:
    """Return each taker's boxes in a week. Cargo that the plan does not sell counts a little."""
    boxes: Floats = (network.requests() * (plan.sold + 1e-3))[takers.product] * takers.share
    return boxes


def _rolling_at_hubs(network: Network, terms: Terms, takers: Takers, boxes: Floats) -> Floats:
    """Return the least cost of rolling a step of each resource, for the cargo that connects to it.

    A hub's own cargo is rolled first, and may cost little. But a backlog soon reaches the through
    cargo, which was sold weeks before, and a box that is left twice costs its whole freight.
    """
    freight = np.average(network.price, axis=1, weights=network.probability + 1e-300)
    cost = np.maximum(terms.roll_cost, _LEAST_AT_A_HUB * freight)[takers.product]
    resources = len(network.capacity)
    of_through_cargo = np.bincount(takers.resource, boxes * cost * takers.connects, resources)
    steps = np.bincount(takers.resource, boxes * takers.size, resources)
    least: Floats = of_through_cargo / steps.clip(1e-300)
    return least


def _last_aboard(takers: Takers, boxes: Floats) -> Floats:
    """Return the `boxes` of the takers that board each resource last, and 0 for the others."""
    last = np.zeros(len(boxes))
    for resource in np.unique(takers.resource):
        rows = takers.rows_of(resource)
        later = takers.boarding[rows].max() - takers.boarding[rows]
        steps = np.bincount(later, boxes[rows] * takers.size[rows]).cumsum()
        last[rows] = boxes[rows] * (later <= np.searchsorted(steps, _LAST_ABOARD * steps[-1]))
    return last
