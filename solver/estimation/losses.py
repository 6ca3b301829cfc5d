"""Stretches of a history whose lost quotes were not kept, as when a system purges old ones."""

from dataclasses import dataclass

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.history import Records
from linersim.solver.estimation.weeks import WEEK

_STRAYS = 0.005  # the share of quotes that are lost, in a stretch that kept none
_SOME = 0.05  # losses for each win, in a week that kept them
_EVIDENCE = 25.0  # the log of a likelihood ratio
_USUAL = 0.85  # at a higher win rate, a run of wins is no surprise
_BESIDE = 2 * WEEK  # days on each side of a stretch's end

Stretches = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class MissingLosses:
    stretches: Stretches = ()
    """The first and the last day of each stretch."""
    by_departure: bool = False
    """Whether those are days of departure, and not of quoting."""

    def on(self, day: Ints, departure: Ints) -> Bools:
        days = np.broadcast_arrays(day, departure)[self.by_departure]
        missing = np.zeros(days.shape, bool)
        for first, last in self.stretches:
            missing |= (days >= first) & (days <= last)
        return missing


def find_missing_losses(quotes: Records) -> MissingLosses:
    """Find the stretches among spot quotes.

    They go by the date of the quote or of the departure, whichever explains more.
    """
    if quotes.won.all():
        return MissingLosses()
    by_day, evidence = _runs_of_wins(quotes.day, quotes.won, shortest=1)
    by_departure, rival = _runs_of_wins(quotes.departure, quotes.won, shortest=_BESIDE)
    return MissingLosses(by_departure, True) if rival > evidence else MissingLosses(by_day)


def _runs_of_wins(days: Ints, won: Bools, shortest: int) -> tuple[Stretches, float]:
    """Return the stretches with only wins, and the log likelihood that they gain."""
    first = int(days.min())
    wins, losses = (np.bincount(days - first, chosen).astype(float) for chosen in (won, ~won))
    week = np.arange(len(wins)) // WEEK
    kept = (np.bincount(week, losses) > _SOME * np.bincount(week, wins))[week]
    usual = wins[kept].sum() / max((wins + losses)[kept].sum(), 1)
    if not 0 < usual <= _USUAL:
        return (), 0.0
    gains = wins * np.log((1 - _STRAYS) / usual) + losses * np.log(_STRAYS / (1 - usual))
    stretches: list[tuple[int, int]] = []
    total = 0.0
    while True:
        start, end, gain = _best_stretch(gains)
        if gain < _EVIDENCE:
            return tuple(sorted(stretches)), total
        if end - start >= shortest and _fewer_quotes(wins, losses, start, end):
            stretches.append((first + start, first + end - 1))
            total += gain
        gains[start:end] = -gains.clip(0).sum()


def _fewer_quotes(wins: Floats, losses: Floats, start: int, end: int) -> bool:
    """Return whether the lost quotes vanish at the stretch's ends.

    In a market that outruns the tariff they do not vanish, but turn into wins.
    """
    day = np.arange(len(wins))
    near = (abs(day - start + 0.5) < _BESIDE) & (start > 0)
    near |= (abs(day - end + 0.5) < _BESIDE) & (end < len(wins))
    inside = (day >= start) & (day < end)
    if not (near & inside).any() or not losses[near & ~inside].any():
        return False
    quotes, beside = wins + losses, near & ~inside
    win_rate = wins[beside].sum() / quotes[beside].sum()
    fall = quotes[near & inside].mean() / quotes[beside].mean()
    return bool(win_rate <= _USUAL and fall < np.sqrt(win_rate))


def _best_stretch(gains: Floats) -> tuple[int, int, float]:
    """Return the run with the largest sum: where it starts, where it has ended, and that sum."""
    sums = np.concatenate([[0], np.cumsum(gains)])
    end = int(np.argmax(sums - np.minimum.accumulate(sums)))
    start = int(np.argmin(sums[: end + 1]))
    return start, end, float(sums[end] - sums[start])
