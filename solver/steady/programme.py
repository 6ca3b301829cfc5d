"""The fluid LP of one sailing, with downfall, contracts and empties. One voyage has none of them.

It counts boxes that show. Each port's balance of an equipment is one more row, and each move of
empties one more column. A box may also be booked for its fees and turned away.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.simplex import maximise
from linersim.sim.model.empties import Pool
from linersim.sim.model.ladder import build_envelope
from linersim.sim.model.network import Network
from linersim.sim.model.terms import Terms

_NODES = 64  # of the curve that stands for a product's hinges at many levels of rates


class Plan(NamedTuple):
    value: float
    duals: Floats  # by resource, per step
    charges: Floats  # by product: the duals of the space that one box takes
    sold: Floats  # by product: the share of its requests that book and are carried
    empties: Floats  # by product: the duals of its ports' balance


class SteadyProgramme:
    """`levels` are weights and purchase probabilities that share the capacity, if rates move.

    Only `as_bound` may it turn away a cheap contract to make room. No policy can count on that,
    since it does not choose which boxes are left ashore.
    """

    def __init__(
        self,
        network: Network,
        terms: Terms,
        pools: Sequence[Pool],
        levels: Sequence[tuple[float, Floats]] = (),
        as_bound: bool = False,
    ) -> None:
        self._network, self._terms = network, terms
        self._weight = np.array([weight for weight, _ in levels] or [1.0])
        self._chance = np.array([chance for _, chance in levels] or [network.probability])
        self._margin = network.margin + (terms.empties_charge[:, None] if pools else 0)
        turned_away = self._chance.max(axis=2) * (terms.fees - terms.roll_cost)
        self._ashore = np.where(terms.contract, turned_away, turned_away.clip(0))
        if not as_bound:
            self._ashore = terms.contract * (turned_away - 10 * np.abs(self._margin).max())
        self._balance, self._moves, self._move_cost = empties_rows(pools, len(network.usage))
        credit = max((len(p.move) * p.moves()[1].max() for p in pools), default=0.0)
        hinges = self._curve(2 * self._move_cost.max(initial=0)) if levels else self._hinges(credit)
        self._product, self._knot, self._drop = hinges

    def solve(self, requests: Floats, capacity: Ints | Floats) -> Plan:
        network, terms, resources = self._network, self._terms, len(capacity)
        boxes = requests * terms.box_moment() * terms.show_rate
        # Rows in boxes and money in typical margins, so that the tolerances suit any units.
        unit = np.maximum(network.usage.max(axis=0), 1)
        money = float(np.median(np.abs(self._knot))) if self._knot.any() else 1.0
        money = money or float(np.abs(self._knot).max())
        rows = np.hstack([network.usage / unit, self._balance])
        most_moved = np.full(len(self._move_cost), boxes.sum())
        found, duals = maximise(
            np.vstack([rows[self._product], np.pad(self._moves, ((0, 0), (resources, 0)))]),
            np.append(self._knot, -self._move_cost) / money,
            np.append(boxes[self._product] * self._drop, most_moved),
            np.pad(capacity / unit, (0, self._balance.shape[1])),
        )
        space, ports = duals[:resources] * money / unit, duals[resources:] * money
        charges = np.einsum("jr,r->j", network.usage, space)
        empties = np.einsum("jp,p->j", self._balance, ports)
        moving = (-self._move_cost - np.einsum("mp,p->m", self._moves, ports)).clip(0)
        # By weak duality this is a bound for any duals, however exactly the solver found them.
        gains = boxes * self._gains(charges + empties)
        value = (space * capacity).sum() + gains.sum() + (most_moved * moving).sum()
        carried = np.bincount(self._product, found[: len(self._product)], len(boxes))
        return Plan(float(value), space, charges, carried / np.maximum(boxes, 1e-300), empties)

    def _gains(self, charges: Floats) -> Floats:
        """By product: the most that a box that would show can be expected to earn over these."""
        carried = self._chance * (self._margin - charges[:, None])
        carried[:, self._terms.contract, 1:] = -np.inf
        gains: Floats = np.einsum("l,lj->j", self._weight, np.maximum(carried.max(2), self._ashore))
        return gains

    def _hinges(self, credit: float) -> tuple[Ints, Floats, Floats]:
        """Those of `sim.model.ladder`, over turning away, and down to the largest credit."""
        chance = self._chance[0]
        margin = self._margin - self._ashore[0][:, None] / np.where(chance > 0, chance, 1)
        envelope = build_envelope(margin + credit, chance)
        product, place = np.nonzero(envelope.drop > 0)
        return product, envelope.knot[product, place] - credit, envelope.drop[product, place]

    def _curve(self, credit: float) -> tuple[Ints, Floats, Floats]:
        """Few hinges that come close to `_gains`. They only find the duals."""
        top = np.maximum(self._margin.max(axis=1) - self._ashore.min(axis=0).clip(max=0), 0) + 1
        nodes = np.linspace(-credit, top, _NODES)
        sells = -np.diff([self._gains(node) for node in nodes], axis=0) / np.diff(nodes, axis=0)
        drop = -np.diff(sells, axis=0, append=0)
        node, product = np.nonzero(drop > 1e-12)
        return product, nodes[node + 1, product], drop[node, product]


def empties_rows(pools: Sequence[Pool], products: int) -> tuple[Floats, Floats, Floats]:
    """What each product, and each move, leaves at each port of each pool; and the moves' costs."""
    edges = np.cumsum([0, *(len(pool.move) for pool in pools)])
    balance, moves = np.zeros((products, edges[-1])), [np.zeros((0, edges[-1]))]
    costs: list[float] = []
    for pool, first, end in zip(pools, edges, edges[1:], strict=False):
        balance[pool.products, first:end] = pool.surplus()
        leaves, cost = pool.moves()
        moves.append(np.pad(leaves, ((0, 0), (first, edges[-1] - end))))
        costs += cost.tolist()
    return balance, np.vstack(moves), np.array(costs)
