"""A belief about a level that is a lasting part plus a passing one, which fades from week to week.

The belief is five figures: the two means, the two variances and the covariance.
"""

from linersim.sim.base.arrays import Floats
from linersim.sim.base.jit import inlined

Belief = tuple[float, float, float, float, float]
LASTING, PASSING = 0, 1


@inlined
def held(figures: Floats) -> Belief:
    return figures[0], figures[1], figures[2], figures[3], figures[4]


@inlined
def hold(figures: Floats, belief: Belief) -> None:
    figures[0], figures[1], figures[2], figures[3], figures[4] = belief


@inlined
def a_week_on(belief: Belief, persistence: float, variance: float, drift: float) -> Belief:
    """`variance` is the passing part's in the long run, and `drift` the lasting part's per week."""
    lasting, passing, of_lasting, of_passing, shared = belief
    of_passing = variance + persistence**2 * (of_passing - variance)
    return lasting, persistence * passing, of_lasting + drift, of_passing, persistence * shared


@inlined
def informed(belief: Belief, score: float, information: float) -> Belief:
    """After evidence whose log likelihood has this slope and curvature at the believed level."""
    lasting, passing, of_lasting, of_passing, shared = belief
    one, other = of_lasting + shared, of_passing + shared
    damping = 1 / (1 + information * (one + other))
    move, learnt = score * damping, information * damping
    return (
        lasting + one * move,
        passing + other * move,
        of_lasting - one * one * learnt,
        of_passing - other * other * learnt,
        shared - one * other * learnt,
    )
