"""Synthetic histories with a known truth, drawn without any of linersim's own code."""

from dataclasses import dataclass, field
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


@dataclass
class Year:
    """What makes a market real. Sailings are numbered from the route's own."""

    index: np.ndarray | None = None  # by week from the one before MONDAY's; moves the head-haul
    increases: float = 0.0  # on the 1st and the 15th, eroding daily; for everyone
    lane_days: float = 0.0  # how much each lane's market differs from day to day
    premiums: dict = field(default_factory=dict)  # by sailing, as are the next three
    seasons: dict = field(default_factory=dict)
    blanks: tuple = ()
    omitted: dict = field(default_factory=dict)  # a port
    late: dict = field(default_factory=dict)  # days
    waits: float = 0.0
    lags: bool = False  # the desk knows only last week's index
    haggles: float = 0.0  # the share of a shipper's own willingness to pay that the desk senses
    steers: float = 0.0  # the rise in a sailing's rates for a standard deviation more bookings
    price_test: float = 0.0


def real_year(seed, weeks=52):
    """All at once: an index, increases, premiums, two seasons, a holiday, blanks and delays."""
    rng = np.random.default_rng([seed, 1])
    sailings = np.arange(-2, weeks + 70)
    week = (sailings + rng.integers(52)) % 52
    seasons = (
        1 + 0.25 * np.exp(-(((week - 32) / 5) ** 2)) - 0.15 * np.exp(-(((week - 12) / 5) ** 2))
    )
    seasons[week == 6] = 0.55
    odd = rng.choice(np.arange(6, weeks - 3, 3), 8, replace=False).tolist()
    return Year(
        index=wander(rng, weeks + 2, 0.25, 0.92),
        increases=0.08,
        lane_days=0.02,
        premiums={sailing: 1.12 for first in odd[6:] for sailing in (first, first + 1)},
        seasons=dict(zip(sailings.tolist(), seasons / seasons[:52].mean(), strict=True)),
        blanks=tuple(odd[:3]),
        omitted={odd[3]: "Busan"},
        late={odd[4]: 4, odd[5]: 2},
        waits=0.5,
        lags=True,
    )


def draw(
    rows,
    seed=0,
    weeks=26,
    spread=0.1,
    follows=1.0,
    demand=0.12,
    lanes=0.0,
    rates=0.1,
    turns=0,
    year=None,
):
    """An export of `weeks` weeks of quotes, with days as ordinals and each row's `product`.

    Quotes follow the market, which moves `turns` days after each Monday, and vary around it by
    up to `spread`. `attrs["demand"]` is the mean level of demand that the weeks happened to have,
    the column `willing` is each shipper's willingness to pay, and `market` is its level.
    """
    rng, year = np.random.default_rng(seed), year or Year()
    sailings = np.arange(-2, weeks + 10)
    level = wander(rng, len(sailings), demand)
    lane = rows.groupby(["origin", "destination"]).ngroup().to_numpy()
    luck = np.array([wander(rng, len(sailings), lanes, 0) for _ in range(lane.max() + 1)])
    season = np.array([year.seasons.get(sailing, 1) for sailing in sailings])
    counts = rng.poisson(rows.requests.to_numpy()[:, None] * level * season * luck[lane])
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
    price = own.rate * market**follows * (1 + rng.uniform(-spread, spread, count))
    more = np.random.default_rng([seed, 2])
    true, known = _levels(year, own, day - MONDAY, sailings[sailing[kept]], lane[product], more)
    score = norm.ppf(own.win_rate)
    log_spread = norm.pdf(score) / (own.win_rate * own.elasticity)
    keen = log_spread * rng.normal(size=count)
    willing = own.rate * market * true * np.exp(log_spread * score + keen)
    tested = more.random(count) < year.price_test
    step = 1 + 0.05 * tested * more.choice([-1, 1], count)
    price = (price * known * np.exp(year.haggles * keen) * step).to_numpy()
    if year.steers:
        gain = year.steers / np.sqrt(rows.requests.sum() / 4)
        price = _steered(price, willing.to_numpy(), own.win_rate, day, sailing[kept], gain)
    price = price.round()
    departure, sails = _departures(year, own, sailings[sailing[kept]], more)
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
        market=market * true,
        willing=willing,
        **({"test": tested} if year.price_test else {}),
    )
    table = table[sails].reset_index(drop=True)
    table.attrs["demand"] = 1 / np.mean(1 / level[sailing[kept]])
    return table


