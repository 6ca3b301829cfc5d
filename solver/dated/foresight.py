"""The foresight bound: the fluid LP of a season's dated legs, told its demand and its rate levels.

Each request may be quoted any price on that day's ladder, or none, and may then wait. A box that is
booked may sail, be rolled once, or be turned away for two roll costs. Empties are balanced over the
season. Charge each dated resource a dual, and the LP falls apart into one choice for each request:

    bound = Σ dual * capacity + Σ over requests of the most that it can gain over the duals

By weak duality that is a bound at any duals. `dated_duals` finds nearly the best on a smoothed
model, and the sum is then taken exactly.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints, Records
from linersim.sim.base.jit import in_place, inlined, vectorised
from linersim.sim.book.bookings import roll_cost
from linersim.sim.book.records import booking_terms
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.itineraries import Itineraries
from linersim.sim.model.moving_ladders import ladders_of
from linersim.sim.model.response import Response
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.schedule import Schedule
from linersim.sim.model.terms import terms_of
from linersim.solver.dated.dated_duals import Curves, best_duals
from linersim.solver.dated.demand import booking_curve
from linersim.solver.steady.outlook import outlook_of

_POINTS = 48  # of a curve of gain against charge


class Foreseen(NamedTuple):
    """What the bound is told of one season. Levels are multiples of the scenario's own."""

    demand: Floats  # by sailing and lane
    true: Floats  # by day and trade: what shippers pay by
    published: Floats  # the same: where the ladders stand


class Foresight(NamedTuple):
    total: float  # of all the sailings together: a bound
    by_sailing: Floats  # each one's share of it, at the duals


class _Offers(NamedTuple):
    """By span of days, product and rung."""

    price: Floats
    chance: Floats


class _Sailing(NamedTuple):
    """The requests for one sailing, by the spans of days in which no level changes."""

    boxes: Floats  # by span and product: that would show
    own: _Offers
    after_waiting: _Offers


def foresight(
    scenario: Scenario,
    legs: tuple[Schedule, Itineraries],
    response: Response,
    season: Foreseen,
) -> Foresight:
    """Of the sailings that `season.demand` has."""
    (schedule, itineraries), count = legs, len(season.demand)
    terms, fees, waits = (
        booking_terms(scenario),
        terms_of(scenario).fees,
        booking_curve(scenario).waits,
    )
    sailings = list(_requests(scenario, legs, response, season))
    found = best_duals(scenario, legs, _curves(scenario, sailings))
    gains, products = np.zeros(count), np.arange(len(terms))
    for number, sailing in enumerate(sailings):
        waited_for = itineraries.fallback[number, itineraries.lane]
        then = itineraries.fallback[waited_for, itineraries.lane]
        charges = np.array([found.charges[each, products] for each in (number, waited_for, then)])
        runs = itineraries.runs[number, itineraries.lane]
        gains[number] = _gain(sailing, terms, fees, waits, runs, charges)
    room = found.duals * schedule.capacity[: len(found.duals)]
    # A leg's room is credited to the sailings whose cargo takes it, which may be a round earlier.
    shares = (room * (1 - found.wrapped)).sum(axis=1)[:count]
    assert scenario.service
    shares += (room * found.wrapped).sum(axis=1)[scenario.service.ships :][:count]
    return Foresight(float(gains.sum() + room.sum()), gains + shares)


def _requests(
    scenario: Scenario, legs: tuple[Schedule, Itineraries], response: Response, season: Foreseen
) -> Iterator[_Sailing]:
    assert scenario.service
    (schedule, itineraries), curve = legs, booking_curve(scenario)
    ladders, sells = ladders_of(scenario, schedule), network_of(scenario).probability > 0
    rows, days_on_sale = ladders.rows, len(scenario.service.band_ends)
    to_come = curve.to_come[
        np.searchsorted(curve.edges, np.arange(days_on_sale + 1) * TICKS_PER_DAY)
    ]
    changes = np.diff(np.hstack([season.true, season.published]), axis=0).any(axis=1)
    starts = np.append(0, np.flatnonzero(changes) + 1)

    def offers(spans: slice, premium_asked: Floats, premium_quoted: Floats) -> _Offers:
        """By product first, as `Response` has it, and then turned."""
        true, published = (level[starts[spans]][:, rows["trade"]].T for level in season[1:])
        ladder_level = np.where(rows["is_spot"][:, None], published * premium_quoted[:, None], 1.0)
        price = ladders.price[:, None] * ladder_level[..., None]
        price = price.clip(rows["min_rate"][:, None, None], rows["max_rate"][:, None, None])
        chance = (
            response.chance(price / (true * premium_asked[:, None])[..., None]) * sells[:, None]
        )
        return _Offers(price.swapaxes(0, 1).copy(), chance.swapaxes(0, 1).copy())

    usual = offers(slice(None), *np.ones((2, len(rows))))
    for sailing, demand in enumerate(season.demand):
        opens = sailing * scenario.service.headway
        first, last = np.searchsorted(starts, [opens, opens + days_on_sale - 1], side="right") - 1
        spans, edges = slice(first, last + 1), [0, *(starts[first + 1 : last + 1] - opens), -1]
        boxes = -np.diff(to_come[edges], axis=0) * demand[itineraries.lane]
        asked = schedule.premium[sailing, itineraries.call]
        later = schedule.premium[itineraries.fallback[sailing, itineraries.lane], itineraries.call]
        own = _Offers(usual.price[spans], usual.chance[spans])
        if (asked != 1).any():
            own = offers(spans, asked, asked)
        yield _Sailing(boxes, own, offers(spans, asked, later) if (asked != later).any() else own)


