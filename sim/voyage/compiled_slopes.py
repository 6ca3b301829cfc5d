"""Single voyages under `SlopeTables`, which is how `legwise` plays a real ship.

A box is a row over all the resources, zeros included. That is more arithmetic than a list of its
own, but the processor does it a vector at a time and never has to guess where a loop ends. Each
resource's chord outlasts many requests, and is kept.
"""

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.base.jit import inlined, vectorised
from linersim.sim.market import Shippers
from linersim.sim.model.ladder import Envelope, best_offer
from linersim.sim.model.network import Network
from linersim.sim.voyage import NO_ROOM, Voyages
from linersim.sim.voyage.indexing import index
from linersim.sim.voyage.slope_tables import SlopeTables, charge, chord, place_of

_VECTOR = 32  # rows are padded to whole turns of the vector loops
_FULL = 1e100  # the cost of a box that does not fit
LEFT, PLACE, FLOOR, INTERCEPT, GRADIENT = range(5)


def play_slopes(
    rule: SlopeTables, envelope: Envelope, market: Network, shippers: Shippers, voyages: Voyages
) -> None:
    products, resources = market.usage.shape
    sizes = np.zeros((products, -(-resources // _VECTOR) * _VECTOR))
    sizes[:, :resources] = market.usage
    chances = np.take_along_axis(market.probability, envelope.offer, 1) * (envelope.offer >= 0)
    ship = np.zeros((5, sizes.shape[1]))
    _play(rule, envelope, sizes, chances, shippers, voyages, ship, np.nan)


@vectorised
def _play(
    rule: SlopeTables,
    envelope: Envelope,
    sizes: Floats,
    chances: Floats,
    shippers: Shippers,
    voyages: Voyages,
    ship: Floats,
    unknown: float,
) -> None:
    left, floor, intercept, gradient = ship[LEFT], ship[FLOOR], ship[INTERCEPT], ship[GRADIENT]
    for voyage, remaining in enumerate(voyages.remaining):
        for resource, amount in enumerate(remaining):
            left[resource] = amount
            _find(ship, rule, resource)
        slot = -1
        begin, end = np.uint64(shippers.starts[voyage]), np.uint64(shippers.starts[voyage + 1])
        for request in range(begin, end):
            period, product = index(shippers.period[request]), index(shippers.product[request])
            if rule.slot[period] != slot:
                slot = rule.slot[period]
                for resource in range(np.uint64(len(remaining))):
                    _keep(ship, rule, slot, resource)
            size, cost = sizes[product], 0.0
            for at in range(len(size)):
                full = _FULL if left[at] < size[at] else 0.0
                cost += charge(intercept[at], gradient[at], left[at], size[at]) + full
            fits = cost < _FULL / 2
            voyages.offers[request] = best_offer(envelope, product, cost) if fits else NO_ROOM
            voyages.opportunity_costs[request] = cost if fits else unknown
            # The highest cost at which this shipper books. It does not wait on the sums above.
            dearest, reluctance = -_FULL, shippers.reluctance[request]
            for place in range(chances.shape[1]):
                dearest = max(
                    dearest,
                    envelope.limit[product, place]
                    if reluctance < chances[product, place]
                    else -_FULL,
                )
            if cost > dearest:
                continue
            passed = 0.0
            for at in range(len(size)):
                left[at] -= size[at]
                passed += left[at] < floor[at]
            for resource in range(np.uint64(len(remaining) if passed else 0)):
                if left[resource] < floor[resource]:
                    _find(ship, rule, resource)
                    _keep(ship, rule, slot, resource)
        for resource in range(len(remaining)):
            remaining[resource] = left[resource]


@inlined
def _find(ship: Floats, rule: SlopeTables, resource: int) -> None:
    place = ship[PLACE, resource] = place_of(rule, resource, ship[LEFT, resource])
    floor = place * place / rule.scale[resource] * (1 + 1e-12)  # too high, if rounding errs at all
    ship[FLOOR, resource] = min(floor, ship[LEFT, resource])


@inlined
def _keep(ship: Floats, rule: SlopeTables, slot: int, resource: int) -> None:
    line = chord(rule, slot, resource, int(ship[PLACE, resource]))
    ship[INTERCEPT, resource], ship[GRADIENT, resource] = line
