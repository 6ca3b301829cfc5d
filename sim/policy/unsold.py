"""What is unsold of every resource, packed into one integer.

Python then tests a booking against all of its resources, or makes it, in one subtraction; and a
request that a policy keeps is a snapshot for free. Each resource has 64 bits that hold its amount
plus 2**63, so that the highest of them is set unless the amount is negative.
"""

import struct
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from linersim.sim.base.arrays import Bools, Ints
from linersim.sim.base.memo import once_each
from linersim.sim.model.scenario import Scenario


def packed(amounts: Ints) -> int:
    """Of amounts that are not negative, to be added or taken away."""
    return int.from_bytes(amounts.astype("<u8").tobytes(), "little")


def signs(chosen: Bools) -> int:
    """The highest bits of these resources."""
    return packed(chosen.astype(np.int64)) << 63


class Packing:
    """Between one scenario's packed amounts and plain ones."""

    def __init__(self, scenario: Scenario) -> None:
        dimensions, legs = len(scenario.capacity), len(scenario.legs)
        self._layout = f"<{dimensions * legs}q"
        self.signs, self.size = signs(np.ones(dimensions * legs, bool)), 8 * dimensions * legs
        self.dimensions = {
            name: (
                "<" + f"{8 * place}xq{8 * (dimensions - 1 - place)}x" * legs,
                scenario.steps_per_unit.get(name),
            )
            for place, name in enumerate(scenario.capacity)
        }
        """The layout that picks out each, and its steps in a unit if it has fractions."""

    def pack(self, steps: Sequence[int]) -> int:
        return int.from_bytes(struct.pack(self._layout, *steps), "little") ^ self.signs

    def steps(self, unsold: int) -> tuple[int, ...]:
        return struct.unpack(self._layout, (unsold ^ self.signs).to_bytes(self.size, "little"))


class Unsold(Mapping[str, tuple[float, ...]]):
    """Per dimension, an amount for each leg. Only those that are looked at are unpacked."""

    __slots__ = ("_shown", "packed", "packing")

    def __init__(self, packing: Packing, packed: int) -> None:
        self.packing, self.packed = packing, packed
        self._shown: dict[str, tuple[float, ...]] = {}

    def __getitem__(self, dimension: str) -> tuple[float, ...]:
        if dimension in self._shown:
            return self._shown[dimension]
        packing = self.packing
        layout, per_unit = packing.dimensions[dimension]
        steps = struct.unpack(
            layout, (self.packed ^ packing.signs).to_bytes(packing.size, "little")
        )
        shown = self._shown[dimension] = _in_units(steps, per_unit) if per_unit else steps
        return shown

    def __iter__(self) -> Iterator[str]:
        return iter(self.packing.dimensions)

    def __len__(self) -> int:
        return len(self.packing.dimensions)

    def __repr__(self) -> str:
        return repr(self.copy())

    def copy(self) -> dict[str, tuple[float, ...]]:
        return dict(self)

    def __or__(self, other: Mapping[str, Any]) -> dict[str, Any]:
        return {**self, **other}


def _in_units(steps: tuple[int, ...], per_unit: int) -> tuple[float, ...]:
    return tuple([step / per_unit for step in steps])


@once_each
def packing_of(scenario: Scenario) -> Packing:
    return Packing(scenario)
