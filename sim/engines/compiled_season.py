"""The fast engine for a season. `reference` tells the same story in plain Python."""

from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.heap import NEVER, pop, push
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.engines import (
    BOXES,
    CANCELLED,
    KIND,
    LOADED,
    LOADED_LATE,
    NO_ROOM,
    NO_SHOW,
    OFFER,
    PRODUCT,
    ROLLED,
    SAILING,
    TICK,
    TURNED_AWAY,
    WeekRecord,
)
from linersim.sim.engines.showing import CERTAIN, show_curve
from linersim.sim.market.seasons import FAILS_TO_SHOW, Requests, Week
from linersim.sim.model.network import Network, Takes
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import booking_limit, terms_of
from linersim.sim.model.timetable import Departures, timetable_of
from linersim.sim.rules import Resolved, fresh, learn, price, sees_expected_load
from linersim.sim.rules.ask import Ask, entries, index, wide
from linersim.sim.rules.sailing_duals import STALE

# A booking has the columns of a move. Its kind is what will become of it if it fits.
NEXT = BOXES + 1
FREE, CANCELS, MOVES, DEPARTED, LIVE = range(5)  # the places of `Books.counts`


class World(NamedTuple):
    takes: Takes
    wraps: Ints
    call: Ints
    contract: Any
    cancel_rate: Floats
    no_show_rate: Floats
    probability: Floats
    capacity: Ints
    limit: Ints
    leaves: Ints
    week: int
    ships: int
    ring: int  # less one, as a mask


class Books(NamedTuple):
    """Loads are by sailing on a ring, and resource, laid flat."""

    booked: Ints
    aboard: Ints
    bookings: Ints  # a pool, linked into the queues and a list of free places
    queues: Ints  # by sailing on a ring, call, rolled or new, and first or last
    cancellations: Ints  # a heap of ticks and bookings
    counts: Ints
    left: Floats  # by resource: what the rule is shown


