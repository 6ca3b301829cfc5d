"""The terms of booking as arrays, beside those of `Network`. One voyage has the plainest."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.memo import once_each
from linersim.sim.model.scenario import Scenario

_DOWNFALL = ("cancel_rate", "no_show_rate", "cancel_fee", "no_show_fee")


class Terms(NamedTuple):
    """The terms of each product. Money is for one box."""

    boxes: Floats  # by product and count less one: the chance of that many boxes in a request
    cancel_rate: Floats
    no_show_rate: Floats
    cancel_fee: Floats
    no_show_fee: Floats
    roll_cost: Floats
    empties_charge: Floats
    contract: Bools
    lane: Ints  # products share a lane if they have the same ports and the same routings
    call: Ints  # where it boards

    @property
    def show_rate(self) -> Floats:
        return 1 - self.cancel_rate - self.no_show_rate

    @property
    def fees(self) -> Floats:
        """The fees for cancellations and no-shows, spread over the boxes that show."""
        paid = self.cancel_rate * self.cancel_fee + self.no_show_rate * self.no_show_fee
        return paid / self.show_rate

    @property
    def lanes(self) -> int:
        return int(self.lane.max()) + 1

    @property
    def lane_call(self) -> Ints:
        """The call at which each lane's usual routing boards."""
        calls = np.empty(self.lanes, np.int64)
        calls[self.lane] = self.call
        return calls

    @property
    def can_roll(self) -> bool:
        """Whether a ship has any cause to take more bookings than it holds."""
        return bool(self.contract.any() or (self.show_rate < 1).any())

    def box_moment(self, power: int = 1) -> Floats:
        """Return the mean number of boxes in a request, or the mean of a power of that number."""
        moment: Floats = (self.boxes * np.arange(1, self.boxes.shape[1] + 1) ** power).sum(axis=1)
        return moment


@once_each
def terms_of(scenario: Scenario) -> Terms:
    products = scenario.products
    boxes = np.zeros((len(products), max(len(product.boxes) for product in products)))
    lanes: dict[tuple[object, ...], int] = {}
    lane = np.zeros(len(products), np.int64)
    for product in products:
        boxes[product.index, : len(product.boxes)] = product.boxes
        key = product.origin, product.destination, product.routings
        lane[product.index] = lanes.setdefault(key, len(lanes))
    call = np.array([product.legs[0] if product.legs else 0 for product in products])
    figures = {
        name: np.array([getattr(product, name) for product in products], np.float64)
        for name in (*_DOWNFALL, "roll_cost", "empties_charge")
    }
    return Terms(
        boxes=boxes,
        **figures,
        contract=np.array([product.contract for product in products]),
        lane=lane,
        call=call,
    )


def booking_limit(capacity: Ints, overbooking: float) -> Ints:
    """Return the most that may be booked of each resource, allowing for rounding error."""
    extra = np.floor(capacity * (overbooking - 1) * (1 + 1e-12) + 1e-9)
    return capacity + extra.astype(np.int64)
