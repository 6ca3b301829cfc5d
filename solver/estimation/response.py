"""How the chance of a booking falls with the price, told only by quotes that are alike.

Willingness to pay is lognormal, so a quote wins with probability Φ(score - slope * premium),
where the premium is the log of the price over the market's level. The slope is fitted to
`Quotes.instrument`, which no move of the market can touch.

A free constant for each group of like quotes would do that too, but with a few quotes in each it
overstates a probit's slope. So the constants come from a small model (the product, the week, and
the group's mean price), and the instrument keeps the slope's equation blind to their errors.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from scipy.special import gammaln, log_ndtr, ndtr, ndtri

from linersim.sim.base.arrays import Bools, Floats
from linersim.solver.estimation.pooling import Family, Pooled, means_by, ratio
from linersim.solver.estimation.quotes import Quotes

Z95 = 1.959964
ELASTICITIES = (0.02, 30.0)  # an estimate is kept within these
ASSUMED_WIN_RATE = 0.6  # where no quote was ever lost
NEVER_LOST = 30  # a product that wins this many quotes, and loses none, says nothing of price
_ROUNDS, _SETTLED = 30, 3e-3  # a smaller step is far inside any estimate's own error
WIN_RATES = (0.002, 0.98)
_GAP_PRECISION = 1 / 0.3**2  # quotes seldom stray 30% from the market
_SHARE_PRECISION = 1 / 0.5**2  # a weak prior: such a share may be anything from 0 to 1
_POWER_PRECISION = 1 / 0.5**2  # a weak prior of 0 for the power in `_for_the_win_rate`
_OWN_SPREAD = 0.1  # of the elasticity: how far like products differ at one win rate
_IN_ORDER = 0.97  # of the groups with both wins and losses
_BY_CHANCE = -20.0  # the log of a probability
_MISFIT = 0.1  # between the fitted share of wins and the real one

# Tables by score, which are several times faster than the functions, and as good.
_FURTHEST, _PER_UNIT = 4, 2**11
_SCORES = np.linspace(-_FURTHEST, _FURTHEST, 2 * _FURTHEST * _PER_UNIT + 1)
_CHANCES, _DENSITIES = ndtr(_SCORES), np.exp(-(_SCORES**2) / 2) / np.sqrt(2 * np.pi)
_WEIGHTS = _DENSITIES**2 / (_CHANCES * (1 - _CHANCES))
_RESIDUALS = np.column_stack([-_CHANCES / _DENSITIES, (1 - _CHANCES) / _DENSITIES]).ravel()


class Doubt(Enum):
    """Why a history cannot tell the elasticity."""

    NO_LOST_QUOTES = auto()
    NO_VARIATION = auto()
    TOO_LITTLE = auto()
    WRONG_SIGN = auto()
    PRICE_DECIDES = auto()


@dataclass(kw_only=True)
class FittedResponse:
    score: Floats
    """The probit of each product's win rate, at its central price in an average week."""
    elasticity: Floats
    """Each product's elasticity, at its central price in an average week."""
    stderr: Floats
    gap: Floats
    """For each week, the log of the market's level less the index of the quotes."""
    gap_precision: Floats
    own_share: float = 1.0
    """How much of `Quotes.own` shippers feel. The rest followed that product's own market."""
    between_share: float = 1.0
    """How much of `Quotes.between` shippers feel. The rest followed that day's market."""
    overall: tuple[float, float] = (np.nan, np.inf)
    """One elasticity for all the products, and its standard error."""
    doubt: Doubt | None = None

    @property
    def slope(self) -> Floats:
        return self.elasticity / hazard(self.score)

    def premium(self, quotes: Quotes) -> Floats:
        felt = quotes.within + self.between_share * quotes.between + self.own_share * quotes.own
        premium: Floats = felt - self.gap[quotes.week]
        return premium

    def scores(self, quotes: Quotes) -> Floats:
        return self.score[quotes.product] - self.slope[quotes.product] * self.premium(quotes)

    def chances(self, quotes: Quotes) -> Floats:
        chances: Floats = ndtr(self.scores(quotes))
        return chances


def hazard(score: Floats) -> Floats:
    """Return φ / Φ, which is the elasticity for each unit of slope."""
    hazards: Floats = np.exp(-score * score / 2 - log_ndtr(score)) / np.sqrt(2 * np.pi)
    return hazards


