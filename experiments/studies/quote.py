"""One quote, and the reasons for it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from linersim.experiments.position import Choice, Past, choose_policy, explain
from linersim.experiments.position.alerts import tripwire_alert
from linersim.experiments.position.quoting import base_freight
from linersim.experiments.results.quote import Quote
from linersim.experiments.runs.conduct import overbooking_of
from linersim.experiments.runs.lineup import solve_one
from linersim.experiments.runs.naming import PolicySpec
from linersim.experiments.runs.settings import check_whole
from linersim.experiments.studies.inputs import ScenarioSpec, announce
from linersim.experiments.studies.rates import priced_service
from linersim.experiments.studies.rates.cautions import about_the_index
from linersim.experiments.studies.remaining import Remaining, remaining_steps
from linersim.experiments.studies.wording import Day, find_day, find_product
from linersim.policies import BidPrice
from linersim.sim.base.errors import InputError, suggest
from linersim.sim.engines.rule_policy import RulePolicy, rule_of
from linersim.sim.market.choice import Outcome
from linersim.sim.model.scenario import Product, Scenario, network_of
from linersim.sim.model.terms import booking_limit
from linersim.sim.policy import Quoter, Request
from linersim.sim.pricing.card import Ask
from linersim.sim.readers import read
from linersim.sim.readers.sources import Source
from linersim.solver.budget import DEFAULT_BUDGET, Budget
from linersim.solver.dated.standstill import Standstill
from linersim.solver.steady.outlook import outlook_of, usual_showing

_MOST_BOXES = 10_000


def quote(
    scenario: ScenarioSpec,
    policy: PolicySpec,
    product: str | Product,
    *,
    period: int | None = None,
    date: Day | None = None,
    remaining: Remaining | None = None,
    budget: Budget = DEFAULT_BUDGET,
    history: "Source | None" = None,
    departure: Day | None = None,
    boxes: int = 1,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    customer: str | None = None,
    tier: str | None = None,
) -> Quote:
    """What a policy quotes for one box; or with a history, for one request.

    Args:
        policy: As in `compare`. Give one that is already built to solve once and quote often.
        product: Its name, in which any code for the box will do: 40HQ for 40HC.
        period: By default the first, `scenario.periods`.
        date: In place of a period, for a scenario from an analyst's tables: the start of that day,
            in any spelling that the tables take.
        remaining: Per dimension, what is unsold: one number, or one per leg. A key such as
            "A-B:teu" is one leg's. Whatever is left out has all of its capacity. In a service it is
            capacity less the live bookings, and may be negative.
        history: As in `rates`. It gives the bookings on hand, and the policy gives the price, on
            `date` or by default on the day that `rates` would price.
        departure: With a history: when the ship leaves the origin. By default, the next that runs.
        boxes: With a history: how many are asked for. The price is for each.
        columns, encoding: The history's, as in `read`.
        customer: In a service, who is asking. The rate is multiplied by that customer's factor.
        tier: The tier of a customer who is not on the sheet `customers`.
    """
    scenario = scenario if isinstance(scenario, Scenario) else read(scenario)
    sold = find_product(scenario, product.name if isinstance(product, Product) else str(product))
    if history is not None:  # its warnings come before any others
        priced_service(scenario, "a history")
    factor = _factor_of(scenario, sold, customer, tier)
    if history is not None:
        if period is not None or remaining:
            raise InputError("a history gives the day and the load; leave out period and remaining")
        check_whole("the number of boxes", boxes, 1, _MOST_BOXES)
        choice, past = choose_policy(policy), Past.read(scenario, history, columns, encoding)
        return _against_bookings(past, choice, sold, date, departure, int(boxes), factor)
    if departure is not None or boxes != 1:
        raise InputError("a departure and a number of boxes need a history; give one too")
    network = network_of(scenario)
    service = Standstill(scenario, factor) if scenario.service else None
    period, day = _moment(scenario, period, date)
    capacity = service.capacity(sold) if service else network.capacity
    left = remaining_steps(scenario, capacity, {} if remaining is None else remaining)
    name, solved = solve_one(scenario, policy, budget)
    answer = Quote(
        policy=name,
        product=sold.name,
        period=period,
        date=day,
        status="closed",
        cost=sold.cost,
        customer_factor=factor,
    )
    if period < sold.last_period:
        return replace(answer, status="departed")
    limit = booking_limit(capacity, overbooking_of(scenario, name, solved))
    if service and not service.runs(sold):
        return replace(answer, status="no sailing")
    if sold.contract:
        return replace(answer, status="open", price=sold.prices[0], purchase_probability=1.0)
    sizes, room = network.usage[sold.index], limit - capacity + left
    if ((sizes > room) & (sizes > 0)).any():
        return replace(answer, status="no room")

    solves_here = type(solved) is BidPrice  # one that remembers no voyage solves at this very state
    if solves_here:
        solved = BidPrice(scenario)
    request, quoter = Request(scenario, period, sold, left), Quoter(scenario, name, solved)
    if service:  # what is booked is taken to be of the usual mix and age for that time
        showing = usual_showing(outlook_of(scenario), period)
        request = service.request(period, sold, np.array(left), showing)
    if not solves_here:
        quoter.start(seed=0, replication=0)
    if isinstance(solved, RulePolicy) and rule_of(solved):
        answer = _with_opportunity_cost(answer, scenario, solved, request)
    if (offer := quoter.offer(request)) < 0:
        return answer
    price, chance = request.product.prices[offer], request.product.purchase_probabilities[offer]
    answer = replace(answer, status="open", price=price, purchase_probability=chance)
    return replace(answer, base_freight=base_freight(sold, price))


def _factor_of(
    scenario: Scenario, product: Product, customer: str | None, tier: str | None
) -> float:
    """Return the customer's factor. It is 1 for a contract, and with no customer and no tier."""
    if not (customer or tier) or product.contract:
        return 1.0
    customers, customer, tier = scenario.customers, str(customer or ""), str(tier or "")
    if not customers:
        announce([], [f"{scenario.name} has no sheet customers, so everyone gets the listed rate."])
        return 1.0
    factor, _, source = customers.treatment(customer, tier)
    if source == "new customers" and tier:
        hint = suggest(tier, customers.tiers) if customers.tiers else "it has no tiers"
        raise InputError(f"{scenario.name} has no tier {tier!r} on its sheet customers; {hint}")
    if source != "customer" and customer:
        like = f"the tier {tier}" if source == "tier" else source
        announce([f"{customer} is not on the sheet customers, and gets the factor of {like}."], [])
    return factor


