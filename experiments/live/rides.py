"""How a request of the ledger travels on a network: its ships, its hubs and its days.

The ledger holds only the routing's name and the sailing that is booked. The rest follows from the
schedule in force, so a late feeder changes every answer at once.
"""

import json
from collections.abc import Mapping
from typing import Any

from linersim.experiments.live.refusals import RefusedError
from linersim.experiments.live.state import State
from linersim.experiments.live.times import iso_date, ordinal
from linersim.sim.model.itineraries import itinerary_of
from linersim.sim.model.scenario import is_network
from linersim.sim.pricing.card import Ask


def routing_name(state: State, ask: Ask) -> str | None:
    """Return the request's routing as the tables write it. On one service it has no name."""
    names = state.forecast.catalogue.routing_names(ask.product)
    return names[ask.routing] if names else None


def first_ride(state: State, ask: Ask) -> tuple[int, int]:
    """Return the sailing that the request boards at its origin, and the call."""
    product = state.carrier.scenario.products[ask.product]
    if not ask.routing:
        return ask.sailing, product.legs[0]
    ride = product.routings[ask.routing].rides[0]
    return ask.sailing + ride.lag, ride.legs[0]


def journey(state: State, row: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys that a quote or a booking gains on a network."""
    if not is_network(state.workbook):
        return {}
    rides = rides_of(state, row)
    days = ordinal(rides[-1]["arrival"]) - ordinal(rides[0]["departure"]) if rides else None
    return {"routing": row["routing"], "rides": rides, "transit_days": days}


def rides_of(state: State, row: Mapping[str, Any]) -> list[dict[str, Any]]:
    """List a request's rides. Cargo that the workbook no longer sells has none."""
    try:
        product = state.product_of(row)
    except RefusedError:
        return []
    timetable, itineraries = state.carrier.timetable, state.carrier.book.itineraries
    number = state.routing_number(product, row["routing"])
    first = int(itineraries.rows[itinerary_of(itineraries, product.index, number)]["first_ride"])
    booked = boarded = state.timetable.sailing(row["sailing"])
    left_at_hubs, rides = json.loads(dict(row).get("hub_sailings") or "{}"), []
    for at, ride in enumerate(timetable.routings_of(product)[number].rides):
        if name := left_at_hubs.get(str(at)):
            boarded = state.timetable.sailing(name)
        elif at and 0 <= boarded < len(itineraries.dated_rides):
            boarded = int(itineraries.dated_rides[boarded, first + at]["connects"])
        else:  # the first ride, or one from before the carrier's oldest sailing
            boarded = booked + ride.lag
        boards, lands = ride.legs[0], timetable.lands(ride)
        leaves_again = timetable.leaves(
            boarded + timetable.weeks_after_boarding(boards, lands), lands
        )
        in_port = timetable.days_in_port[lands] if timetable.days_in_port else 0
        rides.append(
            {
                "service": ride.service,
                "voyage": timetable.voyage(boarded, timetable.service_of[boards]),
                "origin": ride.origin,
                "destination": ride.destination,
                "departure": iso_date(timetable.leaves(boarded, boards)),
                "arrival": iso_date(leaves_again - in_port),
            }
        )
    return rides
