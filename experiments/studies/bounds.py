"""The upper bounds on a scenario's expected revenue."""

from collections.abc import Mapping
from typing import Unpack

from linersim.experiments.results.bounds import Bounds
from linersim.experiments.runs.options import BoundOptions, spelled_out
from linersim.experiments.runs.settings import settings_from
from linersim.experiments.studies.inputs import ScenarioSpec, prepare
from linersim.sim.base.errors import OutOfReachError
from linersim.sim.market import FORECAST, Market, true_network
from linersim.sim.model.scenario import Scenario, network_of
from linersim.solver.budget import Budget
from linersim.solver.exact import best_value
from linersim.solver.fluid import solve_fluid
from linersim.solver.legwise import legwise_bound


@spelled_out
def bounds(scenario: ScenarioSpec, **options: Unpack[BoundOptions]) -> Bounds:
    """Every upper bound that is in reach. The options are those of `compare`."""
    settings = settings_from(options)
    return find_bounds(prepare(scenario), settings.market, settings.budget, {})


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
