"""Today's rates, as a workbook for the desk and in a few lines."""

from pathlib import Path

import pandas as pd

from linersim.experiments.results.rates import Priced
from linersim.experiments.views.terminal.console import say, show_table
from linersim.sim.sheets.workbook import PERCENT_CHANGE, Page, money_format, write_workbook

_RATES = {
    "departure": "Departure",
    "origin": "Origin",
    "destination": "Destination",
    "box": "Box",
    "class": "Class",
    "price": "Rate",
    "last_quoted": "Last quoted",
    "change": "Change",
    "booked": "Ship booked",
    "expected": "Expected to show",
    "demand": "Demand against plan",
    "market": "Market rates against plan",
    "opportunity_cost": "Opportunity cost",
}
_MEANINGS = {
    "Rate": "For one box, today. Closed: give no price for this sailing, and offer the next.",
    "Last quoted": "The mean quote on the last day with any: for this sailing, else for another.",
    "Ship booked": "On this cargo's fullest leg, in slots, weight or plugs, whichever is tightest.",
    "Expected to show": "The same, less the bookings that are expected to cancel or fail to show.",
    "Demand against plan": "Requests that this lane is believed to draw on this sailing.",
    "Market rates against plan": "What shippers are believed to pay this week.",
    "Opportunity cost": "What one more box is expected to displace.",
}
_SHOWN = 8  # sailings that have yet to start, in the terminal


def beliefs(result: Priced) -> str:
    levels = result.demand_levels
    demand = levels.iloc[_under_way(result) :].iloc[:4].mean() - 1
    return (
        f"Against the workbook, shippers are believed to pay {result.rate_level - 1:+z.1%} this"
        f" week, and the next four sailings to draw {demand:+z.1%} in requests."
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
        market=rates["market"] - 1,
    ).sort_values("departure", kind="stable")
    shown = [name for name in _RATES if name != "class" or any(table["class"])]
    notes = [beliefs(result), *(f"Warning: {warning}" for warning in result.warnings)]
    sheets = {
        "rates": Page(_rows(table[shown].rename(columns=_RATES)), notes=notes, frozen_columns=1),
        "sailings": Page(_rows(_by_leg(result)), frozen_columns=1),
    }
    for name, extra in {"unmatched": result.unmatched, "set aside": result.set_aside}.items():
        if len(extra):
            sheets[name] = Page(_rows(extra.rename(columns=lambda n: n.replace("_", " "))))
    money = money_format(currency, 0 if rates["price"].min() >= 100 else 2)
    formats = {
        **{str(name): "#,##0" for name in sheets["sailings"].rows[0]},
        **dict.fromkeys(("Rate", "Last quoted", "Opportunity cost"), money),
        **dict.fromkeys(("Ship booked", "Expected to show"), "0%"),
        **dict.fromkeys(("Change", _RATES["demand"], _RATES["market"]), PERCENT_CHANGE),
    }
    write_workbook(
        path,
        sheets,
        title=f"{result.scenario.name}: rates for {result.date}",
        number_formats=formats,
        header_notes={"rates": _MEANINGS},
    )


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
    return table.assign(**{_RATES["demand"]: first["demand"] - 1})


def _rows(table: pd.DataFrame) -> list[list[object]]:
    return [list(table), *table.astype(object).to_numpy().tolist()]


def show_rates(result: Priced, *, saved: bool) -> None:
    rates, levels = result.rates, result.demand_levels
    groups = rates.groupby("sailing")
    say(
        f"Rates for {result.date}: {rates['product'].nunique():,} products on {len(groups)} open"
        " sailings.",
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
    if not saved:
        say("", "Add --out rates.xlsx for every rate.")
