"""Single voyages that stop at each request, so that a learning agent can give the price.

An *action* is 0 to close the sale, or k to quote the k-th price of the product's ladder.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.errors import InputError
from linersim.sim.base.jit import in_place, inlined, repeated
from linersim.sim.market import Shippers, VoyageDemand
from linersim.sim.model.network import Usage
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.policy.unsold import resources_of
from linersim.sim.voyage.compiled import fits, sell

_PERIODS_PER_DRAW = 100_000

Feature: TypeAlias = tuple[str, float, float]  # its name, and its lowest and highest value


class Step(NamedTuple):
    """What the agent is told after its actions. Each array has a row for each episode."""

    observations: Any  # float32
    masks: Any  # int8: 1 for each action that is allowed
    rewards: Floats
    ended: Bools


def blank_step(episodes: int, features: int, actions: int) -> Step:
    return Step(
        np.zeros((episodes, features), np.float32),
        np.zeros((episodes, actions), np.int8),
        np.zeros(episodes),
        np.zeros(episodes, bool),
    )


def checked_actions(given: Any, episodes: int, actions: int) -> Ints:
    """Refuse what is not one action for each episode, since compiled code checks no index."""
    array = np.asarray(given)
    if array.shape != (episodes,):
        raise InputError(
            f"expected {episodes:,} actions, one for each observation, not {array.shape}"
        )
    if array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= actions:
        raise InputError(f"an action is a whole number from 0 to {actions - 1}, not {given!r:.60}")
    return np.ascontiguousarray(array, np.int64)


def voyage_features(scenario: Scenario) -> list[Feature]:
    """Name the entries of an observation. Time and room are shares, and the product is one-hot."""
    room = [f"remaining {dimension} {leg}" for dimension, leg in resources_of(scenario)]
    products = [f"product {product.name}" for product in scenario.products]
    return [(name, 0, 1) for name in ("periods left", *room, *products)]


class Sight(NamedTuple):
    """What it takes to turn a request on one voyage into an observation and a mask."""

    periods: int
    resources: Ints  # in the order in which they are observed
    capacity: Floats  # in the same order, and at least 1
    allowed: Any  # by product and action


def sight_of(scenario: Scenario) -> Sight:
    network, resources = network_of(scenario), np.array(list(resources_of(scenario).values()))
    allowed = np.pad(network.probability > 0, ((0, 0), (1, 0)), constant_values=True)
    capacity = np.maximum(network.capacity[resources], 1.0)
    return Sight(scenario.periods, resources, capacity, allowed.astype(np.int8))


@in_place
def show_requests(sight: Sight, period: int, product: int, remaining: Ints, step: Step) -> None:
    """Show the same request once for each row of `remaining`."""
    for row in range(len(remaining)):
        _show(sight, period, product, remaining[row], step, row)


@inlined
def _show(sight: Sight, period: int, product: int, remaining: Ints, step: Step, row: int) -> None:
    observation, count = step.observations[row], len(sight.resources)
    observation[0] = period / sight.periods
    for place in range(count):
        observation[1 + place] = remaining[sight.resources[place]] / sight.capacity[place]
    observation[1 + count + product] = 1
    for action in range(sight.allowed.shape[1]):
        step.masks[row, action] = sight.allowed[product, action]


class _Market(NamedTuple):
    usage: Usage
    capacity: Ints
    probability: Floats  # by product and offer
    margin: Floats  # by product and offer


class _Ships(NamedTuple):
    """One row for each episode that is under way."""

    voyage: Ints  # its place among the voyages that are drawn
    request: Ints  # the one that waits for a price; -1 once the episode has ended
    remaining: Ints
    unstarted: Ints  # one figure: the first of the drawn voyages that no episode has taken


class VoyageSteps:
    """Plays several voyages side by side. One that has ended takes the next replication."""

    def __init__(
        self, forecast: Scenario, demand: VoyageDemand, margin: Floats, episodes: int, first: int
    ) -> None:
        """The agent sees `forecast`, the shippers come from `demand`, and `first` is the first
        replication. `margin` is what each price of each product earns in the accounts."""
        network = demand.network
        self._demand, self._sight, self._step = demand, sight_of(forecast), repeated(_step)
        self._market = _Market(network.sparse_usage, network.capacity, network.probability, margin)
        self._shape = (episodes, len(voyage_features(forecast)), margin.shape[1] + 1)
        self._ships = _Ships(
            voyage=np.zeros(episodes, np.int64),
            request=np.full(episodes, -1),
            remaining=np.zeros((episodes, len(network.capacity)), np.int64),
            unstarted=np.zeros(1, np.int64),
        )
        self._drawn, self._more = range(first, first + episodes), episodes
        self._shippers = demand.draw(self._drawn)

    @property
    def replications(self) -> Ints:
        return self._ships.voyage + self._drawn.start

    def abandon(self) -> None:
        """End every episode, so that the next step starts new ones."""
        self._ships.request[:] = -1

    def step(self, actions: Ints) -> Step:
        step = blank_step(*self._shape)
        while not self._step(self._market, self._sight, self._shippers, self._ships, actions, step):
            self._draw_more()
        return step

    def _draw_more(self) -> None:
        """Add voyages, in growing runs, and drop those that no episode still needs."""
        ships, old, episodes = self._ships, self._shippers, self._shape[0]
        most = _PERIODS_PER_DRAW // self._sight.periods
        self._more = max(min(2 * self._more, most), episodes)
        new = self._demand.draw(range(self._drawn.stop, self._drawn.stop + self._more))
        done = int(ships.voyage.min())
        cut = old.starts[done]
        self._shippers = Shippers(
            np.append(old.starts[done:], new.starts[1:] + old.starts[-1]) - cut,
            *(np.append(kept[cut:], added) for kept, added in zip(old[1:], new[1:], strict=True)),
        )
        self._drawn = range(self._drawn.start + done, self._drawn.stop + self._more)
        ships.voyage[:] -= done
        ships.unstarted[:] -= done
        ships.request[ships.request >= 0] -= cut


@in_place
def _step(
    market: _Market, sight: Sight, shippers: Shippers, ships: _Ships, actions: Ints, step: Step
) -> bool:
    """Take one step in every episode. If too few voyages are drawn, do nothing and say so."""
    needed = ships.unstarted[0]
    for row in range(len(actions)):
        needed += ships.request[row] < 0
    if needed >= len(shippers.starts):
        return False
    for row in range(len(actions)):
        request, remaining = ships.request[row], ships.remaining[row]
        starting = request < 0
        if starting:
            ships.voyage[row] = ships.unstarted[0]
            ships.unstarted[0] += 1
            request = shippers.starts[ships.voyage[row]]
            for resource in range(len(remaining)):
                remaining[resource] = market.capacity[resource]
        end = shippers.starts[ships.voyage[row] + 1]
        if not starting and request < end:
            product, action = shippers.product[request], actions[row]
            offer = action - 1 if sight.allowed[product, action] else -1
            reluctance = shippers.reluctance[request]
            if sell(market.usage, market.probability, product, offer, reluctance, remaining):
                step.rewards[row] = market.margin[product, offer]
            request += 1
        while request < end and not fits(market.usage, shippers.product[request], remaining):
            request += 1
        step.masks[row, 0] = 1
        if request < end:
            _show(sight, shippers.period[request], shippers.product[request], remaining, step, row)
        # A voyage in which nobody can be served still lasts one step, since a reset cannot end it.
        step.ended[row] = request == end and not starting
        ships.request[row] = -1 if step.ended[row] else request
    return True
