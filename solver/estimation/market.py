"""Everything that a history says of its market."""

from dataclasses import dataclass

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.model.history import Catalogue, Records, Status
from linersim.solver.estimation import movement
from linersim.solver.estimation.movement import Movement, Series
from linersim.solver.estimation.pooling import Family, means_by
from linersim.solver.estimation.response import Quotes, Response, fit_response, split_prices
from linersim.solver.estimation.today import RECENT_DAYS, Today, at_todays_rates
from linersim.solver.estimation.volume import Volume, fit_volume
from linersim.solver.estimation.weeks import WEEK, Weeks

_MOST_DOWNFALL = 0.95


@dataclass(frozen=True, kw_only=True)
class MarketFit:
    """Arrays are by product. An amount is NaN where nothing in the history gives it."""

    weeks: Weeks
    quotes: Quotes
    response: Response
    today: Today
    volume: Volume
    demand: Series
    movement: Movement
    requests: Floats
    """For one sailing, with the lost quotes that an export of bookings alone leaves out."""
    rate: Floats
    """Today's, for contract cargo too."""
    boxes: Floats
    tonnes: Floats
    cost: Floats
    empty_cost: Floats
    cancel_rate: Floats
    no_show_rate: Floats
    settled: int
    """The bookings whose ship has left, which alone tell the downfall."""


def spot_quotes(records: Records, catalogue: Catalogue) -> Records:
    return records[records.quoted & ~catalogue.contract[records.product]]


def demand_of(records: Records, catalogue: Catalogue) -> Records:
    """A contract's request always books, so one that did not is no part of its volume."""
    return records[records.won | ~catalogue.contract[records.product]]


def fit_market(
    records: Records, catalogue: Catalogue, weeks: Weeks, default_elasticity: float
) -> MarketFit:
    """It takes at least one spot quote that was won."""
    family, products = Family(catalogue), len(catalogue)
    spot, asked = spot_quotes(records, catalogue), demand_of(records, catalogue)
    quotes = split_prices(spot, weeks, products)
    response = fit_response(quotes, family, default_elasticity)
    today = at_todays_rates(quotes, response, spot.day > spot.last_day - RECENT_DAYS)
    volume = fit_volume(asked, catalogue, weeks, family)
    lane_cv = movement.lane_noise(volume, catalogue.lane)
    demand = movement.demand_levels(volume, catalogue.lane, lane_cv)
    rates = _rate_levels(quotes, response, catalogue.headway)

    # A booking on a ship that has not left may yet fall down, so it tells nothing.
    settled = records[records.won & (records.departure <= records.last_day)]
    cancel_rate, no_show_rate = (
        family.pool_means(settled.product, (settled.status == status).astype(np.float64), 0.25)
        for status in (Status.CANCELLED, Status.NO_SHOW)
    )
    excess = np.maximum((cancel_rate + no_show_rate) / _MOST_DOWNFALL, 1)
    hidden = quotes.won.all() & ~catalogue.contract
    tonnes = _per_box(records, records.tonnes, products)
    return MarketFit(
        weeks=weeks,
        quotes=quotes,
        response=response,
        today=today,
        volume=volume,
        demand=demand,
        movement=movement.fit_movement(demand, rates, lane_cv),
        requests=volume.requests / np.where(hidden, today.win_rate, 1),
        rate=np.where(catalogue.contract, _latest(asked, asked.rate, products), today.rate),
        boxes=np.maximum(family.pool_means(asked.product, asked.boxes, 0.25), 1),
        tonnes=_or_similar(tonnes, catalogue),
        cost=_or_similar(_latest(records, records.cost, products), catalogue),
        empty_cost=_latest(records, records.empty_cost, products),
        cancel_rate=cancel_rate / excess,
        no_show_rate=no_show_rate / excess,
        settled=len(settled),
    )


def _rate_levels(quotes: Quotes, response: Response, headway: int) -> Series:
    seen = np.flatnonzero(response.gap_precision > 0)
    levels = quotes.index + response.gap
    return Series(seen * WEEK / headway, levels[seen], 1 / response.gap_precision[seen])


def _per_box(records: Records, amounts: Floats, products: int) -> Floats:
    known = ~np.isnan(amounts)
    means, boxes = means_by(records.product[known], amounts[known], products, records.boxes[known])
    return np.where(boxes > 0, means, np.nan)


def _latest(records: Records, amounts: Floats, products: int) -> Floats:
    """The mean per box over the last four weeks in which a product has the amount."""
    known = ~np.isnan(amounts)
    last = np.zeros(products, np.int64)
    np.maximum.at(last, records.product[known], records.day[known])
    recent = records.day > last[records.product] - 4 * WEEK
    return _per_box(records, np.where(recent, amounts, np.nan), products)


def _or_similar(amounts: Floats, catalogue: Catalogue) -> Floats:
    """Where a product has none: that of its box on its lane, else of its box, else of any."""
    known = ~np.isnan(amounts)
    on_lane = np.unique([catalogue.lane, catalogue.box], axis=1, return_inverse=True)[1].ravel()
    filled = amounts
    for group in (on_lane, catalogue.box, np.zeros_like(on_lane)):
        means, counts = means_by(group[known], amounts[known], group.max() + 1)
        filled = np.where(np.isnan(filled) & (counts[group] > 0), means[group], filled)
    return filled
