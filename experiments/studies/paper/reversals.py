"""Where the optimal quote moves the wrong way: up with capacity, or down with time left."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from linersim.experiments.studies.paper.optimum import Optimum
from linersim.sim.base.arrays import Bools, Floats
from linersim.sim.model.scenario import Product, Scenario


class Quoted(NamedTuple):
    period: int
    remaining: tuple[int, ...]  # by resource
    price: float  # infinite if closed

    def describe(self, scenario: Scenario) -> str:
        dimensions = scenario.dimensions
        left = " ".join(
            f"{name}={','.join(map(str, self.remaining[place :: len(dimensions)]))}"
            for place, name in enumerate(dimensions)
        )
        price = "closed" if math.isinf(self.price) else f"{self.price:g}"
        return f"{price} in period {self.period} with {left}"


class Reversal(NamedTuple):
    """Two states that differ only by one period, or by one unit of one resource."""

    product: Product
    less: Quoted
    more: Quoted

    def describe(self, scenario: Scenario) -> str:
        less, more = self.less.describe(scenario), self.more.describe(scenario)
        return f"{self.product.name} is {less}, but {more}"


class QuoteSteps(NamedTuple):
    """What the quote does between neighbouring states in which the box fits."""

    pairs: int
    expected: int  # the pairs in which it moves the way that monotonicity allows
    reversed: int
    example: Reversal | None


def wrong_way(quotes: Floats, axis: int) -> Bools:
    """Mark each pair of neighbours along the axis whose quotes go the wrong way. Axis 0 is time."""
    less, more = _neighbours(quotes, axis)
    return more < less if axis == 0 else more > less


def steps_along(optimum: Optimum, along: str, products: Iterable[Product]) -> QuoteSteps:
    """Along "time" or a dimension. The example has two open prices, if any reversal has."""
    pairs = moves = reversals = 0
    examples = []
    for product in products:
        quotes = optimum.quotes[product.index]
        for axis in optimum.axes(along, product):
            less, more = _neighbours(quotes, axis)
            fits, wrong = ~np.isnan(less + more), wrong_way(quotes, axis)
            pairs += int(fits.sum())
            moves += int((fits & (less != more)).sum())
            reversals += int(wrong.sum())
            if wrong.any():
                plainest = np.argmax(wrong * (1 + np.isfinite(less + more)))
                place = [int(at) for at in np.unravel_index(plainest, wrong.shape)]
                beside = [at + (other == axis) for other, at in enumerate(place)]
                examples.append(Reversal(product, _at(quotes, place), _at(quotes, beside)))
    example = min(examples, key=lambda r: math.isinf(r.less.price + r.more.price), default=None)
    return QuoteSteps(pairs, moves - reversals, reversals, example)


def _neighbours(quotes: Floats, axis: int) -> tuple[Floats, Floats]:
    before = (slice(None),) * axis
    return quotes[*before, :-1], quotes[*before, 1:]


def _at(quotes: Floats, place: list[int]) -> Quoted:
    return Quoted(place[0], tuple(place[1:]), float(quotes[tuple(place)]))
