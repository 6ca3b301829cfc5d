"""A booking changes its sailing, and is not rolled."""

from linersim.sim.base.jit import in_place
from linersim.sim.book.bookings import leave_queue, put_on_sailing
from linersim.sim.book.loads import change_loads
from linersim.sim.book.records import Book


@in_place
def transfer(book: Book, place: int, sailing: int) -> None:
    """As when a blank is taken back. It costs nothing, and the booking may still be rolled."""
    booking = book.bookings[place]
    change_loads(book, place, -booking["boxes"], 0)
    leave_queue(book, place)
    booking["sailing"] = sailing
    put_on_sailing(book, place)
