"""Moving a workbook's rates to a market that has left their ladders behind."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from linersim.experiments.position.placed import Placed
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.moving_ladders import trades_of
from linersim.sim.model.scenario import Product, Scenario, base_day
from linersim.sim.model.terms import terms_of
from linersim.sim.model.willingness import Willingness, purchase_probabilities, willingness_of
from linersim.sim.readers.analyst.columns import MAX_RATE, MIN_RATE
from linersim.sim.readers.analyst.rates import ladder, tidy

_FAR = 0.2  # in logs; nearer than this, the ladders have room and the policy learns the rest
_ENOUGH, _FEWEST = 200, 30  # quotes
_SHORTEST, _LONGEST = 7, 28  # days of them
_TRUST = 0.15  # how far, in logs, a desk's quotes may be from its market
_STEEPER = 4.0  # a guarded workbook moves only as far as so many times its elasticity agrees
_GRID = np.linspace(-1, 1, 201)


class RateShift(NamedTuple):
    scenario: Scenario
    levels: Floats
    """By product: what its shippers would now pay, as a multiple of the workbook's."""
    since: int
    """The first day of the quotes that show it."""


def follow_market(
    scenario: Scenario, quotes: Placed, today: int, *, has_losses: bool
) -> RateShift | None:
    """Move the workbook if a good part of the recent quotes are in lanes that have moved far,
    beyond what the index explains. `quotes` are spot quotes that have their answers."""
    assert scenario.service
    terms, willingness = terms_of(scenario), willingness_of(scenario)
    quotes = quotes[_recent(quotes.records.day)]
    records, product, won = quotes.records, quotes.product, quotes.records.won
    if willingness is None or len(records) < _FEWEST:
        return None
    tariffs = np.array([own.tariff for own in scenario.products], float)
    at_the_base = records.rate / _index_levels(scenario, quotes, today)
    ratio, lane = np.log(at_the_base / tariffs[product]), terms.lane[product]
    # Without lost quotes, only the prices tell.
    steepness = willingness.steepness[product] * has_losses
    doubts = (1.0,) if scenario.service.max_move is None else (1.0, _STEEPER)
    counts = np.bincount(lane, minlength=terms.lane.max() + 1)
    quoted, levels, stderrs = np.zeros((3, len(counts)))
    for at in np.flatnonzero(counts):
        own = lane == at
        quoted[at] = np.median(ratio[own])
        answers = willingness.today[product[own]], ratio[own], won[own]
        found = [_level(quoted[at], times * steepness[own], *answers) for times in doubts]
        levels[at], stderrs[at] = min(found, key=lambda level: abs(level[0]))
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
    return RateShift(replace(scenario, products=products), times, int(records.day.min()))


def win_chances(scenario: Scenario, quotes: Placed, today: int) -> Floats:
    """The chance that each quote books, by the workbook and the index. A contract always books."""
    willingness, product = willingness_of(scenario), quotes.product
    assert willingness
    tariffs = np.array([own.tariff for own in scenario.products], float)
    ratio = np.log(quotes.records.rate / _index_levels(scenario, quotes, today) / tariffs[product])
    chances = ndtr(willingness.today[product] - willingness.steepness[product] * ratio)
    return np.where(terms_of(scenario).contract[product], 1.0, chances)


def _recent(day: Ints) -> Bools:
    """Choose the quotes of the last week, or of more weeks if those are few."""
    age = day.max(initial=0) - day
    days = int(np.searchsorted(np.bincount(age).cumsum(), _ENOUGH)) + 1
    is_recent: Bools = age < np.clip(days, _SHORTEST, _LONGEST)
    return is_recent


def _index_levels(scenario: Scenario, quotes: Placed, today: int) -> Floats:
    """Return the level of the index on each quote's day, as far as it has been published."""
    levels, trades = np.ones(len(quotes.product)), trades_of(scenario)[quotes.product]
    for trade, index in enumerate(scenario.indices, 1):
        days = quotes.records.day[trades == trade]
        last = max((day for day in index.days if day < today), default=index.days[0])
        values = index.true_on(np.minimum(days, last))
        levels[trades == trade] = values / index.published_by(base_day(scenario))
    return levels


def _level(
    quoted: float, steepness: Floats, todays_score: Floats, ratio: Floats, won: Bools
) -> tuple[float, float]:
    """The mean and spread of a lane's log level: near that of its quotes, as their answers say."""
    score = todays_score - steepness * ratio
    sign, levels = np.where(won, 1, -1), quoted + _GRID
    logs = np.array([log_ndtr(sign * (score + steepness * level)).sum() for level in levels])
    logs -= (_GRID / _TRUST) ** 2 / 2
    weights = np.exp(logs - logs.max())
    mean = float(np.average(levels, weights=weights))
    return mean, float(np.sqrt(np.average((levels - mean) ** 2, weights=weights)))


def _moved(
    scenario: Scenario, product: Product, willingness: Willingness, times: float, asked: float
) -> Product:
    """The product in a market that pays so many `times` as much.

    A stated min_rate or max_rate holds, unless the desk's own quotes have passed it.
    """
    assert product.tariff and scenario.service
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
    ends_of_range = None
    if product.elasticity_range and product.elasticity:
        low, high = (end * elasticity / product.elasticity for end in product.elasticity_range)
        ends_of_range = low, high
    prices = ladder(rate, lowest, highest and min(highest, 5 * rate), scenario.service.rate_step)
    shares = purchase_probabilities(prices, rate, win_rate, elasticity)
    return replace(
        product,
        prices=prices,
        purchase_probabilities=tuple(shares.tolist()),
        tariff=rate,
        elasticity=elasticity,
        elasticity_range=ends_of_range,
        min_rate=product.min_rate if lowest else None,
        max_rate=product.max_rate if highest else None,
    )
