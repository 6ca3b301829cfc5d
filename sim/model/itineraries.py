"""A product on a sailing: the dated legs that it takes, when it closes, and its fallback.

This is the only place that knows how a route's legs become dated ones. Everywhere else, an
itinerary is a list of *dated resources*: places in a flat array of every sailing's resources.
"""

from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Ints
from linersim.sim.base.jit import inlined
from linersim.sim.base.memo import once_each
from linersim.sim.model.clock import week_of
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.schedule import Schedule, schedule_of
from linersim.sim.model.terms import terms_of

NO_SAILING = -1
_SPARE = 4  # sailings: one to wait for, one to be rolled to, and two more for a plan to end on

unsigned: Any = np.uint64  # as an index, it spares compiled code the test for a negative one


class Itineraries(NamedTuple):
    """An *entry* is one resource that a product takes. See `entries` and `dated`."""

    resources: int  # of one sailing
    week: int  # the ticks between two sailings
    starts: Ints  # product j has the entries ``starts[j]:starts[j + 1]``
    resource: Ints  # by entry, as are the next four
    dimension: Ints
    amount: Ints  # what one box usually takes
    next_round: Ints  # 1 if the leg lies past the first port, and so in the ship's next round
    offset: Ints  # from the first resource of the sailing that is booked
    lane: Ints  # by product, as is the next
    call: Ints  # where it boards
    size: Ints  # by product and dimension: of a usual box
    leaves: Ints  # by sailing and call: the tick at which it closes
    runs: Bools  # by sailing and lane: whether it loads at the origin and reaches the destination
    fallback: Ints  # the same: the next sailing that does, or NO_SAILING past the schedule's end


def dated_legs(
    scenario: Scenario, sailings: range, count: int | None = None
) -> tuple[Schedule, Itineraries]:
    """For a run of sailings, numbered as in `Change`. They are shared, so change neither.

    The run is lengthened to `count`; by default, until each has two more to fall back to.
    """
    assert scenario.service
    if count is None:
        idle = {change.sailing for change in scenario.schedule if change.status or change.late}
        count = len(sailings) + 2 * len(idle) + 2 * scenario.service.ships + _SPARE
    known, run = _runs_of(scenario), range(sailings.start, sailings.start + count)
    if run not in known:
        schedule = schedule_of(scenario, run)
        known[run] = schedule, _itineraries(scenario, schedule)
    return known[run]


@once_each
def _runs_of(scenario: Scenario) -> dict[range, tuple[Schedule, Itineraries]]:
    return {}


def _itineraries(scenario: Scenario, schedule: Schedule) -> Itineraries:
    assert scenario.service and scenario.route
    network, terms, ships = network_of(scenario), terms_of(scenario), scenario.service.ships
    resources, sparse = len(network.capacity), network.sparse_usage
    count, calls = len(schedule.blank), len(scenario.route.ports)
    # Cargo needs its ship's next round to be known, so the last sailings of the run take none.
    known = max(count - ships, 0)
    # A route that is no loop ends with a call that has no leg, and so cannot be omitted.
    omitted = np.pad(schedule.omitted, ((0, 0), (0, calls - len(scenario.legs))))
    runs = np.zeros((count, terms.lanes), bool)
    fallback = np.full(runs.shape, NO_SAILING, np.int32)
    for lane, example in enumerate(np.unique(terms.lane, return_index=True)[1]):
        legs = scenario.products[example].legs
        boards, lands = legs[0], (legs[-1] + 1) % calls
        landing = np.arange(known) + (ships if lands < boards else 0)
        runs[:known, lane] = schedule.loads[:known, boards] & ~omitted[landing, lands]
        fallback[:, lane] = _next_that_runs(runs[:, lane], schedule.leaves[:, boards])
    return Itineraries(
        resources=resources,
        week=week_of(scenario),
        starts=sparse.starts.copy(),
        resource=sparse.resource.copy(),
        dimension=sparse.resource % network.dimensions,
        amount=sparse.amount.copy(),
        next_round=terms.wraps,
        offset=sparse.resource + terms.wraps * ships * resources,
        lane=terms.lane,
        call=terms.call,
        size=network.usage.reshape(len(terms.call), network.legs, -1).max(axis=1),
        leaves=schedule.leaves,
        runs=runs,
        fallback=fallback,
    )


def _next_that_runs(runs: Bools, leaves: Ints) -> Ints:
    """By sailing. One that has overtaken a late ship is gone by the time that ship leaves."""
    running = np.append(np.flatnonzero(runs), NO_SAILING)
    place = np.searchsorted(running[:-1], np.arange(len(runs)), side="right")
    while (gone := (running[place] != NO_SAILING) & (leaves[running[place]] <= leaves)).any():
        place += gone
    following: Ints = running[place]
    return following


@inlined
def entries(itineraries: Itineraries, product: int) -> range:
    starts = itineraries.starts
    return range(unsigned(starts[unsigned(product)]), unsigned(starts[unsigned(product + 1)]))


@inlined
def dated(itineraries: Itineraries, sailing: int, entry: int) -> int:
    """The dated resource that an entry takes, when its product is booked on the sailing."""
    place: int = unsigned(sailing * itineraries.resources + itineraries.offset[entry])
    return place


@inlined
def closes(itineraries: Itineraries, sailing: int, product: int) -> int:
    """The tick at which the sailing leaves the product's origin."""
    call = unsigned(itineraries.call[unsigned(product)])
    return int(itineraries.leaves[unsigned(sailing), call])


@inlined
def is_open(itineraries: Itineraries, sailing: int, product: int, tick: int) -> bool:
    """Whether the itinerary runs, and has not left."""
    lane = unsigned(itineraries.lane[unsigned(product)])
    return bool(itineraries.runs[unsigned(sailing), lane]) and tick <= closes(
        itineraries, sailing, product
    )


@inlined
def fallback_of(itineraries: Itineraries, sailing: int, product: int) -> int:
    lane = unsigned(itineraries.lane[unsigned(product)])
    return int(itineraries.fallback[unsigned(sailing), lane])


@inlined
def first_of_leg(itineraries: Itineraries, sailing: int, leg: int) -> int:
    """The dated resource of a leg's first dimension. Those of its other dimensions follow."""
    dimensions = itineraries.resources // itineraries.leaves.shape[1]
    return int(sailing * itineraries.resources + leg * dimensions)


def dated_resources(itineraries: Itineraries, sailings: Ints | int) -> Ints:
    """`dated` for every entry, by sailing if there are several."""
    places: Ints = np.asarray(sailings)[..., None] * itineraries.resources + itineraries.offset
    return places


def entries_of_all(itineraries: Itineraries, products: Ints) -> tuple[Ints, Ints]:
    """The `entries` of each, end to end: for each one, whose it is, and which it is."""
    counts = np.diff(itineraries.starts)[products]
    owner = np.repeat(np.arange(len(products)), counts)
    within = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
    return owner, itineraries.starts[products][owner] + within


def as_seen_from(scenario: Scenario, sailing: int, call: int) -> Ints:
    """By resource: the dated one that cargo from this call would take. The legs before the call
    are those of the same ship's next round."""
    assert scenario.service
    dimensions, resources = len(scenario.capacity), len(network_of(scenario).capacity)
    resource = np.arange(resources)
    sailings = sailing + scenario.service.ships * (resource < call * dimensions)
    places: Ints = sailings * resources + resource
    return places
