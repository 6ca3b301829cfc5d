"""One request's price, and its reasons in money."""

import math
from dataclasses import replace

from linersim.experiments.position.rides import journey_of
from linersim.experiments.position.standing import Position
from linersim.experiments.results.quote import BookingQuote, QuoteStatus
from linersim.sim.market.choice import Outcome
from linersim.sim.model.clock import period_at, period_ends
from linersim.sim.model.itineraries import NO_SAILING
from linersim.sim.model.moving_ladders import multiple
from linersim.sim.model.scenario import Product, Scenario, is_network
from linersim.sim.model.willingness import willingness_of
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.quoting import PRICED
from linersim.sim.readers.analyst.rates import tidy
from linersim.sim.readers.analyst.routings import routing_text

STATUSES: dict[int, QuoteStatus] = {
    PRICED: "open",
    Outcome.CLOSED: "closed",
    Outcome.NO_ROOM: "no room",
    Outcome.NO_SAILING: "no sailing",
}


def rounded(scenario: Scenario, product: Product, price: float) -> float:
    """Round a spot price to a multiple of `round_to`, within any stated limits."""
    assert scenario.service
    if product.contract or math.isnan(price):
        return price
    three_figures = 10.0 ** (math.floor(math.log10(product.tariff or price)) - 2)
    step = scenario.service.round_to or min(1.0, three_figures)
    lowest = max(math.ceil((product.min_rate or 0) / step - 1e-9), 1)
    highest = math.floor(product.max_rate / step + 1e-9) if product.max_rate else math.inf
    if lowest > highest:  # the limits leave no multiple between them
        return price
    return tidy(step * min(max(math.floor(price / step + 0.5), lowest), highest))


def base_freight(product: Product, price: float) -> float | None:
    """What to quote before the surcharges, if the product has any."""
    return tidy(price - product.surcharges) if product.surcharges else None


def explain(position: Position, ask: Ask) -> BookingQuote:
    """Return the answer, rounded for people. `ask.tick` is as a rule `carrier.now`."""
    carrier, scenario, timetable = position.carrier, position.scenario, position.timetable
    product, itineraries = scenario.products[ask.product], carrier.book.itineraries
    call, offer = product.legs[0], position.offer(ask)
    ask = ask._replace(routing=offer.routing)
    following = int(itineraries.fallback[ask.sailing, itineraries.lane[ask.product]])
    has_left = ask.tick > itineraries.leaves[ask.sailing, call]
    answer = BookingQuote(
        policy=position.policy_name,
        product=product.name,
        period=period_at(period_ends(scenario), ask.tick - ask.sailing * carrier.week),
        date=str(timetable.when(timetable.day_of(ask.tick))),
        status="departed" if has_left else STATUSES[offer.outcome],
        cost=product.cost,
        departure=str(position.departure(ask.sailing, call)),
        boxes=ask.boxes,
        next_departure=None
        if following == NO_SAILING
        else str(position.departure(following, call)),
    )
    if offer.outcome == Outcome.NO_SAILING:
        return answer
    if offer.outcome == PRICED and is_network(scenario):
        name = routing_text(timetable.routings_of(product)[ask.routing], timetable)
        journey = journey_of(carrier, product, ask.routing, ask.sailing, {})
        answer = replace(answer, routing=name, **journey)
    if product.contract:
        return replace(answer, price=offer.price, purchase_probability=1.0)

    card, ladders = position.planner.card, carrier.ladders
    assert carrier.rule
    costs = carrier.room_costs(carrier.rule, ask).reshape(len(scenario.legs), -1)
    legs = timetable.routings_of(product)[ask.routing].legs
    by_leg = {scenario.legs[leg]: float(costs[leg].sum()) for leg in legs}
    empties, extra = float(card.cargo[ask.product]["empties"]), carrier.extra_cost(ask)
    answer = replace(
        answer,
        opportunity_cost=float(costs.sum()) + empties + extra,
        opportunity_cost_by_leg=by_leg | ({"empties": empties} if abs(empties) > 1e-6 else {}),
        index=float(ladders.published[ladders.rows["trade"][ask.product]]),
        premium=float(ladders.premium[ask.sailing, call]),
        market=float(position.market_levels()[ask.product]),
        customer_factor=ask.factor,
        break_even=float(product.cost - product.fees + empties + extra + costs.sum()),
        todays_rate=rounded(scenario, product, carrier.todays_rate(ask)),
    )
    if offer.outcome != PRICED:
        return answer
    price = rounded(scenario, product, offer.price)
    reasons = {
        "cost": product.cost - product.empties_charge - product.fees,
        "empties": product.empties_charge + empties,
        "room": float(costs.sum()),
    }
    if extra:
        reasons["transshipment"] = extra
    if ask.factor != 1:
        reasons["customer"] = price - price / ask.factor
    return replace(
        answer,
        price=price,
        purchase_probability=chance_of_booking(position, ask, price),
        base_freight=base_freight(product, price),
        reasons=reasons | {"market": price - sum(reasons.values())},
    )


def chance_of_booking(position: Position, ask: Ask, price: float) -> float:
    """The chance that the shipper books at this price, in the market that is believed."""
    ladders, willingness = position.carrier.ladders, willingness_of(position.scenario)
    tariff = position.scenario.products[ask.product].tariff
    assert willingness and tariff
    level = position.planner.believed_rates(ladders.rows["trade"][ask.product])
    usual = tariff * level * multiple(ladders, ask.first_asked, ask.product) * ask.factor
    steepness = willingness.steepness[ask.product]
    score = willingness.today[ask.product] - steepness * math.log(price / usual)
    return 0.5 * math.erfc(-score * math.sqrt(0.5))
