"""Today's rate, and the win rate and elasticity at it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from linersim.sim.base.arrays import Bools, Floats
from linersim.solver.estimation.pooling import means_by
from linersim.solver.estimation.quotes import Quotes
from linersim.solver.estimation.response import ELASTICITIES, WIN_RATES, Z95, FittedResponse, hazard

RECENT_DAYS = 14
_DRIFT = 0.03  # how far a product's rate usually strays from the index of them all


@dataclass(frozen=True, kw_only=True)
class Today:
    """Each product's figures at today's rate. The range is NaN if the elasticity is not fitted."""

    rate: Floats
    win_rate: Floats
    elasticity: Floats
    low: Floats
    high: Floats
    level: float
    """The log of the market's level that these figures stand for."""


def at_todays_rates(quotes: Quotes, response: FittedResponse, recent: Bools, lag: Floats) -> Today:
    """Take the mean of the `recent` quotes as today's rate. A thin product's follows the others'.

    The quotes have the index divided out. `lag` is how far, for each, the level that the desk
    goes by lay below the true one.

    The market is taken at its mean level, moved toward its recent one as far as the desk has
    followed it. So a rise that the market did not share lowers the win rate, and one that it did
    share does not.
    """
    index = float(quotes.index[quotes.week[recent]].mean())
    market = index + float(response.gap[quotes.week[recent]].mean())
    index += float(lag[recent].mean())
    level = float(np.median([0, index, market]))

    prices = (quotes.price + lag)[recent] - index
    own, counts = means_by(quotes.product[recent], prices, len(quotes.centre))
    own *= counts / (counts + (quotes.between + quotes.within).var() / _DRIFT**2 + 1e-12)

    premium = response.own_share * own + index - level
    if quotes.won.all():
        premium = np.zeros_like(own)
    score = np.clip(response.score - response.slope * premium, *ndtri(WIN_RATES))
    moved = 1.0 if response.doubt else hazard(score) / hazard(response.score)
    elasticity = np.clip(response.elasticity * moved, *ELASTICITIES)
    reach = Z95 * response.stderr * moved
    return Today(
        rate=np.exp(quotes.centre + index + own),
        win_rate=ndtr(score),
        elasticity=elasticity,
        low=np.maximum(elasticity - reach, ELASTICITIES[0] / 2),
        high=np.minimum(elasticity + reach, 2 * ELASTICITIES[1]),
        level=level,
    )
