"""The ships that a request takes on a network, by the schedule that is in force."""

from collections.abc import Mapping
from typing import Any

from linersim.sim.model.itineraries import itinerary_of
from linersim.sim.model.scenario import Product
from linersim.sim.pricing.carrier import Carrier


def journey_of(
    carrier: Carrier, product: Product, routing: int, booked: int, from_hubs: Mapping[int, int]
) -> dict[str, Any]:
    """Return the `rides` of cargo that is booked for that sailing, and its `transit_days`.

    Where the cargo was left at a hub, `from_hubs` has the sailing that it boards for that ride.
    """
    timetable, itineraries = carrier.timetable, carrier.book.itineraries
    first = int(itineraries.rows[itinerary_of(itineraries, product.index, routing)]["first_ride"])
    boarded, rides, days = booked, [], []
    for at, ride in enumerate(timetable.routings_of(product)[routing].rides):
        if at in from_hubs:
            boarded = from_hubs[at]
        elif at and 0 <= boarded < len(itineraries.dated_rides):
            boarded = int(itineraries.dated_rides[boarded, first + at]["connects"])
        else:  # the first ride, or one from before the carrier's oldest sailing
            boarded = booked + ride.lag
        boards, lands = ride.legs[0], timetable.lands(ride)
        lands_on = boarded + timetable.weeks_after_boarding(boards, lands)
        in_port = timetable.days_in_port[lands] if timetable.days_in_port else 0
        leaves = timetable.leaves(boarded, boards)
        arrives = timetable.leaves(lands_on, lands) - in_port
        days += [leaves, arrives]
        rides.append(
            {
                "service": ride.service,
                "voyage": timetable.voyage(boarded, timetable.service_of[boards]),
                "origin": ride.origin,
                "destination": ride.destination,
                "departure": str(timetable.when(leaves)),
                "arrival": str(timetable.when(arrives)),
            }
        )
    return {"rides": rides, "transit_days": int(days[-1] - days[0])}
