"""What `legwise` and `adaptive` know of a service before they have seen a request."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from linersim.sim.base.arrays import Floats, Ints, Records, fields
from linersim.sim.book.records import booking_terms
from linersim.sim.model.clock import week_of
from linersim.sim.model.response import Response
from linersim.sim.model.scenario import Scenario, is_network, network_of
from linersim.sim.model.willingness import Willingness, willingness_of
from linersim.sim.pricing.evidence import LEVEL_STEP, LEVELS
from linersim.solver.dated.demand import BookingCurve, booking_curve, requests_to_come
from linersim.solver.hinges import chance_at_best_price
from linersim.solver.steady.outlook import Outlook, outlook_of

_COSTS, _SLOPES = 48, 64  # the points of a curve by a box's cost, and by a resource's slope
_MOST_SLOPE = 2.5  # times the cost of rolling a step onto a sailing that goes to plan
_NEARBY = np.array([1, 2, 3, 2, 1], np.float32)  # weights, over about one rung of a usual ladder
_COST_SPREAD = 0.015  # of a product's highest price
_FEW_AND_MANY = (10, 60)  # requests that fill a resource

# What the plan knows of one resource.
RESOURCE = fields(
    dual=np.float64,  # in the usual week
    rolling=np.float64,  # the cost of rolling a step, but for its room on the next ship
    cushion=np.float64,  # two boxes, which steady a ratio of small demands
    smooth=np.float64,  # from 0, where a few requests fill it, to 1, where its load is fluid
    places_per_slope=np.float64,  # of `usual_demand`
    rolled=np.int64,  # the product that stands for what is left ashore
    rolled_ride=np.int64,  # the ride on which that cargo takes this resource
    rolled_lag=np.int64,  # how many sailings earlier it is booked
    rolled_aboard=np.int64,  # how many sailings earlier it boards
    rolling_moves=np.bool_,  # whether the cost of rolling it follows its price
    first_curve=np.int64,  # its rows of `usual_demand` start here
    end_curve=np.int64,
)


class ServiceForecast(NamedTuple):
    curve: BookingCurve
    requests: Floats  # by edge of the curve and lane: those still to come
    lingers: Floats  # by edge and product: see `_lingering`
    sells: Floats  # by level of rates, product and cost: the chance of a booking at the best price
    places_per_cost: Floats  # by product: of `sells`, whose costs are a box's whole, at the base
    usual_demand: Floats  # by row, edge and slope: the steps that the slopes expect to be booked
    usual_lag: Ints  # by row; a resource has one for each lag with which cargo takes it
    shares: Floats  # by itinerary: its part of the product's cargo in the usual week
    cost_spread: Floats  # by product: how far the costs of its routings wander during a sale
    is_one_service: bool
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
    """Return the score of each product's chance at each rung, and how it rises with the level."""
    from scipy.special import ndtri  # slow to import

    if willingness := willingness_of(scenario):
        score = willingness.score.clip(-40, 40)
        return np.stack([score, 0 * score + willingness.steepness[:, None]], axis=2)
    below, score, above = ndtri(chance[LEVELS - 1 : LEVELS + 2].clip(1e-4, 1 - 1e-4))
    return np.stack([score, (above - below) / (2 * LEVEL_STEP)], axis=2)


def forecast_of_service(scenario: Scenario, cargo: Records, chance: Floats) -> ServiceForecast:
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
    usual_demand, usual_lag = _usual_demand(outlook, curve, resources, *usual)
    return ServiceForecast(
        curve=curve,
        requests=requests_to_come(scenario),
        lingers=_lingering(scenario, curve),
        sells=np.array([sells_at(level, cargo["least_gain"][:, None]) for level in chance]),
        places_per_cost=places_per_cost,
        usual_demand=usual_demand,
        usual_lag=usual_lag,
        shares=outlook.plan.shares,
        cost_spread=_COST_SPREAD * highest,
        is_one_service=not is_network(scenario),
        resources=resources,
        can_roll=terms.can_roll,
    )


