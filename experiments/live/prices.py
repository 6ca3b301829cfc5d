"""The price of one request: the policy's, under the desk's overrides, or a pilot's own price."""

from contextlib import AbstractContextManager, nullcontext
from functools import lru_cache
from typing import NamedTuple

from linersim.experiments.live.callers import UNNAMED
from linersim.experiments.live.enquiries import Enquiry
from linersim.experiments.live.open_quotes import size_of
from linersim.experiments.live.overrides import is_closed, overridden
from linersim.experiments.live.state import State
from linersim.experiments.position import rounded
from linersim.sim.model.history import Arm
from linersim.sim.model.moving_ladders import multiple
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.quoting import PRICED, Offer

_RUNGS_KEPT = 4096  # most quotes are at one of a few prices, and rounding takes a while


class Circumstances(NamedTuple):
    """What a price depends on, besides the request itself."""

    caller: str
    tonnes: float  # of one box
    without: tuple[int, ...]  # the open quotes whose load is left out, since this one repeats them
    arm: Arm
    price_test: int  # in rungs
    own_price: float | None  # as it was sent
    enquiry: Enquiry | None  # that the request continues


class Prices(NamedTuple):
    """Each is for one box. A price is None where the sale is closed or there is no room."""

    given: float | None
    routing: int  # by which the cargo would travel at the price `given`
    advised: float | None  # linersim's
    follows_the_index: bool  # whether `given` would move with a correction of the index
    discount: float  # by which `advised` was lowered for a second ask
    own: float | None = None  # the carrier's; this and the next two are for a pilot alone
    own_was_sent: bool = False
    break_even: float | None = None


def prices_for(state: State, ask: Ask, terms: Circumstances) -> Prices:
    product, sailing = (
        state.carrier.scenario.products[ask.product],
        state.timetable.name(ask.sailing),
    )
    with with_box_weight(state.carrier, product, terms.tonnes):
        policys, routing = _policys_price(state, ask, terms)
        advised, discount = overridden(state.overrides, product, sailing, policys), 0.0
        follows = bool(state.workbook.indices) and advised == policys
        if advised and (second := _second_price(state, ask._replace(routing=routing), terms)):
            second = overridden(state.overrides, product, sailing, second) or advised
            advised, discount = min(advised, second), max(advised - second, 0.0)
        prices = Prices(advised, routing, advised, follows, discount)
        return _in_a_pilot(state, ask, terms, prices) if terms.arm else prices


def _in_a_pilot(state: State, ask: Ask, terms: Circumstances, prices: Prices) -> Prices:
    """Add the carrier's own price and the break-even, and give the price of the request's arm."""
    carrier, rule, sailing = (
        state.carrier,
        state.forecast.own_rule,
        state.timetable.name(ask.sailing),
    )
    product, was_sent = carrier.scenario.products[ask.product], terms.own_price is not None
    # Both arms are charged for their room alike, at the loads that everyone's rates count.
    with state.quotes.seen_by(None, ask, terms.without):
        offer = carrier.offer(ask, 0, rule)
        own = terms.own_price or overridden(
            state.overrides, product, sailing, _rounded(carrier, ask, offer)
        )
        if terms.arm == Arm.OWN:
            routings = carrier.open_routings(ask)
            is_open = routings and not is_closed(state.overrides, product, sailing)
            routing = offer.routing if offer.routing in routings else min(routings, default=0)
            given = own if is_open else None
            prices = prices._replace(given=given, routing=routing, follows_the_index=not was_sent)
        break_even = carrier.break_even(ask._replace(routing=prices.routing))
    return prices._replace(own=own, own_was_sent=was_sent, break_even=round(break_even, 2))


def _policys_price(state: State, ask: Ask, terms: Circumstances) -> tuple[float | None, int]:
    """Return the price and the routing."""
    carrier, quotes = state.carrier, state.quotes
    with quotes.seen_by(terms.caller, ask, terms.without):
        offer = state.position.offer(ask, terms.price_test)
    if offer.outcome != PRICED and terms.caller in UNNAMED:
        # They may be many shippers, so their open quotes raise their rate but never close the sale.
        with quotes.seen_by(None, ask, terms.without):
            offer = state.position.offer(ask)
        highest = max(carrier.prices(ask.sailing, ask.product, ask.factor).values())
        offer = offer._replace(price=highest)
    return _rounded(carrier, ask, offer), offer.routing


def _second_price(state: State, ask: Ask, terms: Circumstances) -> float | None:
    """Return the price for a shipper who has left a quote and asks again, if there is a discount.

    It is taken off the first price, so asking a third time gains nothing. It covers the break-even.
    """
    carrier, service, enquiry = state.carrier, state.workbook.service, terms.enquiry
    assert service
    if not (service.second_ask_discount and enquiry) or enquiry.accepted or terms.arm == Arm.OWN:
        return None
    if (first := enquiry.first_price(ask.sailing)) is None:
        return None
    first *= multiple(carrier.ladders, ask.sailing, ask.product)
    with state.quotes.seen_by(terms.caller, ask, terms.without):
        lowest = carrier.break_even(ask) + (service.round_to or 1) / 2  # so that it rounds up
    price = max(first * (1 - service.second_ask_discount), lowest)
    return rounded(carrier.scenario, carrier.scenario.products[ask.product], price)


def _rounded(carrier: Carrier, ask: Ask, offer: Offer) -> float | None:
    if offer.outcome != PRICED:
        return None
    return _rounded_rung(carrier.scenario, ask.product, offer.price)


@lru_cache(_RUNGS_KEPT)
def _rounded_rung(scenario: Scenario, product: int, price: float) -> float:
    return rounded(scenario, scenario.products[product], price)


def with_box_weight(
    carrier: Carrier, product: Product, tonnes: float
) -> AbstractContextManager[None]:
    """Meanwhile the product's usual box has this weight, both for its room and for its price."""
    if tonnes == product.uses["tonnes"]:
        return nullcontext()
    return carrier.with_box_size(product.index, size_of(carrier, product, tonnes))
