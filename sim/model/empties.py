"""Balanced empties: every port gets back as many boxes of each equipment as it sends."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.memo import once_each
from linersim.sim.base.simplex import maximise
from linersim.sim.model.scenario import Product, Scenario


class Pool(NamedTuple):
    """The products of one equipment, with their ports numbered in alphabetical order."""

    products: Ints
    origin: Ints  # of each of those products
    destination: Ints
    move: Floats  # by port and port: the cost of moving an empty; infinite if no product allows it

    def surplus(self) -> Floats:
        """Return by product and port the empties that one loaded box leaves there."""
        ports = np.eye(len(self.move))
        left: Floats = ports[self.destination] - ports[self.origin]
        return left

    def moves(self) -> tuple[Floats, Floats]:
        """Return for each possible move the empties that it leaves at each port, and its cost."""
        ports, (source, target) = np.eye(len(self.move)), np.nonzero(np.isfinite(self.move))
        return ports[target] - ports[source], self.move[source, target]

    def cheapest_flow(self, boxes: Floats) -> Floats:
        """Return the empties on each possible move, given the loaded boxes of all products."""
        surplus, (leaves, cost) = boxes[self.products] @ self.surplus(), self.moves()
        # No port may be left a surplus. Since they sum to nothing, none is then left short.
        unit = max(float(np.abs(surplus).max()), 1.0)
        gain, unlimited = -cost / max(cost.max(), 1e-300), np.full(len(cost), np.inf)
        return unit * maximise(leaves, gain, unlimited, -surplus / unit)[0]

    def charges(self, boxes: Floats) -> Floats:
        """Return for each of the pool's products what one more loaded box adds to the cost.

        The duals are distances in the residual graph of the cheapest flow. Where they are not
        unique, the mean of the extreme ones, from and to every port, is taken.
        """
        source, target = np.nonzero(np.isfinite(self.move))
        used = self.cheapest_flow(boxes) > 1e-9 * boxes[self.products].sum()
        distance = self.move.copy()
        distance[target[used], source[used]] = -self.move[source[used], target[used]]
        np.fill_diagonal(distance, 0)
        for via in range(len(distance)):
            distance = np.minimum(distance, distance[:, [via]] + distance[via])
        linked = np.isfinite(distance + distance.T)
        finite = np.where(linked, distance, 0)
        worth = (finite - finite.T).sum(axis=0) / (2 * linked.sum(axis=0))
        lanes = (self.destination, self.origin)
        charge = np.where(
            linked[lanes], worth[self.origin] - worth[self.destination], distance[lanes]
        )
        return charge.round(8) + 0.0


def pools_of(products: Sequence[Product]) -> list[Pool]:
    pools = []
    for equipment in sorted({product.equipment for product in products if product.equipment}):
        own = [product for product in products if product.equipment == equipment]
        ports, ends = np.unique([(p.origin, p.destination) for p in own], return_inverse=True)
        origin, destination = ends.reshape(-1, 2).T
        move = np.full((len(ports), len(ports)), np.inf)
        np.minimum.at(move, (destination, origin), [product.empty_cost for product in own])
        pools.append(Pool(np.array([product.index for product in own]), origin, destination, move))
    return pools


@once_each
def pools_in(scenario: Scenario) -> list[Pool]:
    return pools_of(scenario.products)


def balanced_pools(scenario: Scenario) -> list[Pool]:
    """Return the pools whose true cost is in the accounts. One voyage pays a marginal charge."""
    return pools_in(scenario) if scenario.service else []


def empties_rows(pools: Sequence[Pool], products: int) -> tuple[Any, Any, Floats]:
    """Return what each product and each move of empties leaves at each port, and the moves' costs.

    The first two are sparse arrays, with a column for each port of each pool.
    """
    from scipy.sparse import csr_array  # slow to import

    origin, destination = np.zeros((2, products), np.int64)
    moves, ports = [np.zeros((2, 0), np.int64)], 0
    costs: list[Floats] = [np.zeros(0)]
    for pool in pools:
        origin[pool.products] = ports + pool.origin
        destination[pool.products] = ports + pool.destination
        moves.append(ports + np.array(np.nonzero(np.isfinite(pool.move))))
        costs.append(pool.move[np.isfinite(pool.move)])
        ports += len(pool.move)

    def left_at_ports(source: Ints, target: Ints) -> Any:
        line = np.flatnonzero(source != target)
        places = np.tile(line, 2), np.append(target[line], source[line])
        return csr_array((np.repeat([1.0, -1.0], len(line)), places), (len(source), ports))

    by_move = left_at_ports(*np.hstack(moves))
    return left_at_ports(origin, destination), by_move, np.concatenate(costs)


def cost_of_empties(pools: Sequence[Pool], boxes: Floats) -> float:
    """Return the cost of the cheapest moves that balance these loaded boxes of each product."""
    return float(sum((pool.cheapest_flow(boxes) * pool.moves()[1]).sum() for pool in pools))


def fill_empty_costs(
    products: Sequence[Product], blank: Collection[int]
) -> tuple[tuple[Product, ...], list[Product]]:
    """Give the balanced products at the places in `blank` the empty cost of their lane.

    Also returns those that found none in either direction, unless no product states any.
    """
    stated: dict[tuple[str | None, str, str], float] = {}
    for product in products:
        if product.equipment and product.index not in blank:
            lane = (product.equipment, product.origin, product.destination)
            stated[lane] = min(stated.get(lane, np.inf), product.empty_cost)
    filled, free = list(products), []
    for product in (p for p in products if p.equipment and p.index in blank):
        back = stated.get((product.equipment, product.destination, product.origin))
        cost = stated.get((product.equipment, product.origin, product.destination), back)
        if (cost or 0.0) != product.empty_cost:
            filled[product.index] = replace(product, empty_cost=cost or 0.0)
        free += [product] if cost is None else []
    return tuple(filled), free if len(blank) < len(products) else []


def free_empties_warning(free: Sequence[Product]) -> str:
    others = f" and {len(free) - 1:,} more" if len(free) > 1 else ""
    return (
        f"No empty_cost for {free[0].name!r}{others}, nor for the same lane and equipment in either"
        " direction, so empty boxes move there for nothing."
    )


def with_empties_charged(scenario: Scenario) -> Scenario:
    """Put the marginal cost of balanced empties, at today's flows, in each product's cost."""
    if not any(product.equipment for product in scenario.products):
        return scenario
    bare = [
        replace(p, cost=p.cost - p.empties_charge, empties_charge=0.0) if p.empties_charge else p
        for p in scenario.products
    ]
    lengths = [last - first + 1 for first, last in scenario.bands]
    boxes = np.einsum("b,bj->j", lengths, scenario.arrivals) * [_boxes_today(p) for p in bare]
    charges = np.zeros(len(bare))
    for pool in pools_of(bare):
        charges[pool.products] = pool.charges(boxes)
    products = tuple(
        replace(product, cost=product.cost + charge, empties_charge=charge) if charge else product
        for product, charge in zip(bare, charges.tolist(), strict=True)
    )
    return replace(scenario, products=products)


def _boxes_today(product: Product) -> float:
    """Return the boxes that show for each request, at today's rate and with room for all."""
    price = product.best_price(0) if product.tariff is None else product.tariff
    if price is None:
        return 0.0
    books = product.purchase_probabilities[product.prices.index(price)]
    return books * product.mean_boxes * product.show_rate
