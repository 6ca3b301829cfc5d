"""Synthetic pilots on a loop of two legs, in a market that is not linersim's model.

Demand is logistic in the price. Customers differ greatly in size and in what they pay, a shipper
who nearly booked asks again, and a dear booking is cancelled more often. The same seed gives the
same shippers at any share, so the true gain of switching over can be found by playing both.
"""

from collections import defaultdict
from datetime import timedelta
from functools import cache

import numpy as np
import pandas as pd
from mondays import MONDAY, service

from linersim.experiments.position import empty_position
from linersim.experiments.studies.pilot import read_pilot
from linersim.policies.adaptive import Adaptive
from linersim.sim.model.history import Arm, Records, Status
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.quoting import PRICED
from linersim.sim.readers.analyst.boxes import parse_box
from linersim.sim.readers.history.requests import History, Kind

LEAD_IN, HORIZON = 6, 28  # the weeks before a pilot starts; the days that a sailing is on sale
CANCELS, FAILS, ROLL_COST = 0.1, 0.04, 150
_CUSTOMERS, _SPREAD = 200, 0.18  # the logistic scale of the log of what shippers would pay
_CALLS = {"A": 0, "B": 3, "C": 6}  # days after Monday
_LEGS = {"AB": (0,), "AC": (0, 1), "BC": (1,)}
CARGO = pd.DataFrame(
    [
        ("A", "B", "20DC", 1, 20, 600, 220),
        ("A", "B", "40HC", 2, 25, 1000, 350),
        ("A", "C", "20DC", 1, 30, 900, 260),
        ("A", "C", "40HC", 2, 45, 1500, 420),
        ("B", "C", "40HC", 2, 30, 800, 330),
    ],
    columns=["origin", "destination", "box", "teu", "enquiries", "rate", "cost"],
)
_CARGO = list(CARGO.itertuples())


@cache
def workbook(teu, **settings):
    """What an analyst would believe of this market: near the truth, and not the truth."""
    days = [MONDAY + timedelta(day) for day in _CALLS.values()]
    route = pd.DataFrame({"port": list(_CALLS), "departure": days, "teu": teu, "tonnes": 30 * teu})
    demand = CARGO.drop(columns=["teu", "enquiries"]).assign(
        requests=CARGO.enquiries,
        boxes=2.3,
        tonnes=12,
        win_rate=0.5,
        elasticity=2.6,
        lead_days=10,
        cancel_rate=CANCELS,
        no_show_rate=FAILS,
        roll_cost=ROLL_COST,
    )
    return service(route=route, demand=demand, waits=0, booking_limit=1.06, **settings)


def shippers(seed, weeks):
    """One row for each enquiry, in order of time. Days count from the first sailing's Monday."""
    rng, size = np.random.default_rng(seed), 1 / np.arange(1, _CUSTOMERS + 1)
    sailings = LEAD_IN + weeks + HORIZON // 7
    counts = rng.poisson(np.outer(rng.lognormal(0, 0.1, sailings), CARGO.enquiries))
    sailing, cargo = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(CARGO))
    count = len(cargo)
    customer = rng.choice(_CUSTOMERS, count, p=size / size.sum())
    leaves = 7 * sailing + CARGO.origin.map(_CALLS).to_numpy()[cargo]
    lead = rng.gamma(2, 5, count).clip(0, HORIZON - 1).astype(int)
    loyalty = np.random.default_rng(0).normal(0, 0.08, _CUSTOMERS)[customer]
    table = pd.DataFrame(
        {
            "day": leaves - lead,
            "leaves": leaves,
            "sailing": sailing,
            "cargo": cargo,
            "customer": customer,
            "boxes": rng.geometric(np.where(customer < 5, 0.28, 0.62)).clip(1, 20),
            "most": CARGO.rate.to_numpy()[cargo] * np.exp(rng.logistic(loyalty, _SPREAD)),
            **{name: rng.random(count) for name in ("draw", "fate", "when", "rings")},
        }
    )
    return table.sample(frac=1, random_state=seed).sort_values("day", kind="stable")


