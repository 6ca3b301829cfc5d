"""The fluid bound in any market, and the control variate that comes with its prices."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.engines.tally import Control
from linersim.sim.flows.programme import FlowProgramme, WeekPlan
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import terms_of
from linersim.sim.model.willingness import Willingness
from linersim.solver.fluid import voyage_plan

# The grid of rate levels is as fine as the LP's size allows.
_LEVEL_FIGURES, _MOST_LEVELS = 1_000_000, 400


def fluid_plan(
    scenario: Scenario,
    market: Network,
    demand_scale: float,
    levels: Sequence[tuple[float, Floats]] = (),
    as_bound: bool = False,
) -> WeekPlan:
    """Solve the fluid LP. Its value is concave in demand, so it bounds a noisy demand too."""
    if scenario.service is None and not levels:
        return voyage_plan(market, terms_of(scenario).empties_charge, demand_scale)
    programme = FlowProgramme(scenario, market, levels, as_bound)
    return programme.solve(demand_scale * market.requests(), market.capacity)


def rate_levels(willingness: Willingness, mean: float, spread: float) -> list[tuple[float, Floats]]:
    """Return the share of the time and the chances of booking, for each level of rates.

    The levels are equally likely cells of a normal log level, with finer cells in the upper tail.
    Each is rounded up. What sells at one level sells at a higher one, so the LP is still a bound.
    """
    from scipy.special import ndtr, ndtri  # slow to import

    count = int(np.clip(_LEVEL_FIGURES // willingness.score.size, 16, _MOST_LEVELS))
    middle = ndtri(np.arange(1, count) / count)
    edges = [-np.inf, *middle, *np.linspace(middle[-1], 6, 12)[1:], np.inf]
    return [
        (float(ndtr(high) - ndtr(low)), willingness.probabilities(min(mean + spread * high, 1e9)))
        for low, high in pairwise(edges)
    ]


def control_of(scenario: Scenario, market: Network, demand_scale: float, usual: Floats) -> Control:
    """Return the control variate: what the LP's prices earn above its charges, with room for all.

    `usual` is the chance that each price sells, on average over the levels of rates.
    """
    terms, plan = terms_of(scenario), fluid_plan(scenario, market, demand_scale)
    surplus = market.margin - (plan.charges + plan.empties - terms.empties_charge)[:, None]
    gains = market.probability * surplus
    offers = np.where(gains.max(axis=1) > 0, gains.argmax(axis=1), -1) * ~terms.contract
    boxes = demand_scale * market.requests() * terms.box_moment() * terms.show_rate
    mean = (boxes * market.at_offers(usual * surplus, offers)).sum()
    chance = market.at_offers(market.probability, offers)
    price = np.where(offers >= 0, market.at_offers(market.price, offers), np.inf)
    return Control(chance, price, market.at_offers(surplus, offers) - terms.fees, float(mean))
