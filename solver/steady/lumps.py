"""The compiled inner loops of the recursion in `values`."""

import math
from typing import NamedTuple

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, inlined


class Grid(NamedTuple):
    """One resource's value function."""

    value: Floats  # at even steps of what is left
    scratch: Floats
    cell: float
    below: float  # the slope under the grid; negative to continue that of its first cell


class Lumps(NamedTuple):
    """One resource's hinges, in order of their knots, with their boxes pooled into a few sizes."""

    sizes: Floats
    growth: float  # how much larger a lump is than a typical request
    knots: Floats  # per step, with infinity after the last
    drop: Floats
    taker: Ints
    group: Ints  # each hinge's place among the sizes
    lines: Floats  # by size and knot: intercept and gradient of a moment's gain, below that knot
    piece: Ints  # by size and state: how many knots lay below its slope the last time


class Segments(NamedTuple):
    """What happens to one resource in each segment of the horizon."""

    edges: Ints
    steps: Floats  # that are asked for, by segment and taker
    cancelling: Floats  # the variance of the load that is settled within the segment
    missing: Floats  # the variance that is settled at its end


class Store(NamedTuple):
    """Where the slopes are kept as the recursion passes each of these moments."""

    moments: Ints
    places: Floats  # the cells at which slopes are stored
    window: float  # the cells over which a stored slope is the mean
    table: Floats  # by moment and place
    row: Ints  # one figure: the next to fill


@in_place
def go_back(
    grid: Grid,
    lumps: Lumps,
    segments: Segments,
    run: tuple[int, int],
    is_settled: bool,
    store: Store,
) -> None:
    """Take the value back through a run of segments. The first one's no-shows may be settled."""
    for segment in range(run[0], run[1]):
        if segment > run[0] or not is_settled:
            blur(grid, segments.missing[segment])
        begin = float(segments.edges[segment])
        length = segments.edges[segment + 1] - begin
        count = _set_lines(lumps, segments.steps[segment], length) * length
        # A step that sells a lump with chance p has `growth * (1 - p)` times the true variance.
        steps = max(min(count / (1 - 0.9 / lumps.growth), length), count, 1.0)
        span = begin, length, math.ceil(steps - 1e-9)
        _advance(grid, lumps, span, segments.cancelling[segment], store)


@inlined
def _set_lines(lumps: Lumps, steps: Floats, length: float) -> float:
    """Set `lumps.lines` for one segment, and return the most lumps that one moment can sell."""
    lines, most = lumps.lines, 0.0
    for group, size in enumerate(lumps.sizes):
        intercept = gradient = 0.0
        for hinge in range(len(lumps.drop) - 1, -1, -1):
            if lumps.group[hinge] == group:
                weight = steps[lumps.taker[hinge]] * lumps.drop[hinge] / length
                intercept, gradient = intercept + weight * lumps.knots[hinge], gradient + weight
            lines[group, hinge, 0], lines[group, hinge, 1] = intercept, gradient
        most += gradient / size
    return most


@inlined
def _advance(
    grid: Grid, lumps: Lumps, span: tuple[float, float, int], variance: float, store: Store
) -> None:
    """Go back through a span: its first moment, its length, and the steps to take."""
    (begin, length, steps), value, gained = span, grid.value, grid.scratch
    length /= steps
    for step in range(steps):
        keep(grid, store, begin + (step + 0.5) * length)
        blur(grid, variance / steps)
        below = grid.below * grid.cell if grid.below >= 0 else value[1] - value[0]
        for state in range(len(value)):
            gained[state] = 0.0
        for group, size in enumerate(lumps.sizes):
            lines, piece, cells = lumps.lines[group], lumps.piece[group], size / grid.cell
            whole = math.floor(cells + 1e-9)
            part, per_step = max(cells - whole, 0.0) * (cells - whole > 1e-9), 1 / size
            for state in range(len(value)):
                if state > whole:
                    after = value[state - whole]
                    after -= part * (after - value[state - whole - 1])
                else:
                    after = value[0] + (state - whole - part) * below
                slope, line = (value[state] - after) * per_step, piece[state]
                while slope > lumps.knots[line]:
                    line += 1
                while line and slope <= lumps.knots[line - 1]:
                    line -= 1
                piece[state] = line
                gained[state] += lines[line, 0] - lines[line, 1] * slope
        for state in range(len(value)):
            value[state] += length * (gained[state] - gained[0])


@inlined
def blur(grid: Grid, variance: float) -> None:
    """Take the mean over a noise in the load."""
    value, cells = grid.value, variance / grid.cell**2
    passes = math.ceil(2 * cells)
    for _ in range(passes):
        before, share = value[0], cells / (2 * passes)
        for state in range(1, len(value) - 1):
            before, bend = value[state], before - 2 * value[state] + value[state + 1]
            value[state] += share * bend


@in_place
def keep(grid: Grid, store: Store, until: float) -> None:
    """Store the present slopes for every moment before `until` that has none yet."""
    highest = len(grid.value) - 1 - store.window
    for row in range(store.row[0], len(store.moments)):
        if store.moments[row] >= until:
            break
        for column, place in enumerate(store.places):
            low = min(max(place - store.window / 2, 0.0), highest)
            rise = _at(grid.value, low + store.window) - _at(grid.value, low)
            store.table[row, column] = max(rise, 0.0) / (store.window * grid.cell)
        store.row[0] += 1


@inlined
def _at(value: Floats, place: float) -> float:
    node = min(int(place), len(value) - 2)
    return value[node] + (place - node) * (value[node + 1] - value[node])
