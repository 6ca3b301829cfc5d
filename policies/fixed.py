import numpy as np

from linersim.policies.tariff import tariff_offers
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.engines.compiled import play_rule
from linersim.sim.engines.tally import tally
from linersim.sim.market import Demand, Stream
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.rules.policy import RulePolicy
from linersim.sim.rules.price_list import listed
from linersim.solver.price_lists import best_list, rounded_lists

_SAMPLE_PERIODS = 250_000
_SEARCH_PERIODS = 50_000_000  # played in all while improving the best rounding


class Fixed(RulePolicy):
    """One price per product for the whole horizon: the best list that a search finds.

    Lists are judged on voyages from a random stream that no comparison uses.
    """

    def __init__(self, scenario: Scenario) -> None:
        network = network_of(scenario)
        voyages = int(np.clip(_SAMPLE_PERIODS // network.periods, 32, 4000))
        voyages = max(2, min(voyages, 20 * _SAMPLE_PERIODS // network.periods))
        shippers = Demand(scenario, stream=Stream.TRAINING).draw(range(voyages))

        def revenues(offers: Ints) -> Floats:
            played = play_rule(network, network, listed(network, offers), shippers)
            return tally(network, shippers, played).revenue

        starts = list(rounded_lists(network))
        if all(product.tariff is not None for product in scenario.products):
            starts.append(tariff_offers(scenario))
        evaluations = min(_SEARCH_PERIODS // (voyages * network.periods), 500)
        super().__init__(
            scenario, listed(network, best_list(network, starts, revenues, evaluations))
        )
