import numpy as np

from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.policy import Request, steps_left
from linersim.sim.rules import PriceList, Revisions
from linersim.sim.rules.policy import RulePolicy
from linersim.sim.rules.price_list import best_at
from linersim.solver.fluid import FluidProgramme

_SOLVES = 5
_DUAL_TOLERANCE = 1e-7  # HiGHS's own
_REMEMBERED_PRICES = 1_000_000


class BidPrice(RulePolicy):
    """The best price at the fluid LP's duals, solved again at five evenly spaced times.

    Before `start` has been called, each quote solves the LP at the request's own state.
    """

    stateless = False

    def __init__(self, scenario: Scenario) -> None:
        last = scenario.periods
        self._periods = tuple(dict.fromkeys(last - k * last // _SOLVES for k in range(_SOLVES)))
        super().__init__(scenario, Revisions(self._periods, self._revise))
        self._programme = FluidProgramme(network_of(scenario))
        self._solved: dict[tuple[int, tuple[int, ...]], PriceList] = {}
        self._voyage: dict[int, PriceList] | None = None

    def start(self, rng: np.random.Generator) -> None:
        """Forget the last voyage's solves."""
        self._voyage = {}

    def costs_by_leg(self, request: Request) -> list[float]:
        network = network_of(self.scenario)
        fluid = self._programme.solve(
            network.requests(request.period), np.array(steps_left(request))
        )
        charges = (fluid.duals * network.usage[request.product.index]).reshape(network.legs, -1)
        return [float(charges[leg].sum()) for leg in request.product.legs]

    def _rule_for(self, request: Request) -> PriceList:
        if self._voyage is None:
            return self._revise(request.period, steps_left(request))
        # Nothing has been booked between the time of the solve and the first quote after it.
        period = min(period for period in self._periods if period >= request.period)
        if period not in self._voyage:
            self._voyage[period] = self._revise(period, steps_left(request))
        return self._voyage[period]

    def _revise(self, period: int, remaining: tuple[int, ...]) -> PriceList:
        """Depends on its arguments alone, so remembering an answer changes nothing."""
        prices = self._solved.get((period, remaining))
        if prices is None:
            network = network_of(self.scenario)
            charges = self._programme.solve(network.requests(period), np.array(remaining)).charges
            prices = best_at(network, charges, _DUAL_TOLERANCE)
            if len(self._solved) * (len(charges) + 100) < _REMEMBERED_PRICES:
                self._solved[period, remaining] = prices
        return prices
