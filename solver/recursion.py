"""The one recursion behind the optimum, every G, the per-leg values and exact evaluation.

    g_t(c) = g_{t-1}(c) + Σ over j that fit in c of  λ[t, j] * f_j(g_{t-1}(c) - g_{t-1}(c - a_j))

They differ in the resources that the state keeps, and in who picks the price.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.progress import progress
from linersim.sim.model.network import Network
from linersim.solver.budget import Cost
from linersim.solver.hinges import WIDTH, Hinges, band_terms, envelope_hinges, group_hinges
from linersim.solver.kernel import advance
from linersim.solver.layout import CHUNK, lay_out
from linersim.solver.space import Space
from linersim.solver.threads import cores, thread_pool

_HINGES_PER_NANOSECOND = 3  # one hinge at one state; a cautious figure for a laptop
_WORK_PER_CALL = 100_000_000  # then back to Python, where Ctrl-C is heard
_WORK_PER_THREAD = 1_000_000  # with less, handing over costs more than it saves


def recursion_cost(network: Network, space: Space, rows: int) -> Cost:
    """Estimate the memory and the time of a recursion that keeps `rows` periods."""
    products = envelope_hinges(network).product
    groups = len({sizes.tobytes() for sizes in space.sizes})
    slots = len(products) + groups * WIDTH
    figures = rows * space.states + 3 * len(network.band_ends) * slots + groups * CHUNK
    work = (space.states + 32) * slots * network.periods
    return Cost(space.states, 8 * figures, work // _HINGES_PER_NANOSECOND)


def recurse(
    network: Network,
    space: Space,
    hinges: Hinges | None = None,
    *,
    table: Floats | None = None,
    column: int = 0,
    guide: Callable[[int], Floats] | None = None,
) -> float:
    """Return the expected revenue of the empty ship over the whole horizon.

    `table`, zero in row 0, gets a row of values per period from `column` on; without it only two
    periods are kept. `guide(t)` gives, by state, the values by which a policy prices in period t.
    """
    hinges = envelope_hinges(network) if hinges is None else hinges
    groups = group_hinges(space, hinges.product)
    layout = lay_out(space, groups, reachable=table is None)
    values = np.zeros((2, space.states)) if table is None else table
    step = partial(advance, layout, band_terms(network, hinges, groups), values, column)

    lengths = layout.chunks[:, 2] - layout.chunks[:, 1]
    work = int(lengths.sum()) * (int(groups.starts[-1]) + 1)
    threads = max(1, min(cores(), work // _WORK_PER_THREAD, len(lengths)))
    shares = _shares(len(lengths), threads)
    stride = 1 if guide or threads > 1 else max(1, _WORK_PER_CALL // work)
    with thread_pool() as pool, progress("Solving", network.periods) as advanced:
        for first in range(1, network.periods + 1, stride):
            periods = (first, min(first + stride, network.periods + 1))
            period = partial(step, guide(first) if guide else None, periods)
            list(pool.map(period, shares) if threads > 1 else map(period, shares))
            advanced(periods[1] - first)
    return float(values[network.periods % len(values), column + space.states - 1])


def _shares(chunks: int, threads: int) -> list[tuple[int, int]]:
    """Split the chunks into more shares than threads. The last are slowest, so they go first."""
    edges: Ints = np.linspace(0, chunks, 2 if threads == 1 else 4 * threads + 1).astype(int)
    return list(pairwise(edges.tolist()))[::-1]
