"""Spot quotes, with each price split into the market's moves and what is left to test it."""

from dataclasses import dataclass

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.history import Records
from linersim.solver.estimation.comparisons import ComparedPrices
from linersim.solver.estimation.pooling import means_by, numbered
from linersim.solver.estimation.weeks import Weeks


@dataclass(frozen=True, kw_only=True)
class Quotes:
    """The log of a price is its product's centre + `index` + `own` + `between` + `within`."""

    product: Ints
    week: Ints
    cell: Ints
    """A number for the quote's product and week."""
    won: Bools
    answered: Bools
    """It is False where the export kept no lost quotes, so that a win says nothing."""
    centre: Floats
    """The mean log price of each product."""
    index: Floats
    """How high the desk quoted in each week, over all products."""
    own: Floats
    """How far the product's mean quote of the week lay above that."""
    between: Floats
    """How far the quotes that are like this one lay above that mean."""
    within: Floats
    instrument: Floats
    """The part of `within` that tests the price, as in `ComparedPrices`."""

    @property
    def price(self) -> Floats:
        """The log of the price, less the product's centre."""
        return self.index[self.week] + self.own + self.between + self.within


def split_prices(
    records: Records,
    weeks: Weeks,
    compared: ComparedPrices,
    answered: Bools,
    products: int,
    centre: Floats | None = None,
) -> Quotes:
    product, week, prices = records.product, weeks.of(records.day), np.log(records.rate)
    if centre is None:
        centre = means_by(product, prices, products)[0]
    prices = prices - centre[product]
    cell = numbered(product, week)
    index = means_by(week, prices, weeks.count)[0]
    usual = means_by(cell, prices, 0)[0][cell]
    return Quotes(
        product=product,
        week=week,
        cell=cell,
        won=records.won,
        answered=answered,
        centre=centre,
        index=index,
        own=usual - index[week],
        between=prices - usual - compared.within,
        within=compared.within,
        instrument=compared.instrument,
    )
