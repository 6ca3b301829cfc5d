"""Every service's calls, legs, days and names, on one weekly clock.

A *sailing* is one round of a ship. All services sail every `headway` days, so their sailings share
their numbers: sailing 0 is the one that the route dates. Days are counted as `Calendar` counts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.base.memo import once_each
from linersim.sim.model.changes import Change
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.days import Calendar
from linersim.sim.model.route import Hub, Ride, Rotation, Routing, leg_names
from linersim.sim.model.scenario import Product, Scenario, departure_day, opening_day


class Stop(NamedTuple):
    """One call of one sailing."""

    sailing: int
    call: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Timetable:
    """The usual week. `for_run` gives the same timetable with a schedule's real departures."""

    ports: tuple[str, ...]
    """The port of each call. The last port of a route that is no loop is `last_port`."""
    days: tuple[int, ...]
    """The usual day on which sailing 0 leaves each call."""
    dated: bool
    capacity: Mapping[str, tuple[float, ...]]
    headway: int
    rotations: tuple[Rotation, ...]
    """The services. If there is only one, it has no name."""
    days_in_port: tuple[int, ...] = ()
    hubs: tuple[Hub, ...] = ()
    last_port: str = ""
    numbered: bool = False
    """Whether people know the sailings by their numbers, as they do in a scenario file."""
    first_day: int = 0
    """The day on which sailing 0 goes on sale. It begins at tick 0."""
    voyages: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """The names that a schedule gives, by service and sailing."""
    late: Mapping[Stop, int] = field(default_factory=dict)
    """The real day of each departure that is later than usual."""
    late_ships: Mapping[tuple[int, int], int] = field(default_factory=dict)
    """By call and real day, the late sailing that this date stands for."""

    # Services and calls.

    @property
    def ships(self) -> int:
        """The ships of the service that has most."""
        return max(rotation.ships for rotation in self.rotations)

    @cached_property
    def calls(self) -> tuple[range, ...]:
        """The calls of each service."""
        ends = np.cumsum([rotation.calls for rotation in self.rotations]).tolist()
        return tuple(map(range, [0, *ends[:-1]], ends))

    @cached_property
    def service_of(self) -> tuple[int, ...]:
        """The service that makes each call, as a place in `rotations`."""
        return tuple(service for service, calls in enumerate(self.calls) for _ in calls)

    @property
    def leg_names(self) -> tuple[str, ...]:
        ends = (self.last_port,) * bool(self.last_port)
        return tuple(
            f"{rotation.name} {name}".strip()
            for rotation, calls in zip(self.rotations, self.calls, strict=True)
            for name in leg_names((*self.ports[calls.start : calls.stop], *ends), not ends)
        )

    def calls_in(self, change: Change) -> list[int]:
        """Return the calls that a row of the schedule is about."""
        return list(self.calls[change.service]) if change.call is None else [change.call]

    def next_call(self, call: int) -> int:
        calls = self.calls[self.service_of[call]]
        return call + 1 if call + 1 in calls or self.last_port else calls.start

    def hub(self, port: str) -> Hub:
        return self._hubs.get(port) or Hub(port=port)

    @cached_property
    def _hubs(self) -> dict[str, Hub]:
        return {hub.port: hub for hub in self.hubs}

    # Rides and routings.

    def weeks_after_boarding(self, boards: int, call: int) -> int:
        """Return by how many sailings a call, or its leg, lies after the one that a box boards.

        A box that stays aboard past its service's first port travels on in the ship's next round.
        """
        return self.rotations[self.service_of[boards]].ships if call < boards else 0

    def ride(self, boards: int, lands: int, ready: int | None = None) -> Ride:
        """Return the ride between two calls of one service, on the first ship from day `ready`."""
        legs = [boards]
        while (following := self.next_call(legs[-1])) != lands:
            legs.append(following)
        return Ride(
            service=self.rotations[self.service_of[boards]].name,
            origin=self.ports[boards],
            destination=(*self.ports, self.last_port)[lands],
            legs=tuple(legs),
            lag=0 if ready is None else -((self.days[boards] - ready) // self.headway),
        )

    def lands(self, ride: Ride) -> int:
        return self.next_call(ride.legs[-1])

    def arrival(self, ride: Ride) -> int:
        """Return the usual day on which the ride lands, for a box that is booked for sailing 0."""
        lands = min(self.lands(ride), len(self.days) - 1)
        sailing = ride.lag + self.weeks_after_boarding(ride.legs[0], lands)
        return self.day(sailing, lands) - (self.days_in_port[lands] if self.days_in_port else 0)

    def routing(
        self, calls: Sequence[tuple[int, int]], usual: Routing | None = None, stated: bool = False
    ) -> Routing:
        """Return the routing whose rides board and land at these pairs of calls.

        Without `usual`, it is the lane's usual routing. Any other takes its first ship on or after
        the day on which the usual one leaves, because the cargo is not ready before.
        """
        ready = self.days[usual.rides[0].legs[0]] if usual else None
        rides, cost = [self.ride(*calls[0], ready)], 0.0
        for boards, lands in calls[1:]:
            hub = self.hub(self.ports[boards])
            rides.append(self.ride(boards, lands, self.arrival(rides[-1]) + hub.connect_days))
            cost += hub.transship_cost
        arrives = self.arrival(rides[-1])
        return Routing(
            rides=tuple(rides),
            transship_cost=cost,
            transit_days=arrives - self.day(rides[0].lag, calls[0][0]),
            days_later=arrives - self.arrival(usual.rides[-1]) if usual else 0,
            stated=stated,
        )

    def can_sail(self, routings: Sequence[Routing]) -> bool:
        """Return whether a lane's routings are those that this timetable gives for their calls."""
        calls = range(len(self.ports))
        return all(
            routing.rides
            and all(ride.legs and set(ride.legs) <= set(calls) for ride in routing.rides)
            and len(set(routing.legs)) == len(routing.legs)
            and all(a.destination == b.origin for a, b in pairwise(routing.rides))
            and all(
                self.service_of[r.legs[0]] == self.service_of[r.legs[-1]] for r in routing.rides
            )
            and routing
            == self.routing(
                [(ride.legs[0], self.lands(ride)) for ride in routing.rides],
                usual=routings[0] if at else None,
                stated=routing.stated,
            )
            for at, routing in enumerate(routings)
        )

    def routings_of(self, product: Product) -> tuple[Routing, ...]:
        """Return the product's routings. On one service there is one, and it has one ride."""
        return product.routings or (self._direct(product.legs[0], product.legs[-1]),)

    def _direct(self, first_leg: int, last_leg: int) -> Routing:
        return self.routing([(first_leg, self.next_call(last_leg))])

    # Days.

    def day(self, sailing: int, call: int | None = None) -> int:
        """Return the usual day on which the sailing leaves the call, or else the first call."""
        return self.days[call or 0] + sailing * self.headway

    def leaves(self, sailing: int, call: int = 0) -> int:
        """Return the real day on which the sailing leaves the call."""
        return self.late.get(Stop(sailing, call), self.day(sailing, call))

    def nearest(self, day: int, call: int) -> list[Stop]:
        """Return the sailings that usually leave the call last by that day, and first after it."""
        before = (day - self.days[call]) // self.headway
        return [Stop(before, call), Stop(before + 1, call)]

    def sailings_on(self, calls: Ints, days: Ints) -> Ints:
        """Return the sailing that leaves each call on each day, or else the nearest one."""
        after_the_first = days - np.array(self.days)[calls]
        sailings: Ints = (after_the_first + (self.headway - 1) // 2) // self.headway
        for (call, day), sailing in self.late_ships.items():
            sailings[(calls == call) & (days == day)] = sailing
        return sailings

    def sailing_on(self, call: int, day: int) -> int:
        nearest = (day - self.days[call] + (self.headway - 1) // 2) // self.headway
        return self.late_ships.get((call, day), nearest)

    def tick(self, day: int, part: float = 0.0) -> int:
        """Return the tick when that part of the day has passed. Yesterday's ships have left."""
        return (day - self.first_day) * TICKS_PER_DAY + max(int(part * TICKS_PER_DAY), 1)

    def day_of(self, tick: int) -> int:
        return self.first_day + (tick - 1) // TICKS_PER_DAY

    def for_run(self, first: int) -> Self:
        """Return this timetable with its sailings and ticks counted from sailing `first`."""
        shift = first * self.headway
        return replace(
            self,
            days=tuple(day + shift for day in self.days),
            first_day=self.first_day + shift,
            voyages={(service, at - first): name for (service, at), name in self.voyages.items()},
            late={Stop(at - first, call): day for (at, call), day in self.late.items()},
            late_ships={departure: at - first for departure, at in self.late_ships.items()},
        )

    # Names.

    def when(self, day: int) -> date | int:
        """Return a day as a table's cell would hold it."""
        return Calendar(0, self.dated).when(int(day))

    def label(self, day: int) -> str:
        return Calendar(0, self.dated).label(int(day))

    def voyage(self, sailing: int, service: int = 0) -> str:
        return self.voyages.get((service, sailing), "")

    def call_name(self, call: int) -> str:
        """Return the call's port, or "Singapore (2)" for its service's second call there."""
        port, calls = self.ports[call], self.calls[self.service_of[call]]
        if self.ports[calls.start : calls.stop].count(port) == 1:
            return port
        return f"{port} ({self.ports[calls.start : call + 1].count(port)})"

    def sailing_name(self, sailing: int, service: int = 0) -> str:
        """Name a sailing by the usual day on which it leaves its service's first port."""
        kind = f"{self.rotations[service].name} sailing".strip()
        if self.numbered:
            return f"{kind} {sailing}"
        return f"the {kind} of {self.label(self.day(sailing, self.calls[service].start))}"


@once_each
def timetable_of(scenario: Scenario) -> Timetable:
    """Return a service's or a network's timetable, with the delays and names of its schedule."""
    service, route = scenario.service, scenario.route
    assert service and route
    calls = len(scenario.legs)
    usual = Timetable(
        ports=route.ports[:calls],
        days=tuple(departure_day(scenario, 0, call) for call in range(calls)),
        dated=bool(scenario.calendar and scenario.calendar.dated),
        capacity=scenario.capacity,
        headway=service.headway,
        rotations=route.rotations or (Rotation(name="", calls=calls, ships=service.ships),),
        days_in_port=route.days_in_port,
        hubs=route.hubs,
        last_port="" if route.circular else route.ports[-1],
        numbered=scenario.calendar is None,
        first_day=opening_day(scenario),
        voyages={(c.service, c.sailing): c.voyage for c in scenario.schedule if c.voyage},
    )
    late = _late_departures(usual, scenario)
    return replace(usual, late=late, late_ships=_late_ships(usual, late, scenario))


def _late_departures(usual: Timetable, scenario: Scenario) -> dict[Stop, int]:
    delays: dict[tuple[int, int], dict[int, int]] = {}
    # Whole sailings come first, so that a row for one call has the last word.
    for change in sorted(scenario.schedule, key=lambda change: change.call is not None):
        if change.late:
            own = delays.setdefault((change.service, change.sailing), {})
            own.update(dict.fromkeys(usual.calls_in(change), change.late))
    late = {}
    for (service, sailing), own in delays.items():
        day = usual.day(sailing, usual.calls[service].start)
        for call in usual.calls[service]:
            # A ship makes its calls in order, so one that is very late delays those behind it.
            day = max(day, usual.day(sailing, call) + own.get(call, 0))
            if day > usual.day(sailing, call):
                late[Stop(sailing, call)] = day
    return late


def _late_ships(
    usual: Timetable, late: Mapping[Stop, int], scenario: Scenario
) -> dict[tuple[int, int], int]:
    """If two ships load at a call on one day, the date means the later sailing.

    The other one then goes by its usual date.
    """
    idle = {
        Stop(change.sailing, call)
        for change in scenario.schedule
        if change.status
        for call in usual.calls_in(change)
    }
    found = {}
    for (sailing, call), day in sorted(late.items()):
        overtaking = range(sailing + 1, (day - usual.days[call]) // usual.headway + 1)
        stops = (Stop(later, call) for later in overtaking)
        if not any(late.get(s, usual.day(*s)) == day and s not in idle for s in stops):
            found[call, day] = sailing
    return found
