"""Everything that the spot quotes say: the response to price, the market's level, today's rates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.history import Catalogue, Records
from linersim.sim.model.index import FreightIndex
from linersim.solver.estimation.checks import Checks, check
from linersim.solver.estimation.comparisons import Contrast, compare_prices
from linersim.solver.estimation.levels import Levels, find_levels
from linersim.solver.estimation.losses import MissingLosses, find_missing_losses
from linersim.solver.estimation.pooling import Family, means_by
from linersim.solver.estimation.quotes import Quotes, split_prices
from linersim.solver.estimation.response import Z95, FittedResponse, fit_response
from linersim.solver.estimation.sailings import Sailings
from linersim.solver.estimation.today import RECENT_DAYS, Today, at_todays_rates
from linersim.solver.estimation.weeks import Weeks


@dataclass(frozen=True, kw_only=True)
class Pricing:
    quotes: Quotes
    """The quotes, with the index, the premium and the customers' factors divided out."""
    response: FittedResponse
    checks: Checks
    levels: Levels
    missing: MissingLosses
    today: Today


def fit_pricing(
    spot: Records,
    catalogue: Catalogue,
    weeks: Weeks,
    sailings: Sailings,
    indices: Sequence[FreightIndex],
    follows: Ints,
    default_elasticity: float,
    peers: Ints | None,
) -> Pricing:
    """Fit quotes whose customers' factors are divided out. `peers` is as in `Accounts`.

    The answers show the market's level only once the response is known, so it fits twice.
    """
    family, missing = Family(catalogue), find_missing_losses(spot)
    answered = ~missing.on(spot.day, spot.departure)
    where = spot.product, catalogue.sailings(spot) - sailings.numbers[0]
    usable = answered & ~sailings.mixed[where]
    compared = compare_prices(spot, catalogue, weeks.of(spot.day), usable, peers)

    def fitted(
        rate: Floats, comparison: Contrast, near: FittedResponse | None
    ) -> tuple[Quotes, FittedResponse]:
        priced = replace(spot, rate=rate)
        quotes = split_prices(priced, weeks, compared[comparison], answered, len(catalogue))
        return quotes, fit_response(quotes, family, default_elasticity, near)

    rate = spot.rate / sailings.premium[where]
    quotes, response = fitted(rate, Contrast.ALIKE, None)
    checks = check(response, quotes, compared)
    if checks.trusted is not Contrast.ALIKE:
        quotes, response = fitted(rate, checks.trusted, response)
    levels = find_levels(spot, quotes, response, catalogue, weeks, indices, follows)
    true = levels.true(spot)
    lag = true - _level_that_the_desk_goes_by(spot, quotes, levels)
    if true.any():
        quotes, response = fitted(rate / np.exp(true), checks.trusted, response)
    response = _widened(response, checks)
    recent = spot.day > spot.last_day - RECENT_DAYS
    return Pricing(
        quotes=quotes,
        response=response,
        checks=checks,
        levels=levels,
        missing=missing,
        today=at_todays_rates(quotes, response, recent, lag),
    )


def _level_that_the_desk_goes_by(spot: Records, quotes: Quotes, levels: Levels) -> Floats:
    """Return for each quote the level that best explains the desk's prices.

    That is the true level, the published one or none.
    """
    choices, price = (levels.true(spot), levels.published(spot), np.zeros(len(spot))), quotes.price

    def unexplained(level: Floats) -> float:
        left = price - level
        return float((left - means_by(quotes.product, left, 0)[0][quotes.product]).var())

    return min(choices, key=unexplained)


def _widened(response: FittedResponse, checks: Checks) -> FittedResponse:
    if response.doubt:
        return response
    (mean, stderr), extra = response.overall, checks.widening / Z95
    return replace(
        response,
        stderr=np.hypot(response.stderr, extra * response.elasticity / mean),
        overall=(mean, float(np.hypot(stderr, extra))),
    )
