"""A product's routings on the real sailings: the dated legs that they take, and when they close.

A *dated resource* is one dimension of one leg of one sailing. It is a place in a flat array of
every sailing's resources. `routing_table` says what itineraries and entries are.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Ints, Records, fields
from linersim.sim.base.jit import inlined
from linersim.sim.base.memo import once_each
from linersim.sim.model.clock import TICKS_PER_DAY, week_of
from linersim.sim.model.routing_table import RoutingTable, ranges, routing_table
from linersim.sim.model.scenario import Scenario, box_sizes
from linersim.sim.model.schedule import Schedule, schedule_of
from linersim.sim.model.terms import terms_of
from linersim.sim.model.timetable import Timetable, timetable_of

NO_SAILING = -1
_SPARE = 4  # sailings: one to wait for, one to be rolled to, and two more for a plan to end on

unsigned: Any = np.uint64  # as an index, it spares compiled code the test for a negative one

# What the schedule makes of one ride. Each field says what its row's sailing stands for.
DATED_RIDE = fields(
    boarded=np.int16,  # the sailing that it boards, if the box is booked for this sailing
    connects=np.int16,  # the sailing that it boards, if the ride before boarded this sailing
    following=np.int16,  # the next sailing that can make the ride, after this one
    days_later=np.int16,  # if booked for this sailing: how long after the usual routing it arrives
    misses=np.bool_,  # if booked for this sailing: whether its routing loses a usual connection
    runs=np.bool_,  # if booked for this sailing: whether its routing can be sold
)


class Itineraries(NamedTuple):
    """The arrays of `RoutingTable` that compiled code needs, and their dated counterparts."""

    resources: int  # of one sailing
    week: int  # the ticks between two sailings
    rows: Records  # of ITINERARY
    others: Ints
    rides: Records  # of RIDE
    starts: Ints
    resource: Ints  # of each entry
    dimension: Ints  # of each entry
    amount: Ints  # of each entry
    ride: Ints  # of each entry
    lag: Ints  # of each entry
    offset: Ints  # each entry's dated resource, from the first of the sailing that its ride boards
    lane: Ints  # of each product
    call: Ints  # where each product's usual routing boards
    size: Ints  # of a usual box, by product and dimension
    leaves: Ints  # the tick of each departure, by sailing and call
    dated_rides: Records  # of DATED_RIDE, by sailing and ride
    runs: Bools  # by sailing and lane: whether any of its routings can be sold
    fallback: Ints  # by sailing and lane: the next sailing that runs, or NO_SAILING at the end


def dated_legs(
    scenario: Scenario, sailings: range, count: int | None = None
) -> tuple[Schedule, Itineraries]:
    """Lay out a run of sailings, numbered as in `Change`. The arrays are shared: change none.

    The run is lengthened to `count` sailings. By default it is long enough for the last cargo to
    wait, be rolled and reach its destination.
    """
    if count is None:
        table = routing_table(scenario)
        reach = max(timetable_of(scenario).ships, table.lag.max(initial=0))
        hubs = (table.itineraries["last_ride"] - table.itineraries["first_ride"]).max()
        idle = {change.sailing for change in scenario.schedule if change.status or change.late}
        count = int(len(sailings) + 2 * (len(idle) + reach + hubs) + _SPARE)
    known, run = _runs_of(scenario), range(sailings.start, sailings.start + count)
    if run not in known:
        schedule = schedule_of(scenario, run)
        known[run] = schedule, _itineraries(scenario, schedule)
    return known[run]


@once_each
def _runs_of(scenario: Scenario) -> dict[range, tuple[Schedule, Itineraries]]:
    return {}


def _itineraries(scenario: Scenario, schedule: Schedule) -> Itineraries:
    table, terms, dimensions = routing_table(scenario), terms_of(scenario), len(scenario.capacity)
    resources = schedule.capacity.shape[1]
    dated_rides = _dated_rides(timetable_of(scenario), table, schedule)
    runs = np.zeros((len(dated_rides), terms.lanes), bool)
    fallback = np.full(runs.shape, NO_SAILING, np.int32)
    for lane, product in enumerate(np.unique(terms.lane, return_index=True)[1]):
        own = [product, *range(*table.others[product : product + 2])]
        runs[:, lane] = dated_rides["runs"][:, table.itineraries["first_ride"][own]].any(axis=1)
        fallback[:, lane] = _next_that_runs(runs[:, lane], schedule.leaves[:, terms.call[product]])
    weeks_aboard = table.lag - table.rides["lag"][table.ride]
    return Itineraries(
        resources=resources,
        week=week_of(scenario),
        rows=table.itineraries,
        others=table.others,
        rides=table.rides,
        starts=table.starts,
        resource=table.resource,
        dimension=table.resource % dimensions,
        amount=table.amount,
        ride=table.ride,
        lag=table.lag,
        offset=table.resource + weeks_aboard * resources,
        lane=terms.lane,
        call=terms.call,
        size=box_sizes(scenario),
        leaves=schedule.leaves,
        dated_rides=dated_rides,
        runs=runs,
        fallback=fallback,
    )


def _dated_rides(timetable: Timetable, table: RoutingTable, schedule: Schedule) -> Records:
    """Follow each routing from ship to ship, for a box that is booked for each sailing."""
    count, loads = len(schedule.leaves), schedule.loads
    # A ride may need its ship's next round, so the last sailings of the run take no cargo.
    known = max(count - timetable.ships, 0)
    last = max(known - 1, 0)
    # A route that is no loop ends with a call that has no leg, and so cannot be omitted.
    omitted = np.pad(schedule.omitted, ((0, 0), (0, 1)))
    day, sailings = (schedule.leaves - 1) // TICKS_PER_DAY, np.arange(count)

    @cache
    def can_be_made(boards: int, lands: int, lands_after: int) -> tuple[Bools, Ints]:
        """Return by sailing whether it loads and lands the ride, and the next one that does."""
        runs = np.zeros(count, bool)
        runs[:known] = loads[:known, boards] & ~omitted[np.arange(known) + lands_after, lands]
        return runs, _next_that_runs(runs, schedule.leaves[:, boards])

    @cache
    def connections(before: tuple[int, int, int], ride: tuple[int, int, int], days: int) -> Ints:
        """Return by the sailing of the ride before: the first ship that leaves late enough."""
        _, hub, lands_after = before
        in_port = timetable.days_in_port[hub] if timetable.days_in_port else 0
        ready = day[(sailings + lands_after).clip(max=count - 1), hub] - in_port + days
        running = np.flatnonzero(can_be_made(*ride)[0])
        running = running[np.argsort(day[running, ride[0]], kind="stable")]
        found: Ints = np.append(running, NO_SAILING)[np.searchsorted(day[running, ride[0]], ready)]
        return found

    by_ride = np.zeros((len(table.rides), count), DATED_RIDE)
    calls = table.rides[["boards", "lands", "lands_after"]].tolist()
    for at, (ride, dated) in enumerate(zip(table.rides, by_ride, strict=True)):
        runs, following = can_be_made(*calls[at])
        usual = sailings + ride["lag"]
        if ride["is_first"]:
            first, boarded = at, usual.clip(0, count - 1)
            sold = runs[boarded]
        else:
            connects = connections(calls[at - 1], calls[at], int(ride["connect_days"]))
            dated["connects"] = np.where(connects == NO_SAILING, last, connects)
            sold &= connects[boarded] != NO_SAILING
            boarded = dated["connects"][boarded]
        sold &= usual >= 0
        dated["boarded"] = boarded.clip(max=last)
        dated["following"] = np.where(following == NO_SAILING, last, following)
        if ride["is_last"]:
            routing, weeks_lost = by_ride[first : at + 1], (boarded - usual) * sold
            routing["runs"], routing["misses"] = sold, weeks_lost > 0
            routing["days_later"] = (ride["days_later"] + timetable.headway * weeks_lost).clip(0)
    return np.ascontiguousarray(by_ride.T)


def _next_that_runs(runs: Bools, leaves: Ints) -> Ints:
    """Return for each sailing the next that runs. One that overtook a late ship is gone by then."""
    running = np.append(np.flatnonzero(runs), NO_SAILING)
    place = np.searchsorted(running[:-1], np.arange(len(runs)), side="right")
    while (gone := (running[place] != NO_SAILING) & (leaves[running[place]] <= leaves)).any():
        place += gone
    following: Ints = running[place]
    return following


@inlined
def routings(itineraries: Itineraries, product: int) -> int:
    """Return how many routings the product has."""
    others = itineraries.others
    return int(1 + others[unsigned(product + 1)] - others[unsigned(product)])


@inlined
def itinerary_of(itineraries: Itineraries, product: int, routing: int) -> int:
    return int(itineraries.others[unsigned(product)] + routing - 1) if routing else int(product)


@inlined
def entries(itineraries: Itineraries, itinerary: int) -> range:
    starts = itineraries.starts
    return range(unsigned(starts[unsigned(itinerary)]), unsigned(starts[unsigned(itinerary + 1)]))


@inlined
def dated(itineraries: Itineraries, sailing: int, entry: int) -> int:
    """Return the dated resource that an entry takes, if its box is booked for the sailing."""
    ride = itineraries.dated_rides[unsigned(sailing), unsigned(itineraries.ride[entry])]
    place: int = unsigned(int(ride["boarded"]) * itineraries.resources + itineraries.offset[entry])
    return place


@inlined
def as_booked(itineraries: Itineraries, sailing: int, itinerary: int) -> Any:
    """Return the DATED_RIDE of the itinerary's first ride, if it is booked for the sailing."""
    ride = itineraries.rows[unsigned(itinerary)]["first_ride"]
    return itineraries.dated_rides[unsigned(sailing), unsigned(ride)]


