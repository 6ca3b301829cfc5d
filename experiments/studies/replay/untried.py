"""How far a policy's prices lie from those that the history tried, and what it gains from that."""

import numpy as np
import pandas as pd

from linersim.experiments.results.replayed import Untried
from linersim.experiments.studies.replay.job import ReplayJob
from linersim.sim.base.arrays import Floats
from linersim.sim.market.arrivals import SHOWS
from linersim.sim.market.seasons import joined
from linersim.sim.model.history import Status
from linersim.sim.model.terms import terms_of

_RARE = 0.01  # of a product's quotes, at each end: too few to say that those prices were tried
_ROUNDING = 1e-9


def untried(job: ReplayJob, name: str) -> Untried:
    """Judge the policy's spot quotes in the first replication, whose elasticity is the fitted one.

    Each price is set against the rate for that customer in the market of its day. So a discount
    that one customer always gets does not count as a price that was tried on the others.
    """
    weeks, records = zip(*job.play_season(name, 0), strict=True)
    requests, log = joined(weeks).requests, job.log
    answers = np.concatenate([record.answers for record in records])
    price, played = answers["price"], slice(len(answers))

    tried = pd.Series(log.rate / log.market_rate).where(log.status != Status.REFUSED)
    lowest, highest = (
        (tried.groupby(log.product).transform("quantile", end).to_numpy() * log.market_rate)[played]
        for end in (_RARE, 1 - _RARE)
    )
    nearest = np.fmin(np.fmax(price, lowest), highest)
    quoted = ~terms_of(job.scenario).contract[requests.product] & ~np.isnan(price)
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
