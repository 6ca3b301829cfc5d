"""What `adaptive` knows before it has seen a request."""

import math

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.timetable import timetable_of
from linersim.sim.model.willingness import willingness_of
from linersim.sim.rules.belief_state import LEVEL_STEP, Forecast, blank_memory
from linersim.sim.rules.beliefs import Beliefs
from linersim.solver.steady.horizon import weeks_of
from linersim.solver.steady.outlook import Outlook, outlook_of
from linersim.solver.steady.values import slopes_of

_LEVELS = 24  # of rates, on each side of the forecast's
_COSTS = 32
_LASTING_LEVEL, _LASTING_LANE = 0.15, 0.1  # how far a forecast is taken to be off for good
_REVIEWS = 60  # of one sailing


def first_beliefs(scenario: Scenario, demand: float, lane: float, rate: float) -> Beliefs:
    """The three noises are coefficients of variation."""
    service, forecast = scenario.service, _forecast(scenario, outlook_of(scenario))
    figures = [
        *(service.persistence if service else 0.0, demand**2, lane**2, math.log1p(rate**2)),
        *(_LASTING_LEVEL**2, _LASTING_LANE**2, service.ships if service else 0),
        max(forecast.requests.sum() / _REVIEWS, min(len(scenario.products) / 2, 1000)),
    ]
    memory = blank_memory(
        forecast, np.array(figures), timetable_of(scenario).ring if service else 1
    )
    return Beliefs(slopes_of(scenario), forecast, np.array(figures), memory)


def _forecast(scenario: Scenario, outlook: Outlook) -> Forecast:
    network, terms, horizon = network_of(scenario), outlook.terms, outlook.horizon
    willingness, margin = willingness_of(scenario), outlook.network.margin
    chance = np.array([network.probability] * 3, np.float32)
    if willingness:
        levels = LEVEL_STEP * np.arange(-_LEVELS, _LEVELS + 1)
        chance = np.array([willingness.probabilities(level) for level in levels], np.float32)
    highest = 1.05 * (margin * (network.probability > 0)).max(axis=1).clip(1e-9)
    costs = np.linspace(0, highest, _COSTS, axis=1)
    over_cost = (margin[:, None] - costs[..., None]).astype(np.float32)
    boxes = terms.box_moment() * terms.show_rate
    return Forecast(
        margin=margin,
        score=willingness.score if willingness else 0 * margin,
        dither=outlook.margins.dither,
        steepness=willingness.steepness if willingness else 0 * boxes,
        empties=outlook.margins.empties,
        show_rate=terms.show_rate,
        boxes=boxes,
        charges=outlook.plan.charges,
        cost_scale=(_COSTS - 1) / highest,
        lane=terms.lane,
        chance=chance,
        sells=np.array([_sells(level, over_cost) for level in chance]),
        to_come=horizon.to_come(network.arrivals).astype(np.float32, order="C"),
        lingers=_lingering(scenario, outlook).astype(np.float32, order="C"),
        place=horizon.places(),
        week=weeks_of(scenario),
        requests=np.bincount(terms.lane, network.requests()).astype(np.float64),
        leverage=outlook.leverage()[np.nonzero(network.usage)],
        duals=outlook.plan.duals,
        rolling=outlook.rolling * terms.can_roll,
        cushion=2.0 * network.usage.max(axis=0).clip(1),
    )


def _sells(chance: Floats, over_cost: Floats) -> Floats:
    """By product and opportunity cost: the chance of a booking at the best price."""
    gains = chance[:, None] * over_cost
    sells: Floats = np.take_along_axis(chance, gains.argmax(axis=2), axis=1) * (gains.max(2) > 0)
    return sells


def _lingering(scenario: Scenario, outlook: Outlook) -> Floats:
    horizon, arrivals, service = outlook.horizon, outlook.network.arrivals, scenario.service
    to_come = horizon.to_come(arrivals)
    if service is None:
        return np.ones_like(to_come)
    met, halves = np.zeros_like(to_come), np.diff(horizon.time) / service.headway / 2
    for edge, (own, half) in enumerate(zip(horizon.spread(arrivals), halves, strict=True)):
        fading = max(service.persistence, 0) ** half
        met[edge + 1] = fading * (fading * met[edge] + own)
    return met / np.maximum(to_come, 1e-300)
