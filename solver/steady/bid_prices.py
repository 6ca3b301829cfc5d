"""A sailing's bid prices: the fluid LP over its own legs and those of the ship's next round.

Three sailings ask for them: the ship's last round, this one and its next. What those take of any
other round is charged the steady-state duals.
"""

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.solver.resolve import Resolver
from linersim.solver.steady.outlook import Outlook


class SailingProgramme:
    def __init__(self, outlook: Outlook) -> None:
        network, duals = outlook.network, outlook.plan.duals
        wrapped = network.usage * outlook.wraps
        own, nothing = network.usage - wrapped, 0 * wrapped
        usage = np.block([[wrapped, nothing], [own, wrapped], [nothing, own]])
        elsewhere = np.einsum("jr,r->j", np.vstack([own, nothing, wrapped]), duals)
        knot, drop = (np.tile(part, (3, 1)) for part in network.envelope[1:3])
        self.overflow = outlook.rolling + duals
        """By resource: the cost of a step that is rolled, above which no dual can go."""
        ceiling = np.tile(self.overflow, 2) if outlook.terms.can_roll else None
        self._resolver = Resolver(usage, knot - elsewhere[:, None], drop, ceiling)
        self._to_come = outlook.horizon.to_come(network.arrivals)
        self._places = outlook.horizon.places()
        self._asks = usage.any(axis=1) & np.repeat([True, True, wrapped.any()], len(own))

    def solve(self, period: int, left: Floats) -> Floats:
        """`left` and the duals are by round of the ship, and resource."""
        (own, wrapped), (following, _) = (self._demand(place) for place in self._places[:, period])
        requests = np.concatenate([wrapped, own, following]) * self._asks
        return self._resolver.solve(requests, left.ravel())[0].reshape(2, -1)

    def _demand(self, place: float) -> Floats:
        below = min(int(place), len(self._to_come) - 2)
        low, high = self._to_come[below : below + 2]
        between: Floats = low + (place - below) * (high - low)
        return between
