"""How a request of the ledger travels on a network: its ships, its hubs and its days.

The ledger holds only the routing's name and the sailing that is booked. The rest follows from the
schedule in force, so a late feeder changes every answer at once.
"""

import json
from collections.abc import Mapping
from typing import Any

from linersim.experiments.live.refusals import RefusedError
from linersim.experiments.live.state import State
from linersim.experiments.position.rides import journey_of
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
    try:
        product = state.product_of(row)
    except RefusedError:  # the workbook no longer sells this cargo
        return {"routing": row["routing"], "rides": [], "transit_days": None}
    sailing, left_at_hubs = state.timetable.sailing, json.loads(row.get("hub_sailings") or "{}")
    from_hubs = {int(at): sailing(name) for at, name in left_at_hubs.items() if name}
    routing = state.routing_number(product, row["routing"])
    travels = journey_of(state.carrier, product, routing, sailing(row["sailing"]), from_hubs)
    return {"routing": row["routing"], **travels}
