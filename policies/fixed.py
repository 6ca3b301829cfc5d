import numpy as np

from linersim.policies.tariff import tariff_offers, worth_carrying
from linersim.policies.training import Sample, best_limit
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.flows.programme import FlowProgramme, week_plan
from linersim.sim.market import forecast_of
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.pricing.price_list import listed
from linersim.solver.fluid import FluidProgramme, solve_fluid
from linersim.solver.price_lists import best_list, rounded_lists
from linersim.solver.steady.outlook import outlook_of

# The search that improves the best list may play so many periods, and try so many lists.
_VOYAGE_SEARCH, _SEASON_SEARCH = (50_000_000, 500), (5_000_000, 60)


class Fixed(RulePolicy, built_in=True):
    """One price per product for the whole horizon: the best list that a search finds.

    In a service it also finds its overbooking limit. Both are judged on shippers from a random
    stream that no comparison uses. On a network each list is routed as `list_routes` says.
    """

    def __init__(self, scenario: Scenario) -> None:
        network, sample = network_of(scenario), Sample(scenario)
        starts = _roundings(scenario)
        # The limit suits the LP's prices while the lists are judged, and then the best list.
        limit = best_limit(scenario, listed(network, starts[0]), sample)
        if all(product.tariff is not None for product in scenario.products):
            starts.append(worth_carrying(scenario, tariff_offers(scenario)))

        def revenues(offers: Ints) -> Floats:
            return sample.revenues(listed(network, offers), limit)

        if scenario.service:
            planned, charges = outlook_of(scenario).network, week_plan(scenario).charges
        else:
            planned, charges = network, solve_fluid(network).charges
        budget, most = _SEASON_SEARCH if scenario.service else _VOYAGE_SEARCH
        offers = best_list(
            planned,
            charges,
            starts,
            revenues,
            min(budget // sample.periods, most),
            terms_of(scenario).contract,
        )
        rule = listed(network, offers)
        super().__init__(scenario, rule, best_limit(scenario, rule, sample))


def _roundings(scenario: Scenario) -> list[Ints]:
    network, terms, market = network_of(scenario), terms_of(scenario), forecast_of(scenario)
    requests, largest = network.requests(), network.sparse_usage.largest.astype(float)
    programme = FlowProgramme(scenario) if scenario.service else FluidProgramme(network)
    variance, planned = network.capacity * largest, network
    if scenario.service:
        planned = outlook_of(scenario).network
        variance *= np.average(terms.box_moment(2) / terms.box_moment(), weights=requests + 1e-300)
        variance += (network.capacity * (market.demand_noise + market.rate_noise) / 2) ** 2

    def sold_within(capacity: Floats) -> Floats:
        return programme.solve(requests, capacity).sold

    return list(rounded_lists(planned, sold_within, np.sqrt(variance)))
