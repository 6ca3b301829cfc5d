"""Everything that a history says of its market."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.changes import Change
from linersim.sim.model.enquiries import Enquiries, enquiries_of
from linersim.sim.model.history import Catalogue, Records, Status
from linersim.sim.model.index import FreightIndex
from linersim.solver.estimation import movement
from linersim.solver.estimation.accounts import Accounts, fit_accounts
from linersim.solver.estimation.levels import UNSTATED
from linersim.solver.estimation.movement import Movement, Series
from linersim.solver.estimation.pooling import Family, means_by
from linersim.solver.estimation.pricing import Pricing, fit_pricing
from linersim.solver.estimation.quotes import Quotes
from linersim.solver.estimation.response import WIN_RATES, hazard
from linersim.solver.estimation.sailings import FirstRides, Sailings, find_sailings
from linersim.solver.estimation.seasons import YEAR, Seasons, find_seasons
from linersim.solver.estimation.volume import Volume, fit_volume
from linersim.solver.estimation.weeks import WEEK, Weeks, find_weeks

_MOST_DOWNFALL = 0.95


class Given(NamedTuple):
    """What is known apart from the history."""

    schedule: tuple[Change, ...] = ()
    indices: tuple[FreightIndex, ...] = ()
    follows: Ints | None = None
    """The index that each product is said to follow, as `find_levels` takes it."""
    on_other_ships: Bools | None = None
    """For each row, whether its cargo left on another ship than its lane's usual one."""


@dataclass(frozen=True, kw_only=True)
class MarketFit:
    """A fitted market. Its amounts are by product, and NaN where the history gives none."""

    catalogue: Catalogue
    weeks: Weeks
    enquiries: Enquiries
    accounts: Accounts
    factor: Floats
    """For each spot enquiry, the factor that its customer had at the time. The others have 1."""
    asked: Records
    """One request for each enquiry, on the usual day of the departure that it first asked for.
    Its rate is its first price, with the customer's factor divided out."""
    sailings: Sailings
    pricing: Pricing
    volume: Volume
    demand: Series
    """Each sailing's demand, against that of its season."""
    movement: Movement
    requests: Floats
    """The requests for one usual sailing, with the lost quotes that an export may leave out."""
    rate: Floats
    """The rate at the index's base. Contract cargo has one too."""
    win_rate: Floats
    """The share of enquiries that book at today's rate, with no discount on a second ask."""
    surcharges: Floats
    boxes: Floats
    tonnes: Floats
    cost: Floats
    empty_cost: Floats
    cancel_rate: Floats
    no_show_rate: Floats
    settled: int
    """How many bookings' ships have left. Only those show cancellations and no-shows in full."""

    def rate_levels(self) -> Floats:
        """Return what each enquiry's shipper would pay, as a multiple of what the fitted row says.

        The customer's `factor` is not in it.
        """
        asked, pricing = self.asked, self.pricing
        quotes, response, today = pricing.quotes, pricing.response, pricing.today
        sailing = self.catalogue.sailings(asked) - self.sailings.numbers[0]
        weekly = np.where(response.gap_precision > 0, quotes.index + response.gap - today.level, 0)
        logs = np.log(self.sailings.premium[asked.product, sailing])
        logs += pricing.levels.true(asked) + weekly[self.weeks.of(asked.day)]
        # A quote has more to go on: the level at which the row gives it its fitted chance.
        spot, score = is_spot_quote(asked, self.catalogue), ndtri(today.win_rate)[quotes.product]
        slope = today.elasticity[quotes.product] / hazard(score)
        logs[spot] = np.log(asked.rate[spot] / today.rate[quotes.product])
        logs[spot] += (response.scores(quotes) - score) / slope
        return np.where(self.catalogue.contract[asked.product], 1.0, np.exp(logs))


def is_spot_quote(records: Records, catalogue: Catalogue) -> Bools:
    return records.quoted & ~catalogue.contract[records.product]


def demand_of(records: Records, catalogue: Catalogue) -> Records:
    """Leave out contract requests that did not book, since they are no part of its volume."""
    return records[records.won | ~catalogue.contract[records.product]]


