"""Shippers who come from a history or from a user, and are not drawn from the model."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from linersim.sim.market.arrivals import FAILS_TO_SHOW, SHOWS
from linersim.sim.market.conditions import Market
from linersim.sim.market.index_paths import Publication
from linersim.sim.market.levels import Level
from linersim.sim.market.request_table import RequestTable
from linersim.sim.market.seasons import Requests, SeasonDemand, Week
from linersim.sim.market.streams import Stream, generator
from linersim.sim.market.voyages import Shippers, VoyageDemand
from linersim.sim.model.clock import TICKS_PER_DAY, request_ticks
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import terms_of

OwnShippers: TypeAlias = Callable[[np.random.Generator], Any]
"""A user's function, which returns one replication's requests as a table."""


class GivenSeason(SeasonDemand):
    """A season whose requests are known all at once. A subclass says what they are."""

    def requests(self, replication: int) -> Requests:
        """Return the whole season's requests, in order of time."""
        raise NotImplementedError

    def publications(self, replication: int) -> list[Publication]:
        return self.index_path(replication).publications

    def weeks(self, replication: int, levels: Iterable[Level] | None = None) -> Iterator[Week]:
        requests, news = self.requests(replication), self.publications(replication)
        level = Level(1.0, 1.0, np.ones(terms_of(self.scenario).lanes))
        for start in range(0, self.end, self._week):
            ticks = range(start, min(start + self._week, self.end))
            own = slice(*np.searchsorted(requests.tick, [ticks.start, ticks.stop]))
            days = range(start // TICKS_PER_DAY if start else -1, ticks.stop // TICKS_PER_DAY)
            yield Week(
                ticks,
                Requests._make(column[own].copy() for column in requests),
                self._departures_in(ticks),
                [each for each in news if each.day in days],
                level,
            )


class OwnSeason(GivenSeason):
    """A user's shippers for a service. What their table leaves out is drawn as usual."""

    def __init__(
        self, scenario: Scenario, market: Market, seed: int, measured: range, shippers: OwnShippers
    ) -> None:
        super().__init__(scenario, market, seed, measured)
        self._shippers = shippers

    def requests(self, replication: int) -> Requests:
        assert self.scenario.service
        rng = generator(self.seed, Stream.SHIPPERS, replication)
        table, terms = RequestTable(self.scenario, self._shippers, rng, replication), self._terms
        product, period = table.product, table.period
        sailing = table.sailings(self.measured).clip(max=len(self.sailings))
        luck, patience = rng.random((2, len(product)))
        is_contract = terms.contract[product]
        tick = sailing * self._week + request_ticks(self.scenario)[period]
        testing = generator(self.seed, Stream.PRICE_TEST, replication)
        requests = Requests(
            tick=tick,
            sailing=sailing.astype(np.int32),
            period=period.astype(np.int32),
            product=product.astype(np.int32),
            boxes=table.boxes().astype(np.int32),
            waits=is_contract | table.flags("waits", patience < self.scenario.service.waits),
            fate=self._fates(table, luck),
            willingness=np.where(is_contract, np.inf, table.willingness)[:, None],
            price_test=self._price_tests(testing, len(tick)),
            factor=np.ones(len(tick)),
            second_ask=np.ones(len(tick)),
        )
        order = np.lexsort((sailing, tick))
        return Requests._make(column[order] for column in requests)

    def _fates(self, table: RequestTable, luck: Any) -> Any:
        cancel_rate = self._terms.cancel_rate[table.product]
        no_show_rate = self._terms.no_show_rate[table.product]
        cancels = table.flags("cancels", luck < cancel_rate)
        fails = table.flags("no_show", (cancel_rate <= luck) & (luck < cancel_rate + no_show_rate))
        # A booking cancels after this share of its time, which is even from 0 to 1 in both cases.
        share = luck if table.has("cancels") else luck / cancel_rate.clip(1e-300)
        if table.has("no_show") and not table.has("cancels"):
            cancels = cancels & ~fails
        return np.select([cancels, fails], [share, FAILS_TO_SHOW], SHOWS)


class OwnDemand(VoyageDemand):
    """A user's shippers for single voyages.

    The engines book a shipper whose reluctance is below the price's probability. So here each
    price gets a made-up probability that falls along the ladder, and each shipper a reluctance
    between the last price that it would pay and the next.
    """

    def __init__(self, scenario: Scenario, seed: int, shippers: OwnShippers) -> None:
        super().__init__(scenario, seed=seed)
        self._shippers, (products, rungs) = shippers, self.network.price.shape
        probability = np.tile(1 - np.arange(1, rungs + 1) / (rungs + 1), (products, 1))
        probability.flags.writeable = False  # as every network's is, or numba compiles again
        self.network = self.network._replace(probability=probability)
        lengths = np.array([len(product.prices) for product in scenario.products])
        self._prices = np.where(np.arange(rungs) < lengths[:, None], self.network.price, np.nan)

    def draw(self, replications: range) -> Shippers:
        voyages = [self._voyage(replication) for replication in replications]
        starts = np.cumsum([0, *(len(period) for period, _, _ in voyages)])
        return Shippers(starts, *map(np.concatenate, zip(*voyages, strict=True)))

    def _voyage(self, replication: int) -> tuple[Any, Any, Any]:
        rng = generator(self.seed, self.stream, replication)
        table = RequestTable(self.scenario, self._shippers, rng, replication)
        accepted = (self._prices[table.product] <= table.willingness[:, None]).sum(axis=1)
        reluctance = 1 - (accepted + 0.5) / (self._prices.shape[1] + 1)
        order = np.argsort(-table.period, kind="stable")
        period, product = table.period[order], table.product[order]
        return period.astype(np.int32), product.astype(np.int32), reluctance[order]
