"""Moving bookings ahead of their departure: one at a time, or all of them for a new schedule."""

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.base.jit import in_place
from linersim.sim.book.bookings import next_sailing, put_on_sailing, rebook, take_off_sailing
from linersim.sim.book.loads import has_room, is_at_origin
from linersim.sim.book.records import Book, Move, places_on_hand
from linersim.sim.model.itineraries import as_booked, is_open, itinerary_of, routings


@in_place
def move_booking(book: Book, place: int, tick: int, to: tuple[int, int], cause: int) -> None:
    """Take a booking off its sailing, and `rebook` it."""
    take_off_sailing(book, place)
    rebook(book, place, tick, to, cause)


def reschedule(book: Book, empty: Book, tick: int) -> Book:
    """Return a book with the same bookings, in the same places, on the legs of an empty book.

    A booking that loses its departure or its connection takes the next one. That is not a roll: it
    may still be rolled once. What is aboard stays aboard. Both books begin with the same sailing,
    and the new one may run further.
    """
    new = empty._replace(
        bookings=book.bookings, sizes=book.sizes, moves=book.moves, counts=book.counts
    )
    for name in ("aboard", "booked", "constant"):
        new.loads[name][: len(book.loads)] = book.loads["aboard"]
    places = places_on_hand(book)
    bookings = book.bookings[places]
    _put_back(new, places[np.lexsort((bookings["id"], bookings["tick"]))], tick)
    return new


@in_place
def _put_back(book: Book, places: Ints, tick: int) -> None:
    itineraries = book.itineraries
    for place in places:
        booking = book.bookings[place]
        itinerary, ride = int(booking["itinerary"]), itineraries.rides[booking["ride"]]
        if is_at_origin(book, booking):
            was, cause = int(booking["sailing"]), Move.RESCHEDULED.value
            runs = as_booked(itineraries, was, itinerary)["runs"]
            sailing = was if runs else next_sailing(book, booking)
        else:
            was, cause = int(booking["boards"]), Move.MISSED_CONNECTION.value
            by_sailing = itineraries.dated_rides[:, booking["ride"]]
            sailing = int(by_sailing[booking["came_on"]]["connects"])
            # It keeps clear of a ship that has gone, and of the one that it was rolled from.
            while sailing < was and (
                booking["was_rolled"] or itineraries.leaves[sailing, ride["boards"]] <= tick
            ):
                sailing = int(by_sailing[sailing]["following"])
            cause = cause if sailing > was else Move.RESCHEDULED.value
        if sailing == was:
            put_on_sailing(book, place)
        else:
            rebook(book, place, tick, (sailing, itinerary), cause)


def sooner_routing(book: Book, place: int, sailing: int, tick: int) -> int | None:
    """Return the routing that a booking at its origin should take, if booked for this sailing.

    It keeps its own routing unless that has lost its first ship or a connection. It then takes the
    one that arrives soonest among those with room. None means that it needs a later sailing.
    """
    itineraries, booking = book.itineraries, book.bookings[place]
    product, own = int(booking["product"]), int(itineraries.rows[booking["itinerary"]]["routing"])
    left, arrivals = np.zeros(itineraries.resources), {}
    for routing in range(routings(itineraries, product)):
        itinerary = itinerary_of(itineraries, product, routing)
        if is_open(itineraries, sailing, itinerary, tick):
            ride = as_booked(itineraries, sailing, itinerary)
            if routing == own and not ride["misses"]:
                return own
            if routing == own or has_room(book, (sailing, itinerary, booking["boxes"]), tick, left):
                arrivals[routing] = int(ride["days_later"]), routing != own
    return min(arrivals, key=arrivals.__getitem__, default=None)
