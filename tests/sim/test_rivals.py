"""The logit market, and several carriers in both engines."""

from dataclasses import replace

import numpy as np
import pytest
from rivalries import TWO_ALIKE, UNALIKE, YEAR, crossing
from services import one_leg, one_price, product

import linersim
from linersim.experiments.runs.parallel.parcel import pack, run_parcel
from linersim.sim.engines.tally import CARRIED
from linersim.sim.market import Market, SeasonDemand
from linersim.sim.market.choice import Outcome
from linersim.sim.market.seasons import joined
from linersim.sim.model.logit import our_elasticities
from linersim.sim.model.rival import Rival
from linersim.sim.model.seats import seats_of

RATES = np.outer([390, 610, 480, 210], [1, 0.9, 1.2])
RIVALS = (Rival(name="Blue"), Rival(name="Red"))


def shippers(scenario, market, weeks):
    demand = SeasonDemand(scenario, market, 1, range(weeks), with_rivals=True)
    return joined(list(demand.weeks(0))).requests


def won(requests, row, prices):
    """By carrier: the row's shippers who take it at these prices."""
    surplus = requests.willingness[requests.product == row] - prices
    return np.bincount(surplus.argmax(axis=1), surplus.max(axis=1) > 0, len(prices))


def test_on_todays_tariff_with_room_for_all_each_carrier_books_its_stated_volume():
    scenario = crossing(UNALIKE, teu=5000)
    result = linersim.compare(
        scenario, "tariff", rivals_policy="tariff", replications=1, sailings=400, jobs=1
    )
    ours = np.array([60 * 0.7, 80 * 0.5, 8, 35 * 0.4]) * 0.85 * 400
    for tally, size, rates in zip(
        result.simulation.seats["tariff"].tallies, (1, 2, 0.5), RATES.T, strict=True
    ):
        boxes = tally.by_product[:, CARRIED]
        assert (np.abs(boxes - size * ours) < 4 * np.sqrt(size * ours)).all()
        assert 400 * tally.freight[0] == pytest.approx(boxes @ rates)


@pytest.mark.parametrize("scale", [1, 1.4])
def test_a_small_change_of_rates_gives_our_elasticity_and_the_markets(scale):
    scenario = crossing(UNALIKE, market_elasticity=[0.8, None, None, None], requests=400)
    requests = shippers(scenario, Market(elasticity_scale=scale), weeks=400)
    for row, ours, markets in (0, 1.6, 0.8), (1, 2.5, 0.5):
        today, step = RATES[row], 0.03 * RATES[row, 0]
        before = won(requests, row, today)
        alone, together = (
            won(requests, row, today - change) - won(requests, row, today + change)
            for change in (np.array([step, 0, 0]), step)
        )
        assert alone[0] / before[0] / 0.06 == pytest.approx(scale * ours, rel=0.04)
        assert together.sum() / before.sum() / 0.06 == pytest.approx(scale * markets, rel=0.04)


def test_a_seats_purchase_probabilities_are_what_its_carrier_meets_in_the_market():
    scenario = crossing(UNALIKE, requests=400)
    requests = shippers(scenario, Market(rate_scale=2), weeks=100)
    for place, seat in enumerate(seats_of(scenario)):
        sold, asked = seat.products[1], (requests.product == 1).sum()
        for price, chance in zip(sold.prices, sold.purchase_probabilities, strict=True):
            prices = np.where(np.arange(3) == place, price, RATES[1])
            assert won(requests, 1, 2 * prices)[place] / asked == pytest.approx(chance, abs=0.007)
    assert [seat.capacity["teu"][0] for seat in seats_of(scenario)] == [100, 150, 50]


def test_equal_carriers_on_equal_policies_earn_the_same():
    result = linersim.compare(
        crossing(TWO_ALIKE),
        "legwise",
        rivals_policy="legwise",
        replications=12,
        sailings=30,
        jobs=1,
    )
    ours, *theirs = (tally.revenue for tally in result.simulation.seats["legwise"].tallies)
    for rival in theirs:
        stderr = (ours - rival).std(ddof=1) / 12**0.5
        assert abs((ours - rival).mean()) < 3 * stderr < 0.02 * ours.mean()


@pytest.fixture(scope="module")
def year():
    scenario = crossing(UNALIKE, year=YEAR)
    service = replace(scenario.service, waits=0.6, overbooking=1.1, rolls="cheapest")
    return linersim.compare(
        replace(scenario, service=service),
        ["adaptive", "tariff"],
        rivals_policy={"Blue": "adaptive", "Red": "bid-price"},
        replications=1,
        sailings=5,
        jobs=1,
    ).job