def fit_response(
    quotes: Quotes, family: Family, default: float, near: FittedResponse | None = None
) -> FittedResponse:
    """Fit the response. If the quotes cannot tell the elasticity, it is held at `default`.

    `near` is a fit of the same quotes, split in another way, from which this one may start.
    """
    if quotes.won.all():
        response = _start(quotes, ASSUMED_WIN_RATE, default)
        response.gap_precision = 1e4 * np.bincount(quotes.week, minlength=len(quotes.index))
        response.doubt = Doubt.NO_LOST_QUOTES
        return response
    win_rate = float(quotes.won[quotes.answered].mean())
    doubt, overall = _doubt_at_first_sight(quotes, win_rate, default), None
    if doubt is None:
        # A free slope starts flat, from where it cannot leap.
        start = _start(quotes, win_rate, ELASTICITIES[0])
        if near and not near.doubt:
            start.score, start.elasticity = near.score, near.elasticity
        fitted = _solve(start, quotes, family, free=True)
        if abs(fitted.chances(quotes)[quotes.answered].mean() - win_rate) > _MISFIT:
            doubt = Doubt.PRICE_DECIDES  # or so nearly that the slope ran away
        elif fitted.overall[0] > 0:
            return fitted
        else:
            doubt, overall = Doubt.WRONG_SIGN, fitted.overall
    response = _solve(_start(quotes, win_rate, default), quotes, family, free=False)
    return replace(response, doubt=doubt, overall=overall or response.overall)


def _doubt_at_first_sight(quotes: Quotes, win_rate: float, default: float) -> Doubt | None:
    if not quotes.instrument.any():
        return Doubt.NO_VARIATION
    if _price_decides(quotes):
        return Doubt.PRICE_DECIDES
    precisions = _own_elasticities(_start(quotes, win_rate, 0.0), quotes)[1]
    precision = precisions[~never_lost(quotes)].sum()
    # No narrower than the default's own range.
    return Doubt.TOO_LITTLE if precision < (Z95 / (default / 2)) ** 2 else None


def _price_decides(quotes: Quotes) -> bool:
    """Return whether, in a product's week, every quote that won was cheaper than all that lost."""
    cells, price, won = quotes.cell.max() + 1, quotes.between + quotes.within, quotes.won
    dearest_won, cheapest_lost = np.full(cells, -np.inf), np.full(cells, np.inf)
    np.maximum.at(dearest_won, quotes.cell[won], price[won])
    np.minimum.at(cheapest_lost, quotes.cell[~won], price[~won])
    wins, losses = (np.bincount(quotes.cell, chosen) for chosen in (won, ~won))
    mixed, in_order = (wins > 0) & (losses > 0), dearest_won < cheapest_lost
    chance = gammaln(wins + 1) + gammaln(losses + 1) - gammaln(wins + losses + 1)
    return bool(chance[in_order].sum() < _BY_CHANCE and in_order[mixed].mean() >= _IN_ORDER)


def never_lost(quotes: Quotes) -> Bools:
    won, answered = quotes.won.astype(np.float64), quotes.answered.astype(np.float64)
    shares, counts = means_by(quotes.product, won, len(quotes.centre), answered)
    always_won: Bools = (shares == 1) & (counts >= NEVER_LOST)
    return always_won


def quotes_needed(win_rate: float, elasticity: float, spread: float, within: float) -> int:
    """Return the quotes that give a 95% range of ± `within` of the elasticity.

    Half of them are `spread` above the rate, and half are as far below it.
    """
    return int(np.ceil((1 - win_rate) / win_rate * (Z95 / (within * elasticity * spread)) ** 2))


def _start(quotes: Quotes, win_rate: float, elasticity: float) -> FittedResponse:
    products, weeks = np.ones(len(quotes.centre)), np.zeros(len(quotes.index))
    return FittedResponse(
        score=products * ndtri(np.clip(win_rate, *WIN_RATES)),
        elasticity=products * elasticity,
        stderr=products * np.nan,
        gap=weeks,
        gap_precision=weeks,
    )


def _solve(response: FittedResponse, quotes: Quotes, family: Family, free: bool) -> FittedResponse:
    """Fit by Fisher scoring, one block of figures at a time."""
    telling, exposure = ~never_lost(quotes), _exposure_to_the_market(quotes)
    for _ in range(_ROUNDS):
        before = np.concatenate([response.score, response.elasticity, response.gap])
        _step_scores(response, quotes, family)
        estimates, precisions = _own_elasticities(response, quotes)
        precisions = precisions * telling
        if (total := precisions.sum()) > 1e-9:
            response.overall = (float(estimates @ precisions / total), float(total**-0.5))
        if free and total > 1e-9:
            bias = response.overall[0] * exposure
            trusted = precisions / (1 + precisions * bias**2)
            pooled = _pool_elasticities(estimates, trusted, family, response)
            response.elasticity, response.stderr = pooled
        _step_weeks(response, quotes)
        after = np.concatenate([response.score, response.elasticity, response.gap])
        if np.abs(after - before).max() < _SETTLED:
            break
    return response


def working(response: FittedResponse, quotes: Quotes) -> tuple[Floats, Floats]:
    """Return each quote's residual on the probit's scale, and its weight."""
    steps = (np.clip(response.scores(quotes), -_FURTHEST, _FURTHEST) + _FURTHEST) * _PER_UNIT
    nearest = (steps + 0.5).astype(np.int64)
    return _RESIDUALS[2 * nearest + quotes.won], _WEIGHTS[nearest] * quotes.answered


