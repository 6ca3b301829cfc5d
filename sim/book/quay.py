"""A ship loads and leaves."""

from linersim.sim.base.arrays import Bools, Floats, wide
from linersim.sim.base.jit import inlined, out_of_line
from linersim.sim.book.bookings import join_queue, leave_ashore, note_move, release, take_place
from linersim.sim.book.loads import change_loads, expected, is_at_origin
from linersim.sim.book.records import NOBODY, Book, Move
from linersim.sim.model.itineraries import as_booked, entries, first_of_leg, unsigned

REPORTED = 3  # rows, in what `depart` reports
ABOARD, BOOKED, EXPECTED = range(REPORTED)


@out_of_line
def depart(
    book: Book, sailing: int, call: int, missing: Bools, report: Floats, all_fit: bool
) -> None:
    """Load the boxes that an earlier ship left here, then those that connect, and then its own.

    `missing` marks, by place, the bookings that have not come to the quay. `report` is filled, by
    dimension, with the leg's load as it sails, and what was booked and expected a moment before.
    `all_fit` is for a real departure, which took whatever was left on it.
    """
    tick, dimensions = book.itineraries.leaves[sailing, call], report.shape[1]
    leg = first_of_leg(book.itineraries, sailing, call)
    for dimension in range(dimensions):
        load = book.loads[leg + dimension]
        report[BOOKED, dimension] = load["booked"]
        report[EXPECTED, dimension] = expected(load, tick / book.itineraries.week)
    for queue in book.queues[sailing, call]:
        following = queue["first"]
        queue["first"] = queue["last"] = NOBODY
        while following != NOBODY:
            place, following = following, book.bookings[unsigned(following)]["after"]
            _load(book, wide(place), tick, missing[unsigned(place)], all_fit)
    for dimension in range(dimensions):
        report[ABOARD, dimension] = book.loads[leg + dimension]["aboard"]


@inlined
def _load(book: Book, place: int, tick: int, is_missing: bool, all_fit: bool) -> None:
    """Load the boxes that fit. The rest are rolled, but only once at each port."""
    booking, itineraries = book.bookings[unsigned(place)], book.itineraries
    at_origin, loaded = is_at_origin(book, booking), 0
    is_missing &= at_origin
    if not (is_missing or booking["stays_ashore"]):
        loaded = booking["boxes"] if all_fit else _boxes_that_fit(book, place)
    goes_to_a_hub = not itineraries.rides[unsigned(booking["ride"])]["is_last"]
    if goes_to_a_hub and loaded < booking["boxes"] and book.counts[0]["live"] == len(book.bookings):
        loaded = 0  # the book has no place for a part of it
    change_loads(book, place, -wide(booking["boxes"]), loaded)
    note_move(
        book, booking, Move.LOADED.value if at_origin else Move.TRANSSHIPPED.value, tick, loaded
    )
    if goes_to_a_hub and loaded:
        if at_origin and as_booked(itineraries, booking["sailing"], booking["itinerary"])["misses"]:
            note_move(book, booking, Move.MISSED_CONNECTION.value, tick, loaded)
        if _send_to_hub(book, place, loaded) == place:
            return
    booking["boxes"] -= loaded
    if booking["boxes"] and not (is_missing or booking["was_rolled"]):
        leave_ashore(book, place, tick)
    else:
        given_up = Move.TURNED_AWAY.value if at_origin else Move.SENT_ON.value
        note_move(
            book, booking, Move.NO_SHOW.value if is_missing else given_up, tick, booking["boxes"]
        )
        release(book, place)


@inlined
def _boxes_that_fit(book: Book, place: int) -> int:
    """Return how many of its boxes fit on every leg of this ride, beside what is aboard."""
    itineraries, booking = book.itineraries, book.bookings[unsigned(place)]
    boxes: int = booking["boxes"]
    first = booking["boards"] * itineraries.resources
    for entry in entries(itineraries, booking["itinerary"]):
        if itineraries.ride[entry] == booking["ride"]:
            load = book.loads[unsigned(first + itineraries.offset[entry])]
            size = book.sizes[unsigned(place), unsigned(itineraries.dimension[entry])]
            free = max(load["capacity"] - load["aboard"], 0)
            if free < boxes * size:
                boxes = free // size
    return boxes


@inlined
def _send_to_hub(book: Book, place: int, boxes: int) -> int:
    """Queue the boxes that were loaded for their next ship, and return the place that they have.

    If they are only a part of the booking, they get a place of their own.
    """
    onward = place
    if boxes < book.bookings[unsigned(place)]["boxes"]:
        onward = take_place(book, book.sizes[unsigned(place)])
        book.bookings[unsigned(onward)] = book.bookings[unsigned(place)]
    booking = book.bookings[unsigned(onward)]
    booking["ride"] += 1
    ride = book.itineraries.dated_rides[unsigned(booking["boards"]), unsigned(booking["ride"])]
    booking["came_on"], booking["boards"] = booking["boards"], ride["connects"]
    booking["boxes"], booking["was_rolled"] = boxes, False
    join_queue(book, onward)
    return onward
