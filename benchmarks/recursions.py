"""The speed of the exact recursion, against its peers and against the processor."""

from collections.abc import Iterator

import numba
import numpy as np
from measuring import Row, agree, timed
from peers import numpy_optimum, quantecon_optimum

import linersim
from linersim.sim.arrays import Floats
from linersim.sim.network import Network
from linersim.sim.scenario import network_of
from linersim.solver.exact import best_value
from linersim.solver.hinges import envelope_hinges
from linersim.solver.space import space_of
from linersim.solver.threads import at_most

BUDGET = linersim.Budget()


def measure() -> Iterator[Row]:
    for name, peer, target in (("paper-3-tight", "QuantEcon", 100), ("loop-3", "NumPy", 40)):
        scenario = linersim.read(name)
        ours, optimum = timed(lambda s=scenario: best_value(network_of(s), BUDGET), 8)
        if peer == "QuantEcon":
            theirs, answer = timed(quantecon_optimum(scenario), 3)
        else:
            theirs, answer = timed(lambda s=scenario: numpy_optimum(s))
        agree(name, optimum, answer, 1e-9 * optimum)
        measured = f"{theirs / ours:.0f} times ({1000 * ours:.1f} ms against {theirs:.2f} s)"
        yield Row(
            f"Optimum of {name}, against {peer}",
            measured,
            f"{target} times",
            theirs / ours >= target,
        )

    network = network_of(scenario)
    with at_most(1):
        seconds, _ = timed(lambda: best_value(network, BUDGET), 5)
    rate, peak = _useful_hinges(network) / seconds, _peak_hinges_per_second()
    measured = f"{rate / peak:.0%} ({rate / 1e9:.1f} of {peak / 1e9:.1f} billion hinges a second)"
    yield Row("The kernel on loop-3, one core, against the arithmetic peak", measured)


def _useful_hinges(network: Network) -> int:
    """One for each period, price on the envelope, and state in which the box fits."""
    space, product = space_of(network), envelope_hinges(network).product
    fitting = (space.top + 1 - space.sizes[product]).clip(0).prod(axis=1)
    return int(network.band_lengths() @ (network.arrivals[:, product] > 0) @ fitting)


def _peak_hinges_per_second() -> float:
    """A hinge is one max and one multiply-add. Here there is next to nothing else to do."""
    costs, total, sweeps = np.random.default_rng(0).random(1024), np.zeros(1024), 200_000
    seconds, _ = timed(lambda: _hinges(costs, total, sweeps), 4)
    return 32 * len(costs) * sweeps / seconds


@numba.njit(fastmath=True)
def _hinges(costs: Floats, total: Floats, sweeps: int) -> None:
    for _ in range(sweeps):
        for state in range(len(costs)):
            gain = total[state]
            for hinge in range(32):
                gain += (0.11 + hinge % 6) * max(costs[state], hinge / 32)
            total[state] = gain
