"""Time in a service. It is counted in whole ticks, so that both engines see the same ties."""

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.base.jit import inlined
from linersim.sim.base.memo import once_each
from linersim.sim.model.scenario import Scenario

TICKS_PER_DAY = 2**36  # without dates, a band stands for a day


def week_of(scenario: Scenario) -> int:
    """Return the ticks between two sailings."""
    assert scenario.service
    return scenario.service.headway * TICKS_PER_DAY


@once_each
def request_ticks(scenario: Scenario) -> Ints:
    """Return for each period, from 0, the ticks from its sailing's opening to its middle."""
    return _ticks(scenario, np.arange(scenario.periods + 1).clip(1), halves=1)


def departure_ticks(scenario: Scenario) -> Ints:
    """Return for each call the ticks from a sailing's opening to its departure."""
    assert scenario.route
    return _ticks(scenario, np.array(scenario.route.departures), halves=2)


def band_edges(scenario: Scenario) -> Ints:
    """Return 0, and then the ticks from a sailing's opening to the end of each band in turn."""
    return np.append(0, _ticks(scenario, np.array(scenario.bands)[::-1, 0], halves=2))


def period_ends(scenario: Scenario) -> Ints:
    """Return 0, and then the highest period of each day, from the last day back."""
    assert scenario.service
    return np.array([0, *scenario.service.band_ends])


@inlined
def period_at(ends: Ints, since_opening: int) -> int:
    """Return the period that a sailing is in.

    Before it opens that is its first, and after its end it is period 1.
    """
    ticks = max(since_opening, 0)
    band = len(ends) - 1 - ticks // TICKS_PER_DAY
    if band < 1:
        return 1
    return int(ends[band] - ticks % TICKS_PER_DAY * (ends[band] - ends[band - 1]) // TICKS_PER_DAY)


def sailings_on_sale(scenario: Scenario) -> int:
    """Return the most sailings that are on sale at one time."""
    assert scenario.service
    return -(-len(scenario.service.band_ends) // scenario.service.headway)


def _ticks(scenario: Scenario, periods: Ints, halves: int) -> Ints:
    """Return the tick of each period's middle if `halves` is 1, and of its end if it is 2."""
    assert scenario.service
    ends = np.array(scenario.service.band_ends)
    band = np.searchsorted(ends, periods)
    # One division of whole numbers, so that equal fractions of a day give equal ticks.
    part = (2 * (ends[band] - periods) + halves) / (2 * np.diff(ends, prepend=0)[band])
    ticks: Ints = (len(ends) - 1 - band) * TICKS_PER_DAY + np.rint(part * TICKS_PER_DAY).astype(int)
    return ticks
