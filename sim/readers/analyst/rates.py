"""A row's ladder of rates."""

import math

from linersim.sim.model.service import Service
from linersim.sim.readers.analyst import columns


def ladder(
    rate: float, lowest: float | None, highest: float | None, step: float = Service.rate_step
) -> tuple[float, ...]:
    """Both ends, and between them `rate` and its rungs, which are `step` times it apart."""
    lowest = tidy(columns.MIN_RATE * rate) if lowest is None else lowest
    highest = tidy(columns.MAX_RATE * rate) if highest is None else highest
    slack = 1e-6  # a rung this close to an end is that end
    first = math.ceil((lowest / rate - 1) / step + slack)
    last = math.floor((highest / rate - 1) / step - slack)
    rungs = (tidy(rate * (1 + rung * step)) for rung in range(first, last + 1) if rung)
    return tuple(sorted({lowest, rate, highest, *rungs}))


def tidy(amount: float) -> float:
    """Without the noise of binary fractions: 514.5, not 514.5000000000001."""
    return float(f"{amount:.12g}")
