"""Today's rates, as a workbook for the desk and in a few lines."""

from pathlib import Path
from typing import Any

import pandas as pd

from linersim.experiments.results.quote import BookingQuote
from linersim.experiments.results.rates import Priced
from linersim.experiments.results.service_doubts import fit_doubt_warning
from linersim.experiments.views.terminal.console import say, show_table
from linersim.experiments.views.words import priced
from linersim.sim.model.scenario import network_of
from linersim.sim.model.timetable import timetable_of
from linersim.sim.sheets.workbook import PERCENT_CHANGE, Page, money_format, write_workbook

_RATES = {
    "departure": "Departure",
    "origin": "Origin",
    "destination": "Destination",
    "box": "Box",
    "class": "Class",
    "price": "Rate",
    "base_freight": "Base freight",
    "last_quoted": "Last quoted",
    "change": "Change",
    "booked": "Ship booked",
    "expected": "Expected to show",
    "demand": "Demand against plan",
    "market": "Market rates against plan",
    "opportunity_cost": "Opportunity cost",
    "week_ago": "A week ago",
    "week_change": "Change in the week",
    "reason": "Main reason",
    "voyage": "Voyage",
    "index": "Index against base",
    "premium": "Premium",
    "break_even": "Break-even",
    "todays_rate": "Today's rate",
    "routing": "Routing",
}
_IF_ANY = ("class", "voyage", "index", "premium")  # columns that are left out where all are empty
_ROLLS = {
    "departure": "Departure",
    "booking": "Booking",
    "product": "Cargo",
    "boxes": "Boxes",
    "booked_on": "Booked on",
    "rate": "Rate",
    "rolls_to": "Rolls to",
    "cost": "Cost of rolling",
    "left_at": "Left at",
    "new_routing": "New routing",
}
_MEANINGS = {
    "Rate": "For one box, today. Closed: give no price for this sailing, and offer the next.",
    "Base freight": "The rate less the surcharges that are billed on top of the base freight.",
    "Break-even": "The box's cost, its empties and the room that it takes. Never quote below it.",
    "Today's rate": "The workbook's rate, moved with the market. max_move is measured from it.",
    "Last quoted": "The mean quote on the last day with any: for this sailing, else for another.",
    "Ship booked": "On this cargo's fullest leg, in slots, weight or plugs, whichever is tightest.",
    "Expected to show": "The same, less the bookings that are expected to cancel or fail to show.",
    "Demand against plan": "Requests that this lane is believed to draw on this sailing.",
    "Market rates against plan": "What shippers are believed to pay this week.",
    "Opportunity cost": "What one more box is expected to displace.",
    "A week ago": "What this tool would have said then, with the schedule as it stands today.",
    "Index against base": "The last published value, over that of the day when the rates held.",
    "Premium": "An announced increase, which comes on top of the index.",
}
_FACTORS = (
    "Multiply a rate by the customer's factor, but do not go below its break-even. `linersim quote"
    " --customer` gives the exact price, which also weighs the room at that customer's rate."
)
_NO_PRICE = {
    "closed": "the room is worth more than any rate that this cargo would pay",
    "no room": "it would pass the booking limit",
    "no sailing": "that departure does not run",
    "departed": "the ship has left",
}
_SHOWN = 8  # sailings that have yet to start, in the terminal
_MOVES, _BOOKINGS = 8, 12  # rows in the terminal, of the rates that moved and of the roll list


def beliefs(result: Priced) -> str:
    levels = result.demand_levels
    indexed = " and the index" if result.scenario.indices else ""
    demand = levels.iloc[_under_way(result) :].iloc[:4].mean() - 1
    return (
        f"Against the workbook{indexed}, shippers are believed to pay"
        f" {result.rate_level - 1:+z.1%} this week, and the next four sailings to draw"
        f" {demand:+z.1%} in requests."
    )


