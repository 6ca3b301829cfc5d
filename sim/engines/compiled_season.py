"""The fast engine for a season. `reference_season` tells the same story in plain Python.

Compiled code plays the requests, cancellations and departures from one *stop* to the next. At a
stop, Python has something to do: an index is published, or a planner reviews its card.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints, Records, wide
from linersim.sim.base.heap import NEVER, pop, push
from linersim.sim.base.jit import in_place, inlined, repeated
from linersim.sim.book.bookings import add_booking, cancel
from linersim.sim.book.quay import REPORTED, depart
from linersim.sim.book.records import Book, Move, grown
from linersim.sim.engines import ANSWER, WeekRecord
from linersim.sim.engines.events import cancellation_tick, requests_before
from linersim.sim.market.arrivals import FAILS_TO_SHOW
from linersim.sim.market.choice import NO_CARRIER, Outcome, choose
from linersim.sim.market.index_paths import Publication
from linersim.sim.market.seasons import Departures, Requests, Week
from linersim.sim.model.itineraries import closes, fallback_of, unsigned
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.moving_ladders import Ladders
from linersim.sim.pricing.card import Ask, RateCard
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import reviews_in
from linersim.sim.pricing.quoting import PRICED, Offer, by_routing, itinerary, make_offer, observe


class _Fates(NamedTuple):
    """What will become of a carrier's bookings, which its book must not know."""

    cancellations: Ints  # a heap of ticks and places
    to_cancel: Ints  # one figure: the size of that heap
    missing: Bools  # by place


class CompiledSeat(NamedTuple):
    """One carrier, as compiled code sees it."""

    book: Book
    ladders: Ladders
    card: RateCard
    fates: _Fates
    answers: Records
    sailed: Floats


class Scratch(NamedTuple):
    left: Floats  # by resource: see `has_room`
    prices: Floats  # each carrier's price
    rungs: Ints  # each carrier's rung


class Played(NamedTuple):
    """How far a week has been played: so many requests and departures, and up to this tick."""

    requests: int
    departures: int
    tick: int


class CompiledSeason:
    """Plays one season, a week at a time. The first carrier is ours, and any others are rivals."""

    def __init__(self, carriers: Sequence[Carrier]) -> None:
        self.carriers = carriers
        self._fates = [
            _Fates(np.zeros((0, 2), np.int64), np.zeros(1, np.int64), np.zeros(0, bool))
            for _ in carriers
        ]
        resources, count = carriers[0].book.itineraries.resources, len(carriers)
        self._scratch = Scratch(np.zeros(resources), np.zeros(count), np.zeros(count, np.int64))
        self._played = 0  # requests, by which bookings are numbered
        self._play = repeated(play_events)

    def play(self, week: Week) -> list[WeekRecord]:
        seats = tuple(self._seat(number, week) for number in range(len(self.carriers)))
        before = requests_before(week.departures, week.requests)
        events = (week.requests, week.departures, before, self._played, self._scratch)
        done = Played(0, 0, week.ticks.start)
        for stop, action in self._stops(week, before):
            self._play(seats, *events, done, stop)
            done = stop
            action()
        self._played += len(week.requests.tick)
        return [
            WeekRecord(seat.answers, carrier.take_moves(), seat.sailed)
            for seat, carrier in zip(seats, self.carriers, strict=True)
        ]

    def _seat(self, number: int, week: Week) -> CompiledSeat:
        carrier, fates, count = self.carriers[number], self._fates[number], len(week.requests.tick)
        book = carrier.make_places(count)
        if len(fates.missing) < len(book.bookings):
            fates = self._fates[number] = _Fates(
                grown(fates.cancellations, len(book.bookings)),
                fates.to_cancel,
                grown(fates.missing, len(book.bookings)),
            )
        sailed = np.empty((len(week.departures.tick), REPORTED, len(carrier.scenario.capacity)))
        answers = np.empty(count, ANSWER)
        return CompiledSeat(book, carrier.ladders, carrier.planner.card, fates, answers, sailed)

    def _stops(self, week: Week, before: Ints) -> list[tuple[Played, Callable[[], None]]]:
        """List the stops in order, each with Python's work there. The last ends the week."""
        ours, requests, departures = self.carriers[0], week.requests, week.departures
        most = max(carrier.planner.reviews_a_week for carrier in self.carriers)
        reviews = reviews_in(week.ticks, week.publications, ours.week, most)
        asked = np.searchsorted(requests.tick, list(reviews), "right").tolist()
        sailed = np.searchsorted(departures.tick, list(reviews), "right").tolist()
        stops: list[tuple[Played, Callable[[], None]]] = [
            (Played(asked[at], sailed[at], tick), partial(self._review, tick, publications))
            for at, (tick, publications) in enumerate(reviews.items())
        ]
        if ours.scenario.service and ours.scenario.service.rolls == "cheapest":
            stops += [
                (Played(int(before[at]), at, tick), partial(self._choose_rolls, sailing, call))
                for at, (tick, sailing, call) in enumerate(np.array(departures).T.tolist())
            ]
        end = Played(len(requests.tick), len(departures.tick), week.ticks.stop)
        return [*sorted(stops, key=lambda stop: stop[0]), (end, lambda: None)]

    def _review(self, tick: int, publications: list[Publication]) -> None:
        for carrier in self.carriers:
            carrier.review(tick, publications)

    def _choose_rolls(self, sailing: int, call: int) -> None:
        for carrier, fates in zip(self.carriers, self._fates, strict=True):
            carrier.choose_rolls(sailing, call, fates.missing)


