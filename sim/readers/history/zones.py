"""Departures that an export gives in another zone than the port's, so that they are a day off."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.history.days import Days, read_hours
from linersim.sim.readers.history.sieve import Sieve

# In UTC, a port's day can begin from 10:00 of the day before, and last until noon of the next.
_EARLIEST, _LATEST = 10, 12


class KnownRoute(NamedTuple):
    """What a history is read against."""

    ports: Sequence[str]
    days: Sequence[int] = ()
    """On which one sailing leaves each port, if they are known."""
    headway: int = 7
    network: Timetable | None = None
    """The timetable, if there are several services."""


def to_local_days(
    sieve: Sieve, days: Days, origins: Sequence[str], origin: Ints, route: KnownRoute
) -> Days:
    """Move a port's departures to the route's days, if UTC has put most of them a day off."""
    hours = read_hours(sieve, "departure")
    if not (hours.any() and route.days and route.headway > 2):
        return days
    move = np.zeros(len(hours), np.int64)
    for port in set(route.ports):
        calls = [day for name, day in zip(route.ports, route.days, strict=True) if name == port]
        sails = np.isin(np.arange(route.headway), np.array(calls) % route.headway)
        timed = sieve.good & (hours > 0) & np.array([name == port for name in origins])[origin]
        for step, possible in ((1, hours >= _EARLIEST), (-1, hours <= _LATEST)):
            rows = np.flatnonzero(timed & possible)
            day = days.departure[rows]
            off = sails[(day + step) % route.headway] & ~sails[day % route.headway]
            if 2 * off.sum() > len(rows):
                move[rows[off]] = step
    if not move.any():
        return days
    table, first = sieve.table, int(np.flatnonzero(move)[0])
    warning = (
        f"{np.count_nonzero(move):,} departures fall a day off the route's, as local times do when"
        " they are written in UTC; each is matched to the route's day"
    )
    table.warn(warning, table.rows[first], "departure")
    departure = days.departure + move
    quoted = days.quoted + _move_of_quotes(sieve, hours, move)
    quoted = np.where(days.quoted <= days.departure, np.minimum(quoted, departure), quoted)
    return Days(quoted, departure, days.first_departure + move, days.dated)


def _move_of_quotes(sieve: Sieve, hours: Ints, move: Ints) -> Ints:
    """Move the quotes too if they have their departure's hour, as dates at midnight do."""
    same_hour = read_hours(sieve, "date") == hours
    return move if same_hour[move != 0].mean() > 0.9 else np.zeros_like(move)
