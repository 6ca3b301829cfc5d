"""What is unsold of every resource, packed into one integer.

Python then tests a booking against all of its resources, or makes it, in one subtraction; and a
request that a policy keeps is a snapshot for free. Each resource has 64 bits that hold its amount
plus 2**63, so that the highest of them is set unless the amount is negative.
"""

import struct
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TypeAlias

import numpy as np

from linersim.sim.base.arrays import Bools, Ints
from linersim.sim.base.memo import once_each
from linersim.sim.model.scenario import Scenario

ByDimension: TypeAlias = Mapping[str, tuple[float, ...]]


def packed(amounts: Ints) -> int:
    """Of amounts that are not negative, to be added or taken away."""
    return int.from_bytes(amounts.astype("<u8").tobytes(), "little")


def signs(chosen: Bools) -> int:
    """The highest bits of these resources."""
    return packed(chosen.astype(np.int64)) << 63


class Packing:
    """Between one scenario's packed amounts and what a policy sees."""

    def __init__(self, scenario: Scenario) -> None:
        count = len(scenario.capacity)
        self._layout = struct.Struct(f"<{count * len(scenario.legs)}q")
        self._signs = signs(np.ones(count * len(scenario.legs), bool))
        self._dimensions = [
            (name, slice(place, None, count), scenario.steps_per_unit.get(name))
            for place, name in enumerate(scenario.capacity)
        ]

    def pack(self, steps: Sequence[int]) -> int:
        return int.from_bytes(self._layout.pack(*steps), "little") ^ self._signs

    def steps(self, unsold: int) -> tuple[int, ...]:
        return self._layout.unpack((unsold ^ self._signs).to_bytes(self._layout.size, "little"))

    def by_dimension(self, steps: tuple[float, ...]) -> ByDimension:
        shown = {}
        for name, own, per_unit in self._dimensions:
            shown[name] = (
                tuple([step / per_unit for step in steps[own]]) if per_unit else steps[own]
            )
        return MappingProxyType(shown)


@once_each
def packing_of(scenario: Scenario) -> Packing:
    return Packing(scenario)
