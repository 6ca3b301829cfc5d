"""The fluid LP: sell expected demand as if it were certain.

There is one variable per knot of each product's price envelope (`sim.ladder`): the bookings won by
stepping down to that price, each worth the knot. That leaves only the capacity rows, and bounds on
the variables, which the dual simplex method handles in few pivots.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np

from linersim.sim.arrays import Floats, Ints
from linersim.sim.ladder import best_gains
from linersim.sim.network import Network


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
        bookings[columns], duals = self._simplex(columns, most[columns], capacity / self._row_unit)
        duals = duals * self._money_unit / self._row_unit
        charges = np.einsum("jr,r->j", network.usage, duals)
        # By weak duality this is a bound for any duals, however exactly the solver found them.
        value = (duals * capacity).sum() + (requests * best_gains(network.envelope, charges)).sum()
        sold = np.bincount(self._product, bookings, len(requests)) / np.maximum(requests, 1e-300)
        return FluidSolution(float(value), duals, charges, sold)

    def _simplex(self, columns: Ints, most: Floats, room: Floats) -> tuple[Floats, Floats]:
        if not len(columns):
            return most, np.zeros(len(room))
        matrix = self._usage[self._product[columns]]
        column, row = np.nonzero(matrix)
        starts = np.searchsorted(column, np.arange(len(columns)))
        solver: Any = highspy.Highs()
        for option, setting in (("output_flag", False), ("presolve", "off")):
            solver.setOptionValue(option, setting)
        none = np.empty(0, np.int32)
        solver.addRows(len(room), np.full(len(room), -np.inf), room, 0, none, none, np.empty(0))
        solver.addCols(
            len(columns),
            -self._knot[columns] / self._money_unit,
            np.zeros(len(columns)),
            most,
            len(row),
            starts.astype(np.int32),
            row.astype(np.int32),
            matrix[column, row],
        )
        solver.run()
        solution = solver.getSolution()
        return np.array(solution.col_value), np.maximum(-np.array(solution.row_dual), 0)


def solve_fluid(network: Network, demand_scale: float = 1.0) -> FluidSolution:
    return FluidProgramme(network).solve(demand_scale * network.requests(), network.capacity)
