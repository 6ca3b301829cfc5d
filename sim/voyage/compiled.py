"""The fast engine for single voyages, under policies that are a rule."""

from typing import Any

import numpy as np

from linersim.sim.base.arrays import Floats, Ints, wide
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.market import Shippers
from linersim.sim.model.ladder import Envelope
from linersim.sim.model.network import Network, Usage
from linersim.sim.voyage import NO_ROOM, Voyages
from linersim.sim.voyage.compiled_slopes import play_slopes
from linersim.sim.voyage.indexing import entries, index
from linersim.sim.voyage.rules import Learning, Revisions, decide, fresh, learn, price
from linersim.sim.voyage.slope_tables import SlopeTables


def play_rule(forecast: Network, market: Network, rule: Any, shippers: Shippers) -> Voyages:
    """The rule quotes by the forecast's purchase probabilities; shippers book by the market's."""
    requests = len(shippers.period)
    remaining = np.tile(market.capacity, (len(shippers.starts) - 1, 1))
    voyages = Voyages(np.empty(requests, np.int16), np.empty(requests), remaining)
    world = (market.sparse_usage, forecast.envelope, market.probability)
    if isinstance(rule, Learning):
        for voyage in range(len(remaining)):
            span = shippers.starts[voyage : voyage + 2]
            play_learning(fresh(rule), market, shippers, span, voyages, voyage)
        return voyages
    if isinstance(rule, SlopeTables):
        play_slopes(rule, forecast.envelope, market, shippers, voyages)
        return voyages
    if not isinstance(rule, Revisions):
        _play(rule, *world, shippers, voyages)
        return voyages
    for voyage, (start, end) in enumerate(zip(shippers.starts, shippers.starts[1:], strict=False)):
        stages = start + np.searchsorted(
            -shippers.period[start:end], [*np.negative(rule.periods), 0]
        )
        ship = voyages._replace(remaining=remaining[voyage : voyage + 1])
        for stage, period in enumerate(rule.periods):
            if stages[stage] < stages[stage + 1]:
                prices = rule.revise(period, tuple(remaining[voyage].tolist()))
                part = shippers._replace(starts=stages[stage : stage + 2])
                _play(prices, *world, part, ship)
    return voyages


def play_learning(
    rule: Learning, market: Network, shippers: Shippers, span: Ints, voyages: Voyages, voyage: int
) -> None:
    """Play the requests from ``span[0]`` to ``span[1]``. The rule keeps what it learns."""
    ship = voyages._replace(remaining=voyages.remaining[voyage])
    _learn(rule, market.sparse_usage, market.probability, shippers._replace(starts=span), ship)


@in_place
def _learn(rule: Any, usage: Usage, probability: Floats, shippers: Shippers, ship: Voyages) -> None:
    for request in range(shippers.starts[0], shippers.starts[1]):
        period, product = wide(shippers.period[request]), wide(shippers.product[request])
        offer, cost = NO_ROOM, np.nan
        if fits(usage, product, ship.remaining):
            offer, cost = price(rule, usage, period, product, ship.remaining)
        ship.offers[request], ship.opportunity_costs[request] = offer, cost
        reluctance = shippers.reluctance[request]
        booked = sell(usage, probability, product, offer, reluctance, ship.remaining)
        learn(rule, usage, period, product, offer, booked)


@in_place
def _play(
    rule: Any,
    usage: Usage,
    envelope: Envelope,
    probability: Floats,
    shippers: Shippers,
    voyages: Voyages,
) -> None:
    for voyage in range(len(voyages.remaining)):
        remaining: Ints = voyages.remaining[voyage]
        scarce = 0  # as a signature: the resources that some box no longer fits
        for resource in range(len(remaining)):
            scarce |= (remaining[resource] < usage.largest[resource]) << (resource & 63)
        begin, end = np.uint64(shippers.starts[voyage]), np.uint64(shippers.starts[voyage + 1])
        for request in range(begin, end):
            period, product = shippers.period[request], index(shippers.product[request])
            if scarce & usage.signature[product] and not fits(usage, product, remaining):
                offer, cost = NO_ROOM, np.nan
            else:
                offer, cost = decide(rule, usage, envelope, period, product, remaining)
            voyages.offers[request], voyages.opportunity_costs[request] = offer, cost

            if offer >= 0 and shippers.reluctance[request] < probability[product, index(offer)]:
                for entry in entries(usage, product):
                    taken = index(usage.resource[entry])
                    left = remaining[taken] = remaining[taken] - usage.amount[entry]
                    scarce |= (left < usage.largest[taken]) << (taken & 63)


@inlined
def sell(
    usage: Usage, probability: Floats, product: int, offer: int, reluctance: float, remaining: Ints
) -> bool:
    """Return whether the shipper books at this offer, and if so take the box's room."""
    if offer < 0 or reluctance >= probability[product, offer]:
        return False
    for entry in entries(usage, product):
        remaining[index(usage.resource[entry])] -= usage.amount[entry]
    return True


@inlined
def fits(usage: Usage, product: int, remaining: Ints) -> bool:
    short = 0
    for entry in entries(usage, product):
        short |= remaining[index(usage.resource[entry])] - usage.amount[entry]
    return short >= 0
