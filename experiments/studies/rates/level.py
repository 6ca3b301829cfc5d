"""Moving a workbook's rates to a market that has left their ladders behind."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from linersim.experiments.studies.rates.position import Position
from linersim.sim.base.arrays import Bools, Floats
from linersim.sim.model.history import Status
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.model.terms import terms_of
from linersim.sim.model.willingness import Willingness, purchase_probabilities, willingness_of
from linersim.sim.readers.analyst.columns import MAX_RATE, MIN_RATE
from linersim.sim.readers.analyst.rates import ladder, tidy

_FAR = 0.2  # in logs; nearer than this, the ladders have room and the policy learns the rest
_ENOUGH, _FEWEST = 200, 30  # quotes
_SHORTEST, _LONGEST = 7, 28  # days of them
_TRUST = 0.15  # how far, in logs, a desk's quotes may be from its market
_GRID = np.linspace(-1, 1, 201)


class Move(NamedTuple):
    scenario: Scenario
    levels: Floats
    """By product: what its shippers would now pay, as a multiple of the workbook's."""
    since: int
    """The first day of the quotes that show it."""


def follow_market(position: Position) -> Move | None:
    """None unless a good part of the recent quotes are in lanes that have moved far."""
    scenario, records = position.scenario, position.records
    terms, willingness = terms_of(scenario), willingness_of(scenario)
    recent = _recent_quotes(position)
    if willingness is None or recent.sum() < _FEWEST:
        return None
    product, won = position.product[recent], records.won[recent]
    tariffs = np.array([own.tariff for own in scenario.products], float)
    ratio, lane = np.log(records.rate[recent] / tariffs[product]), terms.lane[product]
    # Without lost quotes, only the prices tell.
    steepness = willingness.steepness[product] * (records.status == Status.LOST).any()
    score = willingness.today[product] - steepness * ratio
    counts = np.bincount(lane, minlength=terms.lane.max() + 1)
    quoted, levels, stderrs = np.zeros((3, len(counts)))
    for at in np.flatnonzero(counts):
        own = lane == at
        quoted[at] = np.median(ratio[own])
        levels[at], stderrs[at] = _level(quoted[at], score[own], steepness[own], won[own])
    if counts[np.abs(levels) - stderrs > _FAR].sum() < max(_FEWEST, 0.1 * counts.sum()):
        return None
    # A lane keeps a level of its own only where that is more than luck.
    common = np.average(levels, weights=counts)
    levels = np.where((counts > 0) & (np.abs(levels - common) > 2 * stderrs), levels, common)
    quoted[counts == 0] = np.average(quoted, weights=counts)
    times, asked = np.exp(levels)[terms.lane], np.exp(quoted)[terms.lane] * tariffs
    products = tuple(
        own if own.contract else _moved(scenario, own, willingness, times[at], asked[at])
        for at, own in enumerate(scenario.products)
    )
    return Move(replace(scenario, products=products), times, int(records.day[recent].min()))


def _recent_quotes(position: Position) -> Bools:
    """The last week's spot quotes that have their answers, or more weeks' if those are few."""
    records = position.records
    spot = (position.product >= 0) & ~terms_of(position.scenario).contract[position.product]
    age = position.history.answered_until - records.day
    usable = spot & records.quoted & (age >= 0) & (age < _LONGEST)
    days = int(np.searchsorted(np.bincount(age[usable]).cumsum(), _ENOUGH)) + 1
    return usable & (age < max(days, _SHORTEST))


def _level(quoted: float, score: Floats, steepness: Floats, won: Bools) -> tuple[float, float]:
    """The mean and spread of a lane's log level: near that of its quotes, as their answers say."""
    sign, levels = np.where(won, 1, -1), quoted + _GRID
    logs = np.array([log_ndtr(sign * (score + steepness * level)).sum() for level in levels])
    logs -= (_GRID / _TRUST) ** 2 / 2
    weights = np.exp(logs - logs.max())
    mean = float(np.average(levels, weights=weights))
    return mean, float(np.sqrt(np.average((levels - mean) ** 2, weights=weights)))


def _moved(
    scenario: Scenario, product: Product, willingness: Willingness, times: float, asked: float
) -> Product:
    """A stated min_rate or max_rate holds, unless the desk's own quotes have passed it."""
    assert product.tariff
    ends: list[float | None] = []
    for name, end, usual, passed in (
        ("min_rate", product.prices[0], MIN_RATE, asked < 0.97 * product.prices[0]),
        ("max_rate", product.prices[-1], MAX_RATE, asked > 1.03 * product.prices[-1]),
    ):
        blank = name in scenario.reading.defaults and end == tidy(usual * product.tariff)
        ends.append(None if blank or passed else end)
    lowest, highest = ends
    market = product.tariff * times
    rate = float(np.clip(float(f"{market:.3g}"), lowest or 0, highest or np.inf))
    steepness = willingness.steepness[product.index]
    score = np.clip(willingness.today[product.index] - steepness * np.log(rate / market), -5, 5)
    win_rate = float(ndtr(score))
    elasticity = float(steepness * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) / win_rate)
    prices = ladder(rate, lowest, highest and min(highest, 5 * rate))
    shares = purchase_probabilities(prices, rate, win_rate, elasticity)
    return replace(
        product,
        prices=prices,
        purchase_probabilities=tuple(shares.tolist()),
        tariff=rate,
        elasticity=elasticity,
        elasticity_range=None,
    )
