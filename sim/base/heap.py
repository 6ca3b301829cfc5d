"""A binary heap in the first rows of an array, each a key and an item.

numba's `heapq` needs lists, which code that counts no references cannot use.
"""

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import inlined

NEVER = 2**62


@inlined
def push(heap: Ints | Floats, size: int, key: float, item: int) -> None:
    """`size` is from before, and is the caller's to change."""
    while size and heap[(size - 1) >> 1, 0] > key:
        parent = (size - 1) >> 1
        heap[size, 0], heap[size, 1] = heap[parent, 0], heap[parent, 1]
        size = parent
    heap[size, 0], heap[size, 1] = key, item


@inlined
def pop(heap: Ints | Floats, size: int) -> int:
    """The item with the least key."""
    least, last, hole = heap[0, 1], size - 1, 0
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        child += child + 1 < last and heap[child + 1, 0] < heap[child, 0]
        if heap[child, 0] >= heap[last, 0]:
            break
        heap[hole, 0], heap[hole, 1] = heap[child, 0], heap[child, 1]
        hole = child
    heap[hole, 0], heap[hole, 1] = heap[last, 0], heap[last, 1]
    return int(least)
