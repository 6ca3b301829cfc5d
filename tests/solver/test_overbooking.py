"""`legwise` on one leg with no-shows and rolling, against the optimum by brute force."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from services import one_leg, product

import linersim
from linersim.solver.dated.standstill import Standstill


class BruteForce:
    """Value iteration for the mean per sailing, where one sailing is on sale at a time.

    A state is the TEU rolled to the sailing, and its bookings in their order. The limit keeps the
    rolled boxes few enough to load, so a booking's margin can be counted when it is made.
    """

    def __init__(self, scenario):
        self.scenario, (self.capacity,) = scenario, scenario.capacity["teu"]
        self.standstill = Standstill(scenario)
        self.sizes = [sold.uses["teu"] for sold in scenario.products]
        limit = 2 * self.capacity + 1 - max(self.sizes)
        self.states = [(rolled, ()) for rolled in range(self.capacity + 1)]
        after = []
        for rolled, booked in self.states:
            after.append([])
            for index, size in enumerate(self.sizes):
                fits = rolled + sum(self.sizes[j] for j in booked) + size <= limit
                after[-1].append(len(self.states) if fits else -1)
                self.states += [(rolled, (*booked, index))] * fits
        self.after = np.array(after).T
        self.rolls, self.costs = np.zeros((len(after), self.capacity + 1)), np.zeros(len(after))
        self._quay = cache(self._quay)
        for place, state in enumerate(self.states):
            self.costs[place], outcomes = self._quay(*state)
            for (_, rolled), chance in outcomes.items():
                self.rolls[place, rolled] += chance

    def _quay(self, rolled, booked):
        """The expected roll costs, and the chances of each TEU free and TEU left ashore."""
        if not booked:
            return 0.0, {(self.capacity - rolled, 0): 1.0}
        (cost, before), outcomes = self._quay(rolled, booked[:-1]), Counter()
        sold, size = self.scenario.products[booked[-1]], self.sizes[booked[-1]]
        for (free, ashore), chance in before.items():
            outcomes[free, ashore] += chance * sold.no_show_rate
            shown = (free - size, ashore) if size <= free else (free, ashore + size)
            outcomes[shown] += chance * sold.show_rate
            cost += chance * sold.show_rate * sold.roll_cost * (size > free)
        return cost, outcomes

    def mean(self, policy=None):
        """Of the policy, or else of the best one."""
        periods, products = range(1, self.scenario.periods + 1), self.scenario.products
        offers = policy and {
            (t, p.index): self._offers(policy, t, p) for t in periods for p in products
        }
        opening, states = np.zeros(self.capacity + 1), np.arange(len(self.states))
        for _ in range(100):
            value = self.rolls @ opening - self.costs
            for period in periods:
                gained = 0
                for sold, after in zip(products, self.after, strict=True):
                    margins = sold.show_rate * (np.array(sold.prices) - sold.cost)
                    gains = (
                        margins + (value[after] - value)[:, None]
                    ) * sold.purchase_probabilities
                    gains = np.column_stack([gains, 0 * value]) * (after >= 0)[:, None]
                    own = gains[states, offers[period, sold.index]] if policy else gains.max(axis=1)
                    gained += self.scenario.arrivals[0, sold.index] * own
                value += gained
            change = value[: len(opening)] - opening
            opening = value[: len(opening)] - value[0]
            if np.ptp(change) < 1e-4:
                return change[0]
        raise AssertionError("it did not settle")

    def _offers(self, policy, period, sold):
        @cache
        def offer(rolled, booked):
            load = rolled + booked
            showing = (rolled + booked * sold.show_rate) / max(load, 1)
            left = np.array([self.capacity - load])
            request = self.standstill.request(period, sold, left, showing)
            return (*sold.prices, None).index(policy.quote(request))

        return np.array([offer(*load) for load in self._loads()])

    @cache  # noqa: B019
    def _loads(self):
        return [(rolled, sum(self.sizes[j] for j in booked)) for rolled, booked in self.states]


def small_service(capacity, sizes, roll_cost, no_show_rate=0.2, demand=2.5):
    """`demand` is the TEU asked for, over capacity."""
    periods = max(20, round(1.5 * demand * capacity))
    terms = {"no_show_rate": no_show_rate, "arrivals": [demand * capacity / sum(sizes) / periods]}
    products = [
        product(f"{size} TEU", teu=size, roll_cost=roll_cost * size, **terms)
        | {"prices": [price * (0.4 + 0.6 * size) for price in (60, 80, 100, 130, 170)]}
        | {"tariff": 80 * (0.4 + 0.6 * size)}
        for size in sizes
    ]
    return one_leg(capacity, *products, lengths=[periods], overbooking=1)


@pytest.mark.parametrize("roll_cost", [10, 60, 300])
@pytest.mark.parametrize(
    ("capacity", "sizes", "within"),
    [
        *((capacity, (1,), 0.01) for capacity in (3, 5, 8)),
        (5, (2,), 0.01),
        (10, (2,), 0.01),
        # Here it matters whether an odd TEU is left, which the expected load cannot tell.
        (4, (1, 2), 0.015),
        (6, (1, 2), 0.015),
    ],
)
def test_legwise_comes_near_the_optimum(capacity, sizes, within, roll_cost):
    scenario = small_service(capacity, sizes, roll_cost)
    brute = BruteForce(scenario)
    best = brute.mean()
    assert (1 - within) * best < brute.mean(linersim.Legwise(scenario)) < best + 1e-3
    assert best < linersim.bounds(scenario).best


def test_legwise_overbooks_and_the_engine_earns_what_brute_force_says():
    scenario = small_service(8, (1,), roll_cost=40, no_show_rate=0.3, demand=4)
    policy, cautious = linersim.Legwise(scenario), linersim.Legwise(scenario)
    cautious.overbooking = 1
    policies = {"legwise": policy, "cautious": cautious}
    result = linersim.compare(scenario, policies, replications=16, sailings=100, jobs=1)
    earned = result.expected("legwise")
    assert abs(earned.mean - BruteForce(scenario).mean(policy)) < 3.5 * earned.stderr
    assert result.summary.loc["legwise", "booked_boxes"] > 8
    assert result.difference("legwise", "cautious", relative=True).low > 0.05
