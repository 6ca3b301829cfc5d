"""The forecast's steady state, as the policies that price the load see it."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints, Records
from linersim.sim.base.memo import once_each
from linersim.sim.model.empties import Pool, pools_in
from linersim.sim.model.ladder import best_gains, build_envelope
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import Terms, terms_of, usage_by_round
from linersim.sim.pricing.card import CARGO
from linersim.solver.fluid import solve_fluid
from linersim.solver.steady.horizon import Horizon, horizon_of
from linersim.solver.steady.programme import Plan, SteadyProgramme

_LEAST_SHARE = 0.05  # of a box's charge that any of its resources is taken to bear
_MIX_WIDTH = 0.03  # of the highest price: less than a rung, so that only two prices are mixed
_ROOM_LATER = 0.6  # of the plan's gain on a shipper who waits: the next sailing is often tight too
_LAST_ABOARD = 0.1  # of a leg's cargo: the part that boards last, and so is rolled


class Outlook(NamedTuple):
    network: Network  # its arrivals are boxes that would show, and its margins are the plan's
    terms: Terms
    plan: Plan
    horizon: Horizon
    wraps: Ints  # by product and resource
    balanced: Bools  # by product: whether the plan balances its empties
    cost: Floats  # by product: net of fees, and with empties at the plan's charge
    last_aboard: Floats  # by product and resource: the boxes among those that would be rolled
    rolling: Floats  # by resource: the cost of rolling a step, but for its room on the next ship

    def leverage(self) -> Floats:
        """By product and resource: how far a box's whole cost moves when that resource's part does.

        Resources that carry the same cargo fill together. Taken as independent (1), each would
        correct for all; taken as moving in step (one over its share), each would correct too
        little. This is the geometric mean of the two.
        """
        charges = self.plan.charges[:, None]
        own = self.plan.duals * self.network.usage + _LEAST_SHARE * charges
        return np.sqrt(((1 + _LEAST_SHARE) * charges + 1e-9) / (own + 1e-9))

    def requests_held(self) -> Floats:
        """By resource: how many typical requests fill it. Large ones count for more."""
        terms, usage = self.terms, self.network.usage
        steps = (self.network.requests() * (self.plan.sold + 1e-3))[:, None] * usage
        lump = (terms.show_rate * terms.box_moment(2) / terms.box_moment())[:, None] * usage
        typical = (steps * lump).sum(axis=0) / steps.sum(axis=0).clip(1e-300)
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


def balanced_pools(scenario: Scenario) -> list[Pool]:
    """Those whose true cost is in the accounts. On one voyage the marginal charge stands."""
    return pools_in(scenario) if scenario.service else []


@once_each
def outlook_of(scenario: Scenario) -> Outlook:
    network, terms = network_of(scenario), terms_of(scenario)
    if scenario.service:
        programme = SteadyProgramme(network, terms, pools_in(scenario))
        plan = programme.solve(network.requests(), network.capacity)
    else:
        plan = Plan(*solve_fluid(network), terms.empties_charge)
    margin = network.margin + (terms.empties_charge - plan.empties)[:, None]
    cost = network.price[:, 0] - margin[:, 0]
    # A contract books at any opportunity cost.
    margin[terms.contract] = 1e3 * (np.abs(margin).max() + terms.roll_cost.max() + 1)
    shown = network._replace(
        margin=margin,
        envelope=build_envelope(margin, network.probability),
        arrivals=network.arrivals * terms.box_moment() * terms.show_rate,
    )
    wraps = (usage_by_round(scenario)[1] > 0).astype(np.int64)
    balanced = np.array([bool(scenario.service and p.equipment) for p in scenario.products])
    last = _last_aboard(shown, terms, plan, wraps)
    rolling = np.einsum("jr,j->r", last, terms.roll_cost) / (last * shown.usage).sum(0).clip(1e-300)
    return Outlook(shown, terms, plan, horizon_of(scenario), wraps, balanced, cost, last, rolling)


def usual_showing(outlook: Outlook, period: int) -> Floats:
    """By round and resource: the share of the plan's live bookings, in this period, that shows."""
    horizon, terms, usage = outlook.horizon, outlook.terms, outlook.network.usage
    shown = horizon.spread(outlook.network.arrivals) * (outlook.plan.sold + 1e-9)
    closes = np.interp(horizon.closes[:, terms.call], horizon.edges, horizon.time)
    booked_at = (horizon.time[1:, None, None] + horizon.time[:-1, None, None]) / 2
    sizes = np.array([usage * (1 - outlook.wraps), usage * outlook.wraps])
    shares = []
    for moment in horizon.after[:, period]:
        now = np.interp(moment, horizon.edges, horizon.time)
        past = ((horizon.edges[1:] - moment) / horizon.lengths).clip(0, 1)[:, None, None] * shown
        lasted = ((booked_at - now) / np.maximum(booked_at - closes, 1e-9)).clip(0, 1)
        live = np.where(now > closes, (1 - terms.cancel_rate * lasted) / terms.show_rate, 1)
        shows, books = (np.einsum("swj,wjr->r", part, sizes) for part in (past, past * live))
        shares.append(
            np.divide(shows, books, np.full(len(books), terms.show_rate.mean()), where=books > 0)
        )
    return np.array(shares)


def _last_aboard(network: Network, terms: Terms, plan: Plan, wraps: Ints) -> Floats:
    boxes, last = network.requests() * (plan.sold + 1e-3), np.zeros(network.usage.shape)
    for resource, size in enumerate(network.usage.T):
        boards = terms.call - network.legs * wraps[:, resource]
        by_call = np.bincount(boards + network.legs, boxes * size)[::-1].cumsum()
        if by_call[-1] > 0:
            late = boards >= boards.max() - np.searchsorted(by_call, _LAST_ABOARD * by_call[-1])
            last[:, resource] = late * boxes * (size > 0)
    return last
