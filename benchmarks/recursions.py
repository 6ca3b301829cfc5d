"""The speed of the exact recursion, against its peers and against the processor."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numba
import numpy as np
from measuring import Row, agree, at_least, in_turns, timed
from peers import numpy_optimum, quantecon_optimum

import linersim
from linersim.sim.base.arrays import Floats
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import network_of
from linersim.solver.exact import best_value
from linersim.solver.hinges import envelope_hinges
from linersim.solver.kernel import Few
from linersim.solver.recursion import recurse
from linersim.solver.space import space_of
from linersim.solver.threads import at_most

_ROUNDS = 5


def measure() -> Iterator[Row]:
    small, loop = linersim.read("paper-3-tight"), linersim.read("loop-3")
    for scenario, name, peer, target in (
        (small, "QuantEcon", quantecon_optimum(small), 100),
        (loop, "NumPy", partial(numpy_optimum, loop), 40),
    ):
        network = network_of(scenario)
        answer, optimum = peer(), _optimum(network, 2)
        agree(scenario.name, optimum, answer, 1e-9 * optimum)
        works = [peer, *(partial(_optimum, network, threads) for threads in (1, 2))]
        if scenario is loop:
            agree("Every state", _every_state(network, 2), answer, 1e-9 * answer)
            works += [partial(_every_state, network, threads) for threads in (1, 2)]
        theirs, alone, shared, *every = in_turns(works, _ROUNDS)
        what = f"Optimum of {scenario.name}, against {name}, one core each"
        detail = f"{1000 * alone:.1f} ms against {theirs:.2f} s; {theirs / shared:.0f} on two"
        yield at_least(what, theirs / alone, target, detail)

    yield _with_every_table(small)
    one, two = every
    measured = f"{theirs / one:.0f} times NumPy ({one:.2f} s; {theirs / two:.0f} on two cores)"
    yield Row("The same on every state, as the exact policy needs", measured)
    rate, peak = _useful_hinges(network) / one, _peak_hinges_per_second()
    measured = f"{rate / peak:.0%} ({rate / 1e9:.1f} of {peak / 1e9:.1f} billion hinges a second)"
    yield Row("That kernel on one core, against the arithmetic peak", measured)


def _with_every_table(scenario: linersim.Scenario) -> Row:
    """The whole of `Exact(scenario)`, which keeps a table for each period, by CPU time."""
    with at_most(1):
        peer, solve = quantecon_optimum(scenario), partial(linersim.Exact, scenario)
        rounds = [(cpu_seconds(peer), cpu_seconds(solve, 15)) for _ in range(_ROUNDS)]
    theirs, ours = np.median(rounds, axis=0)
    what = f"Every period's table of {scenario.name}, against QuantEcon, one core each"
    detail = f"{1000 * ours:.1f} ms against {theirs:.2f} s"
    return at_least(what, theirs / ours, 150, detail)


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the median of the processor's time, which other programs disturb less."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return float(np.median(times))


def _optimum(network: Network, threads: int) -> float:
    with at_most(threads):
        return best_value(network, linersim.Budget())


def _every_state(network: Network, threads: int) -> float:
    space = space_of(network)
    with at_most(threads):
        return recurse(network, space, table=np.zeros((2, space.states)))


def _useful_hinges(network: Network) -> int:
    """One for each period, price on the envelope, and state in which the box fits."""
    space, product = space_of(network), envelope_hinges(network).product
    fitting = (space.top + 1 - space.sizes[product]).clip(0).prod(axis=1)
    return int(network.band_lengths() @ (network.arrivals[:, product] > 0) @ fitting)


def _peak_hinges_per_second() -> float:
    """A hinge is one max and one multiply-add. Here there is next to nothing else to do."""
    rng, sweeps = np.random.default_rng(0), 100_000
    costs, total = rng.random(1024), np.zeros(1024)
    weights, knots = map(tuple, rng.random((2, 12)).tolist())
    seconds, _ = timed(partial(_hinges, costs, total, weights, knots, sweeps), 10)
    return len(knots) * len(costs) * sweeps / seconds


@numba.njit(fastmath=True)
def _hinges(costs: Floats, total: Floats, w: Few, k: Few, sweeps: int) -> None:
    for _ in range(sweeps):
        for state in range(len(costs)):
            b = costs[state]
            total[state] += (
                _four(b, w[:4], k[:4]) + _four(b, w[4:8], k[4:8]) + _four(b, w[8:], k[8:])
            )


@numba.njit(fastmath=True, forceinline=True)
def _four(b: float, w: Few, k: Few) -> float:
    """Written out, since a loop of twelve is not unrolled, and then does not vectorise."""
    return w[0] * max(b, k[0]) + w[1] * max(b, k[1]) + w[2] * max(b, k[2]) + w[3] * max(b, k[3])
