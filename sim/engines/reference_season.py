"""The reference engine for a season: SimPy processes, which can ask any Python policy.

A shipper asks, a booking cancels, a ship loads and rolls, and now and then the rates are reviewed.
"""

import math
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import simpy

from linersim.sim.book.quay import REPORTED
from linersim.sim.engines import ANSWER, WeekRecord
from linersim.sim.engines.events import cancellation_tick
from linersim.sim.market.arrivals import FAILS_TO_SHOW
from linersim.sim.market.choice import NO_CARRIER, Outcome, choose
from linersim.sim.market.seasons import Week
from linersim.sim.model.itineraries import fallback_of
from linersim.sim.model.ladder import CLOSED
from linersim.sim.policy import Quoter, Request
from linersim.sim.policy.visits import Visits
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import DAILY, reviews_in
from linersim.sim.pricing.quoting import PRICED, Offer
from linersim.sim.voyage.reference import run_until

Process = Generator[simpy.Event, None, None]
# SimPy's priorities, for events at one tick: cancellations first and reviews last. Between those
# come the sailings in order, each with its requests and then its departure.
_CANCELLATIONS, _REVIEWS = -1, 2**40
_REQUESTS, _DEPARTURE = range(2)
_SEEDS_APART = 2**130  # beyond any user's seed, so that no two seats' policies draw alike


class Seat(NamedTuple):
    """A carrier, and the policy that gives its prices."""

    carrier: Carrier
    quoter: Quoter


class _Moment(simpy.Event):
    """A timeout that has a priority."""

    def __init__(self, clock: simpy.Environment, tick: int, priority: Any) -> None:
        super().__init__(clock)
        self._ok, self._value = True, None
        clock.schedule(self, priority, tick - clock.now)


class SimpySeason:
    """Plays one season, a week at a time. The first seat is ours, and any others are rivals'."""

    def __init__(
        self, seats: Sequence[Seat], seed: int, replication: int, first_day: int | None = None
    ) -> None:
        self.carriers = [seat.carrier for seat in seats]
        self._quoters = [seat.quoter for seat in seats]
        self._visits = [Visits(seat.carrier, seat.quoter.noticed, first_day) for seat in seats]
        self._replication, self._clock, self._played = replication, simpy.Environment(0), 0
        self._missing: list[dict[tuple[int, int], list[int]]] = [{} for _ in seats]
        for place, quoter in enumerate(self._quoters):
            quoter.start(seed + place * _SEEDS_APART, replication)

    def play(self, week: Week) -> list[WeekRecord]:
        self._answers: list[list[tuple[float, float, int, int, int]]] = [[] for _ in self.carriers]
        self._sailed: list[list[Any]] = [[] for _ in self.carriers]
        stories = (self._shippers(week), self._ships(week), self._reviews(week))
        run_until(self._clock, self._clock.all_of(list(map(self._clock.process, stories))))
        shape = (-1, REPORTED, len(self.carriers[0].scenario.capacity))
        return [
            WeekRecord(np.array(answers, ANSWER), carrier.take_moves(), np.reshape(sailed, shape))
            for carrier, answers, sailed in zip(
                self.carriers, self._answers, self._sailed, strict=True
            )
        ]

    def _shippers(self, week: Week) -> Process:
        """A shipper asks every carrier. Given no price by any, it may ask for the next sailing."""
        itineraries = self.carriers[0].book.itineraries
        for row in _rows(week.requests):
            tick, sailing, _, product, boxes, waits, fate, willingness, test, factor, cut = row
            yield _Moment(self._clock, tick, 2 * sailing + _REQUESTS)
            ask = Ask(tick, sailing, sailing, product, boxes, factor)
            asked = self._ask_all(ask, willingness, test)
            if waits and all(offer.outcome != PRICED for _, offer in asked):
                ask = ask._replace(sailing=fallback_of(itineraries, sailing, product))
                asked = self._ask_all(ask, willingness, test)
            chosen = choose(willingness, [offer.price for _, offer in asked])  # type: ignore[arg-type]
            for seat, (request, offer) in enumerate(asked):
                books, paid = seat == chosen, offer.price
                if chosen == NO_CARRIER and not seat and cut * paid <= willingness[0]:
                    books, paid = True, cut * paid  # it rings back, and gets a second price
                outcome = Outcome.BOOKED if books else offer.outcome
                self._answers[seat].append((paid, math.nan, ask.sailing, outcome, offer.routing))
                if books:
                    self._book(seat, ask._replace(routing=offer.routing), paid, fate)
                if request and self._quoters[seat].observes:
                    price = offer.price if offer.outcome == PRICED else None
                    self._quoters[seat].tell(request, price, seat == chosen, self._replication)
            self._played += 1

    def _ask_all(
        self, ask: Ask, willingness: list[float], price_test: int
    ) -> list[tuple[Request | None, Offer]]:
        not_asked = None, Offer(Outcome.NOT_ASKED, CLOSED, math.nan, math.nan)
        return [
            not_asked if math.isnan(most) else self._ask(seat, ask, 0 if seat else price_test)
            for seat, most in enumerate(willingness)
        ]

    def _ask(self, seat: int, ask: Ask, price_test: int) -> tuple[Request, Offer]:
        self.carriers[seat].set_time(ask.tick)
        return self._visits[seat].answer(self._quoters[seat], ask, price_test, self._replication)

    def _book(self, seat: int, ask: Ask, price: float, fate: float) -> None:
        carrier = self.carriers[seat]
        place, itineraries = carrier.add_booking(ask, price, self._played), carrier.book.itineraries
        booking = carrier.book.bookings[place]
        departure = int(booking["boards"]), int(itineraries.rides["boards"][booking["ride"]])
        if fate == FAILS_TO_SHOW:
            self._missing[seat].setdefault(departure, []).append(place)
        elif fate >= 0:
            tick = cancellation_tick(ask.tick, int(itineraries.leaves[departure]), fate)
            self._clock.process(self._cancellation(carrier, place, tick))

    def _cancellation(self, carrier: Carrier, place: int, tick: int) -> Process:
        yield _Moment(self._clock, tick, _CANCELLATIONS)
        carrier.cancel(place, tick)

    def _ships(self, week: Week) -> Process:
        for tick, sailing, call in _rows(week.departures):
            yield _Moment(self._clock, tick, 2 * sailing + _DEPARTURE)
            for seat, carrier in enumerate(self.carriers):
                missing = self._missing[seat].pop((sailing, call), ())
                self._sailed[seat].append(carrier.depart(sailing, call, missing))

    def _reviews(self, week: Week) -> Process:
        reviews = reviews_in(week.ticks, week.publications, self.carriers[0].week, DAILY)
        for tick, publications in reviews.items():
            yield _Moment(self._clock, tick, _REVIEWS)
            for carrier in self.carriers:
                carrier.review(tick, publications)
        yield _Moment(self._clock, week.ticks.stop, _REVIEWS)


def _rows(columns: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
    return zip(*(column.tolist() for column in columns), strict=True)
