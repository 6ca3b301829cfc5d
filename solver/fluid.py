"""The fluid LP: sell expected demand as if it were certain.

There is one variable per knot of each product's price envelope (`sim.model.ladder`): the bookings
won by stepping down to that price, each worth the knot. That leaves only the capacity rows, and
bounds on the variables, which the dual simplex method handles in few pivots.
"""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.simplex import maximise
from linersim.sim.flows.programme import WeekPlan
from linersim.sim.model.ladder import best_gains
from linersim.sim.model.network import Network

_FEW_COLUMNS = 6000  # the simplex method is given up to this many all at once
_DOUBTFUL = 1000  # the columns nearest to a tie, which a large LP starts with


class FluidSolution(NamedTuple):
    value: float
    duals: Floats  # by resource, per step
    charges: Floats  # by product: the duals of what one box takes
    sold: Floats  # by product: the share of its requests that book


class FluidProgramme:
    """The LP of one network, to be solved for any demand and capacity."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._product, place = np.nonzero(network.envelope.knot * network.envelope.drop > 0)
        self._knot = network.envelope.knot[self._product, place]
        self._drop = network.envelope.drop[self._product, place]
        # Rows in boxes and money in typical margins, so that the tolerances suit any units.
        self._row_unit = np.maximum(network.usage.max(axis=0), 1)
        self._money_unit = float(np.median(self._knot)) if len(self._knot) else 1.0
        self._usage = network.usage / self._row_unit

    def solve(self, requests: Floats, capacity: Ints | Floats) -> FluidSolution:
        network = self._network
        most = requests[self._product] * self._drop
        columns = np.flatnonzero(most > 0)
        bookings = np.zeros(len(most))
        product, knot = self._product[columns], self._knot[columns] / self._money_unit
        room = capacity / self._row_unit
        bookings[columns], duals = _sift(self._usage, product, knot, most[columns], room)
        duals = duals * self._money_unit / self._row_unit
        charges = np.einsum("jr,r->j", network.usage, duals)
        # By weak duality this is a bound for any duals, however exactly the solver found them.
        value = (duals * capacity).sum() + (requests * best_gains(network.envelope, charges)).sum()
        sold = np.bincount(self._product, bookings, len(requests)) / np.maximum(requests, 1e-300)
        return FluidSolution(float(value), duals, charges, sold)


def solve_fluid(network: Network, demand_scale: float = 1.0) -> FluidSolution:
    return FluidProgramme(network).solve(demand_scale * network.requests(), network.capacity)


def voyage_plan(network: Network, empties: Floats, demand_scale: float = 1.0) -> WeekPlan:
    """Return one voyage's solution in the form of a service's. `empties` are by product."""
    solution = solve_fluid(network, demand_scale)
    return WeekPlan(
        **solution._asdict(),
        empties=empties,
        flows=solution.sold * demand_scale * network.requests(),
        shares=np.ones(len(empties)),
    )


def _sift(
    usage: Floats, product: Ints, knot: Floats, most: Floats, room: Floats
) -> tuple[Floats, Floats]:
    """Return the exact bookings and duals, from LPs on only the hinges that are in doubt.

    By rough duals the rest surely sell, or surely do not; each of those two kinds is pooled into
    one column. An answer stands once its duals bear that out for every pooled hinge.
    """
    if len(knot) <= _FEW_COLUMNS:
        return maximise(usage[product], knot, most, room)
    from linersim.solver.rough_duals import rough_duals  # scipy is slow to import

    def surplus(duals: Floats) -> Floats:
        gains: Floats = knot - np.einsum("jr,r->j", usage, duals)[product]
        return gains

    guess = surplus(rough_duals(usage, product, knot, most, room))
    doubt, count = np.abs(guess) / knot, _DOUBTFUL
    while True:
        last = min(count, len(doubt) - 1)
        free = doubt <= np.partition(doubt, last)[last]
        pools = np.array([~free & (guess > 0), ~free & (guess <= 0)])
        totals = (pools * most).sum(axis=1)
        mixes = pools * most / np.maximum(totals, 1e-300)[:, None]
        by_product = [np.bincount(product, mix, len(usage)) for mix in mixes]
        found, duals = maximise(
            np.vstack([usage[product[free]], np.einsum("pj,jr->pr", by_product, usage)]),
            np.append(knot[free], (mixes * knot).sum(axis=1)),
            np.append(most[free], totals),
            room,
        )
        wrong = ~free & (surplus(duals) * guess <= 0)
        if not wrong.any():
            bookings = most * pools[0]
            bookings[free] = found[:-2]
            return bookings, duals
        if wrong.sum() <= count:  # with more, it is the pooling that misled the duals
            doubt[wrong] = 0
        count *= 2