class ListDesk:
    """It quotes a multiple of the rate, and more as a sailing fills ahead of its usual pace."""

    def __init__(self, markup=1.0, steering=0.0, second_discount=0.0):
        self.markup, self.steering, self.second_discount = markup, steering, second_discount

    def price(self, shipper, load):
        usual = np.exp(-(((shipper.leaves - shipper.day) / 12) ** 1.5))
        lift = min(max(self.steering * (load - 0.9 * usual), -0.05), 0.2)
        return round(_CARGO[shipper.cargo].rate * self.markup * (1 + lift))


class AdaptiveDesk:
    """linersim's own policy. It sees the requests and the bookings of both arms."""

    second_discount = 0.0

    def __init__(self, teu, weeks):
        first_day = MONDAY.toordinal() - HORIZON
        self._position = empty_position(_policy(teu), first_day, LEAD_IN + weeks + 12)
        self._carrier, self._day, self._places = self._position.carrier, None, {}
        self._first = self._position.timetable.sailing_on(0, MONDAY.toordinal())

    def price(self, shipper, load):
        if shipper.day != self._day:
            self._day = shipper.day
            self._position.advance(
                self._position.timetable.tick(MONDAY.toordinal() + shipper.day, 0.5)
            )
        sailing = self._first + shipper.sailing
        self._ask = Ask(self._carrier.now, sailing, sailing, shipper.cargo, shipper.boxes)
        offer = self._carrier.offer(self._ask)
        self.break_even = _CARGO[shipper.cargo].cost + offer.opportunity_cost
        return round(offer.price) if offer.outcome == PRICED else None

    def observe(self, shipper, price, booked):
        self._carrier.observe(self._carrier.rule, self._ask, price, booked)
        if booked:
            self._places[shipper.Index] = self._carrier.add_booking(self._ask, price, shipper.Index)

    def cancel(self, shipper):
        self._carrier.cancel(self._places[shipper.Index], self._carrier.now)


@cache
def _policy(teu):
    return Adaptive(workbook(teu))


def play(seed, weeks, teu, own, advised, share):
    """Every request's row. `share` is a number, or a function of the pilot's week."""
    share_in = share if callable(share) else lambda week: share
    learns = isinstance(advised, AdaptiveDesk)
    loads, cancellations, rows = defaultdict(float), defaultdict(list), []

    def load(shipper, sign):
        cargo = _CARGO[shipper.cargo]
        for leg in _LEGS[cargo.origin + cargo.destination]:
            loads[shipper.sailing, leg] += sign * shipper.boxes * cargo.teu / teu

    for shipper in shippers(seed, weeks).itertuples():
        for day in [day for day in cancellations if day < shipper.day]:
            for cancelled in cancellations.pop(day):
                load(cancelled, -1)
                if learns and cancelled.leaves >= shipper.day:
                    advised.cancel(cancelled)
        cargo, week = _CARGO[shipper.cargo], shipper.day // 7 - LEAD_IN
        fullest = max(
            loads[shipper.sailing, leg] for leg in _LEGS[cargo.origin + cargo.destination]
        )
        fits = fullest + shipper.boxes * cargo.teu / teu <= 1.06
        prices = [desk.price(shipper, fullest) for desk in (own, advised)]
        prices = prices if fits else [None, None]
        advises = shipper.draw < share_in(week)
        price, discount = prices[advises], (own, advised)[advises].second_discount
        asked = [price]
        if price and discount and shipper.rings < 0.5 and price > shipper.most > 0.88 * price:
            asked.append(round(price * (1 - discount)))
        booked = bool(price and shipper.most >= asked[-1])
        if learns:
            advised.observe(shipper, asked[-1], booked)
        ends, status = shipper.day, "lost" if price else "refused"
        if booked:
            load(shipper, 1)
            cancels = CANCELS * (asked[-1] / cargo.rate) ** 2
            ends, status = shipper.leaves, "no-show" if shipper.fate > 1 - FAILS else "shipped"
            if shipper.fate < cancels:
                ends, status = shipper.day + int(shipper.when * (ends - shipper.day)), "cancelled"
                cancellations[ends].append(shipper)
        facts = advises, *prices, advised.break_even if learns else None, ends
        for price, answer in zip(asked, [*["lost"] * (len(asked) - 1), status], strict=True):
            rows.append((*shipper[:7], price, answer, *facts))
    columns = ["enquiry", "day", "leaves", "sailing", "cargo", "customer", "boxes", "price"]
    columns += ["status", "advises", "own_price", "advised_price", "break_even", "ends"]
    return pd.DataFrame(rows, columns=columns).join(CARGO, "cargo")