def _under_way(result: Priced) -> int:
    """The sailings that have left their first port. On a long loop they are a dozen."""
    sailings = result.demand_levels.index
    return min(sum(sailing < result.date for sailing in sailings), len(sailings) - 1)


def write_weekly_rates(result: Priced, path: Path) -> None:
    rates, currency = result.rates, result.scenario.currency
    table = rates.assign(
        price=rates["price"].astype(object).where(rates["price"].notna(), "closed"),
        demand=rates["demand"] - 1,
        **{name: rates[name] - 1 for name in ("market", "index", "premium")},
    ).sort_values("departure", kind="stable")
    known = [name for name in _RATES if name in table]
    shown = [name for name in known if name not in _IF_ANY or any(table[name])]
    if not _has_surcharges(result):
        shown.remove("base_freight")
    notes = [*(f"Warning: {warning}" for warning in result.warnings)]
    notes.insert(bool(fit_doubt_warning(result.scenario)), beliefs(result))
    sheets = {
        "rates": Page(_rows(table[shown].rename(columns=_RATES)), notes=notes, frozen_columns=1),
        "sailings": Page(_rows(_by_leg(result)), frozen_columns=1),
    }
    if len(result.roll_list):
        sheets["roll list"] = Page(_rows(_rolls(result)), frozen_columns=2)
    if result.scenario.customers:
        customers = result.customers.set_axis(["Customer", "Tier", "Rate factor"], axis=1)
        sheets["customers"] = Page(_rows(customers), notes=[_FACTORS], frozen_columns=1)
    for name, extra in {"unmatched": result.unmatched, "set aside": result.set_aside}.items():
        if len(extra):
            sheets[name] = Page(_rows(extra.rename(columns=lambda n: n.replace("_", " "))))
    money = money_format(currency, 0 if rates["price"].min() >= 100 else 2)
    changes = ("change", "demand", "market", "week_change", "index", "premium")
    formats = {
        **{str(name): "#,##0" for name in sheets["sailings"].rows[0]},
        **dict.fromkeys(("Rate", "Last quoted", "Opportunity cost", "A week ago"), money),
        **dict.fromkeys(("Cost of rolling", "Base freight", "Break-even", "Today's rate"), money),
        "Rate factor": "0.000",
        **dict.fromkeys(("Ship booked", "Expected to show"), "0%"),
        **dict.fromkeys([_RATES[name] for name in changes], PERCENT_CHANGE),
    }
    write_workbook(
        path,
        sheets,
        title=f"{result.scenario.name}: rates for {result.date}{_by_policy(result)}",
        number_formats=formats,
        header_notes={"rates": _MEANINGS},
    )


def _by_policy(result: Priced) -> str:
    return "" if result.policy == "adaptive" else f", by {result.policy}"


def _blank_sailings(result: Priced) -> list[str]:
    """On a network each is named with its service, since the others still sail."""
    timetable, legs = timetable_of(result.scenario), result.scenario.legs
    blank = result.sailings[result.sailings["status"] == "blank"]
    names = []
    for sailing, leg in zip(blank["sailing"], blank["leg"], strict=True):
        service = timetable.rotations[timetable.service_of[legs.index(leg)]].name
        names.append(f"{service} in the week of {sailing}" if service else str(sailing))
    return list(dict.fromkeys(names))


def _has_surcharges(result: Priced) -> bool:
    return any(product.surcharges for product in result.scenario.products)


def _by_leg(result: Priced) -> pd.DataFrame:
    """A row for each sailing and leg, with its dimensions side by side."""
    sailings, dimensions = result.sailings, result.scenario.dimensions
    first = sailings[sailings["dimension"] == dimensions[0]]
    table = first[["sailing", "leg", "departure"]].rename(columns=str.capitalize)
    for dimension in dimensions:
        own = sailings[sailings["dimension"] == dimension]
        unit = "TEU" if dimension == "teu" else dimension.capitalize()
        for name, word in {
            "booked": "booked",
            "expected": "expected",
            "capacity": "on sale",
        }.items():
            table[f"{unit} {word}"] = own[name].to_numpy()
    table[_RATES["demand"]] = first["demand"] - 1
    stated = {"Status": first["status"].replace("runs", ""), "Voyage": first["voyage"]}
    return table.assign(**{name: cells for name, cells in stated.items() if any(cells)})


