"""Time as a leg sees it.

Cargo that reaches a leg some weeks after its own departure also asks for that leg so many weeks
earlier. All the cargo with one such lag is a *round*. One service has two rounds: the sailing's own
cargo, and that which stays aboard past the first port.

*Moments* count down like periods, over a horizon that takes in every round. A *segment* is a run of
moments in which the arrival rates of all rounds are constant.
"""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import Scenario, network_of


class Horizon(NamedTuple):
    lags: Ints  # by round, in sailings, rising
    after: Ints  # by round and period: the moments that are left after it
    edges: Ints  # of the segments, rising from 0
    band: Ints  # by segment and round: the band of `Network` that the round is in
    pace: Floats  # by segment and round: periods in a moment; 0 if that round is not on sale
    time: Floats  # by edge: bands of time to go
    closes: Ints  # by round and leg: the moments left when the ship sails from its start

    @property
    def lengths(self) -> Ints:
        return np.diff(self.edges)

    def spread(self, by_band: Floats) -> Floats:
        """Turn figures per period, by band and product, into totals by segment and round."""
        totals: Floats = by_band[self.band] * (self.pace * self.lengths[:, None])[..., None]
        return totals

    def spread_each(self, by_band: Floats, products: Ints, rounds: Ints) -> Floats:
        """Return the totals of `spread` by segment, for these pairs of a product and a round."""
        periods = self.pace * self.lengths[:, None]
        totals: Floats = by_band[self.band[:, rounds], products] * periods[:, rounds]
        return totals

    def rounds_of(self, lags: Ints) -> Ints:
        return np.searchsorted(self.lags, lags)

    def to_come(self, by_band: Floats) -> Floats:
        """Return the totals of `spread`, summed from the end, by edge and round."""
        return np.pad(self.spread(by_band).cumsum(axis=0), ((1, 0), (0, 0), (0, 0)))

    def places(self) -> Floats:
        """Return where each period of each round lies among the edges."""
        places: Floats = np.interp(self.after, self.edges, np.arange(len(self.edges)))
        return places


def lags_of(scenario: Scenario) -> Ints:
    """Return the lag of each round. A stored policy has at least two, even if they are the same."""
    lags = np.union1d(routing_table(scenario).lag if scenario.service else [0], [0])
    return lags if len(lags) > 1 else lags.repeat(2)


def horizon_of(scenario: Scenario) -> Horizon:
    network, service, route = network_of(scenario), scenario.service, scenario.route
    ends = np.array([0, *(service.band_ends if service else network.band_ends)])
    lags = lags_of(scenario)
    shifts = (lags - lags[0]) * (service.headway if service else 0)
    lengths = np.max([np.pad(np.diff(ends), (k, shifts[-1] - k)) for k in shifts], axis=0)
    clock = np.append(0, np.maximum(lengths, 1).cumsum())
    periods = np.arange(network.periods + 1)
    left = [np.interp(periods, ends, clock[k : k + len(ends)]) for k in shifts]
    moments = np.floor(np.array(left) + 0.5).astype(np.int64)
    cuts = moments[:, np.append(0, network.band_ends)]
    edges = np.unique(cuts)
    band = np.array([np.searchsorted(own, edges[1:]) - 1 for own in cuts])
    on_sale = (band >= 0) & (band < len(network.band_ends))
    band = band * on_sale
    pace = on_sale * np.take_along_axis(network.band_lengths() / np.diff(cuts), band, axis=1)
    sails = np.array(route.departures) - 1 if route else np.zeros(network.legs, np.int64)
    return Horizon(
        lags=lags,
        after=np.pad(moments[:, :-1], ((0, 0), (1, 0))),
        edges=edges,
        band=band.T,
        pace=pace.T,
        time=np.interp(edges, clock, np.arange(len(clock))),
        closes=moments[:, sails],
    )


def weeks_of(scenario: Scenario) -> Ints:
    """Return each period's whole weeks since sales opened. A voyage without days has eight."""
    service, periods = scenario.service, np.arange(scenario.periods + 1)
    if service is None and scenario.calendar is None:
        return (8 * (scenario.periods - periods) // scenario.periods).astype(np.int32)
    ends = service.band_ends if service else network_of(scenario).band_ends
    bands = len(ends) - 1 - np.searchsorted(ends, periods)
    return (bands // (service.headway if service else 7)).astype(np.int32)
