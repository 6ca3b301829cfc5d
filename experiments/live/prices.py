"""The price of one request: the policy's, under the desk's overrides, or a pilot's own price."""

from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

from linersim.experiments.live.callers import UNNAMED
from linersim.experiments.live.enquiries import Enquiry
from linersim.experiments.live.open_quotes import size_of
from linersim.experiments.live.overrides import is_closed, overridden
from linersim.experiments.live.state import State
from linersim.experiments.studies.position import rounded
from linersim.sim.model.history import Arm
from linersim.sim.model.moving_ladders import multiple
from linersim.sim.model.scenario import Product
from linersim.sim.pricing.carrier import Carrier, ServiceRule
from linersim.sim.pricing.quoting import OPEN, PRICED, Ask


class Terms(NamedTuple):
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
    advised: float | None  # linersim's
    follows_the_index: bool  # whether `given` would move with a correction of the index
    discount: float  # by which `advised` was lowered for a second ask
    own: float | None = None  # the carrier's; this and the next two are for a pilot alone
    own_was_sent: bool = False
    break_even: float | None = None


def prices_for(state: State, ask: Ask, terms: Terms) -> Prices:
    carrier, sailing = state.carrier, state.timetable.name(ask.sailing)
    product = carrier.scenario.products[ask.product]
    with with_box_weight(carrier, product, terms.tonnes):
        policys = _policys_price(state, ask, terms)
        advised, discount = overridden(state.overrides, product, sailing, policys), 0.0
        follows = bool(state.workbook.indices) and advised == policys
        if advised and (second := _second_price(state, ask, terms)):
            second = overridden(state.overrides, product, sailing, second) or advised
            advised, discount = min(advised, second), max(advised - second, 0.0)
        if not terms.arm:
            return Prices(advised, advised, follows, discount)
        # Both arms are charged for their room alike, at the loads that everyone's rates count.
        with state.quotes.seen_by(None, ask, terms.without):
            has_room, break_even = carrier.availability(ask) == OPEN, carrier.break_even(ask)
            if (own := terms.own_price) is None:
                own = _price_of(carrier, ask, rule=state.forecast.own_rule)
                own = overridden(state.overrides, product, sailing, own)
    given, was_sent = advised, terms.own_price is not None
    if terms.arm == Arm.OWN:
        given = own if has_room and not is_closed(state.overrides, product, sailing) else None
        follows = not was_sent
    return Prices(given, advised, follows, discount, own, was_sent, round(break_even, 2))


def _policys_price(state: State, ask: Ask, terms: Terms) -> float | None:
    carrier, quotes = state.carrier, state.quotes
    with quotes.seen_by(terms.caller, ask, terms.without):
        price = _price_of(carrier, ask, terms.price_test)
    if price is None and terms.caller in UNNAMED:
        # They may be many shippers, so their open quotes raise their rate but never close the sale.
        with quotes.seen_by(None, ask, terms.without):
            if carrier.offer(ask).outcome == PRICED:
                highest = max(carrier.prices(ask.sailing, ask.product).values()) * ask.factor
                return rounded(carrier.scenario, carrier.scenario.products[ask.product], highest)
    return price


def _second_price(state: State, ask: Ask, terms: Terms) -> float | None:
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


def _price_of(
    carrier: Carrier, ask: Ask, price_test: int = 0, rule: ServiceRule | None = None
) -> float | None:
    offer = carrier.offer(ask, price_test, rule)
    if offer.outcome != PRICED:
        return None
    return rounded(carrier.scenario, carrier.scenario.products[ask.product], offer.price)


def with_box_weight(
    carrier: Carrier, product: Product, tonnes: float
) -> AbstractContextManager[None]:
    """Meanwhile the product's usual box has this weight, both for its room and for its price."""
    if tonnes == product.uses["tonnes"]:
        return nullcontext()
    return carrier.with_box_size(product.index, size_of(carrier, product, tonnes))
