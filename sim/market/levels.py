"""Where a moving market stands, from one sailing to the next."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from linersim.sim.base.arrays import Floats
from linersim.sim.market.conditions import Lognormal, Market
from linersim.sim.market.streams import Stream, generator
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import terms_of

COMMON = 2  # the leading shocks, of demand and of rates, which every lane shares


class Level(NamedTuple):
    """What multiplies a sailing's demand, and the rates of the week in which it opens."""

    demand: float
    rate: float  # beyond the market's `rate_scale`
    lanes: Floats


def shocks(scenario: Scenario, seed: int, stream: Stream, replication: int) -> Iterator[Floats]:
    """Yield each sailing's normal draws. All are drawn, so that no noise shifts another."""
    rng = generator(seed, Stream.TRAINING_LEVELS if stream else Stream.LEVELS, replication)
    kept = scenario.service.persistence if scenario.service else 0.0
    drawn = rng.standard_normal(COMMON + terms_of(scenario).lanes)
    while True:
        yield drawn
        before, drawn = drawn, rng.standard_normal(len(drawn))
        drawn[:COMMON] = kept * before[:COMMON] + math.sqrt(1 - kept**2) * drawn[:COMMON]


def level_at(market: Market, drawn: Floats) -> Level:
    return Level(
        market.demand_scale * float(Lognormal.of(market.demand_noise).at(drawn[0])),
        float(Lognormal.of(market.rate_noise).at(drawn[1])),
        Lognormal.of(market.lane_noise).at(drawn[COMMON:]),
    )
