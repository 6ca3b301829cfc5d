"""Nearly the best duals of an LP on dated legs, by a quasi-Newton method on a smoothed model.

The LP itself has a column for every sailing, product, week and price: a million on a real service.
Here the requests for each product and sailing are one curve of gain against charge, and each choice
between two ways is softened. The softening is lessened in stages.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.model.empties import Pool, empties_rows
from linersim.solver.dated.ways import DatedWays, soft_least

POINTS = 48  # of a curve of gain against charge
_STIFFNESS = 30.0  # of the penalty on a move of empties that pays, against the bend of the demand
_IDLE_SHARE = 0.1  # of its product's cargo that a routing is taken to carry, for scaling the duals


class Curves(NamedTuple):
    """What the requests gain. Point k of a curve is at the charge ``lowest + k * step``.

    The first four are by sailing and product. `gain` is by those, by whether the shipper has waited
    for the next sailing, and by point. It may have one row only, which then serves every sailing.
    """

    lowest: Floats
    step: Floats
    roll_cost: Floats  # of a typical box
    boxes: Floats  # that are asked for and would show
    gain: Floats  # for each of those boxes


class UnpricedShippers(NamedTuple):
    """What a shipper can do if it is given no price."""

    waits: Floats  # by product: the share that asks for the next sailing
    contract: Bools  # by product
    runs: Bools  # by sailing and product
    fallback: Ints  # by sailing and product: the next sailing that runs


class DatedDuals(NamedTuple):
    room: Floats  # by sailing and resource: what one more step is worth
    empties: Floats  # by product: what its box adds to the cost of balancing the empties


class DatedProgramme:
    """The smoothed LP. `capacity` is by sailing and resource, and may go further than the curves.

    Its variables are the duals of the resources that can fill, and then those of the ports'
    empties. Each is scaled so that the value bends about equally along all of them. No move of
    empties may pay at the ports' duals, and the method of multipliers sees to that.
    """

    def __init__(
        self,
        ways: DatedWays,
        curves: Curves,
        shippers: UnpricedShippers,
        capacity: Floats,
        shares: Floats,
        pools: Sequence[Pool] = (),
    ) -> None:
        """`shares` are those of the usual week's plan."""
        self._ways, self._curves, self._shippers = ways, curves, shippers
        self._capacity, count = capacity.ravel(), len(curves.boxes)
        self._balance, self._moves, self._move_cost = empties_rows(pools, ways.products)
        every = np.arange(len(capacity)).clip(max=count - 1)
        self._roll_cost, self._step = curves.roll_cost[every].T.copy(), curves.step[every].T.copy()

        # This is how fast a product's sales fall as its charge rises, on average over its curve.
        bend = curves.boxes / (curves.step * POINTS)
        product, every_sailing = ways.stages.product[ways.way], np.ones(len(capacity))
        by_stage = bend.mean(axis=0)[product] * shares[ways.way].clip(_IDLE_SHARE)
        by_resource = ways.loads(np.outer(by_stage, every_sailing), power=2).max(axis=0)
        asked = ways.loads(np.outer(curves.boxes.max(axis=0)[product], every_sailing)).max(axis=0)
        # Twice the most that one sailing is asked for, since as much again may wait or be rolled.
        self._free = np.flatnonzero((2 * asked > capacity) & (asked > 0))
        by_port = bend.sum(axis=0) @ abs(self._balance) + 1e-12
        entries = self._moves.tocoo()
        self._source, self._target = (entries.col[entries.data == side] for side in (-1, 1))
        self._stiffness = _STIFFNESS * np.minimum(by_port[self._source], by_port[self._target])
        by_port += self._stiffness @ abs(self._moves) / 2
        self._money = float(np.abs(curves.gain[..., 0, 0] * curves.boxes).mean()) or 1.0
        bends = np.append(np.tile(by_resource, len(capacity))[self._free], by_port)
        self._unit = np.sqrt(self._money / bends)
        self._moved: Floats = np.zeros(len(self._move_cost))

    def solve(
        self,
        start: DatedDuals,
        softnesses: Sequence[float],
        iterations: int,
        ceiling: Floats | float = np.inf,
    ) -> DatedDuals:
        """Return the best duals that it finds. None of room is above the `ceiling`.

        A softness says how near two ways must be, in steps of a curve, to share the cargo.
        """
        from scipy.optimize import Bounds, minimize  # slow to import

        ports = self._ports_for(start.empties)
        point = np.append(start.room.ravel()[self._free], ports) / self._unit
        highest = np.broadcast_to(ceiling, start.room.shape).ravel()[self._free]
        bounds = Bounds(
            np.append(np.zeros(len(highest)), np.full(len(ports), -np.inf)),
            np.append(highest, np.full(len(ports), np.inf)) / self._unit,
        )
        options = {"maxiter": iterations, "maxcor": 8, "ftol": 1e-9, "gtol": 0.0}
        for softness in softnesses if len(point) else ():
            point = minimize(
                self._value, point, (softness,), "L-BFGS-B", True, bounds=bounds, options=options
            ).x
            self._moved = self._moves_at(self._split(point)[1])
        room, ports = self._split(point)
        for _ in ports:  # lower the ports' duals until no move of empties pays
            np.minimum.at(ports, self._source, ports[self._target] + self._move_cost)
        return DatedDuals(room.reshape(start.room.shape), self._balance @ ports)

    def carried(self, duals: DatedDuals, softness: float) -> Floats:
        """Return the boxes that the model carries at these duals, by stage and sailing."""
        return self._ways.carried(self._sell(duals, softness)[1])

    def _ports_for(self, empties: Floats) -> Floats:
        """Return duals of the ports that give the products these charges for empties."""
        square = (self._balance.T @ self._balance).toarray()
        ports: Floats = np.linalg.lstsq(square, empties @ self._balance, rcond=1e-10)[0]
        return ports

    def _value(self, point: Floats, softness: float) -> tuple[float, Floats]:
        """Return the smoothed bound, and its gradient."""
        room, ports = self._split(point)
        gain, flows = self._sell(DatedDuals(room, self._balance @ ports), softness)
        moved = self._moves_at(ports)
        value = gain + (room * self._capacity).sum() + (moved**2 / (2 * self._stiffness)).sum()
        spare = (self._capacity - self._ways.loads(self._ways.carried(flows)).ravel())[self._free]
        surplus = flows.sum(axis=1) @ self._balance + moved @ self._moves
        return value / self._money, np.append(spare, -surplus) * self._unit / self._money

    def _split(self, point: Floats) -> tuple[Floats, Floats]:
        room, scaled = np.zeros(len(self._capacity)), point * self._unit
        room[self._free] = scaled[: len(self._free)]
        return room, scaled[len(self._free) :]

    def _moves_at(self, ports: Floats) -> Floats:
        pays = -self._move_cost - self._moves @ ports
        moved: Floats = np.maximum(self._moved + self._stiffness * pays, 0)
        return moved

    def _sell(self, duals: DatedDuals, softness: float) -> tuple[float, Floats]:
        """Return the gain above these duals, and the boxes that are sold by product and sailing."""
        charges = self._ways.soft_charges(duals.room, self._roll_cost, softness * self._step)
        flows = np.zeros(charges.shape)
        charges += duals.empties[:, None]
        return _gain(self._curves, self._shippers, softness, charges, flows), flows


