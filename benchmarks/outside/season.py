"""Enquiries, bookings, cancellations and departures, day by day, and the accounts."""

import copy
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np

from outside.market import (
    FEEDER,
    FIRST_DAY,
    MAIN,
    PORTS,
    SAILINGS,
    TRANSSHIP_COST,
    Enquiry,
    Market,
    departure_day,
    next_running,
)

NEAR_MISS = 1.15  # a shipper may ring back if the price is at most this multiple of what it pays
WAITING = 0.97  # what a shipper would pay for a week's later ship, as a share
ROLL_COST = 0.25  # of the booking's price
CAPACITY = np.array([loop.capacity for loop in (MAIN, FEEDER) for _ in loop.calls])  # by leg
LAST_HOUR = 20


@dataclass
class Quote:
    """One row of the carrier's export."""

    enquiry: Enquiry
    day: int
    hour: int
    sailing: int
    price: float | None
    asks_again: bool = False
    status: str = "lost"
    ships_on: int | None = None
    """The sailing that carries it, once it is booked."""
    rolls: int = 0
    ride: int = 0
    """The ride that it waits for, on the sailing `waits_for`."""
    waits_for: int = 0
    id: str = ""
    """The seller's name for the quote, and later for the booking."""

    @property
    def size(self) -> np.ndarray:
        cargo = self.enquiry.cargo
        return self.enquiry.boxes * np.array([cargo.teu, self.enquiry.tonnes, cargo.box == "40RH"])


class Seller:
    """Whoever prices the enquiries. It is also told of everything that happens to its bookings."""

    def price(self, season: "Season", quote: Quote, earlier: Quote | None) -> float | None:
        """`earlier` is the quote that the shipper turned down, if it is asking again."""
        raise NotImplementedError

    def book(self, quote: Quote) -> bool:
        """Return whether the booking is taken."""
        return True

    def set_time(self, day: int, hour: int) -> None: ...
    def publish(self, day: int, index: float) -> None: ...
    def cancel(self, quote: Quote) -> None: ...
    def no_show(self, quote: Quote) -> None: ...
    def roll(self, quote: Quote) -> None: ...


