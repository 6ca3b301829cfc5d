"""Making, cancelling and rolling bookings. Each is known by its place in the book."""

from typing import Any

from linersim.sim.base.arrays import Ints
from linersim.sim.base.jit import inlined
from linersim.sim.book.loads import change_loads
from linersim.sim.book.records import NOBODY, Book, Move
from linersim.sim.model.itineraries import fallback_of, unsigned


@inlined
def add_booking(
    book: Book, number: int, tick: int, cargo: tuple[int, int, int], price: float, size: Ints
) -> int:
    """Book `cargo`, a sailing, a product and its boxes, whatever the load. Returns its place.

    `size` is that of one box, by dimension.
    """
    counts = book.counts[0]
    place: int = counts["free"]
    if place == NOBODY:
        place = counts["used"]
        counts["used"] += 1
    else:
        counts["free"] = book.bookings[unsigned(place)]["after"]
    counts["live"] += 1
    booking = book.bookings[unsigned(place)]
    booking["id"], booking["tick"], booking["price"] = number, tick, price
    booking["sailing"], booking["product"], booking["boxes"] = cargo
    booking["was_rolled"] = booking["stays_ashore"] = False
    for dimension in range(len(size)):
        book.sizes[unsigned(place), dimension] = size[dimension]
    put_on_sailing(book, place)
    return place


@inlined
def cancel(book: Book, place: int, tick: int, kind: int) -> None:
    """Take a whole booking out. `kind` is the move: it cancelled, or it failed to show."""
    booking = book.bookings[unsigned(place)]
    note_move(book, booking, kind, tick, booking["boxes"])
    change_loads(book, place, -booking["boxes"], 0)
    leave_queue(book, place)
    release(book, place)


@inlined
def roll(book: Book, place: int, tick: int) -> None:
    """Move a whole booking to the next sailing that runs, ahead of its departure."""
    booking = book.bookings[unsigned(place)]
    change_loads(book, place, -booking["boxes"], 0)
    leave_queue(book, place)
    pass_to_next_sailing(book, place, tick)


@inlined
def pass_to_next_sailing(book: Book, place: int, tick: int) -> None:
    """For a booking that is already off its own sailing."""
    booking = book.bookings[unsigned(place)]
    note_move(book, booking, Move.ROLLED.value, tick, booking["boxes"])
    booking["sailing"] = fallback_of(book.itineraries, booking["sailing"], booking["product"])
    booking["was_rolled"], booking["stays_ashore"] = True, False
    put_on_sailing(book, place)


@inlined
def put_on_sailing(book: Book, place: int) -> None:
    """Add a booking to its legs' loads, and to the end of its departure's queue."""
    booking = book.bookings[unsigned(place)]
    change_loads(book, place, booking["boxes"], 0)
    queue = _queue_of(book, booking)
    booking["before"], booking["after"] = queue["last"], NOBODY
    if queue["last"] == NOBODY:
        queue["first"] = place
    else:
        book.bookings[unsigned(queue["last"])]["after"] = place
    queue["last"] = place


@inlined
def leave_queue(book: Book, place: int) -> None:
    booking = book.bookings[unsigned(place)]
    queue, before, after = _queue_of(book, booking), booking["before"], booking["after"]
    if before == NOBODY:
        queue["first"] = after
    else:
        book.bookings[unsigned(before)]["after"] = after
    if after == NOBODY:
        queue["last"] = before
    else:
        book.bookings[unsigned(after)]["before"] = before


@inlined
def release(book: Book, place: int) -> None:
    """Free the place of a booking that has sailed or ended."""
    booking, counts = book.bookings[unsigned(place)], book.counts[0]
    booking["boxes"], booking["after"] = 0, counts["free"]
    counts["free"] = place
    counts["live"] -= 1


@inlined
def note_move(book: Book, booking: Any, kind: int, tick: int, boxes: int) -> None:
    if boxes:
        counts = book.counts[0]
        move = book.moves[unsigned(counts["moves"])]
        move["kind"], move["tick"], move["boxes"] = kind, tick, boxes
        move["id"], move["price"] = booking["id"], booking["price"]
        move["sailing"], move["product"] = booking["sailing"], booking["product"]
        counts["moves"] += 1


@inlined
def roll_cost(terms: Any, price: Any) -> Any:
    """Of leaving one box ashore, on its product's terms. From Python it takes arrays too."""
    return terms["roll_cost"] + terms["roll_share"] * price


@inlined
def _queue_of(book: Book, booking: Any) -> Any:
    call = book.itineraries.call[unsigned(booking["product"])]
    is_new = 0 if booking["was_rolled"] else 1
    return book.queues[unsigned(booking["sailing"]), unsigned(call), unsigned(is_new)]