def _curves(scenario: Scenario, sailings: list[_Sailing]) -> Curves:
    terms, fees, outlook = booking_terms(scenario), terms_of(scenario).fees, outlook_of(scenario)
    shape = (len(sailings), len(terms))
    curves = Curves._make([*np.zeros((4, *shape)), np.zeros((*shape, 2, _POINTS))])
    most_credit = max((product.empty_cost for product in scenario.products), default=0.0)
    for number, sailing in enumerate(sailings):
        weights = sailing.boxes + 1e-12
        top = np.average(sailing.own.price.max(axis=2), axis=0, weights=weights)
        lowest = np.minimum(outlook.plan.empties - most_credit * outlook.balanced, 0)
        highest = 1.3 * top - terms["cost"] + 2 * roll_cost(terms, top) + fees
        curves.lowest[number] = lowest
        curves.step[number] = np.maximum(highest - lowest, 1e-3 * top + 1e-9) / (_POINTS - 1)
        curves.roll_cost[number] = roll_cost(terms, top / 1.3)
        curves.boxes[number] = sailing.boxes.sum(axis=0)
        grid, gains = (
            (curves.lowest[number], curves.step[number]),
            np.zeros((2, len(terms), _POINTS)),
        )
        _tabulate(sailing.boxes, sailing.own, terms, fees, grid, np.empty(_POINTS), gains[0])
        if sailing.after_waiting is sailing.own:
            gains[1] = gains[0]
        else:
            offers = sailing.after_waiting
            _tabulate(sailing.boxes, offers, terms, fees, grid, np.empty(_POINTS), gains[1])
        curves.gain[number] = gains.swapaxes(0, 1)
    return curves


@vectorised
def _tabulate(
    boxes: Floats,
    offers: _Offers,
    terms: Records,
    fees: Floats,
    grid: tuple[Floats, Floats],
    best: Floats,
    gains: Floats,
) -> None:
    """By product and point: the gain, if every box that sailed were charged that point's amount."""
    for span in range(len(boxes)):
        for product in range(len(terms)):
            if boxes[span, product] <= 0:
                continue
            own, lowest, step = terms[product], grid[0][product], grid[1][product]
            for point in range(len(best)):
                best[point] = -1e300 if own["contract"] else 0.0
            for rung in range(1 if own["contract"] else offers.price.shape[2]):
                price, chance = (
                    offers.price[span, product, rung],
                    offers.chance[span, product, rung],
                )
                sails = chance * (fees[product] + price - own["cost"] - lowest)
                turned_away = chance * (fees[product] - 2 * roll_cost(own, price))
                for point in range(len(best)):
                    best[point] = max(best[point], max(sails - chance * step * point, turned_away))
            for point in range(len(best)):
                gains[product, point] += boxes[span, product] * best[point]


@in_place
def _gain(
    sailing: _Sailing, terms: Records, fees: Floats, waits: Floats, runs: Ints, charges: Floats
) -> float:
    """`charges` are by product: on this sailing, on the next that runs, and on the one after."""
    total = 0.0
    for span in range(len(sailing.boxes)):
        for product in range(len(terms)):
            if sailing.boxes[span, product] <= 0:
                continue
            own, (here, following, last) = terms[product], charges[:, product]
            gain = 0.0
            if not (own["contract"] and runs[product]):
                offers = sailing.after_waiting
                gain = waits[product] * _best(offers, span, product, own, fees, following, last)
            if runs[product]:
                quoted = _best(sailing.own, span, product, own, fees, here, following)
                gain = quoted if own["contract"] else max(gain, quoted)
            total += sailing.boxes[span, product] * gain
    return total


@inlined
def _best(
    offers: _Offers,
    span: int,
    product: int,
    terms: Records,
    fees: Floats,
    here: float,
    later: float,
) -> float:
    """The most that one request gains. `here` and `later` are the charges if it sails or rolls."""
    best = -np.inf if terms["contract"] else 0.0
    for rung in range(1 if terms["contract"] else offers.price.shape[2]):
        price = offers.price[span, product, rung]
        rolling = roll_cost(terms, price)
        earned = max(price - terms["cost"] - min(here, rolling + later), -2 * rolling)
        best = max(best, offers.chance[span, product, rung] * (fees[product] + earned))
    return best
