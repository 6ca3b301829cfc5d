"""The best price at an opportunity cost: the one choice behind nearly every policy.

The gain of a price is a line in the opportunity cost b, ``θ(p) * (p - cost - b)``, and the best
gain f(b) is the upper envelope of those lines and of zero. Walking up the envelope, each price
hands over to the next, or to closing, at a *knot*, and gives up some purchase probability, its
*drop*. So

    f(b) = Σ over knots of  drop * max(0, knot - b)

and the quote at b is the first price whose knot is not below b. The engines, the recursions and
the fluid LP all work from these knots.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import inlined

CLOSED = -1
TIE = 1e-9  # gains this close count as equal: the lower price wins, and open beats closed


class Envelope(NamedTuple):
    """The prices that are ever best, by product. Each row ends with at least one CLOSED."""

    offer: Ints  # the place on the ladder
    knot: Floats
    drop: Floats
    limit: Floats  # the highest opportunity cost at which the offer is made: knot plus tie


def build_envelope(margins: Floats, probabilities: Floats) -> Envelope:
    rows = [_walk(*ladder) for ladder in zip(margins.tolist(), probabilities.tolist(), strict=True)]
    shape = (len(rows), max(map(len, rows)) + 1)
    offer = np.full(shape, CLOSED, np.int16)
    knot, drop, limit = np.zeros(shape), np.zeros(shape), np.full(shape, np.inf)
    for product, row in enumerate(rows):
        for place, step in enumerate(row):
            offer[product, place], knot[product, place], drop[product, place] = step
    is_open = offer != CLOSED
    limit[is_open] = knot[is_open] + TIE / np.maximum(drop[is_open], 1e-300)
    return Envelope(offer, knot, drop, np.maximum.accumulate(limit, axis=1))


def _walk(
    margins: Sequence[float], probabilities: Sequence[float]
) -> list[tuple[int, float, float]]:
    """Return the offer, knot and drop of each price that is best at some opportunity cost."""
    steps: list[tuple[int, float, float]] = []
    for offer in reversed(range(len(margins))):
        probability = probabilities[offer]
        while probability > 0:
            above = steps[-1][0] if steps else CLOSED
            kept = probabilities[above] if steps else 0.0
            drop = probability - kept
            if drop <= 0:  # a higher price sells as much
                break
            knot = margins[offer] - kept * (margins[above] - margins[offer]) / drop
            if not steps or knot < steps[-1][1]:
                steps.append((offer, knot, drop))
                break
            steps.pop()
    return [step for step in reversed(steps) if step[1] * step[2] >= -TIE]


@inlined
def best_offer(envelope: Envelope, product: int, opportunity_cost: float) -> int:
    """Return the place on the ladder of the lowest price with the best gain, or CLOSED."""
    place = 0
    for index in range(envelope.limit.shape[1] - 1):  # counting, unlike searching, never branches
        place += opportunity_cost > envelope.limit[product, index]
    return int(envelope.offer[product, place])


def best_offers(envelope: Envelope, opportunity_costs: Floats) -> Ints:
    """Return `best_offer` for every product at once."""
    places = (opportunity_costs[:, None] > envelope.limit).sum(axis=1)
    offers: Ints = envelope.offer[np.arange(len(places)), places]
    return offers


def best_gains(envelope: Envelope, opportunity_costs: Floats) -> Floats:
    """Return the best gain, f(b), of every product."""
    gains: Floats = (envelope.drop * (envelope.knot - opportunity_costs[:, None]).clip(0)).sum(1)
    return gains
