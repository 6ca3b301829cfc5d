"""The loads on dated resources: what is booked, and what is expected to show.

A booking that has lasted a share x of its time shows with chance ``q / (1 - cancel_rate * x)``.
That is kept as the parabola in time through x = 0, 1/2 and 1, since parabolas can be added up: a
resource then needs three figures, however many bookings it holds. At a cancel rate of 20% this is
within 0.05% of the truth. Time is in weeks.
"""

from typing import Any, TypeAlias

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import inlined
from linersim.sim.book.records import Book
from linersim.sim.model.itineraries import closes, dated, entries, entries_of_all, unsigned

Curve: TypeAlias = tuple[float, float, float]  # the coefficients of 1, t and t squared

CERTAIN = (1.0, 0.0, 0.0)
_SHORTEST = 0.02  # a booking with less time than this would give figures too large to add exactly


@inlined
def expected(load: Any, weeks: float) -> Any:
    """Return the load that is expected to show, as seen at that time. It takes an array too."""
    return load["constant"] + weeks * (load["linear"] + weeks * load["square"])


@inlined
def has_room(book: Book, cargo: tuple[int, int, int], tick: int, left: Floats) -> bool:
    """Return whether the cargo keeps the booked load of all its rides within the limit.

    `cargo` is a sailing, an itinerary and a number of boxes. On the way this sets `left`, for each
    resource that the cargo takes, to its capacity less its expected load.
    """
    (sailing, itinerary, boxes), itineraries, least = cargo, book.itineraries, 0
    weeks = tick / itineraries.week
    for entry in entries(itineraries, itinerary):
        load = book.loads[dated(itineraries, sailing, entry)]
        least = min(least, load["limit"] - load["booked"] - boxes * itineraries.amount[entry])
        left[unsigned(itineraries.resource[entry])] = load["capacity"] - expected(load, weeks)
    return least >= 0


@inlined
def is_at_origin(book: Book, booking: Any) -> bool:
    return bool(book.itineraries.rides[unsigned(booking["ride"])]["is_first"])


@inlined
def show_curve(cancel_rate: float, no_show_rate: float, booked: float, leaves: float) -> Curve:
    first = 1 - cancel_rate - no_show_rate
    middle, last = first / (1 - cancel_rate / 2), first / (1 - cancel_rate)
    span = max(leaves - booked, _SHORTEST)
    start = leaves - span
    bend = 2 * ((last - middle) - (middle - first)) / (span * span)
    rise = (4 * (middle - first) - (last - first)) / span
    return first - start * (rise - bend * start), rise - 2 * bend * start, bend


@inlined
def chance_of_showing(book: Book, booking: Any) -> Curve:
    """A box that was rolled, or that waits at a hub, is in the carrier's hands already."""
    if booking["was_rolled"] or not is_at_origin(book, booking):
        return CERTAIN
    terms, week = book.terms[unsigned(booking["product"])], book.itineraries.week
    leaves = closes(book.itineraries, booking["sailing"], booking["itinerary"])
    return show_curve(
        terms["cancel_rate"], terms["no_show_rate"], booking["tick"] / week, leaves / week
    )


@inlined
def change_loads(book: Book, place: int, waiting: int, aboard: int) -> None:
    """Add some of a booking's boxes to the legs of its remaining rides. Negative counts take off.

    The `waiting` boxes are on land, and may not show. The others are `aboard` its present ride.
    """
    itineraries, booking = book.itineraries, book.bookings[unsigned(place)]
    curve, ride, sailing = chance_of_showing(book, booking), booking["ride"], booking["boards"]
    constant, linear, square = waiting * curve[0] + aboard, waiting * curve[1], waiting * curve[2]
    booked = waiting + aboard
    for entry in entries(itineraries, booking["itinerary"]):
        if itineraries.ride[entry] > ride:
            ride, aboard = ride + 1, 0
            sailing = itineraries.dated_rides[unsigned(sailing), unsigned(ride)]["connects"]
        if itineraries.ride[entry] == ride:
            load = book.loads[unsigned(sailing * itineraries.resources + itineraries.offset[entry])]
            size = book.sizes[unsigned(place), unsigned(itineraries.dimension[entry])]
            load["booked"] += booked * size
            load["aboard"] += aboard * size
            load["constant"] += constant * size
            load["linear"] += linear * size
            load["square"] += square * size


def expect_boxes(book: Book, sailing: int, itinerary: int, boxes: float, size: Ints) -> None:
    """Expect so many more boxes of that size, or fewer, for quotes that may yet book.

    They hold no room. A new schedule keeps only the bookings, so add them again after one.
    """
    itineraries = book.itineraries
    own = slice(itineraries.starts[itinerary], itineraries.starts[itinerary + 1])
    boarded = itineraries.dated_rides["boarded"][sailing, itineraries.ride[own]].astype(np.int64)
    resources = boarded * itineraries.resources + itineraries.offset[own]
    book.loads["constant"][resources] += boxes * size[itineraries.dimension[own]]


def resources_ahead(book: Book, places: Ints) -> tuple[Ints, Ints, Ints]:
    """List what these bookings take on their remaining rides, with one item for each entry.

    Returns each item's place in `places`, its entry, and its dated resource.
    """
    itineraries, bookings = book.itineraries, book.bookings[places]
    owner, entry = entries_of_all(itineraries, bookings["itinerary"])
    ahead = itineraries.ride[entry] >= bookings["ride"][owner]
    owner, entry = owner[ahead], entry[ahead]
    ride, sailing = (bookings[name][owner].astype(np.int64) for name in ("ride", "boards"))
    while (later := ride < itineraries.ride[entry]).any():
        ride += later
        sailing[later] = itineraries.dated_rides["connects"][sailing[later], ride[later]]
    return owner, entry, sailing * itineraries.resources + itineraries.offset[entry]
