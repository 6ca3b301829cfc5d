"""What a fit found, in the sentences that the terminal and the page share."""

import numpy as np

from linersim.experiments.results.fit import Fitted, evidence, year
from linersim.experiments.results.fit.doubts import COMPARED
from linersim.experiments.views.words import TextTable
from linersim.solver.estimation.backtest import FEWEST_WEEKS, NAIVE_WEEKS
from linersim.solver.estimation.movement import FEWEST
from linersim.solver.estimation.response import Z95


def extent(fit: Fitted) -> str:
    history = fit.history
    first, last = (
        history.when(day) for day in (history.records.day.min(), history.records.last_day)
    )
    unit = "" if history.dated else "day "
    return (
        f"Fitted {len(fit.rows):,} products to {len(fit.market.enquiries):,} requests,"
        f" quoted from {unit}{first} to {last}."
    )


def elasticity(fit: Fitted) -> str:
    if not fit.elasticity_fitted:
        return "The history cannot tell the elasticity, so the default is kept; the rest is fitted."
    mean, reach = evidence.mean_elasticity(fit)
    doubt = fit.service["fit_doubt"]
    return (f"Do not change rates on this fit: {doubt}. " if doubt else "") + (
        f"A rate 1% higher loses {mean:.2f}% ± {reach:.2f} of the bookings: that is the elasticity."
    )


def findings(fit: Fitted) -> list[str]:
    rows, service = fit.rows, fit.service
    won = rows["requests"] * rows["win_rate"].fillna(1)
    spot = rows["win_rate"].notna()
    cancel, no_show = (np.average(rows[n], weights=won) for n in ("cancel_rate", "no_show_rate"))
    usual = "season" if (fit.market.sailings.demand != 1).any() else "mean"
    lines = [
        f"A sailing draws {rows['requests'][spot].sum():,.0f} spot requests, and today's rates win"
        f" {won[spot].sum() / rows['requests'][spot].sum():.0%} of them."
        f" Of all bookings, {cancel:.1%} cancel and {no_show:.1%} fail to show.",
        f"Demand moves by {service['demand_noise']:.0%} from its {usual}, each lane's by another"
        f" {service['lane_noise']:.0%}, and the market's rates by {service['rate_noise']:.0%}"
        f"{' from the index' * bool(fit.market.pricing.levels.indices)}.",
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
    has_customers = len(fit.market.accounts.customers) > 1
    return (
        f"A plain regression on price, with the weeks{' and the customers' * has_customers} mixed,"
        f" would have found {plain:.2f}. It mistakes the market's moves"
        f"{' and the discounts' * has_customers}, which the quotes follow, for the shippers'"
        " response."
    )


def largest_customers(fit: Fitted, most: int) -> TextTable | None:
    """List the rows for unlisted customers, and then the customers who booked most."""
    if not (accounts := fit.market.accounts).others:
        return None
    rows = fit.customers.head(len(accounts.others) + most).itertuples(index=False)
    cells = [[name, tier, f"{factor:.3f}"] for name, tier, factor in rows]
    return TextTable(["Customer", "Tier", "Rate factor"], cells)


def comparisons(fit: Fitted) -> TextTable | None:
    checks = fit.market.pricing.checks
    if not fit.elasticity_fitted or not checks.estimates:
        return None
    role = {checks.trusted: "used"}
    rows = [
        [COMPARED[name].capitalize(), f"{mean:.2f} ± {Z95 * stderr:.2f}", role.get(name, "a check")]
        for name, (mean, stderr) in checks.estimates.items()
    ]
    return TextTable(["Compared", "Elasticity", "Role"], rows)


def schedule(fit: Fitted) -> TextTable | None:
    """All but the seasons, which a picture shows better."""
    week, sailings, rows = fit.premises.week, fit.market.sailings, []
    for change in sorted(sailings.changes, key=lambda change: (change.sailing, change.call or 0)):
        says = [
            {"blank": "blank", "omit": "omitted"}.get(change.status),
            change.late and f"{change.late} days late",
            change.capacity and "another ship",
            change.premium != 1 and f"rates {change.premium - 1:+.0%}",
        ]
        if any(says):
            rows.append(
                [
                    year.usual_departure(week, change),
                    "all" if change.call is None else week.call_name(change.call),
                    ", ".join(str(part) for part in says if part),
                    "found: please confirm" if change in sailings.found else "given",
                ]
            )
    return TextTable(["Usual departure", "Port", "What", "Source"], rows) if rows else None


def index(fit: Fitted) -> str | None:
    levels = fit.market.pricing.levels
    if not levels.indices:
        return None
    spot = fit.rows["index"].dropna()
    counts = "; ".join(f"{name}, {count:,}" for name, count in spot.value_counts().items())
    source = (
        "The index is made from the quotes and their answers. Please check it against what you know"
        if levels.made
        else "The index is the one that was given"
    )
    return (
        f"{source}. The workbook's rates hold at its last value by"
        f" {fit.premises.week.label(levels.base_day)}. Spot rows by the index that they follow:"
        f" {counts}."
    )


def largest_rows(fit: Fitted, most: int) -> TextTable:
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
    return TextTable([*header, "Lead days", "Downfall"], rows)
