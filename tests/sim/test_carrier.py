"""One carrier's book: choosing rolls, a new schedule, saving, and the policies that consult it."""

import io
from dataclasses import replace
from itertools import product as every

import numba
import numpy as np
import pandas as pd
import pytest
from services import one_price, product, small_year, toml_of, untuned
from support import from_text

from linersim.experiments.runs.job import Job
from linersim.policies import BUILT_IN
from linersim.sim.book.records import Move, places_on_hand
from linersim.sim.market import Market
from linersim.sim.model.changes import Change
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.quoting import OPEN

PLANNERS = ("legwise", "adaptive", "bid-price", "desk")


def quayside(**service):
    route = {"ports": list("ABC"), "capacity": {"teu": [9, 7, 8], "weight": [14, 16, 12]}}
    kinds = [("AB", 1, 3, 20), ("AB", 2, 1, 35), ("AC", 1, 1, 50), ("AC", 2, 3, 8), ("CB", 1, 1, 9)]
    products = [
        product(f"p{place}", lane, uses={"teu": teu, "weight": weight}, roll_cost=roll_cost)
        for place, (lane, teu, weight, roll_cost) in enumerate(kinds)
    ]
    products += [product("deal", "AC", **one_price(60), contract=True, roll_cost=3)]
    products = [sold | {"arrivals": [0.1]} for sold in products]
    service |= {"headway": 1, "ships": 2}
    return from_text(toml_of([10], route, service, products, schedule=[]))


CHEAPEST = quayside(rolls="cheapest")


@pytest.mark.parametrize("seed", range(40))
def test_the_cheapest_rolls_are_those_of_brute_force(seed):
    rng, carrier = np.random.default_rng(seed), Carrier(CHEAPEST, range(6), None, 2)
    wrapped = int(rng.integers(4))
    carrier.add_booking(Ask(0, 0, 0, 4, wrapped + 1), 100, number=99)
    carrier.depart(0, 2)
    free = np.array([[9, 14], [7, 16]]) - [[wrapped + 1], [0]]
    sizes, costs, contracts, missing = [], [], [], []
    for number in range(count := rng.integers(3, 11)):
        sold, boxes = CHEAPEST.products[rng.choice([0, 1, 2, 3, 5])], int(rng.integers(1, 4))
        price, was_rolled = rng.choice(sold.prices), int(rng.random() < 0.25)
        place = carrier.add_booking(Ask(0, 2, 2 - was_rolled, sold.index, boxes), price, number)
        if was_rolled:
            carrier.roll(place, 0)
        shows = was_rolled or rng.random() < 0.9
        missing += [place] * (not shows)
        size = [[sold.uses[name] * (leg in sold.legs) for name in sold.uses] for leg in (0, 1)]
        sizes += [shows * boxes * np.array(size)]
        costs += [boxes * (sold.roll_cost + was_rolled * (price - sold.cost))]
        contracts += [sold.contract]
    choices = np.array(list(every([False, True], repeat=count)))
    choices = choices[(np.tensordot(~choices, sizes, 1) <= free).all(axis=(1, 2))]
    best = min(zip(choices @ np.multiply(costs, contracts), choices @ costs, strict=True))

    carrier.take_moves()
    carrier.depart(2, 0, missing)
    moves = carrier.take_moves()
    assert sorted(moves["id"]) == list(range(count))  # none is split
    ashore = moves["id"][np.isin(moves["kind"], [Move.ROLLED, Move.TURNED_AWAY])]
    assert (np.multiply(costs, contracts)[ashore].sum(), np.array(costs)[ashore].sum()) == best


def on_hand(carrier):
    bookings = carrier.book.bookings[places_on_hand(carrier.book)]
    return sorted(bookings[["id", "sailing", "price"]].tolist())


def teu_booked(carrier, sailings):
    return carrier.book.loads["booked"].reshape(-1, 3, 2)[sailings, :, 0].tolist()


def moves_at(carrier, sailing, call):
    carrier.depart(sailing, call)
    return [(m["id"], Move(m["kind"]).name, m["boxes"]) for m in carrier.take_moves()]


def test_bookings_that_lose_their_departure_move_on_and_keep_their_roll():
    scenario = quayside()
    carrier = Carrier(scenario, range(8), None, 2)
    cargo = [(0, 4, 2), (2, 2, 5), (3, 2, 4), (2, 4, 1), (1, 4, 3), (1, 0, 1)]
    for number, (sailing, index, boxes) in enumerate(cargo):
        carrier.add_booking(Ask(number, sailing, sailing, index, boxes), 80 + number, number)
    assert moves_at(carrier, 0, 2) == [(0, "LOADED", 2)]
    changes = (Change(sailing=2, status="blank"), Change(sailing=3, call=1, status="omit"))
    carrier.reschedule(replace(scenario, schedule=changes))

    # Booking 4 would have landed at B from sailing 3, and sailing 2 is blank.
    assert on_hand(carrier) == [(1, 3, 81), (2, 3, 82), (3, 3, 83), (4, 3, 84), (5, 1, 85)]
    assert set(carrier.take_moves()["kind"]) == {Move.RESCHEDULED}  # so nothing is charged
    loads = [[0, 0, 2], [1, 0, 0], [2, 0, 0], [9, 9, 4], [0, 0, 0], [4, 0, 0]]
    assert teu_booked(carrier, slice(6)) == loads
    assert carrier.availability(Ask(9, 2, 2, 2, 1)) != OPEN
    assert moves_at(carrier, 3, 0) == [(1, "LOADED", 5), (2, "LOADED", 2), (2, "ROLLED", 2)]

    smaller = Change(sailing=3, call=2, capacity={"teu": 2})
    before = on_hand(carrier)
    carrier.reschedule(replace(scenario, schedule=(*changes, smaller)))
    assert on_hand(carrier) == before
    assert moves_at(carrier, 3, 2) == [(3, "LOADED", 1), (4, "LOADED", 1), (4, "ROLLED", 2)]


