"""The cheapest way to clear an overbooked sailing, as an integer programme."""

from typing import NamedTuple

import highspy
import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.book.cheapest import Overbooked, protecting_contracts

SLACK = 1e-6  # of a step
_MOST_NODES = 5_000  # of the search
# Among many bookings that may yet be cancelled, the best list is usually found at once, but takes
# ten seconds to prove. A longer search could save less than the next cancellation changes.
_FEW, _NEAR_ENOUGH, _NODES_FOR_A_FORECAST = 50, 1e-3, 50
# A box that is left at a hub is stranded far from its shipper, so the search counts it as dearer.
_AT_A_HUB = 2


class Choices(NamedTuple):
    """Each choice moves one whole booking: it rolls it, or gives it another routing."""

    costs: Floats
    booking: Ints  # at most one choice is made for each
    is_roll: Bools
    at_hub: Bools
    contracts: Bools
    sizes: Floats  # by choice and resource: the steps that it takes off, or adds if negative
    excess: Floats  # of each resource. It is negative where there is room


def least_cost(choices: Choices) -> Bools:
    """Mark the cheapest choices that clear every excess, as far as rolls alone could clear it.

    It moves only spot cargo at its origin if that is enough, and else only spot cargo if that is.
    """
    sizes, helps = choices.sizes, (choices.sizes > 0).any(axis=1)
    excess = np.minimum(choices.excess, sizes[choices.is_roll].sum(axis=0)) - SLACK
    for allowed in (
        helps & ~choices.contracts & ~choices.at_hub,
        helps & ~choices.contracts,
        helps,
    ):
        if (sizes[allowed & choices.is_roll].sum(axis=0) >= excess).all():
            break
    chosen = np.zeros(len(sizes), bool)
    if (excess <= 0).all():
        return chosen
    dearer = choices.costs * np.where(choices.at_hub, _AT_A_HUB, 1) * helps
    costs = protecting_contracts(
        Overbooked(choices.booking, dearer, choices.contracts, sizes, excess)
    )
    found = _solve(costs[allowed], sizes[allowed], excess, choices.booking[allowed])
    chosen[allowed] = choices.is_roll[allowed] if found is None else found
    # Rolling may cost nothing, and the solver then has no cause to be sparing.
    spare = sizes[chosen].sum(axis=0) - excess
    for at in np.flatnonzero(chosen)[np.argsort(-costs[chosen], kind="stable")]:
        if (sizes[at] <= spare).all():
            chosen[at], spare = False, spare - sizes[at]
    return chosen


def _solve(costs: Floats, sizes: Floats, excess: Floats, booking: Ints) -> Bools | None:
    """Solve exactly, unless the search runs out of nodes. Return None if it finds nothing."""
    solver, count = highspy.Highs(), len(costs)
    is_a_forecast = count > _FEW and bool((np.abs(sizes - np.rint(sizes)) > SLACK).any())
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", _NEAR_ENOUGH if is_a_forecast else 0.0)
    solver.setOptionValue("mip_max_nodes", _NODES_FOR_A_FORECAST if is_a_forecast else _MOST_NODES)
    columns = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, columns, costs)
    solver.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
    for taken, needed in zip(sizes.T, excess, strict=True):
        solver.addRow(needed, highspy.kHighsInf, count, columns, taken.astype(float))
    for with_several in np.flatnonzero(np.bincount(booking) > 1):
        own = columns[booking == with_several]
        solver.addRow(0, 1, len(own), own, np.ones(len(own)))
    solver.run()
    solution = solver.getSolution()
    return np.array(solution.col_value) > 0.5 if solution.value_valid else None
