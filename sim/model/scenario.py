"""What is sold: legs with capacity, products with price ladders, and their demand."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.errors import InputError, suggest
from linersim.sim.base.frozen import FrozenDict
from linersim.sim.model.changes import Change
from linersim.sim.model.customers import NO_CUSTOMERS, Customers
from linersim.sim.model.days import Calendar
from linersim.sim.model.document import document_of
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.ladder import CLOSED, build_envelope
from linersim.sim.model.network import Network, build_network
from linersim.sim.model.rival import Rival
from linersim.sim.model.route import Route, Routing
from linersim.sim.model.service import Service

ONE_VOYAGE_ONLY = "it belongs to one voyage, and in a service the sailings depend on each other"


@dataclass(frozen=True, kw_only=True)
class Product:
    """A lane, a box type and a cargo class."""

    index: int
    """Its place in `Scenario.products`."""
    name: str
    origin: str
    destination: str
    legs: tuple[int, ...]
    """The legs that it sails, in order, as places in `Scenario.legs`."""
    uses: Mapping[str, float]
    """What one box takes on each of those legs, for every dimension."""
    cost: float
    """The loaded cost plus empties, which are imbalance times their cost or `empties_charge`."""
    prices: tuple[float, ...]
    purchase_probabilities: tuple[float, ...]
    tariff: float | None = None
    last_period: int = 1
    """Below this period the ship has left the origin."""
    box: str = ""
    cargo_class: str = ""
    elasticity: float | None = None
    """The elasticity at the tariff, as a positive number. Only an analyst's table gives one."""
    elasticity_range: tuple[float, float] | None = None
    """Its lowest and highest likely values, where the table states them."""
    equipment: str | None = None
    """Products of one equipment share their boxes, and the empty ones are balanced."""
    empty_cost: float = 0.0
    """With `equipment`, the cost of moving an empty box from the destination to the origin."""
    empties_charge: float = 0.0
    """The part of `cost` that is the marginal cost of balanced empties; a credit if negative."""
    boxes: tuple[float, ...] = (1.0,)
    """The chances of 1, 2, 3... boxes in a request. One voyage uses no field from here on."""
    cancel_rate: float = 0.0
    no_show_rate: float = 0.0
    cancel_fee: float = 0.0
    no_show_fee: float = 0.0
    roll_cost: float = 0.0
    contract: bool = False
    follows: str | None = None
    """The name of the freight index that moves this spot cargo's rates."""
    min_rate: float | None = field(default=None, compare=False)
    """No index or premium takes a quote below `min_rate` or above `max_rate`.

    Equality ignores these two and the next field, since a policy that was stored in format 2 lacks
    them.
    """
    max_rate: float | None = field(default=None, compare=False)
    roll_cost_is_default: bool = field(default=False, compare=False)
    """Where the product follows an index, a default is a share of the price that was booked."""
    market_elasticity: float | None = None
    """The elasticity of all carriers' volume, when all raise their rates. None if not stated."""
    surcharges: float = 0.0
    """The part of `tariff` that is surcharges. The rest is the base freight."""
    routings: tuple[Routing, ...] = ()
    """The ways in which it may travel on a network. The usual one is first, and `legs` are its."""
    day_cost: float = 0.0
    """What one box costs for each day by which it arrives after the usual routing."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "uses", FrozenDict(self.uses))

    @property
    def show_rate(self) -> float:
        return 1 - self.cancel_rate - self.no_show_rate

    @property
    def mean_boxes(self) -> float:
        return sum(count * share for count, share in enumerate(self.boxes, 1))

    @property
    def fees(self) -> float:
        """The fees for cancellations and no-shows, spread over the boxes that show."""
        paid = self.cancel_rate * self.cancel_fee + self.no_show_rate * self.no_show_fee
        return paid / self.show_rate

    def best_price(self, opportunity_cost: float) -> float | None:
        """Return the lowest price that maximises θ(p) * (p + fees - cost - opportunity cost).

        It is None if no price gains anything.

        The opportunity cost is per box that shows, and a negative one counts as zero.
        """
        if opportunity_cost is None or opportunity_cost != opportunity_cost:
            raise InputError(f"an opportunity cost must be a number, not {opportunity_cost}")
        limits, prices = self._steps
        return prices[bisect_left(limits, opportunity_cost)]

    @cached_property
    def _steps(self) -> tuple[list[float], list[float | None]]:
        if self.contract:
            return [math.inf], [self.prices[0]]
        margins = np.array([self.prices]) - (self.cost - self.fees)
        envelope = build_envelope(margins, np.array([self.purchase_probabilities]))
        prices = [None if offer == CLOSED else self.prices[offer] for offer in envelope.offer[0]]
        return envelope.limit[0].tolist(), prices


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What a reader made of its input, for people to check."""

    source: str = ""
    columns: tuple[tuple[str, str, str], ...] = ()
    """For each column: its table, its header as written, and the column that it was taken for."""
    defaults: Mapping[str, str] = field(default_factory=dict)
    """For each column that was not given, what was assumed."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scenario:
    """The market of a voyage, a service or a network. Get one from `linersim.read`."""

    name: str
    legs: tuple[str, ...]
    capacity: Mapping[str, tuple[float, ...]]
    """For each dimension, what is on sale on each leg."""
    products: tuple[Product, ...]
    bands: tuple[tuple[int, int], ...]
    """Inclusive ranges of periods, rising from 1, within which arrival rates are constant."""
    arrivals: Floats
    """The chance of a request in one period, by band and product. It is 0 after departure."""
    route: Route | None = None
    calendar: Calendar | None = None
    steps_per_unit: Mapping[str, int] = field(default_factory=dict)
    """The dimensions that are counted in fractions: 100 for tonnes that are kept to 10 kg."""
    service: Service | None = None
    """The terms of a service or a network. It is None for a single voyage."""
    schedule: tuple[Change, ...] = ()
    """Where a service's sailings differ from the usual week."""
    indices: tuple[FreightIndex, ...] = ()
    rivals: tuple[Rival, ...] = ()
    customers: Customers = NO_CUSTOMERS
    currency: str = ""
    """An ISO 4217 code or a sign, if the tables name one."""
    reading: Reading = field(default_factory=Reading)

    def __post_init__(self) -> None:
        arrivals = np.array(self.arrivals, dtype=np.float64, order="C")
        arrivals.flags.writeable = False
        object.__setattr__(self, "arrivals", arrivals)
        for name in ("capacity", "steps_per_unit"):
            object.__setattr__(self, name, FrozenDict(getattr(self, name)))

    def __repr__(self) -> str:
        sizes = f"{len(self.legs)} legs, {len(self.products)} products, {self.periods} periods"
        return f"<Scenario {self.name!r}: {sizes}>"

    @property
    def periods(self) -> int:
        return self.bands[-1][1]

    @property
    def dimensions(self) -> tuple[str, ...]:
        return tuple(self.capacity)

    def product(self, name: str) -> Product:
        """Return the product of that name. Case and spacing matter only if they tell two apart."""
        matches = [product for product in self.products if product.name == name] or [
            product
            for product in self.products
            if product.name.casefold().split() == name.casefold().split()
        ]
        if len(matches) != 1:
            hint = suggest(name, (product.name for product in self.products))
            raise InputError(f"{self.name} has no product {name!r}; {hint}")
        return matches[0]

    def to_dict(self) -> dict[str, Any]:
        """Return the scenario in the layout of a scenario file, which `linersim.read` takes back.

        The dict is a new copy, of plain lists, numbers and text. Dates are written as 2027-03-15.
        """
        return document_of(self, partial(departure_day, self))

    @cached_property
    def _network(self) -> Network:
        capacity = np.rint(np.array(list(self.capacity.values())).T * _steps(self))
        usage = np.zeros((len(self.products), *capacity.shape), np.int64)
        for product, size in zip(self.products, box_sizes(self), strict=True):
            usage[product.index, list(product.legs)] = size
        return build_network(
            capacity=capacity.astype(np.int64),
            usage=usage,
            ladders=[(p.prices, p.purchase_probabilities) for p in self.products],
            costs=[product.cost - product.fees for product in self.products],
            band_ends=[last for _, last in self.bands],
            arrivals=self.arrivals,
        )


