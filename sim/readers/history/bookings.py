"""The numbers of a history's bookings."""

import numpy as np
from numpy.typing import NDArray

from linersim.sim.readers.analyst.numbers import is_blank
from linersim.sim.readers.analyst.table import as_text
from linersim.sim.readers.history.sieve import Sieve


def numbers(sieve: Sieve) -> NDArray[np.object_]:
    """By row, as text; "" where there is none."""
    codes, firsts = sieve.distinct(sieve.table.positions.get("booking"))
    cells = sieve.sample(firsts).cells("booking")
    return np.array(["" if is_blank(cell) else as_text(cell) for cell in cells], object)[codes]
