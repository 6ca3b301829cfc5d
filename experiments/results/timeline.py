"""What happens within voyages: how the ship fills, and how quotes and opportunity costs move.

A comparison keeps only totals, so its first voyages are played again, when first asked for.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from linersim.experiments.results.replay import Glimpse, SeasonReplay, VoyageReplay, learns
from linersim.experiments.runs.job import Job
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.market.choice import Outcome
from linersim.sim.model.scenario import Product, Scenario, network_of
from linersim.solver.intervals import critical_value, half_widths

_STAGES = 25
_NOTHING = 1e-7  # of a typical request's weight: what rounding leaves of an emptied cell
_STRAGGLERS = 0.002  # the share of requests, the very earliest, that a calendar's plots may skip
_WITNESSES = 5  # a stage is shown only if this many voyages have a request in it


class Curve(NamedTuple):
    """A mean with its 95% interval, by time (see `moments`). NaN where nothing was seen."""

    time: Floats
    mean: Floats
    low: Floats
    high: Floats


class Timeline:
    """The first replications of a job, request by request. The horizon is cut into even stages.

    A season counts as one voyage, the mean of a few of its sailings, in boxes expected to show.
    """

    def __init__(self, job: Job, voyages: int) -> None:
        self._job = job
        kind = SeasonReplay if job.scenario.service else VoyageReplay
        self._replay = replay = kind(job, voyages)
        self._network, self._shippers, self._play = replay.network, replay.shippers, replay.play
        self.voyages = len(replay.shippers.starts) - 1
        """How many replications were played again."""
        self._voyage = np.repeat(np.arange(self.voyages), np.diff(self._shippers.starts))

        first, last = horizon(job.scenario)
        step = 1 if job.scenario.calendar else -1
        span = abs(last - first) + 1
        length = -(-span // _STAGES)
        elapsed = step * (moments(job.scenario, self._shippers.period) - first)
        self._stage = np.maximum(elapsed // length, -1)  # -1 is before the horizon
        starts = np.arange(0, span, length)
        ends = np.minimum(starts + length, span)
        self._edges = first + step * (np.append(0, ends) - (step > 0))
        self._middles = first + step * (starts + ends - 1) / 2

    def fill(self, policy: str, dimension: int, legs: list[int]) -> Curve:
        """The share of these legs' capacity that is sold, at the start and after each stage."""
        resources = self._network.dimension_resources(dimension)[legs]
        sizes = self._network.usage[:, resources].sum(axis=1)
        sold = sizes[self._shippers.product] * self._booked(policy)
        by_stage = _sums(self._voyage, self._stage + 1, (self.voyages, len(self._edges)), sold)
        shares = by_stage.cumsum(axis=1) / max(self._network.capacity[resources].sum(), 1)
        mean = shares.mean(axis=0)
        half = half_widths(shares.sum(axis=0), (shares**2).sum(axis=0), self.voyages)
        return Curve(self._edges.astype(float), mean, mean - half, mean + half)

    def quotes(self, policy: str, product: Product | None = None) -> Curve:
        """The price quoted for a product; for all, as a share of each one's `usual_price`."""
        return self._money(self._play(policy).prices, product)

    def opportunity_costs(self, policy: str, product: Product | None = None) -> Curve:
        """Follow the opportunity cost of the boxes that fit, in the units of `quotes`."""
        return self._money(self._play(policy).opportunity_costs, product)

    def closed(self, policy: str, product: Product | None = None) -> Curve:
        """The share of requests that fit and yet get no quote."""
        outcomes = self._play(policy).outcomes
        closed = np.where(outcomes == Outcome.NO_ROOM, np.nan, outcomes == Outcome.CLOSED)
        return self._trend(closed, product)

    def bookings(self, policy: str, groups: Ints) -> Floats:
        """Count the bookings of each voyage and group, given each product's group."""
        shape = (self.voyages, int(groups.max()) + 1)
        return _sums(self._voyage, groups[self._shippers.product], shape, self._booked(policy))

    def beliefs(self, policy: str) -> pd.DataFrame | None:
        """Return the first replication's `Glimpse`s as rows, or None if it does not learn.

        On one voyage, `time` is in `moments`.
        """
        if not learns(self._job.policies[policy]):
            return None
        table = pd.DataFrame(self._replay.beliefs(policy), columns=Glimpse._fields)
        if not self._job.scenario.service:
            table["time"] = moments(self._job.scenario, table["time"].to_numpy())
        return table

    def _booked(self, policy: str) -> Floats:
        booked: Floats = (self._play(policy).outcomes == Outcome.BOOKED) * self._replay.boxes
        return booked

    def _money(self, amounts: Floats, product: Product | None) -> Curve:
        """Products count by their price, or the cheapest cargo's ratios would swamp the rest."""
        if product is not None:
            return self._trend(amounts, product)
        prices = [usual_price(each) or np.nan for each in self._job.scenario.products]
        usual = np.array(prices)[self._shippers.product]
        return self._trend(amounts / usual, None, np.abs(usual))

    def _trend(
        self, values: Floats, product: Product | None, weights: Floats | None = None
    ) -> Curve:
        seen = np.isfinite(values) & (self._stage >= 0)
        if product is not None:
            seen &= self._shippers.product == product.index
        columns = (self._voyage, self._shippers.product, self._stage)
        voyage, products, stage = (column[seen] for column in columns)
        weights = np.ones(len(stage)) if weights is None else weights[seen]
        stages = len(self._middles)
        mean, half = like_for_like(values[seen], weights, voyage, products, stage, stages)
        witnesses = (_sums(voyage, stage, (self.voyages, stages)) > 0).sum(axis=0)
        mean[witnesses < min(_WITNESSES, self.voyages)] = np.nan
        return Curve(self._middles, mean, mean - half, mean + half)