def _rolls(result: Priced) -> pd.DataFrame:
    rolls = result.roll_list
    spelt = rolls.fillna({"booking": ""}).assign(
        rolls_to=[to or "turn away" for to in rolls["rolls_to"]]
    )
    return spelt[[name for name in _ROLLS if name in spelt]].rename(columns=_ROLLS)


def _rows(table: pd.DataFrame) -> list[list[Any]]:
    return [list(table), *table.astype(object).to_numpy().tolist()]


def show_rates(result: Priced, *, saved: bool) -> None:
    rates, levels = result.rates, result.demand_levels
    groups = rates.groupby("sailing")
    say(
        f"Rates for {result.date}{_by_policy(result)}: {rates['product'].nunique():,} products on"
        f" {len(groups)} open sailings.",
        beliefs(result),
    )
    rows = []
    for sailing, own in groups:
        if sailing > levels.index[: _under_way(result) + _SHOWN][-1]:
            break
        fullest, change = own.loc[own["expected"].idxmax()], own["change"].mean()
        rows.append(
            [
                str(sailing),
                f"{fullest['booked']:.0%}",
                f"{fullest['expected']:.0%}",
                f"{levels[sailing] - 1:+z.0%}",
                "" if pd.isna(change) else f"{change:+z.1%}",
                f"{own['price'].isna().sum():,} of {len(own):,}",
            ]
        )
    header = ["Sailing", "Booked", "Expected", "Demand", "Mean change", "Closed"]
    show_table("The next sailings, each on its fullest leg", header, rows)
    if blank := _blank_sailings(result):
        say(f"Blank, and not on sale: {', '.join(blank)}.")
    _show_moves(result)
    _show_rolls(result)
    if result.scenario.customers:
        say("", "These are the listed rates. Multiply each by the customer's factor.")
    if not saved:
        say(
            "",
            f"Add --out rates.xlsx for every rate{' and roll' if len(result.roll_list) else ''}.",
        )


def _show_moves(result: Priced) -> None:
    """Show the largest move of each sailing and reason, since a lane's products move together."""
    rates, products = result.rates, result.scenario.products
    requests = dict(
        zip((p.name for p in products), network_of(result.scenario).requests(), strict=True)
    )
    moved = rates[rates["reason"].astype(bool) & ~rates["reason"].str.startswith("newly")]
    # To close or to open again is the largest move of all.
    size = moved["week_change"].abs().fillna(1).round(2)
    moved = moved.assign(size=size, requests=moved["product"].map(requests))
    moved = moved.sort_values(["size", "requests"], ascending=False, kind="stable")
    rows = [
        (
            *(row.product, str(row.departure), row.reason, _rate(row.week_ago), _rate(row.price)),
            "" if pd.isna(row.week_change) else f"{row.week_change:+.0%}",
            f"{row.break_even:,.{0 if abs(row.break_even) >= 10 else 2}f}",
        )
        for row in moved.drop_duplicates(["sailing", "reason"]).head(_MOVES).itertuples()
    ]
    if rows:
        header = (
            "Cargo",
            "Departure",
            "Main reason",
            "A week ago",
            "Today",
            "Change",
            "Break-even",
        )
        show_table(
            "The rates that moved most, one for each sailing and reason", header, rows, left=3
        )