def _without_steps(sells: Floats) -> Floats:
    """Smooth the chances of a booking, which are by product and cost.

    The best price rises a rung at a time, but over a sale the load moves it between neighbours. So
    each chance is averaged with those at nearby costs, unless it is closed.
    """
    reach = len(_NEARBY) // 2
    around = sliding_window_view(np.pad(sells, ((0, 0), (reach, reach)), "edge"), len(_NEARBY), 1)
    means: Floats = around @ _NEARBY / ((around > 0) @ _NEARBY).clip(1) * (sells > 0)
    return means


def _resources(scenario: Scenario, outlook: Outlook) -> Records:
    network, terms, plan, takers = outlook.network, outlook.terms, outlook.plan, outlook.takers
    resources = np.zeros(len(plan.duals), RESOURCE)
    resources["dual"], resources["rolling"] = plan.duals, outlook.rolling
    resources["cushion"] = 2.0 * largest_boxes(outlook).clip(1)
    resources["smooth"] = np.interp(outlook.requests_held(), _FEW_AND_MANY, (0.0, 1.0))
    spot = np.where(terms.contract[:, None], 0.0, network.margin).max(axis=1).clip(0)
    dearest = np.zeros(len(resources))
    np.maximum.at(dearest, takers.resource, spot[takers.product] / takers.size)
    most = np.where(terms.can_roll, _MOST_SLOPE * (plan.duals + outlook.rolling), dearest)
    resources["places_per_slope"] = (_SLOPES - 1) / np.maximum(most, 1e-3 * dearest + 1e-12)
    # Spot cargo is booked later than contracts are, and so is the first to be rolled.
    boxes = outlook.last_aboard * np.where(terms.contract, 1e-3, 1.0)[takers.product]
    order = np.lexsort((-boxes, takers.resource))
    taken, first = np.unique(takers.resource[order], return_index=True)
    rolled = takers.where(order[first])
    resources["rolled"][taken], resources["rolled_ride"][taken] = rolled.product, rolled.ride
    resources["rolled_lag"][taken] = rolled.lag
    resources["rolled_aboard"][taken] = rolled.weeks_aboard
    resources["rolling_moves"] = booking_terms(scenario)["roll_share"][resources["rolled"]] > 0
    return resources


def largest_boxes(outlook: Outlook) -> Ints:
    """Return the most steps that one box takes of each resource."""
    largest = np.zeros(len(outlook.rolling), np.int64)
    np.maximum.at(largest, outlook.takers.resource, outlook.takers.size)
    return largest


def _usual_demand(
    outlook: Outlook,
    curve: BookingCurve,
    resources: Records,
    sells: Floats,
    places_per_cost: Floats,
    handling: Floats,
) -> tuple[Floats, Ints]:
    """Return `usual_demand` and `usual_lag`, and note each resource's rows in `resources`.

    As a resource's slope leaves its dual, its cargo's whole cost moves with the leverage.
    """
    rows: list[Floats] = []
    lags: list[int] = []
    for r, resource in enumerate(resources):
        beyond_plan = np.arange(_SLOPES) / resource["places_per_slope"] - resource["dual"]
        resource["first_curve"], everyone = len(rows), outlook.takers.of(r)
        for lag in np.unique(everyone.lag).tolist():
            takers = everyone.where(np.flatnonzero(everyone.lag == lag))
            product, steps = takers.product, takers.size * outlook.leverage_of(takers)
            room = takers.room[:, None] + np.outer(steps, beyond_plan)
            cost = (handling[product] + takers.extra_cost)[:, None] + room.clip(0)
            place = (cost * places_per_cost[product, None]).clip(0, _COSTS - 1.000001)
            low, high = (sells[product[:, None], place.astype(int) + step] for step in (0, 1))
            booked = (takers.size * takers.share)[:, None] * (low + place % 1 * (high - low))
            rows.append(
                np.einsum("et,ts->es", curve.to_come[:, product], booked).astype(np.float32)
            )
            lags.append(lag)
        resource["end_curve"] = len(rows)
    return np.array(rows).reshape(-1, len(curve.edges), _SLOPES), np.array(lags, np.int64)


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
