"""The inner loops of the recursion, on the chunks of a `StateLayout`."""

from linersim.sim.base.arrays import Floats
from linersim.sim.base.jit import inlined, vectorised
from linersim.solver.hinges import WIDTH, SlotHinges
from linersim.solver.layout import StateLayout, fits


@vectorised
def advance(
    layout: StateLayout,
    terms: SlotHinges,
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
    run = 0
    for period in range(periods[0], periods[1]):
        while terms.ends[run] < period:
            run += 1
        before = values[(period - 1) % len(values)][column:]
        after = values[period % len(values)][column:]
        weight, knot = terms.weight[run], terms.knot[run]
        for chunk in range(chunks[0], chunks[1]):
            row, begin, end = layout.chunks[chunk]
            base = row * layout.row
            is_blank = True  # nothing is written in this chunk of `after` yet
            for group in range(len(layout.offset)):
                first = max(begin, layout.first_fit[group])
                if first >= end or not fits(layout.outer_shape, layout.outer_sizes[group], row):
                    continue
                here, there = base + first, base + first - layout.offset[group]
                total = after[here : base + end]
                mask = layout.masks[layout.mask_of[group]][first - begin :]
                for slot in range(layout.starts[group], layout.starts[group + 1], WIDTH):
                    w, k = _four(weight, slot), _four(knot, slot)
                    if w[0] + w[1] + w[2] + w[3] == 0:
                        continue
                    if is_blank:
                        # The first pass also copies, so its sums hide the wait for fresh memory.
                        copied = here if guide is None else base + end
                        _copy(before[base + begin : copied], after[base + begin :])
                    if guide is not None:
                        costs = (before[here:], before[there:], guide[here:], guide[there:])
                        _add_guided(total, mask, costs, w, k, _four(terms.limit, slot))
                    elif w[2] + w[3] == 0:
                        _add_best(
                            total, mask, before[here:], before[there:], w[:2], k[:2], is_blank
                        )
                    else:
                        _add_best(total, mask, before[here:], before[there:], w, k, is_blank)
                    is_blank = False
            if is_blank:
                _copy(before[base + begin : base + end], after[base + begin :])


Four = tuple[float, float, float, float]
Few = tuple[float, ...]


@inlined
def _four(figures: Floats, at: int) -> Four:
    return figures[at], figures[at + 1], figures[at + 2], figures[at + 3]


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for state in range(len(source)):
        target[state] = source[state]


@vectorised
def _add_best(
    total: Floats, mask: Floats, here: Floats, there: Floats, w: Few, k: Few, is_blank: bool
) -> None:
    """Add one box's gains to `total`, or to `here` if `total` is still blank."""
    if is_blank:
        for state in range(len(total)):
            total[state] = here[state] + mask[state] * _gain(here[state] - there[state], w, k)
    else:
        for state in range(len(total)):
            total[state] += mask[state] * _gain(here[state] - there[state], w, k)


@vectorised
def _gain(b: float, w: Few, k: Few) -> float:
    # max(0, knot - b) is max(knot, b) - b, which leaves two instructions for each hinge.
    gain = -sum(w) * b
    for hinge in range(len(w)):  # unrolled: a tuple's length is part of its type
        gain += w[hinge] * max(k[hinge], b)
    return gain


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
