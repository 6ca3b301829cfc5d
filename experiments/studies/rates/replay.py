"""Teaching `adaptive` the recent requests of a history, as if it had been there."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linersim.experiments.studies.rates.position import Position
from linersim.policies.adaptive import Adaptive
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.history import Status
from linersim.sim.model.scenario import network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.policy.request import service_request

RECALLED = 8  # sailings before the first on sale; older ones are as good as forgotten
_NEAR = 0.03  # a quote this far past an end of its ladder still counts as that end
_GOLDEN = (5**0.5 - 1) / 2


class Seen(NamedTuple):
    day: Ints
    sailing: Ints
    product: Ints
    price: Floats
    """NaN where the answer says nothing of what shippers would pay."""
    booked: Bools


class Replay:
    def __init__(self, position: Position) -> None:
        self._position, records = position, position.records
        self.first = position.on_sale.start - RECALLED
        """The sailing that the policy knows as 0."""
        # A request that came before the workbook's horizon is seen when that sailing opens.
        day = np.maximum(records.day, position.opens(position.sailing))
        chosen = (position.product >= 0) & (position.sailing >= self.first) & (day < position.today)
        everything = Seen(day, position.sailing, position.product, records.rate, records.won)
        self._seen = Seen._make(column[chosen] for column in everything)
        contract = terms_of(position.scenario).contract[self._seen.product]
        self._spot = ~contract & ~np.isnan(self._seen.price)
        self._bookings_only = not (records.status == Status.LOST).any()
        self._rung = self._rungs()
        self._missing = self._before_the_history()

    def teach(self, policy: Adaptive) -> None:
        position, scenario = self._position, self._position.scenario
        network, seen = network_of(scenario), self._seen
        known = (self._rung >= 0) & (not self._bookings_only)
        prices = np.where(known, network.price[seen.product, self._rung], np.nan)
        parts = [seen._replace(price=prices), self._missing, self._lost_unseen()]
        day, sailing, product, price, booked = _joined(parts)
        # An export may be sorted by anything within a day, so the day's order is drawn afresh.
        hour = np.random.default_rng(0).random(len(day))
        last, first = np.array(scenario.bands).T[:, position.band(sailing, day)]
        period = first - (hour * (first - last + 1)).astype(np.int64)
        empty = np.tile(network.capacity, (2, 1))
        columns = (period, product, sailing - self.first, price, booked)
        order = np.argsort(day + hour)
        for when, which, ship, quoted, took in zip(
            *(a[order].tolist() for a in columns), strict=True
        ):
            request = service_request(scenario, when, scenario.products[which], empty, sailing=ship)
            policy.observe(request, None if math.isnan(quoted) else quoted, took)

    def warnings(self) -> Iterator[str]:
        position = self._position
        source = position.history.source
        if self._bookings_only:
            yield (
                f"{source} has no lost quotes, so it cannot tell what shippers would pay: the"
                " workbook's level of rates is kept, and demand is judged from the bookings."
            )
        elif (off := np.mean(self._rung[self._spot] < 0) if self._spot.any() else 0) > 0.1:
            yield (
                f"{off:.0%} of the recent quotes lie outside min_rate to max_rate, and so teach"
                " nothing of the market's rates. Bring the workbook's rates up to date."
            )
        missing = (self._missing.sailing >= position.on_sale.start).sum()
        if missing > 0.03 * (self._seen.sailing >= position.on_sale.start).sum():
            yield (
                f"{source} begins after the open sailings went on sale. Bookings made before"
                f" {position.history.when(position.records.day.min())} are missing from their"
                " loads, so the rates may be too low; export from an earlier day."
            )

    def _rungs(self) -> Ints:
        """Each spot quote's place on its ladder, or -1. One between two rungs is shared out."""
        seen, rungs = self._seen, np.full(len(self._spot), -1)
        spot = np.flatnonzero(self._spot)
        order = spot[np.argsort(seen.product[spot], kind="stable")]
        products, starts = np.unique(seen.product[order], return_index=True)
        for product, own in zip(products, np.split(order, starts[1:]), strict=False):
            prices, ladder = seen.price[own], self._position.scenario.products[product].prices
            place = np.interp(prices, ladder, np.arange(len(ladder)))
            near = (prices > ladder[0] * (1 - _NEAR)) & (prices < ladder[-1] * (1 + _NEAR))
            rungs[own] = np.where(near, place + own * _GOLDEN % 1, -1)
        return rungs

    def _before_the_history(self) -> Seen:
        """The forecast's requests, for days that the export cuts off. Silence would be a slump."""
        position, scenario = self._position, self._position.scenario
        begins, by_band = int(position.records.day.min()), np.array(scenario.bands)
        daily = network_of(scenario).arrivals * (np.diff(by_band) + 1)
        parts, sailings = [], np.union1d(self._seen.sailing, position.on_sale)
        for sailing, opens in zip(sailings, position.opens(sailings), strict=True):
            unseen = daily[::-1][: max(begins - opens, 0)]
            product, day = np.divmod(_repeated(unseen.T.ravel()), max(len(unseen), 1))
            parts.append(_unpriced(opens + day, np.full(len(day), sailing), product))
        return _joined(parts)

    def _lost_unseen(self) -> Seen:
        """Where only bookings were exported, each stands for the quotes that it took to win it."""
        seen, network = self._seen, network_of(self._position.scenario)
        chance = network.probability[seen.product, np.maximum(self._rung, 0)].clip(0.05)
        rows = _repeated((1 / chance - 1) * (self._spot & self._bookings_only))
        return _unpriced(seen.day[rows], seen.sailing[rows], seen.product[rows])


def _unpriced(day: Ints, sailing: Ints, product: Ints) -> Seen:
    return Seen(day, sailing, product, np.full(len(day), np.nan), np.zeros(len(day), bool))


def _joined(parts: list[Seen]) -> Seen:
    return Seen._make(map(np.concatenate, zip(*parts, strict=True)))


def _repeated(counts: Floats) -> Ints:
    """Each place as often as its count, with the fractions carried on to the next."""
    whole = np.diff(np.rint(np.cumsum(counts)), prepend=0).astype(np.int64)
    return np.repeat(np.arange(len(counts)), whole)
