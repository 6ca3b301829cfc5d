"""The loads on dated resources."""

from typing import Any

from linersim.sim.base.arrays import Floats
from linersim.sim.base.jit import inlined
from linersim.sim.book.records import Book
from linersim.sim.book.showing import CERTAIN, Curve, show_curve
from linersim.sim.model.itineraries import closes, dated, entries, unsigned


@inlined
def expected(load: Any, weeks: float) -> Any:
    """What is expected to show, at that time. From Python it takes an array of loads too."""
    return load["constant"] + weeks * (load["linear"] + weeks * load["square"])


@inlined
def has_room(book: Book, cargo: tuple[int, int, int], tick: int, left: Floats) -> bool:
    """Whether `cargo`, a sailing, a product and its boxes, keeps the booked load within the limit.

    On the way it sets `left`, for each resource that it takes, to capacity less the expected load.
    """
    (sailing, product, boxes), itineraries, least = cargo, book.itineraries, 0
    weeks = tick / itineraries.week
    for entry in entries(itineraries, product):
        load = book.loads[dated(itineraries, sailing, entry)]
        least = min(least, load["limit"] - load["booked"] - boxes * itineraries.amount[entry])
        left[unsigned(itineraries.resource[entry])] = load["capacity"] - expected(load, weeks)
    return least >= 0


@inlined
def chance_of_showing(book: Book, booking: Any) -> Curve:
    """A box that was rolled is on the quay already."""
    if booking["was_rolled"]:
        return CERTAIN
    terms, week = book.terms[unsigned(booking["product"])], book.itineraries.week
    leaves = closes(book.itineraries, booking["sailing"], booking["product"])
    return show_curve(
        terms["cancel_rate"], terms["no_show_rate"], booking["tick"] / week, leaves / week
    )


@inlined
def change_loads(book: Book, place: int, waiting: int, aboard: int) -> None:
    """Add to a booking's legs so many of its boxes that wait on land, and so many aboard.

    Either may be negative. Only those that wait may yet fall down.
    """
    itineraries, booking = book.itineraries, book.bookings[unsigned(place)]
    curve, sailing = chance_of_showing(book, booking), booking["sailing"]
    constant, linear, square = waiting * curve[0] + aboard, waiting * curve[1], waiting * curve[2]
    for entry in entries(itineraries, booking["product"]):
        load = book.loads[dated(itineraries, sailing, entry)]
        size = book.sizes[unsigned(place), unsigned(itineraries.dimension[entry])]
        load["booked"] += (waiting + aboard) * size
        load["aboard"] += aboard * size
        load["constant"] += constant * size
        load["linear"] += linear * size
        load["square"] += square * size