def _steps(scenario: Scenario) -> Ints:
    return np.array([scenario.steps_per_unit.get(name, 1) for name in scenario.dimensions])


def box_sizes(scenario: Scenario) -> Ints:
    """Return the steps that a usual box takes, by product and dimension."""
    uses = [[product.uses[name] for name in scenario.dimensions] for product in scenario.products]
    sizes: Ints = np.rint(np.array(uses) * _steps(scenario)).astype(np.int64)
    return sizes


def is_network(scenario: Scenario) -> bool:
    """Return whether it has two or more services."""
    return bool(scenario.route and scenario.route.rotations)


def network_of(scenario: Scenario) -> Network:
    """Return the scenario as the arrays that solvers and engines work on. It is not public."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, from linersim.read(...), not {scenario!r:.60}")
    return scenario._network


def one_voyage(scenario: Scenario) -> Network:
    """Return `network_of` for a method that can price only one voyage, and refuse a service."""
    network = network_of(scenario)
    if scenario.service:
        raise InputError(ONE_VOYAGE_ONLY)
    return network


def is_dated(scenario: Scenario) -> bool:
    """Return whether it is a service whose weeks differ in ways that are known or published."""
    return bool(scenario.service and (scenario.schedule or scenario.indices))


def opening_day(scenario: Scenario) -> int:
    """Return the day on which the route's own sailing goes on sale.

    Without dates, a band stands for a day.
    """
    return scenario.calendar.day(len(scenario.bands) - 1) if scenario.calendar else 0


def departure_day(scenario: Scenario, sailing: int = 0, call: int = 0) -> int:
    """Return the day on which a service's sailing usually leaves a call. The route's own is 0."""
    service, route = scenario.service, scenario.route
    assert service and route
    days_on_sale = math.ceil(service.end_of(route.departures[call]))
    return opening_day(scenario) + days_on_sale - 1 + sailing * service.headway


def base_day(scenario: Scenario) -> int:
    """Return the day on which the stated rates held. An index's last value by then is its base."""
    assert scenario.service
    stated = scenario.service.rates_as_of
    return departure_day(scenario) - 1 if stated is None else stated


def same_market(one: Scenario, other: Scenario) -> bool:
    """Return whether a policy that was solved for one scenario is solved for the other."""
    return one is other or (
        (one.products, one.bands, one.capacity) == (other.products, other.bands, other.capacity)
        and (one.service, one.schedule) == (other.service, other.schedule)
        and (not is_network(one) or one.route == other.route)
        and np.array_equal(one.arrivals, other.arrivals)
    )
