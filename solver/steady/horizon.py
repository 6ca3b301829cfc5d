"""Time as a leg sees it: cargo that wraps asks for it one round trip before its own sailing's does.

*Moments* count down like periods, over a horizon that is longer by that round trip. A *segment* is
a run of them in which the arrival rates of both rounds are constant.
"""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of


class Horizon(NamedTuple):
    after: Ints  # by round and period: the moments that are left after it
    edges: Ints  # of the segments, rising from 0
    band: Ints  # by segment and round: that of `Network`
    pace: Floats  # by segment and round: periods in a moment; 0 if that round is not on sale
    time: Floats  # by edge: bands of time to go
    closes: Ints  # by round and leg: the moments left when the ship sails from its start

    @property
    def lengths(self) -> Ints:
        return np.diff(self.edges)

    def spread(self, by_band: Floats) -> Floats:
        """From figures per period, by band and product, to those of each segment and round."""
        totals: Floats = by_band[self.band] * (self.pace * self.lengths[:, None])[..., None]
        return totals

    def to_come(self, by_band: Floats) -> Floats:
        """The same, summed from the end, by edge and round."""
        return np.pad(self.spread(by_band).cumsum(axis=0), ((1, 0), (0, 0), (0, 0)))

    def places(self) -> Floats:
        """By round and period: where it lies among the edges."""
        places: Floats = np.interp(self.after, self.edges, np.arange(len(self.edges)))
        return places


def horizon_of(scenario: Scenario) -> Horizon:
    network, service, route = network_of(scenario), scenario.service, scenario.route
    ends = np.array([0, *(service.band_ends if service else network.band_ends)])
    shift = service.round_trip if service and terms_of(scenario).wraps.any() else 0
    lengths = np.maximum(np.pad(np.diff(ends), (0, shift)), np.pad(np.diff(ends), (shift, 0)))
    clock = np.append(0, np.maximum(lengths, 1).cumsum())
    periods = np.arange(network.periods + 1)
    left = [np.interp(periods, ends, clock[k : k + len(ends)]) for k in (0, shift)]
    moments = np.floor(np.array(left) + 0.5).astype(np.int64)
    cuts = moments[:, np.append(0, network.band_ends)]
    edges = np.unique(cuts)
    band = np.array([np.searchsorted(own, edges[1:]) - 1 for own in cuts])
    on_sale = (band >= 0) & (band < len(network.band_ends))
    band = band * on_sale
    pace = on_sale * np.take_along_axis(network.band_lengths() / np.diff(cuts), band, axis=1)
    sails = np.array(route.departures) - 1 if route else np.zeros(network.legs, np.int64)
    return Horizon(
        after=np.pad(moments[:, :-1], ((0, 0), (1, 0))),
        edges=edges,
        band=band.T,
        pace=pace.T,
        time=np.interp(edges, clock, np.arange(len(clock))),
        closes=moments[:, sails],
    )


def weeks_of(scenario: Scenario) -> Ints:
    """By period: the whole weeks since sales opened. Without a service or days, there are eight."""
    service, periods = scenario.service, np.arange(scenario.periods + 1)
    if service is None and scenario.calendar is None:
        return (8 * (scenario.periods - periods) // scenario.periods).astype(np.int32)
    ends = service.band_ends if service else network_of(scenario).band_ends
    bands = len(ends) - 1 - np.searchsorted(ends, periods)
    return (bands // (service.headway if service else 7)).astype(np.int32)
