"""A quote and a checked scenario, laid out for the terminal."""

from typing import TYPE_CHECKING, Any

from linersim.experiments.views.terminal.console import say, show_table
from linersim.experiments.views.terminal.year import show_year
from linersim.experiments.views.words import counted, priced
from linersim.sim.model.service import Service

if TYPE_CHECKING:
    from linersim.experiments.results.quote import Quote

_WHY_NOT = {
    "closed": "the policy refuses this box",
    "no room": "the box does not fit",
    "no sailing": "the schedule has no such departure",
    "departed": "the ship has left the origin",
}

_LANES_SHOWN = 20


def show_quote(quote: "Quote", unsold: list[str]) -> None:
    """`unsold` names the dimensions for which the user gave no remaining capacity."""
    when = f"on {quote.date}" if quote.date else f"in period {quote.period}"
    answer = (
        f"closed, as {_WHY_NOT[quote.status]}" if quote.price is None else f"{quote.price:,.12g}"
    )
    say(f"{quote.product} {when}, by {quote.policy}: {answer}", style="bold")
    rows = [] if quote.price is None else [("Price", quote.price)]
    if quote.base_freight is not None:
        rows.append(("  of which base freight", quote.base_freight))
    rows.append(("Cost", quote.cost))
    if quote.opportunity_cost is not None:
        rows.append(("Opportunity cost", quote.opportunity_cost))
        rows += [
            (f"  on {leg}", cost) for leg, cost in (quote.opportunity_cost_by_leg or {}).items()
        ]
        if quote.break_even is not None:
            rows.append(("Break-even, net of fees", quote.break_even))
        if quote.price is not None:
            rows.append(("Gain if it books", quote.price - quote.cost - quote.opportunity_cost))
    show_table("Why", ("", "Per box"), [(label, f"{amount:z,.2f}") for label, amount in rows])
    if quote.customer_factor != 1:
        say("", f"The rate includes this customer's factor, {quote.customer_factor:.3g}.")
    if quote.price is not None:
        say("", f"A shipper books at this price with probability {quote.purchase_probability:.1%}.")
    if unsold:
        say("", f"This takes all {', '.join(unsold)} as unsold. If some is sold, give --remaining.")


def show_inspection(facts: dict[str, Any]) -> None:
    span = " to ".join(facts["days"]) if facts["days"] else f"{facts['periods']:,} periods"
    say(
        f"{facts['scenario']} is valid. Legs: {len(facts['legs'])}. "
        f"Products: {facts['products']:,}. "
        f"Expected requests{' per sailing' * bool(facts['service'])}: {facts['requests']:,.1f}, "
        f"over {span}.",
        style="bold",
    )
    if facts["service"]:
        _show_service(facts["service"], "day" if facts["days"] else "band", bool(facts["network"]))
    if facts["network"]:
        _show_network(facts["network"])
    if facts["columns"]:
        rows = [list(column.values()) for column in facts["columns"]]
        show_table("Columns matched", ("Table", "Your header", "Read as"), rows, left=3)
    if facts["defaults"]:
        show_table("Defaults assumed", ("Column", "Assumed"), facts["defaults"].items(), left=2)
    _show_legs(facts)
    show_year(facts)
    if customers := facts["customers"]:
        say(
            "",
            f"It lists {counted(customers['listed'], 'customer')} in"
            f" {counted(len(customers['tiers']), 'tier')}. They are quoted from"
            f" {customers['lowest_factor']:g} to {customers['highest_factor']:g} times the rate,"
            f" and a new customer {customers['new_customers_factor']:g} times.",
        )
    if (wraps := facts["wrapping"]) and wraps["share"]:
        least = f"Starting at {wraps['best_start']} would make it least: {wraps['best_share']:.1%}."
        least = least if wraps["best_share"] < wraps["share"] else "No other start makes it less."
        say("", f"{wraps['share']:.1%} of the requested volume wraps past the first port. {least}")
    remarks = [f"Note: {note}" for note in facts["notes"]]
    say(
        "",
        *remarks,
        *([f"Warning: {warning}" for warning in facts["warnings"]] or ["No warnings."]),
    )


