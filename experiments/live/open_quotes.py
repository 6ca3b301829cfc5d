"""The requests whose outcomes the policy has yet to learn.

A win is known at once and a loss only when the quote expires. Learning each as it came would make
every busy hour look like a rising market, so all are learnt at expiry. Until then a quote that may
yet book counts in the expected load, at its chance.
"""

from collections import OrderedDict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from linersim.sim.base.arrays import Ints
from linersim.sim.book.open_quotes import expect_boxes
from linersim.sim.model.scenario import Product
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.quoting import Ask


class Enquiry(NamedTuple):
    """What makes two requests the same."""

    customer: str
    product: int
    boxes: int
    tonnes: float
    sailing: int


class OpenQuote(NamedTuple):
    """Sailings and products are the carrier's."""

    number: int
    expires: int
    customer: str | None
    first_asked: int
    sailing: int
    product: int
    boxes: int
    tonnes: float
    price: float | None
    expected: float = 0.0  # the boxes of it that count in the expected load
    accepted: bool = False
    booked: bool = False
    void: bool = False

    @property
    def is_bookable(self) -> bool:
        return self.price is not None and not (self.booked or self.void)

    def ask(self, tick: int) -> Ask:
        return Ask(tick, self.first_asked, self.sailing, self.product, self.boxes)

    def enquiries(self) -> set[Enquiry]:
        """The ways of asking for it again. Once its price is taken, asking is a new request."""
        if not self.customer or self.accepted:
            return set()
        return {
            Enquiry(self.customer, self.product, self.boxes, self.tonnes, sailing)
            for sailing in (self.first_asked, self.sailing)
        }


def size_of(carrier: Carrier, product: Product, tonnes: float) -> Ints:
    """Of one box of that weight, in steps."""
    scenario = carrier.scenario
    size: Ints = carrier.book.itineraries.size[product.index].copy()
    steps = scenario.steps_per_unit.get("tonnes", 1)
    size[scenario.dimensions.index("tonnes")] = round(tonnes * steps)
    return size


class OpenQuotes:
    def __init__(self, carrier: Carrier, quotes: Iterable[OpenQuote] = ()) -> None:
        """The carrier's loads already count the `quotes`."""
        self._carrier = carrier
        self.by_number = OrderedDict((quote.number, quote) for quote in quotes)
        """In order of expiry."""
        self._by_enquiry = {e: q.number for q in self.by_number.values() for e in q.enquiries()}

    def oldest(self) -> OpenQuote | None:
        return next(iter(self.by_number.values()), None)

    def answering(self, enquiry: Enquiry) -> OpenQuote | None:
        return self.by_number.get(self._by_enquiry.get(enquiry, 0))

    def put(self, quote: OpenQuote) -> None:
        """A new one, or in place of the one with its number."""
        if earlier := self.by_number.get(quote.number):
            self._withdraw(earlier)
        last = next(reversed(self.by_number.values()), quote)
        self.by_number[quote.number] = quote
        if not earlier and quote.expires < last.expires:  # quote_minutes has been shortened
            in_order = sorted(self.by_number.items(), key=lambda item: item[1].expires)
            self.by_number = OrderedDict(in_order)
        self._by_enquiry |= dict.fromkeys(quote.enquiries(), quote.number)
        self._expect(quote, quote.expected)

    def settle(self, number: int, **outcome: Any) -> None:
        """It will not book from now on, and so leaves the expected load."""
        if quote := self.by_number.get(number):
            self.put(quote._replace(expected=0.0, **outcome))

    def drop(self, number: int) -> None:
        if quote := self.by_number.pop(number, None):
            self._withdraw(quote)

    def expire(self, quote: OpenQuote) -> None:
        """Teach the policy the outcome. Every quote counts as demand. Its price tells nothing if it
        is for a later sailing than was asked for, or was voided and never accepted."""
        carrier = self._carrier
        assert carrier.rule
        tells = quote.sailing == quote.first_asked and (quote.accepted or not quote.void)
        price = quote.price if tells else None
        carrier.observe(carrier.rule, quote.ask(carrier.now), price, quote.accepted)
        self.drop(quote.number)

    @contextmanager
    def without(self, number: int) -> Iterator[None]:
        """Meanwhile the loads are as they were before that quote."""
        loads = self._carrier.book.loads["constant"]
        kept = loads.copy()  # adding it back would not give the same last digits
        if quote := self.by_number.get(number):
            self._expect(quote, -quote.expected)
        try:
            yield
        finally:
            loads[:] = kept

    def count_again(self) -> None:
        """After a new schedule, which keeps only the bookings."""
        for quote in self.by_number.values():
            self._expect(quote, quote.expected)

    def _withdraw(self, quote: OpenQuote) -> None:
        self._expect(quote, -quote.expected)
        for enquiry in quote.enquiries():
            if self._by_enquiry.get(enquiry) == quote.number:
                del self._by_enquiry[enquiry]

    def _expect(self, quote: OpenQuote, boxes: float) -> None:
        if boxes:
            carrier = self._carrier
            size = size_of(carrier, carrier.scenario.products[quote.product], quote.tonnes)
            expect_boxes(carrier.book, quote.sailing, quote.product, boxes, size)