@in_place
def _gain(
    curves: Curves, shippers: UnpricedShippers, softness: float, charges: Floats, flows: Floats
) -> float:
    total = 0.0
    for sailing in range(len(curves.boxes)):
        for product, boxes in enumerate(curves.boxes[sailing]):
            if boxes <= 0:
                continue
            following, waits = shippers.fallback[sailing, product], shippers.waits[product]
            quoted, sold = _on_curve(curves, sailing, product, 0, charges[product, sailing])
            gain = sold_later = priced = 0.0  # `priced` is the share that is given a price
            if waits:
                gain, sold_later = _on_curve(
                    curves, sailing, product, 1, charges[product, following]
                )
                gain, sold_later = waits * gain, waits * sold_later
            if shippers.runs[sailing, product]:
                if shippers.contract[product] or not waits:
                    gain, priced = quoted, 1.0
                else:
                    width = softness * curves.step[sailing, product] / 8
                    least, priced = soft_least(-quoted, -gain, width)
                    gain = -least
            total += boxes * gain
            flows[product, sailing] += boxes * priced * sold
            flows[product, following] += boxes * (1 - priced) * sold_later
    return total


@inlined
def _on_curve(
    curves: Curves, sailing: int, product: int, waited: int, charge: float
) -> tuple[float, float]:
    """Return the gain at this charge, and the share of the boxes that is carried."""
    gain = curves.gain[min(sailing, len(curves.gain) - 1), product, waited]
    step = curves.step[sailing, product]
    place = (charge - curves.lowest[sailing, product]) / step
    # This is a quadratic spline, which goes on straight beyond the ends.
    point = min(max(int(place + 0.5), 1), len(gain) - 2)
    within = min(max(place - point, -0.5), 0.5)
    slope = (gain[point + 1] - gain[point - 1]) / 2
    bend = gain[point + 1] - 2 * gain[point] + gain[point - 1]
    value = gain[point] + slope * within + bend * (within * within + 0.25) / 2
    slope += bend * within
    return value + slope * (place - point - within), -slope / step
