"""The exact expected revenue of a policy whose quote depends on period, product and capacity."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import compiled
from linersim.sim.base.progress import progress
from linersim.sim.model.ladder import Envelope
from linersim.sim.model.network import Network, Usage
from linersim.sim.voyage.rules import PriceList, Rule, ValueTables, decide, price
from linersim.solver.budget import Budget
from linersim.solver.hinges import listed_hinges
from linersim.solver.recursion import recurse, recursion_cost
from linersim.solver.space import Space, can_bind, space_of

Offers: TypeAlias = Callable[[int, int, Ints], Ints]
"""From a period, a product, and rows of remaining capacity by resource, to an offer per row."""

_ROWS = 8  # working arrays the size of the state space, at most


def evaluate_rule(
    network: Network, rule: Rule, budget: Budget, believed: Envelope | None = None
) -> float:
    """`believed` is the envelope by which the rule picks prices, if it is not the network's."""
    if isinstance(rule, PriceList):
        space = space_of(network, np.flatnonzero(can_bind(network)))
        recursion_cost(network, space, rows=3).require(budget)
        indifferent = np.zeros(space.states)
        hinges = listed_hinges(network, rule.offers)
        return recurse(network, space, hinges, guide=lambda period: indifferent)
    if isinstance(rule, ValueTables) and believed is None:
        space = space_of(network)
        recursion_cost(network, space, rows=5).require(budget)
        return recurse(network, space, guide=partial(_believed_values, network, space, rule))
    offers = partial(rule_offers, rule, network.sparse_usage, believed or network.envelope)
    return evaluate_offers(network, offers, budget)


def evaluate_offers(network: Network, offers: Offers, budget: Budget) -> float:
    """Carry the probability of each state forward, so that only reachable states are asked."""
    space = space_of(network)
    recursion_cost(network, space, _ROWS).require(budget)
    chance = np.zeros(space.states)
    chance[-1] = 1.0
    revenue = 0.0
    with progress("Evaluating", network.periods) as advanced:
        for period in range(network.periods, 0, -1):
            live = np.flatnonzero(chance > 0)
            before, places = chance[live], space.places(live)
            remaining = np.tile(network.capacity, (len(live), 1))
            remaining[:, space.resources] = space.remaining(network, places)
            for product, rate, fits, move in _requests(network, space, period, places):
                offer = offers(period, product, remaining[fits])
                flow = before[fits] * rate * network.probability[product, offer] * (offer >= 0)
                revenue += float((flow * network.margin[product, offer]).sum())
                chance[live[fits]] -= flow
                chance[live[fits] - move] += flow
            advanced(1)
    return revenue


def most_quotes(network: Network, budget: Budget, enough: float) -> int:
    """Count the quotes that `evaluate_offers` can ask for, until they pass `enough`."""
    space = space_of(network)
    recursion_cost(network, space, _ROWS).require(budget)
    reached = np.zeros(space.states, bool)
    reached[-1] = True
    quotes = 0
    for period in range(network.periods, 0, -1):
        live = np.flatnonzero(reached)
        for _, _, fits, move in _requests(network, space, period, space.places(live)):
            reached[live[fits] - move] = True
            quotes += len(fits)
        if quotes > enough:
            break
    return quotes


def _requests(
    network: Network, space: Space, period: int, places: Ints
) -> Iterator[tuple[int, float, Ints, int]]:
    """Yield each product with demand: its rate, the rows where it fits, and its move of state."""
    rates = network.arrivals[network.band(period)]
    for product in np.flatnonzero(rates).tolist():
        fits = np.flatnonzero((places >= space.sizes[product]).all(axis=1))
        if len(fits):
            yield product, rates[product], fits, int(space.sizes[product] @ space.strides)


def _believed_values(network: Network, space: Space, rule: ValueTables, period: int) -> Floats:
    """Return the value that the rule gives every state of the space in this period."""
    believed = []
    for columns, axes in rule.tables():
        table = rule.values[period - 1, columns].reshape(rule.top[axes] + 1)
        shape = [1] * len(space.top)
        for own, axis in enumerate(np.searchsorted(space.resources, rule.resource[axes])):
            shape[axis] = space.shape[axis]
            sold = space.unit[axis] * np.arange(space.top[axis], -1, -1)
            left = network.capacity[space.resources[axis]] - sold
            places = np.minimum(left // rule.unit[axes][own], rule.top[axes][own])
            if not np.array_equal(places, np.arange(table.shape[own])):
                table = table.take(places, axis=own)
        believed.append(table.reshape(shape))
    total = believed[0]
    for table in believed[1:]:
        total = np.minimum(total, table) if rule.least[0] else total + table
    return (
        total.ravel()
        if total.shape == space.shape
        else np.broadcast_to(total, space.shape).flatten()
    )


@compiled
def rule_offers(
    rule: Rule, usage: Usage, envelope: Envelope, period: int, product: int, remaining: Ints
) -> Ints:
    offers = np.empty(len(remaining), np.int64)
    for row in range(len(remaining)):
        offers[row] = decide(rule, usage, envelope, period, product, remaining[row])[0]
    return offers


@compiled
def priced_offers(rule: Any, usage: Usage, period: int, product: int, remaining: Ints) -> Ints:
    """Return the offer for each row of remaining capacity, for a rule that remembers."""
    offers = np.empty(len(remaining), np.int64)
    for row in range(len(remaining)):
        offers[row] = price(rule, usage, period, product, remaining[row])[0]
    return offers
