"""Seasons whose weeks differ: some worked by hand, and what holds on any."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from literal_season import LiteralYear
from services import (
    ENGINES,
    SERVICE_POLICIES,
    answers_and_quay,
    assert_engines_agree,
    one_price,
    product,
    random_year,
    toml_of,
    untuned,
    use_script,
)
from support import from_text

import linersim
from linersim.experiments.runs.job import Job
from linersim.sim.book.records import Move, places_on_hand
from linersim.sim.engines.season_log import season_log
from linersim.sim.market import Market
from linersim.sim.market.choice import Outcome
from linersim.sim.model.clock import TICKS_PER_DAY


def loop(*schedule, headway=1, **service):
    """A sailing leaves A 2 days after it opens, B after 2.5 and C after 3. It holds 4 boxes, and
    books 6. Cargo from C to B wraps: it takes A-B two sailings later. Every box costs 10."""
    route = {"ports": list("ABC"), "departures": [5, 3, 1], "capacity": {"teu": 4}}
    service |= {"headway": headway, "ships": 2, "overbooking": 1.5, "waits": 0.5}
    prices = {"AB": 100, "AC": 160, "BC": 80, "CB": 150, "CA": 70}
    products = [product(lane, lane, **one_price(p), roll_cost=20) for lane, p in prices.items()]
    products += [product("deal", **one_price(60), contract=True, roll_cost=5)]
    products = [sold | {"arrivals": [0.1] * 3} for sold in products]
    return from_text(toml_of([4, 4, 4], route, service, products, schedule=list(schedule)))


WAITS = {"waits": True}
# Each has a scenario, its requests, what the quay sees, and the revenues of sailings 12 to 15.
# The schedule's sailing 0 is the season's 12.
BY_HAND = {
    "a blank": (
        loop({"sailing": 1, "status": "blank"}),
        [
            (11, 12, "CB", 2, {}, "booked on 11"),  # it wraps onto the blank, and is delivered
            (12, 12, "AB", 5, {}, "booked on 12"),
            (12, 11, "AB", 2, WAITS, "booked on 14"),
            (13, 12, "AB", 1, {}, "no sailing on 13"),
            (13, 11, "AB", 2, WAITS, "booked on 14"),
            (13, 10, "deal", 1, {}, "booked on 14"),
            (13, 6, "AB", 1, WAITS, "no room on 14"),  # 5 booked and 1 rolled; no second wait
            (13, 4, "CB", 1, {}, "no sailing on 13"),
        ],
        [
            "14: 11 loaded 2 CB",
            *("14: 12 loaded 4 AB", "14: 12 rolled 1 AB"),
            *("16: 14 loaded 1 AB", "16: 14 loaded 2 AB", "16: 14 loaded 1 AB"),
            *("16: 14 rolled 1 AB", "16: 14 rolled 1 deal"),
            *("17: 15 loaded 1 AB", "17: 15 loaded 1 deal"),
        ],
        [4 * 90 - 20, 0, 4 * 90 - 20 - 5, 90 + 50],
    ),
    "an omitted call": (
        loop({"sailing": 1, "port": "B", "status": "omit"}),
        [
            (10, 12, "CB", 5, {}, "booked on 10"),  # the box that is left cannot go by 11 either
            (11, 12, "CB", 1, {}, "no sailing on 11"),  # it would land at B from sailing 13
            (11, 11, "CB", 1, WAITS, "booked on 12"),
            (11, 10, "CA", 1, {}, "booked on 11"),
            (12, 12, "BC", 5, {}, "booked on 12"),
            (13, 12, "AB", 1, {}, "no sailing on 13"),
            (13, 11, "BC", 1, WAITS, "booked on 14"),
            (13, 10, "AC", 5, {}, "booked on 13"),  # it passes B by
        ],
        [
            *("13: 10 loaded 4 CB", "13: 10 rolled 1 CB", "14: 11 loaded 1 CA"),
            *("14.5: 12 loaded 4 BC", "14.5: 12 rolled 1 BC"),
            *("15: 12 loaded 1 CB", "15: 12 loaded 1 CB"),
            *("15: 13 loaded 4 AC", "15: 13 rolled 1 AC"),
            *("16: 14 loaded 1 AC", "16.5: 14 loaded 1 BC", "16.5: 14 loaded 1 BC"),
        ],
        [4 * 70 - 20 + 2 * 140, 4 * 150 - 20, 150 + 2 * 70, 0],
    ),
    "a smaller ship": (
        loop({"sailing": 2, "capacity": {"teu": 2}}),
        [
            (12, 12, "CB", 4, {}, "no room on 12"),  # it wraps onto the small ship, which books 3
            (12, 11, "CB", 3, {}, "booked on 12"),
            (12, 10, "CA", 2, {}, "booked on 12"),
            (14, 12, "AB", 1, {}, "no room on 14"),
            (14, 8, "AB", 1, {}, "booked on 14"),  # one of the three has been left at C
            (14, 7, "BC", 3, {}, "booked on 14"),
            (14, 6, "CB", 3, {}, "booked on 14"),
        ],
        [
            *("15: 12 loaded 2 CB", "15: 12 rolled 1 CB", "15: 12 loaded 2 CA"),
            *("16: 13 loaded 1 CB", "16: 14 rolled 1 AB"),
            *("16.5: 14 loaded 2 BC", "16.5: 14 rolled 1 BC"),
            *("17: 14 loaded 2 CB", "17: 14 rolled 1 CB"),
            *("17: 15 loaded 1 AB", "17.5: 15 loaded 1 BC", "18: 15 loaded 1 CB"),
        ],
        [2 * 140 - 20 + 2 * 60, 140, 2 * 70 + 2 * 140 - 3 * 20, 90 + 70 + 140],
    ),
    "a late call": (
        loop({"sailing": 0, "port": "B", "expected": 3}, headway=2),
        [
            (12, 12, "BC", 2, {"fate": 7 / 9}, "booked on 12"),  # it has until 27.5 to cancel
            (12, 11, "BC", 4, {}, "booked on 12"),
            (12, 10, "AB", 1, {}, "booked on 12"),
            (12, 9, "CB", 1, {}, "booked on 12"),  # C cannot be left before B
            (12, 3, "BC", 1, WAITS, "booked on 13"),
        ],
        [
            *("26: 12 loaded 1 AB", "26.75: 12 cancelled 2 BC"),
            *("27.5: 12 loaded 4 BC", "27.5: 12 loaded 1 CB", "28.5: 13 loaded 1 BC"),
        ],
        [90 + 4 * 70 + 140, 70, 0, 0],
    ),
    "a premium": (
        loop({"sailing": 1, "premium": 1.5}, {"sailing": 2, "status": "blank"}),
        [
            (12, 12, "AB", 6, {"pays": 100}, "booked on 12"),  # two are rolled, and keep that price
            (12, 11, "AB", 1, WAITS | {"pays": 149}, "walked away on 13"),
            (12, 10, "AB", 1, WAITS | {"pays": 150}, "booked on 13"),
            (13, 12, "deal", 1, {}, "booked on 13"),
        ],
        [
            *("14: 12 loaded 4 AB", "14: 12 rolled 2 AB"),
            *("15: 13 loaded 2 AB", "15: 13 loaded 1 AB", "15: 13 loaded 1 deal"),
        ],
        [4 * 90 - 2 * 20, 2 * 90 + 140 + 50, 0, 0],
    ),
    "the cheapest rolls": (
        loop({"sailing": 1, "capacity": {"teu": 3}}, rolls="cheapest"),
        [
            (12, 12, "AB", 3, {}, "booked on 12"),  # two boxes would do, but a booking goes whole
            (12, 11, "deal", 3, {}, "booked on 12"),  # cheaper to roll, but a contract
            (13, 12, "AC", 1, {}, "booked on 13"),  # 20 to roll, against 3 * (20 + 90)
        ],
        [
            *("14: 12 rolled 3 AB", "14: 12 loaded 3 deal"),
            *("15: 13 loaded 3 AB", "15: 13 rolled 1 AC", "16: 14 loaded 1 AC"),
        ],
        [3 * 50 - 3 * 20, 3 * 90 - 20, 150, 0],
    ),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", BY_HAND)
def test_a_season_worked_by_hand(monkeypatch, case, engine):
    scenario, script, at_the_quay, revenues = BY_HAND[case]
    use_script(monkeypatch, script)
    job = Job(scenario, {"tariff": linersim.Tariff(scenario)}, Market(), 0, engine, sailings=4)
    asked, quay = answers_and_quay(season_log(job.seasons, job.play_season("tariff", 0)))
    assert [f"{r.event} on {r.sailing}" for r in asked.itertuples()] == [s[-1] for s in script]
    assert [
        f"{r.time:g}: {r.sailing} {r.event} {r.boxes} {r.product}" for r in quay.itertuples()
    ] == at_the_quay
    result = linersim.compare(scenario, "tariff", replications=1, sailings=4, engine=engine)
    assert result.sailings["revenue"].tolist() == revenues


TERMS = [
    {},
    {"rolls": "cheapest"},
    {"booking_limit": 1.1, "price_test": 0.2},
    {"rolls": "cheapest", "booking_limit": 0.9, "price_test": 1},
]


@cache
def year_and_policies(seed):
    scenario = random_year(seed, **TERMS[seed % len(TERMS)])
    return scenario, {name: untuned(name, scenario) for name in SERVICE_POLICIES}


@pytest.mark.parametrize("seed", range(8))
def test_both_engines_give_the_same_seasons(seed):
    market = [{}, {"demand_scale": 2.5}, {"demand_noise": 1, "lane_noise": 0.5}][seed % 3]
    assert_engines_agree(*year_and_policies(seed), replications=1, sailings=10, jobs=1, **market)


@pytest.mark.parametrize("seed", range(8))
def test_every_box_ends_once_and_no_leg_sails_overfull(seed):
    scenario, policies = year_and_policies(seed)
    job = Job(scenario, policies, Market(demand_scale=2), seed, sailings=12)
    year = LiteralYear(scenario, job.seasons.measured[0])
    for name in policies:
        season, (week,) = job.season(name, 0), job.seasons.stretches(0)
        (record,), book = season.play(week), season.carriers[0].book
        booked = np.flatnonzero(record.answers["outcome"] == Outcome.BOOKED).tolist()
        ended, rolled, turned_away, aboard = Counter(), Counter(), Counter(), Counter()
        moves = record.moves[["id", "price", "kind", "product", "sailing", "boxes"]]
        for number, price, kind, index, sailing, boxes in moves.tolist():
            sold = scenario.products[index]
            assert year.runs(sailing, sold) and price == record.answers["price"][number]
            (rolled if kind == Move.ROLLED else ended)[number] += boxes
            turned_away[number] += boxes * (kind == Move.TURNED_AWAY)
            aboard.update(year.takes(sailing, sold, boxes * (kind == Move.LOADED)))
        on_hand = book.bookings[places_on_hand(book)]
        ended.update(dict(on_hand[["id", "boxes"]].tolist()))
        assert ended == {number: week.requests.boxes[number] for number in booked}
        assert turned_away <= rolled <= ended
        assert all(load <= year.capacity(*leg) for leg, load in aboard.items())
        departs = [
            year.leaves(b["sailing"], scenario.products[b["product"]].legs[0]) for b in on_hand
        ]
        assert min(departs, default=np.inf) >= job.seasons.end / TICKS_PER_DAY - 1e-9
