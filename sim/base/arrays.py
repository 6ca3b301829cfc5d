"""Names for the array types in signatures, and cheap memory for arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Records: TypeAlias = NDArray[Any]  # an array with named fields

wide: Any = np.int64  # compiled, `int` keeps 32 bits, and a helper is compiled again for each width


def fields(**kinds: type) -> np.dtype[Any]:
    """Return the type of an array with these named fields, which compiled code can read."""
    return np.dtype(list(kinds.items()), align=True)


def keep_freed_memory() -> None:
    """Spare the arrays of a hot loop their page faults, which can be a fifth of its time.

    glibc hands freed memory back to the system, until it has once seen a larger block freed.
    """
    np.empty(30_000_000, np.uint8)
