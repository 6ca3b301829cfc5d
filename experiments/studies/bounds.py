"""The upper bounds on a scenario's expected revenue."""

from collections.abc import Iterator, Mapping
from typing import Any

from linersim.experiments.studies.inputs import ScenarioSpec, prepare
from linersim.sim.base.errors import OutOfReachError
from linersim.sim.market import FORECAST, Market, true_network
from linersim.sim.model.scenario import Scenario, network_of
from linersim.solver.budget import DEFAULT_BUDGET, Budget
from linersim.solver.exact import best_value
from linersim.solver.fluid import solve_fluid
from linersim.solver.legwise import legwise_bound


class Bounds(Mapping[str, float | None]):
    """Each bound's name and value, or None where it is out of reach.

    A bound limits any policy's mean revenue. A single voyage can earn more.
    """

    def __init__(self, values: Mapping[str, float | None], reasons: Mapping[str, str]) -> None:
        self._values = dict(values)
        self.reasons = dict(reasons)
        """Why each missing bound is missing."""

    def __getitem__(self, name: str) -> float | None:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Bounds({self._values})"

    @property
    def best(self) -> float:
        """The lowest."""
        return min(value for value in self.values() if value is not None)

    @property
    def best_name(self) -> str:
        return next(name for name, value in self.items() if value == self.best)

    def to_dict(self) -> dict[str, Any]:
        """What `linersim bounds --json` prints."""
        return {
            "bounds": dict(self),
            "best_bound": self.best,
            "best_bound_name": self.best_name,
            "out_of_reach": dict(self.reasons),
        }


def bounds(
    scenario: ScenarioSpec,
    *,
    demand_scale: float = 1.0,
    demand_noise: float = 0.0,
    elasticity_scale: float = 1.0,
    budget: Budget = DEFAULT_BUDGET,
) -> Bounds:
    """Every upper bound that is in reach. The options are those of `compare`."""
    market = Market(
        demand_scale=demand_scale, demand_noise=demand_noise, elasticity_scale=elasticity_scale
    )
    return find_bounds(prepare(scenario), market, budget, {})


def market_bounds(scenario: Scenario, market: Market) -> Bounds:
    """The one that holds in any market."""
    # The fluid value is concave in demand, so at the mean demand it bounds a noisy one too.
    fluid = solve_fluid(true_network(scenario, market), market.demand_scale)
    return Bounds({"fluid": fluid.value}, {})


def find_bounds(
    scenario: Scenario, market: Market, budget: Budget, proved: Mapping[str, float]
) -> Bounds:
    """`proved` holds those that solving the policies has already given."""
    if market != FORECAST:
        return market_bounds(scenario, market)
    network = network_of(scenario)
    values: dict[str, float | None] = {}
    reasons = {}
    for place, dimension in enumerate(scenario.dimensions):
        name = f"G_{dimension}"
        try:
            resources = network.dimension_resources(place)
            values[name] = (
                proved[name] if name in proved else best_value(network, budget, resources)
            )
        except OutOfReachError as error:
            values[name], reasons[name] = None, str(error)
    values |= {"fluid": solve_fluid(network).value, "legwise": legwise_bound(network)}
    return Bounds(values, reasons)