def _against_bookings(
    past: Past,
    policy: Choice,
    product: Product,
    date: Day | None,
    departure: Day | None,
    boxes: int,
    factor: float,
) -> Quote:
    today = past.next_day if date is None else find_day(past.scenario, date)
    position, notes, warnings = past.position_on(today, policy=policy)
    index_notes, index_warnings = about_the_index(position, past.service)
    announce(
        [*notes, *index_notes],
        [*filter(None, [tripwire_alert(position)]), *warnings, *index_warnings],
    )
    carrier, timetable, call = position.carrier, position.timetable, product.legs[0]
    asks = {at: Ask(carrier.now, at, at, product.index, boxes) for at in position.on_sale}
    running = [at for at, ask in asks.items() if carrier.availability(ask) != Outcome.NO_SAILING]
    if not running:
        raise InputError(f"no sailing that is on sale carries {product.name}")
    sailing = running[0]
    if departure is not None:
        sailing = timetable.sailing_on(call, find_day(past.scenario, departure))
    if not 0 <= sailing < position.on_sale.stop:
        first, last = (position.departure(running[end], call) for end in (0, -1))
        raise InputError(
            f"the departure {departure} is not on sale on {timetable.when(today)}; from"
            f" {product.origin}, those of {first} to {last} are"
        )
    return explain(position, Ask(carrier.now, sailing, sailing, product.index, boxes, factor))


def _with_opportunity_cost(
    answer: Quote, scenario: Scenario, policy: RulePolicy, request: Request
) -> Quote:
    if (cost := policy.opportunity_cost(request)) is None:
        return answer
    legs = [scenario.legs[leg] for leg in request.product.legs]
    by_leg = dict(zip(legs, policy.costs_by_leg(request), strict=True))
    if request.routing and request.routing.extra_cost:
        by_leg["transshipment"] = request.routing.extra_cost
    # In a service the plan may value empties otherwise than today's flows do.
    if scenario.service and abs(empties := cost - sum(by_leg.values())) > 1e-6 * (1 + abs(cost)):
        by_leg["empties"] = empties
    break_even = request.product.cost - request.product.fees + cost
    return replace(
        answer, opportunity_cost=cost, opportunity_cost_by_leg=by_leg, break_even=break_even
    )


def _moment(scenario: Scenario, period: int | None, date: Day | None) -> tuple[int, str | None]:
    """The period, which is 0 after the last day, and the day's label."""
    calendar = scenario.calendar
    if date is None:
        period = scenario.periods if period is None else period
        check_whole("the period", period, 1, scenario.periods)
        band = network_of(scenario).band(period)
        return int(period), calendar.label(calendar.day(band)) if calendar else None
    if period is not None:
        raise InputError("give a period or a date, not both")
    if calendar is None:
        raise InputError(
            f"{scenario.name} has no dates; give a period from 1 to {scenario.periods}"
        )
    day = find_day(scenario, date)
    band = min(calendar.band(day), len(scenario.bands) - 1)  # no request comes any earlier
    return scenario.bands[band][1] if band >= 0 else 0, calendar.label(day)
