"""Nash prices, against published figures and against a search over the prices themselves."""

import numpy as np
import pandas as pd
import pytest
from rivalries import UNALIKE, crossing
from scipy.optimize import minimize

import linersim
from linersim.solver.equilibrium import find_equilibrium


def one_lane(teu, rival, **row):
    demand = {"origin": "A", "destination": "B", "box": "20DC", "tonnes": 1, "win_rate": 0.5} | row
    route = {"port": ["A", "B"], "departure": [1, 4], "teu": teu, "tonnes": 100_000}
    tables = pd.DataFrame([demand]), pd.DataFrame(route)
    return linersim.read(*tables, weekly=True, rivals=[{"name": "Other"} | rival])


def stated(qualities, sensitivity, rate, cost, shippers=1000, teu=5000):
    """The tables of two firms whose utilities are ``quality - sensitivity * price``."""
    weights = np.exp(np.array(qualities) - sensitivity * rate)
    ours, theirs = weights / (1 + weights.sum())
    return one_lane(
        teu,
        {"size": theirs / ours, "ship": 1},
        requests=2 * shippers * ours,
        rate=rate,
        cost=cost,
        elasticity=sensitivity * rate * (1 - ours),
        market_elasticity=sensitivity * rate * (1 - ours - theirs),
    )


def test_calvano_and_others_2020():
    found = find_equilibrium(stated([8, 8], 0.04, rate=180, cost=100))
    assert (found.prices[0] / 100).round(5).tolist() == [1.47293, 1.47293]
    assert found.settled
    as_tables = {"rate": 180, "cost": 100, "elasticity": 4.26042, "market_elasticity": 1.32084}
    found = find_equilibrium(one_lane(5000, {}, requests=100, **as_tables))
    assert found.prices[0].round(2).tolist() == [147.29, 147.29]


def test_lin_and_sibdari_2009():
    found = find_equilibrium(stated([5, 4], 0.1, rate=40, cost=0))
    # To five decimals the second is 16.56795, so the printed figure is cut and not rounded.
    assert (np.floor(1e4 * found.prices[0]) / 1e4).tolist() == [23.0155, 16.5679]


@pytest.mark.parametrize(("room", "price"), [(200, 2.275), (380, 1.885)])
def test_friedrich_pasztor_and_ramponi(room, price):
    found = find_equilibrium(stated([8, 8], 0.04, rate=180, cost=100, teu=room))
    assert (found.prices[0] / 100).round(3).tolist() == [price, price]
    assert 1000 * found.shares[0] == pytest.approx(room, rel=1e-5)


@pytest.mark.parametrize("teu", [70, 5000])
def test_no_carrier_finds_better_prices_with_contracts_fees_and_empties(teu):
    found, spot = find_equilibrium(crossing(UNALIKE, teu)), [0, 1, 3]
    sizes, rate = np.array([1, 2, 0.5]), np.array([390, 610, 210])
    ours, part = np.array([1.6, 2.5, 3]), 1 / 3.5
    shipping = (ours - 0.5) / (ours - 0.5 * part)
    b = (0.5 / (1 - shipping) / rate)[:, None]
    a = np.log(np.outer(shipping * part / (1 - shipping), sizes)) + b * np.outer(
        rate, [1, 0.9, 1.2]
    )
    market = np.array([42, 40, 14]) * 0.85 / (shipping * part)
    for place, ship in enumerate([1, 1.5, 0.5]):
        contracts = 8 * 0.85 * sizes[place]

        def boxes(own, place=place):
            weights = np.exp(
                a - b * np.where(np.arange(3) == place, own[:, None], found.prices[spot])
            )
            return market * weights[:, place] / (1 + weights.sum(axis=1))

        def loss(x, contracts=contracts, boxes=boxes):
            """The last figure is the number of 40-foot boxes that are moved empty."""
            sold = boxes(x[:3])
            return 60 * (sold[0] + x[3]) - sold @ (x[:3] - 100 + 30 * 0.05 / 0.85)

        def spare(x, contracts=contracts, boxes=boxes, room=teu * ship):
            small, out, back = boxes(x[:3])
            out += contracts
            return [room - small - 2 * out, room - 2 * back, x[3] - out + back, x[3] + out - back]

        limits = {"type": "ineq", "fun": spare}
        best = minimize(loss, [*rate, 100], constraints=limits, method="SLSQP", tol=1e-10)
        assert found.prices[spot, place] == pytest.approx(best.x[:3], rel=1e-3)
    assert found.settled
    assert found.deviation_gains.max() < 0.1


def test_a_search_that_is_cut_short_says_so_and_what_a_deviation_gains():
    found = find_equilibrium(stated([8, 8], 0.04, rate=180, cost=100), rounds=1)
    prices = np.linspace(100, 200, 100_001)

    def earned(own):
        weight, other = np.exp(8 - 0.04 * own), np.exp(8 - 0.04 * found.prices[0, 1])
        return 1000 * (own - 100) * weight / (1 + weight + other)

    assert not found.settled
    gain = earned(prices).max() - earned(found.prices[0, 0])
    assert found.deviation_gains[0] == pytest.approx(gain, rel=1e-4)


def test_a_ship_that_its_contracts_fill_has_no_spot_price_on_that_leg():
    found = find_equilibrium(crossing([{"name": "Tiny", "ship": 0.1}]))
    assert np.isfinite(found.prices).T.tolist() == [[1, 1, 0, 1], [0, 0, 0, 1]]
    assert found.settled
