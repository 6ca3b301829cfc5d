"""One small recursion per leg, on all of the leg's resources at once."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import vectorised
from linersim.sim.model.network import Network
from linersim.solver.fluid import solve_fluid
from linersim.solver.hinges import SlotHinges, envelope_hinges, group_hinges
from linersim.solver.kernel import advance
from linersim.solver.layout import lay_out
from linersim.solver.space import Space, space_of, value_tables

_PAIR_OVERHEAD = 200  # the array work on a pair costs as much as this many states


def leg_spaces(network: Network, steps_per_box: int | None = None) -> list[Space]:
    """Return each leg's states. With `steps_per_box`, sizes are rounded, and give no bound."""
    spaces = [space_of(network, network.leg_resources(leg)) for leg in range(network.legs)]
    return [_rounded(space, steps_per_box) for space in spaces] if steps_per_box else spaces


def _rounded(space: Space, steps_per_box: int) -> Space:
    mean = space.sizes.sum(axis=0) // (space.sizes > 0).sum(axis=0)
    factor = np.maximum(mean // steps_per_box, 1)
    sizes = np.maximum(np.rint(space.sizes / factor).astype(np.int64), space.sizes > 0)
    return Space(space.resources, space.unit * factor, space.top // factor, sizes)


def pass_work(network: Network, spaces: list[Space]) -> int:
    """Return the work of solving every leg once, in hinges times states."""
    product = envelope_hinges(network).product
    pairs = [int(space.sizes[product].any(axis=1).sum()) for space in spaces]
    per_period = sum((s.states + _PAIR_OVERHEAD) * n for s, n in zip(spaces, pairs, strict=True))
    return network.periods * (per_period + _PAIR_OVERHEAD * len(product))


class LegOutlook(NamedTuple):
    """What a leg that follows its own values expects, by period and pair."""

    sells: Floats  # the chance that the box fits and its knot covers the opportunity cost
    fits: Floats  # the chance that the box fits
    cost: Floats  # the mean opportunity cost where it fits
    variance: Floats


class Legs:
    """Solves every leg for any way of sharing out the hinges.

    A *pair* is a hinge and one of its legs; pairs are numbered leg by leg. A leg may see a pair as
    several hinges, its `points`, to stand for a knot that is uncertain.
    """

    def __init__(self, network: Network, spaces: list[Space], points: int = 1) -> None:
        self.network, self.hinges = network, envelope_hinges(network)
        self.spaces = spaces
        sails = np.array([space.sizes[self.hinges.product].any(axis=1) for space in self.spaces])
        self.leg, self.hinge = np.nonzero(sails)
        bands = np.repeat(np.arange(len(network.band_ends)), network.band_lengths())
        self.weight = (network.arrivals[:, self.hinges.product] * self.hinges.drop)[bands]
        # What boxes that take no room earn, which no leg counts.
        self.free = float((self.weight * self.hinges.knot.clip(0))[:, ~sails.any(axis=0)].sum())
        self.values = np.zeros((network.periods + 1, sum(s.states for s in self.spaces)))
        self.rule = value_tables(network, spaces, self.values, least=False)
        self._columns = self.rule.first_column
        edges = np.searchsorted(self.leg, np.arange(network.legs + 1))
        self._pairs = [slice(*edges[leg : leg + 2]) for leg in range(network.legs)]
        self._legs = [
            _Leg(space, self.hinges.product[self.hinge[pairs]], points)
            for space, pairs in zip(self.spaces, self._pairs, strict=True)
        ]

    def prorate(self) -> tuple[Floats, Floats]:
        """Return what the fluid duals charge each pair: for its own leg, and for all its legs."""
        network, fluid = self.network, solve_fluid(self.network)
        by_leg = (network.usage * fluid.duals).reshape(-1, network.legs, network.dimensions).sum(2)
        product = self.hinges.product[self.hinge]
        return by_leg[product, self.leg], fluid.charges[product]

    def solve(self, weight: Floats, knot: Floats) -> Floats:
        """Return the value of each leg. Both arguments are by period, pair and point."""
        return np.array(
            [
                leg.solve(weight[:, pairs], knot[:, pairs], self.values, int(column))
                for leg, pairs, column in zip(self._legs, self._pairs, self._columns, strict=True)
            ]
        )

    def outlook(self) -> LegOutlook:
        """Return what the legs expect after the last `solve`.

        `sells` is that of each pair's first point.
        """
        by_leg = [
            leg.outlook(self.values, int(column))
            for leg, column in zip(self._legs, self._columns, strict=True)
        ]
        return LegOutlook(*(np.concatenate(part, axis=1) for part in zip(*by_leg, strict=True)))

    def over_legs(self, by_pair: Floats) -> Floats:
        """Return for each period and pair the sum over all the pairs of the same hinge."""
        total = np.zeros(self.weight.shape)
        for pairs in self._pairs:
            total[:, self.hinge[pairs]] += by_pair[:, pairs]
        return total[:, self.hinge]


class _Leg:
    def __init__(self, space: Space, products: Ints, points: int) -> None:
        self._states = space.states
        self._groups = group_hinges(space, products.repeat(points))
        self._layout = lay_out(space, self._groups)
        self._slot = self._groups.slot[::points]
        self._group = np.searchsorted(self._groups.starts, self._slot, side="right") - 1
        places = space.places(np.arange(space.states))
        self._fits = np.array((places >= self._groups.sizes[:, None]).all(axis=2), np.float64)

    def solve(self, weight: Floats, knot: Floats, values: Floats, column: int) -> float:
        periods = len(weight)
        by_slot = (self._groups.spread(part.reshape(periods, -1)) for part in (weight, knot))
        self._terms = SlotHinges(
            np.arange(1, periods + 1), next(by_slot), next(by_slot), np.empty(0)
        )
        everything = (1, periods + 1), (0, len(self._layout.chunks))
        advance(self._layout, self._terms, values, column, None, *everything)
        return float(values[-1, column + self._states - 1])

    def outlook(self, values: Floats, column: int) -> LegOutlook:
        sells = np.zeros(self._terms.knot.shape)
        moments = np.zeros((3, len(sells), len(self._fits)))
        scratch = np.zeros((5, self._states))
        shape = (self._groups.starts, self._layout.offset, self._fits)
        _look_forward(*shape, self._terms, values, column, scratch, sells, moments)
        fits = moments[0]
        cost, square = moments[1:] / np.maximum(fits, 1e-300)
        by_group = (fits, cost, np.maximum(square - cost**2, 0))
        return LegOutlook(sells[:, self._slot], *(part[:, self._group] for part in by_group))


@vectorised
def _look_forward(
    starts: Ints,
    offset: Ints,
    fits: Floats,
    terms: SlotHinges,
    values: Floats,
    column: int,
    scratch: Floats,
    sells: Floats,
    moments: Floats,
) -> None:
    """Carry the chance of each state from the first period to the last."""
    chance, following, mass, cost, flow = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    states = len(chance)
    following[states - 1] = 1.0
    for row in range(len(sells) - 1, -1, -1):
        for state in range(states):
            chance[state] = following[state] if following[state] > 1e-30 else 0.0
        there = values[row][column:]
        for group in range(len(offset)):
            move = offset[group]
            here, odds, fit, source = (
                there[move:],
                chance[move:],
                fits[group][move:],
                following[move:],
            )
            total = first = second = 0.0
            for state in range(states - move):
                cost[state], mass[state] = here[state] - there[state], odds[state] * fit[state]
                flow[state] = 0.0
                total += mass[state]
                first += mass[state] * cost[state]
                second += mass[state] * cost[state] ** 2
            moments[0, row, group], moments[1, row, group], moments[2, row, group] = (
                total,
                first,
                second,
            )
            for slot in range(starts[group], starts[group + 1]):
                weight, knot, sold = terms.weight[row, slot], terms.knot[row, slot], 0.0
                for state in range(states - move if weight > 0 else 0):
                    accepted = mass[state] if cost[state] <= knot else 0.0
                    sold += accepted
                    flow[state] += weight * accepted
                sells[row, slot] = sold
            for state in range(states - move):
                source[state] -= flow[state]
            for state in range(states - move):
                following[state] += flow[state]
