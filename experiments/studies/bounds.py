"""The upper bounds on a scenario's expected revenue."""

from collections.abc import Mapping
from typing import Unpack

from linersim.experiments.results.bounds import Bounds
from linersim.experiments.runs.options import BoundOptions, spelled_out
from linersim.experiments.runs.settings import Settings, settings_from
from linersim.experiments.studies.inputs import ScenarioSpec, prepare
from linersim.sim.base.errors import OutOfReachError
from linersim.sim.market import FORECAST, true_network
from linersim.sim.market.conditions import Lognormal, true_willingness
from linersim.sim.model.scenario import ONE_VOYAGE_ONLY, Scenario, network_of
from linersim.sim.model.seats import NO_BOUND_WITH_RIVALS
from linersim.solver.exact import best_value
from linersim.solver.fluid import solve_fluid
from linersim.solver.legwise import legwise_bound
from linersim.solver.steady.control import fluid_plan, rate_levels


@spelled_out
def bounds(scenario: ScenarioSpec, **options: Unpack[BoundOptions]) -> Bounds:
    """Every upper bound that is in reach. The options are those of `compare`."""
    scenario = prepare(scenario)
    settings = settings_from(options, scenario)
    return find_bounds(scenario, settings, {})


def market_bounds(scenario: Scenario, settings: Settings) -> Bounds:
    """The one that holds in any market, and in a service."""
    if scenario.rivals:
        return no_bounds(scenario, settings)
    market, levels = settings.market, []
    network = true_network(scenario, market)
    if market.rate_noise:
        levels = rate_levels(true_willingness(scenario, market), *Lognormal.of(market.rate_noise))
    plan = fluid_plan(scenario, network, market.demand_scale, levels, as_bound=True)
    fluid = {"fluid": plan.value}
    if not (scenario.service and settings.sailings):
        return Bounds(fluid, {})
    others = [*(f"G_{dimension}" for dimension in scenario.dimensions), "legwise"]
    season = range(scenario.service.warm_up, scenario.service.warm_up + settings.sailings)
    return Bounds(fluid, dict.fromkeys(others, ONE_VOYAGE_ONLY), season)


def no_bounds(scenario: Scenario, settings: Settings) -> Bounds:
    assert scenario.service and settings.sailings
    season = range(scenario.service.warm_up, scenario.service.warm_up + settings.sailings)
    return Bounds({"fluid": None}, {"fluid": NO_BOUND_WITH_RIVALS}, season)


def find_bounds(scenario: Scenario, settings: Settings, proved: Mapping[str, float]) -> Bounds:
    """`proved` holds those that solving the policies has already given."""
    if settings.market != FORECAST or scenario.service:
        return market_bounds(scenario, settings)
    network = network_of(scenario)
    values: dict[str, float | None] = {}
    reasons = {}
    for place, dimension in enumerate(scenario.dimensions):
        name, resources = f"G_{dimension}", network.dimension_resources(place)
        if name in proved:
            values[name] = proved[name]
            continue
        try:
            values[name] = best_value(network, settings.budget, resources)
        except OutOfReachError as error:
            values[name], reasons[name] = None, str(error)
    values |= {"fluid": solve_fluid(network).value, "legwise": legwise_bound(network)}
    return Bounds(values, reasons)
