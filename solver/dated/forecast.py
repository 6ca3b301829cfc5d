"""What `legwise` and `adaptive` know of a service before they have seen a request."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from linersim.sim.base.arrays import Floats, Records, fields
from linersim.sim.book.records import booking_terms
from linersim.sim.model.clock import week_of
from linersim.sim.model.response import Response
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.willingness import Willingness, willingness_of
from linersim.sim.pricing.evidence import LEVEL_STEP, LEVELS
from linersim.solver.dated.demand import BookingCurve, booking_curve, requests_to_come
from linersim.solver.hinges import chance_at_best_price
from linersim.solver.steady.outlook import Outlook, outlook_of

_COSTS, _SLOPES = 48, 64  # the points of a curve by a box's cost, and by a resource's slope
_MOST_SLOPE = 2.5  # times the cost of rolling a step onto a sailing that goes to plan
_NEARBY = np.array([1, 2, 3, 2, 1], np.float32)  # weights, over about one rung of a usual ladder
_FEW_AND_MANY = (10, 60)  # requests that fill a resource

RESOURCE = fields(
    dual=np.float64,  # in the usual week
    rolling=np.float64,  # the cost of rolling a step, but for its room on the next ship
    cushion=np.float64,  # two boxes, which steady a ratio of small demands
    smooth=np.float64,  # from 0, where a few requests fill it, to 1, where its load is fluid
    places_per_slope=np.float64,  # of `usual_demand`
    rolled=np.int64,  # the product that stands for what is left ashore
    rolled_from=np.int64,  # the sailings by which that cargo's own is earlier: a round trip, or 0
    rolling_moves=np.bool_,  # with its price
)


class Forecast(NamedTuple):
    curve: BookingCurve
    requests: Floats  # by edge of the curve and lane: those still to come
    lingers: Floats  # by edge and product: see `_lingering`
    sells: Floats  # by level of rates, product and cost: the chance of a booking at the best price
    places_per_cost: Floats  # by product: of `sells`, whose costs are a box's whole, at the base
    usual_demand: Floats  # by round, edge, resource and slope: the steps that the slopes expect
    resources: Records
    can_roll: bool


def chances_by_level(scenario: Scenario, willingness: Willingness | None = None) -> Floats:
    """The chance of a booking, by level of rates, product and rung.

    The middle row is the scenario's own, unless another `willingness` is given.
    """
    network = network_of(scenario)
    response = Response(scenario, willingness or willingness_of(scenario))
    levels = np.exp(LEVEL_STEP * np.arange(-LEVELS, LEVELS + 1))
    chance = response.chance(network.price[:, None] / levels[:, None]).transpose(1, 0, 2).copy()
    if willingness is None:
        chance[LEVELS] = network.probability
    sells: Floats = chance * (network.probability > 0)
    return sells


def probits(scenario: Scenario, chance: Floats) -> Floats:
    """By product and rung: the score of its chance, and how steeply that rises with the level."""
    from scipy.special import ndtri  # slow to import

    if willingness := willingness_of(scenario):
        score = willingness.score.clip(-40, 40)
        return np.stack([score, 0 * score + willingness.steepness[:, None]], axis=2)
    below, score, above = ndtri(chance[LEVELS - 1 : LEVELS + 2].clip(1e-4, 1 - 1e-4))
    return np.stack([score, (above - below) / (2 * LEVEL_STEP)], axis=2)


def forecast_of_service(scenario: Scenario, cargo: Records, chance: Floats) -> Forecast:
    network, outlook, curve = network_of(scenario), outlook_of(scenario), booking_curve(scenario)
    terms = outlook.terms
    highest = 1.05 * (network.price * (network.probability > 0)).max(axis=1).clip(1e-9)
    over_cost = network.price[:, None] - np.linspace(0, highest, _COSTS, axis=1)[..., None]
    over_cost = over_cost.astype(np.float32)

    def sells_at(level: Floats, least_gain: Floats | float) -> Floats:
        sells = _without_steps(
            chance_at_best_price(level.astype(np.float32), over_cost, least_gain)
        )
        sells[terms.contract] = 1
        return sells

    places_per_cost, resources = (_COSTS - 1) / highest, _resources(scenario, outlook)
    # The slopes were solved with no thought of closing early.
    usual = (sells_at(network.probability, 0.0), places_per_cost, cargo["cost"])
    return Forecast(
        curve=curve,
        requests=requests_to_come(scenario),
        lingers=_lingering(scenario, curve),
        sells=np.array([sells_at(level, cargo["least_gain"][:, None]) for level in chance]),
        places_per_cost=places_per_cost,
        usual_demand=_usual_demand(outlook, curve, resources, *usual),
        resources=resources,
        can_roll=terms.can_roll,
    )


def _without_steps(sells: Floats) -> Floats:
    """By product and cost. The best price rises a rung at a time, but over a sale the load moves it
    between neighbours. So each chance is averaged with those at nearby costs, unless it is closed.
    """
    reach = len(_NEARBY) // 2
    around = sliding_window_view(np.pad(sells, ((0, 0), (reach, reach)), "edge"), len(_NEARBY), 1)
    means: Floats = around @ _NEARBY / ((around > 0) @ _NEARBY).clip(1) * (sells > 0)
    return means


def _resources(scenario: Scenario, outlook: Outlook) -> Records:
    assert scenario.service
    network, terms, plan = outlook.network, outlook.terms, outlook.plan
    resources = np.zeros(len(plan.duals), RESOURCE)
    resources["dual"], resources["rolling"] = plan.duals, outlook.rolling
    resources["cushion"] = 2.0 * network.usage.max(axis=0).clip(1)
    resources["smooth"] = np.interp(outlook.requests_held(), _FEW_AND_MANY, (0.0, 1.0))
    spot = np.where(terms.contract[:, None], 0.0, network.margin).max(axis=1).clip(0)
    dearest = (spot[:, None] / np.where(network.usage, network.usage, np.inf)).max(axis=0)
    most = np.where(terms.can_roll, _MOST_SLOPE * (plan.duals + outlook.rolling), dearest)
    resources["places_per_slope"] = (_SLOPES - 1) / np.maximum(most, 1e-3 * dearest + 1e-12)
    # Spot cargo is booked later than contracts are, and so is the first to be rolled.
    rolled = (outlook.last_aboard * np.where(terms.contract, 1e-3, 1.0)[:, None]).argmax(axis=0)
    resources["rolled"] = rolled
    resources["rolled_from"] = (
        scenario.service.ships * outlook.wraps[rolled, np.arange(len(rolled))]
    )
    resources["rolling_moves"] = booking_terms(scenario)["roll_share"][rolled] > 0
    return resources


def _usual_demand(
    outlook: Outlook,
    curve: BookingCurve,
    resources: Records,
    sells: Floats,
    places_per_cost: Floats,
    handling: Floats,
) -> Floats:
    """As a resource's slope leaves its dual, its cargo's whole cost moves with the leverage."""
    usage, plan, leverage = outlook.network.usage, outlook.plan, outlook.leverage()
    demand = np.zeros((2, len(curve.edges), len(resources), _SLOPES), np.float32)
    for r, resource in enumerate(resources):
        beyond_plan = np.arange(_SLOPES) / resource["places_per_slope"] - resource["dual"]
        for next_round in (0, 1):
            takers = np.flatnonzero(usage[:, r] * (outlook.wraps[:, r] == next_round))
            room = plan.charges[takers, None] + np.outer((usage * leverage)[takers, r], beyond_plan)
            cost = handling[takers, None] + room.clip(0)
            place = (cost * places_per_cost[takers, None]).clip(0, _COSTS - 1.000001)
            low, high = (sells[takers[:, None], place.astype(int) + step] for step in (0, 1))
            steps = usage[takers, r, None] * (low + place % 1 * (high - low))
            demand[next_round, :, r] = np.einsum("et,ts->es", curve.to_come[:, takers], steps)
    return demand


def _lingering(scenario: Scenario, curve: BookingCurve) -> Floats:
    """How much of this week's passing level of rates the boxes to come will meet.

    It fades by `persistence` each week, so this is the mean over those boxes of

        persistence ** (the weeks until they are asked for)
    """
    assert scenario.service
    met, asked = np.zeros_like(curve.to_come), -np.diff(curve.to_come, axis=0)
    halves = scenario.service.persistence ** (np.diff(curve.edges) / week_of(scenario) / 2)
    for edge in reversed(range(len(asked))):
        met[edge] = halves[edge] * (asked[edge] + halves[edge] * met[edge + 1])
    return met / np.maximum(curve.to_come, 1e-300)
