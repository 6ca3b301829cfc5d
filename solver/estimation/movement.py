"""How much the market moves, apart from the luck of who happened to ask and book."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import logsumexp, softmax

from linersim.sim.base.arrays import Floats, Ints
from linersim.solver.estimation.pooling import ratio
from linersim.solver.estimation.volume import Volume

FEWEST = 4  # sailings or weeks, to tell any movement
_LATEST = 156  # older ones add little, and cost the cube of their number
_PERSISTENCES = np.linspace(0.025, 0.975, 20)
_PERSISTENCE_PRIOR = 2 * np.log(_PERSISTENCES) + 0.5 * np.log1p(-_PERSISTENCES)  # peaks at 0.8
_SEASONS_PERSISTENCE = 0.95  # of the error in one
_SPREADS = np.geomspace(0.002, 0.8, 80)
_SPREAD_PRIOR = np.log(_SPREADS) - _SPREADS / 0.15  # exponential, on a grid of logs


class Series(NamedTuple):
    """The log of a level, measured with error, at times that are counted in sailings."""

    times: Floats
    values: Floats
    variances: Floats


@dataclass(frozen=True, kw_only=True)
class Movement:
    """Coefficients of variation, and the correlation from one sailing to the next."""

    demand_noise: float
    lane_noise: float
    rate_noise: float
    persistence: float

    def with_errors(self, demand: float, rates: float) -> Self:
        """Add the variances of the errors in the logs of a season and of an index."""
        variance = self.demand_noise**2 + demand
        slow = demand / variance if demand else 0.0
        return replace(
            self,
            demand_noise=float(np.sqrt(variance)),
            rate_noise=float(np.sqrt(self.rate_noise**2 + rates)),
            persistence=(1 - slow) * self.persistence + slow * _SEASONS_PERSISTENCE,
        )


def lane_noise(volume: Volume, lane: Ints) -> float:
    """Measure how far the lanes' shares of a sailing scatter, beyond what chance would give."""
    counts, expected = (_by_lane(table, lane) for table in (volume.counts, volume.expected))
    expected = expected * ratio(counts.sum(axis=0), expected.sum(axis=0))
    # Fitting each lane's and each sailing's total takes up part of every difference.
    share = ratio(expected, np.broadcast_to(expected.sum(axis=0), expected.shape))
    span = ratio(expected, np.broadcast_to(expected.sum(axis=1)[:, None], expected.shape))
    chance = expected * (1 - share) * (1 - span)
    exposure = expected**2 * (1 - 2 * share + (share**2).sum(axis=0)) * (1 - span)
    weights = 1 / (1 + 0.02 * expected) ** 2  # or the largest lane alone would decide
    excess = (weights * ((counts - expected) ** 2 - chance)).sum()
    total = (weights * exposure).sum()
    return float(np.sqrt(max(excess, 0) / total)) if total > 1 else 0.0


def demand_levels(volume: Volume, lane: Ints, lane_cv: float) -> Series:
    """Return the level of demand of each sailing that the history mostly saw."""
    counts, expected = volume.counts.sum(axis=0), volume.expected.sum(axis=0)
    seen = volume.mostly_seen & (counts > 0) & (expected > 0)
    shares = _by_lane(volume.expected, lane)[:, seen] / expected[seen]
    return Series(
        volume.sailings[seen].astype(np.float64),
        np.log(counts[seen] / expected[seen]),
        1 / expected[seen] + lane_cv**2 * (shares**2).sum(axis=0),
    )


def fit_movement(demand: Series, rates: Series, lane_cv: float) -> Movement:
    """Fit the noises, taking both logs as AR(1) with one persistence.

    A few months say little of that persistence, so it has a prior.
    """
    evidence = [_evidence(series) + _SPREAD_PRIOR for series in (demand, rates)]
    weights = softmax(_PERSISTENCE_PRIOR + sum(logsumexp(table, axis=1) for table in evidence))
    spreads = [
        _median(_SPREADS, weights @ softmax(table, axis=1)) if len(series.times) >= FEWEST else 0.0
        for series, table in zip((demand, rates), evidence, strict=True)
    ]
    demand_cv, rate_cv = np.sqrt(np.expm1(np.square(spreads))).tolist()
    return Movement(
        demand_noise=demand_cv,
        lane_noise=lane_cv,
        rate_noise=rate_cv,
        persistence=_median(_PERSISTENCES, weights),
    )


def smoothed(series: Series, times: Floats) -> tuple[Floats, float]:
    """Return the level at those times under the likeliest AR(1), and its mean variance."""
    if len(series.times) < FEWEST:
        return np.zeros(len(times)), 0.0
    table = _evidence(series) + _SPREAD_PRIOR + _PERSISTENCE_PRIOR[:, None]
    row, column = np.unravel_index(table.argmax(), table.shape)

    def covariance(at: Floats) -> Floats:
        apart = np.abs(at[:, None] - series.times)
        covariances: Floats = _SPREADS[column] ** 2 * _PERSISTENCES[row] ** apart
        return covariances

    among = covariance(series.times)
    inverse = np.linalg.inv(among + np.diag(series.variances))
    mean = inverse.sum(axis=0) @ series.values / inverse.sum()
    level = mean + covariance(times) @ inverse @ (series.values - mean)
    return level, float(np.diag(among - among @ inverse @ among).mean())


def _by_lane(table: Floats, lane: Ints) -> Floats:
    sums = np.zeros((lane.max() + 1, table.shape[1]))
    np.add.at(sums, lane, table)
    return sums


def _evidence(series: Series) -> Floats:
    """Return the log likelihood by persistence and spread, whatever the unknown mean is."""
    table = np.zeros((len(_PERSISTENCES), len(_SPREADS)))
    if len(series.times) < FEWEST:
        return table
    times, values, variances = (array[-_LATEST:] for array in series)
    scale, apart = variances**-0.5, np.abs(times[:, None] - times)
    for row, persistence in zip(table, _PERSISTENCES, strict=True):
        roots, axes = np.linalg.eigh(persistence**apart * np.outer(scale, scale))
        weights = 1 / (1 + _SPREADS[:, None] ** 2 * roots)
        data, ones = (scale * values) @ axes, scale @ axes
        mass, lean = weights @ ones**2, weights @ (ones * data)
        misfit = weights @ data**2 - lean**2 / mass
        row[:] = (np.log(weights).sum(axis=1) - np.log(mass) - misfit) / 2
    return table


def _median(values: Floats, weights: Floats) -> float:
    return float(np.interp(0.5, np.cumsum(weights) - weights / 2, values))
