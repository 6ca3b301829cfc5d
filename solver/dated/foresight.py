"""The foresight bound: the fluid LP of a season's dated legs, told its demand and its rate levels.

Each request may be quoted any price on that day's ladder, or none, and may then wait. A box that is
booked may take any routing that runs. At its origin and at each hub it may sail or be rolled once.
It may also be turned away for two roll costs, or sent on from a hub for those and its freight.
Empties are balanced over the season. If each dated resource is charged a dual, the LP falls apart
into one choice for each request:

    bound = Σ dual * capacity + Σ over requests of the most that it can gain over the duals

By weak duality that is a bound at any duals. `dated_duals` finds nearly the best on a smoothed
model, and the sum is then taken exactly.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Records
from linersim.sim.base.jit import in_place, inlined, vectorised
from linersim.sim.book.bookings import roll_cost
from linersim.sim.book.records import booking_terms
from linersim.sim.flows.programme import bounding_plan
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.empties import pools_in
from linersim.sim.model.itineraries import Itineraries
from linersim.sim.model.moving_ladders import ladders_of
from linersim.sim.model.response import Response
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.schedule import Schedule
from linersim.sim.model.terms import terms_of
from linersim.solver.dated.dated_duals import (
    POINTS,
    Curves,
    DatedDuals,
    DatedProgramme,
    UnpricedShippers,
)
from linersim.solver.dated.demand import booking_curve
from linersim.solver.dated.ways import DatedWays

# The stages of `DatedProgramme.solve`. With these, the bound on a service with no schedule is
# within 0.01% of the usual week's LP.
_SOFTNESSES, _ITERATIONS = (0.5, 0.25, 0.12, 0.06), 30


class Foreseen(NamedTuple):
    """What the bound is told of one season. Levels are multiples of the scenario's own."""

    demand: Floats  # by sailing and lane
    true: Floats  # by day and trade: what shippers pay by
    published: Floats  # by day and trade: where the ladders stand


class Foresight(NamedTuple):
    total: float  # the bound on all the sailings together
    by_sailing: Floats  # each one's share of it, at the duals


class _Offers(NamedTuple):
    """Prices, and the chances that they are taken, by span of days, product and rung."""

    price: Floats
    chance: Floats


class _Sailing(NamedTuple):
    """The requests for one sailing, by the spans of days in which no level changes."""

    boxes: Floats  # by span and product: those that are asked for and would show
    own: _Offers
    after_waiting: _Offers


class _Charges(NamedTuple):
    """What one box's room, routing and empties cost, by product and the sailing that it books."""

    delivered: Floats  # with a first axis for the number of times that it is rolled
    to_a_hub: Floats


def foresight(
    scenario: Scenario,
    legs: tuple[Schedule, Itineraries],
    response: Response,
    season: Foreseen,
) -> Foresight:
    """Return the bound on the sailings that `season.demand` has."""
    (schedule, itineraries), count = legs, len(season.demand)
    sailings, plan = list(_requests(scenario, legs, response, season)), bounding_plan(scenario)
    ways, capacity = DatedWays(itineraries, range(len(schedule.blank))), schedule.capacity * 1.0
    shippers = UnpricedShippers(
        waits=booking_curve(scenario).waits,
        contract=terms_of(scenario).contract,
        runs=itineraries.runs[:, itineraries.lane].copy(),
        fallback=itineraries.fallback[:, itineraries.lane].copy(),
    )
    curves = _curves(scenario, sailings)
    programme = DatedProgramme(ways, curves, shippers, capacity, plan.shares, pools_in(scenario))
    start = DatedDuals(np.outer(np.arange(len(capacity)) < count, plan.duals), plan.empties)
    duals = programme.solve(start, _SOFTNESSES, _ITERATIONS)

    delivered, to_a_hub = (each + duals.empties[:, None] for each in ways.least_charges(duals.room))
    terms, fees = booking_terms(scenario), terms_of(scenario).fees
    charges = _Charges(delivered, to_a_hub)
    gains = [_gain(own, at, terms, fees, shippers, charges) for at, own in enumerate(sailings)]

    # A leg's room is credited to the sailings whose cargo takes it, which may be weeks earlier.
    worth, carried = duals.room * capacity, programme.carried(duals, _SOFTNESSES[-1])
    loads = ways.loads(carried)
    credit = ways.by_booked_sailing(carried * ways.room(worth / np.where(loads > 0, loads, np.inf)))
    credit += (worth * (loads <= 0)).sum(axis=1)
    return Foresight(float(sum(gains) + worth.sum()), np.array(gains) + credit[:count])