def _show_service(service: dict[str, Any], unit: str, network: bool) -> None:
    limit, headway, ships = service["overbooking"], service["headway"], service["ships"]
    noise = (f"{service[f'{name}_noise']:g} in {name}" for name in ("demand", "lane", "rate"))
    rows = [
        ("A sailing every", counted(headway, unit)),
        (
            "The longest round trip" if network else "Round trip",
            f"{counted(headway * ships, unit)}, by {counted(ships, 'ship')}",
        ),
        ("Overbooking limit", "not stated, so it is searched" if limit is None else f"{limit:g}"),
        *_stated_terms(service),
        ("Refused shippers who wait", f"{service['waits']:.0%}"),
        ("Noise", f"{', '.join(noise)}; persistence {service['persistence']:g}"),
        ("Boxes that would book", f"{service['booked_boxes']:,.1f} per sailing"),
        ("  under contract", f"{service['contract_share']:.1%}"),
        ("  that cancel", f"{service['cancel_share']:.1%}"),
        ("  that do not show", f"{service['no_show_share']:.1%}"),
    ]
    show_table("The service", ("Term", "Read as"), rows, left=2)


def _show_network(network: dict[str, Any]) -> None:
    rows = [(s["name"], ", ".join(s["ports"]), str(s["ships"])) for s in network["services"]]
    show_table("The services", ("Service", "Calls", "Ships"), rows, left=2)
    say(
        "",
        f"On their usual routings, {network['transshipped_share']:.0%} of the boxes change ships.",
    )
    if hubs := [
        (
            hub["port"],
            f"{hub['transship_cost']:,.12g}",
            str(hub["connect_days"]),
            f"{hub['boxes']:,.1f}",
        )
        for hub in network["hubs"]
    ]:
        show_table(
            "The hubs", ("Port", "Cost per box", "Days to connect", "Boxes per sailing"), hubs
        )
    lanes: dict[str, list[dict[str, Any]]] = {}
    for routing in network["routings"]:
        lanes.setdefault(f"{routing['origin']}-{routing['destination']}", []).append(routing)
    largest = sorted(lanes, key=lambda lane: -sum(own["boxes"] for own in lanes[lane]))
    routings = [
        (
            "" if place else lane,
            routing["routing"],
            "stated" if routing["stated"] else "found",
            str(routing["transit_days"]),
            f"{routing['days_later']:+}" if place else "",
        )
        for lane in largest[:_LANES_SHOWN]
        for place, routing in enumerate(lanes[lane])
    ]
    header = ("Lane", "Routing", "Source", "Days", "Later")
    show_table("The routings, with each lane's usual one first", header, routings, left=3)
    if len(lanes) > _LANES_SHOWN:
        say(f"These are the {_LANES_SHOWN} largest of {len(lanes):,} lanes.")
    say("With --out FOLDER, all the routings are written as a sheet that you can edit.")


def _stated_terms(service: dict[str, Any]) -> list[tuple[str, str]]:
    """Return a row for each setting that is not at its default."""
    terms = {
        "booking_limit": ("Booking limit", "{:g}, for every policy"),
        "rolls": ("Bookings rolled first", "the {}"),
        "rates_as_of": ("The rates held on", "{}"),
        "max_move": ("A rate may move by", "{:.1%}"),
        "pilot_share": ("Priced in a pilot", "{:.1%} of spot enquiries"),
        "second_ask_discount": ("Off a second ask", "{:.1%}"),
        "rate_step": ("Between two rates", "{:.1%}"),
        "round_to": ("Rates rounded to", "{:,.12g}"),
        "price_test": ("Quotes in a price test", "{:.1%}"),
        "quote_minutes": ("A live quote holds", "{:g} minutes"),
    }
    return [
        (label, form.format(service[name]))
        for name, (label, form) in terms.items()
        if service[name] != getattr(Service, name)
    ]


def _show_legs(facts: dict[str, Any]) -> None:
    def cell(demand: float, capacity: float) -> str:
        share = f" ({demand / capacity:4.0%})" if capacity else ""
        return f"{demand:,.{0 if capacity >= 100 else 1}f} of {capacity:,.12g}{share}"

    prices = (
        "today's tariff" if facts["demand_at"] == "tariff" else "the best prices if space were free"
    )
    dimensions = list(facts["legs"][0]["capacity"])
    rows = [
        (
            leg["leg"],
            *(cell(leg["demand"][d], leg["capacity"][d]) for d in dimensions),
            leg["binds"] or "none",
        )
        for leg in facts["legs"]
    ]
    prices += " and on the usual routings" if facts["network"] else ""
    what, trip = ("Demand that shows", "sailing") if facts["service"] else ("Demand", "voyage")
    show_table(f"{what} against capacity, at {prices}", ("Leg", *dimensions, "Binds"), rows)
    word = "contribution" if facts["days"] else "revenue"
    earned = priced(f"{facts['revenue_with_room_for_everything']:,.1f}", facts["currency"] or "")
    say("", f"With room for everything, that would be a {word} of {earned} per {trip}.")