def weekly_contribution(played, weeks, teu):
    """Of the sailings that a pilot of so many weeks would have sold. Cargo past a leg's capacity is
    carried later, and pays the cost of a roll."""
    shipped = played[(played.status == "shipped") & played.sailing.between(4, LEAD_IN + weeks - 1)]
    earned = shipped.boxes @ (shipped.price - shipped.cost)
    for leg in (shipped.origin == "A", shipped.destination == "C"):
        loads = (shipped.boxes * shipped.teu)[leg].groupby(shipped.sailing).sum()
        earned -= ROLL_COST * (loads - teu).clip(0).sum() / 1.7
    return earned / shipped.sailing.nunique()


def true_gain(seeds, weeks, teu, own, advised):
    """Of switching over, as a share. `own` and `advised` make the two desks."""
    before, after = (
        sum(
            weekly_contribution(play(seed, weeks, teu, own(), advised(), share), weeks, teu)
            for seed in seeds
        )
        for share in (0, 1)
    )
    return after / before - 1


def even_split(week):
    return 0.5 * (week >= 0)


def _as_it_stood(played, week):
    today = 7 * (LEAD_IN + week)
    rows = played[played.day < today]
    still_open = (rows.ends >= today) & ~rows.status.isin(["lost", "refused"])
    return rows.assign(status=rows.status.mask(still_open, "booked"))


def export(played, week):
    """The history on the Monday after so many weeks of the pilot, as a table."""
    rows = _as_it_stood(played, week)
    piloted = rows.day >= 7 * LEAD_IN
    return pd.DataFrame(
        {
            "date": pd.Timestamp(MONDAY) + pd.to_timedelta(rows.day, "D"),
            "departure": pd.Timestamp(MONDAY) + pd.to_timedelta(rows.leaves, "D"),
            **{name: rows[name] for name in ("origin", "destination", "box", "boxes", "status")},
            "tonnes": 12,
            "rate": rows.price,
            "customer": "C" + rows.customer.astype(str),
            "enquiry": "E" + rows.enquiry.astype(str),
            "arm": rows.advises.map({True: "linersim", False: "own"}).where(piloted),
            **{n: rows[n].where(piloted) for n in ("own_price", "advised_price", "break_even")},
        }
    )


def look(played, week, teu):
    """What `pilot` measures from that export, without the time that it takes to read one."""
    rows = _as_it_stood(played, week)
    records = Records(
        product=rows.cargo.to_numpy(),
        day=MONDAY.toordinal() + rows.day.to_numpy(),
        departure=MONDAY.toordinal() + rows.leaves.to_numpy(),
        status=rows.status.map({status.word: status for status in Status}).to_numpy(np.int64),
        boxes=rows.boxes.to_numpy(float),
        rate=rows.price.to_numpy(float),
        **{name: np.full(len(rows), np.nan) for name in ("tonnes", "cost", "empty_cost")},
        **{name: rows[name].astype(str).to_numpy(object) for name in ("customer", "enquiry")},
        arm=np.where(rows.advises, Arm.LINERSIM, Arm.OWN) * (rows.day >= 7 * LEAD_IN).to_numpy(),
    )
    history = History(
        source="a synthetic pilot",
        records=records,
        kinds=tuple(Kind(c.origin, c.destination, parse_box(c.box), "", False) for c in _CARGO),
        first_rows=("",) * len(_CARGO),
        dated=True,
        answered_until=records.last_day,
        currency="",
        set_aside=(),
        notes=(),
        warnings=(),
    )
    return read_pilot(workbook(teu), history).measured
