"""The upper bounds on a scenario's expected revenue."""

from collections.abc import Mapping
from typing import Unpack

from linersim.experiments.results.bounds import Bounds
from linersim.experiments.runs.foresight import season_bounds
from linersim.experiments.runs.options import BoundOptions, spelled_out
from linersim.experiments.runs.settings import Settings, settings_from
from linersim.experiments.studies.inputs import ScenarioSpec, prepare
from linersim.sim.base.errors import OutOfReachError
from linersim.sim.market import Market, SeasonDemand, true_network
from linersim.sim.market.alias import crowding
from linersim.sim.market.conditions import Lognormal, true_willingness
from linersim.sim.model.scenario import ONE_VOYAGE_ONLY, Scenario, is_dated, network_of
from linersim.sim.model.seats import NO_BOUND_WITH_RIVALS
from linersim.solver.exact import best_value
from linersim.solver.fluid import solve_fluid
from linersim.solver.legwise import legwise_bound
from linersim.solver.steady.control import fluid_plan, rate_levels

_NOT_OF_OWN_SHIPPERS = "it rests on the scenario's demand, and your own shippers replace that"


@spelled_out
def bounds(scenario: ScenarioSpec, **options: Unpack[BoundOptions]) -> Bounds:
    """Work out every upper bound that is in reach. The options are those of `compare`."""
    scenario = prepare(scenario)
    settings = settings_from(options, scenario)
    return find_bounds(scenario, settings, {})


def market_bounds(scenario: Scenario, settings: Settings, seasons: int | None = None) -> Bounds:
    """Work out the fluid bound, which holds in any market and in a service.

    With a schedule or an index it is the mean over so many `seasons`: by default, the settings'.
    """
    if not (scenario.service and settings.sailings):
        return Bounds({"fluid": _steady_bound(scenario, settings.market)}, {})
    others = [*(f"G_{dimension}" for dimension in scenario.dimensions), "legwise"]
    reasons, first = dict.fromkeys(others, ONE_VOYAGE_ONLY), scenario.service.warm_up
    measured = range(first, first + settings.sailings)
    if scenario.rivals:
        return Bounds({"fluid": None}, {"fluid": NO_BOUND_WITH_RIVALS}, measured)
    if not is_dated(scenario):
        return Bounds({"fluid": _steady_bound(scenario, settings.market)}, reasons, measured)
    demand = SeasonDemand(scenario, settings.market, settings.seed, measured)
    by_season = season_bounds(demand, seasons or settings.most_replications)
    return Bounds({"fluid": float(by_season.mean())}, reasons, measured, by_season)


def _steady_bound(scenario: Scenario, market: Market) -> float:
    network, levels = true_network(scenario, market), []
    if market.rate_noise:
        levels = rate_levels(true_willingness(scenario, market), *Lognormal.of(market.rate_noise))
    return fluid_plan(scenario, network, market.demand_scale, levels, as_bound=True).value


def follows_the_recursion(scenario: Scenario, settings: Settings) -> bool:
    """Whether the run is one voyage whose periods each bring at most one request, as stated."""
    return settings.as_stated and not scenario.service and crowding(scenario.arrivals) == 1


def _no_bounds(scenario: Scenario, settings: Settings) -> Bounds:
    names = [*(f"G_{dimension}" for dimension in scenario.dimensions), "fluid", "legwise"]
    season = None
    if scenario.service and settings.sailings:
        season = range(scenario.service.warm_up, scenario.service.warm_up + settings.sailings)
    return Bounds(dict.fromkeys(names), dict.fromkeys(names, _NOT_OF_OWN_SHIPPERS), season)


def find_bounds(
    scenario: Scenario, settings: Settings, proved: Mapping[str, float], seasons: int | None = None
) -> Bounds:
    """Work out the bounds that hold. `proved` has those that solving the policies gave."""
    if settings.shippers:
        return _no_bounds(scenario, settings)
    if not follows_the_recursion(scenario, settings):
        return market_bounds(scenario, settings, seasons)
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
