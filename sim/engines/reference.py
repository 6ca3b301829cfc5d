"""The reference engine: SimPy processes, which can ask any Python policy.

A shipper asks, a booking cancels, a ship loads and rolls. One voyage is the case of one sailing, on
which a request is for one box, nobody waits, and a booking is as good as aboard.
"""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator
from itertools import repeat
from typing import Any, Protocol

import numpy as np
import simpy

from linersim.sim.base.errors import PolicyError
from linersim.sim.engines import (
    CANCELLED,
    LOADED,
    LOADED_LATE,
    NO_ROOM,
    NO_SHOW,
    ROLLED,
    TURNED_AWAY,
    Voyages,
    WeekRecord,
)
from linersim.sim.engines.holds import Booking, Holds
from linersim.sim.engines.showing import CERTAIN, show_curve
from linersim.sim.market import Shippers, Week
from linersim.sim.market.seasons import FAILS_TO_SHOW
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import booking_limit
from linersim.sim.model.timetable import timetable_of
from linersim.sim.policy import Policy, Quoter, Request, Visit
from linersim.sim.policy.unsold import Unsold, packed, packing_of, signs

Process = Generator[simpy.Event, None, None]
Luck = tuple[int, int, int, float]  # in a service: sailing, boxes, next period and fate
Arrival = tuple[int, int, int, float, Luck | None]  # tick, period, product and reluctance first
Departure = tuple[int, int, int]  # tick, sailing and call


class Observer(Protocol):
    """Is told of each event of a single voyage, with the capacity that is left after it."""

    def served(
        self, request: Request, reluctance: float, offer: int, booked: bool, left: tuple[int, ...]
    ) -> None: ...

    def departed(self, leg: int, left: tuple[int, ...]) -> None: ...


