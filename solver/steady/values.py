"""One value function for each resource, on the load that is expected to show.

As in `legwise.pooled`, the other resources charge their duals, and boxes are pooled into *lumps*
that keep the mean and variance of the flow: one size of lump on a real ship, a few on a small one.
A service adds two things:

- Some bookings will cancel or fail to show, so the final load is uncertain. The value of room
  therefore changes gradually near capacity, which the recursion gets by blurring it.
- At the quay, a load above capacity costs its rolling, and the room that it takes on the next
  sailing. That room's value is read from the same function, one headway earlier.
"""

import math
from functools import reduce
from itertools import pairwise

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.memo import once_each
from linersim.sim.base.progress import progress
from linersim.sim.model.routing_table import ranges
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import Terms
from linersim.sim.pricing.slopes import Slopes
from linersim.solver.fluid import FluidSolution
from linersim.solver.hinges import Hinges, envelope_hinges
from linersim.solver.legwise.pooled import spread_marginal
from linersim.solver.steady.lumps import Grid, Lumps, Segments, Store, go_back, keep
from linersim.solver.steady.outlook import Outlook, outlook_of
from linersim.solver.steady.quay import NoShows, waste
from linersim.solver.steady.takers import Takers
from linersim.solver.threads import thread_map

_FIGURES = 1e7  # stored slopes; past it, they are kept further apart
_SPACING = 0.3  # of stored slopes, in standard deviations of demand
_SMALL = 64  # lumps in a resource, up to which their sizes are told apart
_COARSE = 150  # past this many, lumps grow as the root of their number
_REACH = 2.5  # times capacity, for `adaptive`, which reads low demand as a larger ship
_MAIN_CALL = 0.2  # of a load: where less boards, a normal noise stands for its no-shows
_ROUNDS = 3  # of finding what a rolled box displaces


@once_each
def slopes_of(scenario: Scenario) -> Slopes:
    outlook = outlook_of(scenario)
    horizon, hinges = outlook.horizon, envelope_hinges(outlook.network)
    headway = scenario.service.headway if scenario.service else 0
    resources = [_Resource(outlook, hinges, r) for r in range(len(outlook.rolling))]
    pace = reduce(np.maximum, (resource.pace() for resource in resources))
    passed, spacing = np.append(0, pace.cumsum()), _SPACING
    while True:
        first = np.flatnonzero(np.diff(np.floor(passed / spacing), prepend=-1))
        first = np.union1d(first, horizon.closes)  # since a departure settles the no-shows
        points = [resource.points(spacing) for resource in resources]
        if len(first) * sum(points) <= _FIGURES or spacing > 10:
            break
        spacing *= 1.25
    moments = (first + np.append(first[1:], len(passed)) - 1) // 2
    starts = np.cumsum([0, *(count + 1 for count in points)])
    table = np.zeros((starts[-1], len(first)), np.float32)
    with progress("Solving legwise", len(resources)) as advanced:

        def solve(r: int) -> None:
            table[starts[r] : starts[r + 1]] = resources[r].solve(moments, points[r], headway).T
            advanced(1)

        thread_map(solve, range(len(resources)))
    return Slopes(
        values=table,
        slot=(np.searchsorted(first, horizon.after, side="right") - 1).astype(np.int32),
        starts=starts,
        scale=np.array([(n - 1) ** 2 / r.span for r, n in zip(resources, points, strict=True)]),
        depth=np.array([resource.depth for resource in resources]),
        samples=np.array([resource.small / resource.window for resource in resources]),
    )


def _downfall(outlook: Outlook, products: Ints, boxes: Floats, closes: Ints) -> list[Floats]:
    """Return the plan's variance of the boxes that show, by segment and taker, as it is settled.

    The first part is of cancellations, within a segment, and the second of no-shows, at its end.
    `boxes` are those that are asked for, and `closes` the moments at which their first ship leaves.
    """
    terms, horizon = outlook.terms, outlook.horizon
    per_box = outlook.plan.sold * terms.box_moment(2) / terms.box_moment() / terms.show_rate
    squares, cancels = boxes * per_box[products], terms.cancel_rate[products]
    shows = terms.show_rate[products] / (1 - cancels)
    middles = (horizon.time[1:] + horizon.time[:-1]) / 2
    ahead = middles[:, None] - np.interp(closes, horizon.edges, horizon.time)
    live = squares / np.where(ahead > 0, ahead, np.inf)
    settling = (live[::-1].cumsum(axis=0)[::-1] - live / 2) * np.diff(horizon.time)[:, None]
    at_the_quay = (horizon.edges[:-1, None] == closes) * squares.sum(axis=0)
    return [
        settling * (ahead > 0) * shows**2 * cancels * (1 - cancels),
        at_the_quay * (1 - cancels) * shows * (1 - shows),
    ]


