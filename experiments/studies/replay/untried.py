"""How far a policy's prices lie from those that the history tried, and what it gains from that."""

import numpy as np
import pandas as pd

from linersim.experiments.results.replayed import Untried
from linersim.experiments.studies.replay.job import ReplayJob
from linersim.experiments.studies.replay.log import Log
from linersim.sim.base.arrays import Bools, Floats
from linersim.sim.market.arrivals import SHOWS
from linersim.sim.market.seasons import joined
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.history import Status
from linersim.sim.model.terms import terms_of
from linersim.solver.estimation.weeks import WEEK

_RARE = 0.01  # of a product's quotes, at each end: too few to say that those prices were tried
_ROUNDING = 1e-9


def untried(job: ReplayJob, name: str) -> Untried:
    """Judge the policy's spot quotes in the first replication, which has the fitted elasticity."""
    weeks, records = zip(*job.play_season(name, 0), strict=True)
    requests, log = joined(weeks).requests, job.log
    answers = np.concatenate([record.answers for record in records])
    price, is_spot = answers["price"], ~terms_of(job.scenario).contract[log.product]
    lowest, highest = (prices[: len(price)] for prices in _tried_range(log, is_spot))
    nearest = np.fmin(np.fmax(price, lowest), highest)
    quoted = is_spot[: len(price)] & ~np.isnan(price)
    quoted &= np.isin(answers["sailing"], job.seasons.measured)
    beyond = np.abs(np.log(price / nearest))[quoted]

    costs = np.array([product.cost for product in job.scenario.products])[requests.product]
    costs += np.nan_to_num(answers["opportunity_cost"])
    boxes = requests.boxes * (requests.fate == SHOWS)

    def earned(prices: Floats) -> float:
        return float(
            (boxes * (requests.willingness[:, 0] >= prices) * (prices - costs))[quoted].sum()
        )

    return Untried(
        quotes=len(beyond),
        outside=int((beyond > _ROUNDING).sum()),
        distance=float(np.expm1(beyond.mean())) if len(beyond) else 0.0,
        gain=(earned(price) - earned(nearest)) / len(job.seasons.measured),
    )


def _tried_range(log: Log, is_spot: Bools) -> list[Floats]:
    """Return, for each enquiry, the lowest and the highest price that the desk tried on its like.

    Each price is set against what the desk asked of that customer in that week. So neither a move
    of the market nor one customer's discount counts as a price that was tried on the others.
    """
    was_quoted = is_spot & (log.status != Status.REFUSED)
    against_the_market = pd.Series(log.reference / log.market_rate).where(was_quoted)
    week = log.tick // (WEEK * TICKS_PER_DAY)
    level = against_the_market.groupby(week).transform("median")
    tried = (against_the_market / level).groupby(log.product)
    return [
        (tried.transform("quantile", end) * level).to_numpy() * log.market_rate
        for end in (_RARE, 1 - _RARE)
    ]
