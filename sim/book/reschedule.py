"""A new schedule under live bookings."""

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.base.jit import in_place
from linersim.sim.book.bookings import put_on_sailing
from linersim.sim.book.records import Book, places_on_hand


def reschedule(book: Book, empty: Book) -> Book:
    """The same bookings, in the same places, on the legs of an empty book.

    Those that lose their departure move to the next one that runs. That is not a roll: it costs
    nothing, and they may still be rolled once. What is aboard stays aboard. Both books begin with
    the same sailing, and the new one may run further.
    """
    new = empty._replace(
        bookings=book.bookings, sizes=book.sizes, moves=book.moves, counts=book.counts
    )
    for name in ("aboard", "booked", "constant"):
        new.loads[name][: len(book.loads)] = book.loads["aboard"]
    places, itineraries = places_on_hand(book), new.itineraries
    bookings = book.bookings[places]
    sailings, lanes = bookings["sailing"], itineraries.lane[bookings["product"]]
    lost = ~itineraries.runs[sailings, lanes]
    new.bookings["sailing"][places[lost]] = itineraries.fallback[sailings, lanes][lost]
    _put_back(new, places[np.lexsort((bookings["id"], bookings["tick"]))])
    return new


@in_place
def _put_back(book: Book, places: Ints) -> None:
    for place in places:
        put_on_sailing(book, place)