def _show_rolls(result: Priced) -> None:
    rolls = _rolls(result)
    if not len(rolls):
        return
    shown = rolls.head(_BOOKINGS).fillna("")
    words = ["Departure", "Booking", "Cargo", "Booked on", "Rolls to"]
    words += [name for name in ("Left at", "New routing") if name in shown and any(shown[name])]
    table = shown[[*words, "Boxes"]].astype(str)
    header, *rows = _rows(table.assign(Cost=shown["Cost of rolling"].map("{:,.0f}".format)))
    cost = priced(f"{rolls['Cost of rolling'].sum():,.0f}", result.scenario.currency)
    title = f"To roll: {rolls['Boxes'].sum():,} boxes, for {cost}"
    show_table(title, header, rows, left=len(words))
    if len(rolls) > len(rows):
        say(f"And {len(rolls) - len(rows):,} more.")


def _rate(price: float) -> str:
    return "closed" if pd.isna(price) else f"{price:,.12g}"


def show_booking_quote(quote: BookingQuote, currency: str) -> None:
    asked = f"{quote.boxes:,} x {quote.product}, leaving {quote.departure}"
    if quote.price is None:
        why = _NO_PRICE[quote.status]
        if quote.status == "closed" and quote.policy != "adaptive":
            why = f"{quote.policy} has closed the sale"
        say(f"{asked}: no price, as {why}.", style="bold")
        _show_break_even(quote, currency)
        if quote.next_departure:
            say(f"The next departure that runs is {quote.next_departure}.")
        return
    each, in_all = (priced(_rate(round(quote.price * n, 6)), currency) for n in (1, quote.boxes))
    say(f"{asked}: {each} a box on {quote.date}, {in_all} in all.", style="bold")
    _show_rides(quote)
    if not quote.reasons:
        say("That is the contract's rate, whatever the load.")
        return
    legs = {
        leg: cost for leg, cost in (quote.opportunity_cost_by_leg or {}).items() if leg != "empties"
    }
    beyond = "What the market bears beyond those"
    if quote.policy != "adaptive":
        beyond = f"What {quote.policy} asks beyond those"
    rows = [
        ("Cost, less fees", quote.reasons["cost"]),
        ("Empties", quote.reasons["empties"]),
        ("The room that it takes", quote.reasons["room"]),
        *((f"  on {leg}", cost) for leg, cost in legs.items() if round(cost, 2)),
        (beyond, quote.reasons["market"]),
    ]
    if "transshipment" in quote.reasons:
        rows.insert(2, ("Transshipment, and any later arrival", quote.reasons["transshipment"]))
    if "customer" in quote.reasons:
        rows.append(
            (f"The customer's factor, {quote.customer_factor:.3g}", quote.reasons["customer"])
        )
    rows.append(("Price", quote.price))
    if quote.base_freight is not None:
        rows.append(("  of which base freight", quote.base_freight))
    show_table("Why", ("", "Per box"), [(label, f"{amount:z,.2f}") for label, amount in rows])
    levels = {
        "the index": quote.index,
        "the premium": quote.premium,
        "recent answers": quote.market,
    }
    moves = [f"{level - 1:+z.1%} for {cause}" for cause, level in levels.items() if level != 1]
    say(
        "",
        *([f"Against the workbook, the market is {', '.join(moves)}."] if moves else []),
        f"The shipper books at this price with probability {quote.purchase_probability:.0%}.",
    )
    _show_break_even(quote, currency)


def _show_rides(quote: BookingQuote) -> None:
    if quote.rides:
        header = ("Service", "Voyage", "From", "To", "Leaves", "Arrives")
        rows = [[str(cell) for cell in ride.values()] for ride in quote.rides]
        show_table(f"Its ships: {quote.transit_days} days in all", header, rows, left=len(header))


def _show_break_even(quote: BookingQuote, currency: str) -> None:
    if quote.break_even is not None:
        rate = priced(f"{quote.break_even:,.2f}", currency)
        say(f"A box breaks even at {rate}: its cost, its empties and its room.")
