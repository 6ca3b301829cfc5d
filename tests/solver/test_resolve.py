"""The quick solver of the fluid LP's duals, against HiGHS."""

import numpy as np
import pytest
from scipy.optimize import linprog

from linersim.sim.model.ladder import build_envelope
from linersim.solver.resolve import Resolver


def random_lp(rng, ceilings):
    """Every other one is in round numbers, which tie."""
    products, resources, digits = rng.integers(1, 40), rng.integers(1, 9), rng.choice([0, 6])
    usage = rng.integers(1, 4, (products, resources)) * (rng.random((products, resources)) < 0.5)
    usage *= rng.choice([1, 1000], resources)
    margin = rng.uniform(1, 9, (products, 5)).round(digits).cumsum(axis=1) - 6
    chance = np.sort(rng.random((products, 5)).round(digits + 1))[:, ::-1].copy()
    requests = (rng.uniform(0, 9, products) * (rng.random(products) < 0.9)).round(digits)
    room = (requests @ usage * rng.uniform(-0.2 * ceilings, 0.7, resources)).round(digits)
    ceiling = rng.uniform(0, 12, resources) / usage.max(axis=0).clip(1) if ceilings else None
    return usage, margin, chance, requests, room, ceiling


@pytest.mark.parametrize("ceilings", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_duals_are_optimal(seed, ceilings):
    rng, sure = np.random.default_rng(seed), 0
    for _ in range(40):
        usage, margin, chance, requests, room, ceiling = random_lp(rng, ceilings)
        # The requests that see each price, and then what is taken beyond the room, at a ceiling.
        takes = (usage.T[:, :, None] * chance).reshape(len(room), -1)
        rows = np.vstack([takes, np.kron(np.eye(len(usage)), np.ones(5))])
        gains = (margin * chance).ravel()
        if ceilings:
            rows = np.hstack([rows, -np.eye(len(rows), len(room))])
            gains = np.append(gains, -ceiling)
        highs = linprog(-gains, rows, np.append(room, requests))

        envelope = build_envelope(margin, chance)
        duals, unique = Resolver(usage, envelope.knot, envelope.drop, ceiling).solve(requests, room)
        surplus = (chance * (margin - (usage @ duals)[:, None])).max(axis=1).clip(0)
        assert room @ duals + requests @ surplus == pytest.approx(-highs.fun, 1e-7, 1e-6)
        assert (duals >= 0).all() and (not ceilings or (duals <= ceiling + 1e-9).all())
        if unique:
            sure += 1
            assert duals == pytest.approx(-highs.ineqlin.marginals[: len(room)], 1e-6, 1e-7)
    assert sure > 15
