"""The order of events in a service, on a clock of whole ticks.

A *week* is one headway. Every week has the same events in the same order, each for the sailing that
opened so many weeks before: its *lag*. Each has an even tick of its own, a hair from its true time,
which settles ties once for both engines. Odd ticks are left to cancellations.
"""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.base.memo import once_each
from linersim.sim.model.scenario import Scenario

TICKS_PER_BAND = 2**36


class Periods(NamedTuple):
    tick: Ints
    lag: Ints
    period: Ints
    band: Ints  # of `Network`
    next_period: Ints  # that of the next sailing at the same moment, or its first


class Departures(NamedTuple):
    tick: Ints
    sailing: Ints  # in a timetable, the lag
    call: Ints


class Timetable(NamedTuple):
    week: int  # in ticks
    ships: int
    on_sale: int  # the most sailings at once
    periods: Periods
    departures: Departures
    leaves: Ints  # by call: the ticks from a sailing's opening to its departure

    @property
    def ring(self) -> int:
        """A power of two that covers all the sailings that can hold bookings at once."""
        return 1 << (self.on_sale + self.ships + 1).bit_length()


@once_each
def timetable_of(scenario: Scenario) -> Timetable:
    service, route = scenario.service, scenario.route
    assert service is not None and route is not None
    ends = np.array(service.band_ends)
    lengths, count = np.diff(ends, prepend=0), scenario.periods
    period = np.append(np.arange(count, 0, -1), route.departures)
    is_departure = np.arange(len(period)) >= count
    band = np.searchsorted(ends, period)
    halves = 2 * (ends[band] - period) + 1 + is_departure  # of periods, since the band began
    lag, day = np.divmod(len(ends) - 1 - band, service.headway)
    time = day + halves / (2 * lengths[band])
    order = np.lexsort((-lag, time))
    rank, tick = np.arange(len(order)), np.empty(len(order), np.int64)
    nearest = np.rint(time[order] * (TICKS_PER_BAND // 2)).astype(np.int64)
    tick[order] = 2 * (np.maximum.accumulate(nearest - rank) + rank)

    later = np.minimum(band + service.headway, len(ends) - 1)
    next_period = ends[later] - halves * lengths[later] // (2 * lengths[band])
    next_period[band + service.headway >= len(ends)] = count
    network_band = np.searchsorted([last for _, last in scenario.bands], period)
    asks, sails = order[order < count], order[order >= count]
    week = service.headway * TICKS_PER_BAND
    small = (column[asks].astype(np.int32) for column in (lag, period, network_band, next_period))
    return Timetable(
        week=week,
        ships=service.ships,
        on_sale=int(lag.max()) + 1,
        periods=Periods(tick[asks], *small),
        departures=Departures(tick[sails], lag[sails], sails - count),
        leaves=(lag * week + tick)[count:],
    )


def period_ticks(scenario: Scenario) -> Ints:
    """By period: the ticks from a sailing's opening to a request in it."""
    timetable = timetable_of(scenario)
    periods, ticks = timetable.periods, np.zeros(scenario.periods + 1, np.int64)
    ticks[periods.period] = periods.lag.astype(np.int64) * timetable.week + periods.tick
    return ticks