class Season:
    def __init__(self, market: Market) -> None:
        self.market, self.today = market, FIRST_DAY + 7
        self.quotes: list[Quote] = []
        self.booked = np.zeros((SAILINGS + 9, *CAPACITY.shape))
        """The load that is booked, by sailing, leg and dimension."""
        self.loaded = np.zeros_like(self.booked)
        self._asking: dict[tuple[int, int], list[Enquiry]] = defaultdict(list)
        for enquiry in market.enquiries:
            self._asking[enquiry.day, enquiry.hour].append(enquiry)
        self._ringing_back: dict[tuple[int, int], list[Quote]] = defaultdict(list)
        self._reconsidering: dict[int, list[Quote]] = defaultdict(list)
        self._waiting: dict[tuple[int, int], list[Quote]] = defaultdict(list)

    def fork(self) -> Self:
        """Return a copy that can go on under another seller, with the same shippers."""
        shared = [self.market, self._asking, *self.market.enquiries]
        return copy.deepcopy(self, {id(part): part for part in shared})

    def play(self, seller: Seller, until: int) -> None:
        """Play each day before `until`."""
        for day in range(self.today, until):
            for hour in range(8, 16):
                seller.set_time(day, hour)
                for earlier in self._ringing_back.pop((day, hour), ()):
                    self._ask_again(seller, earlier, day)
                for enquiry in self._asking.get((day, hour), ()):
                    self._ask(seller, enquiry)
            seller.set_time(day, LAST_HOUR)
            for quote in self._reconsidering.pop(day, ()):
                self._reconsider(seller, quote, day)
            for call in range(len(PORTS)):
                sailing, off_day = divmod(day - departure_day(0, call), 7)
                if not off_day:
                    self._depart(seller, sailing, call)
            if day in self.market.index:
                seller.publish(day, self.market.index[day])
            self.today = day + 1

    def contribution(self, sailings: range) -> float:
        """Return what the cargo that wanted these sailings earned, after its costs and rolls."""
        total = 0.0
        for quote in self.quotes:
            if quote.enquiry.sailing in sailings and quote.ships_on is not None:
                assert quote.price is not None
                cargo = quote.enquiry.cargo
                cost = cargo.cost + TRANSSHIP_COST * (len(cargo.rides) - 1)
                margin = (quote.price - cost) * (quote.status == "shipped")
                total += quote.enquiry.boxes * (margin - quote.rolls * ROLL_COST * quote.price)
        return total

    def load(self, sailings: range) -> float:
        """Return the mean share of the slots that were filled on the main line's fullest leg."""
        fullest = self.loaded[sailings][:, MAIN.calls, 0].max(axis=1)
        return float(fullest[fullest > 0].mean() / MAIN.capacity[0])

    def _quote(
        self, seller: Seller, enquiry: Enquiry, day: int, sailing: int, earlier: Quote | None = None
    ) -> Quote:
        quote = Quote(enquiry, day, enquiry.hour, sailing, None, asks_again=earlier is not None)
        quote.price = seller.price(self, quote, earlier)
        quote.status = "refused" if quote.price is None else "lost"
        self.quotes.append(quote)
        return quote

    def _ask(self, seller: Seller, enquiry: Enquiry) -> None:
        quotes = [self._quote(seller, enquiry, enquiry.day, enquiry.sailing)]
        if enquiry.cargo.contract:
            self._book(seller, quotes[0])
            return
        if enquiry.compares:
            following = next_running(enquiry.sailing + 1, enquiry.cargo.origin)
            quotes.append(self._quote(seller, enquiry, enquiry.day, following))
        best = min(quotes, key=dearness)
        again = enquiry.day + enquiry.rings_back_after
        if dearness(best) <= 1:
            self._book(seller, best)
        elif will_ring_back(best):
            self._ringing_back[again, enquiry.hour].append(best)

    def _ask_again(self, seller: Seller, earlier: Quote, day: int) -> None:
        quote = self._quote(seller, earlier.enquiry, day, earlier.sailing, earlier)
        if dearness(quote) <= 1:
            self._book(seller, quote)

    def _book(self, seller: Seller, quote: Quote) -> None:
        if not seller.book(quote):
            return
        enquiry = quote.enquiry
        quote.status = "booked"
        self._put_on(quote, quote.sailing)
        days_left = departure_day(quote.sailing, enquiry.cargo.origin) - quote.day
        self._reconsidering[quote.day + int(enquiry.cancel_time * days_left)].append(quote)

    def _put_on(self, quote: Quote, sailing: int) -> None:
        """Book its remaining rides on that sailing."""
        rides = quote.enquiry.cargo.rides[quote.ride :]
        quote.waits_for, quote.ships_on = sailing, quote.ships_on if quote.ride else sailing
        for legs in rides:
            self.booked[sailing, legs] += quote.size
        self._waiting[sailing, rides[0].start].append(quote)

    def _take_off(self, quote: Quote) -> None:
        for legs in quote.enquiry.cargo.rides[quote.ride :]:
            self.booked[quote.waits_for, legs] -= quote.size

    def _reconsider(self, seller: Seller, quote: Quote, day: int) -> None:
        """A booking that has become dear against the market is more likely to be cancelled."""
        enquiry, chance = quote.enquiry, 0.09
        assert quote.price is not None
        if not enquiry.cargo.contract:
            going = self.market.going_rate(enquiry.cargo, day) * enquiry.customer.level
            chance += self.market.kind.dear_cancels * max(math.log(quote.price / going), 0)
        if quote.status == "booked" and enquiry.cancel_draw < chance:
            self._take_off(quote)
            quote.status = "cancelled"
            seller.cancel(quote)

    def _depart(self, seller: Seller, sailing: int, call: int) -> None:
        """Load what was rolled, what connects, the contracts, and then the rest in its order."""

        def turn(quote: Quote) -> tuple[bool, ...]:
            return not quote.rolls, not quote.ride, not quote.enquiry.cargo.contract

        on_hand = [q for q in self._waiting.pop((sailing, call), ()) if q.status != "cancelled"]
        for quote in sorted(on_hand, key=turn):
            legs, *onward = quote.enquiry.cargo.rides[quote.ride :]
            if not quote.enquiry.shows:
                self._take_off(quote)
                quote.status = "no-show"
                seller.no_show(quote)
            elif (self.loaded[sailing, legs] + quote.size <= CAPACITY[legs]).all():
                self.loaded[sailing, legs] += quote.size
                quote.status = "shipped"
                if onward:
                    quote.ride += 1
                    self._waiting[sailing, onward[0].start].append(quote)
            else:
                self._take_off(quote)
                self._put_on(quote, next_running(sailing + 1, call))
                quote.rolls += 1
                seller.roll(quote)


def dearness(quote: Quote) -> float:
    """Return the price as a multiple of the most that the shipper would pay for that sailing."""
    worth = quote.enquiry.most_paid * (1 if quote.sailing == quote.enquiry.sailing else WAITING)
    return math.inf if quote.price is None else quote.price / worth


def will_ring_back(quote: Quote, price_multiple: float = 1.0) -> bool:
    enquiry = quote.enquiry
    again = enquiry.day + enquiry.rings_back_after
    in_time = enquiry.day < again <= departure_day(quote.sailing, enquiry.cargo.origin)
    return in_time and dearness(quote) * price_multiple <= NEAR_MISS
