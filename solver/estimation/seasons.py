"""Seasons and holidays in the demand of past sailings, and what they say of the year ahead.

The log of a sailing's demand is a season, which is smooth and comes again each year, plus noise
that fades from one sailing to the next. One year cannot wholly tell the two apart, so the answer
is averaged over how large each may be, and what stays unknown of the season counts as noise.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from linersim.sim.base.arrays import Floats, Ints
from linersim.solver.estimation.movement import Series

YEAR = 364  # days: whole weeks, so that a sailing has its like a year before
SHORTEST = 315  # days of sailings; fewer cannot tell a season from a drift
_LATEST = 160  # sailings
_WIDTH = 24.0  # days over which a season changes
_SEASONS = {0.0: 0.2, 0.05: 0.2, 0.1: 0.3, 0.16: 0.2, 0.28: 0.1}  # a spread, and its prior weight
# Spreads of the noise, with prior weights. They are guesses, and decide only what a year cannot.
_NOISES = {0.02: 0.15, 0.045: 0.25, 0.08: 0.3, 0.13: 0.2, 0.22: 0.08, 0.4: 0.02}
_PERSISTENCES = {0.3: 0.25, 0.6: 0.35, 0.8: 0.3, 0.9: 0.1}
_SLIGHT = 0.03  # a season with less spread than this is left out
_NEIGHBOURS = 4  # on each side
_SHARP, _DEEP = 4.0, 0.25  # a holiday: in standard deviations, and in the log of demand
_FEWEST = 12  # sailings, to know what is sharp


class Seasons(NamedTuple):
    demand: dict[int, float]
    """Each sailing's multiplier, to two decimals, where it is not 1."""
    variance: float
    """The variance of the error in the log of a season."""


def find_seasons(levels: Series, headway: int, sailings: Ints) -> Seasons:
    """Find the seasons of these sailings, past and to come. Over a year they average 1."""
    levels = Series(*(array[-_LATEST:] for array in levels))
    if len(levels.times) < _FEWEST:
        return Seasons({}, 0.0)
    holidays = _holidays(levels)
    logs: Floats = np.zeros(len(sailings))
    variance = 0.0
    whole_year = np.ptp(levels.times) * headway >= SHORTEST
    if whole_year:
        ordinary = Series(*(array[holidays == 0] for array in levels))
        logs, variance = _season(ordinary, headway, sailings)
    year = round(YEAR / headway)
    for sailing, depth in zip(levels.times[holidays != 0], holidays[holidays != 0], strict=True):
        comes_again = whole_year and sailing + year > levels.times[-1]
        logs[np.isin(sailings, [sailing, sailing + year * comes_again])] += depth
    multipliers = np.exp(logs)
    if variance:
        multipliers /= multipliers[-year:].mean()
    rounded = zip(sailings.tolist(), np.maximum(multipliers.round(2), 0.01).tolist(), strict=True)
    return Seasons({sailing: value for sailing, value in rounded if value != 1}, variance)


def _holidays(levels: Series) -> Floats:
    """Return how far each sailing stands out from its neighbours, or 0 unless it is sharp."""
    apart = np.abs(levels.times[:, None] - levels.times)
    nearest = np.argsort(apart, axis=1, kind="stable")[:, 1 : 2 * _NEIGHBOURS + 1]
    standing_out = levels.values - np.median(levels.values[nearest], axis=1)
    usual = np.maximum(1.4826 * np.median(np.abs(standing_out)), np.sqrt(levels.variances))
    return np.where(np.abs(standing_out) > np.maximum(_SHARP * usual, _DEEP), standing_out, 0.0)


def _season(levels: Series, headway: int, sailings: Ints) -> tuple[Floats, float]:
    """Return the posterior mean of a Gaussian process at the sailings, and its mean variance."""

    def alike(one: Floats | Ints, other: Floats) -> Floats:
        days = YEAR / np.pi * np.sin(np.pi * headway * (one[:, None] - other) / YEAR)
        correlation: Floats = np.exp(-((days / _WIDTH) ** 2) / 2)
        return correlation

    times, values = levels.times, levels.values - levels.values.mean()
    apart, among, across = (
        np.abs(times[:, None] - times),
        alike(times, times),
        alike(sailings, times),
    )
    across -= across.mean(axis=0)  # the mean belongs to the requests
    evidence, means, variances = [], [], []
    for choice in product(_SEASONS.items(), _NOISES.items(), _PERSISTENCES.items()):
        (season, noise, persistence), priors = zip(*choice, strict=True)
        # The 1 is the variance of the unknown mean.
        total = season**2 * among + noise**2 * persistence**apart + np.diag(levels.variances) + 1
        inverse = np.linalg.inv(total)
        misfit = values @ inverse @ values + np.linalg.slogdet(total)[1]
        evidence.append(np.log(priors).sum() - misfit / 2)
        gain = season**2 * across @ inverse
        means.append(gain @ values)
        variances.append(season**2 * (1 - among.mean() - (gain * across).sum(axis=1).mean()))
    weights = softmax(evidence)
    mean = weights @ np.array(means)
    if mean.std() < _SLIGHT:
        return np.zeros(len(sailings)), 0.0
    return mean, float(weights @ (np.array(variances) + ((means - mean) ** 2).mean(axis=1)))
