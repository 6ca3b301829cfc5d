"""The foresight bound, against its LP written out in full."""

from collections import Counter
from itertools import islice

import numpy as np
import pytest
from literal_programme import NamedRows
from literal_season import LiteralYear, moment
from services import SERVICE_POLICIES, random_year, small_year, untuned
from support import ferry

import linersim
from linersim.experiments.results.estimates import estimate
from linersim.experiments.runs.foresight import foresight_of, season_bounds
from linersim.experiments.runs.job import Job
from linersim.sim.market import Market, SeasonDemand
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.terms import terms_of
from linersim.sim.model.willingness import purchase_probabilities


class LiteralProgramme(NamedRows):
    """Of the requests for so many sailings. `chance(product, price)` is at the base level."""

    def __init__(self, demand, sailings, chance):
        self.scenario, self.chance = demand.scenario, chance
        self.year = LiteralYear(self.scenario, demand.measured[0], int(demand.market.index_from))
        super().__init__()
        for asked, boxes in self._requests(demand, sailings).items():
            sailing, index, *_ = asked
            sold, self.limits[asked] = self.scenario.products[index], boxes
            if self.year.runs(sailing, sold):
                self._quote(asked, sailing, share=1)
            if not (sold.contract and self.year.runs(sailing, sold)):
                waits = 1 if sold.contract else self.scenario.service.waits
                self._quote(asked, self.year.next_that_runs(sailing, sold), waits)
        for sold in self.scenario.products:
            self._move(sold, self._variable(-sold.empty_cost), -1)

    def _requests(self, demand, sailings):
        """The boxes asked for, by sailing, product, true level and published level."""
        scenario, year, boxes = self.scenario, self.year, Counter()
        last_day, self._when = demand.end // TICKS_PER_DAY, {}
        for sailing, level in enumerate(islice(demand.levels(0), sailings)):
            for (low, high), rates in zip(scenario.bands, scenario.arrivals, strict=True):
                time = min(moment(scenario, sailing, low, 0.5), last_day)
                for sold, rate in zip(scenario.products, rates, strict=True):
                    asked = (sailing, sold.index, *year.levels(time, sold))
                    times = level.demand * level.lanes[terms_of(scenario).lane[sold.index]]
                    times *= year.times("demand", sailing, sold)
                    boxes[asked] += (high - low + 1) * rate * sold.mean_boxes * times
                    self._when[asked] = time
        return +boxes

    def _quote(self, asked, sailing, share):
        """`share` of the shippers who are dealt with in this way come to see the price."""
        first_asked, index, true, _ = asked
        sold, year = self.scenario.products[index], self.year
        level = true * year.times("premium", first_asked, sold)
        fees = sold.cancel_rate * sold.cancel_fee + sold.no_show_rate * sold.no_show_fee
        for price in set(year.ladder(self._when[asked], sailing, sold)):
            books = share * (1 if sold.contract else self.chance(sold, price / level))
            shows = books * (1 - sold.cancel_rate - sold.no_show_rate)
            margin, rolling = price - sold.cost + sold.empties_charge, year.roll_cost(sold, price)
            later = year.next_that_runs(sailing, sold)
            for on, earned in {
                sailing: margin,
                later: margin - rolling,
                None: -2 * rolling,
            }.items():
                column = self._variable(books * fees + shows * earned)
                (self.equal if sold.contract else self.most)[asked][column] = 1
                if on is not None:
                    self._carry(sold, on, column, shows)

    def _carry(self, sold, sailing, column, boxes):
        for resource, amount in self.year.takes(sailing, sold, boxes).items():
            self.most[resource][column] = amount
            self.limits[resource] = self.year.capacity(*resource)
        self._move(sold, column, boxes)


def bound_and_literal(scenario, sailings, chance=None, **market):
    demand = SeasonDemand(scenario, Market(index_from="1", **market), 0, range(2, 2 + sailings))

    def stated(sold, price):
        return demand.response.chance(np.full(len(scenario.products), price))[sold.index]

    bound = foresight_of(demand, 0)
    return bound.total, LiteralProgramme(demand, len(bound.by_sailing), chance or stated).value()


@pytest.mark.parametrize(
    "market", [{}, {"demand_scale": 2, "demand_noise": 0.3, "lane_noise": 0.3}]
)
def test_the_bound_is_the_literal_lp(market):
    bound, literal = bound_and_literal(small_year(), 7, **market)
    assert literal - 1e-6 <= bound <= 1.002 * literal


def test_the_bound_is_the_literal_lp_on_an_analysts_tables(tmp_path):
    def chance(sold, price):
        return float(purchase_probabilities(price, sold.tariff, 0.6, sold.elasticity))

    ferry(tmp_path, {"waits": 0.5, "rate_step": 0.1}, roll_cost=[None, 30, 70, None])
    values = {-13: 90, -6: 80, 1: 100, 8: 130, 15: 115, 22: 70}
    scenario = linersim.read(
        tmp_path / "ferry.xlsx",
        index=[{"date": day, "value": value} for day, value in values.items()],
        schedule=[
            {"departure": 8, "status": "blank"},
            {"departure": 15, "premium": 1.2, "demand": 1.3},
            {"departure": 22, "teu": 70},
        ],
    )
    bound, literal = bound_and_literal(scenario, 4, chance)
    assert literal - 1e-6 <= bound <= 1.002 * literal


@pytest.mark.parametrize("seed", range(12))
def test_it_is_a_bound_on_any_year(seed):
    bound, literal = bound_and_literal(random_year(seed), 6)
    print(seed, bound, literal)
    assert literal - 1e-6 <= bound <= literal + 0.01 * abs(literal) + 1e-6


def test_no_policy_passes_it():
    scenario = small_year()
    policies = {name: untuned(name, scenario) for name in SERVICE_POLICIES}
    job = Job(scenario, policies, Market(demand_noise=0.2), 0, sailings=10)
    bounds, earned = season_bounds(job.seasons, 8), job.run(range(8)).tallies
    shares = {name: estimate(tally.revenue / bounds) for name, tally in earned.items()}
    assert max(share.high for share in shares.values()) < 1
    assert shares["adaptive"].mean > 0.8
