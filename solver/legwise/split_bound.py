"""The bound for real ships: the fluid bound, less what chance must cost on the scarce resources.

Give resource r the share ``μ_r a_r + w_r (knot - μ·a)`` of each hinge, where μ are the fluid duals
and a product's weights w sum to one. That is a Lagrangian split (see `lagrangian`), so one
recursion per resource, at true sizes, gives a bound. Each of those values is at most its share of
the fluid bound, and the recursion here is on the *shortfall* below that. Both shortcuts only raise
the value, so the bound stands:

- Away from the fluid path the value is taken as that of certain demand.
- The sum of the hinges is convex, and is replaced by chords.
"""

import math
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, vectorised
from linersim.sim.base.progress import progress
from linersim.sim.model.network import Network
from linersim.solver.fluid import FluidSolution, solve_fluid
from linersim.solver.hinges import Hinges, envelope_hinges
from linersim.solver.threads import thread_map

WORK = 3e9  # box sizes times states times periods, over all the resources that are solved
_DUAL_SHIFTS = np.outer([-1, 1], 0.5 ** np.arange(12)).ravel()  # as shares of the dual
_MOST_STATES = 5_000_000  # of one resource, to limit the memory
_WORK_PER_CALL = 5e7  # then back to Python, where Ctrl-C is heard


def split_bound(network: Network, deviations: float = 5.0, chords: int = 2048) -> float:
    """Return the bound, from the states within so many standard deviations of the fluid path."""
    fluid, hinges = solve_fluid(network), envelope_hinges(network)
    priced = np.flatnonzero(fluid.duals).tolist()
    scarce = [_Resource(network, fluid, hinges, r, deviations) for r in priced]
    scarce = [resource for resource in scarce if resource.work]
    chosen, work = [], 0.0
    for resource in sorted(scarce, key=lambda resource: resource.work / resource.promise):
        if work + resource.work <= WORK and resource.capacity <= _MOST_STATES:
            chosen.append(resource)
            work += resource.work
    if not chosen:
        return fluid.value
    chosen.sort(key=lambda resource: -resource.work)

    with progress("Bounding", 2 * len(chosen)) as advanced:

        def shortfalls(weights: Floats) -> Floats:
            def solve(place: int) -> float:
                shortfall = chosen[place].shortfall(weights[place], chords)
                advanced(1)
                return shortfall

            return np.array(thread_map(solve, range(len(chosen))))

        sizes = np.array([resource.size for resource in chosen])
        alone = shortfalls(1.0 * (sizes > 0)).clip(0)  # each gives the bound of dual proration
        # A resource claims more of a box the more its opportunity cost for that box varies.
        volatility = alone / [resource.deviation for resource in chosen]
        claims = (sizes * volatility[:, None]) ** 1.5
        together = shortfalls(claims / np.maximum(claims.sum(axis=0), 1e-300)).sum()
    return fluid.value - float(max(alone.max(), together))


