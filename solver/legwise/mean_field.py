"""The policy for small ships: each leg prices against what the other legs are likely to charge.

It starts from dual proration, in which the other legs charge their fluid duals. Each round then
replaces those constants by what the other legs' own recursions imply, period by period: the chance
that the box still fits there, and the mean and spread of their opportunity costs.
"""

import numpy as np

from linersim.sim.model.network import Network
from linersim.sim.voyage.rules import ValueTables
from linersim.solver.legwise.legs import Legs
from linersim.solver.space import Space

_POINTS = np.array([-1.0, 1.0])  # two equally likely costs with the right mean and variance
_DAMPING = 0.5  # legs that answer each other in full would oscillate


def mean_field_tables(network: Network, spaces: list[Space], rounds: int) -> ValueTables:
    legs = Legs(network, spaces, len(_POINTS))
    weight = np.repeat(legs.weight[:, legs.hinge, None] / len(_POINTS), len(_POINTS), axis=2)
    knot = legs.hinges.knot[legs.hinge]
    own, whole = legs.prorate()
    legs.solve(weight, np.broadcast_to((knot - whole + own)[:, None], weight.shape))
    believed = None
    for _ in range(rounds if len(set(legs.hinge)) < len(legs.hinge) else 0):
        latest = np.array(legs.outlook()[1:])
        believed = latest if believed is None else believed + _DAMPING * (latest - believed)
        by_leg = np.log(np.maximum(believed[0], 1e-300)), believed[1], believed[2]
        log_fits, cost, variance = (legs.over_legs(part) - part for part in by_leg)
        spread = np.sqrt(np.maximum(variance, 0))[..., None] * _POINTS
        legs.solve(weight * np.exp(log_fits)[..., None], (knot - cost)[..., None] + spread)
    return legs.rule
