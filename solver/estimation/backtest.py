"""Fitted on the earlier weeks, how well are the later weeks' bookings foreseen?

Each later week is forecast from its eve. The fit stays that of the earlier weeks; only the levels
of demand and of the market are brought up to date, from the week before. The forecast knows the
week's prices, which are the desk's to set, but neither its requests nor their outcomes.
"""

from dataclasses import dataclass, replace

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.history import Records
from linersim.solver.estimation.comparisons import ComparedPrices
from linersim.solver.estimation.market import MarketFit, demand_of, is_spot_quote, past_win_rates
from linersim.solver.estimation.movement import Series, demand_levels, fit_movement, lane_noise
from linersim.solver.estimation.pooling import Family, ratio
from linersim.solver.estimation.quotes import Quotes, split_prices
from linersim.solver.estimation.response import fit_gaps, fit_response
from linersim.solver.estimation.volume import fit_volume
from linersim.solver.estimation.weeks import Weeks
from linersim.solver.estimation.window import ExportWindow, lead_shares

NAIVE_WEEKS = 4
FEWEST_WEEKS = 8
_HELD_OUT = 0.3
_NO_LEVELS = Series(*np.empty((3, 0)))


@dataclass(frozen=True, kw_only=True)
class Backtest:
    """The spot bookings that came and that were forecast, by product and later week."""

    starts: Ints
    """The first day of each of those weeks."""
    actual: Floats
    fitted: Floats
    naive: Floats
    """The product's mean of the four weeks before."""

    def error(self, forecast: Floats, in_total: bool = False) -> float:
        """Return the absolute errors as a share of the bookings, by product or of their total."""
        misses = forecast - self.actual
        return float(np.abs(misses.sum(axis=0) if in_total else misses).sum() / self.actual.sum())


def backtest(market: MarketFit, default_elasticity: float) -> Backtest | None:
    """Forecast the later weeks from the earlier ones, or return None if there are too few.

    Of `market`, the fit to all weeks, it takes only what a desk knows in advance: its own prices,
    which sailings run, and a season that was given.
    """
    catalogue, weeks, products = market.catalogue, market.weeks, len(market.catalogue)
    asked = demand_of(market.asked, catalogue)
    spot = asked[is_spot_quote(asked, catalogue)]
    bookings = _tally(spot[spot.won], weeks, products)
    whole = np.intersect1d(market.volume.whole_weeks, np.flatnonzero(bookings.any(axis=0)))
    quotes = market.pricing.quotes
    whole = np.setdiff1d(whole, quotes.week[~quotes.answered])
    if len(whole) < FEWEST_WEEKS:
        return None
    split = len(whole) - round(_HELD_OUT * len(whole))
    later, before, start = whole[split:], whole[split - 1 : -1], weeks.starts[whole[split]]
    given = tuple(set(market.sailings.changes).difference(market.sailings.found))
    sailings, pricing = replace(market.sailings, changes=given), market.pricing
    win_rate = past_win_rates(quotes, catalogue, later[0])
    volume = fit_volume(
        asked[asked.day < start], catalogue, weeks, sailings, pricing.missing, win_rate
    )

    requests = _tally(asked, weeks, products)
    window = ExportWindow(asked, catalogue, weeks, sailings.numbers)
    weekly = window.by_week(lead_shares(volume.lead_days), sailings.runs * sailings.demand)
    usual = volume.requests[:, None] * weekly
    demand = ratio(requests.sum(axis=0), usual.sum(axis=0))[before]
    levels = demand_levels(volume, catalogue.lane, lane_noise(volume, catalogue.lane))
    # A week's requests are spread over several sailings, so its level lasts longer than theirs.
    demand = demand ** np.sqrt(fit_movement(levels, _NO_LEVELS, 0.0).persistence)
    wins = _wins(market, spot, whole[:split], later, before, default_elasticity)
    share = np.where(requests > 0, ratio(wins, requests), win_rate[:, None])
    recent = [whole[at - NAIVE_WEEKS : at] for at in range(split, len(whole))]
    return Backtest(
        starts=weeks.starts[later],
        actual=bookings[:, later],
        fitted=(usual * share)[:, later] * demand * ~catalogue.contract[:, None],
        naive=np.column_stack([bookings[:, chosen].mean(axis=1) for chosen in recent]),
    )


def _wins(
    market: MarketFit, spot: Records, earlier: Ints, later: Ints, before: Ints, elasticity: float
) -> Floats:
    """Return the bookings to expect of the quotes that were given, by product and week."""
    catalogue, weeks, every = market.catalogue, market.weeks, market.pricing.quotes

    def quotes_of(chosen: Bools, centre: Floats | None) -> Quotes:
        prices = ComparedPrices(every.within[chosen], every.instrument[chosen])
        answered = every.answered[chosen]
        return split_prices(spot[chosen], weeks, prices, answered, len(catalogue), centre)

    fitted_on = quotes_of(every.week < later[0], None)
    if fitted_on.won[fitted_on.answered].all():
        return _tally(spot, weeks, len(catalogue))
    response = fit_response(fitted_on, Family(catalogue), elasticity)
    known = np.isin(spot.product, fitted_on.product)
    quotes = quotes_of(known, fitted_on.centre)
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
    return _tally(spot[known], weeks, len(catalogue), response.chances(quotes))


def _tally(records: Records, weeks: Weeks, products: int, weights: Floats | None = None) -> Floats:
    cells = records.product * weeks.count + weeks.of(records.day)
    counts = np.bincount(cells, weights, products * weeks.count)
    return counts.reshape(products, weeks.count).astype(np.float64)