def head_haul(rows):
    return (rows.origin.map(CALLS) < rows.destination.map(CALLS)).to_numpy()


def _levels(year, own, day, sailing, lane, rng):
    """By request: the market's level, and what the desk takes it to be."""
    in_month = np.array([date.fromordinal(MONDAY + n).day for n in range(day.max() + 1)])
    since_increase = np.where(in_month < 15, in_month - 1, in_month - 15)
    increase = 1 + year.increases * np.exp(-since_increase / 5)
    daily = np.exp(year.lane_days * rng.normal(size=(lane.max() + 1, day.max() + 1)))
    level = (increase / increase.mean())[day] * daily[lane, day]
    level *= pd.Series(sailing).map(year.premiums).fillna(1).to_numpy(float)
    if year.index is None:
        return level, level
    week = day // 7 + 1
    return (level * np.where(head_haul(own), year.index[w], 1) for w in (week, week - year.lags))


def _steered(price, willing, win_rate, day, sailing, gain):
    """Each morning the desk moves a sailing's rates by its bookings beyond the usual."""
    price, surprise = price.copy(), np.zeros(sailing.max() + 1)
    for today in np.split(np.arange(len(day)), np.flatnonzero(np.diff(day)) + 1):
        price[today] *= np.exp(gain * surprise[sailing[today]])
        won = price[today] <= willing[today]
        np.add.at(surprise, sailing[today], won - win_rate.to_numpy()[today])
    return price


def _departures(year, own, sailing, rng):
    """By request: the day on which its ship leaves, and whether the export has it at all."""
    ships = 2

    def runs(sailing):
        lands = np.where(head_haul(own), sailing, sailing + ships)
        running = ~np.isin(sailing, year.blanks)
        for number, port in year.omitted.items():
            running &= ~((own.origin == port) & (sailing == number)).to_numpy()
            running &= ~((own.destination == port) & (lands == number)).to_numpy()
        return running

    sailing = sailing + (~runs(sailing) & (rng.random(len(own)) < year.waits))
    delay = pd.Series(sailing).map(year.late).fillna(0).to_numpy(int)
    return MONDAY + own.origin.map(CALLS).to_numpy() + 7 * sailing + delay, runs(sailing)


def schedule(year):
    """As the analyst's table."""

    def day(sailing, port="Aden", late=0):
        return date.fromordinal(MONDAY + 7 * sailing + CALLS[port] + late)

    return [
        *({"departure": day(n), "status": "blank"} for n in year.blanks),
        *({"departure": day(n, p), "port": p, "status": "omit"} for n, p in year.omitted.items()),
        *({"departure": day(n), "expected": day(n, late=days)} for n, days in year.late.items()),
        *({"departure": day(n), "premium": times} for n, times in year.premiums.items()),
        *({"departure": day(n), "demand": times} for n, times in year.seasons.items()),
    ]


def index(year):
    """Dated each Sunday, as far as the last week that has quotes."""
    days = [date.fromordinal(MONDAY - 1 + 7 * week) for week in range(len(year.index) - 1)]
    return pd.DataFrame({"date": days, "SCFI": 1000 * year.index[:-1]})


def export(table):
    """As a carrier would have it."""
    epoch = date(1970, 1, 1).toordinal()
    dates = {
        name: (table[name].to_numpy() - epoch).astype("datetime64[D]").astype(str)
        for name in ("date", "departure")
    }
    order = "date departure origin destination box class boxes tonnes rate cost empty_cost status"
    return table.assign(**dates)[order.split() + ["test"] * ("test" in table)]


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