def test_both_engines_and_a_worker_give_every_carrier_the_same_year(year):
    compiled = year.run(range(1))
    for other in replace(year, engine="simpy").run(range(1)), run_parcel(pack(year), range(1)):
        for name, seats in compiled.seats.items():
            for one, same in zip(seats.tallies, other.seats[name].tallies, strict=True):
                assert one.revenue[0] > 0
                np.testing.assert_allclose(one.sailings, same.sailings, rtol=1e-12)


def test_a_shipper_books_once_and_waits_only_if_nobody_gives_a_price(year):
    job = replace(year, rivals=tuple(map(linersim.Tariff, year.seats[1:])))
    season, weeks = job.season("tariff", 0), list(job.seasons.weeks(0))
    records = [season.play(week) for week in weeks]
    answers = np.array(
        [np.concatenate([own[seat].answers for own in records]) for seat in range(3)]
    )
    requests, outcomes = joined(weeks).requests, answers["outcome"]
    assert (outcomes == Outcome.BOOKED).sum(axis=0).max() == 1
    asked = (outcomes != Outcome.NOT_ASKED).sum(axis=0)
    assert (asked == np.where(requests.product == 2, 1, 3)).all()
    waited = answers["sailing"][0] != requests.sailing
    assert waited[requests.waits & job.seasons.schedule.blank[requests.sailing]].all()
    assert not waited[~requests.waits].any()
    lost_to_a_rival = (outcomes[0] == Outcome.NO_ROOM) & (outcomes[1] == Outcome.BOOKED)
    assert (lost_to_a_rival & requests.waits & ~waited).any()


class Dice:
    """Quotes at random, and notes what it is shown."""

    def start(self, rng):
        self.rng, self.first, self.tariffs = rng, rng.random(), set()

    def quote(self, request):
        self.tariffs.add(request.product.tariff)
        return request.product.prices[self.rng.integers(len(request.product.prices))]


def test_one_policy_object_in_several_seats_has_its_own_memory_dice_and_ladder():
    dice = Dice()
    job = linersim.compare(
        crossing(UNALIKE), {"dice": dice}, rivals_policy=dice, replications=1, sailings=1, jobs=1
    ).job
    seated = [dice, *job.rivals]
    assert len({policy.first for policy in seated}) == 3
    assert [sorted(policy.tariffs) for policy in seated] == np.sort(RATES[[0, 1, 3]].T).tolist()
    with pytest.raises(linersim.InputError, match=r"Blue's Dice.*only SimPy"):
        linersim.compare(job.scenario, "legwise", rivals_policy=Dice, engine="compiled")


def test_a_scenario_file_has_the_elasticity_of_its_ladder_at_the_tariff():
    scenario = replace(one_leg(5, product("x")), rivals=RIVALS)
    # From 0.9 at 60 to 0.55 at 100, around 0.75 at 80.
    assert our_elasticities(scenario) == pytest.approx([0.35 / 40 * 80 / 0.75])


@pytest.mark.parametrize(
    ("terms", "complaint"),
    [
        ({"market_elasticity": 1}, "must be below its own elasticity at the tariff, 0.933"),
        ({"purchase_probabilities": [0.5] * 5}, "do not fall around its tariff"),
        (one_price(0), "needs a tariff above 0"),
    ],
)
def test_a_market_that_cannot_be_shared_out_is_refused(terms, complaint):
    with pytest.raises(linersim.InputError, match=complaint):
        linersim.compare(replace(one_leg(5, product("x", **terms)), rivals=RIVALS), "myopic")


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ("desk,desk,desk", "give one for all of them, or one for each"),
        ({"Blu": "desk"}, "no rival is called 'Blu'"),
        ("exact", "cannot run exact"),
    ],
)
def test_rivals_policies_that_do_not_fit_are_refused(given, complaint):
    with pytest.raises(linersim.InputError, match=complaint):
        linersim.compare(crossing(UNALIKE), "tariff", rivals_policy=given)


def test_a_policy_that_was_solved_without_the_rivals_is_refused():
    scenario = crossing(UNALIKE)
    with pytest.raises(linersim.InputError, match="solved without regard to the rivals"):
        linersim.compare(scenario, linersim.Legwise(scenario))
