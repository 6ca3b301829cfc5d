"""A service's seasons on the calendar: its sailings, and the index that each season replays."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from linersim.experiments.runs.job import Job
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.book.quay import ABOARD
from linersim.sim.market import Stream, index_paths
from linersim.sim.market.conditions import index_day
from linersim.sim.market.streams import generator
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.moving_ladders import trades_of
from linersim.sim.model.scenario import Product, departure_day
from linersim.sim.model.schedule import voyage_names


def departure_days(job: Job) -> list[int]:
    """Return the day on which each measured sailing usually leaves its first port."""
    return [departure_day(job.scenario, sailing) for sailing in range(job.sailings or 0)]


def sailing_names(job: Job) -> pd.DataFrame:
    """Return each measured sailing's `departure`, as a date or a day's number, and its `voyage`."""
    calendar, names, days = job.scenario.calendar, voyage_names(job.scenario), departure_days(job)
    columns = {
        "departure": list(map(calendar.label, days)) if calendar and calendar.dated else days,
        "voyage": [names.get(sailing, "") for sailing in range(len(days))],
    }
    return pd.DataFrame(columns, job.seasons.measured)


def blanks(job: Job) -> Bools:
    """Tell which of the measured sailings are blank."""
    return job.seasons.schedule.blank[job.seasons.measured]


def capacities(job: Job, resource: int) -> Floats:
    """Return this resource's capacity on each measured sailing, in the user's units."""
    return _in_units(job, resource, job.seasons.schedule.capacity[job.seasons.measured, resource])


def _in_units(job: Job, resource: int, steps: Floats | Ints) -> Floats:
    dimensions = job.scenario.dimensions
    return steps / job.scenario.steps_per_unit.get(dimensions[resource % len(dimensions)], 1)


def index_start(job: Job, replication: int) -> int | None:
    """The day of the index that a season lays on the eve of its first sailing.

    None without an index, or where one is so short that it is also run backwards.
    """
    scenario, demand = job.scenario, job.seasons
    if not scenario.indices or demand.mirrors_the_index:
        return None
    if job.market.index_from is not None:
        return index_paths.last_value_by(scenario, index_day(scenario, job.market.index_from))
    days = demand.end // TICKS_PER_DAY + 1
    starts = index_paths.possible_starts(scenario.indices, demand.base_day, days)
    return int(generator(job.seed, Stream.INDEX, replication).choice(starts))


class Held(NamedTuple):
    """A stated limit that keeps today's rate from following its index."""

    product: Product
    limit: str  # "min_rate" or "max_rate"
    share: float  # of the days


def limits_that_bind(job: Job, seasons: int) -> list[Held]:
    """The longest first."""
    scenario = job.scenario
    if not scenario.indices:
        return []
    demand, trades = job.seasons, trades_of(scenario)
    limited = [
        p for p in scenario.products if trades[p.index] and p.tariff and (p.min_rate or p.max_rate)
    ]
    if not limited:
        return []
    levels = np.vstack([demand.index_path(n).published[demand.base_day :] for n in range(seasons)])
    held = []
    for product in limited:
        rates = levels[:, trades[product.index]] * (product.tariff or 0.0)
        held.append(Held(product, "min_rate", (rates < (product.min_rate or 0)).mean()))
        held.append(Held(product, "max_rate", (rates > (product.max_rate or np.inf)).mean()))
    return sorted((each for each in held if each.share), key=lambda each: -each.share)


class Year(NamedTuple):
    """One policy's season, played again. A week ends as its measured sailing leaves."""

    rates: Floats  # quoted in each week, for any sailing, as a multiple of today's at the base
    loads: Floats  # by sailing: what was aboard, in the user's units


def year_of(job: Job, policy: str, replication: int, products: Bools, resource: int) -> Year:
    """`products` marks those whose quotes count."""
    demand, dimensions = job.seasons, len(job.scenario.dimensions)
    today = np.array([p.tariff or p.best_price(0) or p.prices[-1] for p in job.scenario.products])
    edges, (leg, dimension) = _week_edges(job), divmod(resource, dimensions)
    quoted, usual = np.zeros((2, len(demand.measured)))
    aboard = np.zeros(len(demand.schedule.blank))
    for week, record in job.for_replay().play_season(
        policy, replication, demand.stretches(replication)
    ):
        asked, prices = week.requests, record.answers["price"]
        counts = products[asked.product] & ~np.isnan(prices)
        days = asked.tick[counts] // TICKS_PER_DAY + 0.5
        quoted += np.histogram(days, edges, weights=prices[counts])[0]
        usual += np.histogram(days, edges, weights=today[asked.product[counts]])[0]
        sails = week.departures.call == leg
        aboard[week.departures.sailing[sails]] = record.sailed[sails, ABOARD, dimension]
    rates = quoted / np.where(usual, usual, np.nan)
    return Year(rates, _in_units(job, resource, aboard[demand.measured]))


def index_by_week(job: Job, replication: int, trade: int) -> Floats:
    """Return the mean published level of the trade's index, in each week of a `Year`."""
    published, edges = job.seasons.index_path(replication).published[:, trade], _week_edges(job)
    days = np.arange(len(published)) + 0.5
    counted = np.histogram(days, edges)[0]
    levels: Floats = np.histogram(days, edges, weights=published)[0] / counted.clip(1)
    return levels


def _week_edges(job: Job) -> Floats:
    """Return where the weeks begin and end, in days since the season began."""
    assert job.scenario.service and job.sailings
    weeks = np.arange(-1.0, job.sailings) * job.scenario.service.headway
    return job.seasons.base_day + 2 + weeks