@inlined
def closes(itineraries: Itineraries, sailing: int, itinerary: int) -> int:
    """Return the tick at which the itinerary's first ship leaves."""
    ride = itineraries.rides[unsigned(itineraries.rows[unsigned(itinerary)]["first_ride"])]
    boarded = as_booked(itineraries, sailing, itinerary)["boarded"]
    return int(itineraries.leaves[unsigned(boarded), unsigned(ride["boards"])])


@inlined
def is_open(itineraries: Itineraries, sailing: int, itinerary: int, tick: int) -> bool:
    """Return whether the itinerary runs, and its first ship has not left."""
    runs = as_booked(itineraries, sailing, itinerary)["runs"]
    return bool(runs) and tick <= closes(itineraries, sailing, itinerary)


@inlined
def extra_cost(itineraries: Itineraries, sailing: int, itinerary: int) -> float:
    """Return what one box pays for its transshipments, and for arriving later than usual."""
    row, ride = itineraries.rows[unsigned(itinerary)], as_booked(itineraries, sailing, itinerary)
    return float(row["transship_cost"] + row["day_cost"] * ride["days_later"])


@inlined
def fallback_of(itineraries: Itineraries, sailing: int, product: int) -> int:
    """Return the sailing that a shipper who waits asks for next."""
    lane = unsigned(itineraries.lane[unsigned(product)])
    return int(itineraries.fallback[unsigned(sailing), lane])


