"""The fluid LP, against the textbook formulation in scipy."""

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog
from support import random_scenario

import linersim
from linersim.sim.model.scenario import network_of
from linersim.solver import fluid


def textbook(network):
    """One variable per product and price: the requests that are shown it."""
    product, offer = np.nonzero(network.probability)
    share = network.probability[product, offer]
    shown = product == np.arange(len(network.usage))[:, None]
    rows = np.vstack([network.usage[product].T * share, shown])
    limits = np.append(network.capacity, network.requests())
    return -linprog(-share * network.margin[product, offer], rows, limits).fun


@pytest.mark.parametrize("sifted", [False, True])
@pytest.mark.parametrize("case", [*range(25), "intra-asia", "transpacific"])
def test_the_value_is_the_textbook_one_and_the_plan_fits(case, sifted, monkeypatch):
    if sifted:  # as on a service of thousands of rows
        monkeypatch.setattr(fluid, "_FEW_COLUMNS", 0)
        monkeypatch.setattr(fluid, "_DOUBTFUL", 1)
    network = network_of(linersim.read(case) if isinstance(case, str) else random_scenario(case))
    solution = fluid.solve_fluid(network)
    assert solution.value == pytest.approx(textbook(network), rel=1e-7, abs=1e-7)
    load = (solution.sold * network.requests()) @ network.usage
    assert (solution.sold >= 0).all()
    assert (load <= network.capacity + 1e-4).all()
    assert solution.duals @ load == pytest.approx(solution.duals @ network.capacity, abs=1e-4)


def test_rounding_in_the_solver_never_makes_a_sale_negative(monkeypatch):
    class Sloppy(highspy.Highs):
        def getSolution(self):  # noqa: N802
            solution = super().getSolution()
            solution.col_value = [value - 1e-12 for value in solution.col_value]
            return solution

    monkeypatch.setattr(highspy, "Highs", Sloppy)
    networks = [network_of(random_scenario(seed)) for seed in range(10)]
    assert min(fluid.solve_fluid(network).sold.min() for network in networks) == 0
