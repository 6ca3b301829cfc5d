"""The policy for real ships: dual proration, one resource at a time, with box sizes pooled.

Over hundreds of boxes only the mean and the variance of the flow of cargo matter. So a resource is
counted in one *unit*, a typical box, and a box of size a stands for a / unit requests of that
size, each worth its share of the knot after the other resources' duals. The recursion then has one
size and one dimension, and can be written on the slope s of the value, per step of the resource:

    s_t(i) = s_{t-1}(i) + (F(s_{t-1}(i)) - F(s_{t-1}(i - 1))) / unit

where F is the sum of the hinges. Only the tables are pooled: engines load boxes at true sizes.
"""

import math

import numpy as np
from numpy.typing import NDArray

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place
from linersim.sim.base.progress import progress
from linersim.sim.model.network import Network
from linersim.sim.voyage.rules import SlopeTables
from linersim.solver.fluid import FluidSolution, solve_fluid
from linersim.solver.hinges import Hinges, envelope_hinges
from linersim.solver.threads import thread_map

WORK = 4e9  # updates of one state; past it, the units grow
_FIGURES = 2.5e7  # stored slopes; past it, they are kept further apart
_SPACING = 0.5  # of stored slopes in time, in standard deviations of demand
_SLACK_LOAD = 0.8  # a resource that the fluid plan fills less than this seldom matters
_BLUR, _PIECES = 0.1, 16  # of a marginal hinge: its width, as a share of the others' charge


def pooled_tables(network: Network, work: float = WORK) -> SlopeTables:
    fluid, hinges = solve_fluid(network), envelope_hinges(network)
    resources = [_Resource(network, fluid, hinges, r) for r in range(len(network.capacity))]
    growth = 1.0
    while sum(resource.work(growth) for resource in resources) > work and growth < 1e3:
        growth *= 1.1

    spacing = _SPACING
    while True:
        slot = _slots(network, resources, spacing)
        points = [resource.points(spacing) for resource in resources]
        if (int(slot[-1]) + 1) * sum(points) <= _FIGURES:
            break
        spacing *= 1.25
    starts = np.cumsum([0, *(count + 1 for count in points)])
    slopes = np.zeros((slot[-1] + 1, starts[-1]), np.float32)
    # A quote in period t needs the value of t - 1 periods; a slot keeps that of its middle.
    edges = np.searchsorted(slot[1:], np.arange(len(slopes) + 1))
    moments = (edges[:-1] + edges[1:] - 1) // 2

    with progress("Solving legwise", len(resources)) as advanced:

        def solve(r: int) -> None:
            resources[r].solve(growth, moments, slopes[:, starts[r] : starts[r + 1]])
            advanced(1)

        thread_map(solve, sorted(range(len(resources)), key=lambda r: -resources[r].work(growth)))
    scale = [(count - 1) ** 2 / r.reach for r, count in zip(resources, points, strict=True)]
    return SlopeTables(slopes, slot, starts, np.array(scale))