def _step_scores(response: FittedResponse, quotes: Quotes, family: Family) -> None:
    residuals, weights = working(response, quotes)
    steps, precisions = means_by(quotes.product, residuals, len(quotes.centre), weights)
    pooled = family.pool(response.score + np.clip(steps, -2, 2), precisions, typical=0.25)
    response.score = np.clip(pooled.mean, *ndtri(WIN_RATES))


def _own_elasticities(response: FittedResponse, quotes: Quotes) -> tuple[Floats, Floats]:
    """Return the elasticity that each product's own quotes give, and its precision."""
    residuals, weights = working(response, quotes)
    centred = quotes.instrument
    centred = centred - means_by(quotes.product, centred, 0, weights)[0][quotes.product]
    variance, lever, pull = (
        np.bincount(quotes.product, weights * centred * other, len(quotes.centre)).astype(float)
        for other in (centred, quotes.within, residuals)
    )
    information = ratio(lever**2, variance * (variance > 1e-12))
    step = ratio(pull * lever, lever**2 * (information > 1e-12))
    per_slope = hazard(response.score)
    return response.elasticity - per_slope * step, information / per_slope**2


def _exposure_to_the_market(quotes: Quotes) -> Floats:
    """Return how far each product's own estimate may be bent, as a share of the elasticity.

    Over a whole lane, the instrument is blind to the market's moves by day and sailing. For one
    product it need not be: under a surcharge by room, a small box's rate rises less than the lane's
    and a large one's more. Those errors cancel in the overall elasticity, but no number of quotes
    takes them out of a product's own. So such a product borrows more from the others.
    """
    shared, own = (
        np.bincount(quotes.product, quotes.instrument * part, len(quotes.centre)).astype(float)
        for part in (quotes.between, quotes.within)
    )
    return ratio(np.abs(shared), own)


def _pool_elasticities(
    estimates: Floats, precisions: Floats, family: Family, response: FittedResponse
) -> Pooled:
    """Pool them as they would be at one win rate, and then take each back to its own."""
    size = float(np.hypot(*response.overall))
    scale = _for_the_win_rate(estimates / size, precisions * size**2, family, response.score)
    pooled = family.pool(estimates / scale, precisions * scale**2, typical=0.2 * size)
    mean, stderr = pooled.mean * scale, pooled.stderr * scale
    # An elasticity is positive: the mean of what the normal has above zero.
    return Pooled(np.clip(mean + stderr * hazard(mean / stderr), *ELASTICITIES), stderr)


def _for_the_win_rate(
    multiples: Floats, precisions: Floats, family: Family, score: Floats
) -> Floats:
    """Return each product's elasticity as a multiple of its like's, going by its win rate alone.

    A desk quotes a full lane high up its curve, where few book and the elasticity is higher. If
    like cargo has one curve, the elasticity follows the hazard to the power of 1. If the lanes are
    simply different markets, the power is 0. The products' own estimates say which is nearer.
    """
    weights, logs = precisions / (1 + precisions * _OWN_SPREAD**2), np.log(hazard(score))
    apart = logs - means_by(family.kinds, logs, 0, weights)[0][family.kinds]
    pull = weights * apart
    power = pull @ multiples / (pull @ apart + _POWER_PRECISION)
    scale: Floats = np.exp(np.clip(power, 0, 1) * logs)
    return scale / float(np.average(scale, weights=weights + 1e-300))


def fit_gaps(response: FittedResponse, quotes: Quotes) -> None:
    """Fit only the market's level in each week, for a response that is otherwise known."""
    for _ in range(_ROUNDS // 3):
        _step_gaps(response, quotes, *working(response, quotes))


def _step_weeks(response: FittedResponse, quotes: Quotes) -> None:
    residuals, weights = working(response, quotes)
    _step_gaps(response, quotes, residuals, weights)
    # The products' scores carry the mean, so that the average week has no gap.
    response.gap -= np.average(response.gap, weights=response.gap_precision + 1e-12)
    slopes = response.slope[quotes.product]

    def stepped(share: float, part: Floats) -> float:
        felt = slopes * part
        pull = -(weights * felt) @ residuals + _SHARE_PRECISION * (1 - share)
        return float(np.clip(share + pull / ((weights * felt) @ felt + _SHARE_PRECISION), 0, 1))

    response.own_share = stepped(response.own_share, quotes.own)
    response.between_share = stepped(response.between_share, quotes.between)


def _step_gaps(
    response: FittedResponse, quotes: Quotes, residuals: Floats, weights: Floats
) -> None:
    slopes, weeks = response.slope[quotes.product], len(quotes.index)
    pull = np.bincount(quotes.week, weights * slopes * residuals, weeks)
    response.gap_precision = np.bincount(quotes.week, weights * slopes**2, weeks).astype(float)
    step = (pull - _GAP_PRECISION * response.gap) / (response.gap_precision + _GAP_PRECISION)
    response.gap = response.gap + np.clip(step, -0.2, 0.2)
