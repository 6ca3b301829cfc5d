"""Making, cancelling and moving bookings. Each one is known by its place in the book."""

from typing import Any

from linersim.sim.base.arrays import Ints, wide
from linersim.sim.base.jit import inlined
from linersim.sim.book.loads import change_loads, is_at_origin
from linersim.sim.book.records import CONNECTING, LEFT_BEFORE, NEW, NOBODY, Book, Move
from linersim.sim.model.itineraries import as_booked, extra_cost, unsigned


@inlined
def add_booking(
    book: Book, number: int, tick: int, cargo: tuple[int, int, int], price: float, size: Ints
) -> int:
    """Make a booking whatever the load, and return its place.

    `cargo` is a sailing, an itinerary and a number of boxes. `size` is one box's, by dimension.
    """
    place = take_place(book, size)
    booking = book.bookings[unsigned(place)]
    booking["id"], booking["tick"], booking["price"] = number, tick, price
    booking["sailing"], booking["itinerary"], booking["boxes"] = cargo
    booking["product"] = book.itineraries.rows[unsigned(cargo[1])]["product"]
    booking["was_rolled"] = booking["stays_ashore"] = False
    _start_at_origin(book, booking)
    put_on_sailing(book, place)
    return place


@inlined
def cancel(book: Book, place: int, tick: int, cause: int) -> None:
    """Take a whole booking out of the book, because it was cancelled or did not show."""
    booking = book.bookings[unsigned(place)]
    note_move(book, booking, cause, tick, booking["boxes"])
    take_off_sailing(book, place)
    release(book, place)


@inlined
def rebook(book: Book, place: int, tick: int, to: tuple[int, int], cause: int) -> None:
    """Move a booking and its remaining rides to other ships, and record the cause.

    A roll, a blank sailing and a missed connection are all this one operation. At the origin, `to`
    is the sailing and the itinerary that it is now booked for. At a hub it is the sailing that it
    now boards there, and its own itinerary. The booking must be off its old sailing already.
    """
    booking = book.bookings[unsigned(place)]
    note_move(book, booking, cause, tick, booking["boxes"])
    if is_at_origin(book, booking):
        booking["sailing"], booking["itinerary"] = to
        _start_at_origin(book, booking)
    else:
        booking["boards"] = to[0]
    # Only a roll counts against a box, which may be rolled once at each port.
    if cause == Move.ROLLED.value or cause == Move.LEFT_AT_HUB.value:
        booking["was_rolled"], booking["stays_ashore"] = True, False
    put_on_sailing(book, place)


@inlined
def next_sailing(book: Book, booking: Any) -> int:
    """Return the sailing that `rebook` needs, for the next ship of the ride that it waits for."""
    ride = book.itineraries.dated_rides[unsigned(booking["boards"]), unsigned(booking["ride"])]
    lag = booking["boards"] - booking["sailing"] if is_at_origin(book, booking) else 0
    return int(ride["following"] - lag)


@inlined
def leave_ashore(book: Book, place: int, tick: int) -> None:
    """Roll a booking to the next ship. It must be off its own sailing already."""
    booking = book.bookings[unsigned(place)]
    cause = Move.ROLLED.value if is_at_origin(book, booking) else Move.LEFT_AT_HUB.value
    rebook(book, place, tick, (next_sailing(book, booking), int(booking["itinerary"])), cause)


@inlined
def _start_at_origin(book: Book, booking: Any) -> None:
    itineraries, itinerary = book.itineraries, booking["itinerary"]
    booking["ride"] = itineraries.rows[unsigned(itinerary)]["first_ride"]
    booking["boards"] = as_booked(itineraries, booking["sailing"], itinerary)["boarded"]


@inlined
def put_on_sailing(book: Book, place: int) -> None:
    """Add a booking to the loads of its remaining rides, and to its departure's queue."""
    change_loads(book, place, wide(book.bookings[unsigned(place)]["boxes"]), 0)
    join_queue(book, place)


@inlined
def take_off_sailing(book: Book, place: int) -> None:
    booking = book.bookings[unsigned(place)]
    change_loads(book, place, -wide(booking["boxes"]), 0)
    _link(book, _queue_of(book, booking), booking["before"], booking["after"])


@inlined
def join_queue(book: Book, place: int) -> None:
    """A new booking goes to the end. Any other goes ahead of those that were booked after it."""
    booking = book.bookings[unsigned(place)]
    queue = _queue_of(book, booking)
    before, after = queue["last"], NOBODY
    if _group_of(book, booking) != NEW:
        while before != NOBODY and book.bookings[unsigned(before)]["id"] > booking["id"]:
            before, after = book.bookings[unsigned(before)]["before"], before
    _link(book, queue, before, place)
    _link(book, queue, place, after)


@inlined
def _link(book: Book, queue: Any, before: int, after: int) -> None:
    """Make two bookings neighbours in a queue. Either may be NOBODY, at an end of the queue."""
    if before == NOBODY:
        queue["first"] = after
    else:
        book.bookings[unsigned(before)]["after"] = after
    if after == NOBODY:
        queue["last"] = before
    else:
        book.bookings[unsigned(after)]["before"] = before


@inlined
def _group_of(book: Book, booking: Any) -> int:
    if booking["was_rolled"]:
        return LEFT_BEFORE
    return NEW if is_at_origin(book, booking) else CONNECTING


@inlined
def _queue_of(book: Book, booking: Any) -> Any:
    call = book.itineraries.rides[unsigned(booking["ride"])]["boards"]
    group = _group_of(book, booking)
    return book.queues[unsigned(booking["boards"]), unsigned(call), unsigned(group)]


@inlined
def take_place(book: Book, size: Ints) -> int:
    """Return a free place for a booking of boxes of this size."""
    counts = book.counts[0]
    place: int = counts["free"]
    if place == NOBODY:
        place = counts["used"]
        counts["used"] += 1
    else:
        counts["free"] = book.bookings[unsigned(place)]["after"]
    counts["live"] += 1
    for dimension in range(len(size)):
        book.sizes[unsigned(place), dimension] = size[dimension]
    return place


@inlined
def release(book: Book, place: int) -> None:
    """Free the place of a booking that has boarded its last ship, or has ended."""
    booking, counts = book.bookings[unsigned(place)], book.counts[0]
    booking["boxes"], booking["after"] = 0, counts["free"]
    counts["free"] = place
    counts["live"] -= 1


@inlined
def note_move(book: Book, booking: Any, kind: int, tick: int, boxes: int) -> None:
    if boxes:
        counts, itineraries = book.counts[0], book.itineraries
        move = book.moves[unsigned(counts["moves"])]
        move["kind"], move["tick"], move["boxes"] = kind, tick, boxes
        move["id"], move["price"] = booking["id"], booking["price"]
        move["product"], move["itinerary"] = booking["product"], booking["itinerary"]
        move["sailing"] = booking["sailing"] if is_at_origin(book, booking) else booking["boards"]
        move["call"] = itineraries.rides[unsigned(booking["ride"])]["boards"]
        move["extra_cost"] = extra_cost(itineraries, booking["sailing"], booking["itinerary"])
        counts["moves"] += 1


@inlined
def roll_cost(terms: Any, price: Any) -> Any:
    """Return the cost of leaving one box ashore. From Python it takes arrays too."""
    return terms["roll_cost"] + terms["roll_share"] * price
