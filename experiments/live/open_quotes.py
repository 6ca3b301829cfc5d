"""The quotes that have not expired, and the load that they add to the rates.

Everyone's rates count an open quote at its chance of booking, as far as its caller's allowance
goes. The caller's own next rate counts all of its open quotes in full, since it may book them all.
"""

from collections import OrderedDict, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from linersim.experiments.live.callers import UNNAMED
from linersim.sim.base.arrays import Ints
from linersim.sim.model.itineraries import dated, entries, itinerary_of, routings
from linersim.sim.model.scenario import Product
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier

# So many open quotes with no name, for one product and sailing, may well be different shippers'.
_BY_COINCIDENCE = 16
_USAGES_KEPT = 8192  # each is of one routing on one sailing


class OpenQuote(NamedTuple):
    """Sailings and products are numbered as the carrier's are."""

    number: int
    expires: int
    caller: str
    first_asked: int
    sailing: int
    product: int
    boxes: int
    tonnes: float
    price: float | None
    factor: float = 1.0  # the customer's
    routing: int = 0  # its place among the product's
    enquiry: int = 0  # the number of its enquiry's first request
    tells: bool = True  # whether its answer says what shippers pay
    expected: float = 0.0  # the boxes of it that count in everyone's rates
    accepted: bool = False
    booked: bool = False
    void: bool = False

    @property
    def is_bookable(self) -> bool:
        return self.price is not None and not (self.booked or self.void)

    @property
    def is_pending(self) -> bool:
        """Whether it is a spot quote that may yet book."""
        return bool(self.enquiry) and self.is_bookable and not self.accepted

    def ask(self, tick: int) -> Ask:
        cargo = self.product, self.boxes, self.factor, self.routing
        return Ask(tick, self.first_asked, self.sailing, *cargo)


def size_of(carrier: Carrier, product: Product, tonnes: float) -> Ints:
    """Return the steps of each dimension that one box of this weight takes."""
    scenario = carrier.scenario
    size: Ints = carrier.book.itineraries.size[product.index].copy()
    steps = scenario.steps_per_unit.get("tonnes", 1)
    size[scenario.dimensions.index("tonnes")] = round(tonnes * steps)
    return size


@dataclass
class _Batch:
    """Open quotes that one shipper may hold together, and could all book."""

    numbers: set[int] = field(default_factory=set)
    uncounted: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))
    """By dated resource, the steps that they could take beyond what everyone's rates count."""


