"""The reference engine: a voyage as SimPy processes. It runs any Python policy.

SimPy's clock rises while periods count down: period t is played at time ``periods - t``.
"""

from collections.abc import Generator, Iterable
from typing import Protocol

import numpy as np
import simpy

from linersim.sim.base.errors import PolicyError
from linersim.sim.engines import NO_ROOM, Voyages
from linersim.sim.market import Shippers
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario
from linersim.sim.policy import Policy, Quoter, Request

Process = Generator[simpy.Event, None, None]


class Observer(Protocol):
    """Is told of each event, with the capacity that is left after it."""

    def served(
        self, request: Request, reluctance: float, offer: int, booked: bool, left: tuple[int, ...]
    ) -> None: ...

    def departed(self, period: int, leg: int, left: tuple[int, ...]) -> None: ...


class SimpyEngine:
    """Plays one policy. Shippers book by the purchase probabilities of `market`."""

    def __init__(
        self,
        scenario: Scenario,
        market: Network,
        name: str,
        policy: Policy,
        observer: Observer | None = None,
    ) -> None:
        self._scenario, self._observer = scenario, observer
        self._quoter = Quoter(scenario, name, policy)
        self._probability = market.probability.tolist()
        self._takes = [
            [(int(resource), int(sizes[resource])) for resource in np.flatnonzero(sizes)]
            for sizes in market.usage
        ]
        self._left = self._capacity = tuple(market.capacity.tolist())

    def play(self, shippers: Shippers, replications: range, seed: int) -> Voyages:
        offers: list[int] = []
        remaining = []
        for voyage, replication in enumerate(replications):
            own = slice(*shippers.starts[voyage : voyage + 2])
            arrivals = zip(*(column[own].tolist() for column in shippers[1:]), strict=True)
            self._left = self._capacity
            self._quoter.start(seed, replication)
            environment = simpy.Environment()
            environment.process(self._serve_shippers(environment, arrivals, replication, offers))
            environment.process(self._sail(environment))
            try:
                environment.run()
            except PolicyError as copy:  # SimPy raises a copy, caused by the original
                original = copy.__cause__ or copy
                raise original from original.__cause__
            remaining.append(self._left)
        return Voyages(
            np.array(offers, np.int16), np.full(len(offers), np.nan), np.array(remaining)
        )

    def _serve_shippers(
        self,
        environment: simpy.Environment,
        arrivals: Iterable[tuple[int, int, float]],
        replication: int,
        offers: list[int],
    ) -> Process:
        """A shipper arrives, is quoted if the box fits, and books or walks away."""
        scenario = self._scenario
        now = scenario.periods
        for period, product, reluctance in arrivals:
            yield environment.timeout(now - period)
            now = period
            request = Request(scenario, period, scenario.products[product], self._left)
            offer = self._quoter.offer(request, replication) if self._fits(product) else NO_ROOM
            booked = offer >= 0 and reluctance < self._probability[product][offer]
            if booked:
                self._load(product)
            offers.append(offer)
            if self._observer:
                self._observer.served(request, reluctance, offer, booked, self._left)

    def _sail(self, environment: simpy.Environment) -> Process:
        """The ship leaves each port once that port's last period is over."""
        route = self._scenario.route
        departures = enumerate(route.departures if route else ())
        for leg, period in sorted(departures, key=lambda departure: -departure[1]):
            yield environment.timeout(self._scenario.periods - period + 0.5 - environment.now)
            if self._observer:
                self._observer.departed(period, leg, self._left)

    def _fits(self, product: int) -> bool:
        left = self._left
        for resource, amount in self._takes[product]:  # noqa: SIM110 - all() is twice as slow
            if left[resource] < amount:
                return False
        return True

    def _load(self, product: int) -> None:
        left = list(self._left)  # a new tuple, since a policy may keep the request
        for resource, amount in self._takes[product]:
            left[resource] -= amount
        self._left = tuple(left)
