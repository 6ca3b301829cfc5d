"""What is unsold, from the way that `quote` is told it."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from linersim.experiments.studies.wording import find_leg
from linersim.sim.base.arrays import Ints
from linersim.sim.base.errors import InputError, suggest
from linersim.sim.model.scenario import Scenario

Remaining: TypeAlias = Mapping[str, float | Iterable[float]]


def remaining_steps(scenario: Scenario, capacity: Ints, remaining: Remaining) -> tuple[int, ...]:
    """Return the steps that remain of each resource, in the order of `Network` and `capacity`."""
    legs, names = len(scenario.legs), scenario.dimensions
    if not isinstance(remaining, Mapping):
        raise InputError(f"remaining is a mapping, such as {{{names[0]!r}: {[0] * legs}}}")
    steps = capacity.reshape(legs, -1).copy()
    for (name, leg), amount in _by_leg(scenario, remaining).items():
        per_unit = scenario.steps_per_unit.get(name, 1)
        most = steps[leg, names.index(name)] / per_unit
        least = -most if scenario.service else 0
        if not isinstance(amount, numbers.Real) or not least <= amount <= most:
            raise InputError(
                f"remaining {name} on {scenario.legs[leg]} must be from {least:.12g} to its "
                f"capacity, {most:.12g}, not {str(amount).removesuffix('.0')}"
            )
        if per_unit == 1 and amount % 1:
            raise InputError(f"remaining {name} must be a whole number, not {amount}")
        steps[leg, names.index(name)] = math.floor(amount * per_unit + 1e-6)
    return tuple(np.ravel(steps).tolist())


def _by_leg(scenario: Scenario, remaining: Remaining) -> dict[tuple[str, int], float]:
    """Key the amounts by dimension and leg. One leg's amount overrides an amount for all legs."""
    legs, names = len(scenario.legs), scenario.dimensions
    for_all: dict[tuple[str, int], float] = {}
    for_one: dict[tuple[str, int], float] = {}
    for given, amounts in remaining.items():
        leg, _, name = ("", "", given) if given in names else str(given).rpartition(":")
        name = name if name in names else name.strip().casefold()
        if name not in names:
            hint = f"write {given}:{names[0]}" if given in scenario.legs else suggest(name, names)
            raise InputError(f"remaining: unknown dimension {given!r}; {hint}")
        values = list(amounts) if isinstance(amounts, Iterable) else [amounts]
        if leg:
            if len(values) != 1:
                raise InputError(f"remaining {given}: give one number, with no thousands separator")
            if (key := (name, find_leg(scenario, leg))) in for_one:
                raise InputError(f"remaining: {given} is given twice")
            for_one[key] = values[0]
        elif len(values) in (1, legs):
            for_all |= {(name, leg): values[leg % len(values)] for leg in range(legs)}
        else:
            raise InputError(
                f"remaining {name}: {len(values)} numbers for {legs} legs; give one, or one per leg"
            )
    return for_all | for_one
