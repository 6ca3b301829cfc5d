"""The enquiries of the last few days, so that one shipment is learnt once however often it asks.

This is the rule of `sim.model.enquiries`, applied to one request at a time. It cannot see what
will book, so a request that follows a booking begins a new enquiry, unless its id says otherwise.
"""

from collections import OrderedDict
from collections.abc import Iterable
from typing import Any, NamedTuple

from linersim.experiments.live.callers import UNNAMED, Weights
from linersim.sim.model.customers import customer_key
from linersim.sim.model.enquiries import ENQUIRY_DAYS

DAYS_WITH_AN_ID = 14  # a caller's own id holds an enquiry together for longer than the rule does
_MOST_ENQUIRIES = 200_000


class Shipment(NamedTuple):
    """What a request asks for. The product and the sailing are numbered as the carrier's are."""

    caller: str
    product: int
    boxes: int
    tonnes: float
    sailing: int


class Lesson(NamedTuple):
    """What the policy was told of an enquiry."""

    first_asked: int
    sailing: int
    factor: float
    price: float | None  # with the index at its base; None if it told nothing of prices
    won: bool
    weights: Weights = Weights()


class Enquiry(NamedTuple):
    number: int  # that of its first request
    day: int
    shipment: Shipment
    id: str | None
    arm: str | None
    price_test: int  # the rungs by which its prices are moved at random
    accepted: bool = False
    lesson: Lesson | None = None
    left: tuple[tuple[int, float], ...] = ()
    """Each sailing whose quote has expired unbooked, with its first price at the index's base."""

    def first_price(self, sailing: int) -> float | None:
        """Return the price that the shipper left on that sailing, with the index at its base."""
        return next((price for own, price in self.left if own == sailing), None)

    @classmethod
    def from_plain(cls, plain: Iterable[Any]) -> "Enquiry":
        """Make it from a snapshot's lists."""
        own = cls._make(plain)
        if lesson := own.lesson and Lesson._make(own.lesson):
            lesson = lesson._replace(weights=Weights._make(lesson.weights))
        left = tuple((sailing, price) for sailing, price in own.left)
        return own._replace(shipment=Shipment._make(own.shipment), lesson=lesson, left=left)


class OpenEnquiries:
    def __init__(self, by_weight: bool, enquiries: Iterable[Enquiry] = ()) -> None:
        """With `by_weight`, requests whose boxes differ in weight are different shipments."""
        self._by_weight = by_weight
        self.by_number: dict[int, Enquiry] = {}
        self._by_id: dict[tuple[str, int, str], int] = {}
        self._by_shipment: dict[tuple[Any, ...], int] = {}
        self._by_age: dict[int, OrderedDict[int, int]] = {
            ENQUIRY_DAYS: OrderedDict(),
            DAYS_WITH_AN_ID: OrderedDict(),
        }
        """For each length of memory, the enquiries' first days by their numbers."""
        for enquiry in enquiries:
            self.begin(enquiry)

    def find(self, shipment: Shipment, stated_id: str | None, today: int) -> Enquiry | None:
        """Return the enquiry that a request continues, if there is one."""
        if stated_id:
            found = self.by_number.get(self._by_id.get(_id_key(shipment, stated_id), 0))
            return found if found and today - found.day <= DAYS_WITH_AN_ID else None
        if shipment.caller not in UNNAMED:
            for later in (0, -1, 1):
                number = self._by_shipment.get(self._key(shipment, later), 0)
                found = self.by_number.get(number)
                if found and not found.accepted and today - found.day <= ENQUIRY_DAYS:
                    return found
        return None

    def begin(self, enquiry: Enquiry) -> None:
        self.by_number[enquiry.number] = enquiry
        self._by_age[DAYS_WITH_AN_ID if enquiry.id else ENQUIRY_DAYS][enquiry.number] = enquiry.day
        if enquiry.shipment.caller not in UNNAMED:
            self._by_shipment[self._key(enquiry.shipment)] = enquiry.number
        if enquiry.id:
            self._by_id[_id_key(enquiry.shipment, enquiry.id)] = enquiry.number

    def update(self, number: int, **changes: Any) -> None:
        if enquiry := self.by_number.get(number):
            self.by_number[number] = enquiry._replace(**changes)

    def forget_those_before(self, day: int) -> None:
        """Drop the enquiries that no request from that day on can continue."""
        for days, first_days in self._by_age.items():
            while first_days:
                number, began = next(iter(first_days.items()))
                if day - began <= days and len(first_days) <= _MOST_ENQUIRIES:
                    break
                self.forget(number)

    def forget(self, number: int) -> None:
        if (enquiry := self.by_number.pop(number, None)) is None:
            return
        del self._by_age[DAYS_WITH_AN_ID if enquiry.id else ENQUIRY_DAYS][number]
        if self._by_shipment.get(like := self._key(enquiry.shipment)) == number:
            del self._by_shipment[like]
        if enquiry.id and self._by_id.get(key := _id_key(enquiry.shipment, enquiry.id)) == number:
            del self._by_id[key]

    def _key(self, shipment: Shipment, later: int = 0) -> tuple[Any, ...]:
        """Return what a request for the same shipment, so many sailings later, would share."""
        caller, product, boxes, tonnes, sailing = shipment
        return caller, product, boxes, self._by_weight and tonnes, sailing + later


def _id_key(shipment: Shipment, stated_id: str) -> tuple[str, int, str]:
    """Two customers may use the same id, so it names a shipment only with its caller."""
    return shipment.caller, shipment.product, customer_key(stated_id)
