"""What a book holds."""

from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from linersim.sim.base.arrays import Ints
from linersim.sim.base.memo import once_each
from linersim.sim.model.itineraries import Itineraries
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import booking_limit

Records: TypeAlias = NDArray[Any]  # an array with named fields
NOBODY = -1  # in place of a booking


class Move(IntEnum):
    """What can become of booked boxes."""

    CANCELLED = 0
    NO_SHOW = 1
    ROLLED = 2
    TURNED_AWAY = 3
    LOADED = 4


def fields(**kinds: type) -> np.dtype[Any]:
    return np.dtype(list(kinds.items()), align=True)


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
    sailing=np.int32,
    boxes=np.int32,  # 0 if the place is free
    before=np.int32,  # its neighbours in its departure's queue
    after=np.int32,
    was_rolled=np.bool_,
    stays_ashore=np.bool_,  # chosen to be rolled at its departure
)
MOVE = fields(
    id=np.int64,
    tick=np.int64,
    price=np.float64,
    kind=np.int32,
    product=np.int32,
    sailing=np.int32,
    boxes=np.int32,
)
# One product's. Leaving a box ashore costs ``roll_cost + roll_share * price``.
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
    queues: Records  # by sailing, call, and whether rolled (0) or new (1): the order of loading
    moves: Records  # what has become of boxes since the driver last took them
    counts: Records  # one record


def empty_book(
    scenario: Scenario, itineraries: Itineraries, capacity: Ints, overbooking: float
) -> Book:
    """`capacity` is by sailing and resource."""
    loads = np.zeros(capacity.size, LOAD)
    loads["capacity"] = capacity.ravel()
    loads["limit"] = booking_limit(capacity.ravel(), overbooking)
    return Book(
        itineraries=itineraries,
        terms=booking_terms(scenario),
        loads=loads,
        bookings=np.zeros(0, BOOKING),
        sizes=np.zeros((0, len(scenario.capacity)), np.int64),
        queues=np.full((*itineraries.leaves.shape, 2), np.array((NOBODY, NOBODY), _QUEUE)),
        moves=np.empty(0, MOVE),
        counts=np.array([(0, 0, NOBODY, 0)], _COUNTS),
    )


def with_spare_places(book: Book, bookings: int) -> Book:
    """With arrays long enough for so many more bookings, since compiled code cannot grow one."""
    counts = book.counts[0]
    live, used, moved = int(counts["live"]) + bookings, counts["used"], counts["moves"]
    if live > len(book.bookings):
        book = book._replace(
            bookings=grown(book.bookings[:used], 2 * live), sizes=grown(book.sizes[:used], 2 * live)
        )
    # A booking can be split at two departures.
    if moved + 4 * live >= len(book.moves):
        book = book._replace(moves=_copied(book.moves[:moved], 2 * moved + 8 * live + 1))
    return book


def grown(array: Records, length: int) -> Records:
    """With zeros after it."""
    longer = _copied(array, length)
    longer[len(array) :].view(np.uint8)[:] = 0
    return longer


def _copied(array: Records, length: int) -> Records:
    """Into an array of that length, whose other entries are not set."""
    longer = np.empty((length, *array.shape[1:]), array.dtype)
    longer[: len(array)].view(np.uint8)[:] = array.view(np.uint8)  # field by field is far slower
    return longer


def take_moves(book: Book) -> Records:
    """The moves since the last call, in order."""
    moves = _copied(book.moves[: book.counts["moves"][0]], book.counts["moves"][0])
    book.counts["moves"] = 0
    return moves


def places_on_hand(book: Book) -> Ints:
    """Of the bookings that have yet to sail."""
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