@in_place
def play_events(
    seats: tuple[CompiledSeat, ...],
    requests: Requests,
    departures: Departures,
    before: Ints,
    first_number: int,
    scratch: Scratch,
    start: Played,
    stop: Played,
) -> None:
    """Play from `start` to `stop`. `before` counts the requests before each departure."""
    request, departure = start.requests, start.departures
    due = 0  # no carrier has a cancellation before this tick
    while True:
        sails = departure < stop.departures and before[departure] <= request
        asks = not sails and request < stop.requests
        tick = (
            departures.tick[departure] if sails else requests.tick[request] if asks else stop.tick
        )
        if sails or due <= tick:
            due = NEVER
            for carrier in range(len(seats)):
                book, fates, sailed = (
                    seats[carrier].book,
                    seats[carrier].fates,
                    seats[carrier].sailed,
                )
                _cancel_until(book, fates, tick)
                due = min(due, _next_cancellation(fates))
                if sails:
                    sailing, call = departures.sailing[departure], departures.call[departure]
                    depart(book, sailing, call, fates.missing, sailed[departure], False)
        if sails:
            departure += 1
        elif asks:
            due = min(due, _serve(seats, requests, request, first_number + request, scratch))
            request += 1
        else:
            return


@inlined
def _serve(
    seats: tuple[CompiledSeat, ...],
    requests: Requests,
    at: int,
    number: int,
    scratch: Scratch,
) -> int:
    """A shipper asks every carrier. Given no price by any, it may ask for the next sailing.

    Returns the tick of the next cancellation of the carrier that it books with.
    """
    left, prices, rungs = scratch
    at, first = unsigned(at), wide(requests.sailing[at])
    product, willingness = wide(requests.product[at]), requests.willingness[at]
    factor = requests.factor[at]
    ask = Ask(requests.tick[at], first, first, product, wide(requests.boxes[at]), factor, 0)
    while True:
        priced = False
        for carrier in range(len(seats)):
            seat = seats[carrier]
            offer = Offer(Outcome.NOT_ASKED.value, CLOSED, np.nan, np.nan, 0)
            if not np.isnan(willingness[carrier]):
                test = 0 if carrier else wide(requests.price_test[at])
                offer = make_offer(seat.book, seat.ladders, seat.card, ask, test, left)
            answer = seat.answers[at]
            answer["outcome"], answer["opportunity_cost"] = offer.outcome, offer.opportunity_cost
            answer["sailing"], answer["routing"] = ask.sailing, offer.routing
            answer["price"] = prices[carrier] = offer.price
            rungs[carrier] = offer.rung
            priced |= offer.outcome == PRICED
        if priced or ask.sailing != first or not requests.waits[at]:
            break
        following = fallback_of(seats[0].book.itineraries, first, product)
        ask = Ask(ask.tick, first, wide(following), product, ask.boxes, ask.factor, 0)
    chosen = choose(willingness, prices)
    for carrier in range(len(seats)):
        if not np.isnan(willingness[carrier]):
            seat, offer = seats[carrier], Offer(PRICED, rungs[carrier], prices[carrier], np.nan, 0)
            itineraries = seats[0].book.itineraries
            observe(seat.card, itineraries, seat.ladders, ask, offer, carrier == chosen, 1.0)
    if chosen == NO_CARRIER and requests.second_ask[at] < 1:
        prices[0] *= requests.second_ask[at]
        chosen = choose(willingness, prices)
        if chosen != NO_CARRIER:
            seats[0].answers[at]["price"] = prices[0]
    if chosen == NO_CARRIER:
        return NEVER
    seat = seats[chosen]
    seat.answers[at]["outcome"] = Outcome.BOOKED.value
    ask = by_routing(ask, wide(seat.answers[at]["routing"]))
    _book(seat.book, seat.fates, ask, prices[chosen], number, requests.fate[at])
    return _next_cancellation(seat.fates)


@inlined
def _book(book: Book, fates: _Fates, ask: Ask, price: float, number: int, fate: float) -> None:
    way = itinerary(book.itineraries, ask)
    cargo, size = (ask.sailing, way, ask.boxes), book.itineraries.size[ask.product]
    place = add_booking(book, number, ask.tick, cargo, price, size)
    fates.missing[unsigned(place)] = fate == FAILS_TO_SHOW
    if fate >= 0:
        due = cancellation_tick(ask.tick, closes(book.itineraries, ask.sailing, way), fate)
        push(fates.cancellations, fates.to_cancel[0], due, place)
        fates.to_cancel[0] += 1


@inlined
def _next_cancellation(fates: _Fates) -> int:
    return int(fates.cancellations[0, 0]) if fates.to_cancel[0] else NEVER


@inlined
def _cancel_until(book: Book, fates: _Fates, tick: int) -> None:
    while _next_cancellation(fates) <= tick:
        due = _next_cancellation(fates)
        place = pop(fates.cancellations, fates.to_cancel[0])
        fates.to_cancel[0] -= 1
        cancel(book, place, due, Move.CANCELLED.value)
