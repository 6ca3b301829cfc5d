"""Every product's routings in the usual week, as sparse arrays.

An *itinerary* is one product on one of its routings. Itinerary `j` is product `j` on its usual
routing, and the other routings are numbered after the last product. So on one service, where each
product has one routing, itineraries and products have the same numbers.

An *entry* is one resource that an itinerary takes. The products of a lane share their rides.
"""

from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints, Records, fields
from linersim.sim.base.memo import once_each
from linersim.sim.model.route import Routing
from linersim.sim.model.scenario import Scenario, box_sizes
from linersim.sim.model.timetable import Timetable, timetable_of

ITINERARY = fields(
    product=np.int32,
    routing=np.int32,  # its place among the product's routings
    first_ride=np.int32,  # the routing's other rides follow it
    last_ride=np.int32,
    transship_cost=np.float64,
    day_cost=np.float64,
    extra_cost=np.float64,  # in a usual week
)
RIDE = fields(
    boards=np.int32,  # a call
    lands=np.int32,  # a call
    lag=np.int32,  # the sailing that it usually boards, less the one that the box is booked for
    lands_after=np.int32,  # the sailing on which it lands, less the one that it boards
    connect_days=np.int32,  # at the port where it boards
    days_later=np.int32,  # its routing's, against the lane's usual one
    is_first=np.bool_,
    is_last=np.bool_,
)


class RoutingTable(NamedTuple):
    itineraries: Records
    others: Ints  # product j's other itineraries are ``others[j]:others[j + 1]``
    rides: Records
    starts: Ints  # itinerary i has the entries ``starts[i]:starts[i + 1]``, ride after ride
    resource: Ints  # of each entry
    amount: Ints  # the steps that a usual box takes of each entry's resource
    ride: Ints  # of each entry
    lag: Ints  # the usual sailing of each entry's leg, less the one that the box is booked for

    @property
    def owner(self) -> Ints:
        """The itinerary of each entry."""
        return np.repeat(np.arange(len(self.itineraries)), np.diff(self.starts))

    def usage(self, resources: int) -> Any:
        """Return the steps that one box takes, as a sparse array by itinerary and resource."""
        from scipy.sparse import csr_array  # slow to import

        shape = len(self.itineraries), resources
        return csr_array((self.amount.copy(), self.resource.copy(), self.starts.copy()), shape)

    def usage_of_later_sailings(self, resources: int) -> Ints:
        """Return the part of `usage` whose lag is above zero, as a dense array."""
        later: Ints = self._replace(amount=self.amount * (self.lag > 0)).usage(resources).toarray()
        return later

    def charges(self, duals: Floats) -> Floats:
        """Return each itinerary's extra cost, plus its room at these prices for each step."""
        room = np.bincount(self.owner, self.amount * duals[self.resource], len(self.itineraries))
        charges: Floats = self.itineraries["extra_cost"] + room
        return charges


@once_each
def routing_table(scenario: Scenario) -> RoutingTable:
    timetable, products = timetable_of(scenario), scenario.products
    routings = [timetable.routings_of(product) for product in products]
    counts = np.array(list(map(len, routings)))
    pairs = [(product, 0) for product in range(len(products))]
    pairs += [(product, at) for product, count in enumerate(counts) for at in range(1, count)]

    rides: list[tuple[int, ...]] = []
    legs: list[tuple[int, int, int]] = []
    known: dict[Routing, tuple[int, int, int]] = {}
    itineraries, spans = np.zeros(len(pairs), ITINERARY), np.zeros((len(pairs), 2), np.int64)
    for at, (product, place) in enumerate(pairs):
        routing, day_cost = routings[product][place], products[product].day_cost
        if (found := known.get(routing)) is None:
            found = known[routing] = len(rides), len(legs), len(legs) + len(routing.legs)
            _add_rides(timetable, routing, rides, legs)
        first_ride, *spans[at] = found
        last_ride = first_ride + len(routing.rides) - 1
        costs = routing.transship_cost, day_cost, routing.extra_cost(day_cost)
        itineraries[at] = product, place, first_ride, last_ride, *costs

    owner, sailed = ranges(spans[:, 0], spans[:, 1])
    leg, ride, lag = np.array(legs).T[:, sailed]
    sizes = box_sizes(scenario)[itineraries["product"][owner]]
    row, dimension = np.nonzero(sizes)
    return RoutingTable(
        itineraries=itineraries,
        others=len(products) + np.append(0, np.cumsum(counts - 1)),
        rides=np.array(rides, RIDE),
        starts=np.searchsorted(owner[row], np.arange(len(pairs) + 1)),
        resource=leg[row] * sizes.shape[1] + dimension,
        amount=sizes[row, dimension],
        ride=ride[row],
        lag=lag[row],
    )


def _add_rides(
    timetable: Timetable,
    routing: Routing,
    rides: list[tuple[int, ...]],
    legs: list[tuple[int, int, int]],
) -> None:
    """Add the routing's rides as rows of RIDE, and its legs, each with its ride and its lag."""
    for at, ride in enumerate(routing.rides):
        boards, lands = ride.legs[0], timetable.lands(ride)
        legs += [
            (leg, len(rides), ride.lag + timetable.weeks_after_boarding(boards, leg))
            for leg in sorted(ride.legs)
        ]
        timing = ride.lag, timetable.weeks_after_boarding(boards, lands)
        days = timetable.hub(ride.origin).connect_days, routing.days_later
        rides.append((boards, lands, *timing, *days, at == 0, at == len(routing.rides) - 1))


def ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Lay the ranges end to end. Return for each member which range it is in, and its value."""
    counts = stops - starts
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, starts[owner] + np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
