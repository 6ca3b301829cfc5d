"""Which sailing a departure is, when ships run late."""

from collections.abc import Mapping

import numpy as np

from linersim.sim.base.arrays import Ints

_LATE = 2  # days; ships are a day off the timetable all the time
_ONE_DATE = 0.6  # of a call's bookings, for it to have left on that date
_FEW = 0.1  # of a usual call's bookings
_A_SHIP = 0.5  # of a usual call's bookings
_ENOUGH = 5  # bookings


def sailings_of_dates(
    dates: Ints, booked: Ints, headway: int, stated: Mapping[int, int]
) -> tuple[Ints, dict[int, int]]:
    """Return the sailing of each date at one call, and the days by which sailings were late.

    `dates` rise, and count from the usual day of sailing 0. `booked` has each one's bookings.
    `stated` are the delays that a schedule gives. A date is the nearest sailing's, unless that
    leaves the sailing before with no cargo, and is long before the nearest or has a ship's
    cargo beside the nearest's own.
    """
    sailing = (dates + (headway - 1) // 2) // headway
    for number, days in stated.items():
        due = number * headway + days
        # A ship that is a whole headway late cannot be told from the next.
        sailing[(abs(dates - due) <= 1) & (dates % headway != 0)] = number
    totals = np.bincount(sailing - sailing.min(), booked)
    usual = float(np.median(totals[totals > 0])) if booked.any() else 0.0
    few, off = max(_FEW * usual, _ENOUGH), dates % headway != 0
    for at in np.flatnonzero((booked >= few) & off):
        nearest = sailing[at]
        own = (sailing == nearest) & off & (abs(dates - dates[at]) <= 1)
        vacant = nearest > sailing.min() and booked[sailing == nearest - 1].sum() < few
        others = booked[(sailing == nearest) & ~own].sum()
        two_ships = min(others, booked[own].sum()) >= _A_SHIP * usual
        far_ahead = nearest * headway - dates[at] > headway / 3
        if vacant and (two_ships or far_ahead) and nearest not in stated:
            sailing[own] -= 1

    delays = {}
    for number in np.unique(sailing[booked >= few]).tolist():
        own = booked * (sailing == number)
        days = int(dates[own.argmax()] - number * headway)
        if days >= _LATE and own.max() >= _ONE_DATE * own.sum():
            delays[number] = days
    return sailing, delays
