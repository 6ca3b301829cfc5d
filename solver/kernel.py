"""The inner loops of the recursion.

A box moves every state by the same offset in the flat array, so its opportunity costs are the
difference of two contiguous slices. States are worked in chunks that stay in the first-level
cache. A chunk lies in one *row*, which fixes the outer axes, so there one test says whether a box
fits. The inner axes repeat with a short period, and a mask says where it fits in them.
"""

import math
from typing import NamedTuple

import numpy as np

from linersim.sim.arrays import Floats, Ints
from linersim.sim.jit import inlined, vectorised
from linersim.solver.hinges import WIDTH, Groups, Terms
from linersim.solver.space import Space

CHUNK = 1024


class Layout(NamedTuple):
    row: int  # states in a row
    chunk: int  # states in a chunk
    chunks: int
    outer_shape: Ints
    outer_sizes: Ints  # by group and outer axis
    starts: Ints  # by group: its first slot
    offset: Ints  # by group: how far a booking moves the state
    first_fit: Ints  # by group: the first state of a row in which it can fit
    mask: Floats  # by group and place in a chunk: 1 where it fits the inner axes, else 0


def lay_out(space: Space, groups: Groups) -> Layout:
    shape = (1, *space.shape)  # so that there is always an axis for rows to run along
    sizes = np.pad(groups.sizes, ((0, 0), (1, 0)))
    along = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) <= CHUNK)
    repeat = math.prod(shape[along + 1 :])
    per_row = -(-shape[along] // (CHUNK // repeat))
    chunk = -(-shape[along] // per_row) * repeat
    row = shape[along] * repeat
    strides = np.append(space.states, space.strides)
    mask = np.ones((len(sizes), chunk))
    for axis in range(along + 1, len(shape)):
        mask *= np.arange(chunk) // strides[axis] % shape[axis] >= sizes[:, axis, None]
    too_large = (sizes >= shape).any(axis=1)
    moves = np.minimum(sizes, shape) * strides
    return Layout(
        row=row,
        chunk=chunk,
        chunks=space.states // row * -(-row // chunk),
        outer_shape=np.array(shape[:along], np.int64),
        outer_sizes=sizes[:, :along].copy(),
        starts=groups.starts,
        offset=moves.sum(axis=1),
        first_fit=np.where(too_large, row, moves[:, along:].sum(axis=1)),
        mask=mask,
    )


@vectorised
def advance(
    layout: Layout,
    terms: Terms,
    values: Floats,
    column: int,
    guide: Floats | None,
    periods: tuple[int, int],
    chunks: tuple[int, int],
) -> None:
    """Work out the values of a half-open range of periods, in a half-open range of chunks.

    Period t is row ``t % len(values)``, from `column` on. Prices are the best at the values' own
    opportunity costs or, if there is a `guide`, at those of that value function.
    """
    per_row = -(-layout.row // layout.chunk)
    run = 0
    for period in range(periods[0], periods[1]):
        while terms.ends[run] < period:
            run += 1
        before = values[(period - 1) % len(values)][column:]
        after = values[period % len(values)][column:]
        weight, knot = terms.weight[run], terms.knot[run]
        for chunk in range(chunks[0], chunks[1]):
            row, begin = chunk // per_row, chunk % per_row * layout.chunk
            base, end = row * layout.row, min(begin + layout.chunk, layout.row)
            _copy(before[base + begin : base + end], after[base + begin :])
            for group in range(len(layout.offset)):
                first = max(begin, layout.first_fit[group])
                if first >= end or not _fits_row(layout, group, row):
                    continue
                here, there = base + first, base + first - layout.offset[group]
                total, mask = after[here : base + end], layout.mask[group][first - begin :]
                for slot in range(layout.starts[group], layout.starts[group + 1], WIDTH):
                    w, k = _four(weight, slot), _four(knot, slot)
                    if w[0] + w[1] + w[2] + w[3] == 0:
                        continue
                    if guide is None:
                        _add_best(total, mask, before[here:], before[there:], w, k)
                    else:
                        costs = (before[here:], before[there:], guide[here:], guide[there:])
                        _add_guided(total, mask, costs, w, k, _four(terms.limit, slot))


Four = tuple[float, float, float, float]


@inlined
def _four(figures: Floats, at: int) -> Four:
    return figures[at], figures[at + 1], figures[at + 2], figures[at + 3]


@inlined
def _fits_row(layout: Layout, group: int, row: int) -> bool:
    for axis in range(len(layout.outer_shape) - 1, -1, -1):
        row, place = divmod(row, layout.outer_shape[axis])
        if place < layout.outer_sizes[group, axis]:
            return False
    return True


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for state in range(len(source)):
        target[state] = source[state]


@vectorised
def _add_best(total: Floats, mask: Floats, here: Floats, there: Floats, w: Four, k: Four) -> None:
    # max(0, knot - b) is max(knot, b) - b, which leaves two instructions for each hinge.
    weight = w[0] + w[1] + w[2] + w[3]
    for state in range(len(total)):
        b = here[state] - there[state]
        gain = w[0] * max(k[0], b) + w[1] * max(k[1], b) + w[2] * max(k[2], b) + w[3] * max(k[3], b)
        total[state] += mask[state] * (gain - weight * b)


@vectorised
def _add_guided(
    total: Floats,
    mask: Floats,
    costs: tuple[Floats, Floats, Floats, Floats],
    w: Four,
    k: Four,
    limit: Four,
) -> None:
    here, there, guide_here, guide_there = costs
    for state in range(len(total)):
        b, believed = here[state] - there[state], guide_here[state] - guide_there[state]
        gain = (w[0] if believed <= limit[0] else 0.0) * (k[0] - b)
        gain += (w[1] if believed <= limit[1] else 0.0) * (k[1] - b)
        gain += (w[2] if believed <= limit[2] else 0.0) * (k[2] - b)
        gain += (w[3] if believed <= limit[3] else 0.0) * (k[3] - b)
        total[state] += mask[state] * gain
