"""The event log of one voyage."""

from typing import TYPE_CHECKING, Any

from linersim.sim.engines.rule_policy import RulePolicy, rule_of
from linersim.sim.market import VoyageDemand
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario
from linersim.sim.policy import Policy, Request
from linersim.sim.voyage import NO_ROOM
from linersim.sim.voyage.reference import SimpyEngine

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = (
    *("period", "event", "product", "leg"),
    *("price", "willingness_to_pay", "opportunity_cost", "revenue"),
)


def event_log(
    scenario: Scenario, demand: VoyageDemand, name: str, policy: Policy, replication: int
) -> "DataFrame":
    """Play one replication in SimPy, and return a row per request and per departure."""
    import pandas as pd

    log = _Log(scenario, demand.network, policy)
    replications = range(replication, replication + 1)
    engine = SimpyEngine(scenario, demand.network, name, policy, observer=log)
    engine.play(demand.draw(replications), replications, demand.seed)
    left = [f"{dimension}_left" for dimension in scenario.dimensions]
    table = pd.DataFrame(log.rows, columns=[*_COLUMNS, *left])
    if calendar := scenario.calendar:
        days = [calendar.day(demand.network.band(period)) for period in table["period"]]
        table.insert(0, "date", [calendar.label(day) for day in days])
    return table


class _Log:
    def __init__(self, scenario: Scenario, market: Network, policy: Policy) -> None:
        self._scenario, self._market = scenario, market
        self._explainer = policy if isinstance(policy, RulePolicy) and rule_of(policy) else None
        self.rows: list[dict[str, Any]] = []

    def served(
        self, request: Request, reluctance: float, offer: int, booked: bool, left: tuple[int, ...]
    ) -> None:
        product = request.product
        shares = self._market.probability[product.index]
        accepted = [
            price for price, s in zip(product.prices, shares, strict=False) if reluctance < s
        ]
        row: dict[str, Any] = {"period": request.period, "product": product.name, "revenue": 0.0}
        if accepted:
            row["willingness_to_pay"] = accepted[-1]
        if offer >= 0:
            row |= {"event": "booked" if booked else "walked away", "price": product.prices[offer]}
        else:
            row["event"] = "no room" if offer == NO_ROOM else "closed"
        if booked:
            row["revenue"] = self._market.margin.item(product.index, offer)
        cost = self._explainer and offer != NO_ROOM and self._explainer.opportunity_cost(request)
        if isinstance(cost, float):
            row["opportunity_cost"] = cost
        self.rows.append(row | self._least_left(product.legs, left))

    def departed(self, leg: int, left: tuple[int, ...]) -> None:
        assert self._scenario.route is not None
        row = {
            "period": self._scenario.route.departures[leg],
            "event": "departure",
            "leg": self._scenario.legs[leg],
            "revenue": 0,
        }
        self.rows.append(row | self._least_left((leg,), left))

    def _least_left(self, legs: tuple[int, ...], left: tuple[int, ...]) -> dict[str, float]:
        dimensions = self._scenario.dimensions
        return {
            f"{name}_left": min(left[leg * len(dimensions) + place] for leg in legs)
            / self._scenario.steps_per_unit.get(name, 1)
            for place, name in enumerate(dimensions)
        }
