"""Balanced empties, against another solver."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

from linersim.sim.model.empties import cost_of_empties, fill_empty_costs, pools_of
from linersim.sim.model.scenario import Product


def lanes(*rows):
    common = {"name": "", "legs": (), "uses": {}, "cost": 0, "prices": (1,), "equipment": "40ft"}
    return [
        Product(
            index=i, origin=a, destination=b, empty_cost=c, purchase_probabilities=(1,), **common
        )
        for i, (a, b, c) in enumerate(rows)
    ]


def random_trade(seed):
    """Small whole numbers, so that ties, idle lanes and ports in balance are common."""
    rng = np.random.default_rng(seed)
    pairs = rng.choice(list(permutations("ABCDE", 2)), rng.integers(1, 10))
    products = lanes(*((a, b, float(rng.integers(0, 5))) for a, b in pairs))
    return products, rng.integers(0, 4, len(products)).astype(float)


def by_linprog(products, boxes):
    arrives = np.array(
        [[(p.destination == c) * 1 - (p.origin == c) for p in products] for c in "ABCDE"]
    )
    return linprog([p.empty_cost for p in products], A_eq=arrives, b_eq=arrives @ boxes).fun


@pytest.mark.parametrize("seed", range(40))
def test_the_cost_is_the_cheapest_flow_and_the_charges_are_its_slopes(seed):
    products, boxes = random_trade(seed)
    (pool,) = pools_of(products)
    cost, charges = by_linprog(products, boxes), pool.charges(boxes)
    assert cost_of_empties([pool], boxes) == pytest.approx(cost, abs=1e-7)
    assert charges @ boxes == pytest.approx(cost, abs=1e-6)
    for one, charge in zip(np.eye(len(boxes)), charges, strict=True):
        assert charge <= by_linprog(products, boxes + one) - cost + 1e-6
        if boxes @ one:
            assert charge >= cost - by_linprog(products, boxes - one) - 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_neither_the_order_of_rows_nor_the_ports_names_change_a_charge(seed):
    products, boxes = random_trade(seed)
    order = np.random.default_rng(seed).permutation(len(boxes))
    renamed = dict(zip("ABCDE", "CEBAD", strict=True))
    shuffled = lanes(
        *(
            (renamed[p.origin], renamed[p.destination], p.empty_cost)
            for p in np.array(products)[order]
        )
    )
    expected = pools_of(products)[0].charges(boxes)[order]
    assert pools_of(shuffled)[0].charges(boxes[order]) == pytest.approx(expected, abs=1e-7)


def test_a_blank_cost_is_its_lanes_in_either_direction():
    products = lanes(("A", "B", 30), ("A", "B", 0), ("B", "A", 0), ("A", "C", 0), ("A", "B", 0))
    products[4] = replace(products[4], equipment="20ft")
    filled, free = fill_empty_costs(products, blank={1, 2, 3, 4})
    assert [product.empty_cost for product in filled] == [30, 30, 30, 0, 0]
    assert [product.index for product in free] == [3, 4]
    assert fill_empty_costs(products[:2], blank={0, 1})[1] == []