def moments(scenario: Scenario, periods: Ints) -> Ints:
    """The time that people know these periods by: the day if there is a calendar, else the same."""
    if scenario.calendar is None:
        return periods
    return scenario.calendar.last_day - np.searchsorted([end for _, end in scenario.bands], periods)


def horizon(scenario: Scenario, product: Product | None = None) -> tuple[int, int]:
    """The first and last of the `moments` worth showing: days of next to no requests are not."""
    last = int(moments(scenario, np.array([product.last_period if product else 1]))[0])
    if scenario.calendar is None:
        return scenario.periods, last
    network = network_of(scenario)
    arrivals = network.arrivals[:, product.index] if product else network.arrivals.sum(axis=1)
    to_come = np.cumsum(network.band_lengths() * arrivals)
    band = int(np.searchsorted(to_come, (1 - _STRAGGLERS) * to_come[-1]))
    return min(scenario.calendar.day(band), last), last


def usual_price(product: Product) -> float:
    """Today's rate; without one, the best price if space were free."""
    return product.tariff or product.best_price(0) or product.prices[-1]


def like_for_like(
    values: Floats, weights: Floats, voyage: Ints, product: Ints, stage: Ints, stages: int
) -> tuple[Floats, Floats]:
    """The mean by stage at a constant mix of products, and the half-width of its 95% interval.

    A plain mean would rise merely because dear cargo books late. So, as in a time-product-dummy
    price index, each value is fitted as a product's effect plus a stage's. Requests of one voyage
    are not independent, so the interval comes from leaving out a voyage at a time. `voyage` rises.
    """
    if not len(values):
        return np.full(stages, np.nan), np.full(stages, np.nan)
    product, weights = np.unique(product, return_inverse=True)[1], weights / weights.mean()
    shape = (int(product.max()) + 1, stages)

    def cells(part: slice) -> Floats:
        where = (product[part], stage[part], shape)
        return np.stack([_sums(*where, weights[part]), _sums(*where, weights[part] * values[part])])

    whole = cells(slice(None))
    mean = _stage_levels(*whole)
    edges = np.flatnonzero(np.diff(voyage, prepend=-1, append=-1))
    if (count := len(edges) - 1) < 2:
        return mean, np.full(stages, np.nan)
    without = [_stage_levels(*whole - cells(slice(*edges[v : v + 2]))) for v in range(count)]
    return mean, critical_value(count) * np.sqrt((count - 1) * np.var(without, axis=0))


def _stage_levels(counts: Floats, sums: Floats) -> Floats:
    """Least squares on a table by product and stage, with the products' effects eliminated."""
    by_stage = counts.sum(axis=0)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), _NOTHING)
    normal = np.diag(by_stage) - shares.T @ counts
    within = sums.sum(axis=0) - shares.T @ sums.sum(axis=1)
    # The ridge levels stages that no product links, about which the data say nothing.
    effects = np.linalg.solve(normal + 1e-9 * np.diag(by_stage + 1), within)
    level = (sums.sum() - by_stage @ effects) / by_stage.sum()
    return np.where(by_stage > _NOTHING, level + effects, np.nan)


def _sums(
    rows: Ints, columns: Ints, shape: tuple[int, int], values: Floats | Bools | Ints | None = None
) -> Floats:
    """A table of the sums of `values`, or of counts."""
    cells = rows.astype(np.int64) * shape[1] + columns
    return np.bincount(cells, values, shape[0] * shape[1]).reshape(shape).astype(float)
