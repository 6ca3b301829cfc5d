"""The shippers of a history, drawn again with all that is known of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from linersim.experiments.studies.position import Dates
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.market import FORECAST
from linersim.sim.market.arrivals import FAILS_TO_SHOW, SHOWS
from linersim.sim.market.given import GivenSeason
from linersim.sim.market.index_paths import Publication
from linersim.sim.market.seasons import Requests
from linersim.sim.market.streams import Stream, generator
from linersim.sim.model.clock import period_at, period_ends
from linersim.sim.model.history import Status
from linersim.sim.model.moving_ladders import published_levels
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import terms_of

_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Log(NamedTuple):
    """By request, in order of time. Sailings and ticks are those of the season that replays it."""

    tick: Ints
    first_asked: Ints
    sailing: Ints  # the one that it ended up on
    product: Ints
    boxes: Ints
    status: Ints
    rate: Floats
    booking: NDArray[np.object_]  # its number, as text
    market_rate: Floats  # the fitted rate of its product, in the market of its own day
    reference: Floats  # its quote; or if it got none, the market's rate
    score: Floats  # it would pay the reference with chance Φ(score), for all that the fit knows
    steepness: Floats  # by which the score falls with the log of the price

    @property
    def won(self) -> Bools:
        return self.status >= Status.BOOKED


class LoggedSeason(GivenSeason):
    """Every replication has the same requests. They differ in what the history cannot show."""

    def __init__(
        self, scenario: Scenario, seed: int, measured: range, log: Log, doubt: float
    ) -> None:
        """`doubt` is the standard error of the log of the elasticity."""
        super().__init__(scenario, FORECAST, seed, measured)
        self.log, self._doubt = log, doubt
        ends, ages = period_ends(scenario), log.tick - log.first_asked * self.itineraries.week
        self._periods = np.array([period_at(ends, age) for age in ages.tolist()], np.int32)

    @property
    def first_day(self) -> int:
        return Dates(self.scenario, self.schedule).first_day

    def publications(self, replication: int) -> list[Publication]:
        first = published_levels(self.scenario, self.first_day)
        news = [Publication(-1, trade, first[trade]) for trade in range(1, len(first))]
        return news + Dates(self.scenario, self.schedule).publications()

    def requests(self, replication: int) -> Requests:
        assert self.scenario.service
        log, terms = self.log, terms_of(self.scenario)
        rng = generator(self.seed, Stream.SHIPPERS, replication)
        reluctance, luck, patience = rng.random((3, len(log.tick)))
        is_contract = terms.contract[log.product]
        waits = is_contract | (patience < self.scenario.service.waits)
        # A contract that the export did not carry is carried by nobody.
        for_contracts = np.where(log.won, np.inf, np.nan)
        willingness = np.where(is_contract, for_contracts, self._would_pay(replication, reluctance))
        return Requests(
            tick=log.tick,
            sailing=log.first_asked.astype(np.int32),
            period=self._periods,
            product=log.product.astype(np.int32),
            boxes=log.boxes.astype(np.int32),
            waits=(waits & (log.status != Status.REFUSED)) | (log.sailing != log.first_asked),
            fate=self._fates(luck),
            willingness=willingness[:, None],
            price_test=np.zeros(len(log.tick), np.int8),
            factor=np.ones(len(log.tick)),
        )

    def _would_pay(self, replication: int, reluctance: Floats) -> Floats:
        """At least the quote if it booked, less if it was lost, and anything if it got none."""
        log, quoted = self.log, self.log.status != Status.REFUSED
        # The replications are spread evenly over the elasticity's range, from its middle out.
        times = np.exp(self._doubt * ndtri((0.5 + replication * _GOLDEN_RATIO) % 1))
        # Whatever the elasticity, a product's quotes won as often as they did.
        counts = np.bincount(log.product, quoted).clip(1)
        middle = (np.bincount(log.product, log.score * quoted) / counts)[log.product]
        score = middle + times * (log.score - middle)
        chance = ndtr(score).clip(1e-9, 1 - 1e-9)
        lowest = np.where(log.status == Status.LOST, chance, 0.0)
        highest = np.where(log.won, chance, 1.0)
        own = ndtri((lowest + reluctance * (highest - lowest)).clip(1e-15, 1 - 1e-15))
        over = (np.where(quoted, ndtri(chance), score) - own) / (times * log.steepness.clip(1e-2))
        most: Floats = log.reference * np.exp(over.clip(-100, 100))
        return most

    def _fates(self, luck: Floats) -> Floats:
        """As logged, where that is known. An export has no times of cancellation."""
        log, terms = self.log, terms_of(self.scenario)
        cancels, fails = terms.cancel_rate[log.product], terms.no_show_rate[log.product]
        has_left = self.itineraries.leaves[log.sailing, terms.call[log.product]] <= self.end
        fates = (
            (log.status == Status.CANCELLED, luck),
            (log.status == Status.NO_SHOW, FAILS_TO_SHOW),
            ((log.status == Status.SHIPPED) | (log.won & has_left), SHOWS),
            (luck < cancels, luck / cancels.clip(1e-300)),
            (luck < cancels + fails, FAILS_TO_SHOW),
        )
        return np.select([when for when, _ in fates], [fate for _, fate in fates], SHOWS)
