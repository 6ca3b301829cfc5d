"""How the recursion walks its states.

A box moves every state by the same offset in the flat array, so its opportunity costs are the
difference of two contiguous slices. States are worked in chunks that stay in the first-level
cache. A chunk lies in one *row*, which fixes the outer axes, so there one test says whether a box
fits. The inner axes repeat with a short period, and a mask says where it fits in them.
"""

import math
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.jit import in_place, inlined
from linersim.solver.hinges import Groups
from linersim.solver.space import Space

CHUNK = 1024
_LINE = 64  # bytes


class StateLayout(NamedTuple):
    row: int  # states in a row
    chunks: Ints  # by chunk: its row, and the states of the row at which it begins and ends
    outer_shape: Ints
    outer_sizes: Ints  # by group and outer axis
    starts: Ints  # by group: its first slot
    offset: Ints  # by group: how far a booking moves the state
    first_fit: Ints  # by group: the first state of a row in which it can fit
    masks: Floats  # by mask and place in a chunk: 1 where a box fits the inner axes, else 0
    mask_of: Ints  # by group; those that are alike on the inner axes share one, to spare the cache


def lay_out(space: Space, groups: Groups, *, reachable: bool = False) -> StateLayout:
    """Cut the states into chunks. `reachable` skips many that no bookings can lead to.

    That is most states, since volume is never sold without weight.
    """
    shape = (1, *space.shape)  # so that there is always an axis for rows to run along
    sizes = np.zeros((len(groups.sizes), len(shape)), np.int64)
    sizes[:, 1:] = np.minimum(groups.sizes, shape[1:])
    longest = max(1, CHUNK // 4) if reachable else CHUNK  # shorter repeats leave out more
    along = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) <= longest)
    repeat = math.prod(shape[along + 1 :])
    strides = np.append(space.states, space.strides)
    moves = sizes * strides
    too_large = (sizes == shape).any(axis=1)

    wanted = np.full(space.states // repeat, not reachable)
    if reachable:
        leading = sizes[~too_large, : along + 1].copy()
        steps = leading @ strides[: along + 1] // repeat
        _mark_reachable(wanted, np.array(shape[: along + 1], np.int64), leading, steps)
    chunks = _chunks(wanted.reshape(-1, shape[along]), CHUNK // repeat)
    chunks[:, 1:] *= repeat

    inner = list(map(tuple, sizes[:, along + 1 :].tolist()))
    distinct = {size: number for number, size in enumerate(dict.fromkeys(inner))}
    masks = aligned_array(len(distinct), CHUNK)
    for size, number in distinct.items():
        fitting = np.zeros(shape[along + 1 :])
        fitting[tuple(slice(least, None) for least in size)] = 1
        masks[number, : CHUNK // repeat * repeat].reshape(-1, repeat)[:] = fitting.ravel()
    row = shape[along] * repeat
    return StateLayout(
        row=row,
        chunks=chunks,
        outer_shape=np.array(shape[:along], np.int64),
        outer_sizes=sizes[:, :along].copy(),
        starts=groups.starts,
        offset=moves.sum(axis=1),
        first_fit=np.where(too_large, row, moves[:, along:].sum(axis=1)),
        masks=masks,
        mask_of=np.array([distinct[size] for size in inner], np.int64),
    )


def aligned_array(rows: int, columns: int) -> Floats:
    """Return an unset array that starts on a cache line, so that fewer loads straddle two."""
    spare = np.empty(rows * columns + _LINE // 8)
    start = -spare.ctypes.data % _LINE // 8
    return spare[start : start + rows * columns].reshape(rows, columns)


def _chunks(wanted: Bools, most: int) -> Ints:
    """Cut each row, from its first wanted place to its last, into even pieces of at most `most`."""
    rows = np.flatnonzero(wanted.any(axis=1))
    first = wanted.argmax(axis=1)[rows]
    length = wanted.shape[1] - wanted[:, ::-1].argmax(axis=1)[rows] - first
    pieces = -(-length // most)
    of = np.repeat(np.arange(len(rows)), pieces)
    piece = np.arange(len(of)) - (np.cumsum(pieces) - pieces)[of]
    edges = (first[of] + length[of] * (piece + end) // pieces[of] for end in (0, 1))
    return np.column_stack([rows[of], *edges])


@in_place
def _mark_reachable(reached: Bools, shape: Ints, sizes: Ints, steps: Ints) -> None:
    reached[-1] = True
    for state in range(len(reached) - 1, 0, -1):
        for group in range(len(steps) if reached[state] else 0):
            if fits(shape, sizes[group], state):
                reached[state - steps[group]] = True


@inlined
def fits(shape: Ints, size: Ints, state: int) -> bool:
    for axis in range(len(shape) - 1, -1, -1):
        state, place = divmod(state, shape[axis])
        if place < size[axis]:
            return False
    return True
