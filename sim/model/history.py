"""Past requests and what became of them, as arrays."""

from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from linersim.sim.base.arrays import Bools, Floats, Ints


class Status(IntEnum):
    """From `BOOKED` on, the shipper took the price."""

    REFUSED = 0
    LOST = 1
    BOOKED = 2
    SHIPPED = 3
    CANCELLED = 4
    NO_SHOW = 5

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", "-")


@dataclass(frozen=True, kw_only=True)
class Records:
    """One entry per request. Days are dates' ordinals, and an amount that is not known is NaN."""

    product: Ints
    day: Ints
    departure: Ints
    status: Ints
    boxes: Floats
    tonnes: Floats
    rate: Floats
    cost: Floats
    empty_cost: Floats
    booking: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, object))
    """Its number, as text; "" if it has none."""
    first_departure: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Before it was rolled or moved; `departure` if it never was, or if that is not known."""
    test: Bools = field(default_factory=lambda: np.empty(0, bool))
    """Whether its price was moved at random."""

    def __post_init__(self) -> None:
        if not len(self.booking):
            object.__setattr__(self, "booking", np.full(len(self), "", object))
        if not len(self.first_departure):
            object.__setattr__(self, "first_departure", self.departure)
        if not len(self.test):
            object.__setattr__(self, "test", np.zeros(len(self), bool))

    def __len__(self) -> int:
        return len(self.product)

    def __getitem__(self, chosen: Bools | Ints) -> Self:
        return type(self)(**{f.name: getattr(self, f.name)[chosen] for f in fields(self)})

    @property
    def quoted(self) -> Bools:
        return np.not_equal(self.status, Status.REFUSED)

    @property
    def won(self) -> Bools:
        return self.status >= Status.BOOKED

    @property
    def last_day(self) -> int:
        """The day of the export, as far as it shows."""
        return int(self.day.max())


@dataclass(frozen=True, kw_only=True)
class Catalogue:
    """One entry per product. Those with the same number in an array have that in common."""

    lane: Ints
    box: Ints
    cargo_class: Ints
    contract: Bools
    departure: Ints
    """The day on which sailing 0 leaves its origin."""
    headway: int
    """Days between sailings."""

    def __len__(self) -> int:
        return len(self.lane)

    def sailings(self, records: Records) -> Ints:
        """The nearest by the timetable, since ships run a day or two off it."""
        late = records.departure - self.departure[records.product]
        return (late + (self.headway - 1) // 2) // self.headway
