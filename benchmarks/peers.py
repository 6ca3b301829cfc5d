"""What linersim is measured against: the same problems, solved in the usual ways."""

import random
import warnings
from bisect import bisect
from collections.abc import Callable, Generator, Sequence
from itertools import accumulate

import numpy as np
import simpy
from quantecon.markov import DiscreteDP
from scipy import sparse

from linersim import Product, Scenario


def _shape(scenario: Scenario) -> list[int]:
    return [int(room) + 1 for row in scenario.capacity.values() for room in row]


def _size(scenario: Scenario, product: Product) -> list[int]:
    legs = range(len(scenario.legs))
    return [
        int(product.uses[d]) * (leg in product.legs) for d in scenario.dimensions for leg in legs
    ]


def numpy_optimum(scenario: Scenario) -> float:
    """The recursion on whole-array slices, with no temporary beyond what each step needs."""
    shape = _shape(scenario)
    value = np.zeros(shape)
    for (first, last), rates in zip(scenario.bands, scenario.arrivals, strict=True):
        for _ in range(first, last + 1):
            following = value.copy()
            for product in (product for product in scenario.products if rates[product.index]):
                size = _size(scenario, product)
                fits = tuple(slice(a, None) for a in size)
                cost = (
                    value[fits]
                    - value[tuple(slice(n - a) for n, a in zip(shape, size, strict=True))]
                )
                best = np.zeros_like(cost)
                for price, share in zip(
                    product.prices, product.purchase_probabilities, strict=True
                ):
                    np.maximum(best, share * (price - product.cost - cost), out=best)
                following[fits] += rates[product.index] * best
            value = following
    return float(value.flat[-1])


def quantecon_optimum(scenario: Scenario) -> Callable[[], float]:
    """Build a sparse state-action model per band, and return the function that solves them.

    A state is the capacity left and the request in hand, if any; an action is a price, or closing.
    """
    shape, kinds = _shape(scenario), len(scenario.products) + 1
    ships = np.arange(np.prod(shape))
    places = np.array(np.unravel_index(ships, shape)).T
    everywhere = np.arange(len(ships) * kinds)
    pairs = [np.broadcast_arrays(everywhere, 0, 0.0, 0.0, everywhere // kinds)]
    for product in scenario.products:
        after = places - _size(scenario, product)
        fits = (after >= 0).all(axis=1)
        state, sold = (
            ships[fits] * kinds + product.index,
            np.ravel_multi_index(after[fits].T, shape),
        )
        ladder = zip(product.prices, product.purchase_probabilities, strict=True)
        for action, (price, share) in enumerate(ladder, 1):
            if share:
                pairs.append(
                    np.broadcast_arrays(state, action, share * (price - product.cost), share, sold)
                )
    state, action, reward, share, sold = map(np.concatenate, zip(*pairs, strict=True))
    rows = np.tile(np.arange(len(state)), 2)
    moves = sparse.csr_matrix((np.r_[share, 1 - share], (rows, np.r_[sold, state // kinds])))
    moves.eliminate_zeros()
    requests = [np.append(rates, 1 - rates.sum()) for rates in scenario.arrivals]
    transitions = (sparse.kron(moves, sparse.csr_matrix(chances), "csr") for chances in requests)
    with warnings.catch_warnings(action="ignore"):  # that no discount suits only a finite horizon
        models = [DiscreteDP(reward, matrix, 1, state, action) for matrix in transitions]
    bands = [
        band for band, (first, last) in enumerate(scenario.bands) for _ in range(first, last + 1)
    ]

    def solve() -> float:
        value = np.zeros(len(everywhere))
        for band_of_next in [0, *bands[:-1]]:
            value = models[band_of_next].bellman_operator(value)
        return float(value[-kinds:] @ requests[-1])

    return solve


def simpy_revenues(scenario: Scenario, prices: Sequence[float], voyages: int) -> list[float]:
    """A minimal SimPy model: an event per period, fixed prices, plain lists, and no log."""
    rng, products = random.Random(0), scenario.products
    thresholds = [list(accumulate(rates.tolist())) for rates in scenario.arrivals]
    shares = [p.purchase_probabilities[p.prices.index(prices[p.index])] for p in products]
    usage = [[(r, a) for r, a in enumerate(_size(scenario, product)) if a] for product in products]
    revenues = []

    def voyage(environment: simpy.Environment) -> Generator[simpy.Event, None, None]:
        left, revenue = [n - 1 for n in _shape(scenario)], 0.0
        for (first, last), cumulative in zip(scenario.bands[::-1], thresholds[::-1], strict=True):
            for _ in range(first, last + 1):
                yield environment.timeout(1)
                j = bisect(cumulative, rng.random())
                if (
                    j < len(products)
                    and all(left[r] >= a for r, a in usage[j])
                    and rng.random() < shares[j]
                ):
                    revenue += prices[j] - products[j].cost
                    for resource, amount in usage[j]:
                        left[resource] -= amount
        revenues.append(revenue)

    for _ in range(voyages):
        environment = simpy.Environment()
        environment.process(voyage(environment))
        environment.run()
    return revenues