class OpenQuotes:
    def __init__(self, carrier: Carrier, quotes: Iterable[OpenQuote] = ()) -> None:
        """The carrier's loads must already count the `quotes`."""
        self._carrier = carrier
        self.by_number = OrderedDict((quote.number, quote) for quote in quotes)
        """In order of expiry."""
        self._by_request: dict[tuple[Any, ...], int] = {}
        self._batches: dict[tuple[Any, ...], _Batch] = {}
        self._counted: dict[str, dict[int, float]] = {}  # `expected`, by caller and number
        self._counted_boxes: dict[str, float] = {}
        self._usage = lru_cache(_USAGES_KEPT)(partial(_usage, carrier))
        for quote in self.by_number.values():
            self._index(quote)

    def oldest(self) -> OpenQuote | None:
        return next(iter(self.by_number.values()), None)

    def answering(self, caller: str, ask: Ask, tonnes: float) -> OpenQuote | None:
        """Return a customer's open quote for this very cargo, unless it has taken that price."""
        request = caller, ask.product, ask.boxes, tonnes, ask.sailing
        return self.by_number.get(self._by_request.get(request, 0))

    def counted_boxes(self, caller: str) -> float:
        """Return the boxes that the caller's open quotes add to everyone's expected load."""
        return self._counted_boxes.get(caller, 0.0)

    def put(self, quote: OpenQuote) -> None:
        """Add a quote, or put it in place of the one with its number."""
        if earlier := self.by_number.get(quote.number):
            self._withdraw(earlier)
        last = next(reversed(self.by_number.values()), quote)
        self.by_number[quote.number] = quote
        if not earlier and quote.expires < last.expires:  # quote_minutes has been shortened
            in_order = sorted(self.by_number.items(), key=lambda item: item[1].expires)
            self.by_number = OrderedDict(in_order)
        self._index(quote)
        self._expect(quote, quote.expected)

    def settle(self, number: int, **outcome: Any) -> None:
        """Take out of the loads a quote that has booked, or now never will."""
        if quote := self.by_number.get(number):
            self.put(quote._replace(expected=0.0, **outcome))

    def stop_counting(self, caller: str) -> None:
        """Take all of the caller's open quotes out of everyone else's rates."""
        for number in list(self._counted.get(caller, ())):
            self.put(self.by_number[number]._replace(expected=0.0))

    def drop(self, number: int) -> None:
        if quote := self.by_number.pop(number, None):
            self._withdraw(quote)

    def count_again(self) -> None:
        """Add the quotes to the loads of a new schedule, which keeps only the bookings."""
        self._usage.cache_clear()  # a connection may now be to another ship
        self._batches, self._counted, self._counted_boxes = {}, {}, {}
        for quote in self.by_number.values():
            self._index(quote)
            self._expect(quote, quote.expected)

    @contextmanager
    def seen_by(self, caller: str | None, ask: Ask, without: Iterable[int] = ()) -> Iterator[None]:
        """Meanwhile the request's routings have the loads that its caller's own rate counts.

        With no caller they are as everyone sees them. The quotes `without` are left out.
        """
        left_out = [self.by_number[number] for number in without if number in self.by_number]
        batch = self._batch_for(caller, ask, left_out) if caller else None
        if not (batch or left_out):
            yield
            return
        uncounted = batch.uncounted if batch else {}
        added = {
            resource: uncounted.get(resource, 0.0)
            for routing in range(routings(self._carrier.book.itineraries, ask.product))
            for resource, _ in self._usage(ask.product, ask.sailing, routing)
        }
        for quote in left_out:
            boxes = quote.boxes if batch and quote.number in batch.numbers else quote.expected
            for resource, steps in self._steps(quote):
                if resource in added:
                    added[resource] -= boxes * steps
        with self._carrier.expecting(np.array(list(added.values())), np.array(list(added))):
            yield

    def _batch_for(self, caller: str, ask: Ask, left_out: list[OpenQuote]) -> _Batch | None:
        batch = self._batches.get(_batch_key(caller, ask.product, ask.sailing))
        if batch is None:
            return None
        others = len(batch.numbers) - sum(quote.number in batch.numbers for quote in left_out)
        return batch if others >= (_BY_COINCIDENCE if caller in UNNAMED else 1) else None

    def _index(self, quote: OpenQuote) -> None:
        for request in _requests_for(quote):
            self._by_request[request] = quote.number
        if quote.expected:
            self._counted.setdefault(quote.caller, {})[quote.number] = quote.expected
            self._counted_boxes[quote.caller] = self.counted_boxes(quote.caller) + quote.expected
        if quote.is_pending:
            key = _batch_key(quote.caller, quote.product, quote.sailing)
            batch = self._batches.get(key) or self._batches.setdefault(key, _Batch())
            batch.numbers.add(quote.number)
            for resource, steps in self._steps(quote):
                batch.uncounted[resource] += (quote.boxes - quote.expected) * steps

    def _withdraw(self, quote: OpenQuote) -> None:
        self._expect(quote, -quote.expected)
        for request in _requests_for(quote):
            if self._by_request.get(request) == quote.number:
                del self._by_request[request]
        if quote.expected:
            self._counted_boxes[quote.caller] -= self._counted[quote.caller].pop(quote.number)
            if not self._counted[quote.caller]:
                del self._counted[quote.caller], self._counted_boxes[quote.caller]
        if quote.is_pending:
            batch = self._batches[key := _batch_key(quote.caller, quote.product, quote.sailing)]
            batch.numbers.remove(quote.number)
            for resource, steps in self._steps(quote):
                batch.uncounted[resource] -= (quote.boxes - quote.expected) * steps
            if not batch.numbers:
                del self._batches[key]

    def _expect(self, quote: OpenQuote, boxes: float) -> None:
        if boxes:
            resources, steps = np.array(self._steps(quote)).T
            self._carrier.expect_loads(boxes * steps, resources)

    def _steps(self, quote: OpenQuote) -> list[tuple[int, int]]:
        """Return the dated resources that the quote's cargo takes, with one box's steps of each."""
        weight = round(quote.tonnes * self._carrier.scenario.steps_per_unit.get("tonnes", 1))
        usage = self._usage(quote.product, quote.sailing, quote.routing)
        return [(resource, weight if steps is None else steps) for resource, steps in usage]


def _usage(
    carrier: Carrier, product: int, sailing: int, routing: int
) -> list[tuple[int, int | None]]:
    """Return each dated resource that a box takes, with its steps, or None for its weight."""
    itineraries = carrier.book.itineraries
    size: list[int | None] = itineraries.size[product].tolist()
    size[carrier.scenario.dimensions.index("tonnes")] = None
    own = entries(itineraries, itinerary_of(itineraries, product, routing))
    return [(int(dated(itineraries, sailing, at)), size[itineraries.dimension[at]]) for at in own]


def _batch_key(caller: str, product: int, sailing: int) -> tuple[Any, ...]:
    """Requests with no name are taken for one shipper's only if they ask for the same cargo."""
    return (caller, product, sailing) if caller in UNNAMED else (caller,)


def _requests_for(quote: OpenQuote) -> list[tuple[Any, ...]]:
    """Return the ways of asking for the quote again. Once it is accepted, there are none."""
    if quote.caller in UNNAMED or quote.accepted:
        return []
    cargo = quote.caller, quote.product, quote.boxes, quote.tonnes
    return [(*cargo, sailing) for sailing in {quote.first_asked, quote.sailing}]