def fit_market(
    rows: Records,
    catalogue: Catalogue,
    rides: FirstRides,
    given: Given,
    default_elasticity: float,
) -> MarketFit:
    """Fit a history's rows, among which there must be a spot quote that was won."""
    enquiries = enquiries_of(rows, catalogue.headway, catalogue.contract)
    records, is_spot = enquiries.requests, is_spot_quote(enquiries.requests, catalogue)
    family, products, weeks = Family(catalogue), len(catalogue), find_weeks(records)
    accounts = fit_accounts(records[is_spot], weeks.of(records.day[is_spot]))
    factor = np.ones(len(records))
    factor[is_spot] = accounts.factor
    # The first price belongs to the sailing that it was given for, whichever one was booked.
    first_departure = rows.first_departure[enquiries.first]
    records = replace(
        records.without_texts(), rate=records.rate / factor, first_departure=first_departure
    )
    elsewhere = None if given.on_other_ships is None else given.on_other_ships[enquiries.outcome]
    sailings, asked = find_sailings(records, catalogue, rides, weeks, given.schedule, elsewhere)
    spot, wanted = asked[is_spot], demand_of(asked, catalogue)
    follows = np.full(products, UNSTATED) if given.follows is None else given.follows
    pricing = fit_pricing(
        spot, catalogue, weeks, sailings, given.indices, follows, default_elasticity, accounts.peers
    )
    win_rate = past_win_rates(pricing.quotes, catalogue, weeks.count)

    def measured(sailings: Sailings) -> tuple[Volume, float, Series]:
        volume = fit_volume(wanted, catalogue, weeks, sailings, pricing.missing, win_rate)
        lane_cv = movement.lane_noise(volume, catalogue.lane)
        return volume, lane_cv, movement.demand_levels(volume, catalogue.lane, lane_cv)

    volume, lane_cv, demand = measured(sailings)
    seasons = _seasons(demand, sailings, catalogue.headway)
    if seasons.demand:
        services = range(len(rides.timetable.rotations))
        sailings = sailings.with_found(
            [
                Change(sailing=at, service=service, demand=times)
                for service in services
                for at, times in seasons.demand.items()
            ]
        )
        volume, lane_cv, demand = measured(sailings)
    moves = movement.fit_movement(demand, _rate_levels(pricing, catalogue.headway), lane_cv)

    # A booking on a ship that has not left may yet be cancelled, so it tells nothing. Nor does one
    # that was cancelled because its ship did not run.
    ran = sailings.runs[asked.product, catalogue.sailings(asked) - sailings.numbers[0]]
    settled = records[records.won & (records.departure <= records.last_day) & ran]
    cancel_rate, no_show_rate = (
        family.pool_means(settled.product, (settled.status == status).astype(np.float64), 0.25)
        for status in (Status.CANCELLED, Status.NO_SHOW)
    )
    excess = np.maximum((cancel_rate + no_show_rate) / _MOST_DOWNFALL, 1)
    requests = volume.requests.copy()
    requests /= np.where(spot.won.all() & ~catalogue.contract, pricing.today.win_rate, 1)
    requests[[at for span in sailings.spans if span.last is not None for at in span.products]] = 0
    contract_rate = _latest(wanted, wanted.rate, products)
    won = is_spot & records.won
    at_first_price = enquiries.won_at_first_price[won].astype(np.float64)
    first_price_share = np.minimum(family.pool_means(records.product[won], at_first_price, 0.02), 1)
    return MarketFit(
        catalogue=catalogue,
        weeks=weeks,
        enquiries=enquiries,
        accounts=accounts,
        factor=factor,
        asked=asked,
        sailings=sailings,
        pricing=pricing,
        volume=volume,
        demand=demand,
        # A season that is fitted to these sailings takes up some of their noise, and errs by as
        # much again in the year ahead.
        movement=moves.with_errors(2 * seasons.variance, pricing.levels.variance),
        requests=requests,
        rate=np.where(catalogue.contract, contract_rate, pricing.today.rate),
        win_rate=np.maximum(pricing.today.win_rate * first_price_share, WIN_RATES[0]),
        surcharges=_latest(records, records.surcharges, products),
        boxes=np.maximum(family.pool_means(wanted.product, wanted.boxes, 0.25), 1),
        tonnes=_or_similar(_per_box(records, records.tonnes, products), catalogue),
        cost=_or_similar(_latest(records, records.cost, products), catalogue),
        empty_cost=_latest(records, records.empty_cost, products),
        cancel_rate=cancel_rate / excess,
        no_show_rate=no_show_rate / excess,
        settled=len(settled),
    )


def past_win_rates(quotes: Quotes, catalogue: Catalogue, weeks: int) -> Floats:
    """Return each product's win rate, in those of the first `weeks` that kept their lost quotes."""
    counted = quotes.answered & (quotes.week < weeks)
    product, won = quotes.product[counted], quotes.won[counted]
    shares = Family(catalogue).pool_means(product, won.astype(np.float64), 0.25)
    return np.where(catalogue.contract, 1.0, shares)


def _seasons(demand: Series, sailings: Sailings, headway: int) -> Seasons:
    """Find the seasons of the past sailings and of a year more, unless the schedule has them."""
    stated = {change.sailing for change in sailings.changes if change.demand != 1}
    if len(stated.intersection(demand.times.tolist())) > len(demand.times) / 10:
        return Seasons({}, 0.0)
    last = max(int(sailings.numbers[-1]), 0) + YEAR // headway
    found = find_seasons(demand, headway, np.arange(sailings.numbers[0], last + 1))
    return found._replace(demand={at: n for at, n in found.demand.items() if at not in stated})


def _rate_levels(pricing: Pricing, headway: int) -> Series:
    response = pricing.response
    seen = np.flatnonzero(response.gap_precision > 0)
    levels = pricing.quotes.index + response.gap
    return Series(seen * WEEK / headway, levels[seen], 1 / response.gap_precision[seen])


def _per_box(records: Records, amounts: Floats, products: int) -> Floats:
    known = ~np.isnan(amounts)
    means, boxes = means_by(records.product[known], amounts[known], products, records.boxes[known])
    return np.where(boxes > 0, means, np.nan)


def _latest(records: Records, amounts: Floats, products: int) -> Floats:
    """Return the mean for one box, over the last four weeks in which a product has the amount."""
    known = ~np.isnan(amounts)
    last = np.zeros(products, np.int64)
    np.maximum.at(last, records.product[known], records.day[known])
    recent = records.day > last[records.product] - 4 * WEEK
    return _per_box(records, np.where(recent, amounts, np.nan), products)


def _or_similar(amounts: Floats, catalogue: Catalogue) -> Floats:
    """Fill a product's blank from its box on its lane, else from its box, else from any."""
    known = ~np.isnan(amounts)
    on_lane = np.unique([catalogue.lane, catalogue.box], axis=1, return_inverse=True)[1].ravel()
    filled = amounts
    for group in (on_lane, catalogue.box, np.zeros_like(on_lane)):
        means, counts = means_by(group[known], amounts[known], group.max() + 1)
        filled = np.where(np.isnan(filled) & (counts[group] > 0), means[group], filled)
    return filled
