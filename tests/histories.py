"""Synthetic histories with a known truth, drawn without any of linersim's own code."""

from datetime import date

import numpy as np
import pandas as pd
from scipy.stats import norm

MONDAY = date(2026, 9, 7).toordinal()
CALLS = {"Aden": 0, "Busan": 2, "Colombo": 5, "Durban": 10, "Emden": 13}
LANES = {
    ("Aden", "Durban"): 1.0,
    ("Aden", "Emden"): 0.85,
    ("Busan", "Durban"): 0.8,
    ("Busan", "Emden"): 0.6,
    ("Colombo", "Durban"): 0.3,
    ("Aden", "Colombo"): 0.25,
    ("Durban", "Aden"): 0.6,
    ("Emden", "Aden"): 0.5,
    ("Emden", "Busan"): 0.3,
    ("Durban", "Busan"): 0.2,
}
KINDS = pd.DataFrame(
    [
        ("20DC", "general", 17.5, 110, 490, 0.62, 2.8, 150, 70, 16),
        ("40HC", "general", 14.5, 140, 820, 0.58, 2.6, 235, 115, 14),
        ("40HC", "urgent", 12.0, 27, 1150, 0.70, 1.6, 235, 115, 4),
        ("40RH", "reefer", 27.5, 22, 1480, 0.64, 1.8, 420, 150, 7),
    ],
    columns=[
        "box",
        "class",
        "tonnes",
        "requests",
        "rate",
        "win_rate",
        "elasticity",
        "cost",
        "empty_cost",
        "lead_days",
    ],
)


def route():
    days = [date.fromordinal(MONDAY + day) for day in CALLS.values()]
    return pd.DataFrame({"port": list(CALLS), "departure": days, "teu": 1100, "tonnes": 13200})


def truth(seed=0, size=1.0, lanes=None, scatter=0.1):
    """40 products and about 1,600 requests a week. Elasticities differ by `scatter` in a kind."""
    rng = np.random.default_rng(seed)
    rows = pd.concat(
        [
            KINDS.assign(origin=a, destination=b, requests=KINDS.requests * share * size)
            for (a, b), share in list(LANES.items())[:lanes]
        ],
        ignore_index=True,
    )
    return rows.assign(
        rate=(rows.rate * rng.uniform(0.7, 1.1, len(rows))).round(),
        win_rate=rows.win_rate + rng.uniform(-0.04, 0.04, len(rows)),
        elasticity=rows.elasticity * np.exp(rng.normal(0, scatter, len(rows))),
        boxes=1.6,
        cancel_rate=0.14,
        no_show_rate=0.05,
    )


def wander(rng, count, cv, persistence=0.8):
    spread, logs = np.sqrt(np.log1p(cv**2)), rng.normal(size=count)
    for at in range(1, count):
        logs[at] = persistence * logs[at - 1] + np.sqrt(1 - persistence**2) * logs[at]
    return np.exp(spread * logs - spread**2 / 2)


def draw(
    rows, seed=0, weeks=26, spread=0.1, follows=1.0, demand=0.12, lanes=0.0, rates=0.1, turns=0
):
    """An export of `weeks` weeks of quotes, with days as ordinals and each row's `product`.

    Quotes follow the market, which moves `turns` days after each Monday, and vary around it by
    up to `spread`. `attrs["demand"]` is the mean level of demand that the weeks happened to have.
    """
    rng = np.random.default_rng(seed)
    sailings = np.arange(-2, weeks + 10)
    level = wander(rng, len(sailings), demand)
    lane = rows.groupby(["origin", "destination"]).ngroup().to_numpy()
    luck = np.array([wander(rng, len(sailings), lanes, 0) for _ in range(lane.max() + 1)])
    counts = rng.poisson(rows.requests.to_numpy()[:, None] * level * luck[lane])
    product, sailing = (
        np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape)
    )
    departure = MONDAY + rows.origin.map(CALLS).to_numpy()[product] + 7 * sailings[sailing]
    lead = rng.gamma(4, rows.lead_days.to_numpy()[product] / 4)
    asked, end = departure + 1 - lead, MONDAY + 7 * weeks
    kept = np.flatnonzero((asked >= MONDAY) & (asked < end))
    kept = kept[np.argsort(asked[kept])]
    product, departure, asked, lead = product[kept], departure[kept], asked[kept], lead[kept]
    own, count, day = rows.iloc[product].reset_index(drop=True), len(kept), asked.astype(int)

    market = wander(rng, weeks + 1, rates)[(day - MONDAY - turns) // 7 + 1]
    price = (own.rate * market**follows * (1 + rng.uniform(-spread, spread, count))).round()
    score = norm.ppf(own.win_rate)
    log_spread = norm.pdf(score) / (own.win_rate * own.elasticity)
    willing = own.rate * market * np.exp(log_spread * (score + rng.normal(size=count)))
    fate = rng.random(count)
    status = np.select(
        [
            price > willing,
            (fate < own.cancel_rate) & (asked + lead * rng.random(count) < end),
            departure >= end,
            fate < own.cancel_rate + own.no_show_rate,
        ],
        ["lost", "cancelled", "booked", "no-show"],
        "shipped",
    )
    table = own[["origin", "destination", "box", "class", "cost", "empty_cost"]].assign(
        date=day,
        departure=departure,
        boxes=rng.geometric(1 / own.boxes),
        tonnes=(own.tonnes * rng.uniform(0.85, 1.15, count)).round(1),
        rate=price,
        status=status,
        product=product,
    )
    table.attrs["demand"] = 1 / np.mean(1 / level[sailing[kept]])
    return table


def export(table):
    """As a carrier would have it."""
    epoch = date(1970, 1, 1).toordinal()
    dates = {
        name: (table[name].to_numpy() - epoch).astype("datetime64[D]").astype(str)
        for name in ("date", "departure")
    }
    order = "date departure origin destination box class boxes tonnes rate cost empty_cost status"
    return table.assign(**dates)[order.split()]


def from_loans(path):
    """Real offers of loans, with the class of risk as the class and the wave as the week."""
    offers = pd.read_csv(path)
    day = MONDAY + 7 * offers.wave
    table = pd.DataFrame({"date": day, "departure": day + 14, "class": offers.risk})
    return export(
        table.assign(origin="Aden", destination="Busan", box="20DC", boxes=1, tonnes=10).assign(
            rate=offers.offer4,
            cost=1,
            empty_cost=0,
            status=np.where(offers.applied, "shipped", "lost"),
        )
    )
