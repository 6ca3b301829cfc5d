"""A desk that steers by the load: it raises a sailing's rates because earlier quotes were won.

Against its sailing's mean price, a quote that won then looks cheap, only because the win raised
the later ones. That overstates the elasticity, and the finer the groups, the more. So such a
quote is compared only with prices that its own outcome cannot have moved.
"""

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.solver.estimation.pooling import means_by, numbered, ratio

_LASTING = 0.15  # a correlation from one day to the next
_CHANCE = 4.0  # standard errors


def is_steered(prices: Floats, ship: Ints, day: Ints) -> bool:
    """Return whether a `ship`, which is a lane's sailing, stays dear or cheap from day to day.

    `prices` have the moves of the market and each ship's own mean taken out.
    """
    cell = numbered(ship, day)
    means, counts = means_by(cell, prices, 0)
    follows = np.diff(_of_cells(ship, cell)) == 0
    lasting = (counts[1:] * means[1:] * means[:-1])[follows]
    enough = max(_LASTING * (prices @ prices), _CHANCE * np.sqrt(lasting @ lasting))
    return bool(lasting.sum() > enough)


def moves_with_each_booking(prices: Floats, won: Bools, cell: Ints) -> bool:
    """Return whether the quote after a win is dearer than the one before, in the rows' order."""
    order = np.argsort(cell, kind="stable")
    prices, won, cell = prices[order], won[order], cell[order]
    inside = cell[2:] == cell[:-2]
    if not inside.any():
        return False
    outcome = won[1:-1][inside]
    rises = (prices[2:] - prices[:-2])[inside] * (outcome - outcome.mean())
    return bool(abs(rises.sum()) > _CHANCE * np.sqrt(rises @ rises) + 1e-9)


def against_earlier(prices: Floats, ship: Ints, lane: Ints, day: Ints) -> Floats:
    """Compare each price with its lane's other ships that day, and with its own earlier days."""
    cell = numbered(ship, day)
    means, counts = means_by(cell, prices, 0)
    market = numbered(lane, day)
    others = 1 - counts[cell] / np.bincount(market)[market]
    # The day's mean, which `prices` lack, had the ship's own quotes in it.
    own_part = ratio(means[cell], others)
    ships = _of_cells(ship, cell)
    weights = counts * _of_cells(others, cell)
    earlier = _before(weights, ships)
    usual = ratio(_before(counts * means, ships), earlier)[cell]
    sureness = others * earlier[cell] / (earlier[cell] + 1)
    return sureness * (prices - means[cell] + own_part - usual)


def _of_cells(values: Ints | Floats, cell: Ints) -> Floats:
    """Return one value for each cell, of something that is the same throughout a cell."""
    of_cells = np.empty(cell.max() + 1)
    of_cells[cell] = values
    return of_cells


def _before(values: Floats, group: Floats) -> Floats:
    """Return the sum of each value's earlier ones in its group. The groups must be sorted."""
    sums = np.cumsum(values) - values
    before: Floats = sums - sums[np.searchsorted(group, group)]
    return before
