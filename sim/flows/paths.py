"""The cheapest ways through a timetable, for a box that boards at one call.

The search adds one ride in each round. At each port it keeps every *landing* that no other beats:
one beats another if it is no later, costs no more, and takes no more rides. A way that sails a leg
twice is always beaten by staying aboard the first time, so none is ever found.
"""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints, Records, fields
from linersim.sim.base.jit import compiled, inlined
from linersim.sim.model.timetable import Timetable

NO_LIMIT = 1 << 30  # of days
_SAME_COST = 1e-7

_CALL = fields(
    port=np.int64,
    day=np.int64,  # on which sailing 0 leaves
    following=np.int64,  # the ship's next call
    days_to_arrive=np.int64,  # from this departure to the arrival at the next call
    days_to_leave=np.int64,  # from this departure to the next one
    connect_days=np.int64,
    transship_cost=np.float64,  # of changing to this ship here; infinite if the port is no hub
)
# What is asked for one shipper. Days count from the departure at the call where the search starts.
GOAL = fields(port=np.int64, due=np.int64, max_days=np.int64, day_cost=np.float64)
_LANDING = fields(
    boards=np.int64,
    lands=np.int64,
    day=np.int64,
    cost=np.float64,
    came_from=np.int64,  # the landing of the ride before, or -1
    earlier=np.int64,  # the landing that was last found at the same port, or -1
)


class PortMap(NamedTuple):
    """A network's timetable as arrays. Ports are numbered in alphabetical order."""

    calls: Records
    by_port: Ints  # port p has the calls ``by_port[starts[p]:starts[p + 1]]``
    starts: Ints
    headway: int
    longest_ride: int  # in days, with the wait for it


class Ways(NamedTuple):
    """The cheapest way to each goal."""

    cost: Floats  # with the cost of each day after it is due; infinite if there is no way
    days: Ints
    rides: Ints  # by goal and ride: the calls where it boards and lands, and then -1


def port_map(timetable: Timetable) -> PortMap:
    names, port = np.unique(timetable.ports, return_inverse=True)
    calls = np.zeros(len(port), _CALL)
    for call, name in enumerate(timetable.ports):
        following, hub = timetable.next_call(call), timetable.hub(name)
        day, weeks = timetable.days[call], timetable.weeks_after_boarding(call, following)
        calls[call] = (
            port[call],
            day,
            following,
            timetable.arrival(timetable.ride(call, following)) - day,
            timetable.day(weeks, following) - day,
            hub.connect_days,
            hub.transship_cost if hub.allowed else np.inf,
        )
    by_port = np.argsort(port, kind="stable")
    starts = np.searchsorted(port[by_port], np.arange(len(names) + 1))
    longest = (timetable.ships + 1) * timetable.headway + int(calls["connect_days"].max())
    return PortMap(calls, by_port, starts, timetable.headway, longest)


def cheapest_ways(
    ports: PortMap, start: int, leg_costs: Floats, most_rides: int, goals: Records
) -> Ways:
    """Return the cheapest way to each goal, and of several the quickest. No cost is negative."""
    most_rides = min(most_rides, len(ports.starts))
    horizon = min(most_rides * ports.longest_ride, int(goals["max_days"].max())) + 1
    ways = Ways(
        np.full(len(goals), np.inf),
        np.full(len(goals), NO_LIMIT),
        np.full((len(goals), most_rides, 2), -1),
    )
    size = 4 * len(ports.calls) * most_rides
    while True:
        landings = np.empty(size, _LANDING)
        least = np.full((len(ports.starts) - 1, horizon), np.inf)
        last = np.full(len(least), -1)
        if _explore(
            ports,
            start,
            leg_costs,
            most_rides,
            _Found(landings, least, last, np.zeros(1, np.int64)),
        ):
            _choose(landings, last, goals, ways)
            return ways
        size *= 4


