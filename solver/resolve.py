"""The fluid LP's duals, for a policy that needs them thousands of times.

HiGHS takes a millisecond or two to set up and solve one of these LPs, and this a twentieth of that.
It is the dual simplex method with long steps, seen as a walk down the edges of

    room · μ + Σ over hinges of  requests * drop * max(0, knot - usage · μ),   0 <= μ <= ceiling

The *basis* is as many equations as there are resources: a hinge at its knot, or a dual at an end.
"""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.heap import pop, push
from linersim.sim.base.jit import in_place, inlined

_AT_ZERO, _AT_CEILING = -1, -2  # in the basis, in place of a product
_TINY = 1e-9


class _Problem(NamedTuple):
    starts: Ints  # product j has the entries ``starts[j]:starts[j + 1]`` of the next two
    resource: Ints
    amount: Floats
    knot: Floats  # by product and place, rising; the first is minus and the last plus infinity
    sold: Floats  # by product and place: the drops from that place on
    ceiling: Floats


class _Walk(NamedTuple):
    duals: Floats
    basis: Ints
    inverse: Floats  # by equation: the edge along which only that one changes
    gradient: Floats
    weights: Floats
    charge: Floats  # of each product's box, at the duals
    place: Ints  # of each product's first hinge that sells; one in the basis lies just below it
    rate: Floats  # at which each product's charge changes along the edge
    heap: Floats  # the products, by the distance to their next knot


class Resolver:
    """`usage` is by product and resource; `knot` and `drop` are an `Envelope`'s."""

    def __init__(
        self, usage: Ints, knot: Floats, drop: Floats, ceiling: Floats | None = None
    ) -> None:
        self._unit = np.maximum(usage.max(axis=0), 1)
        product, resource = np.nonzero(usage)
        knots = np.pad(np.where(drop > 0, knot, np.inf), ((0, 0), (1, 0)), constant_values=-np.inf)
        self._first = (knots <= 0).sum(axis=1)
        self._problem = _Problem(
            starts=np.searchsorted(product, np.arange(len(usage) + 1)),
            resource=resource.copy(),
            amount=(usage / self._unit)[product, resource],
            knot=knots,
            sold=np.pad(drop[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (1, 0))),
            ceiling=(np.inf if ceiling is None else ceiling) * self._unit,
        )

    def solve(self, requests: Floats, room: Floats | Ints) -> tuple[Floats, bool]:
        """Return the duals per step, and whether they are surely the only optimal ones."""
        resources, products = len(room), len(requests)
        walk = _Walk(
            np.zeros(resources),
            np.full(resources, _AT_ZERO),
            np.eye(resources),
            np.empty(resources),
            np.empty(resources),
            np.zeros(products),
            self._first.copy(),
            np.empty(products),
            np.empty((products, 2)),
        )
        unique = _descend(self._problem, walk, requests, room / self._unit)
        return np.maximum(walk.duals, 0) / self._unit, unique


@in_place
def _descend(problem: _Problem, walk: _Walk, requests: Floats, room: Floats) -> bool:
    for _ in range(20 * len(room) + 50):
        for resource in range(len(room)):
            walk.gradient[resource] = room[resource]
        for product in range(len(requests)):
            sells = requests[product] * problem.sold[product, walk.place[product]]
            for entry in range(problem.starts[product], problem.starts[product + 1]):
                walk.gradient[problem.resource[entry]] -= sells * problem.amount[entry]
        leaving, sign, slope, steepest, unique = -1, 0.0, 0.0, -_TINY, True
        for equation, held in enumerate(walk.basis):
            up = length = 0.0
            for resource, step in enumerate(walk.inverse[equation]):
                up += step * walk.gradient[resource]
                length += step * step
            down = np.inf if held == _AT_ZERO else -up
            if held >= 0:
                down += _bookings(problem, requests, held, walk.place[held] - 1)
            up = np.inf if held == _AT_CEILING else up
            unique &= min(up, down) > 1e-7
            if min(up, down) < steepest * np.sqrt(length):
                leaving, sign, slope = equation, 1.0 if up < down else -1.0, min(up, down)
                steepest = slope / np.sqrt(length)
        if leaving < 0:
            return unique
        if not _follow(problem, walk, requests, leaving, sign, slope):
            break
    return False


@inlined
def _bookings(problem: _Problem, requests: Floats, product: int, place: int) -> float:
    return requests[product] * (problem.sold[product, place] - problem.sold[product, place + 1])


@inlined
def _along(problem: _Problem, product: int, edge: Floats) -> float:
    total = 0.0
    for entry in range(problem.starts[product], problem.starts[product + 1]):
        total += problem.amount[entry] * edge[problem.resource[entry]]
    return total


@inlined
def _distance(problem: _Problem, walk: _Walk, product: int) -> float:
    """Return how far along the edge the product's next knot lies."""
    knot = problem.knot[product, walk.place[product] - (walk.rate[product] < 0)]
    return max((knot - walk.charge[product]) / walk.rate[product], 0.0)


@inlined
def _follow(
    problem: _Problem, walk: _Walk, requests: Floats, leaving: int, sign: float, slope: float
) -> bool:
    """Go along an edge for as long as it falls, and put what stops it in the basis."""
    edge, far, entering, end = walk.inverse[leaving], np.inf, 0, -1
    if walk.basis[leaving] >= 0 and sign < 0:
        walk.place[walk.basis[leaving]] -= 1
    for resource, dual in enumerate(walk.duals):
        step = sign * edge[resource]
        distance = ((0 if step < 0 else problem.ceiling[resource]) - dual) / step
        if abs(step) > _TINY and distance < far:
            far, entering, end = max(distance, 0.0), _AT_ZERO if step < 0 else _AT_CEILING, resource
    size = 0
    for product in range(len(requests)):
        walk.rate[product] = sign * _along(problem, product, edge) if requests[product] else 0.0
        if abs(walk.rate[product]) > _TINY and _distance(problem, walk, product) < far:
            push(walk.heap, size, _distance(problem, walk, product), product)
            size += 1
    while size:
        distance, product = walk.heap[0, 0], pop(walk.heap, size)
        size, rises = size - 1, walk.rate[product] > 0
        place = walk.place[product] - 1 + rises
        slope += _bookings(problem, requests, product, place) * abs(walk.rate[product])
        walk.place[product] = place + (rises or slope >= -_TINY)
        if slope >= -_TINY:
            far, entering = distance, product
            break
        if _distance(problem, walk, product) < far:
            push(walk.heap, size, _distance(problem, walk, product), product)
            size += 1
    if far == np.inf:
        return False
    for product in range(len(requests)):
        walk.charge[product] += far * walk.rate[product]
    for row, other in enumerate(walk.inverse):
        walk.duals[row] += far * sign * edge[row]
        walk.weights[row] = _along(problem, entering, other) if entering >= 0 else other[end]
    for resource in range(len(edge)):
        edge[resource] /= walk.weights[leaving]
    for row, other in enumerate(walk.inverse):
        for resource in range(len(edge) if row != leaving and walk.weights[row] else 0):
            other[resource] -= walk.weights[row] * edge[resource]
    walk.basis[leaving] = entering
    return True