def sailings_in_reach(scenario: Scenario) -> int:
    """Return how many sailings after a box's own can have cargo that competes for its legs."""
    assert scenario.service
    lag = routing_table(scenario).lag
    return max(scenario.service.ships, int(lag.max(initial=0) - lag.min(initial=0)))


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
        """Work them out by product first, as `Response` needs them, and then turn them."""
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
    terms, fees = booking_terms(scenario), terms_of(scenario).fees
    is_balanced = np.array([bool(product.equipment) for product in scenario.products])
    shape = (len(sailings), len(terms))
    curves = Curves._make([*np.zeros((4, *shape)), np.zeros((*shape, 2, POINTS))])
    most_credit = max((product.empty_cost for product in scenario.products), default=0.0)
    for number, sailing in enumerate(sailings):
        weights = sailing.boxes + 1e-12
        top = np.average(sailing.own.price.max(axis=2), axis=0, weights=weights)
        lowest = np.minimum(bounding_plan(scenario).empties - most_credit * is_balanced, 0)
        highest = 1.3 * top - terms["cost"] + 2 * roll_cost(terms, top) + fees
        curves.lowest[number] = lowest
        curves.step[number] = np.maximum(highest - lowest, 1e-3 * top + 1e-9) / (POINTS - 1)
        curves.roll_cost[number] = roll_cost(terms, top / 1.3)
        curves.boxes[number] = sailing.boxes.sum(axis=0)
        grid, gains = (
            (curves.lowest[number], curves.step[number]),
            np.zeros((2, len(terms), POINTS)),
        )
        _tabulate(sailing.boxes, sailing.own, terms, fees, grid, np.empty(POINTS), gains[0])
        if sailing.after_waiting is sailing.own:
            gains[1] = gains[0]
        else:
            offers = sailing.after_waiting
            _tabulate(sailing.boxes, offers, terms, fees, grid, np.empty(POINTS), gains[1])
        curves.gain[number] = gains.swapaxes(0, 1) / curves.boxes[number, :, None, None].clip(
            1e-300
        )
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
    """Fill `gains`, by product and point, as if each box that sails paid that point's charge."""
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
    sailing: _Sailing,
    number: int,
    terms: Records,
    fees: Floats,
    shippers: UnpricedShippers,
    charges: _Charges,
) -> float:
    """Return the most that the requests for the sailing of this number gain above the charges."""
    total = 0.0
    for span in range(len(sailing.boxes)):
        for product in range(len(terms)):
            if sailing.boxes[span, product] <= 0:
                continue
            own, runs, gain = terms[product], shippers.runs[number, product], 0.0
            if shippers.waits[product] and not (own["contract"] and runs):
                offers, following = sailing.after_waiting, shippers.fallback[number, product]
                gain = _best(offers, span, product, own, fees, charges, following)
                gain *= shippers.waits[product]
            if runs:
                quoted = _best(sailing.own, span, product, own, fees, charges, number)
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
    charges: _Charges,
    sailing: int,
) -> float:
    """Return the most that one box of a request gains, if it books this sailing."""
    best = -np.inf if terms["contract"] else 0.0
    given_up = max(-terms["cost"] - charges.to_a_hub[product, sailing], 0.0)
    for rung in range(1 if terms["contract"] else offers.price.shape[2]):
        price = offers.price[span, product, rung]
        rolling = roll_cost(terms, price)
        earned = given_up - 2 * rolling
        for rolls in range(len(charges.delivered)):
            charge = charges.delivered[rolls, product, sailing] + rolls * rolling
            earned = max(earned, price - terms["cost"] - charge)
        best = max(best, offers.chance[span, product, rung] * (fees[product] + earned))
    return best