class _Found(NamedTuple):
    landings: Records
    least: Floats  # by port and day: the lowest cost of being there by that day
    last: Ints  # by port: the landing that was found last, or -1
    used: Ints  # holds the number of landings


@compiled
def _explore(ports: PortMap, start: int, leg_costs: Floats, most_rides: int, found: _Found) -> bool:
    """Find every landing that is not beaten. Return False if `found` is too small for them."""
    calls, landings, least = ports.calls, found.landings, found.least
    least[calls[start]["port"]] = -np.inf  # no way changes ships at its own origin
    _sail(calls, leg_costs, found, start, 0, 0.0, -1)
    first = 0
    for _ in range(1, most_rides):
        end = found.used[0]
        # This is settled before the round begins, since its landings take one ride more.
        worth_going_on = [at for at in range(first, end) if not _is_beaten(calls, found, at)]
        for at in worth_going_on:
            landing = landings[at]
            port = calls[landing["lands"]]["port"]
            for boards in ports.by_port[ports.starts[port] : ports.starts[port + 1]]:
                call = calls[boards]
                if boards == landing["lands"] or call["transship_cost"] == np.inf:
                    continue
                if found.used[0] + len(calls) > len(landings):
                    return False
                ready = landing["day"] + call["connect_days"]
                day = ready + (call["day"] - calls[start]["day"] - ready) % ports.headway
                _sail(
                    calls,
                    leg_costs,
                    found,
                    boards,
                    day,
                    landing["cost"] + call["transship_cost"],
                    at,
                )
        first = end
    return True


@inlined
def _is_beaten(calls: Records, found: _Found, at: int) -> bool:
    landing = found.landings[at]
    least, day = found.least[calls[landing["lands"]]["port"]], landing["day"]
    cost = landing["cost"]
    return bool(least[day] < cost or (day > 0 and least[day - 1] <= cost + _SAME_COST))


@inlined
def _sail(
    calls: Records,
    leg_costs: Floats,
    found: _Found,
    boards: int,
    day: int,
    cost: float,
    came_from: int,
) -> None:
    """Follow one ship from the call where the box boards, and note each landing worth keeping."""
    call = boards
    while calls[call]["following"] != boards:
        arrives, cost = day + calls[call]["days_to_arrive"], cost + leg_costs[call]
        day, call = day + calls[call]["days_to_leave"], calls[call]["following"]
        port = calls[call]["port"]
        least = found.least[port]
        if arrives >= len(least):
            return
        if cost < least[arrives] - _SAME_COST:
            landing = found.landings[found.used[0]]
            landing["boards"], landing["lands"], landing["day"] = boards, call, arrives
            landing["cost"], landing["came_from"] = cost, came_from
            landing["earlier"], found.last[port] = found.last[port], found.used[0]
            found.used[0] += 1
            while arrives < len(least) and cost < least[arrives]:
                least[arrives] = cost
                arrives += 1


@compiled
def _choose(landings: Records, last: Ints, goals: Records, ways: Ways) -> None:
    for place, goal in enumerate(goals):
        best, at = -1, last[goal["port"]]
        while at >= 0:  # the landings with the fewest rides come last, and so win a tie
            day = landings[at]["day"]
            cost = landings[at]["cost"] + goal["day_cost"] * max(day - goal["due"], 0)
            allowance = _SAME_COST if day <= ways.days[place] else -_SAME_COST
            if day <= goal["max_days"] and cost < ways.cost[place] + allowance:
                best, ways.cost[place], ways.days[place] = at, cost, day
            at = landings[at]["earlier"]
        rides, at = 0, best
        while at >= 0:
            rides, at = rides + 1, landings[at]["came_from"]
        for ride in range(rides - 1, -1, -1):
            ways.rides[place, ride, 0] = landings[best]["boards"]
            ways.rides[place, ride, 1] = landings[best]["lands"]
            best = landings[best]["came_from"]
