"""A service's ladders, which move with the published index and with a departure's premium."""

from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import inlined
from linersim.sim.base.memo import once_each
from linersim.sim.model.itineraries import unsigned
from linersim.sim.model.ladder import CLOSED, TIE
from linersim.sim.model.scenario import Scenario, base_day, network_of
from linersim.sim.model.schedule import Schedule

_ROW = np.dtype(
    [
        ("trade", np.int64),  # see `trades_of`
        ("call", np.int64),
        ("top", np.int64),  # the highest rung that sells
        ("min_rate", np.float64),
        ("max_rate", np.float64),
        ("floor", np.float64),  # a listed rate is never quoted below it
        ("is_spot", np.bool_),
    ],
    align=True,
)


class Ladders(NamedTuple):
    price: Floats  # by product and rung, at the base
    rows: Any  # by product
    published: Floats  # by trade: the level that was last published
    premium: Floats  # by sailing and call


def trades_of(scenario: Scenario) -> Ints:
    """Return each product's trade: 0 if it follows no index, else 1 more than the index's place."""
    places = {index.name: place for place, index in enumerate(scenario.indices, 1)}
    return np.array(
        [0 if p.contract else places.get(p.follows or "", 0) for p in scenario.products]
    )


def published_levels(scenario: Scenario, day: int) -> Floats:
    """Return each trade's level, as it is known during a day of the real calendar."""
    days = [day - 1, base_day(scenario)]
    return np.array([1.0, *(np.divide(*index.published_by(days)) for index in scenario.indices)])


def ladders_of(scenario: Scenario, schedule: Schedule) -> Ladders:
    """The ladders with every index at its base. The caller may change `published`."""
    price, rows = _at_the_base(scenario)
    return Ladders(price, rows, np.ones(1 + len(scenario.indices)), schedule.premium)


@once_each
def _at_the_base(scenario: Scenario) -> tuple[Floats, Any]:
    network, products = network_of(scenario), scenario.products
    rows = np.zeros(len(products), _ROW)
    rows["trade"] = trades_of(scenario)
    rows["call"] = [product.legs[0] for product in products]
    rows["top"] = (network.probability > 0).sum(axis=1) - 1
    rows["min_rate"] = [product.min_rate or 0.0 for product in products]
    rows["max_rate"] = [product.max_rate or np.inf for product in products]
    rows["floor"] = np.where(rows["trade"], [product.cost for product in products], -np.inf)
    rows["is_spot"] = [not product.contract for product in products]
    return network.price.copy(), rows


@inlined
def multiple(ladders: Ladders, sailing: int, product: int) -> float:
    """The multiple of its base at which a product's ladder stands today, for one sailing."""
    row = ladders.rows[unsigned(product)]
    if not row["is_spot"]:
        return 1.0
    premium = ladders.premium[unsigned(sailing), unsigned(row["call"])]
    return float(ladders.published[unsigned(row["trade"])] * premium)


@inlined
def price_of(ladders: Ladders, product: int, rung: int, ladder_level: float) -> float:
    """`ladder_level` is the ladder's `multiple`."""
    row, price = ladders.rows[unsigned(product)], ladders.price[unsigned(product), unsigned(rung)]
    return float(min(max(price * ladder_level, row["min_rate"]), row["max_rate"]))


@inlined
def rungs_within_limits(ladders: Ladders, product: int, ladder_level: float) -> tuple[int, int]:
    """The lowest and the highest rung that differ. A stated limit holds back any beyond them."""
    row, prices = ladders.rows[unsigned(product)], ladders.price[unsigned(product)]
    lowest, highest = 0, row["top"]
    while lowest < highest and prices[lowest + 1] * ladder_level <= row["min_rate"]:
        lowest += 1
    while highest > lowest and prices[highest - 1] * ladder_level >= row["max_rate"]:
        highest -= 1
    return lowest, highest


@inlined
def best_rung(
    ladders: Ladders, product: int, ladder_level: float, chances: Floats, cost: float
) -> tuple[int, float]:
    """The lowest rung that maximises ``chance * (price - cost)``, and that gain.

    The gain is reckoned on the ladder at its base, so it is in money once it is multiplied by
    `ladder_level`.
    """
    lowest, highest = rungs_within_limits(ladders, product, ladder_level)
    prices, cost_at_base = ladders.price[unsigned(product)], cost / ladder_level
    best, chosen = -np.inf, lowest
    for rung in range(unsigned(lowest), unsigned(highest + 1)):
        best = max(best, chances[rung] * (prices[rung] - cost_at_base))
    while (
        chosen < highest
        and chances[unsigned(chosen)] * (prices[unsigned(chosen)] - cost_at_base) < best - TIE
    ):
        chosen += 1
    return chosen, best


@inlined
def lowest_covering(
    ladders: Ladders, product: int, rung: int, ladder_level: float, cost: float
) -> int:
    """Return the lowest rung, from this one up, whose price covers the cost, or else CLOSED."""
    top = ladders.rows[unsigned(product)]["top"]
    while rung != CLOSED and price_of(ladders, product, rung, ladder_level) < cost:
        rung = rung + 1 if rung < top else CLOSED
    return rung


@inlined
def covering_cost(ladders: Ladders, product: int, rung: int, ladder_level: float) -> int:
    """Return a listed rung, or a higher one if a fall of the index has taken it below cost."""
    floor = ladders.rows[unsigned(product)]["floor"]
    return lowest_covering(ladders, product, rung, ladder_level, floor)