class SimpyEngine:
    """Plays one policy. Shippers book by the purchase probabilities of `market`."""

    def __init__(
        self,
        scenario: Scenario,
        market: Network,
        name: str,
        policy: Policy,
        overbooking: float = 1.0,
        observer: Observer | None = None,
    ) -> None:
        self._scenario, self._observer = scenario, observer
        self._quoter, self._packing = Quoter(scenario, name, policy), packing_of(scenario)
        self._probability = market.probability.tolist()
        self._takes = [packed(sizes) for sizes in market.usage]
        self._signs = [signs(sizes > 0) for sizes in market.usage]
        self._beyond = packed(booking_limit(market.capacity, overbooking) - market.capacity)
        self._empty = self._packing.pack(market.capacity.tolist())
        self.noticed: set[str] = set()
        """What of a service's requests the policy has looked at."""
        if scenario.service:
            self._holds, timetable = Holds(scenario), timetable_of(scenario)
            self._week, self._leaves = timetable.week, timetable.leaves.tolist()

    def play(self, shippers: Shippers, replications: range, seed: int) -> Voyages:
        """Single voyages. Period t is at tick ``-2 * t``, and a departure in it one later."""
        route = self._scenario.route
        calls = enumerate(route.departures if route else ())
        departures = sorted((1 - 2 * period, 0, call) for call, period in calls)
        offers, remaining = [], []
        for voyage, replication in enumerate(replications):
            own = slice(*shippers.starts[voyage : voyage + 2])
            columns = (-2 * shippers.period[own], *(column[own] for column in shippers[1:]))
            self._begin(seed, replication, -2 * self._scenario.periods)
            self._run(zip(*(column.tolist() for column in columns), repeat(None)), departures)
            offers += self._offers
            remaining.append(self._packing.steps(self._unsold.packed))
        costs = np.full(len(offers), np.nan)
        return Voyages(np.array(offers, np.int16), costs, np.array(remaining))

    def play_season(
        self, weeks: Iterable[Week], replication: int, seed: int
    ) -> Iterator[tuple[Week, WeekRecord]]:
        self._begin(seed, replication, 0)
        self._holds.clear()
        # By sailing, call, and whether they are new or were rolled; in their order.
        self._waiting: dict[tuple[int, int, bool], dict[Booking, None]] = defaultdict(dict)
        for week in weeks:
            tick, sailing, period, product, boxes, next_period, reluctance, fate = (
                column.tolist() for column in week.requests
            )
            luck = zip(sailing, boxes, next_period, fate, strict=True)
            departures = zip(*(column.tolist() for column in week.departures), strict=True)
            self._run(zip(tick, period, product, reluctance, luck, strict=True), departures)
            yield (
                week,
                WeekRecord(
                    np.array(self._offers, np.int16),
                    np.full(len(tick), np.nan),
                    np.array(self._waited, np.bool_),
                    np.array(self._moves, np.int64).reshape(-1, 6),
                    np.array(self._aboard, np.int64).reshape(-1, len(self._scenario.capacity)),
                ),
            )

    def _begin(self, seed: int, replication: int, tick: int) -> None:
        self._replication, self._clock = replication, simpy.Environment(tick)
        self._unsold = Unsold(self._packing, self._empty)
        self._quoter.start(seed, replication)

    def _run(self, arrivals: Iterable[Any], departures: Iterable[Departure]) -> None:
        self._offers: list[int] = []
        self._waited: list[bool] = []
        self._moves: list[tuple[int, ...]] = []
        self._aboard: list[Any] = []
        clock = self._clock
        try:
            clock.run(clock.process(self._sail(departures)) & clock.process(self._serve(arrivals)))
        except PolicyError as error:  # SimPy raises a copy, caused by the original
            while isinstance(error.__cause__, PolicyError):
                error = error.__cause__
            raise error from error.__cause__

    def _serve(self, arrivals: Iterable[Arrival]) -> Process:
        """A shipper arrives, is quoted if there is room, and books or walks away."""
        clock, quoter, replication = self._clock, self._quoter, self._replication
        scenario, products, takes = self._scenario, self._scenario.products, self._takes
        unsold, packing, none_short, ask = (
            self._unsold,
            self._packing,
            self._packing.signs,
            quoter.offer,
        )
        probability, note = self._probability, self._offers.append
        watched = quoter.observes or self._observer
        due = clock.peek()
        for tick, period, product, reluctance, luck in arrivals:
            if tick > due:  # with nothing else due first, a timeout would only cost time
                yield clock.timeout(tick - clock.now)
                due = clock.peek()
            if luck:
                request, offer = self._ask_service(tick, period, product, luck)
            else:
                request = Request(scenario, period, products[product], unsold)
                after = unsold.packed - takes[product]
                fits = after & none_short == none_short
                offer = ask(request, replication) if fits else NO_ROOM
            note(offer)
            if booked := offer >= 0 and reluctance < probability[product][offer]:
                if luck:
                    due = min(due, self._book(tick, product, offer, luck))
                else:
                    unsold = self._unsold = Unsold(packing, after)
            if watched:
                if self._observer:
                    left = self._packing.steps(self._unsold.packed)
                    self._observer.served(request, reluctance, offer, booked, left)
                if quoter.observes:
                    quoter.tell(request, offer, booked, replication)

    def _ask_service(self, tick: int, period: int, product: int, luck: Luck) -> tuple[Request, int]:
        """A contract always books. Anyone else who gets no price may try the next sailing."""
        (sailing, boxes, next_period, _), sold = luck, self._scenario.products[product]
        for waited in (False, True):
            unsold = self._holds.unsold(sailing + waited, product)
            expected = self._holds.expected(sailing + waited, tick / self._week)
            visit = Visit(boxes, sailing + waited, waited, expected, self.noticed)
            now = next_period if waited else period
            request = Request(self._scenario, now, sold, Unsold(self._packing, unsold), visit)
            after = unsold + self._beyond - boxes * self._takes[product]
            if sold.contract:
                offer = 0
            elif after & self._signs[product] == self._signs[product]:
                offer = self._quoter.offer(request, self._replication)
            else:
                offer = NO_ROOM
            if offer >= 0 or not next_period:
                break
        self._waited.append(waited)
        return request, offer

    def _book(self, tick: int, product: int, offer: int, luck: Luck) -> float:
        """Returns the tick at which the booking will cancel."""
        (sailing, boxes, _, fate), sold = luck, self._scenario.products[product]
        sailing += self._waited[-1]
        call = sold.legs[0]
        leaves = sailing * self._week + self._leaves[call]
        curve = show_curve(
            sold.cancel_rate, sold.no_show_rate, tick / self._week, leaves / self._week
        )
        booking = Booking(sailing, product, offer, boxes, curve, shows=fate != FAILS_TO_SHOW)
        self._holds.add(sailing, product, boxes, curve)
        self._waiting[sailing, call, True][booking] = None
        if fate < 0:
            return simpy.core.Infinity
        cancels = (tick + int(fate * (leaves - tick))) | 1
        self._clock.process(self._cancel(booking, call, cancels))
        return cancels

    def _cancel(self, booking: Booking, call: int, tick: int) -> Process:
        yield self._clock.timeout(tick - self._clock.now)
        del self._waiting[booking.sailing, call, True][booking]
        self._holds.add(booking.sailing, booking.product, -booking.boxes, booking.curve)
        self._note(CANCELLED, booking, booking.boxes)

    def _sail(self, departures: Iterable[Departure]) -> Process:
        """At each call the ship loads what was rolled to it, and then its own bookings."""
        for tick, sailing, call in departures:
            yield self._clock.timeout(tick - self._clock.now)
            if self._observer:
                self._observer.departed(call, self._packing.steps(self._unsold.packed))
            if self._scenario.service:
                for is_new in (False, True):
                    for booking in self._waiting.pop((sailing, call, is_new), ()):
                        self._load(booking, call, is_new)
                self._aboard.append(self._holds.aboard(sailing, call))
                if call == len(self._leaves) - 1:
                    self._holds.forget(sailing)

    def _load(self, booking: Booking, call: int, is_new: bool) -> None:
        """What does not fit is rolled to the next sailing, but only once."""
        holds, sailing, product = self._holds, booking.sailing, booking.product
        loaded = holds.load(sailing, product, booking.boxes) if booking.shows else 0
        ashore = booking.boxes - loaded
        holds.add(sailing, product, -booking.boxes, booking.curve)
        holds.add(sailing, product, loaded, CERTAIN)
        self._note(LOADED if is_new else LOADED_LATE, booking, loaded)
        if not booking.shows:
            self._note(NO_SHOW, booking, ashore)
        elif not is_new:
            self._note(TURNED_AWAY, booking, ashore)
        elif ashore:
            self._note(ROLLED, booking, ashore)
            rolled = Booking(sailing + 1, product, booking.offer, ashore, CERTAIN)
            self._waiting[sailing + 1, call, False][rolled] = None
            holds.add(sailing + 1, product, ashore, CERTAIN)

    def _note(self, kind: int, booking: Booking, boxes: int) -> None:
        if boxes:
            now = int(self._clock.now)
            self._moves.append((kind, now, booking.sailing, booking.product, booking.offer, boxes))
