"""What each shipper would pay each of several carriers."""

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.market.conditions import Market
from linersim.sim.model.logit import logit_of
from linersim.sim.model.scenario import Scenario


class Rivalry:
    """The logit in money. A shipper would pay carrier c at most ``(a_c + e_c - e_0) / b``, so the
    carrier that leaves it most of that is the one with the greatest utility."""

    def __init__(self, scenario: Scenario, market: Market) -> None:
        stated = logit_of(scenario)
        # Our elasticity and the market's are wrong alike, so today's shares stand.
        logit = stated._replace(sensitivity=stated.sensitivity * market.elasticity_scales(scenario))
        self.requests = logit.requests
        """Each product's requests in the whole market, as a multiple of the scenario's."""
        self._attraction, self._spot = logit.attraction, logit.spot
        self._money = market.rate_scale / logit.sensitivity
        self._contract_shares = logit.sizes.cumsum()[:-1] / logit.sizes.sum()

    def most_paid(self, rng: np.random.Generator, product: Ints, reluctance: Floats) -> Floats:
        """Return the most that each shipper would pay each carrier, at the base level.

        A contract is with one carrier, and is NaN for the others. Its uniform `reluctance` picks
        that carrier, in proportion to their sizes.
        """
        # A Gumbel draw is minus the log of an exponential one.
        draws = rng.standard_exponential((len(product), 1 + self._attraction.shape[1]))
        most: Floats = np.log(draws[:, :1] / draws[:, 1:])
        most += self._attraction[product]
        most *= self._money[product, None]
        contracts = np.flatnonzero(~self._spot[product])
        most[contracts] = np.nan
        most[contracts, np.searchsorted(self._contract_shares, reluctance[contracts])] = np.inf
        return most
