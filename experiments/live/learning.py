"""Teaching the policy what became of each enquiry.

A win is known at once, and a loss only when the quote expires. Learning each as it came would make
every busy hour look like a rising market, so both are learnt at expiry. If an enquiry that was
learnt as lost books after all, the win takes the place of the loss.
"""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from linersim.experiments.live.callers import UNNAMED, Callers, caller_of
from linersim.experiments.live.enquiries import Enquiry, Lesson, OpenEnquiries, Shipment
from linersim.experiments.live.open_quotes import OpenQuote, OpenQuotes
from linersim.experiments.live.times import DAY, day_of
from linersim.experiments.position import Position
from linersim.experiments.position.quoting import chance_of_booking
from linersim.sim.base.errors import PolicyError
from linersim.sim.model.history import Arm
from linersim.sim.model.moving_ladders import multiple
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.planning import ServiceRule

_USUAL_CHANCE = 0.5  # that a quote books; it turns an allowance of requests into one of boxes


@dataclass(frozen=True)
class Learning:
    """Follows each request from its quote to its lesson. `rules` are the policies to teach."""

    position: Position
    rules: tuple[ServiceRule, ...]
    quotes: OpenQuotes
    enquiries: OpenEnquiries
    callers: Callers

    def open(self, row: Mapping[str, Any], ask: Ask, now: int) -> None:
        """Take in a request, given as a row of the ledger."""
        caller = caller_of(row["customer"], bool(row.get("from_portal")))
        quote = OpenQuote(
            number=row["number"],
            expires=row["expires"],
            caller=caller,
            first_asked=ask.first_asked,
            sailing=ask.sailing,
            product=ask.product,
            boxes=ask.boxes,
            tonnes=row["tonnes"],
            price=row["price"],
            factor=ask.factor,
            routing=ask.routing,
        )
        if row["contract"]:
            self.quotes.put(quote)
            return
        if "replaces" not in row:
            self.callers.asked(caller, now)
        enquiry = self._join(row, caller, ask, now)
        expected = self._load_of(quote, ask, now)
        if enquiry.number != quote.number and enquiry.number in self.quotes.by_number:
            expected = 0.0  # its first quote counts already, and only one of them will book
        tells = ask.sailing == ask.first_asked and not self._was_mispriced(row, ask)
        self.quotes.put(quote._replace(enquiry=enquiry.number, tells=tells, expected=expected))

    def accept(self, number: int, now: int, *, booked: bool) -> None:
        """Note that a quote's price was taken, whether or not there was room to book it."""
        quote = self.quotes.by_number.get(number)
        if quote and quote.enquiry and not quote.accepted:
            self.enquiries.update(quote.enquiry, accepted=True)
            self.callers.booked(quote.caller, now)
        self.quotes.settle(number, accepted=True, booked=booked)

    def expire(self, quote: OpenQuote) -> None:
        """Teach the policy the outcome. Every enquiry counts as demand, even with no price."""
        self.quotes.drop(quote.number)
        enquiry, lesson = self.enquiries.by_number.get(quote.enquiry), self._lesson_of(quote)
        earlier = enquiry and enquiry.lesson
        if not (enquiry and earlier) or (earlier.won and lesson.won):  # two bookings count as two
            if quote.enquiry:  # a contract has none, and always counts in full
                weights = self.callers.weigh(quote.caller, quote.expires, lesson.won)
                lesson = lesson._replace(weights=weights)
            self._teach(quote, taught := lesson)
        else:
            self.callers.overlook(quote.caller, quote.expires)
            if self._overturns(lesson, taught := earlier, enquiry):
                self._teach(quote, taught := lesson._replace(weights=earlier.weights))
                self._teach(quote, earlier, sign=-1)
        if enquiry and quote.caller in UNNAMED and not enquiry.id:
            self.enquiries.forget(enquiry.number)  # no later request can be known for the same
        elif enquiry:
            self.enquiries.update(enquiry.number, lesson=taught, left=_left(enquiry, lesson))

    def remember(self, row: Mapping[str, Any], ask: Ask, won: bool) -> None:
        """Take in a recent request that the policy has learnt already, from the history."""
        caller = caller_of(row["customer"], bool(row.get("from_portal")))
        enquiry = self._join(row, caller, ask, row["at"])
        price = None if row["status"] == "refused" else self._at_the_base(ask, row["price"])
        lesson = Lesson(ask.first_asked, ask.sailing, ask.factor, price, won)
        self.enquiries.update(
            enquiry.number,
            accepted=won or enquiry.accepted,
            lesson=lesson if won else enquiry.lesson or lesson,
            left=_left(enquiry, lesson),
        )

    def _join(self, row: Mapping[str, Any], caller: str, ask: Ask, now: int) -> Enquiry:
        """Return the enquiry that the request continues, or else begin one."""
        shipment = Shipment(caller, ask.product, ask.boxes, row["tonnes"], ask.first_asked)
        today, stated_id = day_of(now), row.get("enquiry")
        if found := self.enquiries.find(shipment, stated_id, today):
            return found
        self.enquiries.forget_those_before(today - 1 - max(row["expires"] - now, 0) // DAY)
        test = int(row.get("test") or 0)
        new = Enquiry(row["number"], today, shipment, stated_id, row.get("arm"), test)
        self.enquiries.begin(new)
        return new

    def _load_of(self, quote: OpenQuote, ask: Ask, now: int) -> float:
        """Return the boxes that a new quote adds to the load behind everyone's rates."""
        if not (requests := self.callers.allowed_at_once(quote.caller, now)):
            self.quotes.stop_counting(quote.caller)
        scenario = self.position.scenario
        assert scenario.service
        product = scenario.products[ask.product]
        allowed = requests * product.mean_boxes * _USUAL_CHANCE
        allowed -= self.quotes.counted_boxes(quote.caller)
        if quote.price is None or allowed <= 0:
            return 0.0
        waits = 1.0 if ask.sailing == ask.first_asked else scenario.service.waits
        chance = waits * chance_of_booking(self.position, ask, quote.price)
        return min(quote.boxes * chance * product.show_rate, allowed)

    def _was_mispriced(self, row: Mapping[str, Any], ask: Ask) -> bool:
        """Whether the price rested on an index value that has since been corrected by over a step.

        The shipper's answer to such a price is an effect of the mistake.
        """
        if not (level_then := row.get("index")):
            return False
        service = self.position.scenario.service
        assert service
        return abs(math.log(level_then / index_level(self.position, ask))) > service.rate_step

    def _lesson_of(self, quote: OpenQuote) -> Lesson:
        """A void quote could not be booked, so its price tells nothing unless it was accepted."""
        tells = quote.tells and (quote.accepted or not quote.void)
        price = self._at_the_base(quote.ask(0), quote.price) if tells else None
        return Lesson(quote.first_asked, quote.sailing, quote.factor, price, quote.accepted)

    def _overturns(self, later: Lesson, earlier: Lesson, enquiry: Enquiry) -> bool:
        """Whether a later quote's outcome is to be learnt in place of the enquiry's first."""
        if earlier.won:
            return False
        if earlier.price is None:
            return later.won or later.price is not None
        if not later.won or later.price is None:
            return False
        # The policy asks who books at the first price, so a win by a discount stays a loss.
        service = self.position.scenario.service
        assert service
        may_discount = enquiry.arm == Arm.OWN.word or service.second_ask_discount
        return not (may_discount and later.price < (enquiry.first_price(later.sailing) or 0))

    def _at_the_base(self, ask: Ask, price: float | None) -> float | None:
        return price and price / multiple(self.position.carrier.ladders, ask.sailing, ask.product)

    def _teach(self, quote: OpenQuote, lesson: Lesson, sign: int = 1) -> None:
        """Tell each policy of the lesson. A `sign` of -1 takes it back."""
        carrier, product = self.position.carrier, quote.product
        ask = Ask(
            carrier.now, lesson.first_asked, lesson.sailing, product, quote.boxes, lesson.factor
        )
        price = lesson.price and lesson.price * multiple(carrier.ladders, lesson.sailing, product)
        demand, answer = lesson.weights
        for rule in self.rules:
            try:
                if answer:
                    carrier.observe(rule, ask, price, lesson.won, sign * answer)
                if demand > answer:
                    carrier.observe(rule, ask, None, lesson.won, sign * (demand - answer))
            except PolicyError as error:  # a fault in the user's code must not stop the clock
                logging.getLogger("linersim").warning("%s", error)


def index_level(position: Position, ask: Ask) -> float:
    """Return the published level of the index that the cargo follows, or 1 if it follows none."""
    ladders = position.carrier.ladders
    return float(ladders.published[ladders.rows["trade"][ask.product]])


def _left(enquiry: Enquiry, lesson: Lesson) -> tuple[tuple[int, float], ...]:
    """Return the prices that the shipper has left, now that one more quote has expired."""
    if lesson.won or lesson.price is None or enquiry.first_price(lesson.sailing):
        return enquiry.left
    return *enquiry.left, (lesson.sailing, lesson.price)
