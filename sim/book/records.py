"""What a book holds."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Ints, Records, fields
from linersim.sim.base.memo import once_each
from linersim.sim.model.itineraries import Itineraries
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import booking_limit

NOBODY = -1  # in place of a booking
# The queues at one departure, in the order in which they load.
LEFT_BEFORE, CONNECTING, NEW = range(3)


class Move(IntEnum):
    """What can become of booked boxes."""

    CANCELLED = 0
    NO_SHOW = 1
    ROLLED = 2  # left at the origin, for the next sailing
    TURNED_AWAY = 3  # left at the origin a second time
    LOADED = 4  # at the origin
    TRANSSHIPPED = 5  # loaded at a hub
    LEFT_AT_HUB = 6  # for that service's next sailing
    SENT_ON = 7  # left at that hub a second time, and so carried on by another carrier
    MISSED_CONNECTION = 8  # a late, blank or omitted ride makes it take a later ship at a hub
    RESCHEDULED = 9  # a change of schedule, or the desk, gave it another sailing at no cost


# One dated resource, in steps. The load expected to show is a parabola in time: see `showing`.
LOAD = fields(
    capacity=np.int64,
    limit=np.int64,  # on `booked`, for spot cargo
    booked=np.int64,  # live bookings, rolled boxes, and what is aboard
    aboard=np.int64,
    constant=np.float64,
    linear=np.float64,
    square=np.float64,
)
BOOKING = fields(
    id=np.int64,
    tick=np.int64,  # when it was made
    price=np.float64,  # as agreed, per box
    product=np.int32,
    itinerary=np.int32,
    sailing=np.int32,  # the one that it is booked for, as its lane's usual routing counts them
    ride=np.int32,  # the ride that it waits for
    boards=np.int32,  # the sailing that it boards for that ride
    came_on=np.int32,  # at a hub: the sailing that it boarded for the ride before
    boxes=np.int32,  # 0 if the place is free
    before=np.int32,  # the booking ahead of it in its departure's queue
    after=np.int32,  # the booking behind it
    was_rolled=np.bool_,  # whether a ship has already left it at this port
    stays_ashore=np.bool_,  # whether it has been chosen to be rolled at its departure
)
MOVE = fields(
    id=np.int64,
    tick=np.int64,
    price=np.float64,
    extra_cost=np.float64,  # its routing's, for one box
    kind=np.int32,
    product=np.int32,
    itinerary=np.int32,
    sailing=np.int32,  # at the origin, the one that it is booked for; at a hub, that of the ship
    call=np.int32,  # where it waited
    boxes=np.int32,
)
# The terms of one product. Leaving a box ashore costs ``roll_cost + roll_share * price``.
TERMS = fields(
    cancel_rate=np.float64,
    no_show_rate=np.float64,
    cancel_fee=np.float64,
    no_show_fee=np.float64,
    roll_cost=np.float64,
    roll_share=np.float64,
    cost=np.float64,  # of a loaded box, before balanced empties
    contract=np.bool_,
)
_QUEUE = fields(first=np.int32, last=np.int32)
_COUNTS = fields(
    live=np.int64,
    used=np.int64,  # places that have ever held a booking
    free=np.int64,  # the last of those to be freed; the others follow through `after`
    moves=np.int64,
)


class Book(NamedTuple):
    itineraries: Itineraries
    terms: Records  # by product
    loads: Records  # by dated resource
    bookings: Records  # a booking keeps its place in it for as long as it lives
    sizes: Ints  # by that place and dimension: of one box
    queues: Records  # by sailing, call, and LEFT_BEFORE, CONNECTING or NEW
    moves: Records  # what has become of boxes since the driver last took them
    counts: Records  # one record
    most_rides: int  # of any routing


def empty_book(
    scenario: Scenario, itineraries: Itineraries, capacity: Ints, overbooking: float
) -> Book:
    """Return a book with no bookings. `capacity` is by sailing and resource."""
    loads = np.zeros(capacity.size, LOAD)
    loads["capacity"] = capacity.ravel()
    loads["limit"] = booking_limit(capacity.ravel(), overbooking)
    return Book(
        itineraries=itineraries,
        terms=booking_terms(scenario),
        loads=loads,
        bookings=np.zeros(0, BOOKING),
        sizes=np.zeros((0, len(scenario.capacity)), np.int64),
        queues=np.full((*itineraries.leaves.shape, 3), np.array((NOBODY, NOBODY), _QUEUE)),
        moves=np.empty(0, MOVE),
        counts=np.array([(0, 0, NOBODY, 0)], _COUNTS),
        most_rides=int((itineraries.rows["last_ride"] - itineraries.rows["first_ride"]).max()) + 1,
    )


def with_spare_places(book: Book, bookings: int) -> Book:
    """Return it with room for so many more bookings, since compiled code cannot grow an array."""
    counts = book.counts[0]
    live, used, moved = int(counts["live"]) + bookings, counts["used"], counts["moves"]
    if book.most_rides > 1:  # the part of a booking that sails on to a hub needs a place too
        live *= 2
    if live > len(book.bookings):
        book = book._replace(
            bookings=grown(book.bookings[:used], 2 * live), sizes=grown(book.sizes[:used], 2 * live)
        )
    # A booking can be split at two departures on each of its rides.
    moves = 4 * live * book.most_rides
    if moved + moves >= len(book.moves):
        book = book._replace(moves=_copied(book.moves[:moved], 2 * (moved + moves) + 1))
    return book


def grown(array: Records, length: int) -> Records:
    """Return a longer copy, which ends in zeros."""
    longer = _copied(array, length)
    longer[len(array) :].view(np.uint8)[:] = 0
    return longer


def _copied(array: Records, length: int) -> Records:
    """Return a longer copy, whose other entries are not set."""
    longer = np.empty((length, *array.shape[1:]), array.dtype)
    longer[: len(array)].view(np.uint8)[:] = array.view(np.uint8)  # field by field is far slower
    return longer


def take_moves(book: Book) -> Records:
    """Return the moves since the last call, in order, and forget them."""
    moves = _copied(book.moves[: book.counts["moves"][0]], book.counts["moves"][0])
    book.counts["moves"] = 0
    return moves


def places_on_hand(book: Book) -> Ints:
    """Return the places of the bookings that wait for a ship, at their origin or at a hub."""
    return np.flatnonzero(book.bookings["boxes"][: book.counts["used"][0]])


@once_each
def booking_terms(scenario: Scenario) -> Records:
    terms = np.zeros(len(scenario.products), TERMS)
    for name in ("cancel_rate", "no_show_rate", "cancel_fee", "no_show_fee", "roll_cost"):
        terms[name] = [getattr(product, name) for product in scenario.products]
    for product, own in zip(scenario.products, terms, strict=True):
        own["cost"], own["contract"] = product.cost - product.empties_charge, product.contract
        if product.follows and product.roll_cost_is_default and product.tariff:
            own["roll_cost"], own["roll_share"] = 0.0, product.roll_cost / product.tariff
    return terms
