"""The stretch of the freight indices that a season replays.

Days are counted from the opening of the season's first sailing. The stretch's start is laid on the
*base day*: the day before the first measured sailing leaves its first port.
"""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.scenario import Scenario

# A made-up path has about the weekly change of the container indices in an ordinary year.
_MADE_UP_WEEKLY_CHANGE = 0.08
_MADE_UP_PERSISTENCE = 0.9  # so that a short sample is neither a boom nor a slump


class Publication(NamedTuple):
    day: int  # it is known once this day has ended; -1 for what is known from the start
    trade: int  # see `trades_of`
    level: float


class IndexPath(NamedTuple):
    """Levels are multiples of the season's base, by day and trade."""

    true: Floats  # what shippers pay by
    published: Floats  # what is known during the day
    publications: list[Publication]  # in order


def path_from(indices: tuple[FreightIndex, ...], start: int, base: int, days: int) -> IndexPath:
    """`start` is a day of the indices' own, and `base` the season's day that it is laid on."""
    true, published = np.ones((2, days, 1 + len(indices)))
    own_days, publications = np.arange(days) - base + start, []
    for trade, index in enumerate(indices, 1):
        unit = float(index.published_by(start))
        true[:, trade] = index.true_on(own_days) / unit
        published[:, trade] = index.published_by(own_days - 1) / unit
        publications.append(Publication(-1, trade, published[0, trade]))
        dated = np.flatnonzero(np.isin(own_days, index.days))
        publications += [Publication(day, trade, true[day, trade]) for day in dated.tolist()]
    return IndexPath(true, published, sorted(publications))


def last_value_by(scenario: Scenario, day: int) -> int:
    """Return the last day by then on which an index has a value, or else the first such day."""
    days = _all_days(scenario.indices)
    return int(days[max(int(np.searchsorted(days, day, side="right")) - 1, 0)])


def possible_starts(indices: tuple[FreightIndex, ...], base: int, days: int) -> Ints:
    """Return the dates of the values around which every index covers a whole season."""
    first, last = max(i.days[0] for i in indices), min(i.days[-1] for i in indices)
    dates = _all_days(indices)
    return dates[(dates - base >= first) & (dates - base + days <= last)]


def mirrored(indices: tuple[FreightIndex, ...], reach: int) -> tuple[FreightIndex, ...]:
    """Lengthen each index by at least `reach` days at both ends, running it back and forth."""
    return tuple(_mirrored(index, reach) for index in indices)


def _mirrored(index: FreightIndex, reach: int) -> FreightIndex:
    gaps, values = np.diff(index.days), index.values
    if not len(gaps):
        gaps, values = np.array([7]), values * 2
    more = len(gaps) * (reach // int(gaps.sum()) + 2)
    passed = np.append(0, np.pad(gaps, more, "symmetric").cumsum())
    days, longer = passed - passed[more] + index.days[0], np.pad(values, more, "reflect")
    return FreightIndex(name=index.name, days=tuple(days.tolist()), values=tuple(longer.tolist()))


def made_up(count: int, rng: np.random.Generator, base: int, days: int) -> IndexPath:
    """Draw synthetic indices to tune a policy on, since it must not see the real ones' future."""
    dates = range(base % 7 - 7, days + 7, 7)
    logs = rng.normal(0, _MADE_UP_WEEKLY_CHANGE, (count, len(dates)))
    for week in range(1, len(dates)):
        logs[:, week] += _MADE_UP_PERSISTENCE * logs[:, week - 1]
    levels = np.exp(logs - logs.mean(axis=1, keepdims=True))
    levels[:, dates.index(base)] = 1.0
    indices = (FreightIndex(name="", days=tuple(dates), values=tuple(own)) for own in levels)
    return path_from(tuple(indices), base, base, days)


def _all_days(indices: tuple[FreightIndex, ...]) -> Ints:
    return np.unique(np.concatenate([index.days for index in indices]))
