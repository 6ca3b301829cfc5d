"""The cargo that takes each resource in the usual week's plan."""

from typing import NamedTuple, Self

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.flows.programme import WeekPlan
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of

_STRAY_SHARE = 0.02  # of a product's cargo that is taken to try a leg which the plan leaves empty


class Takers(NamedTuple):
    """One row for each itinerary that takes a resource. They are in order of resource."""

    resource: Ints
    product: Ints
    size: Ints  # the steps that one box takes
    share: Floats  # of the product's cargo, which goes by this itinerary
    room: Floats  # the worth of all the itinerary's room for one box, at the plan's duals
    extra_cost: Floats  # of the itinerary's hubs and delay
    lag: Ints  # the leg's sailing, less the one that the box is booked for
    ride: Ints
    weeks_aboard: Ints  # the leg's sailing, less the one that its ride boards
    connects: Bools  # whether the cargo comes from another ship
    boarding: Ints  # it rises with the moment at which the cargo is loaded

    def where(self, chosen: Ints | slice) -> Self:
        return self._replace(**{name: own[chosen] for name, own in self._asdict().items()})

    def of(self, resource: int) -> Self:
        return self.where(self.rows_of(resource))

    def rows_of(self, resource: int) -> slice:
        return slice(*np.searchsorted(self.resource, [resource, resource + 1]))


def takers_of(scenario: Scenario, plan: WeekPlan) -> Takers:
    """List the itineraries that the plan uses. A resource that it leaves empty gets all of those
    that could use it, so that its room has a price if cargo does turn to it."""
    takers = _on_routings(scenario, plan) if scenario.service else _on_one_voyage(scenario, plan)
    is_planned = takers.share > 0
    is_empty = np.bincount(takers.resource, is_planned, len(plan.duals))[takers.resource] == 0
    takers = takers._replace(share=np.where(is_empty, _STRAY_SHARE, takers.share))
    kept = np.flatnonzero(is_planned | is_empty)
    return takers.where(kept[np.argsort(takers.resource[kept], kind="stable")])


def _on_routings(scenario: Scenario, plan: WeekPlan) -> Takers:
    table = routing_table(scenario)
    owner, rides = table.owner, table.rides[table.ride]
    itineraries, weeks_aboard = table.itineraries[owner], table.lag - rides["lag"]
    room = np.bincount(owner, table.amount * plan.duals[table.resource])
    call = rides["boards"] - len(scenario.legs) * (weeks_aboard > 0)
    return Takers(
        resource=table.resource,
        product=itineraries["product"].astype(np.int64),
        size=table.amount,
        share=plan.shares[owner],
        room=room[owner].astype(np.float64),
        extra_cost=itineraries["extra_cost"],
        lag=table.lag,
        ride=table.ride,
        weeks_aboard=weeks_aboard,
        connects=~rides["is_first"],
        boarding=2 * call + rides["is_first"],  # cargo that connects loads before a port's own
    )


def _on_one_voyage(scenario: Scenario, plan: WeekPlan) -> Takers:
    usage = network_of(scenario).sparse_usage
    product = np.repeat(np.arange(len(scenario.products)), np.diff(usage.starts))
    zeros = np.zeros(len(product), np.int64)
    return Takers(
        resource=usage.resource,
        product=product,
        size=usage.amount,
        share=zeros + 1.0,
        room=plan.charges[product],
        extra_cost=zeros + 0.0,
        lag=zeros,
        ride=zeros,
        weeks_aboard=zeros,
        connects=zeros > 0,
        boarding=terms_of(scenario).call[product],
    )
