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
from linersim.sim.readers.analyst.table import name_rows

RECALLED = 8  # sailings before the first on sale; older ones are as good as forgotten
_NEAR = 0.03  # a quote this far past an end of its ladder still counts as that end
_NO_LULL = 25  # requests that the forecast expects; if none came, the export left them out
_GOLDEN = (5**0.5 - 1) / 2


class Seen(NamedTuple):
    day: Ints
    sailing: Ints
    product: Ints
    price: Floats
    """NaN where the answer says nothing of what shippers would pay."""
    booked: Bools


class Replay:
    def __init__(self, position: Position, priced_since: int | None = None) -> None:
        """Quotes before `priced_since` were made in another market, and teach only demand."""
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
        answered = records.day <= position.history.answered_until
        self._moved = priced_since is not None
        if priced_since is not None:
            answered &= records.day >= priced_since
        self._telling = answered[chosen] & self._spot & (not self._bookings_only)
        self._missing, self._gaps = self._left_out()

    def teach(self, policy: Adaptive) -> None:
        position, scenario = self._position, self._position.scenario
        network, seen = network_of(scenario), self._seen
        known = (self._rung >= 0) & self._telling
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
                " workbook's win rates are kept, and demand is judged from the bookings."
            )
        elif not self._moved and (off := self._off_the_ladders()) > 0.1:
            yield (
                f"{off:.0%} of the recent quotes lie outside min_rate to max_rate, and so teach"
                " nothing of the market's rates. Bring the workbook's rates up to date."
            )
        for gap in self._gaps:
            yield f"{source} {gap}"

    def _off_the_ladders(self) -> float:
        return float(np.mean(self._rung[self._telling] < 0)) if self._telling.any() else 0.0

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

    def _left_out(self) -> tuple[Seen, list[str]]:
        """The forecast's requests for what the export cuts off, since silence would be a slump.

        With them, in words, each cut that matters to the open sailings.
        """
        position, scenario = self._position, self._position.scenario
        records, when = position.records, position.history.when
        sailings = np.union1d(self._seen.sailing, position.on_sale)
        daily = network_of(scenario).arrivals * (np.diff(np.array(scenario.bands)) + 1)
        by_age = np.vstack([np.zeros(daily.shape[1]), daily[::-1].cumsum(axis=0)])
        opens, begins = position.opens(sailings), int(records.day.min())
        # By sailing and product: the requests before the export begins, and during it.
        before, so_far = (
            by_age[np.clip(day - opens, 0, len(daily))] for day in (begins, position.today)
        )
        during, is_open = so_far - before, sailings >= position.on_sale.start
        calls = [product.legs[0] for product in scenario.products]
        leaves = position.timetable.days[calls] + position.headway * sailings[:, None]
        first, last = records.departure.min(), records.departure.max()
        silent = np.ones(leaves.shape, bool)  # a ship off its timetable is no cut
        silent[np.searchsorted(sailings, self._seen.sailing), self._seen.product] = False
        absent = ~np.isin(np.arange(len(calls)), position.product) & (during.sum(axis=0) > _NO_LULL)
        names = name_rows([scenario.products[at].name for at in np.flatnonzero(absent)])
        cuts = {
            f"has no request for a departure before {when(first)}": silent & (leaves < first),
            f"has no request for a departure after {when(last)}": silent & (leaves > last),
            f"has no row that matches {names}": np.broadcast_to(absent, leaves.shape),
        }
        cuts = {words: cut for words, cut in cuts.items() if during[cut].sum() > _NO_LULL}
        gaps = [
            f"{words}. That demand is taken as forecast, and any bookings of it that are missing"
            " from the loads make the rates too low; export them too."
            for words, cut in cuts.items()
            if cut[is_open].any()
        ]
        if before[is_open].sum() > 0.03 * (self._seen.sailing >= position.on_sale.start).sum():
            gaps.append(
                f"begins after the open sailings went on sale. Bookings made before {when(begins)}"
                " are missing from their loads, so the rates may be too low; export from an"
                " earlier day."
            )
        until = np.full(leaves.shape, begins)
        for cut in cuts.values():
            until[cut] = position.today
        parts = []
        for sailing, opened, ends in zip(sailings, opens, until, strict=True):
            early = daily[::-1][: max(ends.max() - opened, 0)]
            unseen = early * (opened + np.arange(len(early))[:, None] < ends)
            product, day = np.divmod(_repeated(unseen.T.ravel()), max(len(early), 1))
            parts.append(_unpriced(opened + day, np.full(len(day), sailing), product))
        return _joined(parts), gaps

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
