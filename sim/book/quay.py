"""A ship loads and leaves."""

from linersim.sim.base.arrays import Bools, Floats
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.book.bookings import note_move, pass_to_next_sailing, release
from linersim.sim.book.loads import change_loads, expected
from linersim.sim.book.records import NOBODY, Book, Move
from linersim.sim.model.itineraries import dated, entries, first_of_leg, unsigned

REPORTED = 3  # rows, in what `depart` reports
ABOARD, BOOKED, EXPECTED = range(REPORTED)


@in_place
def depart(
    book: Book, sailing: int, call: int, missing: Bools, report: Floats, all_fit: bool
) -> None:
    """Load what was rolled to this departure, and then its own bookings in order.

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
            _load(book, place, tick, missing[unsigned(place)], all_fit)
    for dimension in range(dimensions):
        report[ABOARD, dimension] = book.loads[leg + dimension]["aboard"]


@inlined
def _load(book: Book, place: int, tick: int, is_missing: bool, all_fit: bool) -> None:
    """What does not fit is rolled, but only once. The second time it is turned away."""
    booking = book.bookings[unsigned(place)]
    loaded = 0
    if not (is_missing or booking["stays_ashore"]):
        loaded = booking["boxes"] if all_fit else _boxes_that_fit(book, place)
    change_loads(book, place, -booking["boxes"], loaded)
    note_move(book, booking, Move.LOADED.value, tick, loaded)
    booking["boxes"] -= loaded
    if booking["boxes"] and not (is_missing or booking["was_rolled"]):
        pass_to_next_sailing(book, place, tick)
    else:
        kind = Move.NO_SHOW.value if is_missing else Move.TURNED_AWAY.value
        note_move(book, booking, kind, tick, booking["boxes"])
        release(book, place)


@inlined
def _boxes_that_fit(book: Book, place: int) -> int:
    """On all of its legs, at true capacity, beside what is aboard."""
    itineraries, booking = book.itineraries, book.bookings[unsigned(place)]
    boxes: int = booking["boxes"]
    for entry in entries(itineraries, booking["product"]):
        load = book.loads[dated(itineraries, booking["sailing"], entry)]
        size = book.sizes[unsigned(place), unsigned(itineraries.dimension[entry])]
        free = max(load["capacity"] - load["aboard"], 0)
        if free < boxes * size:
            boxes = free // size
    return boxes