def _hinges_per_step(outlook: Outlook, hinges: Hinges, takers: Takers, dual: float) -> Hinges:
    """Return the takers' hinges, with their knots as rising prices of one step of the resource.

    The field `product` of the result holds each hinge's place among the takers.
    """
    ends = (np.searchsorted(hinges.product, takers.product, side) for side in ("left", "right"))
    taker, rows = ranges(*ends)
    charges, sold = takers.room + takers.extra_cost, outlook.plan.sold[takers.product]
    plan = FluidSolution(value=0.0, duals=outlook.plan.duals, charges=charges, sold=sold)
    own = hinges.where(rows)._replace(product=taker)
    own = spread_marginal(own, plan, takers.room - dual * takers.size)
    steps = takers.size * outlook.leverage_of(takers)
    knots = dual + (own.knot - charges[own.product]) / steps[own.product]
    order = np.argsort(knots, kind="stable")
    return own._replace(knot=knots).where(order[knots[order] > 0])


class _Resource:
    def __init__(self, outlook: Outlook, hinges: Hinges, r: int) -> None:
        network, terms, plan = outlook.network, outlook.terms, outlook.plan
        self._horizon, self._hard = outlook.horizon, not terms.can_roll
        self._capacity, self._dual = float(network.capacity[r]), plan.duals[r]
        self._rolling, takers = outlook.rolling[r], outlook.takers.of(r)
        product, size, rounds = takers.product, takers.size, self._horizon.rounds_of(takers.lag)
        boxes = self._horizon.spread_each(network.arrivals, product, rounds) * takers.share
        closes = self._horizon.closes[rounds, terms.call[product]]
        self._steps = np.ascontiguousarray(boxes * size)  # asked for, by segment and taker
        downfall = _downfall(outlook, product, boxes, closes)
        self._variances = [(part * size.astype(float) ** 2).sum(1) for part in downfall]
        self._planned = (self._steps * plan.sold[product]).sum(axis=1)

        own = _hinges_per_step(outlook, hinges, takers, self._dual)
        self._knots, self._drop, self._taker = own.knot, own.drop, own.product
        most_sold = np.bincount(self._taker, self._drop, len(product))
        self._demand = (self._steps * most_sold).sum(axis=1)
        lump = size * (terms.show_rate * terms.box_moment(2) / terms.box_moment())[product]
        self._pool(lump, self._steps.sum(axis=0) * most_sold)
        planned = self._steps.sum(axis=0) * plan.sold[product]
        self._waste = terms.can_roll * waste(network.capacity[r], size, planned)
        self._no_shows = self._main_calls(terms, product, closes, planned) if self.small else {}
        spread = math.sqrt(sum(part.sum() for part in self._variances))
        deep = min(5 * spread + 6 * self._unit + 0.02 * self._capacity, self._capacity + self._unit)
        self.depth = 0.0 if self._hard else math.ceil(deep / self._cell) * self._cell
        demand = self._demand.sum()
        ample = demand + 6 * math.sqrt(demand * self._unit + spread**2) + 6 * self._unit
        self.span = self.depth + max(min(_REACH * self._capacity, ample), self._unit)

    def _pool(self, lump: Floats, volume: Floats) -> None:
        volume = volume + 1e-12
        self._unit = float((lump * volume).sum() / volume.sum()) if len(lump) else 1.0
        count = min(self._capacity, 2 * volume.sum()) / self._unit
        self.small = count <= _SMALL and len(lump) > 0
        self._growth = math.sqrt(max(count / _COARSE, 1))
        self._group, self._sizes = (
            np.zeros(len(lump), np.int64),
            np.array([self._unit * self._growth]),
        )
        if self.small:
            octaves = np.log2(lump / self._unit).clip(-2, 3)
            self._group = np.unique(np.rint(3 * octaves), return_inverse=True)[1]
            self._sizes = np.bincount(self._group, lump * volume) / np.bincount(self._group, volume)
        self.window = max(float(self._sizes.min()), self._unit / 4)
        self._cell = self.window / 4 if self.small and not self._hard else self.window

    def _main_calls(
        self, terms: Terms, products: Ints, closes: Ints, planned: Floats
    ) -> dict[int, NoShows]:
        """Return the no-shows of each call that loads much, by the segment that the call ends."""
        horizon, whole = self._horizon, planned.sum()
        shown = (horizon.edges[:-1, None] == closes) * planned
        missing = shown * (terms.no_show_rate / terms.show_rate)[products]
        calls = np.column_stack([shown.sum(axis=1), missing.sum(axis=1), self._variances[1]])
        main = (calls[:, 0] > _MAIN_CALL * whole) & (calls.min(axis=1) > 1e-9 * whole)
        return {int(segment): NoShows(*calls[segment] / whole) for segment in np.flatnonzero(main)}

    def points(self, spacing: float) -> int:
        return math.ceil(math.sqrt(self.span / self._unit) / spacing * (9 if self.small else 1)) + 2

    def pace(self) -> Floats:
        """Return how far each moment moves the demand to come, in standard deviations."""
        lengths = self._horizon.lengths
        to_come = np.repeat(self._demand / lengths / self._unit, lengths).cumsum()
        pace: Floats = np.diff(2 * np.sqrt(to_come + 1), prepend=2) * (4 if self.small else 1)
        return pace

    def solve(self, moments: Ints, points: int, headway: int) -> Floats:
        """Return the slopes with each of these numbers of moments left."""
        horizon, cell = self._horizon, self._cell
        left = np.arange(math.ceil(self.span / cell) + 2) * cell - self.depth
        stored = self.span * (np.arange(points + 1) / (points - 1)) ** 2 / cell
        table = np.zeros((len(moments), points + 1), np.float32)
        store = Store(moments, stored, self.window / cell, table, np.zeros(1, np.int64))
        middles, segments = left[1:] - cell / 2, len(horizon.lengths)
        displaced = np.full(len(middles), self._dual)
        busy = np.flatnonzero(self._demand)
        if not len(busy):
            return table
        rolled_at = np.searchsorted(horizon.time, horizon.time[busy[0]] + headway - 1e-9)
        # This is the segment that the next sailing is in, as this one leaves.
        next_sailing = min(int(rolled_at), segments)
        on_plan = self._capacity - self._planned[next_sailing:].sum()
        for _ in range(0 if self._hard else _ROUNDS):
            value = self._at_the_quay(left, displaced)
            self._recurse(value, left, next_sailing, store)
            displaced = np.interp(on_plan + middles - self._waste, middles, np.diff(value) / cell)
        self._recurse(self._at_the_quay(left, displaced), left, segments, store)
        return table

    def _at_the_quay(self, left: Floats, displaced: Floats) -> Floats:
        """The value at departure. A step over capacity costs its rolling and what it displaces."""
        rolled = ((self._waste - left[:-1]) / self._cell).clip(0, 1)
        return np.append(0, ((self._rolling + displaced) * rolled).cumsum() * self._cell)

    def _recurse(self, value: Floats, left: Floats, end: int, store: Store) -> None:
        horizon, cell, sizes = self._horizon, self._cell, self._sizes
        store.row[0] = 0
        knots, beyond = np.append(self._knots, np.inf), self._knots.max(initial=0) * 1e6
        grid = Grid(value, np.empty_like(value), cell, beyond if self._hard else -1.0)
        lumps = Lumps(
            sizes=sizes,
            growth=self._growth,
            knots=knots,
            drop=self._drop,
            taker=self._taker,
            group=self._group[self._taker],
            lines=np.zeros((len(sizes), len(knots), 2)),
            piece=np.zeros((len(sizes), len(value)), np.int64),
        )
        segments = Segments(horizon.edges, self._steps, *self._variances)
        # Compiled code goes from one main call to the next, and their no-shows are settled here.
        for first, stop in pairwise(sorted({0, end, *(at for at in self._no_shows if at < end)})):
            if is_settled := first in self._no_shows:
                value[:] = self._no_shows[first].settled(value, left, self._capacity)
            go_back(grid, lumps, segments, (first, stop), is_settled, store)
        if end == len(horizon.lengths):
            keep(grid, store, np.inf)
