"""The guard: how far a policy may move a spot rate from today's.

It works on the rungs of a product's ladder, which already follows the index, the premium and the
customer's factor. *Today's rung* is that of the workbook's rate, or another if the market's level
is safely known to have moved.
"""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Records, fields
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.model.itineraries import unsigned
from linersim.sim.model.moving_ladders import Ladders, best_rung, price_of, rungs_within_limits
from linersim.sim.pricing.evidence import level_place

_SLACK = 1e-9  # so that a rung of exactly 10% is inside a guard of 10%
_FILLING = 0.2  # of a resource: with less on hand, only the forecast says that it will fill

# The rungs that one product may be quoted at.
BAND = fields(
    rate=np.float64,  # the workbook's; 0 if it states none, and the product is then not guarded
    today=np.int64,
    lowest=np.int64,
    highest=np.int64,
    in_doubt=np.bool_,  # whether the range of its elasticity is wide
)


class Guard(NamedTuple):
    """A card without a guard has no bands."""

    max_move: float
    bands: Records  # by product
    level: Floats  # by trade: the log of the market's level, as far as it is safely known
    tripped: Bools  # one flag: while it is set, the rates stay at today's
    chance_at_ends: Floats  # by end of the elasticity's range, level of rates, product and rung


def no_guard() -> Guard:
    return Guard(0.0, np.zeros(0, BAND), np.zeros(0), np.zeros(1, bool), np.zeros((0, 0, 0, 0)))


@inlined
def is_guarded(guard: Guard, product: int) -> bool:
    return len(guard.bands) > 0 and guard.bands[unsigned(product)]["rate"] > 0


@inlined
def is_filling(taken: float, on_sale: float) -> bool:
    """Whether a resource holds enough real bookings for its room to take a rate past the guard."""
    return taken >= _FILLING * on_sale


@inlined
def top_of_band(guard: Guard, ladders: Ladders, product: int, ladder_level: float) -> float:
    band = guard.bands[unsigned(product)]
    rung = band["today"] if guard.tripped[0] else band["highest"]
    return price_of(ladders, product, rung, ladder_level)


@in_place
def place_bands(guard: Guard, ladders: Ladders) -> None:
    """Centre each product's band on the rung that is nearest to its rate at the guard's level."""
    for product in range(len(guard.bands)):
        band, row, prices = guard.bands[product], ladders.rows[product], ladders.price[product]
        rate, today = band["rate"] * np.exp(guard.level[row["trade"]]), 0
        while today < row["top"] and prices[today + 1] - rate < rate - prices[today]:
            today += 1
        reach, lowest, highest = prices[today] * (guard.max_move + _SLACK), today, today
        while lowest > 0 and prices[today] - prices[lowest - 1] <= reach:
            lowest -= 1
        while highest < row["top"] and prices[highest + 1] - prices[today] <= reach:
            highest += 1
        band["today"], band["lowest"], band["highest"] = today, lowest, highest


@inlined
def allowed_rungs(
    guard: Guard, ladders: Ladders, product: int, ladder_level: float, cost: float
) -> tuple[int, int]:
    """The lowest and the highest rung that the guard allows for a box that costs this much.

    Where the elasticity is in doubt, the rate moves only as far as both ends of its range agree.
    """
    band = guard.bands[unsigned(product)]
    today, lowest, highest = band["today"], band["lowest"], band["highest"]
    if guard.tripped[0]:
        return today, today
    if band["in_doubt"]:
        level = guard.level[unsigned(ladders.rows[unsigned(product)]["trade"])]
        row = unsigned(level_place(guard.chance_at_ends.shape[1], level) + 0.5)
        for chances in guard.chance_at_ends:
            wanted = best_rung(ladders, product, ladder_level, chances[row, product], cost)[0]
            lowest, highest = max(lowest, min(wanted, today)), min(highest, max(wanted, today))
    return lowest, highest


@inlined
def guarded(
    guard: Guard, ladders: Ladders, product: int, ladder_level: float, rung: int, cost: float
) -> int:
    """Return the allowed rung that is nearest to `rung`. A stated limit comes before the guard."""
    lowest, highest = allowed_rungs(guard, ladders, product, ladder_level, cost)
    bottom, top = rungs_within_limits(ladders, product, ladder_level)
    return min(max(min(max(rung, lowest), highest), bottom), top)


@inlined
def allowed_test(guard: Guard, product: int, rung: int, price_test: int) -> int:
    """A price test that starts or ends outside the band is not made."""
    if not (price_test and is_guarded(guard, product)):
        return price_test
    band, tested = guard.bands[unsigned(product)], rung + price_test
    inside = band["lowest"] <= min(rung, tested) and max(rung, tested) <= band["highest"]
    return price_test if inside else 0
