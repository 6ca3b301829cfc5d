"""The fast engine, for policies that are a rule."""

import numpy as np

from linersim.sim.arrays import Floats, Ints
from linersim.sim.engines import NO_ROOM, Voyages
from linersim.sim.jit import in_place
from linersim.sim.ladder import Envelope
from linersim.sim.market import Shippers
from linersim.sim.network import Network, Takes
from linersim.sim.rules import Revisions, Rule, decide


def play_rule(
    forecast: Network, market: Network, rule: Rule | Revisions, shippers: Shippers
) -> Voyages:
    """The rule quotes by the forecast's purchase probabilities; shippers book by the market's."""
    requests = len(shippers.period)
    remaining = np.tile(market.capacity, (len(shippers.starts) - 1, 1))
    voyages = Voyages(np.empty(requests, np.int16), np.empty(requests), remaining)
    world = (market.takes, forecast.envelope, market.probability)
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
                _play(prices, *world, shippers._replace(starts=stages[stage : stage + 2]), ship)
    return voyages


@in_place
def _play(
    rule: Rule,
    takes: Takes,
    envelope: Envelope,
    probability: Floats,
    shippers: Shippers,
    voyages: Voyages,
) -> None:
    for voyage in range(len(voyages.remaining)):
        remaining: Ints = voyages.remaining[voyage]
        scarce = 0  # as a signature: the resources that some box no longer fits
        for resource in range(len(remaining)):
            scarce |= (remaining[resource] < takes.largest[resource]) << (resource & 63)
        begin, end = np.uint64(shippers.starts[voyage]), np.uint64(shippers.starts[voyage + 1])
        for request in range(begin, end):
            product = np.uint32(shippers.product[request])
            first, last = np.uint64(takes.starts[product]), np.uint64(takes.starts[product + 1])
            short = 0
            if scarce & takes.signature[product]:
                for entry in range(first, last):
                    short |= remaining[np.uint32(takes.resource[entry])] - takes.amount[entry]
            offer, cost = NO_ROOM, np.nan
            if short >= 0:
                period = shippers.period[request]
                offer, cost = decide(rule, takes, envelope, period, product, remaining)  # type: ignore[arg-type]
            voyages.offers[request], voyages.opportunity_costs[request] = offer, cost
            if offer >= 0 and shippers.reluctance[request] < probability[product, np.uint32(offer)]:
                for entry in range(first, last):
                    taken = np.uint32(takes.resource[entry])
                    remaining[taken] -= takes.amount[entry]
                    scarce |= (remaining[taken] < takes.largest[taken]) << (taken & 63)
