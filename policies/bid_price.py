from typing import Any

import numpy as np

from linersim.policies.training import pricing_limit
from linersim.sim.base.arrays import Floats
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.policy import Request, steps_left
from linersim.sim.pricing.price_list import best_at
from linersim.sim.pricing.quoting import DUAL_TOLERANCE
from linersim.sim.voyage.rules import PriceList, Revisions
from linersim.solver.dated.bid_prices import BidPrices
from linersim.solver.fluid import FluidProgramme
from linersim.solver.resolve import Resolver

_SOLVES = 5  # as in the deterministic LP that Topaloglu (2009) compares with
_REMEMBERED_PRICES = 1_000_000
_FEW_PRICES = 200  # with fewer, states repeat so often that remembering them is enough


class BidPrice(RulePolicy, built_in=True):
    """The best price at the fluid LP's duals, solved again at five evenly spaced times.

    On a network one LP covers all the sailings, and is solved again each week. On one voyage,
    before `start` has been called, each quote solves the LP at the request's own state.
    """

    stateless = False

    def __init__(self, scenario: Scenario) -> None:
        network = network_of(scenario)
        last, self._started = scenario.periods, False
        self._periods = tuple(dict.fromkeys(last - k * last // _SOLVES for k in range(_SOLVES)))
        self._voyage: dict[int, PriceList] = {}
        if scenario.service:
            super().__init__(scenario, BidPrices(scenario, self._periods), pricing_limit(scenario))
            return
        super().__init__(scenario, Revisions(self._periods, self._revise))
        self._programme = FluidProgramme(network)
        self._resolver = Resolver(network.usage, network.envelope.knot, network.envelope.drop)
        self._requests = {period: network.requests(period) for period in self._periods}
        self._solved: dict[tuple[int, tuple[int, ...]], PriceList] = {}

    def start(self, rng: np.random.Generator) -> None:
        """Forget the last replication's solves."""
        self._started, self._voyage = True, {}

    def costs_by_leg(self, request: Request) -> list[float]:
        if self.scenario.service:
            return super().costs_by_leg(request)
        network = network_of(self.scenario)
        duals = self._duals(request.period, steps_left(request))
        charges = (duals * network.usage[request.product.index]).reshape(network.legs, -1)
        return [float(charges[leg].sum()) for leg in request.product.legs]

    def rule_for(self, request: Request) -> Any:
        if self.scenario.service:
            return self.rule
        if not self._started:
            return self._revise(request.period, steps_left(request))
        # Nothing has been booked between the time of the solve and the first quote after it.
        period = min(period for period in self._periods if period >= request.period)
        if period not in self._voyage:
            self._voyage[period] = self._revise(period, steps_left(request))
        return self._voyage[period]

    def _revise(self, period: int, remaining: tuple[int, ...]) -> PriceList:
        """Return the prices for this state. They depend on nothing else, so they can be kept."""
        prices = self._solved.get((period, remaining))
        if prices is None:
            network = network_of(self.scenario)
            charges = np.einsum("jr,r->j", network.usage, self._duals(period, remaining))
            prices = best_at(network, charges, DUAL_TOLERANCE)
            if len(self._solved) * (len(charges) + 100) < _REMEMBERED_PRICES:
                self._solved[period, remaining] = prices
        return prices

    def _duals(self, period: int, remaining: tuple[int, ...]) -> Floats:
        """Return the LP's duals. If several are optimal it takes HiGHS's, so no quote changes."""
        network, room = network_of(self.scenario), np.array(remaining)
        requests = self._requests[period] if period in self._requests else network.requests(period)
        if network.price.size >= _FEW_PRICES:
            unasked = np.einsum("j,jr->r", requests, network.usage) == 0
            duals, unique = self._resolver.solve(requests, room + unasked)
            if unique:
                return duals
        return self._programme.solve(requests, room).duals
