"""The shippers of each voyage, drawn before any policy sees them.

Replication r has its own random stream, so its shippers depend on the scenario, the market, the
seed and r, and on nothing else: not the policy, the engine, the batch or the worker.
"""

import math
import numbers
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.errors import InputError
from linersim.sim.base.jit import compiled
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Product, Scenario, network_of

MOST_SCALE = 100.0
MOST_NOISE = 2.0
_PERIODS_PER_DRAW = 100_000  # few enough to stay in cache, and enough to hide the calls from Python


class Stream(IntEnum):
    """Independent random streams of one seed."""

    SHIPPERS = 0
    POLICY = 1
    TRAINING = 2  # for a policy that chooses by simulation; no comparison ever uses it


def generator(seed: int, stream: Stream, replication: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, replication)))


@dataclass(frozen=True, kw_only=True)
class Market:
    """How the shippers differ from the forecast that policies are solved on."""

    demand_scale: float = 1.0
    """Multiplies every arrival rate."""
    demand_noise: float = 0.0
    """Coefficient of variation of a further lognormal scale, of mean 1, drawn once per voyage."""
    elasticity_scale: float = 1.0
    """Multiplies every elasticity, keeping the win rate at today's rate."""

    def __post_init__(self) -> None:
        for name, figure in vars(self).items():
            if not isinstance(figure, numbers.Real):
                raise InputError(f"the {name.replace('_', ' ')} must be a number, not {figure!r}")
            object.__setattr__(self, name, float(figure))
        for name, scale in (("demand", self.demand_scale), ("elasticity", self.elasticity_scale)):
            if not 0 < scale <= MOST_SCALE:
                raise InputError(
                    f"the {name} scale must be above 0 and at most {MOST_SCALE:g}, not {scale}"
                )
        if not 0 <= self.demand_noise <= MOST_NOISE:
            raise InputError(
                f"the demand noise must be from 0 to {MOST_NOISE:g}, not {self.demand_noise}"
            )


FORECAST = Market()


def true_network(scenario: Scenario, market: Market) -> Network:
    """The scenario's network with the market's purchase probabilities."""
    if scenario.periods * market.demand_scale > limits.PERIODS:
        raise InputError(
            f"{scenario.name}: {scenario.periods:,} periods at a demand scale of "
            f"{market.demand_scale:g} pass the limit of {limits.PERIODS:,} periods"
        )
    if market.elasticity_scale == 1:
        return network_of(scenario)
    from linersim.sim.model.willingness import purchase_probabilities  # scipy is slow

    def rescaled(product: Product) -> Product:
        if product.elasticity is None or product.tariff is None:
            raise InputError(
                f"{scenario.name}: an elasticity scale needs a scenario made from an analyst's "
                "tables; this one states its purchase probabilities directly"
            )
        win_rate = product.purchase_probabilities[product.prices.index(product.tariff)]
        elasticity = product.elasticity * market.elasticity_scale
        shares = purchase_probabilities(product.prices, product.tariff, win_rate, elasticity)
        return replace(product, purchase_probabilities=tuple(shares.tolist()))

    return network_of(replace(scenario, products=tuple(map(rescaled, scenario.products))))


class Shippers(NamedTuple):
    """The requests of consecutive voyages, in order of arrival."""

    starts: Ints  # voyage v is starts[v]:starts[v + 1]
    period: Ints
    product: Ints
    reluctance: Floats  # uniform on [0, 1): books at any price whose probability is above it


