"""A position as tables: every open rate, and every leg that is still to be sailed."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.position.quoting import STATUSES, rounded
from linersim.experiments.position.standing import Position
from linersim.sim.base.arrays import Floats
from linersim.sim.book.loads import expected
from linersim.sim.market.choice import Outcome
from linersim.sim.model.itineraries import dated_resources, itinerary_of
from linersim.sim.model.scenario import Product, is_network, network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.pricing.card import Ask

_RATES = (
    *("product", "sailing", "departure", "origin", "destination", "box", "class", "price"),
    *("opportunity_cost", "booked", "expected", "demand", "market"),
    *("status", "voyage", "index", "premium", "incoming"),
    *("break_even", "todays_rate", "base_freight"),
)
_OF_A_NETWORK = ["service", "routing"]


def rate_table(
    position: Position,
    sailings: Iterable[int] | None = None,
    products: Sequence[Product] | None = None,
) -> pd.DataFrame:
    """The rate for one box of each spot product, on each departure that runs and is on sale.

    `booked`, `expected` and `incoming` are shares of the cargo's fullest leg. The last is what
    earlier sailings are expected to roll onto it, with any room that is kept off sale. By default
    the table has every sailing that is on sale, and every spot product.
    """
    sailings = position.on_sale if sailings is None else sailings
    products = position.spot_products if products is None else products
    rows = (row for sailing in sailings for row in _rates_of(position, sailing, products))
    table = pd.DataFrame(rows, columns=[*_RATES, *_OF_A_NETWORK]).astype({"price": float})
    return table if is_network(position.scenario) else table.drop(columns=_OF_A_NETWORK)


def _rates_of(
    position: Position, sailing: int, products: Sequence[Product]
) -> Iterator[tuple[Any, ...]]:
    carrier, planner = position.carrier, position.planner
    itineraries, ladders = carrier.book.itineraries, carrier.ladders
    places = dated_resources(itineraries, sailing)
    loads = carrier.book.loads[places]
    booked, showing, incoming = (
        load / loads["capacity"].clip(1e-9)
        for load in (
            loads["booked"],
            _expected(position, loads),
            planner.incoming(places),
        )
    )
    demand, market = carrier.believed_demand(sailing)[1], position.market_levels()
    name, timetable = position.departure(sailing), position.timetable
    for product in sorted(products, key=lambda product: product.legs[0]):
        at, call = product.index, product.legs[0]
        ask = Ask(carrier.now, sailing, sailing, at, 1)
        offer = position.offer(ask)
        if offer.outcome == Outcome.NO_SAILING:
            continue
        ask, cost = ask._replace(routing=offer.routing), offer.opportunity_cost
        if offer.outcome == Outcome.NO_ROOM or position.chosen:  # adaptive values the room
            assert carrier.rule
            left, taken = np.zeros(itineraries.resources), carrier.dated_resources(ask)
            left[taken % len(left)] = carrier.room_left(taken)
            cost = carrier.quote(carrier.rule, ask, left)[1]
        price = rounded(position.scenario, product, offer.price)
        today = rounded(position.scenario, product, carrier.todays_rate(ask))
        way = itinerary_of(itineraries, at, ask.routing)
        start, stop = itineraries.starts[way : way + 2]
        voyage = timetable.voyage(sailing, timetable.service_of[call])
        routing = timetable.routings_of(product)[ask.routing]
        fullest = start + showing[start:stop].argmax()
        yield (
            *(product.name, name, position.departure(sailing, call)),
            *(product.origin, product.destination, product.box, product.cargo_class),
            *(price, cost),
            *(booked[fullest], showing[fullest], demand[itineraries.lane[at]], market[at]),
            *(STATUSES[offer.outcome], voyage, ladders.published[ladders.rows["trade"][at]]),
            *(ladders.premium[sailing, call], incoming[fullest]),
            *(product.cost - product.fees + cost, today, price - product.surcharges),
            *(routing.rides[0].service, routing.name),
        )


def sailing_table(position: Position, sailings: Iterable[int] | None = None) -> pd.DataFrame:
    """A row for each leg that is still to be sailed, and each dimension."""
    carrier, scenario, timetable = position.carrier, position.scenario, position.timetable
    schedule, steps = carrier.schedule, scenario.steps_per_unit
    loads = carrier.book.loads.reshape(len(schedule.blank), len(scenario.legs), -1)
    showing = _expected(position, loads)
    lanes = np.bincount(terms_of(scenario).lane, network_of(scenario).requests())
    rows = []
    for sailing in position.on_sale if sailings is None else sailings:
        demand = np.average(carrier.believed_demand(sailing)[1], weights=lanes)
        for leg in np.flatnonzero(schedule.leaves[sailing] >= carrier.now).tolist():
            omitted = "omit" if schedule.omitted[sailing, leg] else "runs"
            for at, dimension in enumerate(scenario.dimensions):
                load, unit = loads[sailing, leg, at], steps.get(dimension, 1)
                rows.append(
                    {
                        "sailing": position.departure(sailing),
                        "departure": position.departure(sailing, leg),
                        "leg": scenario.legs[leg],
                        "dimension": dimension,
                        "capacity": load["capacity"] / unit,
                        "booked": round(load["booked"] / unit, 2),
                        "expected": round(showing[sailing, leg, at] / unit, 2),
                        "demand": demand,
                        "status": "blank" if schedule.blanked[sailing, leg] else omitted,
                        "voyage": timetable.voyage(sailing, timetable.service_of[leg]),
                    }
                )
    return pd.DataFrame(rows)


def _expected(position: Position, loads: Any) -> Floats:
    """The loads that are expected to show, which rounding error could take below 0."""
    showing: Floats = expected(loads, position.carrier.now / position.carrier.week).clip(0)
    return showing
