"""What a policy must answer, and holding it to that."""

import inspect
import logging
import traceback
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.base.errors import PolicyError
from linersim.sim.market import Stream, generator
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.policy.request import Request
from linersim.sim.policy.routings import OpenRouting


class Policy(Protocol):
    """A way of quoting. Any class with `quote` is one; inheriting from this is optional.

    It is built once, as ``YourPolicy(scenario)``, and may also have:

    - ``start(rng)``, called before each voyage with that replication's own
      `numpy.random.Generator`. It must reset whatever the policy remembers.
      In a service it is called once a season, whose sailings' requests interleave.
    - ``observe(request, price, booked)``, called once after every request, also one with no room
      or under contract. `price` is None if none was given.
    - ``choose_routing(request)``, which on a network returns one of `request.routings`, or None to
      close the sale. It comes before `quote`, and is asked for contracts too.
    - ``overbooking``, its limit in a service on the booked load, as a multiple of capacity.
    - ``stateless = True``, a promise that the quote depends on the request alone, which allows
      exact evaluation.
    """

    def quote(self, request: Request) -> float | tuple[float | None, OpenRouting] | None:
        """Return one of ``request.product.prices``, or None to close the sale.

        On a network it may return a pair: the price, and one of `request.routings`.
        """


class QuotesInBulk:
    """A stateless policy that can answer for many states at once, so its exact gap comes sooner."""

    def offers(self, scenario: Scenario, period: int, product: int, remaining: Ints) -> Ints:
        """Return a place on the ladder, or CLOSED, for each row of remaining capacity."""
        raise NotImplementedError


class Quoter:
    """Asks a policy, and holds it to the ladder."""

    def __init__(self, scenario: Scenario, name: str, policy: Policy) -> None:
        self.name, self._policy, self._quote = name, policy, policy.quote
        self._scenario = scenario
        self._routed: OpenRouting | None = None  # what came with the last price, if anything
        self._offers = [(product, _offers_by_price(product)) for product in scenario.products]
        self.noticed: set[str] = set()
        """The parts of a service's requests that the policy has looked at."""
        self._observe = _observer(name, policy)
        self.observes = self._observe is not None

    def start(self, seed: int, replication: int) -> None:
        start = getattr(self._policy, "start", None)
        if callable(start):
            try:
                start(generator(seed, Stream.POLICY, replication))
            except (Exception, SystemExit) as error:
                raise blame(self.name, f"in start() of replication {replication}", error) from error

    def offer(self, request: Request, replication: int | None = None) -> int:
        """Return the quoted price's place on the ladder, or CLOSED."""
        try:
            price: Any = self._quote(request)
        except (Exception, SystemExit) as error:
            raise blame(self.name, _moment(request, replication), error) from error
        if type(price) is tuple:
            price, self._routed = self._pair(request, price, replication)
        known, offers = self._offers[request.product.index]
        if request.product is not known:  # an index or a premium has moved its ladder
            offers = _offers_by_price(request.product)
            self._offers[known.index] = request.product, offers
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

    def offer_and_routing(
        self, request: Request, replication: int | None = None
    ) -> tuple[int, OpenRouting | None]:
        """Return the `offer`, and the routing if the policy named one with its price."""
        self._routed = None
        return self.offer(request, replication), self._routed

    def routing(self, request: Request, replication: int | None = None) -> OpenRouting | None:
        """Return the routing that the policy chooses. By default it is the first that is open."""
        if (choose := getattr(self._policy, "choose_routing", None)) is None:
            return request.routings[0]
        try:
            chosen = choose(request)
        except (Exception, SystemExit) as error:
            when = f"in choose_routing() {_moment(request, replication)}"
            raise blame(self.name, when, error) from error
        return None if chosen is None else self._open(request, chosen, replication)

    def _pair(self, request: Request, pair: Any, replication: int | None) -> tuple[Any, Any]:
        if len(pair) != 2 or not request.routings:
            return pair, None  # which is then refused as a price
        return pair[0], None if pair[0] is None else self._open(request, pair[1], replication)

    def _open(self, request: Request, chosen: Any, replication: int | None) -> OpenRouting:
        for routing in request.routings:
            if chosen is routing or (type(chosen) is OpenRouting and chosen.loads is routing.loads):
                return routing
        raise PolicyError(
            f"policy {self.name!r} chose {chosen!r:.60} {_moment(request, replication)}; that is "
            f"not one of request.routings ({', '.join(r.name for r in request.routings)})"
        )

    def offers(self, period: int, product: Product, remaining: Ints) -> Ints:
        """Ask about one request on one voyage, once for each row of remaining capacity."""
        if not isinstance(self._policy, QuotesInBulk):
            states = map(tuple, remaining.tolist())
            return np.array(
                [self.offer(Request(self._scenario, period, product, s)) for s in states]
            )
        try:
            return self._policy.offers(self._scenario, period, product.index, remaining)
        except (Exception, SystemExit) as error:
            raise blame(self.name, f"in period {period}, for {product.name!r}", error) from error

    def tell(self, request: Request, price: float | None, booked: bool, replication: int) -> None:
        """Tell the policy what came of a request. Call this only if it `observes`."""
        try:
            self._observe(request, price, booked)
        except (Exception, SystemExit) as error:
            raise blame(
                self.name, f"in observe() {_moment(request, replication)}", error
            ) from error


def _observer(name: str, policy: Policy) -> Any:
    """Find the policy's `observe`. An old policy may use that name for something else."""
    observe = getattr(policy, "observe", None)
    if not callable(observe):
        return None
    try:
        inspect.signature(observe).bind("request", "price", "booked")
    except TypeError:
        logging.getLogger("linersim").warning(
            "The observe() of %s is never called, as it does not take (request, price, booked).",
            name,
        )
        return None
    except ValueError:  # compiled code shows no signature
        pass
    return observe


def blame(name: str, when: str, error: BaseException) -> PolicyError:
    """Report an exception from a user's code, with the last line of theirs that it passed."""
    package = str(Path(__file__).parents[2])
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((package, "<frozen"))
    ]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return PolicyError(f"policy {name!r} raised {type(error).__name__} {when}: {error}{place}")


def _offers_by_price(product: Product) -> dict[float | None, int]:
    """Map each price to its place on the ladder. One that nobody pays closes the sale."""
    ladder = zip(product.prices, product.purchase_probabilities, strict=True)
    offers: dict[float | None, int] = {None: CLOSED}
    offers.update(
        (price, offer if share > 0 else CLOSED) for offer, (price, share) in enumerate(ladder)
    )
    return offers


def _moment(request: Request, replication: int | None) -> str:
    voyage = "" if replication is None else f"replication {replication}, "
    return f"in {voyage}period {request.period}, for {request.product.name!r}"
