"""Fitted on the earlier weeks, how well are the later weeks' bookings foreseen?

Each later week is forecast from its eve. The fit stays that of the earlier weeks; only the levels
of demand and of the market are brought up to date, from the week before. The forecast knows the
week's prices, which are the desk's to set, but neither its requests nor their outcomes.
"""

from dataclasses import dataclass, replace

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.history import Catalogue, Records
from linersim.solver.estimation.market import MarketFit, demand_of, fit_market, spot_quotes
from linersim.solver.estimation.pooling import ratio
from linersim.solver.estimation.response import fit_gaps, split_prices
from linersim.solver.estimation.volume import Window
from linersim.solver.estimation.weeks import Weeks

NAIVE_WEEKS = 4
FEWEST_WEEKS = 8
_HELD_OUT = 0.3


@dataclass(frozen=True, kw_only=True)
class Backtest:
    """Spot bookings, by product and later week."""

    starts: Ints
    """The first day of each of those weeks."""
    actual: Floats
    fitted: Floats
    naive: Floats
    """The product's mean of the four weeks before."""

    def error(self, forecast: Floats, in_total: bool = False) -> float:
        """The absolute errors as a share of the bookings: of each product, or of their total."""
        misses = forecast - self.actual
        return float(np.abs(misses.sum(axis=0) if in_total else misses).sum() / self.actual.sum())


def backtest(
    records: Records, catalogue: Catalogue, market: MarketFit, default_elasticity: float
) -> Backtest | None:
    """Of `market`, the fit to all weeks, it uses only which they are. None if there are too few."""
    spot, weeks = spot_quotes(records, catalogue), market.weeks
    bookings = _tally(spot[spot.won], weeks, len(catalogue))
    whole = np.intersect1d(market.volume.whole_weeks, np.flatnonzero(bookings.any(axis=0)))
    if len(whole) < FEWEST_WEEKS:
        return None
    split = len(whole) - round(_HELD_OUT * len(whole))
    later, before = whole[split:], whole[split - 1 : -1]
    earlier = records[records.day < weeks.starts[later[0]]]
    fit = fit_market(earlier, catalogue, weeks, default_elasticity)

    asked = demand_of(records, catalogue)
    requests = _tally(asked, weeks, len(catalogue))
    usual = fit.volume.requests[:, None] * Window(asked, catalogue, weeks).shares(
        fit.volume.lead_days, weekly=True
    )
    demand = ratio(requests.sum(axis=0), usual.sum(axis=0))[before]
    # A week's requests are spread over several sailings, so its level lasts longer than theirs.
    demand = demand ** np.sqrt(fit.movement.persistence)
    wins = _wins(fit, spot, whole[:split], later, before)
    share = np.where(requests > 0, ratio(wins, requests), fit.today.win_rate[:, None])
    recent = [whole[at - NAIVE_WEEKS : at] for at in range(split, len(whole))]
    return Backtest(
        starts=weeks.starts[later],
        actual=bookings[:, later],
        fitted=(usual * share)[:, later] * demand * ~catalogue.contract[:, None],
        naive=np.column_stack([bookings[:, chosen].mean(axis=1) for chosen in recent]),
    )


def _wins(fit: MarketFit, spot: Records, earlier: Ints, later: Ints, before: Ints) -> Floats:
    """By product and week: the bookings to expect of the quotes that were given."""
    products = len(fit.rate)
    if fit.quotes.won.all():
        return _tally(spot, fit.weeks, products)
    known = np.bincount(fit.quotes.product, minlength=products) > 0
    spot = spot[known[spot.product]]
    quotes = split_prices(spot, fit.weeks, products, fit.quotes.centre)
    response = replace(fit.response)
    fit_gaps(response, quotes)
    # A desk that follows the market shows, by its prices, where the market has gone.
    steps, moves = np.diff(quotes.index[earlier]), np.diff((quotes.index + response.gap)[earlier])
    follows = float(np.clip(steps @ moves / (steps @ steps + 1e-9), 0, 1))
    unseen = response.gap + (1 - follows) * quotes.index
    mean = unseen[earlier].mean()
    past = unseen[earlier] - mean
    lasts = float(np.clip(past[1:] @ past[:-1] / (past @ past + 1e-12), 0, 1))
    forecast = mean + lasts * (unseen[before] - mean)
    response.gap[later] = forecast - (1 - follows) * quotes.index[later]
    return _tally(spot, fit.weeks, products, response.chances(quotes))


def _tally(records: Records, weeks: Weeks, products: int, weights: Floats | None = None) -> Floats:
    cells = records.product * weeks.count + weeks.of(records.day)
    counts = np.bincount(cells, weights, products * weeks.count)
    return counts.reshape(products, weeks.count).astype(np.float64)