class Demand:
    """Draws shippers."""

    def __init__(
        self,
        scenario: Scenario,
        market: Market = FORECAST,
        seed: int = 0,
        stream: Stream = Stream.SHIPPERS,
    ) -> None:
        self.market, self.seed, self.stream = market, seed, stream
        self.network = true_network(scenario, market)
        self._totals = self.network.arrivals.sum(axis=1)
        self._keep, self._alias = _alias_tables(self.network.arrivals)

    def chunks(self, replications: range) -> Iterator[range]:
        """Split replications into runs that are worth drawing together."""
        size = max(1, _PERIODS_PER_DRAW // self.network.periods)
        return (replications[at : at + size] for at in range(0, len(replications), size))

    def draw(self, replications: range) -> Shippers:
        generators = [generator(self.seed, self.stream, r) for r in replications]
        scales = np.array([self._scale(rng) for rng in generators])
        slots = np.ceil(scales).astype(np.int64)
        ends = np.cumsum(slots) * self.network.periods
        uniforms = np.empty((ends[-1], 2))
        for rng, start, end in zip(generators, [0, *ends], ends, strict=False):
            rng.random(out=uniforms[start:end])
        return _arrive(
            self.network.band_ends, self._totals, self._keep, self._alias, scales, slots, uniforms
        )

    def _scale(self, rng: np.random.Generator) -> float:
        if not self.market.demand_noise:
            return self.market.demand_scale
        variance = math.log1p(self.market.demand_noise**2)
        return self.market.demand_scale * rng.lognormal(-variance / 2, math.sqrt(variance))


@compiled
def _alias_tables(arrivals: Floats) -> tuple[Floats, Ints]:
    """Walker's alias tables per band, which pick a product in constant time.

    Compiled here because scipy's sampler takes neither our uniforms nor a table per band.
    """
    bands, products = arrivals.shape
    keep = np.zeros((bands, products))
    alias = np.zeros((bands, products), np.int32)
    small, large = np.empty(products, np.int64), np.empty(products, np.int64)
    for band in range(bands):
        total, likeliest = 0.0, 0
        for product in range(products):
            total += arrivals[band, product]
            if arrivals[band, product] > arrivals[band, likeliest]:
                likeliest = product
        smalls = larges = 0
        for product in range(products if total > 0 else 0):
            alias[band, product] = likeliest  # takes what rounding leaves over
            keep[band, product] = arrivals[band, product] / total * products
            if keep[band, product] < 1:
                small[smalls] = product
                smalls += 1
            else:
                large[larges] = product
                larges += 1
        while smalls and larges:
            donor = large[larges - 1]
            alias[band, small[smalls - 1]] = donor
            keep[band, donor] -= 1 - keep[band, small[smalls - 1]]
            if keep[band, donor] < 1:
                small[smalls - 1] = donor
                larges -= 1
            else:
                smalls -= 1
    return keep, alias


@compiled
def _arrive(
    band_ends: Ints,
    totals: Floats,
    keep: Floats,
    alias: Ints,
    scales: Floats,
    slots: Ints,
    uniforms: Floats,
) -> Shippers:
    """Turn two uniforms per arrival slot into a request, or none."""
    products = keep.shape[1]
    starts = np.zeros(len(scales) + 1, np.int64)
    period, product = np.empty(len(uniforms), np.int32), np.empty(len(uniforms), np.int32)
    reluctance = np.empty(len(uniforms))
    drawn = count = 0
    for voyage in range(len(scales)):
        for band in range(len(band_ends) - 1, -1, -1):
            chance = totals[band] * scales[voyage] / slots[voyage]
            stretch = products / chance if chance > 1e-300 else 0.0
            for now in range(band_ends[band], band_ends[band - 1] if band else 0, -1):
                for _ in range(slots[voyage]):
                    # Written whether or not it arrives: a random branch would cost more.
                    spot = min(uniforms[drawn, 0] * stretch, products - 1e-9)
                    column = np.uint32(spot)
                    other = alias[band, column]
                    product[count] = (
                        np.int32(column) if spot - column < keep[band, column] else other
                    )
                    period[count] = now
                    reluctance[count] = uniforms[drawn, 1]
                    count += uniforms[drawn, 0] < chance
                    drawn += 1
        starts[voyage + 1] = count
    return Shippers(starts, period[:count], product[:count], reluctance[:count])
