"""How a list of prices routes its cargo on a network.

Where the user states the routings, it takes the first that is open. Where they were found, it
follows the best flow at its own prices, as a carrier's planners would. If the planned routing is
full or does not run, it takes the cheapest that runs, with room valued at that flow's duals. It
takes no dearer one, because that would displace cargo which earns more.
"""

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.flows.programme import has_found_routings, plan_at
from linersim.sim.model.itineraries import Itineraries
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.pricing.card import Routes

_TIE = 1e-5  # routings whose charges are this close, as a share of the price, are equally cheap


def list_routes(scenario: Scenario, itineraries: Itineraries, offers: Ints) -> Routes:
    """Return the part of a rate card that picks the routings for these offers."""
    rows, network, terms = itineraries.rows, network_of(scenario), terms_of(scenario)
    product = rows["product"]
    is_found = has_found_routings(scenario)[product]
    if len(product) == len(offers) or not is_found.any():
        return Routes(np.zeros(0), np.zeros((0, 0)))
    plan = plan_at(scenario, offers)
    # Without a schedule, the sailings are all alike.
    sailings = slice(None) if scenario.schedule else [-int(itineraries.lag.min(initial=0))]
    dated = itineraries.dated_rides[sailings][:, rows["first_ride"]]
    extra_cost = rows["transship_cost"] + rows["day_cost"] * dated["days_later"]
    costs = routing_table(scenario).charges(plan.duals) - rows["extra_cost"] + extra_cost

    margin = network.at_offers(network.margin, offers) + terms.empties_charge - plan.empties
    is_spot, loses_money = ~terms.contract[product], margin[product] < extra_cost
    costs[~dated["runs"] | (is_spot & loses_money & (rows["routing"] > 0))] = np.inf
    least = np.full((len(offers), len(costs)), np.inf)
    np.minimum.at(least, product, costs.T)
    costs[is_spot & (costs > least.T[:, product] + _TIE * network.price[product, 0])] = np.inf
    shares = plan.shares * is_found * (plan.flows > 0)
    return Routes(shares, np.ascontiguousarray(np.where(is_found, costs, 0.0)))
