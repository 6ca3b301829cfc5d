"""Who asks a service for space in one week, and what will become of their bookings."""

from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.errors import InputError
from linersim.sim.base.jit import in_place, repeated
from linersim.sim.market.alias import alias_tables, crowding, pick
from linersim.sim.model.clock import request_ticks, week_of
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import Terms, terms_of

# A booking's fate is one of these, or else the share of its time after which it cancels.
SHOWS, FAILS_TO_SHOW = -1.0, -2.0


class _Periods(NamedTuple):
    """The periods that fall in one week, of all the sailings on sale. Every week has the same."""

    tick: Ints  # from the start of the week
    age: Ints  # the weeks since its sailing opened
    period: Ints
    band: Ints


class Arrivals:
    def __init__(self, scenario: Scenario, multiples: Floats | float = 1.0) -> None:
        """`multiples` scale each product's requests."""
        assert scenario.service
        self._name, self._waits, self._week = (
            scenario.name,
            scenario.service.waits,
            week_of(scenario),
        )
        network, self._terms = network_of(scenario), terms_of(scenario)
        arrivals = network.arrivals * multiples
        self._crowding = crowding(arrivals)
        self._products = alias_tables(arrivals / self._crowding)
        self._at_most = self._terms.boxes.cumsum(axis=1)[:, :-1].copy()
        period = np.arange(1, scenario.periods + 1)
        age, tick = np.divmod(request_ticks(scenario)[1:], self._week)
        order = np.lexsort((-age, tick))
        small = (age, period, np.searchsorted(network.band_ends, period))
        self._periods = _Periods(tick[order], *(column[order].astype(np.int32) for column in small))
        self._arrive = repeated(_arrive)

    def draw(self, rng: np.random.Generator, week: int, scales: Floats, end: int) -> list[Any]:
        """Draw the week's requests that come before the tick `end`.

        It returns the columns of `Requests` up to the fate, and then each shipper's reluctance.
        `scales` multiply the demand of each lane, by the weeks since its sailing opened.
        """
        scales = scales * self._crowding
        highest = scales.max(axis=1)
        slots = np.ceil(highest).astype(np.int64)
        most = len(self._periods.tick) * int(slots.max())
        if most > 10 * limits.PERIODS:
            raise InputError(
                f"{self._name}: a draw of {highest.max():,.0f} times the demand passes the "
                f"limit of {10 * limits.PERIODS:,} arrivals in a week; lower the noise"
            )
        kinds = (np.int64, *[np.int32] * 4, np.bool_, np.float64, np.float64)
        columns: tuple[Any, ...] = tuple(np.empty(most, kind) for kind in kinds)
        count = self._arrive(
            rng,
            self._periods,
            (week, week * self._week),
            (slots, highest / np.maximum(slots, 1), scales / np.maximum(highest, 1e-300)[:, None]),
            self._products,
            self._at_most,
            self._terms,
            self._waits,
            columns,
        )
        count = int(np.searchsorted(columns[0][:count], end))
        return [column[:count] for column in columns]


@in_place
def _arrive(
    rng: np.random.Generator,
    periods: _Periods,
    now: tuple[int, int],
    by_age: tuple[Ints, Floats, Floats],
    by_band: tuple[Floats, Floats, Ints],
    at_most: Floats,
    terms: Terms,
    waiting: float,
    columns: Any,
) -> int:
    """Every lane is drawn at the level of the highest, and then thinned to its own."""
    (week, start), (slots, scale, thinning), (totals, keep, alias) = now, by_age, by_band
    ticks, sailings, asked_in, products, groups, waits, fates, reluctances = columns
    count = 0
    for at in range(len(periods.tick)):
        age, band = periods.age[at], periods.band[at]
        chance = totals[band] * scale[age]
        for _ in range(slots[age]):
            arrival = rng.random()
            if arrival >= chance:
                continue
            product = pick(keep[band], alias[band], arrival / chance * keep.shape[1])
            share, stays = thinning[age, terms.lane[product]], rng.random()
            if stays >= share:
                continue
            size, fate, boxes = rng.random(), rng.random(), 1
            for limit in at_most[product]:
                boxes += size >= limit
            cancels, fails = terms.cancel_rate[product], terms.no_show_rate[product]
            at_the_quay = FAILS_TO_SHOW if fate < cancels + fails else SHOWS
            fates[count] = fate / cancels if fate < cancels else at_the_quay
            waits[count] = terms.contract[product] | (stays < share * waiting)
            ticks[count], sailings[count] = start + periods.tick[at], week - age
            asked_in[count], products[count] = periods.period[at], product
            groups[count], reluctances[count] = boxes, rng.random()
            count += 1
    return count
