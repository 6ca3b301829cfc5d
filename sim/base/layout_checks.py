"""For the arrays of a stored rule, since compiled code checks no index."""

from collections.abc import Iterable
from typing import Any


def has_layout(arrays: Iterable[Any], *layouts: tuple[type, tuple[int, ...]]) -> bool:
    """Whether each array has its type and shape."""
    return [(array.dtype, array.shape) for array in arrays] == list(layouts)


def within(array: Any, lowest: float, highest: float) -> bool:
    return bool(((array >= lowest) & (array <= highest)).all())
