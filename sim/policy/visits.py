"""A request to a service, as a policy in Python is shown it."""

from dataclasses import replace

from linersim.sim.base.arrays import Ints
from linersim.sim.model.clock import TICKS_PER_DAY, period_at, period_ends
from linersim.sim.model.itineraries import as_seen_from
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.moving_ladders import Ladders, price_of, rungs_within_limits, trades_of
from linersim.sim.model.scenario import Product, opening_day
from linersim.sim.policy.request import Request, Visit
from linersim.sim.policy.unsold import Unsold, units_of
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.quoting import Ask, ladder_level_for

_REMEMBERED = 20_000  # ladders; an index that moves every day would fill memory with them


class Visits:
    """Makes one carrier's requests. `noticed` gains what of them a policy has looked at."""

    def __init__(
        self, carrier: Carrier, noticed: set[str] | None = None, first_day: int | None = None
    ) -> None:
        """`first_day` is the day of tick 0. By default it is that of the carrier's schedule."""
        self._carrier, self._noticed = carrier, set() if noticed is None else noticed
        scenario = carrier.scenario
        assert scenario.service
        if first_day is None:
            first_day = opening_day(scenario) + carrier.schedule.first * scenario.service.headway
        self._first_day, self._trades = first_day, trades_of(scenario).tolist()
        self._ends, self._units = period_ends(scenario), units_of(scenario)
        self._seen: list[Ints] = [as_seen_from(scenario, 0, c) for c in range(len(scenario.legs))]
        self._moved: dict[tuple[int, float], tuple[Product, int]] = {}

    def request(self, ask: Ask) -> Request:
        carrier, (product, _) = self._carrier, self._product(ask)
        itineraries = carrier.book.itineraries
        loads = carrier.book.loads[
            self._seen[product.legs[0]] + ask.sailing * itineraries.resources
        ]
        unsold = Unsold(self._units, tuple((loads["capacity"] - loads["booked"]).tolist()))
        period = period_at(self._ends, ask.tick - ask.sailing * itineraries.week)
        day = self._first_day + ask.tick // TICKS_PER_DAY
        index_level = carrier.ladders.published.item(self._trades[ask.product])
        visit = Visit(carrier, ask, loads, self._noticed, day, index_level)
        return Request(carrier.scenario, period, product, unsold, visit)

    def rung(self, ask: Ask, offer: int) -> int:
        """Turn a place among the prices of the request's product into one on the whole ladder."""
        return CLOSED if offer == CLOSED else offer + self._product(ask)[1]

    def _product(self, ask: Ask) -> tuple[Product, int]:
        """Return the product with its ladder as it stands today, and its first price's rung."""
        carrier = self._carrier
        product = carrier.scenario.products[ask.product]
        ladder_level = ladder_level_for(carrier.ladders, ask)
        if ladder_level == 1:
            return product, 0
        if (key := (ask.product, ladder_level)) not in self._moved:
            if len(self._moved) > _REMEMBERED:
                self._moved.clear()
            self._moved[key] = _moved(product, carrier.ladders, ladder_level)
        return self._moved[key]


def _moved(product: Product, ladders: Ladders, ladder_level: float) -> tuple[Product, int]:
    lowest, highest = rungs_within_limits(ladders, product.index, ladder_level)
    rungs, tariff = range(lowest, highest + 1), product.tariff
    prices = {rung: price_of(ladders, product.index, rung, ladder_level) for rung in rungs}
    if not prices:
        return product, 0
    if tariff is not None:
        tariff = prices[min(max(product.prices.index(tariff), lowest), highest)]
    follows_price = product.follows and product.roll_cost_is_default
    moved = replace(
        product,
        prices=tuple(prices.values()),
        purchase_probabilities=product.purchase_probabilities[lowest : highest + 1],
        tariff=tariff,
        roll_cost=product.roll_cost * (ladder_level if follows_price else 1),
    )
    return moved, lowest
