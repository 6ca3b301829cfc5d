"""The reference engine for single voyages: SimPy processes, which can ask any Python policy."""

from collections.abc import Generator, Iterable
from typing import Protocol

import numpy as np
import simpy

from linersim.sim.base.errors import PolicyError
from linersim.sim.market import Shippers
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario
from linersim.sim.policy import Policy, Quoter, Request
from linersim.sim.policy.unsold import Unsold, units_of
from linersim.sim.voyage import NO_ROOM, Voyages

Process = Generator[simpy.Event, None, None]


class Observer(Protocol):
    """Is told of each event of a voyage, with the capacity that is left after it."""

    def served(
        self, request: Request, reluctance: float, offer: int, booked: bool, left: tuple[int, ...]
    ) -> None: ...

    def departed(self, leg: int, left: tuple[int, ...]) -> None: ...


def run_until(clock: simpy.Environment, done: simpy.Event) -> None:
    try:
        clock.run(done)
    except PolicyError as error:  # SimPy raises a copy, caused by the original
        while isinstance(error.__cause__, PolicyError):
            error = error.__cause__
        raise error from error.__cause__


class SimpyEngine:
    """Plays one policy. Shippers book by the purchase probabilities of `market`.

    Periods count down, so period t runs from time -t. A request comes in its middle, and a ship
    leaves at its end.
    """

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
        self._needs = [
            [(r, n) for r, n in enumerate(sizes) if n] for sizes in market.usage.tolist()
        ]
        self._empty = Unsold(units_of(scenario), tuple(market.capacity.tolist()))

    def play(self, shippers: Shippers, replications: range, seed: int) -> Voyages:
        route = self._scenario.route
        calls = enumerate(route.departures if route else ())
        departures = sorted((1 - period, call) for call, period in calls)
        self._offers: list[int] = []
        remaining = []
        for voyage, replication in enumerate(replications):
            own = slice(*shippers.starts[voyage : voyage + 2])
            arrivals = zip(*(column[own].tolist() for column in shippers[1:]), strict=True)
            self._unsold, clock = self._empty, simpy.Environment(-self._scenario.periods)
            self._quoter.start(seed, replication)
            stories = self._sail(clock, departures), self._serve(clock, arrivals, replication)
            run_until(clock, clock.all_of(list(map(clock.process, stories))))
            remaining.append(self._unsold.steps)
        costs = np.full(len(self._offers), np.nan)
        return Voyages(np.array(self._offers, np.int16), costs, np.array(remaining))

    def _serve(
        self, clock: simpy.Environment, arrivals: Iterable[tuple[int, int, float]], replication: int
    ) -> Process:
        """A shipper arrives, is quoted if there is room, and books or walks away."""
        scenario, quoter, unsold = self._scenario, self._quoter, self._unsold
        products, probability, note = scenario.products, self._probability, self._offers.append
        due = clock.peek()
        for period, product, reluctance in arrivals:
            if 0.5 - period > due:  # with nothing else due first, a timeout would only cost time
                yield clock.timeout(0.5 - period - clock.now)
                due = clock.peek()
            request = Request(scenario, period, products[product], unsold)
            needs = self._needs[product]
            offer = quoter.offer(request, replication) if unsold.holds(needs) else NO_ROOM
            note(offer)
            if booked := offer >= 0 and reluctance < probability[product][offer]:
                unsold = self._unsold = unsold.less(needs)
            if self._observer:
                self._observer.served(request, reluctance, offer, booked, unsold.steps)
            if quoter.observes:
                price = products[product].prices[offer] if offer >= 0 else None
                quoter.tell(request, price, booked, replication)

    def _sail(self, clock: simpy.Environment, departures: Iterable[tuple[int, int]]) -> Process:
        for time, call in departures:
            yield clock.timeout(time - clock.now)
            if self._observer:
                self._observer.departed(call, self._unsold.steps)
