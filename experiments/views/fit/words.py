"""What a fit found, in the sentences that the terminal and the page share."""

import numpy as np

from linersim.experiments.results.fit import Fitted, evidence
from linersim.experiments.views.words import Table
from linersim.solver.estimation.backtest import FEWEST_WEEKS, NAIVE_WEEKS
from linersim.solver.estimation.movement import FEWEST


def extent(fit: Fitted) -> str:
    history = fit.history
    first, last = (
        history.when(day) for day in (history.records.day.min(), history.records.last_day)
    )
    unit = "" if history.dated else "day "
    return (
        f"Fitted {len(fit.rows):,} products to {len(history.records):,} requests,"
        f" quoted from {unit}{first} to {last}."
    )


def elasticity(fit: Fitted) -> str:
    if not fit.elasticity_fitted:
        return "The history cannot tell the elasticity, so the default is kept; the rest is fitted."
    mean, reach = evidence.mean_elasticity(fit)
    return (
        f"A rate 1% higher loses {mean:.2f}% ± {reach:.2f} of the bookings: that is the elasticity."
    )


def findings(fit: Fitted) -> list[str]:
    rows, service = fit.rows, fit.service
    won = rows["requests"] * rows["win_rate"].fillna(1)
    spot = rows["win_rate"].notna()
    cancel, no_show = (np.average(rows[n], weights=won) for n in ("cancel_rate", "no_show_rate"))
    lines = [
        f"A sailing draws {rows['requests'][spot].sum():,.0f} spot requests, and today's rates win"
        f" {won[spot].sum() / rows['requests'][spot].sum():.0%} of them."
        f" Of all bookings, {cancel:.1%} cancel and {no_show:.1%} fail to show.",
        f"Demand moves by {service['demand_noise']:.0%} from its mean, each lane's by another"
        f" {service['lane_noise']:.0%}, and the market's rates by {service['rate_noise']:.0%}.",
    ]
    return lines if len(fit.market.demand.times) >= FEWEST else lines[:1]


def backtest(fit: Fitted) -> str:
    if (errors := fit.backtest_errors()) is None:
        return f"A backtest needs {FEWEST_WEEKS} whole weeks of quotes."
    return (
        f"In a backtest on the last {errors['weeks']} weeks, the fit misses a product's weekly"
        f" bookings by {errors['error']:.1%}, and their total by {errors['total_error']:.1%}."
        f" The mean of the {NAIVE_WEEKS} weeks before misses them by {errors['naive_error']:.1%}"
        f" and {errors['naive_total_error']:.1%}."
    )


def products_title(fit: Fitted, most: int) -> str:
    return f"The {most} largest products" if len(fit.rows) > most else "Products"


def confounding(fit: Fitted) -> str | None:
    plain = evidence.plain_elasticity(fit)
    mean, reach = evidence.mean_elasticity(fit)
    if not fit.elasticity_fitted or plain is None or abs(plain - mean) < reach:
        return None
    return (
        f"A plain regression on price, with the weeks mixed, would have found {plain:.2f}."
        " It mistakes the market's moves, which the quotes follow, for the shippers' response."
    )


def largest_rows(fit: Fitted, most: int) -> Table:
    currency = f" ({fit.history.currency})" if fit.history.currency else ""
    header = ["Product", "Requests", f"Rate{currency}", "Won", "Elasticity", "95% range"]
    rows = []
    for _, row in fit.rows.nlargest(most, "requests").iterrows():
        name = f"{row['origin']}-{row['destination']} {row['box']} {row['class']}".strip()
        cells = [name, f"{row['requests']:,.1f}", f"{row['rate']:,.2f}".removesuffix(".00")]
        ends = f"{row['elasticity_low']:.2f} to {row['elasticity_high']:.2f}"
        spot = [f"{row['win_rate']:.0%}", f"{row['elasticity']:.2f}"]
        spot.append(ends if fit.elasticity_fitted else "assumed")
        cells += ["contract", "", ""] if row["contract"] == "yes" else spot
        cells += [f"{row['lead_days']:.1f}", f"{row['cancel_rate'] + row['no_show_rate']:.0%}"]
        rows.append(cells)
    return Table([*header, "Lead days", "Downfall"], rows)
