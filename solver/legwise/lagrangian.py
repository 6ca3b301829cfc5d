"""The bound for small ships: Lagrangian relaxation, after Topaloglu (2009).

Split each hinge's knot among its legs, period by period, and let each leg sell on its own. Since

    max(0, knot - Σ b) <= Σ max(0, share - b)    whenever    Σ share = knot,

the legs' values sum to a bound under any split. The search for a low one cannot spoil that.
"""

import numpy as np

from linersim.sim.model.network import Network
from linersim.solver.legwise.legs import Legs, leg_spaces

_FIRST_STEP = 0.05  # of the knot
_MOMENTUM, _MEMORY = 0.8, 0.9  # as in Adam, but shorter, since there are only tens of steps


def lagrangian_bound(network: Network, rounds: int) -> float:
    legs = Legs(network, leg_spaces(network))
    weight = legs.weight[:, legs.hinge, None]
    knot, count = legs.hinges.knot[legs.hinge], np.bincount(legs.hinge)[legs.hinge]
    # This split is already at or below the fluid bound.
    own, whole = legs.prorate()
    first = np.where(knot >= whole, own + (knot - whole) / count, own * knot / whole.clip(1e-300))
    share = np.tile(first, (network.periods, 1))
    best = legs.solve(weight, share[..., None]).sum()
    direction, scale = np.zeros_like(share), np.zeros_like(share)
    for step in range(rounds if (count > 1).any() else 0):
        # Move share from the legs that sell more often to those that sell less, as Adam would.
        sells = legs.outlook().sells
        excess = sells - legs.over_legs(sells) / count
        direction += (1 - _MOMENTUM) * (excess - direction)
        scale += (1 - _MEMORY) * (legs.over_legs(excess**2) / count - scale)
        size = _FIRST_STEP * (1 - step / rounds) ** 2 * knot
        share -= size * direction / (np.sqrt(scale / (1 - _MEMORY ** (step + 1))) + 1e-3)
        best = min(best, legs.solve(weight, share[..., None]).sum())
    return float(best) + legs.free
