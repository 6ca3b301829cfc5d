"""Finding the routings of a network whose user does not state them.

A lane's usual routing has the lowest transshipment cost, and then the fewest days. The next
shortest routings would be a poor choice for the rest, because they share its full legs. So the
search generates columns: it solves the usual week's LP, adds each lane's cheapest routing at the
duals, and repeats until no routing would add anything. It does so for today's rates and the best.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.progress import progress
from linersim.sim.flows.paths import GOAL, NO_LIMIT, cheapest_ways, port_map
from linersim.sim.flows.programme import FlowProgramme, has_found_routings, todays_offers
from linersim.sim.model.route import Routing
from linersim.sim.model.scenario import Scenario, box_sizes, network_of
from linersim.sim.model.timetable import Timetable, timetable_of

MAX_TRANSSHIPMENTS = 2  # unless the user states another number
_MOST_ROUNDS = 100  # for each of the two sets of rates; LINERLIB's networks need fewer than 20
_LEAST_SAVING = 1e-5  # for which a routing is added, as a share of the product's highest price
_PROGRESS_STEPS = 100


class Trip(NamedTuple):
    """What a row's shippers ask for."""

    origin: str
    destination: str
    service: str = ""
    """The service on which the usual routing must leave. Any service will do if it is empty."""
    max_days: int | None = None


def usual_routings(
    timetable: Timetable, trips: Iterable[Trip], max_transshipments: int = MAX_TRANSSHIPMENTS
) -> dict[Trip, Routing]:
    """Return the usual routing of each trip that has one."""
    ports, numbers = port_map(timetable), _port_numbers(timetable)
    by_origin = defaultdict(list)
    for trip in dict.fromkeys(trips):
        if trip.destination in numbers:
            by_origin[trip.origin].append(trip)
    best: dict[Trip, tuple[float, int, list[tuple[int, int]]]] = {}
    free_legs = np.zeros(len(timetable.ports))
    for call, origin in enumerate(timetable.ports):
        service = timetable.rotations[timetable.service_of[call]].name
        asked = [trip for trip in by_origin[origin] if trip.service in ("", service)]
        if not asked:
            continue
        goals = [(numbers[trip.destination], 0, _limit(trip.max_days), 0.0) for trip in asked]
        ways = cheapest_ways(ports, call, free_legs, max_transshipments + 1, np.array(goals, GOAL))
        for at in np.flatnonzero(np.isfinite(ways.cost)).tolist():
            way = round(float(ways.cost[at]), 6), int(ways.days[at]), _calls_of(ways.rides[at])
            best[asked[at]] = min(best.get(asked[at], way), way, key=lambda w: (*w[:2], len(w[2])))
    return {trip: timetable.routing(calls) for trip, (_, _, calls) in best.items()}