class CompiledSeason:
    """Plays one season under a rule, a week at a time."""

    def __init__(self, scenario: Scenario, market: Network, rule: Any, overbooking: float) -> None:
        terms, timetable = terms_of(scenario), timetable_of(scenario)
        self.rule, self._dimensions = fresh(rule), market.dimensions
        self._world = World(
            *(market.takes, terms.wraps, terms.call, terms.contract),
            *(terms.cancel_rate, terms.no_show_rate, market.probability),
            *(market.capacity, booking_limit(market.capacity, overbooking), timetable.leaves),
            *(timetable.week, timetable.ships, timetable.ring - 1),
        )
        loads = timetable.ring * len(market.capacity)
        self._expected = np.zeros((loads, 3)) if sees_expected_load(rule) else None
        self._books = Books(
            booked=np.zeros(loads, np.int64),
            aboard=np.zeros(loads, np.int64),
            bookings=np.empty((0, NEXT + 2), np.int64),
            queues=np.full((timetable.ring, market.legs, 2, 2), -1),
            cancellations=np.empty((0, 2), np.int64),
            counts=np.array([-1, 0, 0, 0, 0]),
            left=np.zeros(len(market.capacity)),
        )

    def play(self, week: Week) -> WeekRecord:
        requests, count = week.requests, len(week.requests.tick)
        self._make_room(count)
        counts, resolved = self._books.counts, isinstance(self.rule, Resolved)
        counts[MOVES] = counts[DEPARTED] = 0
        record = WeekRecord(
            offers=np.empty(count, np.int16),
            opportunity_costs=np.empty(count),
            waited=np.empty(count, np.bool_),
            moves=np.empty((2 * (counts[LIVE] + count), NEXT), np.int64),
            aboard=np.empty((len(week.departures.tick), self._dimensions), np.int64),
        )
        state = (
            self.rule.rule if resolved else self.rule,
            self._expected,
            self._world,
            self._books,
        )
        at = 0
        while (at := _play(*state, requests, week.departures, record, at)) < count:
            waited = record.waited[at]
            sailing = int(requests.sailing[at] + waited)
            period = int((requests.next_period if waited else requests.period)[at])
            self.rule.refresh(sailing, period, self._left(sailing, int(requests.tick[at])))
        return record._replace(moves=record.moves[: counts[MOVES]])

    def _left(self, sailing: int, tick: int) -> Floats:
        assert self._expected is not None
        world, now = self._world, tick / self._world.week
        rows = [sailing & world.ring, (sailing + world.ships) & world.ring]
        curve = self._expected.reshape(world.ring + 1, -1, 3)[rows]
        left: Floats = world.capacity - (
            curve[..., 0] + now * (curve[..., 1] + now * curve[..., 2])
        )
        return left

    def _make_room(self, requests: int) -> None:
        books = self._books
        size = len(books.bookings)
        if books.counts[LIVE] + requests >= size:
            more = np.empty((size // 2 + requests + 1, NEXT + 2), np.int64)
            more[:, NEXT] = np.append(np.arange(size + 1, size + len(more)), books.counts[FREE])
            books.counts[FREE] = size
            self._books = books._replace(
                bookings=np.concatenate([books.bookings, more]),
                cancellations=np.concatenate([books.cancellations, more[:, :2]]),
            )


@in_place
def _play(
    rule: Any,
    expected: Floats | None,
    world: World,
    books: Books,
    requests: Requests,
    departures: Departures,
    record: WeekRecord,
    first: int,
) -> int:
    """Returns the number of requests, or the place of one at which the rule is stale."""
    count, due = len(requests.tick), 0
    for at in range(first, count + 1):
        tick = requests.tick[at] if at < count else NEVER
        if tick > due:
            due = _catch_up(expected, world, books, departures, record, tick)
        if at == count:
            break
        product, boxes = wide(requests.product[at]), wide(requests.boxes[at])
        ask = Ask(wide(requests.period[at]), product, boxes, wide(requests.sailing[at]), False)
        offer, cost = 0, np.nan
        while not world.contract[index(product)]:
            if _has_room(expected, world, books, ask, tick):
                offer, cost = price(rule, world.takes, world.wraps, ask, books.left)
            else:
                offer, cost = NO_ROOM, np.nan
            if offer >= 0 or offer == STALE or ask.waited or not requests.next_period[at]:
                break
            ask = Ask(wide(requests.next_period[at]), product, boxes, ask.sailing + 1, True)
        record.offers[at], record.opportunity_costs[at], record.waited[at] = offer, cost, ask.waited
        if offer == STALE:
            return at
        chance = world.probability[index(product), index(max(offer, 0))]
        booked = offer >= 0 and requests.reluctance[at] < chance
        if booked:
            due = min(due, _book(expected, world, books, ask, offer, tick, requests.fate[at]))
        learn(rule, world.takes, world.wraps, ask, offer, booked)
    return count


@inlined
def _rows(world: World, sailing: int) -> tuple[int, int]:
    """Where a sailing's loads start, and how much further those of the ship's next round do."""
    own = (sailing & world.ring) * len(world.capacity)
    return own, ((sailing + world.ships) & world.ring) * len(world.capacity) - own


@inlined
def _place(world: World, rows: tuple[int, int], entry: int) -> int:
    return index(rows[0] + rows[1] * world.wraps[entry] + world.takes.resource[entry])


@inlined
def _has_room(expected: Floats | None, world: World, books: Books, ask: Ask, tick: int) -> bool:
    """It also sets what the rule is shown of the booking's resources."""
    short, rows, now = 0, _rows(world, ask.sailing), tick / world.week
    for entry in entries(world.takes, ask.product):
        resource, at = index(world.takes.resource[entry]), _place(world, rows, entry)
        short |= world.limit[resource] - books.booked[at] - ask.boxes * world.takes.amount[entry]
        if expected is None:
            books.left[resource] = world.capacity[resource] - books.booked[at]
        else:
            shows = expected[at, 0] + now * (expected[at, 1] + now * expected[at, 2])
            books.left[resource] = world.capacity[resource] - shows
    return short >= 0


@inlined
def _add(
    expected: Floats | None,
    world: World,
    books: Books,
    lot: tuple[int, int, int],
    curve: tuple[float, float, float],
) -> None:
    """Add to the loads a lot: a sailing, a product, and boxes, which may be negative."""
    sailing, product, boxes = lot
    rows = _rows(world, sailing)
    for entry in entries(world.takes, product):
        at, amount = _place(world, rows, entry), boxes * world.takes.amount[entry]
        books.booked[at] += amount
        if expected is not None:
            for power in range(3):
                expected[at, power] += amount * curve[power]


@inlined
def _curve(world: World, booking: Ints) -> tuple[float, float, float]:
    product = booking[PRODUCT]
    leaves = booking[SAILING] * world.week + world.leaves[world.call[product]]
    rates = world.cancel_rate[product], world.no_show_rate[product]
    return show_curve(rates[0], rates[1], booking[TICK] / world.week, leaves / world.week)


@inlined
def _book(
    expected: Floats | None,
    world: World,
    books: Books,
    ask: Ask,
    offer: int,
    tick: int,
    fate: float,
) -> int:
    """Returns the tick at which the booking will cancel."""
    place = books.counts[FREE]
    booking, call = books.bookings[index(place)], world.call[ask.product]
    books.counts[FREE] = booking[NEXT]
    books.counts[LIVE] += 1
    booking[KIND], booking[TICK] = NO_SHOW if fate == FAILS_TO_SHOW else LOADED, tick
    booking[SAILING], booking[PRODUCT] = ask.sailing, ask.product
    booking[OFFER], booking[BOXES] = offer, ask.boxes
    _add(expected, world, books, (ask.sailing, ask.product, ask.boxes), _curve(world, booking))
    if fate < 0:
        _enqueue(books, books.queues[ask.sailing & world.ring, call, 1], place)
        return NEVER
    cancels = (tick + int(fate * (ask.sailing * world.week + world.leaves[call] - tick))) | 1
    push(books.cancellations, books.counts[CANCELS], cancels, place)
    books.counts[CANCELS] += 1
    return cancels


@inlined
def _enqueue(books: Books, queue: Ints, place: int) -> None:
    if queue[0] < 0:
        queue[0] = place
    else:
        books.bookings[index(queue[1]), NEXT] = place
    queue[1], books.bookings[index(place), NEXT] = place, -1


@inlined
def _release(books: Books, place: int) -> None:
    books.bookings[index(place), NEXT], books.counts[FREE] = books.counts[FREE], place
    books.counts[LIVE] -= 1


@inlined
def _note(books: Books, record: WeekRecord, booking: Ints, what: tuple[int, int, int]) -> None:
    move = record.moves[index(books.counts[MOVES])]
    move[KIND], move[TICK], move[BOXES] = what
    move[SAILING], move[PRODUCT], move[OFFER] = booking[SAILING], booking[PRODUCT], booking[OFFER]
    books.counts[MOVES] += move[BOXES] > 0


@in_place
def _catch_up(
    expected: Floats | None,
    world: World,
    books: Books,
    departures: Departures,
    record: WeekRecord,
    tick: int,
) -> int:
    """Play the cancellations and departures before a tick, and return when the next is due."""
    counts = books.counts
    while True:
        done = counts[DEPARTED]
        sails = departures.tick[done] if done < len(departures.tick) else NEVER
        cancels = books.cancellations[0, 0] if counts[CANCELS] else NEVER
        if min(sails, cancels) >= tick or sails == tick:  # the latter ends the week
            return min(sails, cancels)
        if sails < cancels:
            _depart(
                expected,
                world,
                books,
                record,
                (sails, departures.sailing[done], departures.call[done]),
            )
            counts[DEPARTED] += 1
            continue
        place = pop(books.cancellations, counts[CANCELS])
        counts[CANCELS] -= 1
        booking = books.bookings[index(place)]
        lot = (booking[SAILING], booking[PRODUCT], -booking[BOXES])
        _add(expected, world, books, lot, _curve(world, booking))
        _note(books, record, booking, (CANCELLED, cancels, booking[BOXES]))
        _release(books, place)


@in_place
def _depart(
    expected: Floats | None,
    world: World,
    books: Books,
    record: WeekRecord,
    departure: tuple[int, int, int],
) -> None:
    tick, sailing, call = departure
    rows = _rows(world, sailing)
    for is_new in range(2):
        queue = books.queues[sailing & world.ring, call, is_new]
        following, queue[0] = queue[0], -1
        while following >= 0:
            place, booking = following, books.bookings[index(following)]
            following, product, boxes = booking[NEXT], booking[PRODUCT], booking[BOXES]
            loaded = 0 if booking[KIND] == NO_SHOW else _load(world, books, rows, product, boxes)
            if expected is not None:
                curve = _curve(world, booking) if is_new else CERTAIN
                _add(expected, world, books, (sailing, product, -boxes), curve)
                _add(expected, world, books, (sailing, product, loaded), CERTAIN)
            elif loaded < boxes:
                _add(expected, world, books, (sailing, product, loaded - boxes), CERTAIN)
            ashore = NO_SHOW if booking[KIND] == NO_SHOW else ROLLED if is_new else TURNED_AWAY
            _note(books, record, booking, (booking[KIND], tick, loaded))
            _note(books, record, booking, (ashore, tick, boxes - loaded))
            if ashore == ROLLED and loaded < boxes:
                booking[KIND], booking[SAILING] = LOADED_LATE, sailing + 1
                booking[BOXES] -= loaded
                _add(expected, world, books, (sailing + 1, product, boxes - loaded), CERTAIN)
                _enqueue(books, books.queues[(sailing + 1) & world.ring, call, 0], place)
            else:
                _release(books, place)
    dimensions = record.aboard.shape[1]
    for dimension in range(dimensions):
        leg = rows[0] + call * dimensions
        record.aboard[books.counts[DEPARTED], dimension] = books.aboard[leg + dimension]
    if call == len(world.leaves) - 1:  # the row is free for a later sailing
        for at in range(rows[0], rows[0] + len(world.capacity)):
            books.booked[at] = books.aboard[at] = 0
            if expected is not None:
                expected[at, 0] = expected[at, 1] = expected[at, 2] = 0.0


@inlined
def _load(world: World, books: Books, rows: tuple[int, int], product: int, boxes: int) -> int:
    """As many of the boxes as fit."""
    takes = world.takes
    for entry in entries(takes, product):
        free = (
            world.capacity[index(takes.resource[entry])] - books.aboard[_place(world, rows, entry)]
        )
        if free < boxes * takes.amount[entry]:
            boxes = free // takes.amount[entry]
    for entry in entries(takes, product):
        books.aboard[_place(world, rows, entry)] += boxes * takes.amount[entry]
    return boxes
