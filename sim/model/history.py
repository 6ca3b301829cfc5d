"""Past requests and what became of them, as arrays."""

from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from linersim.sim.base.arrays import Bools, Floats, Ints


class Status(IntEnum):
    """What became of a request. From `BOOKED` on, the shipper took the price."""

    REFUSED = 0
    LOST = 1
    BOOKED = 2
    SHIPPED = 3
    CANCELLED = 4
    NO_SHOW = 5

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", "-")


class Arm(IntEnum):
    """Who priced a request during a pilot."""

    NONE = 0
    OWN = 1
    LINERSIM = 2

    @property
    def word(self) -> str:
        return self.name.lower() if self else ""


# A column that a history lacks is one blank, repeated. It takes no memory and cannot be written.
_BLANKS = {
    **dict.fromkeys(("booking", "customer", "tier", "enquiry", "reference"), np.array("", object)),
    **dict.fromkeys(("service", "routing"), np.array("", object)),
    **dict.fromkeys(("surcharges", "own_price", "advised_price", "break_even"), np.array(np.nan)),
    "arm": np.array(Arm.NONE.value),
}


def _not_given() -> Any:
    return np.empty(0)


@dataclass(frozen=True, kw_only=True)
class Records:
    """The requests, one in each entry. Days are dates' ordinals, and an unknown amount is NaN."""

    product: Ints
    day: Ints
    departure: Ints
    status: Ints
    boxes: Floats
    tonnes: Floats
    rate: Floats
    cost: Floats
    empty_cost: Floats
    booking: NDArray[np.object_] = field(default_factory=_not_given)
    """The booking's number, as text. Every text is "" where the history has none."""
    first_departure: Ints = field(default_factory=_not_given)
    """The departure before the booking was rolled or moved, or else `departure`."""
    test: Bools = field(default_factory=_not_given)
    """Whether the price was moved at random."""
    surcharges: Floats = field(default_factory=_not_given)
    """The part of `rate` that is surcharges, where the export gives them apart."""
    customer: NDArray[np.object_] = field(default_factory=_not_given)
    tier: NDArray[np.object_] = field(default_factory=_not_given)
    enquiry: NDArray[np.object_] = field(default_factory=_not_given)
    """An id that the rows about one shipment share."""
    reference: NDArray[np.object_] = field(default_factory=_not_given)
    """The shipper's own reference for the booking."""
    arm: Ints = field(default_factory=_not_given)
    """Who priced the request during a pilot, as an `Arm`."""
    own_price: Floats = field(default_factory=_not_given)
    """During a pilot, the price that the carrier's own desk gave or would have given."""
    advised_price: Floats = field(default_factory=_not_given)
    """During a pilot, the price that linersim gave or would have given."""
    break_even: Floats = field(default_factory=_not_given)
    """The cost of one box, with its empties and its room, at the time of the quote."""
    service: NDArray[np.object_] = field(default_factory=_not_given)
    """On a network, the service that was asked for."""
    routing: NDArray[np.object_] = field(default_factory=_not_given)
    """On a network, how the cargo was sent, as in ``MAIN > Singapore > FEED``."""

    def __post_init__(self) -> None:
        if not len(self.first_departure):
            object.__setattr__(self, "first_departure", self.departure)
        if not len(self.test):
            object.__setattr__(self, "test", np.zeros(len(self), bool))
        for name, blank in _BLANKS.items():
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.broadcast_to(blank, len(self)))

    def __len__(self) -> int:
        return len(self.product)

    def __getitem__(self, chosen: Bools | Ints) -> Self:
        given = (f.name for f in fields(self) if self._has(f.name))
        return type(self)(**{name: getattr(self, name)[chosen] for name in given})

    def _has(self, name: str) -> bool:
        return name not in _BLANKS or getattr(self, name).base is not _BLANKS[name]

    def without_texts(self) -> Self:
        """Return the same requests with only their figures, which are quicker to select from."""
        texts = (name for name, blank in _BLANKS.items() if blank.dtype == object)
        return replace(self, **{name: _not_given() for name in texts})

    @property
    def quoted(self) -> Bools:
        return np.not_equal(self.status, Status.REFUSED)

    @property
    def won(self) -> Bools:
        return self.status >= Status.BOOKED

    @property
    def last_day(self) -> int:
        """The day of the latest request, which stands for the day of the export."""
        return int(self.day.max())


@dataclass(frozen=True, kw_only=True)
class Catalogue:
    """The products, one in each entry. Two with the same number in an array share that thing."""

    lane: Ints
    box: Ints
    cargo_class: Ints
    contract: Bools
    departure: Ints
    """The day on which sailing 0 leaves the product's origin."""
    headway: int
    """The days between two sailings."""

    def __len__(self) -> int:
        return len(self.lane)

    def sailings(self, records: Records) -> Ints:
        """Return each request's nearest sailing, since ships run a day or two off the timetable."""
        late = records.departure - self.departure[records.product]
        return (late + (self.headway - 1) // 2) // self.headway
