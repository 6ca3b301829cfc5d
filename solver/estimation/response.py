"""How the chance of a booking falls with the price, told only by quotes of one product and week.

Willingness to pay is lognormal, so a quote wins with probability Φ(score - slope * premium),
where the premium is the log of the price over the market's level. The slope is fitted to the
differences between quotes of one product and week, which no move of the market can touch.

A free constant for each product and week would do that too, but with a few quotes in each it
overstates a probit's slope. So the constants come from a small model (the product, the week, and
the cell's mean price), and the slope's equation is made blind to their errors by centring the
prices within each cell.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.history import Records
from linersim.solver.estimation.pooling import Family, Pooled, means_by, ratio
from linersim.solver.estimation.weeks import Weeks

Z95 = 1.959964
ELASTICITIES = (0.02, 30.0)  # an estimate is kept within these
ASSUMED_WIN_RATE = 0.6  # where no quote was ever lost
NEVER_LOST = 30  # a product that wins this many quotes, and loses none, says nothing of price
_ROUNDS, _SETTLED = 30, 1e-3
WIN_RATES = (0.002, 0.98)
_GAP_PRECISION = 1 / 0.3**2  # quotes seldom stray 30% from the market
_OWN_PRECISION = 1 / 0.5**2


class Doubt(Enum):
    """Why a history cannot tell the elasticity."""

    NO_LOST_QUOTES = auto()
    NO_VARIATION = auto()
    TOO_LITTLE = auto()
    WRONG_SIGN = auto()


@dataclass(frozen=True, kw_only=True)
class Quotes:
    """Spot quotes. The log of a price is its product's centre + `index` + `own` + `within`."""

    product: Ints
    week: Ints
    cell: Ints
    won: Bools
    centre: Floats
    """By product."""
    index: Floats
    """By week: how high the desk quoted, over all products."""
    own: Floats
    """How far the product's mean quote of the week lay above that."""
    within: Floats


def split_prices(
    records: Records, weeks: Weeks, products: int, centre: Floats | None = None
) -> Quotes:
    product, week, prices = records.product, weeks.of(records.day), np.log(records.rate)
    if centre is None:
        centre = means_by(product, prices, products)[0]
    prices = prices - centre[product]
    cell = np.unique(product * weeks.count + week, return_inverse=True)[1]
    index = means_by(week, prices, weeks.count)[0]
    usual = means_by(cell, prices, 0)[0][cell]
    return Quotes(
        product=product,
        week=week,
        cell=cell,
        won=records.won,
        centre=centre,
        index=index,
        own=usual - index[week],
        within=prices - usual,
    )


@dataclass(kw_only=True)
class Response:
    score: Floats
    """By product: the probit of the win rate at its centre, in an average week."""
    elasticity: Floats
    """There too."""
    stderr: Floats
    gap: Floats
    """By week: the log of the market's level, less the index of the quotes."""
    gap_precision: Floats
    own_share: float = 1.0
    """How much of `Quotes.own` shippers feel. The rest followed that product's own market."""
    overall: tuple[float, float] = (np.nan, np.inf)
    """One elasticity for all the products, and its standard error."""
    doubt: Doubt | None = None

    @property
    def slope(self) -> Floats:
        return self.elasticity / hazard(self.score)

    def premium(self, quotes: Quotes) -> Floats:
        return quotes.within + self.own_share * quotes.own - self.gap[quotes.week]

    def scores(self, quotes: Quotes) -> Floats:
        return self.score[quotes.product] - self.slope[quotes.product] * self.premium(quotes)

    def chances(self, quotes: Quotes) -> Floats:
        chances: Floats = ndtr(self.scores(quotes))
        return chances


def hazard(score: Floats) -> Floats:
    """φ / Φ: the elasticity for each unit of slope."""
    hazards: Floats = np.exp(-score * score / 2 - log_ndtr(score)) / np.sqrt(2 * np.pi)
    return hazards


def fit_response(quotes: Quotes, family: Family, default: float) -> Response:
    """Where the quotes cannot tell the elasticity, the rest is fitted with `default` for it."""
    if quotes.won.all():
        response = _start(quotes, ASSUMED_WIN_RATE, default)
        response.gap_precision = 1e4 * np.bincount(quotes.week, minlength=len(quotes.index))
        response.doubt = Doubt.NO_LOST_QUOTES
        return response
    response = _solve(quotes, family, default, free=False)
    if np.abs(quotes.within).max() < 1e-6:
        response.doubt = Doubt.NO_VARIATION
    elif Z95 * response.overall[1] > default / 2:  # no narrower than the default's own range
        response.doubt = Doubt.TOO_LITTLE
    else:
        fitted = _solve(quotes, family, default, free=True)
        if fitted.overall[0] > 0:
            return fitted
        response.doubt, response.overall = Doubt.WRONG_SIGN, fitted.overall
    return response


def never_lost(quotes: Quotes) -> Bools:
    shares, counts = means_by(quotes.product, quotes.won.astype(np.float64), len(quotes.centre))
    always_won: Bools = (shares == 1) & (counts >= NEVER_LOST)
    return always_won


