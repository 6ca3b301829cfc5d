"""What a computation may cost, decided from its size before anything is allocated."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from linersim.sim.base.errors import InputError, OutOfReachError


@dataclass(frozen=True, kw_only=True)
class Budget:
    """The most that one exact recursion may take.

    Time is estimated from a count of operations, so what is in reach is the same on any machine.
    """

    gigabytes: float = 2.0
    seconds: float = 60.0

    def __post_init__(self) -> None:
        for name, amount in (("memory", self.gigabytes), ("time", self.seconds)):
            if not 0 < amount < math.inf:
                raise InputError(f"the budget of {name} must be a positive number, not {amount}")


DEFAULT_BUDGET = Budget()


class Cost(NamedTuple):
    """The size of a computation, in whole numbers, since a real ship's states overflow a float."""

    states: int
    bytes: int
    nanoseconds: int

    def fits(self, budget: Budget) -> bool:
        return self.bytes <= budget.gigabytes * 1e9 and self.nanoseconds <= budget.seconds * 1e9

    def require(self, budget: Budget) -> None:
        if not self.fits(budget):
            raise OutOfReachError(
                f"{_figure(self.states)} states would take about {_figure(self.bytes, 9)} GB and "
                f"{_figure(self.nanoseconds, 9)} s, against a budget of {budget.gigabytes:g} GB "
                f"and {budget.seconds:g} s"
            )


def total_cost(costs: list[Cost]) -> Cost:
    return Cost(*map(sum, zip(*costs, strict=True)))


def _figure(count: int, power: int = 0) -> str:
    """Write `count` divided by ten to the `power`, for people to read."""
    magnitude = math.log10(max(count, 1)) - power
    if magnitude >= 12:
        return f"{10 ** (magnitude % 1):.1f}e{int(magnitude)}"
    return f"{count / 10**power:,.0f}" if magnitude >= 1 else f"{count / 10**power:.2g}"
