"""Indexing in the hot loops of one voyage."""

from typing import Any

import numpy as np

from linersim.sim.base.jit import inlined
from linersim.sim.model.network import Usage

index: Any = np.uint32  # an unsigned index skips numba's test for a negative one


@inlined
def entries(usage: Usage, product: int) -> range:
    """The product's entries of `usage`."""
    return range(
        np.uint64(usage.starts[index(product)]), np.uint64(usage.starts[index(product + 1)])
    )
