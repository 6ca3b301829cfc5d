"""What each sailing holds, for the reference engine: its booked load, and what is aboard."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of, usage_by_round
from linersim.sim.policy.unsold import packed, packing_of

Curve = tuple[float, float, float]


@dataclass(slots=True, eq=False)
class Booking:
    sailing: int
    product: int
    offer: int
    boxes: int
    curve: Curve  # its chance of showing
    shows: bool = True


class Holds:
    """Cargo that passes the first port takes the first legs of the sailing `ships` later."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.service is not None
        network, self._ships = network_of(scenario), scenario.service.ships
        self._capacity, self._usage = network.capacity, usage_by_round(scenario)
        self._call, self._dimensions = terms_of(scenario).call.tolist(), network.dimensions
        self._takes = [[packed(sizes) for sizes in usage] for usage in self._usage]
        self._empty = packing_of(scenario).pack(network.capacity.tolist())
        self.clear()

    def clear(self) -> None:
        resources = len(self._capacity)
        self._unsold: dict[int, int] = defaultdict(lambda: self._empty)
        self._expected: dict[int, Floats] = defaultdict(lambda: np.zeros((3, resources)))
        self._free: dict[int, Ints] = defaultdict(self._capacity.copy)

    def unsold(self, sailing: int, product: int) -> int:
        """Packed: the ship's next round up to the product's origin, and then this sailing."""
        before: int = (1 << 64 * self._dimensions * self._call[product]) - 1
        return self._unsold[sailing] & ~before | self._unsold[sailing + self._ships] & before

    def expected(self, sailing: int, now: float) -> Callable[[], Floats]:
        curves = self._expected[sailing], self._expected[sailing + self._ships]
        return partial(_expected_left, self._capacity, curves, now)

    def add(self, sailing: int, product: int, boxes: int, curve: Curve) -> None:
        """Nothing is changed in place, since a policy may keep the request that shows it."""
        for wraps, row in enumerate((sailing, sailing + self._ships)):
            if takes := self._takes[wraps][product]:
                self._unsold[row] -= boxes * takes
                amounts = boxes * self._usage[wraps, product]
                self._expected[row] = self._expected[row] + np.multiply.outer(curve, amounts)

    def load(self, sailing: int, product: int, boxes: int) -> int:
        """Put aboard as many of the boxes as fit."""
        sizes = self._usage[:, product]
        free = np.array([self._free[sailing], self._free[sailing + self._ships]])
        while (boxes * sizes > free).any():
            boxes -= 1
        self._free[sailing], self._free[sailing + self._ships] = free - boxes * sizes
        return boxes

    def aboard(self, sailing: int, leg: int) -> Ints:
        aboard: Ints = (self._capacity - self._free[sailing]).reshape(-1, self._dimensions)[leg]
        return aboard

    def forget(self, sailing: int) -> None:
        for loads in (self._unsold, self._expected, self._free):
            loads.pop(sailing, None)


def _expected_left(capacity: Ints, curves: tuple[Floats, Floats], now: float) -> Floats:
    return np.array([capacity - (a + now * (b + now * c)) for a, b, c in curves])
