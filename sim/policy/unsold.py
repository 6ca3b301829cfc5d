"""What is unsold of every resource, as a policy reads it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from linersim.sim.base.memo import once_each
from linersim.sim.model.scenario import Scenario

Units: TypeAlias = dict[str, tuple[slice, int]]  # by dimension: its resources, and steps in a unit
Needs: TypeAlias = Sequence[tuple[int, int]]  # resources, and the steps that a box takes of each


@once_each
def units_of(scenario: Scenario) -> Units:
    return {
        name: (slice(place, None, len(scenario.capacity)), scenario.steps_per_unit.get(name, 1))
        for place, name in enumerate(scenario.capacity)
    }


def resources_of(scenario: Scenario) -> dict[tuple[str, str], int]:
    """Map each dimension and leg to its resource, in the order of `Scenario.capacity`."""
    return {
        (dimension, name): leg * len(scenario.capacity) + place
        for place, dimension in enumerate(scenario.capacity)
        for leg, name in enumerate(scenario.legs)
    }


class Unsold(Mapping[str, tuple[float, ...]]):
    """Per dimension, an amount for each leg. It never changes, so a policy may keep it."""

    __slots__ = ("_units", "steps")

    def __init__(self, units: Units, steps: tuple[Any, ...]) -> None:
        """`steps` holds one amount for each resource, in the order of `Network.capacity`."""
        self._units, self.steps = units, steps

    def __getitem__(self, dimension: str) -> tuple[float, ...]:
        resources, per_unit = self._units[dimension]
        steps = self.steps[resources]
        return steps if per_unit == 1 else tuple([step / per_unit for step in steps])

    def __iter__(self) -> Iterator[str]:
        return iter(self._units)

    def __len__(self) -> int:
        return len(self._units)

    def __repr__(self) -> str:
        return repr(self.copy())

    def copy(self) -> dict[str, tuple[float, ...]]:
        return dict(self)

    def __or__(self, other: Mapping[str, Any]) -> dict[str, Any]:
        return {**self, **other}

    def holds(self, needs: Needs) -> bool:
        steps = self.steps
        for resource, amount in needs:  # noqa: SIM110 - `all` on a generator takes twice as long
            if steps[resource] < amount:
                return False
        return True

    def less(self, needs: Needs) -> "Unsold":
        steps = list(self.steps)
        for resource, amount in needs:
            steps[resource] -= amount
        return Unsold(self._units, tuple(steps))
