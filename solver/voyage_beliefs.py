"""What `adaptive` knows of one voyage before it has seen a request."""

import numpy as np

from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.willingness import willingness_of
from linersim.sim.pricing.evidence import LEVEL_STEP, LEVELS, Noises
from linersim.sim.pricing.slopes import Slopes
from linersim.sim.voyage.beliefs import Beliefs, Forecast, blank_memory
from linersim.solver.hinges import chance_at_best_price
from linersim.solver.steady.outlook import outlook_of

_COSTS = 32  # at which sales are tabled: about two for each rung of a ladder
_REVIEWS = 60  # in a voyage


def first_beliefs(scenario: Scenario, slopes: Slopes, noises: Noises) -> Beliefs:
    network, outlook, willingness = (
        network_of(scenario),
        outlook_of(scenario),
        willingness_of(scenario),
    )
    margin, horizon, takers = outlook.network.margin, outlook.horizon, outlook.takers
    chance = np.array([network.probability] * 3, np.float32)
    if willingness:
        levels = LEVEL_STEP * np.arange(-LEVELS, LEVELS + 1)
        chance = np.array([willingness.probabilities(level) for level in levels], np.float32)
    highest = 1.05 * (margin * (network.probability > 0)).max(axis=1).clip(1e-9)
    costs = np.linspace(0, highest, _COSTS, axis=1)
    over_cost = (margin[:, None] - costs[..., None]).astype(np.float32)
    requests = np.bincount(outlook.terms.lane, network.requests()).astype(np.float64)
    forecast = Forecast(
        margin=margin,
        score=willingness.score if willingness else 0 * margin,
        steepness=willingness.steepness if willingness else np.zeros(len(margin)),
        charges=outlook.plan.charges,
        lane=outlook.terms.lane,
        chance=chance,
        sells=np.array([chance_at_best_price(level, over_cost) for level in chance]),
        cost_scale=(_COSTS - 1) / highest,
        to_come=horizon.to_come(network.arrivals)[:, 0].astype(np.float32, order="C"),
        place=horizon.places()[0],
        requests=requests,
        leverage=outlook.leverage_of(takers.where(np.lexsort((takers.resource, takers.product)))),
        duals=outlook.plan.duals,
        cushion=2.0 * network.usage.max(axis=0).clip(1),
        demand=noises.first_demand_belief(),
        lane_variance=noises.lane_variance,
        review_every=float(max(requests.sum() / _REVIEWS, min(len(scenario.products) / 2, 1000))),
    )
    return Beliefs(slopes, forecast, blank_memory(forecast, noises))
