"""Per-leg value functions: a policy and a bound whose cost grows with the legs, not as a power.

A small ship needs each leg's joint state, since one box can exhaust its volume or its weight. On a
large one the resources can be taken singly. Sizes alone decide, so any machine decides alike.
"""

from linersim.sim.model.network import Network
from linersim.sim.voyage.rules import SlopeTables, ValueTables
from linersim.solver.fluid import solve_fluid
from linersim.solver.legwise.lagrangian import lagrangian_bound
from linersim.solver.legwise.legs import leg_spaces, pass_work
from linersim.solver.legwise.mean_field import mean_field_tables
from linersim.solver.legwise.pooled import pooled_tables
from linersim.solver.legwise.split_bound import split_bound
from linersim.solver.space import Space

_JOINT_WORK = 5_000_000_000  # over all rounds, as `pass_work` counts it: a few seconds
_JOINT_FIGURES = 25_000_000  # in its tables, which then take 200 MB
_POLICY_ROUNDS, _BOUND_ROUNDS = 20, 80  # the bound's gradient steps settle far more slowly


def legwise_rule(network: Network) -> ValueTables | SlopeTables:
    # A few rounds on rounded sizes beat a single one on true sizes, which beats pooling.
    for steps_per_box, fewest in ((None, 8), (8, 8), (4, 8), (2, 1)):
        spaces = leg_spaces(network, steps_per_box)
        passes = _affordable_passes(network, spaces) // 2  # each hinge is seen as two
        if passes >= fewest:
            return mean_field_tables(network, spaces, min(passes - 1, _POLICY_ROUNDS))
    return pooled_tables(network)


def legwise_bound(network: Network) -> float:
    passes = _affordable_passes(network, leg_spaces(network))
    bounds = [solve_fluid(network).value]
    if passes:
        bounds.append(lagrangian_bound(network, min(passes - 1, _BOUND_ROUNDS)))
    if passes < _BOUND_ROUNDS:
        bounds.append(split_bound(network))
    return min(bounds)


def _affordable_passes(network: Network, spaces: list[Space]) -> int:
    if network.periods * sum(space.states for space in spaces) > _JOINT_FIGURES:
        return 0
    return _JOINT_WORK // max(pass_work(network, spaces), 1)