def quotes_needed(win_rate: float, elasticity: float, spread: float, within: float) -> int:
    """For a 95% range of ± `within` of the elasticity, with half `spread` above and half below."""
    return int(np.ceil((1 - win_rate) / win_rate * (Z95 / (within * elasticity * spread)) ** 2))


def _start(quotes: Quotes, win_rate: float, elasticity: float) -> Response:
    products, weeks = np.ones(len(quotes.centre)), np.zeros(len(quotes.index))
    return Response(
        score=products * ndtri(np.clip(win_rate, *WIN_RATES)),
        elasticity=products * elasticity,
        stderr=products * np.nan,
        gap=weeks,
        gap_precision=weeks,
    )


def _solve(quotes: Quotes, family: Family, elasticity: float, free: bool) -> Response:
    """Fisher scoring, one block at a time. A free slope starts flat, from where it cannot leap."""
    response = _start(quotes, float(quotes.won.mean()), ELASTICITIES[0] if free else elasticity)
    telling = ~never_lost(quotes)
    for _ in range(_ROUNDS):
        before = np.concatenate([response.score, response.elasticity, response.gap])
        _step_scores(response, quotes, family)
        estimates, precisions = _own_elasticities(response, quotes)
        precisions = precisions * telling
        if (total := precisions.sum()) > 1e-9:
            response.overall = (float(estimates @ precisions / total), float(total**-0.5))
        if free:
            pooled = _pool_elasticities(estimates, precisions, family, response.overall)
            response.elasticity, response.stderr = pooled
        _step_weeks(response, quotes)
        after = np.concatenate([response.score, response.elasticity, response.gap])
        if np.abs(after - before).max() < _SETTLED:
            break
    return response


def _working(response: Response, quotes: Quotes) -> tuple[Floats, Floats]:
    """Each quote's residual on the probit's scale, and its weight."""
    scores = np.clip(response.scores(quotes), -4, 4)
    chance, density = ndtr(scores), np.exp(-scores * scores / 2) / np.sqrt(2 * np.pi)
    return (quotes.won - chance) / density, density * density / (chance * (1 - chance))


def _step_scores(response: Response, quotes: Quotes, family: Family) -> None:
    residuals, weights = _working(response, quotes)
    steps, precisions = means_by(quotes.product, residuals, len(quotes.centre), weights)
    pooled = family.pool(response.score + np.clip(steps, -2, 2), precisions, typical=0.25)
    response.score = np.clip(pooled.mean, *ndtri(WIN_RATES))


def _own_elasticities(response: Response, quotes: Quotes) -> tuple[Floats, Floats]:
    """What each product's quotes say by themselves, and how precisely."""
    residuals, weights = _working(response, quotes)
    centred = quotes.within - means_by(quotes.cell, quotes.within, 0, weights)[0][quotes.cell]
    information, pull = (
        np.bincount(quotes.product, weights * centred * other, len(quotes.centre)).astype(float)
        for other in (centred, residuals)
    )
    information[information < 1e-12] = 0
    per_slope = hazard(response.score)
    return response.elasticity - per_slope * ratio(pull, information), information / per_slope**2


def _pool_elasticities(
    estimates: Floats, precisions: Floats, family: Family, overall: tuple[float, float]
) -> Pooled:
    mean, stderr = family.pool(estimates, precisions, typical=0.2 * float(np.hypot(*overall)))
    # An elasticity is positive: the mean of what the normal has above zero.
    return Pooled(np.clip(mean + stderr * hazard(mean / stderr), *ELASTICITIES), stderr)


def fit_gaps(response: Response, quotes: Quotes) -> None:
    """Only the market's level in each week, for a response that is otherwise known."""
    for _ in range(_ROUNDS // 3):
        _step_gaps(response, quotes, *_working(response, quotes))


def _step_weeks(response: Response, quotes: Quotes) -> None:
    residuals, weights = _working(response, quotes)
    _step_gaps(response, quotes, residuals, weights)
    # The products' scores carry the mean, so that the average week has no gap.
    response.gap -= np.average(response.gap, weights=response.gap_precision + 1e-12)
    felt = response.slope[quotes.product] * quotes.own
    pull = -(weights * felt) @ residuals + _OWN_PRECISION * (1 - response.own_share)
    step = pull / ((weights * felt) @ felt + _OWN_PRECISION)
    response.own_share = float(np.clip(response.own_share + step, 0, 1))


def _step_gaps(response: Response, quotes: Quotes, residuals: Floats, weights: Floats) -> None:
    slopes, weeks = response.slope[quotes.product], len(quotes.index)
    pull = np.bincount(quotes.week, weights * slopes * residuals, weeks)
    response.gap_precision = np.bincount(quotes.week, weights * slopes**2, weeks).astype(float)
    step = (pull - _GAP_PRECISION * response.gap) / (response.gap_precision + _GAP_PRECISION)
    response.gap = response.gap + np.clip(step, -0.2, 0.2)
