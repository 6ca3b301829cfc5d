"""The shippers of single voyages."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place
from linersim.sim.market.alias import alias_tables, crowding, pick
from linersim.sim.market.conditions import (
    FORECAST,
    Lognormal,
    Market,
    true_network,
    true_willingness,
)
from linersim.sim.market.levels import Level, level_at, shocks
from linersim.sim.market.streams import Stream, generator, generators
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import terms_of

_PERIODS_PER_DRAW = 100_000  # few enough to stay in cache, and enough to hide the calls from Python


class Shippers(NamedTuple):
    """The requests of consecutive voyages, in order of arrival."""

    starts: Ints  # voyage v is starts[v]:starts[v + 1]
    period: Ints
    product: Ints
    reluctance: Floats  # uniform on [0, 1): books at any price whose probability is above it


class VoyageDemand:
    """Draws the shippers of single voyages."""

    def __init__(
        self,
        scenario: Scenario,
        market: Market = FORECAST,
        seed: int = 0,
        stream: Stream = Stream.SHIPPERS,
    ) -> None:
        self.scenario, self.market, self.seed, self.stream = scenario, market, seed, stream
        self.network = true_network(scenario, market)
        self._crowding = crowding(self.network.arrivals)
        self._by_band = alias_tables(self.network.arrivals / self._crowding)

    def chunks(self, replications: range) -> Iterator[range]:
        """Split replications into runs that are worth drawing together."""
        size = max(1, _PERIODS_PER_DRAW // self.network.periods)
        return (replications[at : at + size] for at in range(0, len(replications), size))

    def draw(self, replications: range) -> Shippers:
        rngs = generators(self.seed, self.stream, replications)
        scales = self._crowding * np.array([self._scale(rng) for rng in rngs])
        moving = self.market.lane_noise or self.market.rate_noise
        levels = [self._level(r) for r in replications] if moving else []
        scales *= [level.lanes.max() for level in levels] or 1
        slots = np.ceil(scales).astype(np.int64)
        ends = np.cumsum(slots) * self.network.periods
        uniforms = np.empty((ends[-1], 2))
        for rng, start, end in zip(rngs, [0, *ends.tolist()], ends.tolist(), strict=False):
            rng.random(out=uniforms[start:end])
        starts, whole = np.zeros(len(ends) + 1, np.int64), np.empty((2, ends[-1]), np.int32)
        shippers = Shippers(starts, whole[0], whole[1], np.empty(ends[-1]))
        _arrive(self.network.band_ends, self._by_band, scales, slots, uniforms, shippers)
        shippers = Shippers._make([starts, *(column[: starts[-1]] for column in shippers[1:])])
        return self._moved(shippers, levels, rngs) if moving else shippers

    def level(self, replication: int) -> Level:
        """Return the true level of a voyage's market, which no policy is told."""
        demand = self._scale(generator(self.seed, self.stream, replication))
        return self._level(replication)._replace(demand=demand)

    def _level(self, replication: int) -> Level:
        return level_at(
            self.market, next(shocks(self.scenario, self.seed, self.stream, replication))
        )

    def _scale(self, rng: np.random.Generator) -> float:
        """Draw the level of demand. Seeded results rest on its using the shippers' own stream."""
        noise = self.market.demand_noise
        return self.market.demand_scale * (rng.lognormal(*Lognormal.of(noise)) if noise else 1)

    def _moved(
        self, shippers: Shippers, levels: list[Level], rngs: list[np.random.Generator]
    ) -> Shippers:
        """All lanes were drawn at the level of the highest, so each is thinned to its own."""
        lane, voyages = terms_of(self.scenario).lane, []
        for voyage, (level, rng) in enumerate(zip(levels, rngs, strict=True)):
            own = slice(*shippers.starts[voyage : voyage + 2])
            shares = (level.lanes / level.lanes.max())[lane[shippers.product[own]]]
            kept = rng.random(len(shares)) < shares
            period, product, reluctance = (column[own][kept] for column in shippers[1:])
            if self.market.rate_noise:
                willingness = true_willingness(self.scenario, self.market)
                reluctance = willingness.shifted(reluctance, product, math.log(level.rate))
            voyages.append((period, product, reluctance))
        starts = np.cumsum([0, *(len(period) for period, _, _ in voyages)])
        return Shippers(starts, *map(np.concatenate, zip(*voyages, strict=True)))


@in_place
def _arrive(
    band_ends: Ints,
    by_band: tuple[Floats, Floats, Ints],
    scales: Floats,
    slots: Ints,
    uniforms: Floats,
    shippers: Shippers,
) -> None:
    """Turn two uniforms per arrival slot into a request, or none."""
    totals, keep, alias = by_band
    drawn = count = np.uint64(0)
    for voyage in range(len(scales)):
        for band in range(len(band_ends) - 1, -1, -1):
            chance = totals[band] * scales[voyage] / slots[voyage]
            stretch = keep.shape[1] / chance if chance > 1e-300 else 0.0
            now, unplayed = band_ends[band], slots[voyage]
            length = (now - (band_ends[band - 1] if band else 0)) * unplayed
            for at in range(drawn, drawn + np.uint64(length)):
                # Written whether or not it arrives: a random branch would cost more.
                shippers.product[count] = pick(keep[band], alias[band], uniforms[at, 0] * stretch)
                shippers.period[count], shippers.reluctance[count] = now, uniforms[at, 1]
                count += np.uint64(uniforms[at, 0] < chance)
                now, unplayed = (now - 1, slots[voyage]) if unplayed == 1 else (now, unplayed - 1)
            drawn += np.uint64(length)
        shippers.starts[voyage + 1] = count