class _Resource:
    def __init__(
        self, network: Network, fluid: FluidSolution, hinges: Hinges, r: int, deviations: float
    ) -> None:
        self._network = network
        unit = np.gcd.reduce(network.usage[:, r])
        self.size, self.capacity = network.usage[:, r] // unit, int(network.capacity[r] // unit)
        self._dual = fluid.duals[r] * unit
        self._unusable = fluid.duals[r] * (network.capacity[r] % unit)
        self._hinges = hinges.where(np.flatnonzero(self.size[hinges.product]))
        self._surplus = self._hinges.knot - fluid.charges[self._hinges.product]
        self._sizes, self._size_of = np.unique(self.size[self._hinges.product], return_inverse=True)

        def to_come(per_box: Floats) -> Floats:
            rates = np.einsum("bj,j->b", network.arrivals, fluid.sold * per_box)
            return np.repeat(rates, network.band_lengths()).cumsum()

        size = self.size.astype(float)
        path, variance = to_come(size), to_come(size**2)
        # Voyages start together, spread out, and are drawn back together by their prices.
        spread = np.sqrt(variance * (1 - variance / max(variance[-1], 1e-300)))
        reach = deviations * (spread + size.max())
        self._low = np.clip(path - reach, 0, self.capacity).astype(np.int64)
        self._high = np.clip(path + reach, 0, self.capacity).astype(np.int64) + 1
        self._high[-1] = self.capacity + 1
        self._active = network.arrivals[:, self.size > 0].any(axis=1)
        states = (self._high - self._low)[np.repeat(self._active, network.band_lengths())]
        self.work = float(
            states.sum() * len(self._sizes) + 2048 * len(self._sizes) * self._active.sum()
        )
        self.deviation = math.sqrt(variance[-1] + 1)
        self.promise = self._dual * self.deviation

    def shortfall(self, weights: Floats, chords: int) -> float:
        """Return the least by which the resource's value is below its share of the fluid bound."""
        network, hinges = self._network, self._hinges
        surplus = weights[hinges.product] * self._surplus
        lowest = surplus.min(initial=0) - 1e-6 * self._dual
        spacing = (surplus.max(initial=0) - lowest) / chords
        shifts = self._dual * _DUAL_SHIFTS
        shifted = (surplus - shifts[:, None] * self.size[hinges.product]).clip(0)
        states = self.capacity + 1
        work = _Work(np.zeros(states), np.zeros(states), np.zeros(states, np.int32))
        intercepts, known = np.zeros(len(shifts)), (0, 0)
        firsts = network.band_ends - network.band_lengths()
        for band in np.flatnonzero(self._active):
            weight = network.arrivals[band, hinges.product] * hinges.drop
            lines = self._chords(weight, surplus, lowest + spacing * np.arange(chords + 1))
            fluid_gain = float((weight * surplus.clip(0)).sum())
            demand = _Demand(self._sizes, lines, lowest - spacing, 1 / spacing, fluid_gain)
            floor = _Floor(shifts, intercepts, fluid_gain - (shifted * weight).sum(axis=1))
            first, end = firsts[band], network.band_ends[band]
            per_period = (self._high - self._low)[first:end].max() * len(self._sizes)
            stride = int(_WORK_PER_CALL / per_period) + 1
            for start in range(first, end, stride):
                periods = slice(start, min(start + stride, end))
                known = _advance(
                    work, known, self._low[periods], self._high[periods], demand, floor
                )
        if known[1] < states:
            _fill(work.shortfall, states - 1, states, floor)
        return float(work.shortfall[-1] + self._unusable)

    def _chords(self, weight: Floats, surplus: Floats, grid: Floats) -> Floats:
        """Return for each size the lines through Σ weight * max(0, surplus - b) on the grid of b.

        Each is an intercept and a fall. The first is exact below the grid, and the last above it.
        """
        shape = (len(self._sizes), len(grid) + 1)
        cell = self._size_of * shape[1] + np.searchsorted(grid, surplus)
        mass, moment = (
            np.bincount(cell, part, math.prod(shape)).reshape(shape)[:, ::-1].cumsum(1)[:, ::-1]
            for part in (weight, weight * surplus)
        )
        gains = moment[:, 1:] - mass[:, 1:] * grid
        lines = np.zeros((*shape, 2))
        lines[:, 0, 0], lines[:, 0, 1] = moment[:, 0], mass[:, 0]
        lines[:, 1:-1, 1] = -np.diff(gains) / np.diff(grid)
        lines[:, 1:-1, 0] = gains[:, :-1] + lines[:, 1:-1, 1] * grid[:-1]
        return lines


class _Work(NamedTuple):
    shortfall: Floats  # by state
    change: Floats
    cell: Ints


class _Demand(NamedTuple):
    sizes: Ints
    lines: Floats  # by size and cell
    origin: float  # of the cells
    per_money: float
    fluid_gain: float


class _Floor(NamedTuple):
    """Any other dual gives a bound that is linear in the state: a floor to the shortfall."""

    shifts: Floats
    intercepts: Floats
    growth: Floats  # of the intercepts, per period


@in_place
def _fill(shortfall: Floats, low: int, high: int, floor: _Floor) -> None:
    for state in range(low, high):
        shortfall[state] = 0.0
        for line in range(len(floor.shifts)):
            at_least = floor.intercepts[line] - floor.shifts[line] * state
            shortfall[state] = max(shortfall[state], at_least)


@vectorised
def _advance(
    work: _Work, known: tuple[int, int], lows: Ints, highs: Ints, demand: _Demand, floor: _Floor
) -> tuple[int, int]:
    """Add periods, and return the range of states in which the shortfall is then known."""
    shortfall, last = work.shortfall, demand.lines.shape[1] - 1.0
    for period in range(len(lows)):
        low, high = lows[period], highs[period]
        _fill(shortfall, max(low - demand.sizes[-1], 0), min(known[0], high), floor)
        _fill(shortfall, max(low - demand.sizes[-1], known[1]), high, floor)
        change = work.change[low:high]
        for state in range(len(change)):
            change[state] = demand.fluid_gain
        for kind in range(len(demand.sizes)):
            first, lines = max(low, demand.sizes[kind]), demand.lines[kind]
            here, there = shortfall[first:high], shortfall[first - demand.sizes[kind] :]
            cell, change = work.cell, work.change[first:]
            for state in range(len(here)):
                place = (there[state] - here[state] - demand.origin) * demand.per_money
                cell[state] = np.int32(min(max(place, 0.0), last))
            for state in range(len(here)):
                line = np.uint32(cell[state])
                change[state] -= lines[line, 0] - lines[line, 1] * (there[state] - here[state])
        here, change = shortfall[low:high], work.change[low:]
        for state in range(len(here)):
            here[state] += change[state]
        for shift in range(len(floor.shifts)):
            floor.intercepts[shift] += floor.growth[shift]
        known = (low, high)
    return known
