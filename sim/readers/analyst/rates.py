"""A row's ladder of rates."""

import math

from linersim.sim.readers.analyst import columns

STEP = 0.05


def ladder(rate: float, lowest: float | None, highest: float | None) -> tuple[float, ...]:
    """Both ends, and between them `rate` and the steps of 5% of it."""
    lowest = tidy(columns.MIN_RATE * rate) if lowest is None else lowest
    highest = tidy(columns.MAX_RATE * rate) if highest is None else highest
    slack = 1e-6  # a step this close to an end is that end
    first = math.ceil((lowest / rate - 1) / STEP + slack)
    last = math.floor((highest / rate - 1) / STEP - slack)
    steps = (tidy(rate * (1 + step * STEP)) for step in range(first, last + 1) if step)
    return tuple(sorted({lowest, rate, highest, *steps}))


def tidy(amount: float) -> float:
    """Without the noise of binary fractions: 514.5, not 514.5000000000001."""
    return float(f"{amount:.12g}")
