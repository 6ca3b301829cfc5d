"""Quotes that may yet book. They hold no room, and count only in the load expected to show."""

from linersim.sim.base.arrays import Ints
from linersim.sim.book.records import Book


def expect_boxes(book: Book, sailing: int, product: int, boxes: float, size: Ints) -> None:
    """Expect so many more boxes of that size; fewer if it is negative.

    A new schedule keeps only the bookings, so they must be added again after one.
    """
    itineraries = book.itineraries
    own = slice(itineraries.starts[product], itineraries.starts[product + 1])
    resources = sailing * itineraries.resources + itineraries.offset[own]
    book.loads["constant"][resources] += boxes * size[itineraries.dimension[own]]