class _Resource:
    def __init__(self, network: Network, fluid: FluidSolution, hinges: Hinges, r: int) -> None:
        self._network = network
        size = network.usage[:, r].astype(float)
        own = hinges.where(np.flatnonzero(size[hinges.product]))
        own = spread_marginal(own, fluid, fluid.charges - fluid.duals[r] * size)
        knots = fluid.duals[r] + (own.knot - fluid.charges[own.product]) / size[own.product]
        order = np.argsort(knots, kind="stable")
        order = order[knots[order] > 0]
        self._knots, self._product = np.append(knots[order], np.inf), own.product[order]
        self._steps = own.drop[order] * size[self._product]

        most_sold = np.bincount(self._product, self._steps, len(size))
        self.rates = np.einsum("bj,j->b", network.arrivals, most_sold)  # steps per period
        requests = network.requests()
        demand = float((requests * most_sold).sum())
        typical = (requests * most_sold * size).sum() / demand if demand else 1.0
        self.unit = float(max(typical, self.rates.max()))
        # With more than this left, the resource cannot run out, and its slope is zero.
        ample = demand + 6 * math.sqrt(demand * self.unit) + 6 * self.unit
        self.reach = float(max(min(network.capacity[r], ample), 1))
        planned = (requests * fluid.sold * size).sum()
        self._slack = planned < _SLACK_LOAD * network.capacity[r] - 4 * math.sqrt(
            planned * self.unit
        )

    def points(self, spacing: float) -> int:
        """Return how many slopes to store.

        They can be twice as far apart as the slots, since they are interpolated.
        """
        return math.ceil(math.sqrt(self.reach / self.unit) / spacing) + 2

    def work(self, growth: float) -> float:
        unit, strides = self._grid(growth)
        steps = np.ceil(self._network.band_lengths() / strides)[self.rates > 0].sum()
        return float(steps * (self.reach / unit + 1))

    def solve(self, growth: float, moments: Ints, table: Floats) -> None:
        """Fill a row of `table` with the slopes after each number of periods in `moments`."""
        network = self._network
        unit, strides = self._grid(growth)
        states = math.ceil(self.reach / unit) + 1
        slope, piece = np.zeros(states), np.zeros(states, np.uint32)
        middles = (np.arange(states) + 0.5) * unit
        stored = self.reach * (np.arange(table.shape[1]) / (table.shape[1] - 2)) ** 2
        now = row = 0
        demand = 0.0
        for band, end in enumerate(network.band_ends.tolist()):
            lines = self._lines(band, unit)
            while now < end and row < len(moments):
                until = min(end, int(moments[row]))
                if self.rates[band] > 0 and until > now:
                    demand += (until - now) * self.rates[band] / unit
                    live = min(states, int(demand + 6 * math.sqrt(demand)) + 6)
                    steps = math.ceil((until - now) / strides[band])
                    length = (until - now) / steps
                    _advance(slope[:live], piece, self._knots, lines, steps, length)
                now = until
                if now == moments[row]:
                    table[row] = np.interp(stored, middles, slope)
                    row += 1

    def _grid(self, growth: float) -> tuple[float, Floats]:
        """Return the unit, and for each band the periods in one step.

        A step that sells one unit with probability p has the variance of `growth * (1 - p)` times
        the true flow, so a larger unit is offset by a longer step.
        """
        growth *= 3 if self._slack else 1
        unit = self.unit * growth
        strides = (1 - 0.9 / growth) * unit / np.maximum(self.rates, 1e-12 * unit)
        return unit, np.maximum(strides, 1)

    def _lines(self, band: int, unit: float) -> Floats:
        """Return the intercept and the gradient of F / unit below each knot."""
        weight = self._network.arrivals[band, self._product] * self._steps / unit
        lines = np.zeros((len(self._knots), 2))
        lines[-2::-1] = np.column_stack([weight * self._knots[:-1], weight])[::-1].cumsum(axis=0)
        return lines


def spread_marginal(hinges: Hinges, fluid: FluidSolution, others: Floats) -> Hinges:
    """Blur the hinges that the fluid plan sells in part, as if `others`' charges varied a little.

    Such a knot equals the duals' charge. Left sharp, it would pin each of its resources' slopes at
    the dual whatever the load, and rounding would decide the sale. Spread so that the planned part
    lies above the dual, a slope leaves the dual as soon as its resource leaves the plan.
    """
    charge, other = fluid.charges[hinges.product], others[hinges.product]
    marginal = np.flatnonzero((np.abs(hinges.knot - charge) <= 1e-6 * charge) & (other > 0))
    clear = hinges.knot > (1 + 1e-6) * charge
    sure = np.bincount(hinges.product, hinges.drop * clear, len(others))
    part = ((fluid.sold - sure)[hinges.product] / hinges.drop).clip(0, 1)
    places = (np.arange(_PIECES) + 0.5) / _PIECES
    shifts = _BLUR * other[marginal, None] * (part[marginal, None] - places)
    pieces = hinges.where(marginal.repeat(_PIECES))
    pieces = pieces._replace(knot=pieces.knot + shifts.ravel(), drop=pieces.drop / _PIECES)
    sharp = hinges.where(np.setdiff1d(np.arange(len(charge)), marginal))
    return Hinges._make(map(np.concatenate, zip(sharp, pieces, strict=True)))


def _slots(network: Network, resources: list[_Resource], spacing: float) -> Ints:
    """Give each period a slot, within which no resource's demand moves by over `spacing`."""
    pace = np.zeros(network.periods)
    for resource in resources:
        to_come = np.repeat(resource.rates / resource.unit, network.band_lengths()).cumsum()
        pace = np.maximum(pace, np.diff(2 * np.sqrt(to_come + 1), prepend=2))
    passed = np.floor(np.append(0, pace[:-1]).cumsum() / spacing)
    return np.append([0, 0], (np.diff(passed) > 0).cumsum()).astype(np.int32)


@in_place
def _advance(
    slope: Floats,
    piece: NDArray[np.uint32],
    knots: Floats,
    lines: Floats,
    steps: int,
    length: float,
) -> None:
    """Take so many steps of the recursion.

    `piece` remembers, by state, how many knots lie below its slope, which only ever rises.
    """
    for _ in range(steps):
        below = 0.0
        for state in range(len(slope)):
            value, line = slope[state], piece[state]
            if value > knots[line]:
                while value > knots[line]:
                    line = np.uint32(line + 1)
                piece[state] = line
            here = lines[line, 0] - lines[line, 1] * value
            slope[state] = value + length * (here - below)
            below = here
