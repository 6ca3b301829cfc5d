"""One price per product, whatever the time and the load."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.ladder import CLOSED, Envelope, best_offers
from linersim.sim.model.network import Network, Usage
from linersim.sim.pricing.card import listed_card
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.list_routes import list_routes
from linersim.sim.pricing.planning import Planner


class PriceList(NamedTuple):
    offers: Ints  # by product
    opportunity_costs: Floats  # by product; NaN if the price does not come from one

    def decide(
        self, usage: Usage, envelope: Envelope, period: int, product: int, remaining: Ints
    ) -> tuple[int, float]:
        return self.offers[product], self.opportunity_costs[product]

    def planner(self, carrier: Carrier) -> Planner:
        """In a service the ladders move with the market, and the list keeps its rungs."""
        card = listed_card(self.offers[None], self.opportunity_costs)
        routes = list_routes(carrier.scenario, carrier.book.itineraries, self.offers)
        return Planner(card._replace(routes=routes))

    def is_valid_for(self, network: Network) -> bool:
        """Whether compiled code, which checks no index, can safely play this on the network."""
        products, rungs = network.price.shape
        return (
            self.offers.shape == self.opportunity_costs.shape == (products,)
            and [array.dtype for array in self] == [np.int16, np.float64]
            and bool(((self.offers >= CLOSED) & (self.offers < rungs)).all())
            and bool(
                (network.at_offers(network.probability, self.offers) > 0)[self.offers >= 0].all()
            )
        )


def listed(network: Network, offers: Ints) -> PriceList:
    """Make a list of these offers. A price that nobody pays is closed."""
    sells = network.at_offers(network.probability, offers) > 0
    return PriceList(np.where(sells, offers, CLOSED).astype(np.int16), np.full(len(offers), np.nan))


def best_at(network: Network, opportunity_costs: Floats, tolerance: float = 0.0) -> PriceList:
    """List the best prices at these opportunity costs, each known to a relative `tolerance`."""
    offers = best_offers(network.envelope, opportunity_costs * (1 - tolerance))
    return PriceList(offers, opportunity_costs)
