"""What a policy is asked, and what it must answer."""

import traceback
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Protocol

from linersim.sim.base.errors import PolicyError
from linersim.sim.market import Stream, generator
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.scenario import Product, Scenario


class Request:
    """One shipper asking for one box that fits. Read-only, and made only by linersim."""

    __slots__ = ("_period", "_product", "_scenario", "_steps")

    def __init__(
        self, scenario: Scenario, period: int, product: Product, steps: tuple[int, ...]
    ) -> None:
        self._scenario, self._period, self._product, self._steps = scenario, period, product, steps

    @property
    def period(self) -> int:
        """Counts down from `Scenario.periods` to 1."""
        return self._period

    @property
    def product(self) -> Product:
        return self._product

    @property
    def remaining(self) -> Mapping[str, tuple[float, ...]]:
        """Per dimension, what is unsold on each leg."""
        scenario = self._scenario
        remaining: dict[str, tuple[float, ...]] = {}
        for place, name in enumerate(scenario.capacity):
            steps = self._steps[place :: len(scenario.capacity)]
            per_unit = scenario.steps_per_unit.get(name)
            remaining[name] = tuple(step / per_unit for step in steps) if per_unit else steps
        return MappingProxyType(remaining)

    def __repr__(self) -> str:
        return f"<Request for {self.product.name!r} in period {self.period}: {self.remaining}>"


def steps_left(request: Request) -> tuple[int, ...]:
    """The remaining capacity by resource, as `Network` counts it."""
    return request._steps


def scenario_of(request: Request) -> Scenario:
    return request._scenario


class Policy(Protocol):
    """A way of quoting. Any class with `quote` is one; inheriting from this is optional.

    It is built once, as ``YourPolicy(scenario)``, and may also have:

    - ``start(rng)``, called before each voyage with that replication's own
      `numpy.random.Generator`. It must reset whatever the policy remembers.
    - ``stateless = True``, a promise that the quote depends on the request alone, which allows
      exact evaluation.
    """

    def quote(self, request: Request) -> float | None:
        """One of ``request.product.prices``, or None to close the sale."""


class Quoter:
    """Asks a policy, and holds it to the ladder."""

    def __init__(self, scenario: Scenario, name: str, policy: Policy) -> None:
        self.name, self._policy, self._quote = name, policy, policy.quote
        self._offers = [_offers_by_price(product) for product in scenario.products]

    def start(self, seed: int, replication: int) -> None:
        start = getattr(self._policy, "start", None)
        if callable(start):
            try:
                start(generator(seed, Stream.POLICY, replication))
            except (Exception, SystemExit) as error:
                raise blame(self.name, f"in start() of replication {replication}", error) from error

    def offer(self, request: Request, replication: int | None = None) -> int:
        """The quoted price's place on the ladder, or CLOSED."""
        try:
            price = self._quote(request)
        except (Exception, SystemExit) as error:
            raise blame(self.name, _moment(request, replication), error) from error
        offers = self._offers[request._product.index]
        try:
            if price is not True and price is not False:
                return offers[price]
        except (KeyError, TypeError):
            pass
        for rung, offer in offers.items():  # forgive a price rebuilt by arithmetic
            if isinstance(price, float) and rung and abs(price - rung) <= 1e-9 * abs(rung):
                return offer
        ladder = ", ".join(f"{rung:.12g}" for rung in request.product.prices)
        raise PolicyError(
            f"policy {self.name!r} quoted {price!r:.60} {_moment(request, replication)}; "
            f"that is not on the ladder ({ladder}), nor None"
        )


def blame(name: str, when: str, error: BaseException) -> PolicyError:
    """Report an exception from a user's code, with the last line of theirs that it passed."""
    package = str(Path(__file__).parents[1])
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((package, "<frozen"))
    ]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return PolicyError(f"policy {name!r} raised {type(error).__name__} {when}: {error}{place}")


def _offers_by_price(product: Product) -> dict[float | None, int]:
    """A null price, which no shipper accepts, means closed."""
    ladder = zip(product.prices, product.purchase_probabilities, strict=True)
    offers: dict[float | None, int] = {None: CLOSED}
    offers.update(
        (price, offer if share > 0 else CLOSED) for offer, (price, share) in enumerate(ladder)
    )
    return offers


def _moment(request: Request, replication: int | None) -> str:
    voyage = "" if replication is None else f"replication {replication}, "
    return f"in {voyage}period {request.period}, for {request.product.name!r}"
