"""Which quotes are alike enough that the differences in their prices are a test of price.

A desk's prices follow the market, and a rise that shippers share loses no bookings. So whatever
part of a price the market could explain is taken out first, and only the rest tells the response.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import lsmr

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.history import Catalogue, Records
from linersim.solver.estimation import steering
from linersim.solver.estimation.pooling import means_by, numbered, ratio

_STEPS = 200  # of the least-squares solver, at most
_MUCH_NEWS = 0.25  # of the variance among like quotes
_MOST_LEVER = 3.0  # how far a price moves with its instrument
_ROUNDING = 1e-5  # of a price: less is what the solver leaves of no difference at all
_FEW_OTHERS = 0.25  # for each quote of a price test


class Contrast(Enum):
    """The ways of comparing quotes. The first has the most quotes, and the last is the safest."""

    WEEK = auto()
    """Quotes of one product and week."""
    ALIKE = auto()
    """Quotes of one product and week, after taking out what the market could explain.

    That is each lane's and class's level on each day and sailing, and the effect of the lead time.
    """
    SAME = auto()
    """Quotes of one product and day, for one sailing."""
    TEST = auto()
    """Quotes that were moved at random."""


class ComparedPrices(NamedTuple):
    """The log of each quote's price, against the prices that it is compared with."""

    within: Floats
    instrument: Floats
    """The part of `within` that cannot have followed the market or the shipper."""


def compare_prices(
    quotes: Records, catalogue: Catalogue, week: Ints, usable: Bools, peers: Ints | None = None
) -> dict[Contrast, ComparedPrices]:
    """Compare the prices in each way. A quote that is not `usable` is compared with none.

    With `peers`, as in `Accounts`, only differences among one customer's prices count as a test.
    """
    own, week = quotes[usable], week[usable]
    prices, sailing = np.log(own.rate), catalogue.sailings(own)
    lane, cargo_class = catalogue.lane[own.product], catalogue.cargo_class[own.product]
    weekly, same = numbered(own.product, week), numbered(own.product, own.day, sailing)
    weekly_within, same_within = _less_means(prices, weekly), _less_means(prices, same)
    effects = [
        weekly,
        *(numbered(who, when) for who in (lane, cargo_class) for when in (own.day, sailing)),
        numbered(catalogue.departure[own.product] + catalogue.headway * sailing - own.day),
    ]
    alike = same_within + _less_effects(weekly_within, same, effects)
    found = {
        Contrast.WEEK: (weekly_within, weekly_within),
        Contrast.ALIKE: (alike, alike),
        Contrast.SAME: (same_within, same_within),
    }
    ship = numbered(lane, sailing)
    # A desk that knows its customers watches its load too. Gentle steering does not show in the
    # prices, and still overstates the elasticity by about a twentieth.
    if alike.any() and (peers is not None or steering.is_steered(alike, ship, own.day)):
        news = steering.against_earlier(alike, ship, lane, own.day)
        lever, length = (np.bincount(lane, news * other) for other in (weekly_within, news))
        news *= np.clip(ratio(1.0 * lever, 1.0 * length), 0, _MOST_LEVER)[lane]
        # Where little is news, the calendar moved the prices, and the wins hardly did.
        if news @ news >= _MUCH_NEWS * (alike @ alike):
            found[Contrast.ALIKE] = (news, news)
    if steering.moves_with_each_booking(prices, own.won, same):
        found[Contrast.SAME] = (same_within, 0 * same_within)
    if peers is not None:
        peers = peers[usable]
        found = {name: (all_, _less_means(test, peers)) for name, (all_, test) in found.items()}
    if own.test.any():
        steps = alike * _test_weights(own, week)
        steps = _less_means(steps, same) + _less_effects(steps, same, effects)
        found[Contrast.TEST] = (alike, steps)
    return {
        name: ComparedPrices(*(_spread(a, usable) for a in arrays))
        for name, arrays in found.items()
    }


def _less_means(values: Floats, group: Ints) -> Floats:
    return values - means_by(group, values, 0)[0][group]


def _less_effects(values: Floats, cell: Ints, effects: list[Ints]) -> Floats:
    """Return what a least-squares fit of all the effects leaves of each cell's mean."""
    if not len(values):
        return values
    means, counts = means_by(cell, values, 0)
    member = np.empty(len(means), np.int64)
    member[cell] = np.arange(len(cell))
    starts = np.cumsum([0, *(effect.max() + 1 for effect in effects)])
    columns = (np.column_stack([effect[member] for effect in effects]) + starts[:-1]).ravel()
    weights = np.repeat(counts, len(effects))
    # Columns of equal length let the solver converge in few steps.
    entries = np.sqrt(weights / np.bincount(columns, weights)[columns])
    design = csr_array((entries, columns, np.arange(0, len(columns) + 1, len(effects))))
    target = np.sqrt(counts) * means
    fitted = design @ lsmr(design, target, atol=1e-6, btol=1e-6, maxiter=_STEPS)[0]
    left: Floats = ((target - fitted) / np.sqrt(counts))[cell]
    return left


def _test_weights(quotes: Records, week: Ints) -> Floats:
    """A tested price is the desk's own, plus the random step, and a history has only their sum.

    The untested quotes of those weeks show what the desk's own part does. Weighted to cancel the
    tested ones, they take it out.
    """
    other = ~quotes.test & np.isin(week, week[quotes.test])
    tested, others = (1.0 * np.bincount(quotes.product, chosen) for chosen in (quotes.test, other))
    weight = ratio(tested, others) * (others >= _FEW_OTHERS * tested)
    weights: Floats = quotes.test - other * weight[quotes.product]
    return weights


def _spread(values: Floats, usable: Bools) -> Floats:
    spread = np.zeros(len(usable))
    if len(values) and np.abs(values).max() > _ROUNDING:
        spread[usable] = values
    return spread
