"""The optimal policy of one leg as tables of thresholds, which is all of it if quotes are monotone.

Either table is read the same way: quote the lowest price whose threshold is met, else close.
"""

import numpy as np
import pandas as pd

from linersim.experiments.studies.paper.optimum import Optimum
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.scenario import Product


def critical_capacities(optimum: Optimum) -> pd.DataFrame:
    """Find the least room at which each price is offered, for each product and period.

    A price that is too low ever to be offered in a period has no row.
    """
    rows = []
    for product in optimum.scenario.products:
        for price in _quoted_prices(optimum, product):
            for period, offered in enumerate(optimum.quotes[product.index] <= price):
                if offered.any():
                    rows.append((product.name, price, period, *np.argwhere(offered).min(axis=0)))
    return pd.DataFrame(rows, columns=["product", "price", "period", *optimum.scenario.dimensions])


def critical_periods(optimum: Optimum) -> pd.DataFrame:
    """Find the most periods left at which each price is offered, by product and room."""
    rows = []
    for product in optimum.scenario.products:
        room = _room(optimum, product)
        for price in _quoted_prices(optimum, product):
            offered = optimum.quotes[product.index] <= price
            for boxes in range(1, room.max() + 1):
                if (periods := np.flatnonzero(offered[:, room == boxes].any(axis=1))).size:
                    rows.append((product.name, price, boxes, periods[-1]))
    return pd.DataFrame(rows, columns=["product", "price", "room_for_boxes", "period"])


def misquoted(optimum: Optimum) -> tuple[int, int]:
    """How many of the quotes read back from both tables are not optimal, out of how many."""
    capacities, periods = critical_capacities(optimum), critical_periods(optimum)
    wrong = total = 0
    for product, optimal in zip(optimum.scenario.products, optimum.quotes, strict=True):
        fits = ~np.isnan(optimal)
        for read in (
            _from_capacities(optimum, capacities[capacities["product"] == product.name]),
            _from_periods(optimum, product, periods[periods["product"] == product.name]),
        ):
            wrong, total = wrong + int((read != optimal)[fits].sum()), total + int(fits.sum())
    return wrong, total


def _from_capacities(optimum: Optimum, table: pd.DataFrame) -> Floats:
    quotes = np.full(optimum.values.shape, np.inf)
    for _, price, period, *least in table[::-1].itertuples(index=False):  # the lowest price last
        quotes[period, *(slice(amount, None) for amount in least)] = price
    return quotes


def _from_periods(optimum: Optimum, product: Product, table: pd.DataFrame) -> Floats:
    quotes, room = np.full(optimum.values.shape, np.inf), _room(optimum, product)
    for _, price, boxes, period in table[::-1].itertuples(index=False):
        quotes[: period + 1, room == boxes] = price
    return quotes


def _quoted_prices(optimum: Optimum, product: Product) -> list[float]:
    return [price for price in product.prices if (optimum.quotes[product.index] == price).any()]


def _room(optimum: Optimum, product: Product) -> Ints:
    """Return how many more of the product's boxes fit in each state."""
    left, sizes = np.indices(optimum.values.shape[1:]), optimum.network.usage[product.index]
    room: Ints = np.min([left[at] // size for at, size in enumerate(sizes) if size], axis=0)
    return room