def with_found_routings(
    scenario: Scenario,
    max_transshipments: int = MAX_TRANSSHIPMENTS,
    max_days: Sequence[int | None] | None = None,
) -> Scenario:
    """Return the scenario with every routing that the best flows need. `max_days` is by product.

    A product whose usual routing is stated keeps its routings. The others keep theirs too, and the
    new ones follow, with the lowest transshipment cost first.
    """
    if not has_found_routings(scenario).any():
        return scenario
    search = _Search(scenario, max_transshipments, max_days or [None] * len(scenario.products))
    with progress("Finding routings", 2 * _PROGRESS_STEPS) as advance:
        for offers in (todays_offers(scenario), None):
            steps_left = _PROGRESS_STEPS
            for _ in search.rounds(offers):
                advance(steps := steps_left // 6)  # how many rounds it takes is not known
                steps_left -= steps
            advance(steps_left)
    products = list(scenario.products)
    for lane in search.lanes:
        found = sorted(lane.found.values(), key=lambda r: (r.transship_cost, r.days_later, r.legs))
        routings = (*lane.given, *found)
        for index in lane.products:
            products[index] = replace(products[index], routings=routings)
    return replace(scenario, products=tuple(products))


class _Lane(NamedTuple):
    """Products that have the same routings and the same limit of days, and so share new ones."""

    given: tuple[Routing, ...]
    products: list[int]
    found: dict[tuple[tuple[int, int], ...], Routing]  # by the calls of their rides


class _Search:
    def __init__(
        self, scenario: Scenario, max_transshipments: int, max_days: Sequence[int | None]
    ) -> None:
        self._scenario, self._most_rides = scenario, max_transshipments + 1
        self._timetable = timetable = timetable_of(scenario)
        self._ports, self._sizes = port_map(timetable), box_sizes(scenario)
        numbers, products = _port_numbers(timetable), scenario.products
        lanes: dict[tuple[tuple[Routing, ...], int | None], _Lane] = {}
        self._lane_of: dict[int, _Lane] = {}
        for product, limit in zip(products, max_days, strict=True):
            if not product.routings[0].stated:
                lane = lanes.setdefault((product.routings, limit), _Lane(product.routings, [], {}))
                lane.products.append(product.index)
                self._lane_of[product.index] = lane
        self.lanes = list(lanes.values())
        self._is_free = has_found_routings(scenario)
        self._origin = np.array([numbers[product.origin] for product in products])
        self._ready = np.array([timetable.days[product.legs[0]] for product in products])
        self._goals = np.array(
            [
                (numbers[p.destination], p.routings[0].transit_days, _limit(limit), p.day_cost)
                for p, limit in zip(products, max_days, strict=True)
            ],
            GOAL,
        )

    def rounds(self, offers: Ints | None) -> Iterator[None]:
        """Add routings until the LP at these offers wants no more. It yields after each round."""
        network = network_of(self._scenario)
        programme = FlowProgramme(self._scenario, offers=offers, may_grow=True)
        requests, least_saving = network.requests(), _LEAST_SAVING * network.price.max(axis=1)
        self._add(programme, [(lane, r) for lane in self.lanes for r in lane.found.values()])
        for _ in range(_MOST_ROUNDS):
            plan = programme.solve(requests, network.capacity)
            to_beat = np.minimum(plan.charges, programme.highest_charges(plan)) - least_saving
            to_beat = np.where(self._is_free & (requests > 0), to_beat, 0.0)
            new = []
            for product, calls in self._cheaper_ways(plan.duals, to_beat):
                if calls not in (lane := self._lane_of[product]).found:
                    lane.found[calls] = self._timetable.routing(calls, usual=lane.given[0])
                    new.append((lane, lane.found[calls]))
            if not new:
                return
            self._add(programme, new)
            yield

    def _cheaper_ways(
        self, duals: Floats, to_beat: Floats
    ) -> Iterator[tuple[int, tuple[tuple[int, int], ...]]]:
        """Yield each product that has a way which costs less than `to_beat`, and its cheapest."""
        timetable, ports = self._timetable, self._ports
        by_leg, least = duals.reshape(len(ports.calls), -1), to_beat.copy()
        hopeful = np.flatnonzero(to_beat > 0)
        # Boxes from one port share a search if they are alike in every dimension that is scarce.
        kinds = np.column_stack([self._origin, self._sizes * by_leg.any(axis=0)])[hopeful]
        kinds, kind_of = np.unique(kinds, axis=0, return_inverse=True)
        best = {}
        for kind, (origin, *size) in enumerate(kinds):
            products = hopeful[kind_of.ravel() == kind]
            leg_costs = (by_leg * size).sum(axis=1)
            for call in ports.by_port[ports.starts[origin] : ports.starts[origin + 1]].tolist():
                goals = self._goals[products]
                goals["due"] -= (timetable.days[call] - self._ready[products]) % timetable.headway
                ways = cheapest_ways(ports, call, leg_costs, self._most_rides, goals)
                for at in np.flatnonzero(ways.cost < least[products]):
                    least[products[at]], best[int(products[at])] = ways.cost[at], ways.rides[at]
        for product in sorted(best):
            yield product, tuple(_calls_of(best[product]))

    def _add(self, programme: FlowProgramme, new: list[tuple[_Lane, Routing]]) -> None:
        """Give each routing to all the products of its lane."""
        from scipy.sparse import csr_array  # slow to import

        if not new:
            return
        pairs = [(product, routing) for lane, routing in new for product in lane.products]
        products = np.array([product for product, _ in pairs])
        legs = [routing.legs for _, routing in pairs]
        line = np.repeat(np.arange(len(legs)), list(map(len, legs)))
        sizes = self._sizes[products[line]]
        entry, dimension = np.nonzero(sizes)
        resource = np.concatenate(legs)[entry] * sizes.shape[1] + dimension
        shape = len(pairs), len(self._ports.calls) * sizes.shape[1]
        usage = csr_array((sizes[entry, dimension], (line[entry], resource)), shape)
        day_costs = self._goals["day_cost"].tolist()
        extra_cost = [routing.extra_cost(day_costs[product]) for product, routing in pairs]
        programme.add_itineraries(products, usage, np.array(extra_cost))


def _port_numbers(timetable: Timetable) -> dict[str, int]:
    return {port: number for number, port in enumerate(sorted(set(timetable.ports)))}


def _limit(max_days: int | None) -> int:
    return NO_LIMIT if max_days is None else int(max_days)


def _calls_of(rides: Ints) -> list[tuple[int, int]]:
    return [(boards, lands) for boards, lands in rides.tolist() if boards >= 0]