@inlined
def first_of_leg(itineraries: Itineraries, sailing: int, leg: int) -> int:
    """Return the dated resource of a leg's first dimension. Its other dimensions follow."""
    dimensions = itineraries.resources // itineraries.leaves.shape[1]
    return int(sailing * itineraries.resources + leg * dimensions)


def dated_resources(itineraries: Itineraries, sailings: Ints | int) -> Ints:
    """Return `dated` for every entry. Several sailings give a row each."""
    boarded = itineraries.dated_rides["boarded"][sailings][..., itineraries.ride].astype(np.int64)
    places: Ints = boarded * itineraries.resources + itineraries.offset
    return places


def entries_of_all(itineraries: Itineraries, chosen: Ints) -> tuple[Ints, Ints]:
    """Return the entries of the chosen itineraries, end to end, each with its place in `chosen`."""
    return ranges(itineraries.starts[chosen], itineraries.starts[chosen + 1])


def as_seen_from(scenario: Scenario, sailing: int, call: int) -> Ints:
    """Return for each resource the dated one that cargo from this call would take on its ship.

    The legs of other services are those of the same sailing.
    """
    timetable, dimensions = timetable_of(scenario), len(scenario.capacity)
    weeks = np.zeros(len(scenario.legs), np.int64)
    for leg in timetable.calls[timetable.service_of[call]]:
        weeks[leg] = timetable.weeks_after_boarding(call, leg)
    resource = np.arange(len(weeks) * dimensions)
    places: Ints = (sailing + weeks.repeat(dimensions)) * len(resource) + resource
    return places
