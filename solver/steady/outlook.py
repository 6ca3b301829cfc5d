"""The forecast's steady state, as the policies that price the load see it."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.memo import once_each
from linersim.sim.model.empties import Pool, pools_in
from linersim.sim.model.ladder import build_envelope
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import Terms, terms_of, usage_by_round
from linersim.sim.rules.load_tables import Margins
from linersim.solver.fluid import solve_fluid
from linersim.solver.steady.horizon import Horizon, horizon_of
from linersim.solver.steady.programme import Plan, SteadyProgramme

_LEAST_SHARE = 0.05  # of a box's charge that any of its resources is taken to bear
_DITHER = 0.03  # of the highest price
_LAST_ABOARD = 0.1  # of a leg's cargo: the part that boards last, and so is rolled


class Outlook(NamedTuple):
    network: Network  # its arrivals are boxes that would show, and its margins are the plan's
    terms: Terms
    plan: Plan
    horizon: Horizon
    wraps: Ints  # by product and resource
    balanced: Bools  # by product: whether the plan balances its empties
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

    @property
    def margins(self) -> Margins:
        empties = self.plan.empties - self.terms.empties_charge
        return Margins(self.network.envelope, empties, self.terms.show_rate, self._dither())

    def _dither(self) -> Floats:
        envelope, plan = self.network.envelope, self.plan
        from_here = envelope.drop[:, ::-1].cumsum(axis=1)[:, ::-1]
        part = 1 - (from_here - plan.sold[:, None]) / np.maximum(envelope.drop, 1e-300)
        split = (part > 1e-6) & (part < 1 - 1e-6) & (envelope.drop > 0)
        split &= (self.balanced & ~self.terms.contract)[:, None]
        width = _DITHER * self.network.price.max(axis=1) * split.any(axis=1)
        return np.column_stack([width, np.where(split, part, 0).sum(axis=1)])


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
    # A contract books at any opportunity cost.
    margin[terms.contract] = 1e3 * (np.abs(margin).max() + terms.roll_cost.max() + 1)
    shown = network._replace(
        margin=margin,
        envelope=build_envelope(margin, network.probability),
        arrivals=network.arrivals * terms.box_moment() * terms.show_rate,
    )
    wraps = (usage_by_round(scenario)[1] > 0).astype(np.int64)
    balanced = np.array([bool(scenario.service and p.equipment) for p in scenario.products])
    return Outlook(
        shown,
        terms,
        plan,
        horizon_of(scenario),
        wraps,
        balanced,
        _rolling(shown, terms, plan, wraps),
    )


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


def _rolling(network: Network, terms: Terms, plan: Plan, wraps: Ints) -> Floats:
    boxes, costs = network.requests() * (plan.sold + 1e-3), np.zeros(len(plan.duals))
    for resource, size in enumerate(network.usage.T):
        boards = terms.call - network.legs * wraps[:, resource]
        by_call = np.bincount(boards + network.legs, boxes * size)[::-1].cumsum()
        if by_call[-1] > 0:
            last = boards >= boards.max() - np.searchsorted(by_call, _LAST_ABOARD * by_call[-1])
            cost = terms.roll_cost * (size > 0)
            costs[resource] = (last * boxes * cost).sum() / (last * boxes * size).sum()
    return costs
