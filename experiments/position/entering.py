"""Entering a history's bookings and answers, a day at a time, as if the policy had been there."""

from typing import NamedTuple

import numpy as np

from linersim.experiments.position.counts import SeenRequests
from linersim.experiments.position.lessons import Lessons
from linersim.experiments.position.placed import NOT_KNOWN, Placed
from linersim.experiments.position.standing import Position
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.jit import in_place
from linersim.sim.book.bookings import add_booking, put_on_sailing, take_off_sailing
from linersim.sim.book.records import Book
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.history import Status
from linersim.sim.model.itineraries import itinerary_of
from linersim.sim.model.moving_ladders import Ladders
from linersim.sim.pricing.card import Ask, RateCard
from linersim.sim.pricing.quoting import PRICED, Offer, observe


class Entries(NamedTuple):
    """The requests to enter, in order of time. Sailings are numbered as the carrier has them."""

    id: Ints  # its place among the requests that were given
    tick: Ints
    first_asked: Ints
    sailing: Ints
    product: Ints
    routing: Ints
    boxes: Ints
    size: Ints  # of one box, by dimension
    price: Floats
    listed_price: Floats  # without the customer's factor
    answer_weight: Floats  # 0 if its answer does not tell what shippers pay
    won: Bools  # at the enquiry's first price
    live: Bools
    was_rolled: Bools
    was_moved: Bools  # the export has it on a departure that does not run


def entries_of(
    position: Position, requests: Placed, lessons: Lessons, teaches: Bools, today: int
) -> Entries:
    carrier, timetable, records = position.carrier, position.timetable, requests.records
    itineraries, product = carrier.book.itineraries, requests.product
    sailing = requests.sailing - carrier.schedule.first
    first = np.clip(requests.first_asked - carrier.schedule.first, 0, sailing.clip(0))
    lane, call = itineraries.lane[product], itineraries.call[product]
    left_behind = itineraries.runs[first, lane] & (position.leaves[first, call] < today)
    seems_rolled = left_behind & (first < sailing)
    moved = (records.status == Status.BOOKED) & ~itineraries.runs[sailing.clip(0), lane]
    # The hour of a booking is not known, and so is taken to be noon.
    noon = (records.day - timetable.first_day) * TICKS_PER_DAY + TICKS_PER_DAY // 2
    entries = Entries(
        id=np.arange(len(product)),
        tick=np.minimum(noon, timetable.tick(today)),
        first_asked=first,
        sailing=np.where(moved, itineraries.fallback[sailing.clip(0), lane], sailing),
        product=product,
        routing=requests.routing,
        boxes=records.boxes.astype(np.int64),
        size=_sizes(position, requests),
        price=records.rate,
        listed_price=lessons.answers.records.rate,
        answer_weight=lessons.share * (teaches & (noon > 0)),
        won=lessons.answers.records.won,
        live=np.isin(records.status, (Status.BOOKED, Status.SHIPPED)),
        was_rolled=np.where(requests.rolled == NOT_KNOWN, seems_rolled, requests.rolled == 1),
        was_moved=moved,
    )
    # A row that is dated after its nearest sailing left was for a ship that ran late.
    leaves = itineraries.leaves[entries.sailing.clip(0), call]
    entries.tick[:] = np.minimum(entries.tick, leaves - 1)
    kept = np.flatnonzero(sailing >= 0)
    order = kept[np.lexsort((requests.fraction[kept], entries.tick[kept]))]
    return Entries._make(column[order] for column in entries)


def _sizes(position: Position, requests: Placed) -> Ints:
    """The size of one box of each request, with its own weight where the export has it."""
    scenario, tonnes = position.scenario, requests.records.tonnes
    sizes: Ints = position.carrier.book.itineraries.size[requests.product]
    known = ~np.isnan(tonnes)
    steps = np.rint(tonnes[known] * scenario.steps_per_unit.get("tonnes", 1))
    sizes[known, scenario.dimensions.index("tonnes")] = steps
    return sizes


def enter(position: Position, entries: Entries, counts: SeenRequests, today: int) -> None:
    """Enter the days up to this morning. Today's own bookings count as load, but not as demand."""
    carrier, timetable = position.carrier, position.timetable
    products = position.scenario.products
    rungs = np.array([own.prices.index(own.tariff or own.prices[0]) for own in products])
    counted, start = np.zeros(carrier.book.itineraries.runs.shape), 0
    for day in range(timetable.first_day, today + 1):
        stop, card = (
            int(np.searchsorted(entries.tick, timetable.tick(day, 1.0))),
            position.planner.card,
        )
        book = carrier.make_places(int(entries.live[start:stop].sum()))
        _enter(book, carrier.ladders, card, entries, rungs, start, stop)
        _teach_the_chosen(position, entries, slice(start, stop))
        start = stop
        if day < today:
            counted += counts.on(day)
        for planner in position.planners:
            planner.set_requests(counted)
        position.advance(timetable.tick(min(day + 1, today)))
        carrier.take_moves()


def _teach_the_chosen(position: Position, entries: Entries, today: slice) -> None:
    """`_enter` teaches only `adaptive`, since compiled code cannot call a policy in Python."""
    if not position.chosen:
        return
    asks = entries.tick, entries.first_asked, entries.sailing, entries.product, entries.boxes
    columns = *asks, entries.listed_price, entries.won, entries.answer_weight
    for *ask, price, won, weight in zip(*(each[today].tolist() for each in columns), strict=True):
        if weight:
            position.carrier.observe(position.chosen.rule, Ask(*ask), price, won, weight)


@in_place
def _enter(
    book: Book, ladders: Ladders, card: RateCard, rows: Entries, rungs: Ints, start: int, stop: int
) -> None:
    for at in range(start, stop):
        tick, sailing, product = rows.tick[at], rows.sailing[at], rows.product[at]
        if rows.answer_weight[at]:
            ask = Ask(tick, rows.first_asked[at], sailing, product, rows.boxes[at], 1.0, 0)
            offer = Offer(PRICED, rungs[product], rows.listed_price[at], np.nan, 0)
            observe(
                card, book.itineraries, ladders, ask, offer, rows.won[at], rows.answer_weight[at]
            )
        if rows.live[at]:
            cargo = (
                sailing,
                itinerary_of(book.itineraries, product, rows.routing[at]),
                rows.boxes[at],
            )
            place = add_booking(book, rows.id[at], tick, cargo, rows.price[at], rows.size[at])
            if rows.was_rolled[at]:  # it is on the quay, and so sure to show
                take_off_sailing(book, place)
                book.bookings[place]["was_rolled"] = True
                put_on_sailing(book, place)