def midway(name, scenario=None, weeks=7):
    """A season that has been played for so many weeks, and the weeks that remain."""
    scenario = scenario or small_year()
    market = Market(demand_noise=0.2, lane_noise=0.2)
    job = Job(scenario, {name: untuned(name, scenario)}, market, 0, sailings=12, warm_up=3)
    season, drawn = job.season(name, 0), list(job.seasons.weeks(0))
    for week in drawn[:weeks]:
        season.play(week)
    return season, drawn[weeks:]


def quotes_in(season, weeks):
    return pd.DataFrame(np.concatenate([season.play(week)[0].answers for week in weeks]))


def offers_of(carrier):
    asks = every(carrier.priced_ahead, range(len(carrier.scenario.products)), (1, 3))
    offers = {ask: carrier.offer(Ask(carrier.now, ask[0], *ask)) for ask in asks}
    return pd.DataFrame(offers.values(), pd.MultiIndex.from_tuples(offers))


@pytest.mark.parametrize("name", PLANNERS)
def test_a_new_blank_raises_the_rates_of_the_sailing_after_it(name):
    usual = small_year()
    (carrier,) = midway(name, weeks=10)[0].carriers
    carrier.replan()
    before, booked = offers_of(carrier), carrier.book.loads["booked"].sum()
    blank = carrier.on_sale[-2]
    schedule = (*usual.schedule, Change(sailing=blank - 3, status="blank"))
    assert [sailing for _, sailing, _ in on_hand(carrier)].count(blank) > 3
    carrier.reschedule(replace(usual, schedule=schedule))
    assert blank not in [sailing for _, sailing, _ in on_hand(carrier)]
    after = offers_of(carrier)
    assert carrier.book.loads["booked"].sum() == booked
    assert after.loc[blank, "price"].isna().all() and before.loc[blank, "price"].notna().any()
    was, now = (offers.loc[blank + 1, "price"].fillna(np.inf) for offers in (before, after))
    assert (now > was).sum() > 2 * (now < was).sum()


@pytest.mark.parametrize("name", PLANNERS)
def test_quoting_changes_nothing(name):
    (pestered, weeks), (left_alone, _) = midway(name), midway(name)
    (carrier,) = pestered.carriers
    before, offers = carrier.state(), offers_of(carrier)
    assert offers["price"].nunique() > 3
    pd.testing.assert_frame_equal(offers_of(carrier), offers, check_exact=True)
    np.testing.assert_equal(carrier.state(), before)
    later = quotes_in(pestered, weeks)
    pd.testing.assert_frame_equal(later, quotes_in(left_alone, weeks), check_exact=True)


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("name", PLANNERS)
def test_a_carrier_that_is_restored_quotes_as_one_that_never_stopped(name, dated):
    scenario = small_year(dated)
    (stopped, weeks), (running, _) = midway(name, scenario), midway(name, scenario)
    (new,) = midway(name, scenario, weeks=0)[0].carriers
    np.savez(file := io.BytesIO(), **stopped.carriers[0].state())
    new.restore(np.load(io.BytesIO(file.getvalue())))
    assert numba.typeof(new.book) == numba.typeof(stopped.carriers[0].book)  # or it compiles again
    stopped.carriers = [new]
    later = quotes_in(stopped, weeks)
    pd.testing.assert_frame_equal(later, quotes_in(running, weeks), check_exact=True)
    assert later["price"].nunique() > 3


class Wrapper:
    def __init__(self, inner):
        self.inner, self.overbooking = inner, inner.overbooking

    def quote(self, request):
        self.inner.quote(request)  # asking twice must do no harm
        return self.inner.quote(request)

    def observe(self, request, price, booked):
        if hasattr(self.inner, "observe"):
            self.inner.observe(request, price, booked)


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("name", [*PLANNERS, "tariff"])
def test_a_users_policy_that_passes_every_quote_on_changes_nothing(name, dated):
    class Passing(BUILT_IN[name]):
        def quote(self, request):
            return super().quote(request)

    scenario = small_year(dated)
    own = untuned(name, scenario)
    policies = {"own": own, "wrapper": Wrapper(own)}
    policies["subclass"] = Passing.from_rule(scenario, own.rule, own.overbooking)
    job = Job(scenario, policies, Market(lane_noise=0.2), 0, sailings=8, warm_up=2)
    assert list(job.engines.values()) == ["compiled", "simpy", "simpy"]
    built_in, *users = (quotes_in(job.season(p, 0), job.seasons.weeks(0)) for p in policies)
    for quotes in users:
        np.testing.assert_array_equal(quotes["price"], built_in["price"])
