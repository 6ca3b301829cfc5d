"""A request as compiled code sees it."""

from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.jit import inlined
from linersim.sim.model.network import Takes


class Ask(NamedTuple):
    period: int
    product: int
    boxes: int
    sailing: int
    waited: bool


index: Any = np.uint32  # an unsigned index skips numba's test for a negative one
wide: Any = np.int64  # so that every `Ask` has the same type


@inlined
def entries(takes: Takes, product: int) -> range:
    """The product's entries of `takes`."""
    return range(
        np.uint64(takes.starts[index(product)]), np.uint64(takes.starts[index(product + 1)])
    )
